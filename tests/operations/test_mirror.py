"""`mirror`: copying releases into a folder registry."""

import json
import threading

import pytest

from support.git import vendor, version_of
from support.registry import tar_gz


@pytest.fixture
def store(workspace):
    return workspace("store")


@pytest.fixture
def frozen(pipeline, registry):
    registry.add_all({"o/a": {"1.0.0": {"o/b": "^1"}}, "o/b": {"1.0.0": {}, "1.1.0": {}}, "o/unused": {"1.0.0": {}}})
    pipeline.include("@o/a").run("freeze")
    return pipeline


def copied(folder, store, *words):
    return folder.json("mirror", store.folder, *words)["copied"]


def downloads(registry):
    return sum("download" in request.path for request in registry.requests)


def test_the_pinned_releases_are_copied_byte_for_byte_and_can_be_installed(frozen, registry, store):
    before = frozen.files()
    assert frozen.run("mirror", store.folder).out == f"Copied 2 releases to {store.folder}\n"
    assert frozen.files() == before
    assert store.files()["o/b/1.1.0.tar.gz"] == registry.bundles[registry.checksum("o/b", "1.1.0")]
    registry.requests.clear()
    frozen.with_empty_cache().run("install", "--locked", "--offline", "--registry", store.folder)
    assert "1.1.0" in frozen.read("modules/@o/b/main.nf") and not registry.requests


def test_the_stored_record(frozen, registry, store):
    copied(frozen, store)
    assert json.loads(store.read("o/a/1.0.0.json")) == {
        "format": 1,
        "version": "1.0.0",
        "checksum": registry.checksum("o/a", "1.0.0"),
        "status": "PUBLISHED",
        "createdAt": "2026-01-01T00:00:00.000000Z",
        "size": len(store.files()["o/a/1.0.0.tar.gz"]),
        "metadata": {"kind": "Workflow", "requires": {"modules": ["o/b@^1"]}},
    }


def test_only_what_is_new_or_damaged_is_copied(frozen, registry, store):
    copied(frozen, store)
    whole = store.files()
    assert "2 were there already" in frozen.with_empty_cache().run("mirror", store.folder).out
    assert downloads(registry) == 2
    assert copied(frozen, store.write("o/a/1.0.0.tar.gz", b"damaged")) == ["o/a@1.0.0"]
    assert store.files() == whole


def test_all_releases_with_their_state(frozen, registry, store):
    registry.add("o/b", "1.2.0")
    assert copied(frozen, store, "--all-releases") == ["o/a@1.0.0", "o/b@1.0.0", "o/b@1.1.0", "o/b@1.2.0"]
    registry.releases["o/b"]["1.2.0"]["status"] = "REVOKED"
    assert copied(frozen, store, "--all-releases") == ["o/b@1.2.0"]
    assert frozen.versions("update", "--registry", store.folder)["o/b"] == "1.1.0"


def test_a_registry_that_lists_only_versions_gives_a_mirror_that_lists_everything(pipeline, registry, store):
    registry.add_all({"o/a": {"1.0.0": {"o/b": "^1"}}, "o/b": {"1.0.0": {}, "1.1.0": {}}}).listed = False
    del registry.releases["o/b"]["1.0.0"]["createdAt"]
    copied(pipeline.include("@o/a"), store, "--all-releases")
    assert json.loads(store.read("o/a/1.0.0.json"))["metadata"]["requires"] == {"modules": ["o/b@^1"]}
    assert json.loads(store.read("o/b/1.0.0.json"))["createdAt"] is None


