"""Arguments, help, output streams and start-up."""

import json
import shlex
import subprocess
import sys

import pytest

from nfsolve.cli.arguments import COMMANDS
from nfsolve.cli.parsing import parse
from support.examples import TOOLS


@pytest.fixture
def frozen(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align", "o/qc").run("freeze")
    return pipeline


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_with_examples_that_parse(workspace, name):
    text = workspace().run(name, "--help").out
    examples = text.partition("examples:\n")[2].splitlines()
    assert examples and all(option in text for option in ("--json", "--offline", "-C DIR", "--registry"))
    for example in examples:
        assert parse(shlex.split(example.partition(" >")[0])[1:])[0].command == name


def test_version_and_overview(workspace):
    here = workspace()
    assert here.run("--version").out.startswith("nfsolve 0.")
    assert all(name in here.run("--help").out for name in ("freeze", "why-not", "serve"))
    assert "commands:" in here.run(code=2).text


@pytest.mark.parametrize(
    "words, message",
    [
        (["freze"], "did you mean `nfsolve freeze`?"),
        (["freeze", "--chek"], "did you mean --check?"),
        (["why"], "required: MODULE"),
        (["freeze", "--check", "--dry-run"], "cannot be combined"),
        (["freeze", "--offline", "--refresh"], "contradict"),
        (["freeze", "--allow-duplicates", "--single-version"], "not allowed with"),
        (["freeze", "--exclude-newer", "soon"], "is not a date"),
        (["freeze", "--nextflow-version", "new"], "is not a Nextflow version"),
        (["install", "o/../x"], "is not a module name"),
        (["install", "o/qc@one"], "is not a version constraint"),
        (["why-not", "o/qc"], "MODULE@VERSION"),
        (["tree", "--depth", "-1"], "at least 0"),
        (["tree", "-C", "nowhere"], "nowhere: no such folder"),
    ],
)
def test_bad_usage_is_explained_in_text_and_json(pipeline, words, message):
    outcome = pipeline.run(*words, "--json", code=2)
    assert message in outcome.err and message in json.loads(outcome.out)["error"]["message"]


def test_options_may_stand_between_names_and_with_one_dash(frozen, workspace):
    outcome = workspace("elsewhere").run("update", "o/align", "-dry-run", "o/qc", "-json", "-C", frozen.folder)
    assert json.loads(outcome.out)["status"] == "ok"


def test_near_miss_gets_a_suggestion(frozen):
    assert "did you mean @o/view?" in frozen.run("why", "o/veiw", code=1).err
    assert "nfsolve install o/stranger" in frozen.run("update", "o/stranger", code=1).err


def test_tree_in_each_direction_and_format(frozen):
    assert frozen.run("tree").out.splitlines() == [
        "@o/align 2.0.0",
        "├─ @o/sort 1.1.0 ~1.1",
        "│  └─ @o/view 1.4.0 >=1.2",
        "└─ @o/view 1.4.0 ^1.0.0",
        "@o/qc 1.0.0",
    ]
    assert frozen.run("tree", "--depth", "0").out.splitlines() == ["@o/align 2.0.0", "@o/qc 1.0.0"]
    assert frozen.run("tree", "--invert", "sort").out.splitlines() == ["@o/sort 1.1.0", "└─ @o/align 2.0.0 needs ~1.1"]
    assert '"@o/sort 1.1.0" -> "@o/view 1.4.0" [label=">=1.2"];' in frozen.run("tree", "--format", "dot").out
    assert 'm2 -->|"#gt;=1.2"| m3' in frozen.run("tree", "--format", "mermaid").out


def test_why_and_both_trees_show_a_cycle(pipeline, registry):
    # https://github.com/astral-sh/uv/issues/19972
    registry.add("o/a", "1.0.0", {"o/b": "*"}).add("o/b", "1.0.0", {"o/a": "*"})
    assert pipeline.include("o/a").json("freeze", code=1)["cycle"] == ["o/a", "o/b", "o/a"]
    assert pipeline.json("why", "o/b")["paths"] == [["o/a", "o/b"]]
    assert all("@o/b" in pipeline.run("tree", *flags).out for flags in ([], ["--invert"]))


def test_bash_completes_commands_and_options(workspace):
    script = workspace().run("completion", "bash").out

    def completions(*words):
        ask = f"COMP_WORDS=({' '.join(words)}); COMP_CWORD={len(words) - 1}; _shtab_nfsolve; echo ${{COMPREPLY[@]}}"
        return subprocess.run(
            ["bash", "-c", f"{script}\n{ask}"], capture_output=True, text=True, check=True
        ).stdout.split()

    assert completions("nfsolve", "fr") == ["freeze"]
    assert completions("nfsolve", "freeze", "--ch") == ["--check"]


def test_checking_a_frozen_pipeline_loads_no_heavy_library(frozen):
    command = [sys.executable, "-X", "importtime", "-m", "nfsolve", "freeze", "--check"]
    log = subprocess.run(command, cwd=frozen.folder, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "nfsolve.solver.solve" in loaded
    assert loaded.isdisjoint(
        {"aiohttp", "asyncio", "networkx", "pysolvers", "resolvelib", "yaml", "dataclasses", "tarfile"}
    )


def test_a_bug_has_an_exit_code_of_its_own(pipeline, tmp_path):
    (tmp_path / "broken/resolvelib").mkdir(parents=True)
    (tmp_path / "broken/resolvelib/__init__.py").write_text("raise RuntimeError('damaged install')")
    pipeline.env |= {"PYTHONPATH": str(tmp_path / "broken"), "NFSOLVE_TRACEBACK": ""}
    assert "damaged install" in pipeline.include("@o/a").json("freeze", code=70)["error"]["message"]
