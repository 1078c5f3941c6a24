"""WDL packages, on real git repositories."""

import hashlib
import json
import os

import pytest

from nfsolve.formats.folders import File
from nfsolve.wdl.content import content_hash
from nfsolve.wdl.imports import find_imports
from support.wdl import FILE, LOCK, frozen, locked, manifest, sha


def test_lock_has_the_exact_shape(package, library):
    kit = library("kit").release("1.2.0", "mods/qc")
    package.write("near/module.json", manifest())
    frozen(package, q_c=kit.at("1.2", path="mods/qc"), near={"path": "near"})
    files = {path.name: File(path.read_bytes()) for path in (kit.repository.folder / "mods/qc").iterdir()}
    source = {
        "git": kit.repository.url,
        "sha": kit.commits["1.2.0"],
        "selector": {"version": "^1.2"},
        "path": "mods/qc",
    }
    dependencies = {
        "near": {"source": {"path": "near"}, "dependencies": {}},
        "q_c": {"source": source, "checksum": content_hash(files), "dependencies": {}},
    }
    assert package.read(LOCK) == json.dumps({"version": 1, "dependencies": dependencies}, indent=2)


def test_content_hash_follows_the_format():
    files = {"b.txt": File(b"beta"), "a.txt": File(b"alpha")}
    assert content_hash(files) == "sha256:d7f343f18d1d357f5ad6bb63596550457ff662010581ab4248529d9ac868bdaa"
    ignored = dict.fromkeys(["module.sig", LOCK, "x/.git/config", ".sprocket/y"], File(b"?"))
    assert content_hash(files | ignored) == content_hash(files)
    assert content_hash({"e\u0301": File(b"")}) == content_hash({"\u00e9": File(b"")})


@pytest.mark.parametrize(
    "requirement, version",
    [
        ("1.2.3", "1.9.0"),
        ("=1.2.3", "1.2.3"),
        ("~1.2", "1.2.9"),
        ("=1.2", "1.2.9"),
        ("0.4.1", "0.4.2"),
        ("1.*", "1.9.0"),
        (">=1, <1.3", "1.2.9"),
        ("*", "2.0.0"),
        (">=3.0.0-rc.1", "3.0.0-rc.1"),
    ],
)
def test_version_requirements_are_cargos(package, library, requirement, version):
    kit = library("kit", "0.4.2", "0.5.0", "1.2.3", "1.2.9", "1.9.0", "2.0.0", "3.0.0-rc.1")
    assert sha(frozen(package, kit=kit.at(requirement))["kit"]) == kit.commits[version]


def test_pre_release_meets_only_a_requirement_that_names_it(package, library):
    kit = library("kit", "1.0.0", "1.1.0-rc.1")
    lock = frozen(package, stable=kit.at("1"), edge=kit.at("1.1.0-rc.1"))
    assert (sha(lock["stable"]), sha(lock["edge"])) == (kit.commits["1.0.0"], kit.commits["1.1.0-rc.1"])


def test_sub_path_uses_only_its_own_tags(package, library):
    kit = library("kit", "1.0.0")
    kit.repository.commit({"qc/module.json": manifest()}, tag="v1.1.0")
    package.write("module.json", manifest(qc=kit.at("1", path="qc")))
    assert "no version tag, like qc/v1.2.3" in package.run("freeze", *FILE, code=1).err


def test_tag_branch_and_commit_stay_locked_until_updated(package, library):
    kit = library("kit", "1.0.0")
    first, second = kit.commits["1.0.0"], kit.repository.commit({"a.wdl": ""}, tag="nightly")
    selectors = {"t": kit.at(tag="nightly"), "b": kit.at(branch="main"), "c": kit.at(commit=first[:8])}
    assert {alias: sha(entry) for alias, entry in frozen(package, **selectors).items()} == {
        "t": second,
        "b": second,
        "c": first,
    }
    third = kit.repository.commit({"b.wdl": ""})
    assert sha(frozen(package, "--refresh", other=library("other", "1.0.0").at("1"), **selectors)["b"]) == second
    package.run("update", "b", *FILE)
    assert [sha(locked(package)[alias]) for alias in "tbc"] == [second, third, first]


def test_commit_that_a_dependency_selects_is_shared_if_it_is_a_version(package, library):
    common = library("common", "1.0.0", "1.1.0")
    qc = library("qc").release("1.0.0", shared=common.at(tag="v1.0.0"))
    lock = frozen(package, common=common.at("1"), qc=qc.at("1"))
    assert sha(lock["common"]) == sha(lock["qc"]["dependencies"]["shared"]) == common.commits["1.0.0"]