def test_it_goes_on_after_a_kill(pipeline, registry, store):
    versions = [f"1.0.{number}" for number in range(100, 170)]
    registry.add_all({"o/a": {version: {} for version in versions}})
    reached, killed = threading.Event(), threading.Event()
    registry.fault = lambda r: f"{versions[-1]}/download" in r.path and (reached.set() or killed.wait(60)) and None
    with pipeline.include("@o/a").start("mirror", store.folder, "--all-releases") as process:
        assert reached.wait(60)
        process.kill()
    killed.set()
    second = pipeline.with_empty_cache().json("mirror", store.folder, "--all-releases")
    assert second["present"] and second["present"] + len(second["copied"]) == len(versions)
    assert len(store.files()) == 2 * len(versions)


def test_one_failed_download_does_not_stop_the_others(frozen, registry, store):
    registry.fault = lambda request: "o%2Fa/1.0.0/download" in request.path and (401, {}, b"")
    assert "o%2Fa" in frozen.run("mirror", store.folder, code=3).err
    assert sorted(store.files()) == ["o/b/1.1.0.json", "o/b/1.1.0.tar.gz"]


def test_a_republished_release_is_neither_copied_nor_put_in_place_of_the_first(frozen, registry, store, workspace):
    copied(frozen, store)
    before = store.files()
    registry.add("o/b", "1.1.0", bundle=tar_gz({"main.nf": "// other"}))
    assert "checksum mismatch" in frozen.with_empty_cache().run("mirror", "../second", code=1).err
    later = workspace("later").use(registry).include("@o/b").with_empty_cache()
    assert "never replaced" in later.run("mirror", store.folder, code=1).err
    assert store.files() == before


def test_many_pipelines(frozen, registry, store, workspace):
    workspace("old").use(registry).pin({"o/b": "1.0.0"}).include("@o/b")
    workspace("package").write("module.json", {"name": "package", "version": "1.0.0"})
    outcome = frozen.json("mirror", store.folder, "..")
    assert outcome["copied"] == ["o/a@1.0.0", "o/b@1.0.0", "o/b@1.1.0"]
    assert any("package: left out" in warning for warning in outcome["warnings"])
    workspace("broken").write("nextflow.config", "modules {\n").include("@o/a")
    assert "broken: nextflow.config:1" in frozen.run("mirror", store.folder, "..", code=2).err


def test_a_vendored_pipeline_is_mirrored_from_its_remote(workspace, git_repository, store):
    repository, folder = git_repository("modules"), workspace()
    commit = repository.commit({"modules/o/a/main.nf": "// a\n"})
    vendor(folder, repository, "modules/o/a", commit)
    assert copied(folder.include("./modules/o/a"), store) == [f"o/a@{version_of(commit)}"]
    checksums = {folder.json("info", "o/a", *flags)["checksum"] for flags in ([], ["--registry", store.folder])}
    assert len(checksums) == 1


def test_a_target_that_cannot_be_written(frozen):
    assert "cannot write to" in frozen.run("mirror", "main.nf/store", code=3).err


@pytest.mark.parametrize("from_clone", [False, True])
def test_a_vendored_pipeline_needs_nothing_but_the_mirror(workspace, git_repository, store, from_clone):
    repository, folder = git_repository("modules"), workspace().include("./modules/o/a")
    vendor(folder, repository, "modules/o/a", repository.commit({"modules/o/a/main.nf": "// one\n"}))
    source = ["--registry", repository.folder] * from_clone
    folder.run("mirror", store.folder, *source)
    later = repository.commit({"modules/o/a/main.nf": "// two\n", "modules/o/b/main.nf": "// b\n"})
    assert folder.json("mirror", store.folder, "--refresh", *source)["histories"] == [f"{repository.url}#main"]
    repository.folder.rename(repository.folder.with_name("gone"))

    (folder / "modules/o/a/main.nf").unlink()
    folder.use(store.folder).with_empty_cache().run("install", "--offline")
    assert folder.read("modules/o/a/main.nf") == "// one\n"
    assert folder.versions("update", "--offline") == {"o/a": version_of(later)}
    folder.run("install", "o/b", "--offline")
    assert list(json.loads(folder.read("modules.json"))["repos"][repository.url]["modules"]["o"]) == ["a", "b"]
