"""What `check` says of each pipeline: its status and its findings."""

import os

import pytest

import nfsolve
from nfsolve.projects.nextflow import NextflowProject
from support.git import vendor
from support.workspace import CLOSED_URL, Workspace

NEED_A_REGISTRY = ["skew", "outdated", "revoked", "unlisted", "deprecated"]


@pytest.fixture
def upstream(git_repository):
    return git_repository("modules")


@pytest.fixture
def vendored(fleet, upstream):
    """Its workflow came with the first o/sort, but it holds the second of three, which takes a wider tuple.

    Nothing includes o/spare.
    """

    def sort(number, taken):
        return {"modules/o/sort/main.nf": f"process SORT {{\n  input:\n  {taken}\n  script:\n  'echo {number}'\n}}\n"}

    def flow(number):
        include = "include { SORT } from '../../../modules/o/sort/main'"
        return {"subworkflows/o/flow/main.nf": f"{include}\nworkflow STEP {{\n  SORT([{number}])\n}}\n"}

    narrow, wide = "tuple val(meta), path(bam)", "tuple val(meta), path(bam), path(bai)"
    files = sort(1, narrow) | flow(1) | {"modules/o/spare/main.nf": "//\n"}
    first = upstream.commit(files | {path.replace("main.nf", "meta.yml"): "name: it\n" for path in files})
    second = upstream.commit(sort(2, wide) | flow(2))
    upstream.commit(sort(3, wide))
    pipeline = Workspace(fleet / "vendored").include("./subworkflows/o/flow")
    vendor(pipeline, upstream, "subworkflows/o/flow", first)
    vendor(pipeline, upstream, "modules/o/spare", first)
    vendor(pipeline, upstream, "modules/o/sort", second, installed_by=["flow"])
    return pipeline


def found(report):
    return {(finding["kind"], finding["module"]) for finding in report["findings"]}


def test_each_status_comes_with_its_explanation(fleet):
    reports = fleet.add_each_status().check(code=1)
    assert {path: report["status"] for path, report in reports.items()} == {path: path for path in reports}
    assert len(reports) == 5
    assert reports["conflict"]["conflict"] == {"roots": ["o/align", "o/stats"], "modules": ["o/view"]}
    assert reports["cycle"]["cycle"] == ["o/ping", "o/pong", "o/ping"]
    assert [change["name"] for change in reports["stale"]["changes"]] == ["o/trim"]
    assert reports["error"]["error"]["message"].startswith("nextflow.config:2:")


def test_the_offered_commands_work_from_where_check_ran(fleet):
    reports = fleet.add_each_status().check("conflict", "stale", code=1)
    for report in reports.values():
        fleet.run(*report["fixes"][0]["command"])
    assert fleet.statuses("conflict", "stale") == {"conflict": "ok", "stale": "ok"}


def test_a_new_release_is_a_finding_and_fails_only_under_strict(fleet):
    fleet.add("p", "o/trim", frozen=True)
    assert fleet.check("--strict")["p"]["findings"] == []
    fleet.registry.add("o/trim", "2.1.0").add("o/trim", "3.0.0")
    report = fleet.check("--refresh")["p"]
    assert (report["status"], found(report)) == ("ok", {("outdated", "o/trim")})
    assert report["modules"] == [
        {"name": "o/trim", "version": "2.0.0", "direct": True, "latest": "3.0.0", "releases_behind": 2}
    ]
    assert "2.0.0 is 2 releases behind 3.0.0" in fleet.run("check", "--strict", code=1).out


def test_a_module_below_a_current_workflow_is_outdated_too(fleet):
    fleet.add("p", "o/stats", frozen=True)
    assert found(fleet.check()["p"]) == {("outdated", "o/view")}


def test_floating_modules_are_unpinned(fleet):
    fleet.add("p", "o/align")
    places = {f["module"]: f.get("where") for f in fleet.check()["p"]["findings"] if f["kind"] == "unpinned"}
    assert places == {"o/align": "main.nf:1", "o/view": None}


