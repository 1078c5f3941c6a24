"""The benchmarks run from end to end. Nothing here depends on how long anything takes."""

import subprocess
import sys
from pathlib import Path


def bench(*arguments):
    command = [sys.executable, "-m", "benchmarks", "--smoke", "--runs", "1", "--venv", sys.prefix, *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=600)


def test_every_section_gives_its_figures(git_repository):
    modules = git_repository("modules")
    modules.commit({"modules/o/tool/main.nf": "process TOOL {\n}\n", "modules/o/tool/meta.yml": "name: tool\n"})

    done = bench("--git", modules.folder)

    assert done.returncode == 0, done.stderr
    rows = [line[2:-2].split(" | ") for line in done.stdout.splitlines() if line.startswith("| ")]
    assert {len(row) for row in rows} == {6}
    measured = {work: figure for work, figure, *_ in rows}
    for start in ("Solve the", "`freeze --check`", "Cold freeze", "`install`", "`list`", "`check` on 20", "Index a"):
        assert any(work.startswith(start) and figure[0].isdigit() for work, figure in measured.items()), start
    assert [figure for work, figure in measured.items() if work.startswith("Wrong answers")] == ["0"]
    assert measured["Requests that it makes with a warm cache"] == "0"
    assert measured["Problems called impossible that the other solves"] == "0"


def test_a_folder_without_graphs_is_named(tmp_path):
    done = bench("--data", tmp_path)

    assert done.returncode == 1
    assert done.stderr.startswith("error: ") and str(tmp_path) in done.stderr
