"""What only WDL engines object to is a warning."""

import json
import os

import pytest

from nfsolve.wdl.fields import is_licence
from nfsolve.wdl.manifest import parse_manifest
from support.wdl import FILE, LOCK, frozen, manifest

TOOL = {"name": "bwa", "version": "0.7", "license": "MIT"}


def warnings_for(**fields):
    return parse_manifest(json.dumps(manifest() | fields, indent=2).encode(), "module.json", None).warnings


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"entrypoint": "../x.wdl"}, "`entrypoint` must be"),
        ({"entrypoint": "/x.wdl"}, "`entrypoint` must be"),
        ({"entrypoint": ""}, "`entrypoint` must be"),
        ({"entrypoint": 1}, "`entrypoint` must be"),
        ({"readme": True}, "`readme` must be"),
        ({"readme": None}, "`readme` must be"),
        ({"exclude": "tests"}, "`exclude` must be"),
        ({"exclude": ["a/../../*"]}, "`exclude` must be"),
        ({"tools": {}}, "list of objects"),
        ({"tools": ["bwa"]}, "list of objects"),
        ({"tools": [TOOL, {"version": "1", "license": "MIT"}]}, "tool 2 in `tools`: `name` is required"),
        ({"tools": [TOOL | {"version": 1}]}, "tool 'bwa' in `tools`: `version` is required"),
        ({"tools": [TOOL | {"license": "Mine"}]}, "not an SPDX"),
        ({"tools": [TOOL | {"url": "example.org"}]}, "`url` must be"),
        ({"tools": [TOOL | {"ids": ["10.1/x"]}]}, "`ids` must be"),
    ],
)
def test_a_faulty_field_is_a_warning_with_its_line(fields, message):
    (warning,) = warnings_for(**fields)
    assert warning.startswith("module.json:5: ") and message in warning


def test_valid_and_unknown_fields_pass():
    tool = TOOL | {"url": "https://example.org", "ids": ["doi:10.1/x"], "homepage": 1}
    assert not warnings_for(entrypoint="./src/a.wdl", readme=False, exclude=["tests/**", "*.md"], tools=[tool], x=1)


def test_a_licence_may_refer_to_another_document():
    assert not warnings_for(license="DocumentRef-a:LicenseRef-b")
    assert is_licence("MIT OR (DocumentRef-spdx-1.2:LicenseRef-b AND Apache-2.0)")
    assert not any(map(is_licence, ["DocumentRef-a:MIT", "DocumentRef-:LicenseRef-b", "DocumentRef-a"]))


def test_faults_are_reported_for_the_package_and_all_that_it_locks(package, library):
    faulty = manifest() | {"readme": True}
    kit = library("kit").release("1.0.0", files={"module.json": faulty})
    package.write("near/module.json", faulty)
    package.write("module.json", faulty | {"dependencies": {"kit": kit.at("1"), "near": {"path": "near"}}})
    reports = [package.json(command, *FILE) for command in ("freeze", "freeze", "verify")]
    for report in (*reports, *package.json("check", ".", *FILE)["pipelines"]):
        places = [warning.rpartition(": `readme`")[0].rpartition(":")[0] for warning in report["warnings"]]
        assert places == ["module.json", f"{kit.repository.url} at 1.0.0: module.json", "near/module.json"]
    assert (package / LOCK).exists()


def test_a_release_that_is_left_behind_gets_no_warning(package, library):
    kit = library("kit").release("1.0.0", files={"module.json": manifest() | {"readme": True}})
    frozen(package, kit=kit.at("1"))
    kit.release("1.1.0")
    assert not package.json("update", *FILE)["warnings"]


def test_a_link_in_a_local_dependency_is_a_warning(package):
    package.write("near/module.json", manifest()).write("near/.git/HEAD", "")
    os.symlink("HEAD", package / "near/.git/link")
    assert not package.write("module.json", manifest(near={"path": "near"})).json("freeze")["warnings"]
    os.symlink("..", package / "near/up")
    assert "near: up is a symbolic link" in package.run("freeze").err
