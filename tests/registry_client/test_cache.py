"""The cache on disk, and working offline from it."""

import os
import shutil
from pathlib import Path

import pytest

BOTH = {"o/a": "1.0.0", "o/b": "1.0.0"}


@pytest.fixture
def cache():
    return Path(os.environ["NFSOLVE_CACHE_DIR"])


@pytest.fixture
def installed(pipeline, registry):
    registry.add_all({"o/a": {"1.0.0": {"o/b": "^1"}}, "o/b": {"1.0.0": {}}})
    pipeline.include("@o/a").run("install")
    registry.requests.clear()
    return pipeline


@pytest.mark.parametrize("flags", [[], ["--offline"]])
def test_a_second_pipeline_needs_no_request(installed, workspace, registry, flags):
    assert workspace("second").use(registry).include("@o/a").versions("install", *flags) == BOTH
    assert not registry.requests


@pytest.mark.parametrize("command", [["freeze", "--refresh"], ["update"]])
def test_a_cached_list_is_reused_unless_the_latest_is_asked_for(installed, workspace, registry, command):
    registry.add("o/a", "2.0.0")
    second = workspace("second").use(registry).include("@o/a")
    assert second.versions("freeze", "--dry-run") == BOTH
    assert second.versions(*command) == {"o/a": "2.0.0"}


def test_registries_do_not_share_lists(installed, workspace, start_registry):
    other = start_registry({"o/a": {"3.0.0": {}}})
    assert workspace("second").use(other).include("@o/a").versions() == {"o/a": "3.0.0"}


# https://github.com/nf-core/tools/issues/3515
def test_offline_makes_no_request_and_lists_all_that_is_missing(installed, registry):
    installed.with_empty_cache().env["NXF_OFFLINE"] = "true"
    for command in (["freeze", "--check"], ["why", "o/b"], ["install"]):
        installed.run(*command)
    shutil.rmtree(installed / "modules")
    error = installed.run("install", code=3).err
    assert "@o/a" in error and "@o/b" in error and "not in the cache" in error
    assert not registry.requests


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[: len(old) // 2], lambda old: old.replace(b"1.0.0", b"1.0.1")]
)
def test_damage_heals(installed, workspace, registry, cache, damage):
    for path in filter(Path.is_file, cache.rglob("*")):
        path.write_bytes(damage(path.read_bytes()))
    assert workspace("second").use(registry).include("@o/a").versions("install") == BOTH
    assert workspace("third").use(registry).include("@o/a").versions("install", "--offline") == BOTH


# https://github.com/nf-core/nft-utils/issues/73
def test_parallel_runs_share_and_heal_one_cache(installed, workspace, registry, cache):
    bundle = next(cache.rglob("*.tar.gz"))
    bundle.write_bytes(bundle.read_bytes()[:20])
    folders = [workspace(f"p{number}").use(registry).include("@o/a") for number in range(4)]
    assert f"is damaged in the cache, at {bundle}" in folders[0].run("install", "--offline", code=3).err
    for process in [folder.start("install", "--refresh") for folder in folders]:
        _, error = process.communicate()
        assert process.returncode == 0, error
    assert all(folder.files() == installed.files() for folder in folders)


def test_a_cache_that_cannot_be_written_costs_only_speed(pipeline, registry, cache):
    cache.write_text("a file in the way")
    registry.add("o/a", "1.0.0")
    assert pipeline.include("@o/a").versions("install") == {"o/a": "1.0.0"}


def test_the_cache_is_where_the_environment_says(pipeline, cache, tmp_path):
    assert pipeline.run("cache", "dir").out == f"{cache}\n"
    pipeline.env |= {"NFSOLVE_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path)}
    assert pipeline.json("cache", "dir")["path"] == str(tmp_path / "nfsolve")


def test_clean_removes_only_what_is_ours(installed, cache):
    ours = [path for path in cache.rglob("*") if path.is_file()]
    (cache / "thesis.txt").write_text("precious")
    assert installed.json("cache", "clean")["removed_files"] == len(ours) >= 4
    assert os.listdir(cache) == ["thesis.txt"]
    assert "Removed 0 files" in installed.run("cache", "clean").out
