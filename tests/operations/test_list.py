"""`list --outdated`: how far each module can go."""

import pytest

import nfsolve
from support.git import vendor, version_of


def release(number, *inputs):
    script = f"process M {{\n    input:\n    {'; '.join(inputs)}\n\n    script:\n    'echo {number}'\n}}\n"
    return {"modules/o/m/main.nf": script, "modules/o/m/meta.yml": "name: m\n"}


@pytest.fixture
def behind(workspace, git_repository):
    """The second release is harmless, and the third takes one more input than the pipeline gives."""
    upstream, pipeline = git_repository("modules"), workspace()
    inputs = (["path a"], ["path a"], ["path a", "path b"])
    commits = [upstream.commit(release(number, *taken)) for number, taken in enumerate(inputs)]
    vendor(pipeline, upstream, "modules/o/m", commits[0])
    pipeline.write("main.nf", "include { M } from './modules/o/m/main'\nworkflow {\n    M([])\n}\n")
    return pipeline, [version_of(commit) for commit in commits]


def test_outdated_rows_have_the_compatible_release_and_dates(behind):
    pipeline, versions = behind
    before = pipeline.files()
    (row,) = nfsolve.list_modules(pipeline.folder, outdated=True).modules
    dates = [row.pinned_date, row.compatible_date, row.latest_date]
    assert [row.pinned, row.compatible, row.latest] == versions
    assert dates == ["2026-01-01", "2026-01-02", "2026-01-03"]
    shown = pipeline.run("list", "--outdated").out
    assert "  ".join(f"{version} ({date})" for version, date in zip(versions, dates, strict=True)) in shown
    assert "moves 1, 0 of them to the latest" in shown and pipeline.files() == before


def test_a_plain_list_solves_nothing(behind):
    (row,) = nfsolve.list_modules(behind[0].folder).to_json()["modules"]
    assert (row["compatible"], row["overridden"]) == (None, False)


def test_without_a_solution_the_compatible_release_is_null(fleet):
    pipeline = fleet.add("p", "o/trim@1.0.0", "o/ping")
    inventory = nfsolve.list_modules(pipeline.folder, outdated=True).to_json()
    assert [(row["latest"], row["compatible"]) for row in inventory["modules"]] == [("2.0.0", None)]
    assert any("compatible releases are not known" in warning for warning in inventory["warnings"])