def test_direct_dependency_is_lowered_to_share_and_its_holder_is_named(package, library):
    common = library("common", "1.1.0", "1.2.0")
    qc = library("qc").release("1.0.0", common=common.at("~1.1"))
    package.write("module.json", manifest(common=common.at("1"), qc=qc.at("1")))
    (held,) = package.json("freeze", *FILE)["held_back"]
    assert (held["name"], held["version"], held["by"]) == ("common", "1.1.0", ["qc"])


def test_copies_that_remain_are_reported_or_refused(package, library):
    common = library("common", "1.0.0", "2.0.0")
    qc = library("qc").release("1.0.0", common=common.at("1"))
    package.write("module.json", manifest(common=common.at("2"), qc=qc.at("1")))
    report = package.json("freeze", "--single-version", *FILE, code=1)
    assert report["conflict"]["roots"] == ["common", "qc"] and not (package / LOCK).exists()
    assert "2 copies of common" in package.run(*report["fixes"][0]["command"]).err
    package.run("freeze", "--check", "--single-version", *FILE, code=1)
    assert "module.json:5" in package.run("why-not", "common@1.0.0", *FILE).out


def test_cycle_through_another_version_fails(package, library):
    a, b = library("a", "1.0.0"), library("b")
    b.release("1.0.0", a=a.at("1"))
    a.release("2.0.0", b=b.at("1"))
    package.write("module.json", manifest(a=a.at("2")))
    assert package.json("freeze", *FILE, code=1)["cycle"] == ["a", "b", "a"]


def test_valid_entries_are_kept_and_update_moves_only_what_it_names(package, library):
    a, b, c = (library(name, "1.0.0") for name in "abc")
    frozen(package, a=a.at("1"), b=b.at("1"))
    a.release("1.1.0"), b.release("1.1.0")
    package.run("freeze", "--check")
    package.write("module.json", manifest(a=a.at("1"), b=b.at("1"), c=c.at("1"))).run(
        "freeze", "--check", *FILE, code=1
    )
    assert package.with_empty_cache().versions("freeze", *FILE) == dict.fromkeys("abc", "1.0.0")
    assert package.versions("update", "a", *FILE) == {"a": "1.1.0", "b": "1.0.0", "c": "1.0.0"}


def test_change_in_a_local_dependency_makes_the_lock_stale(package, library):
    kit = library("kit", "1.0.0")
    package.write("../near/module.json", manifest())
    frozen(package, near={"path": "../near"})
    package.write("../near/module.json", manifest(kit=kit.at("1"))).run("freeze", "--check", *FILE, code=1)
    assert sha(frozen(package, near={"path": "../near"})["near"]["dependencies"]["kit"]) == kit.commits["1.0.0"]


def test_another_tools_lock_is_left_as_it_is(package, library):
    kit = library("kit", "1.0.0")
    package.write("near/module.json", manifest())
    dependencies = {"kit": kit.at("1"), "near": {"path": "near"}}
    lock = frozen(package, **dependencies)
    lock["near"]["source"]["path"] = str(package / "near")
    theirs = package.write(LOCK, {"version": 1, "dependencies": lock}).read(LOCK)
    package.run("freeze", *FILE)
    assert package.read(LOCK) == theirs


def test_wrong_checksum_fails_verify_and_freeze(package, library):
    checksum = frozen(package, kit=library("kit", "1.0.0").at("1"))["kit"]["checksum"]
    package.run("verify", *FILE)
    before = package.replace(LOCK, checksum, f"sha256:{hashlib.sha256().hexdigest()}").files()
    assert "kit" in package.run("verify", *FILE, code=1).out
    for command in ("freeze", "update"):
        assert "checksum mismatch" in package.run(command, *FILE, code=1).err
    assert package.files() == before


def test_why_gives_the_import_and_needs_only_the_lock(package, library):
    common = library("common", "1.0.0")
    qc = library("qc").release("1.0.0", common=common.at("1"))
    package.write("tasks/main.wdl", "version 1.4\n\nimport quality_control/reads as r\n")
    frozen(package, **{"quality-control": qc.at("1")})
    text = package.with_empty_cache().run("why", "common", "--offline").out
    assert "imported at tasks/main.wdl:3" in text and "needs common ^1" in text
    assert "common" in package.run("tree").out


def test_check_finds_undeclared_imports_and_unused_dependencies(package, library):
    package.write("main.wdl", "version 1.4\nimport stranger\n")
    frozen(package, kit=library("kit", "1.0.0").at("1"))
    (report,) = package.json("check", ".", *FILE)["pipelines"]
    assert report["status"] == "ok"
    assert {(f["kind"], f["module"], f["where"]) for f in report["findings"]} == {
        ("unlisted", "stranger", "main.wdl:2"),
        ("unused", "kit", "module.json:5"),
    }


