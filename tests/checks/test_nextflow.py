"""Nextflow's version as a constraint."""

import pytest
from projects.test_calls import M, N, Site, W

import nfsolve
from nfsolve.rewrites.newer_nextflow import RULE, highest_only
from nfsolve.rewrites.rewrite import Rewrite
from nfsolve.text.edits import SpanEdit
from support.scripts import process, workflow

EVAL = ["eval 'tool -v', emit: tool"]
LISTS = "def list(folder) { folder.listDirectory() }\n"
PROGRAM = {"resources/usr/bin/tool.py": "print()\n"}


def declare(site, promise="!>=23.10.0", more=""):
    site.pipeline.write("nextflow.config", f"manifest {{\n    nextflowVersion = '{promise}' // tested\n}}\n{more}")


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def too_new(site):
    """Release 1 of m needs 24.04, and release 2 needs 26.04."""
    for files in (process("M"), process("M", outputs=EVAL), process("M", outputs=EVAL, extra=LISTS)):
        site.commit({M: files})
    site.install({M: 0}, "M([])")
    declare(site)
    return site


def effects(resolution):
    return [(e.module, e.where, e.message, e.holds) for e in resolution.effects if e.kind == "nextflow"]


def test_release_with_eval_is_held_and_the_summary_names_the_flag(too_new):
    resolution = too_new.update(compatible=True)
    assert too_new.numbers(resolution) == {"o/m": 0}
    assert "at nextflow.config:2, it needs Nextflow 26.04 for `listDirectory()`" in resolution.held_back[0].reason
    assert "1 more can move on Nextflow 24.04: add --nextflow-version 24.04" in resolution.notes


def test_flag_takes_the_place_of_the_bound_and_the_need_is_told(too_new):
    resolution = too_new.update(compatible=True, nextflow_version="24.04")
    message = "it needs Nextflow 24.04 for an `eval` output, but the pipeline declares 23.10.0"
    assert too_new.numbers(resolution) == {"o/m": 1}
    assert effects(resolution) == [("o/m", "nextflow.config:2", message, False)]
    assert "1 more can move on Nextflow 26.04: use --nextflow-version 26.04" in resolution.notes
    (finding,) = too_new.findings("nextflow")
    assert (finding.module, finding.where) == ("o/m", "nextflow.config:2") and f"{M}/main.nf:5" in finding.message


def test_without_a_bound_nothing_is_held(too_new):
    too_new.pipeline.write("nextflow.config", "")
    resolution = too_new.update(compatible=True)
    assert too_new.numbers(resolution) == {"o/m": 2} and too_new.findings("nextflow") == []
    assert effects(resolution) == [("o/m", "nextflow.config:1", "it needs Nextflow 26.04 for `listDirectory()`", False)]


@pytest.mark.parametrize("call, number", [("N([])", 1), ("if (params.more) { N([]) }", 0)])
def test_need_of_another_module_counts_only_if_every_run_fails_on_it(site, call, number):
    site.commit({M: process("M"), N: process("N", outputs=EVAL)})
    site.commit({M: process("M", outputs=EVAL)})
    site.install({M: 0, N: 0}, "M([])", call)
    declare(site)
    assert site.numbers(site.update(compatible=True))["o/m"] == number


def test_need_that_stopped_some_runs_is_no_excuse_for_one_that_stops_all(site):
    for files in (process("M", extra=LISTS), process("M", extra=LISTS), process("M", outputs=EVAL, extra=LISTS)):
        site.commit({M: files})
    site.install({M: 0}, "M([])")
    declare(site)
    assert site.numbers(site.update(compatible=True)) == {"o/m": 1}


def test_module_that_a_workflow_brings_holds_the_workflow(site):
    site.commit({W: workflow("W", {})})
    site.commit({M: process("M", outputs=EVAL), W: workflow("W", {M: "ch"})})
    site.install({W: 0}, "W([])")
    declare(site)
    resolution = site.update(compatible=True)
    assert site.numbers(resolution) == {"o/w": 0} and "needs Nextflow 24.04" in resolution.held_back[0].reason
    assert "1 more can move on Nextflow 24.04: add --nextflow-version 24.04" in resolution.notes


def test_module_that_nothing_includes_is_not_held(too_new):
    too_new.pipeline.write("main.nf", "workflow {}\n")
    assert too_new.numbers(too_new.update(compatible=True)) == {"o/m": 2}


def test_install_tells_and_info_says_why(site):
    site.commit({M: process("M"), N: process("N", outputs=EVAL, extra=LISTS) | PROGRAM})
    site.install({M: 0}, "M([])")
    declare(site)
    needs = nfsolve.info("o/n", path=site.pipeline.folder).nextflow_needs
    assert [(need.version, need.where, need.flag) for need in needs] == [
        ("26.04", "main.nf:9", None),
        ("24.04", "main.nf:5", None),
        ("22.10", "resources/usr/bin", "nextflow.enable.moduleBinaries"),
    ]
    assert "26.04  for `listDirectory()`" in site.pipeline.run("info", "o/n").out
    told = [message for _, _, message, _ in effects(nfsolve.install(site.pipeline.folder, ["o/n"]))]
    assert len(told) == 2 and any("26.04" in message for message in told)


