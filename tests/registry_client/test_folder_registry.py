"""A folder as a registry, in each of its layouts."""

import hashlib
import os

import pytest

from support.registry import module_files, tar_gz


@pytest.fixture
def store(workspace):
    return workspace("the modules")


@pytest.fixture
def user(workspace, store):
    return workspace().use("../the modules").include("@o/a")


def put(store, path, *release, **fields):
    for file, content in module_files(*release, **fields).items():
        store.write(f"{path}/{file}", content)


@pytest.mark.parametrize("layout", ["{name}/{version}", "{name}@{version}", "@{name}/{version}", "{name}"])
def test_sources_in_each_layout(user, store, layout):
    for name, version, requires in [("o/a", "1.0.0", {"o/b/c": "^1"}), ("o/b/c", "1.10.0", {})]:
        put(store, layout.format(name=name, version=version), name, version, requires)
    assert user.versions("install") == {"o/a": "1.0.0", "o/b/c": "1.10.0"}
    assert "o/b/c 1.10.0" in user.read("modules/@o/b/c/main.nf")
    assert [hit["name"] for hit in user.json("search", "module")["results"]] == ["o/a", "o/b/c"]


def test_a_stored_release_is_served_as_it_is(user, store):
    bundle = tar_gz(module_files("o/a", "1.0.0"))
    checksum = f"sha256:{hashlib.sha256(bundle).hexdigest()}"
    store.write("o/a/1.0.0.tar.gz", bundle).write(
        "o/a/1.0.0.json", {"format": 1, "version": "1.0.0", "checksum": checksum}
    )
    store.write("o/a/2.0.0.tar.gz", b"a bundle without its record does not count")
    assert user.json("install")["modules"][0]["checksum"] == checksum


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"format": 2}, "needs a newer nfsolve"),
        ("{", "not valid JSON"),
        ({"version": "2.0.0"}, "describes version 2.0.0"),
    ],
)
def test_a_bad_record_is_named(user, store, record, cause):
    store.write("o/a/1.0.0.json", record)
    error = user.run("freeze", code=3).err
    assert "o/a/1.0.0.json" in error and cause in error


def test_checksums_depend_only_on_the_files_that_belong_to_the_module(user, store):
    put(store, "o/a", "o/a", "1.0.0")
    first = user.json("freeze", "--dry-run")["modules"]
    os.utime(store / "o/a/main.nf", (1, 1))
    put(store, "o/a/inner", "o/a/inner", "1.0.0")
    store.write("o/a/.DS_Store", "x").write("o/a/work/log", "x")
    assert user.with_empty_cache().json("freeze", "--dry-run")["modules"] == first


def test_sources_that_were_edited_after_the_freeze_are_refused(user, store):
    put(store, "o/a/1.0.0", "o/a", "1.0.0")
    user.run("freeze")
    store.append("o/a/1.0.0/main.nf", "// edited\n")
    assert "checksum mismatch" in user.with_empty_cache().run("install", code=1).err


def test_a_manifest_can_revoke_its_release(user, store):
    put(store, "o/a/1.0.0", "o/a", "1.0.0")
    put(store, "o/a/2.0.0", "o/a", "2.0.0", revoked=True)
    assert user.versions("freeze", "--offline") == {"o/a": "1.0.0"}


def test_a_missing_folder_is_a_failure_and_not_an_empty_registry(workspace, registry):
    registry.add("o/a", "1.0.0")
    assert "does not exist" in workspace().use("unmounted", registry).include("@o/a").run("freeze", code=3).err
    assert not registry.requests


def test_one_broken_module_hides_no_other(user, store):
    put(store, "o/a", "o/a", "1.0.0")
    store.write("o/broken/meta.yml", "name: [\n")
    assert [hit["name"] for hit in user.json("search", "o/")["results"]] == ["o/a", "o/broken"]
    assert "o/broken/meta.yml:2" in user.run("info", "o/broken", code=2).err


def test_linked_folders_are_searched_once(user, store, workspace):
    put(workspace("elsewhere"), "a", "o/a", "1.0.0")
    (store / "o").symlink_to("../elsewhere")
    (store / "o/loop").symlink_to(store.folder)
    assert [hit["name"] for hit in user.json("search", "module")["results"]] == ["o/a"]


def test_a_file_url_names_a_folder(user, store):
    put(store, "o/a", "o/a", "1.0.0")
    assert user.versions("freeze", "--registry", store.folder.as_uri()) == {"o/a": "1.0.0"}
