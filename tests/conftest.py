import os
import signal
import subprocess
from pathlib import Path

import pytest

from support.fleet import Fleet
from support.git import GitRepository
from support.registry import FakeRegistry
from support.wdl import Library
from support.workspace import Workspace, sealed_environment

# A shell starts background jobs with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def sealed(tmp_path, monkeypatch):
    """No test sees the user's cache, config or tokens, or reaches beyond this machine."""
    for name in [name for name in os.environ if name.startswith(("NXF_", "NFSOLVE_", "GIT_"))]:
        monkeypatch.delenv(name)
    for name, value in sealed_environment(tmp_path).items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def start_registry():
    started = []

    def start(modules=None, **settings):
        started.append(FakeRegistry(modules or {}, **settings))
        return started[-1]

    yield start
    for registry in started:
        registry.stop()


@pytest.fixture
def registry(start_registry):
    """An empty registry, to `add` releases to."""
    return start_registry()


@pytest.fixture
def workspace(tmp_path):
    """Makes an empty folder to run nfsolve in. Those of one test share a cache."""
    return lambda name="pipeline": Workspace(tmp_path / name)


@pytest.fixture
def pipeline(workspace, registry):
    """A pipeline whose config names `registry`."""
    return workspace().use(registry)


@pytest.fixture
def fleet(tmp_path, registry):
    return Fleet(tmp_path / "fleet", registry)


@pytest.fixture
def demo(tmp_path):
    subprocess.run(["bash", Path(__file__).parents[1] / "scenarios/demo/build", tmp_path / "demo"], check=True)
    return tmp_path / "demo"


@pytest.fixture
def git_repository(tmp_path):
    return lambda name: GitRepository(tmp_path / "repositories" / name)


@pytest.fixture
def library(git_repository):
    def make(name, *versions):
        made = Library(git_repository(name))
        for version in versions:
            made.release(version)
        return made

    return make


@pytest.fixture
def package(workspace):
    return workspace("package")


def pytest_collection_modifyitems(items):
    """The benchmarks' test takes a minute. Started last, it would run alone while the other cores are idle."""
    items.sort(key=lambda item: item.path.name != "test_benchmarks.py")