def test_a_pin_that_nothing_includes_is_unused(fleet):
    fleet.add("p", "o/view@2.0.0", "o/trim@2.0.0").include("@o/view")
    assert found(fleet.check()["p"]) == {("unused", "o/trim")}


def test_revoked_and_vanished_releases_are_findings(fleet):
    fleet.add("p", "o/view", "o/trim", frozen=True)
    fleet.registry.releases["o/view"]["2.0.0"]["status"] = "REVOKED"
    del fleet.registry.releases["o/trim"]["2.0.0"]
    report = fleet.check("--refresh")["p"]
    assert (report["status"], found(report)) == ("ok", {("revoked", "o/view"), ("unlisted", "o/trim")})


def test_an_edit_to_an_installed_module_is_modified(fleet):
    pipeline = fleet.add("p", "o/align").replace("main.nf", "STEP as", "ALIGN as")
    pipeline.run("install")
    assert found(fleet.check()["p"]) == set()
    pipeline.append("modules/@o/view/main.nf", "// edit\n")
    assert found(fleet.check()["p"]) == {("modified", "o/view")}


def test_an_installed_module_that_its_user_rejects_is_skew(fleet):
    pipeline = fleet.add("p", "o/align")
    pipeline.run("install")
    pipeline.replace("modules/@o/view/meta.yml", "2.0.0", "1.0.0")
    assert ("skew", "o/view") in found(fleet.check()["p"])


def test_a_vendored_pipeline_is_compared_with_its_own_remote(fleet, vendored):
    report = fleet.check()["vendored"]
    of_sort = {(kind, "o/sort") for kind in ("reshaped", "skew", "outdated")}
    assert found(report) == {*of_sort, ("outdated", "o/flow"), ("unused", "o/spare")}
    (skew,) = (finding for finding in report["findings"] if finding["kind"] == "skew")
    assert "@o/flow needs it to take (meta, bam) as input 1, at subworkflows/o/flow/main.nf:3" in skew["message"]
    assert skew["where"].startswith("modules.json:")


def test_a_module_copied_in_by_hand_is_unlisted(fleet, vendored):
    vendored.write("modules/o/copied/main.nf", "").include("./subworkflows/o/flow", "./modules/o/copied")
    assert ("unlisted", "o/copied") in found(fleet.check()["vendored"])


def test_an_edit_to_a_frozen_vendored_module_is_stale(fleet, vendored):
    vendored.run("freeze")
    vendored.append("modules/o/sort/main.nf", "// edit\n")
    report = fleet.check(code=1)["vendored"]
    assert report["status"] == "stale" and ("modified", "o/sort") in found(report)


def test_check_writes_to_no_pipeline(fleet, vendored):
    def state():
        return fleet.files(), {path: path.stat().st_mtime_ns for path in fleet.folder.rglob("*")}

    fleet.add_each_status()
    before = state()
    fleet.run("check", "--together", "--strict", "--jobs", "2", code=1)
    assert state() == before


def test_without_a_registry_local_findings_are_given_and_the_rest_is_marked(fleet, vendored):
    fleet.add("frozen", "o/trim@1.0.0", "o/view@2.0.0").include("@o/trim").run("freeze")
    fleet.add("floating", "o/trim")
    fleet.add("grown", "o/view", frozen=True).include("@o/view", "@o/trim")
    fleet.add("shrunk", "o/view", "o/trim", frozen=True).include("@o/view")
    reports = fleet.with_empty_cache().check("--registry", CLOSED_URL, code=1)
    statuses = {"floating": "error", "frozen": "ok", "grown": "stale", "shrunk": "stale", "vendored": "ok"}
    assert {path: report["status"] for path, report in reports.items()} == statuses
    for path, report in reports.items():
        assert report["not_checked"] == NEED_A_REGISTRY + ["modified"] * (path == "vendored")
        assert CLOSED_URL in report["warnings"][-1]
    assert found(reports["vendored"]) == {("reshaped", "o/sort"), ("unused", "o/spare")}
    assert found(reports["frozen"]) == {("unused", "o/view")}
    assert found(reports["floating"]) == {("unpinned", "o/trim")}
    assert reports["frozen"]["modules"][0]["releases_behind"] is None
    text = fleet.run("check", "--registry", CLOSED_URL, code=1).out
    assert "1 unused, the rest not checked" in text and text.count("cannot reach") == 1