@pytest.mark.parametrize(
    "path, text, number",
    [
        ("nextflow.config", "// nextflow.enable.moduleBinaries = true\n", 0),
        ("nextflow.config", "nextflow.enable.moduleBinaries = true\n", 1),
        ("main.nf", "nextflow.enable.moduleBinaries = true\n", 1),
        ("bin/tool.py", "", 1),
    ],
)
def test_programs_need_their_flag(site, path, text, number):
    site.commit({M: process("M")})
    site.commit({M: process("M") | PROGRAM})
    site.install({M: 0}, "M([])")
    site.pipeline.write(path, (site.pipeline.read(path) if path == "main.nf" else "") + text)
    assert site.numbers(site.update(compatible=True)) == {"o/m": number}
    site.update()
    assert len(site.findings("nextflow")) == 1 - number


def test_vendored_module_is_held_to_its_own_word(site):
    site.commit({M: process("M")})
    site.install({M: 0}, "M([])")
    site.commits.append(site.repository.commit({f"{M}/meta.yml": "name: m\nrequires:\n  nextflow: '>=24.10.2'\n"}))
    declare(site)
    assert "1 more can move on Nextflow 24.10.2: add --nextflow-version 24.10.2" in site.update(compatible=True).notes


@pytest.mark.parametrize("requirement, words", [(">=25.10.0", "25.10 for its `requires"), ("<24.04", "leaves out")])
def test_module_of_a_registry_is_held_and_told_once(pipeline, registry, requirement, words):
    registry.add("o/m", "1.0.0")
    pipeline.include("o/m").append("nextflow.config", "manifest.nextflowVersion = '!>=24.04.2'\n").run("install")
    registry.add("o/m", "2.0.0", nextflow=requirement)
    assert pipeline.versions("update", "--compatible") == {"o/m": "1.0.0"}
    report = pipeline.json("update")
    assert [words in effect["message"] for effect in report["effects"]] == [True] and report["warnings"] == []


class TestRaisingTheBound:
    @pytest.mark.parametrize(
        "before, after",
        [
            ("!>=23.10.0", "!>=24.04.0"),
            ("> 23.10, <27", ">= 24.04.0, <27"),
            (">=23.04, <24.01", None),
            ("23.10+", None),
        ],
    )
    def test_only_the_lower_bound_changes_and_only_as_far_as_is_needed(self, too_new, before, after):
        declare(too_new, after or before)
        expected = too_new.pipeline.read("nextflow.config")
        declare(too_new, before)
        resolution = too_new.update(compatible=True, fix=True, nextflow_version="25.10.0")
        assert too_new.pipeline.read("nextflow.config") == expected
        assert len(effects(resolution)) == (after is None)

    def test_nothing_is_raised_without_the_flag(self, too_new):
        assert [holds for *_, holds in effects(too_new.update(fix=True))] == [True]
        assert "!>=23.10.0" in too_new.pipeline.read("nextflow.config")

    def test_the_highest_need_of_a_solution_counts(self, too_new):
        too_new.commit({N: process("N")})
        too_new.commit({N: process("N", outputs=EVAL)})
        too_new.install({M: 0, N: 3}, "M([])", "N([])")
        assert effects(too_new.update(compatible=True, fix=True, nextflow_version="26.10")) == []
        assert "'!>=26.04.0' // tested" in too_new.pipeline.read("nextflow.config")

    def test_note_names_the_files_that_have_the_old_version(self, too_new):
        too_new.pipeline.write("README.md", "![](badge/version-%E2%89%A523.10.0-green)")
        too_new.pipeline.write(".github/workflows/ci.yml", "NXF_VER: ['23.10.0']")
        too_new.pipeline.write(".github/workflows/lint.yml", "black: 123.10.0")
        notes = too_new.update(compatible=True, fix=True, nextflow_version="24.04").notes
        assert any(note.endswith("to 24.04.0; change it in .github/workflows/ci.yml, README.md too") for note in notes)

    def test_several_raises_become_the_highest(self):
        low, high = (Rewrite(RULE, "c", (0, 9), [SpanEdit(2, 9, f"'!>={v}'")]) for v in ("24.10.0", "25.04.0"))
        other = Rewrite("other", "main.nf", (0, 1), [])
        assert highest_only([low, other, high]) == [high, other, high]


@pytest.mark.parametrize(
    ("installed", "promise", "taken"), [(0, "!>=26.04.0", 1), (0, "!>=25.10.0", 3), (2, "!>=26.04.0", 3)]
)
def test_a_new_variable_at_the_top_is_held_where_the_strict_parser_would_refuse_it(site, installed, promise, taken):
    for extra in ("", "// new\n", "def note = 'old'\n", "def note = 'older'\n"):
        site.commit({M: process("M", extra=extra)})
    site.install({M: installed}, "M([])")
    declare(site, promise)
    resolution = site.update(compatible=True, fix=True)
    assert site.numbers(resolution) == {"o/m": taken}
    assert any("which Nextflow 26.04 refuses" in held.reason for held in resolution.held_back) == (taken == 1)
