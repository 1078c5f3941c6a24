"""A write keeps a file's owner, and one that fails names the place that is at fault."""

import os
import resource

import pytest

import nfsolve
from support.examples import TOOLS


def small_disk(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.fixture
def remote(git_repository):
    repository = git_repository("modules")
    files = {"main.nf": f"// {os.urandom(50_000).hex()}\nprocess A {{\n}}\n", "meta.yml": "name: a\n"}
    repository.commit({f"modules/o/a/{name}": text for name, text in files.items()})
    return repository


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
@pytest.mark.parametrize("operation", [nfsolve.freeze, nfsolve.install])
def test_an_edit_by_root_keeps_the_owner(pipeline, registry, operation):
    registry.add_all(TOOLS)
    config = pipeline.include("o/qc").pin({}) / "nextflow.config"
    os.chown(config, 1234, 5678)
    operation(pipeline.folder)
    assert "o/qc" in config.read_text() and (config.stat().st_uid, config.stat().st_gid) == (1234, 5678)


def test_a_full_disk_is_blamed_on_the_file_being_edited(pipeline, registry):
    registry.add_all(TOOLS)
    before = pipeline.include("o/qc").pin({}).append("nextflow.config", "// padding\n" * 3000).files()
    error = pipeline.run("freeze", code=2, preexec_fn=small_disk(20_000)).err
    assert f"{pipeline / 'nextflow.config'}: cannot write" in error and pipeline.files() == before


def test_a_full_cache_is_not_blamed_on_the_remote(workspace, remote):
    pipeline = workspace().include("o/a")
    error = pipeline.run("freeze", "--registry", f"git+{remote.url}", code=3, preexec_fn=small_disk(20_000)).err
    assert f"cannot keep a clone in the cache {os.environ['NFSOLVE_CACHE_DIR']}: File too large" in error


def test_a_cache_that_cannot_be_written_is_not_blamed_on_the_remote(workspace, remote):
    cache = workspace("caches").write("file", "") / "file/cache"
    pipeline = workspace().include("o/a")
    pipeline.env["NFSOLVE_CACHE_DIR"] = str(cache)
    error = pipeline.run("freeze", "--registry", f"git+{remote.url}", code=3).err
    assert f"cannot keep a clone in the cache {cache}" in error and "NFSOLVE_CACHE_DIR" in error