def test_offline_asks_nothing_of_the_registry(fleet):
    fleet.add("p", "o/align").run("install")
    fleet.registry.requests.clear()
    assert fleet.check("--offline")["p"]["not_checked"] == []
    assert fleet.with_empty_cache().check("--offline")["p"]["not_checked"] == NEED_A_REGISTRY
    assert fleet.registry.requests == []


@pytest.mark.parametrize("jobs", [1, 2])
def test_no_bad_pipeline_stops_the_rest(fleet, start_registry, jobs):
    nonsense = start_registry(fault=lambda request: (200, {}, b"<html>"))
    fleet.add("binary").write("main.nf", b"\x7fELF\0\0")
    fleet.add("cut-short").write("modules.json", '{"repos": {')
    fleet.add("deep").write("modules.json", "[" * 100_000)
    fleet.add("deeper").write("nextflow.config", "a {" * 50_000)
    fleet.add("lost-include").include("./gone")
    fleet.add("long-include").include("./" + "x" * 5000)
    fleet.add("merge").append("nextflow.config", "modules {\n<<<<<<< ours\n=======\n>>>>>>> theirs\n}\n")
    fleet.add("nonsense", "o/view").use(nonsense)
    fleet.add("odd-registry", "o/view").use("http://[")
    fleet.add("wrong-shape").write("modules.json", {"repos": [1]})
    os.mkfifo(fleet.add("pipe") / "modules.json")
    fleet.add("z-fine", "o/view")
    statuses = fleet.statuses("--jobs", jobs, "--together", code=1)
    assert statuses.pop("z-fine") == "ok"
    assert len(statuses) == 11 and set(statuses.values()) == {"error"}


def test_an_unforeseen_exception_fails_only_its_pipeline(fleet, monkeypatch):
    local_findings = NextflowProject.local_findings

    def failing(project, graph):
        if project.root.name == "a":
            raise MemoryError
        return local_findings(project, graph)

    monkeypatch.setattr(NextflowProject, "local_findings", failing)
    first, second = nfsolve.check([fleet.add(name, "o/view").folder for name in "ab"]).pipelines
    assert (first.status, first.message, second.status) == ("error", "it could not be checked: MemoryError", "ok")


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_token_goes_only_to_a_registry_that_the_user_named(fleet, start_registry, workspace, jobs):
    theirs = start_registry({"t/tool": {"1.0.0": {}}})
    fleet.add("ours", "o/view")
    fleet.add("theirs", "t/tool").use(theirs)
    fleet.add("by-variable", "t/tool").use(theirs).append(
        "nextflow.config", "registry.apiKey = '${NXF_REGISTRY_TOKEN}'\n"
    )
    home = workspace("home").write("config", f"registry.url = '{fleet.registry.url}'\n")
    fleet.env |= {"NXF_REGISTRY_TOKEN": "the-secret", "NXF_HOME": str(home.folder)}
    outcome = fleet.run("check", "--together", "--jobs", jobs, "--verbose", "--html", home / "report.html")
    assert {request.token for request in fleet.registry.requests} == {"the-secret"}
    assert {request.token for request in theirs.requests} == {""}
    assert "the-secret" not in outcome.text + home.read("report.html")


def test_fixes_for_a_conflict_download_none_of_the_modules_that_have_no_part_in_it(pipeline, registry):
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0").add("o/other", "1.0.0")
    registry.add("o/a", "1.0.0", {"o/m": "1.0.0"}).add("o/b", "1.0.0", {"o/m": "2.0.0"})
    assert "--override" in pipeline.include("o/a", "o/b", "o/other").run("check", code=1).out
    downloads = [request.path for request in registry.requests if request.path.endswith("/download")]
    assert not [path for path in downloads if "other" in path]
