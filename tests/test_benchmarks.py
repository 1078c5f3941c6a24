"""The benchmarks run from end to end. Nothing here depends on how long anything takes."""

import subprocess
import sys
from pathlib import Path

from support.git import vendor, version_of
from support.scripts import in_folder, process, workflow


def bench(*arguments):
    command = [sys.executable, "-m", "benchmarks", "--smoke", "--runs", "1", "--venv", sys.prefix, *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=600)


def clones(git_repository, workspace):
    modules, pipeline = git_repository("modules"), workspace().include("./subworkflows/o/w")
    first = modules.commit(
        in_folder("modules/o/tool", process("TOOL"))
        | in_folder("subworkflows/o/w", workflow("W", {"modules/o/tool": "ch"}))
    )
    modules.commit(in_folder("modules/o/tool", process("TOOL", extra="// new\n")))
    for path in ("modules/o/tool", "subworkflows/o/w"):
        vendor(pipeline, modules, path, first)
    return modules.folder, pipeline.folder, version_of(first)


def test_every_section_gives_its_figures(git_repository, workspace):
    modules, pipeline, _ = clones(git_repository, workspace)

    done = bench("--git", modules, "--pipelines", pipeline)

    assert done.returncode == 0, done.stderr
    rows = [line[2:-2].split(" | ") for line in done.stdout.splitlines() if line.startswith("| ")]
    assert {len(row) for row in rows} == {6}
    measured = {work: figure for work, figure, *_ in rows}
    by_name = ("Solve the", "`freeze --check`", "Cold freeze", "`install`", "`list`", "`check` on 20")
    for start in (
        *by_name,
        "Index a",
        "`update --dry-run`",
        "What the first",
        "`update --compatible --dry-run` with 40",
    ):
        assert any(work.startswith(start) and figure[0].isdigit() for work, figure in measured.items()), start
    assert [figure for work, figure in measured.items() if work.startswith("Wrong answers")] == ["0"]
    assert any(work.startswith("Opaque statements") and figure.startswith("0 of") for work, figure in measured.items())
    assert [figure for work, figure in measured.items() if "at their latest after" in work] == ["0 of 0"] * 3
    assert measured["Requests that it makes with a warm cache"] == "0"
    assert measured["Problems called impossible that the other solves"] == "0"


def test_real_graphs_are_built_from_clones(git_repository, workspace, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])  # the benchmarks are not installed
    from benchmarks import real

    modules, pipeline, first = clones(git_repository, workspace)

    graphs = real.from_clones(modules, [pipeline], tmp_path / "cache")

    assert graphs.pipelines[graphs.main] == ("o/w",) and graphs.workflows == ["o/w"]
    assert [release.requires for release in graphs.history["o/w"]] == [{"o/tool": first}]
    assert len(graphs.history["o/tool"]) == 2