def test_each_form_of_import_is_found_and_nothing_else():
    script = """version 1.4
import a
import b/sub/file as x alias S as T
import * from c
import { one, two as three }
    from d-e
import "local.wdl" as quoted
# import comment
task t { command <<<
import heredoc
>>> }
task u { command { echo "#" ${x}; python -c 'import shell' } meta { note: "import string" } }
import f
"""
    assert [tuple(found) for found in find_imports(script, "x")] == [
        ("a", "x:2"),
        ("b", "x:3"),
        ("c", "x:4"),
        ("d_e", "x:5"),
        ("f", "x:13"),
    ]


def test_earlier_manifest_name_is_read_with_the_same_forms(package, library):
    package.write(
        "wdl-package.json",
        {"license": "MIT", "version": "1.0.0", "dependencies": {"kit": library("kit", "1.0.0").at("1")}},
    )
    assert package.versions("freeze", *FILE) == {"kit": "1.0.0"}


@pytest.mark.parametrize(
    "content, message",
    [
        ('{"name": "x",\n"license": "Mine"}', "module.json:2: the license 'Mine' is not an SPDX"),
        ('{"name": "x"}', "`license` is required"),
        ('{"name": "x", "name": "y", "license": "MIT"}', "given twice"),
        ('\ufeff{"name": "x", "license": "MIT"}', "byte-order mark"),
        ('{"name": "x", "license": "MIT",\n}', "module.json:1: not valid JSON: a comma"),
        (manifest(task={"path": "x"}), "keyword"),
        (manifest(**{"a-b": {"path": "x"}, "a_b": {"path": "y"}}), "same name"),
        (manifest(a={"git": "https://localhost/x"}), "exactly one of"),
        (manifest(a={"git": "https://localhost/x", "version": "v1"}), "not a version requirement"),
        (manifest(a={"git": "https://localhost/x", "branch": "--upload-pack=x"}), "not the name of a branch"),
        (manifest(a={"git": "https://localhost/x", "tag": "t", "path": "../x"}), "inside the repository"),
        (manifest(a={"git": "--upload-pack=x", "tag": "t"}), "not a git URL"),
        (manifest(a={"git": "ssh://-oProxyCommand=x/y", "tag": "t"}), "not a git URL"),
        (manifest(a={"git": "../local", "tag": "t"}), "not a git URL"),
        (manifest(a={"git": "https://me:s3cret@localhost/x", "tag": "t"}), "password or token"),
        (manifest(a={"git": "file:///x", "tag": "t"}), "--allow-scheme file"),
    ],
)
def test_bad_manifest_is_refused_with_its_place(package, content, message):
    text = package.write("module.json", content).run("freeze", code=2).err
    assert message in text and "module.json:" in text and "s3cret" not in text
    assert not (package / LOCK).exists()


@pytest.mark.parametrize(
    "source, message",
    [
        ({"path": "../x"}, "cannot depend on a local path"),
        ({"git": "ssh://localhost/x", "tag": "t"}, "may only use https or file"),
    ],
)
def test_dependencies_of_dependencies_are_held_to_stricter_rules(package, library, source, message):
    package.write("module.json", manifest(kit=library("kit").release("1.0.0", inner=source).at("1")))
    assert message in package.run("freeze", *FILE, code=2).err


def test_module_with_a_symbolic_link_is_invalid(package, library):
    kit = library("kit")
    os.symlink("index.wdl", kit.repository.folder / "link.wdl")
    package.write("module.json", manifest(kit=kit.release("1.0.0").at("1")))
    assert "link.wdl is a symbolic link" in package.run("freeze", *FILE, code=1).err


def test_lock_with_an_unknown_field_is_refused(package, library):
    frozen(package, kit=library("kit", "1.0.0").at("1"))
    assert (
        "module-lock.json:4: unknown field 'extra'"
        in package.replace(LOCK, '"checksum"', '"extra": 1, "checksum"').run("freeze", code=2).err
    )


@pytest.mark.parametrize(
    "command",
    [
        ["install"],
        ["remove", "x"],
        ["list"],
        ["run", "o/x"],
        ["mirror", "m"],
        ["publish"],
        ["search", "x"],
        ["info", "o/x"],
        ["freeze", "--to", "x"],
    ],
)
def test_commands_without_meaning_here_say_so(package, command):
    assert (
        "no meaning for a WDL package"
        in package.write("module.json", manifest()).run(*command, "--offline", code=2).err
    )
