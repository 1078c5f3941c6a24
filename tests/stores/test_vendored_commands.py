"""Vendored modules that come to be included by name, and what commands say of vendored ones."""

import shutil

import pytest

import nfsolve
from nfsolve.cli.text.explanation import framed
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.explanation import Step
from support.git import vendor

M, OTHER, W = "modules/o/m", "modules/o/other", "subworkflows/o/w"


def module(folder, number):
    return {f"{folder}/main.nf": f"// {number}\nprocess STEP {{\n}}\n", f"{folder}/meta.yml": "name: step\n"}


@pytest.fixture
def upstream(git_repository):
    return git_repository("modules")


@pytest.fixture
def site(workspace, upstream):
    script = f"include {{ STEP as M }} from '../../../{M}/main'\nworkflow STEP {{\n}}\n"
    workflow = {f"{W}/main.nf": script, f"{W}/meta.yml": "name: w\ncomponents: [m]\n"}
    first = upstream.commit(module(M, 1) | module(OTHER, 1) | workflow)
    pipeline = workspace().include(f"./{W}", f"./{OTHER}")
    for folder in (M, OTHER, W):
        vendor(pipeline, upstream, folder, first)
    return pipeline


def test_pins_stay_when_folders_give_way_to_names(site, upstream):
    pinned = site.versions()
    vendor(site, upstream, OTHER, upstream.commit({"README": "this commit is no release"}))
    site.run("freeze")
    upstream.commit(module(M, 2) | module(OTHER, 2))
    for folder in ("modules", "subworkflows"):
        shutil.rmtree(site / folder)
    (site / "modules.json").unlink()
    assert site.include("o/w", "o/other").versions("freeze", "--registry", upstream.folder) == pinned


def test_workflow_that_is_included_by_name_is_not_where_nextflow_looks(site):
    site.run("freeze")
    site.include("o/w", "o/other")
    assert "main.nf:1 includes it by name" in site.run("verify", code=1).text


def test_remove_counts_direct_modules_as_update_does(site):
    def direct(resolution):
        return {module.name for module in resolution.modules if module.direct}

    removed = nfsolve.remove(site.folder, ["o/other"], dry_run=True)
    assert direct(removed) == direct(nfsolve.update(site.folder)) - {"o/other"} == {"o/w"}


def test_pin_follows_a_patch_that_adds_an_include(site):
    site.run("freeze")
    site.append(f"{W}/main.nf", f"include {{ STEP as B }} from '../../../{OTHER}/main'\n")
    for remove in (False, True):
        nfsolve.patch(site.folder, ["o/w"], remove=remove)
        assert nfsolve.freeze(site.folder, check=True).status == "ok"


def test_suggested_command_keeps_sha_unless_it_names_another_version():
    asked = {"o/m": "0.0.0-1111111"}
    request = SolveRequest("install", named=asked, at_sha=tuple(asked.items()), sha="abcdef1")
    assert request.arguments() == ["install", "o/m", "--sha", "abcdef1"]
    assert request._replace(named={"o/m": "0.0.0-2222222"}).arguments() == ["install", "o/m@0.0.0-2222222"]


def test_fix_for_a_failed_sha_goes_to_that_commit(site, upstream):
    script = (upstream.folder / W / "main.nf").read_text()
    for number in (1, 2, 3):
        inputs, arguments = "    val x\n" * number, ", ".join("1" * number)
        process = f"process STEP {{\n    input:\n{inputs}    script:\n    ''\n}}\n"
        commit = upstream.commit(
            {f"{M}/main.nf": process, f"{W}/main.nf": script.replace("{\n}", f"{{\nM({arguments})\n}}")}
        )
        if number == 1:
            vendor(site, upstream, M, commit, ["w"])
            vendor(site, upstream, W, commit)
    wanted = upstream.git("rev-parse", "--short=7", "HEAD~")
    fix, *_ = site.json("update", "o/m", "--sha", wanted, code=1)["fixes"]
    assert fix["command"][-2:] == ["--sha", wanted]
    versions = site.versions(*fix["command"])
    assert versions["o/m"] == versions["o/w"] == f"0.0.0-{wanted}"


def test_conflict_names_its_modules_however_long_its_fixes_are():
    steps = [Step(0, name, f"{name} is included") for name in ("o/a", "o/b")]
    assert "shows why: @o/a, @o/b" in framed([], steps, ["x" * 5000], verbose=False)[0]
