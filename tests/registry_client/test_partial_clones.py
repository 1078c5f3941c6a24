"""History is fetched without blobs, and files in a few batches when they are needed."""

import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from support.git import vendor
from support.scripts import in_folder, process

NAMES = [f"m{number}" for number in range(12)]


def release(number):
    return {
        path: text
        for name in NAMES
        for path, text in in_folder(
            f"modules/o/{name}", process(name.upper(), extra=f"// {number}\n") | {"data.txt": f"{name} {number}\n"}
        ).items()
    }


@pytest.fixture
def site(workspace, git_repository, monkeypatch, tmp_path):
    repository = git_repository("modules")
    repository.git("config", "uploadpack.allowFilter", "true")
    commits = [repository.commit(release(number)) for number in (1, 2, 3)]
    pipeline = workspace().include(*(f"./modules/o/{name}" for name in NAMES))
    for name in NAMES:
        vendor(pipeline, repository, f"modules/o/{name}", commits[0])
    trace = tmp_path / "trace"

    def started(command):
        return trace.read_text().count(f"built-in: git {command}")

    monkeypatch.setenv("GIT_TRACE", str(trace))
    return SimpleNamespace(pipeline=pipeline, repository=repository, commits=commits, started=started)


def has_blob(clone, site, path):
    blob = site.repository.git("rev-parse", path)
    listed = subprocess.check_output(
        ["git", "-C", clone, "cat-file", "--batch-all-objects", "--batch-check"], text=True
    )
    return blob in listed


def cached_clone():
    (clone,) = Path(os.environ["NFSOLVE_CACHE_DIR"]).glob("*/git/*")
    return clone


def is_updated(site):
    return all(site.pipeline.read(f"modules/o/{name}/data.txt") == f"{name} 3\n" for name in NAMES)


def test_an_update_fetches_history_then_scripts_then_files(site):
    site.pipeline.run("update")
    assert is_updated(site) and site.started("fetch") == 3 and site.started("cat-file") < len(NAMES)
    assert not has_blob(cached_clone(), site, f"{site.commits[1]}:modules/o/m0/data.txt")
    assert site.repository.url not in (cached_clone() / "config").read_text()


def test_check_finds_an_edit_with_only_that_modules_files(site):
    site.pipeline.write("modules/o/m1/data.txt", "mine\n")
    findings = site.pipeline.json("check")["pipelines"][0]["findings"]
    assert [finding["module"] for finding in findings if finding["kind"] == "modified"] == ["o/m1"]
    assert not has_blob(cached_clone(), site, f"{site.commits[0]}:modules/o/m0/data.txt")


def test_a_file_that_is_here_unchanged_is_not_fetched(site):
    site.pipeline.append("modules/o/m1/main.nf", "// mine\n")
    site.pipeline.run("patch", "o/m1")
    patch = site.pipeline.read("modules/o/m1/m1.diff")
    assert "+// mine" in patch and "+m1 1" not in patch
    assert not has_blob(cached_clone(), site, f"{site.commits[0]}:modules/o/m1/data.txt")


def test_a_server_that_cannot_filter_sends_everything_at_once(site):
    site.repository.git("config", "uploadpack.allowFilter", "false")
    assert "filter" not in site.pipeline.run("update").err
    assert is_updated(site) and site.started("fetch") == 1


def test_a_server_that_sends_no_single_files_is_cloned_whole(site, monkeypatch):
    for key, value in {"COUNT": "1", "KEY_0": "protocol.version", "VALUE_0": "0"}.items():
        monkeypatch.setenv(f"GIT_CONFIG_{key}", value)
    site.pipeline.run("update")
    assert is_updated(site) and has_blob(cached_clone(), site, f"{site.commits[1]}:modules/o/m0/data.txt")


def test_an_outage_between_two_fetches_holds_no_module(site):
    site.pipeline.run("info", "o/m0")
    before = site.pipeline.files()
    shutil.rmtree(site.repository.folder)
    assert site.repository.url in site.pipeline.run("update", "--offline", code=3).err
    assert site.pipeline.files() == before


def test_a_persons_own_partial_clone_gets_batches_and_nothing_offline(site, tmp_path):
    clone = tmp_path / "clone"
    subprocess.run(["git", "clone", "--quiet", "--bare", "--filter=blob:none", site.repository.url, clone], check=True)
    assert "without --offline" in site.pipeline.run("update", "--registry", clone, "--offline", code=3).err
    assert site.started("upload-pack") == 1
    site.pipeline.run("update", "--registry", clone)
    assert is_updated(site) and site.started("upload-pack") == 3


def test_a_remote_that_is_down_is_tried_once(site):
    shutil.rmtree(site.repository.folder)
    site.pipeline.run("update", code=3)
    assert site.started("ls-remote") + site.started("fetch") == 1
