"""Updates that mind the pipeline's calls, and what a vendored workflow accepts."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nfsolve
from support.git import version_of
from support.scripts import process, workflow
from support.site import Site

M, N, V, W = "modules/o/m", "modules/o/n", "subworkflows/o/v", "subworkflows/o/w"
ONE, TWO = ["path reads"], ["path reads", "path index"]
NARROW, WIDE = ["tuple val(meta), path(fasta)"], ["tuple val(meta), path(fasta), path(fai)"]
IN_FILE, IN_TOPIC = ["path 'v.yml', emit: versions"], ["tuple val('m'), eval('m -v'), topic: versions, emit: v"]


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def growing(site):
    """In commit 2, m gains an input and w follows."""
    site.commit({M: process("M", ONE), W: workflow("W", {M: "ch"})})
    site.commit({M: process("M", ONE)})
    site.commit({M: process("M", TWO), W: workflow("W", {M: "ch, []"})})
    return site


def calls(resolution):
    return [(call.module, call.where, call.kind) for call in resolution.calls]


class TestWhatAWorkflowAccepts:
    def test_module_goes_as_far_as_its_workflow_accepts_and_the_fix_goes_further(self, growing):
        growing.install({M: 0, W: 0}, "W([])")
        resolution = growing.update("o/m")
        (held,) = resolution.held_back
        assert growing.numbers(resolution) == {"o/m": 1, "o/w": 0}
        assert held.reason == f"held by @o/w, which needs it to take 1 input, at {W}/main.nf:6"
        assert growing.numbers(growing.update(*held.fix.command[1:3])) == {"o/m": 2, "o/w": 2}

    def test_why_not_gives_the_call(self, growing):
        growing.install({M: 0, W: 0}, "W([])")
        answer = nfsolve.why_not(growing.pipeline.folder, f"o/m@{version_of(growing.commits[2])}")
        assert f"needs @o/m to take 1 input, at {W}/main.nf:6" in [step.text for step in answer.explanation]

    def test_skew_is_a_release_that_the_workflow_would_not_accept(self, growing):
        growing.install({M: 1, W: 0}, "W([])")
        assert growing.findings("skew") == []
        growing.install({M: 2, W: 0}, "W([])")
        assert [finding.module for finding in growing.findings("skew")] == ["o/m"]

    def test_only_a_named_version_goes_back_and_what_it_needs_follows(self, growing):
        growing.install({M: 2, W: 2}, "W([])")
        assert growing.numbers(growing.update(f"o/w@{version_of(growing.commits[0])}")) == {"o/m": 1, "o/w": 0}

    def test_commit_that_is_no_release_of_the_module_is_not_taken_for_an_old_one(self, growing):
        growing.commit({N: process("N")})
        growing.install({M: 3}, "M([], [])")
        assert growing.numbers(growing.update()) == {"o/m": 3}

    def test_reshaped_release_is_accepted_only_if_the_two_stood_together(self, site):
        site.commit({M: process("M", NARROW), W: workflow("W", {M: "ch.map { it }"})})
        site.commit({W: workflow("W", {M: "ch.map { [it, []] }"})})
        site.commit({M: process("M", WIDE)})
        site.install({M: 0, W: 0}, "W([])")
        assert site.numbers(site.update("o/m", dry_run=True)) == {"o/m": 0, "o/w": 0}
        assert site.numbers(site.update()) == {"o/m": 2, "o/w": 1}

    def test_shape_that_passes_through_an_inner_workflow_holds_the_module(self, site):
        site.commit({M: process("M", NARROW), V: workflow("V", {M: "ch"}), W: workflow("W", {V: "ch.map { it }"})})
        site.commit({M: process("M", WIDE), W: workflow("W", {V: "ch.map { it + [[]] }"})})
        site.install({M: 0, V: 0, W: 0}, "W([])")
        assert site.numbers(site.update("o/m", dry_run=True)) == {"o/m": 0, "o/v": 0, "o/w": 0}
        assert site.numbers(site.update()) == {"o/m": 1, "o/v": 0, "o/w": 1}

    def test_override_lists_the_call_that_it_breaks_in_a_workflow(self, growing):
        growing.install({M: 0, W: 0}, "W([])")
        resolution = growing.update(f"o/m@{version_of(growing.commits[2])}", override=True)
        assert calls(resolution) == [("o/m", f"{W}/main.nf:6", "broken")]
        assert growing.findings("skew") == []


class TestThePipelinesCalls:
    def test_update_lists_what_check_then_finds(self, growing):
        growing.install({M: 0}, "M([])")
        assert growing.findings("broken") == []
        assert calls(growing.update()) == [("o/m", "main.nf:3", "broken")]
        assert [(f.where, f.message) for f in growing.findings("broken")] == [
            ("main.nf:3", "M takes 2 inputs, but is given 1; it takes reads, index")
        ]

    def test_why_not_counts_the_calls_if_it_is_asked_to(self, growing):
        growing.install({M: 0}, "M([])")
        release = f"o/m@{version_of(growing.commits[2])}"
        assert nfsolve.why_not(growing.pipeline.folder, release).possible
        assert nfsolve.why_not(growing.pipeline.folder, release, compatible=True, fix=True).possible
        answer = nfsolve.why_not(growing.pipeline.folder, release, compatible=True)
        assert not answer.possible and "main.nf:3, M takes 2 inputs" in str(answer.to_json())

    def test_workflow_that_is_held_through_its_module_names_the_line_too(self, growing):
        growing.install({M: 0, W: 0}, "M([])", "W([])")
        resolution = growing.update(compatible=True)
        assert growing.numbers(resolution) == {"o/m": 1, "o/w": 0} and not resolution.calls
        assert [held.name for held in resolution.held_back if "main.nf:4" in held.reason] == ["o/m", "o/w"]

    def test_shape_changes_below_a_workflow_that_stays(self, site):
        site.commit({M: process("M", NARROW), W: workflow("W", {M: "ch"})})
        site.commit({M: process("M", WIDE)})
        site.install({M: 0, W: 0}, "W([])")
        assert calls(site.update(dry_run=True)) == [("o/w", "main.nf:3", "reshaped")]
        assert site.numbers(site.update(compatible=True)) == {"o/m": 0, "o/w": 0}

    def test_script_that_cannot_be_read_is_named_and_holds_a_compatible_update(self, site):
        site.commit({M: process("M")})
        site.commit({M: {"main.nf": "process M {\n"}})
        site.install({M: 0}, "M([])")
        assert "cannot be read" in site.update(compatible=True).held_back[0].reason
        site.update()
        (report,) = nfsolve.check([site.pipeline.folder]).pipelines
        assert report.unread_scripts == (f"{M}/main.nf:1: this {{ is never closed",) and not site.findings("broken")

    def test_registry_is_read_from_the_newest_release_down_and_no_further(self, pipeline, registry):
        for minor, inputs in enumerate([ONE, ONE, ONE, TWO]):
            registry.add("o/m", f"1.{minor}.0", files={"main.nf": process("M", inputs)["main.nf"]})
        registry.add("o/other", "1.0.0")
        pipeline.include("o/other").append("main.nf", "include { M } from 'o/m'\nworkflow A { M([]) }\n")
        pipeline.pin({"o/m": "1.0.0", "o/other": "1.0.0"})  # a release that is new to it would have to be read
        assert nfsolve.update(pipeline.folder, compatible=True).modules[0].version == "1.2.0"
        downloads = [request.path.split("/")[-2] for request in registry.requests if "download" in request.path]
        assert sorted(downloads) == ["1.0.0", "1.2.0", "1.3.0"]


class TestFix:
    @pytest.fixture
    def moved(self, site):
        site.commit({M: process("M", outputs=IN_FILE), N: process("N", ONE)})
        site.commit({M: process("M", outputs=IN_TOPIC), N: process("N", [*ONE, "path database"])})
        return site

    @pytest.mark.parametrize(
        ("lines", "left"),
        [
            ("ch = ch.mix(M.out.versions)", ""),
            ("ch = ch.mix(\n        M.out.versions.first()\n    )", ""),
            ("ch = ch.mix(M.out.versions) // why", "    // why\n"),
            ("if (x) { ch = ch.mix(M.out.versions); y() }", "    if (x) { y() }\n"),
        ],
    )
    def test_statement_goes_and_later_lines_are_given_as_they_are_then(self, moved, lines, left):
        moved.install({M: 0, N: 0}, "M([])", lines, "N([])", "channel.topic('versions')")
        before = moved.pipeline.read("main.nf")
        resolution = moved.update(fix=True)
        after = moved.pipeline.read("main.nf")
        assert after == before.replace(f"    {lines}\n", left) and len(resolution.deleted_statements) == 1
        assert calls(resolution) == [("o/n", f"main.nf:{after.splitlines().index('    N([])') + 1}", "broken")]

    @pytest.mark.parametrize(
        "lines",
        [
            ["if (x) ch = ch.mix(M.out.versions)"],
            ["ch = ch.mix(M.out.versions)", "N(ch.collect())"],
            ["ch = ch.mix(M.out.versions.view())"],
            ["all.each { if (x) { ch = ch.mix(M.out.versions) } }"],
        ],
    )
    def test_statement_that_does_more_stays_and_holds(self, moved, lines):
        moved.install({M: 0, N: 0}, "M([])", *lines, "channel.topic('versions')")
        assert moved.numbers(moved.update(compatible=True, fix=True))["o/m"] == 0
        assert lines[0] in moved.pipeline.read("main.nf")

    def test_without_a_reader_the_versions_would_be_lost(self, moved):
        moved.install({M: 0}, "M([])", "ch = ch.mix(M.out.versions)", "ch.collectFile(name: 'versions.yml')")
        (held,) = moved.update(compatible=True, fix=True).held_back
        assert "the versions of M no longer reach the report" in held.reason

    def test_mends_what_an_earlier_update_broke(self, moved):
        moved.install({M: 0}, "M([])", "ch = ch.mix(M.out.versions)", "channel.topic('versions')")
        assert moved.update().calls[0].fixable
        moved.update(fix=True)
        assert moved.findings("broken") == []


# Each commit gives some modules a number of inputs and a tuple size, and some workflows the counts that they pass.
_PROCESSES = st.tuples(st.integers(1, 2), st.integers(2, 3))
_RELEASES = {M: _PROCESSES, N: _PROCESSES, V: st.integers(1, 2), W: st.integers(1, 2)}


def files_of(folder, release):
    if folder in (M, N):
        count, size = release
        first = "tuple " + ", ".join(f"val(x{item})" for item in range(size))
        return process(folder[-1].upper(), [first, "val more"][:count])
    arguments = ", ".join(["ch", "[]"][:release])
    return workflow("V", {M: arguments}) if folder == V else workflow("W", {V: "ch", N: arguments})


@settings(max_examples=25, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.fixed_dictionaries(_RELEASES),
    st.lists(st.fixed_dictionaries({}, optional=_RELEASES), min_size=1, max_size=4),
    st.data(),
)
def test_whatever_the_history_a_compatible_update_breaks_no_call_and_moves_nothing_back(first, later, data):
    with tempfile.TemporaryDirectory() as folder:
        site, history = Site(Path(folder)), [first, *later]
        for releases in history:
            site.commit({path: files_of(path, release) for path, release in releases.items()})
        old = {path: data.draw(st.sampled_from([i for i, c in enumerate(history) if path in c])) for path in _RELEASES}
        site.install(old, "W([])", f"M({', '.join(['[]'] * data.draw(st.integers(1, 2)))})")
        broken_before = site.findings("broken")

        resolution = site.update(compatible=True)

        numbers = site.numbers(resolution)
        new = {path: numbers[path.partition("/")[2]] for path in old}
        assert all(new[path] >= old[path] for path in old) and not resolution.calls
        assert {f.where for f in site.findings("broken")} <= {f.where for f in broken_before}
        if not broken_before:  # the pipeline's channels reach both processes, so their tuples must keep their sizes
            assert all(history[new[path]][path][1] == history[old[path]][path][1] for path in (M, N))
