"""An install leaves the old tree or the new one, whatever happens to it."""

import os
import resource
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.examples import TOOLS
from support.workspace import Workspace

# Runs the real command, and sends it a signal just before its Nth change to the project.
INTERRUPTED_RUN = """
import os, sys
from nfsolve.cli.main import run

signal, countdown = int(sys.argv.pop(1)), int(sys.argv.pop(1))

def count(event, arguments):
    global countdown
    creates = event == "open" and arguments[2] & os.O_CREAT
    writes = creates or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir")
    if writes and str(arguments[0]).startswith(os.getcwd()):
        countdown -= 1
        if countdown == 0:
            os.kill(os.getpid(), signal)

sys.addaudithook(count)
run()
"""
MOVE = ("install", "o/align@2.0.0")


@pytest.fixture
def old(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align").run("install", "o/align@1.0.0")
    return pipeline


def copy_of(pipeline, name):
    return Workspace(shutil.copytree(pipeline.folder, pipeline.folder.with_name(name)))


def interrupted(pipeline, kind, step):
    return pipeline.run_program(INTERRUPTED_RUN, kind.value, step, *MOVE)


@pytest.mark.parametrize("kind, stride", [(signal.SIGKILL, 3), (signal.SIGINT, 7)], ids=["kill", "ctrl-c"])
def test_interruption_at_any_step_is_repaired_by_the_next_run(old, kind, stride):
    new = copy_of(old, "new")
    new.run(*MOVE)
    outcomes = set()
    for step in range(1, 500, stride):
        victim = copy_of(old, f"victim-{step}")
        done = interrupted(victim, kind, step)
        if done.code == 0:
            break
        assert (done.code, done.err) == ((130 if kind == signal.SIGINT else -kind), "")
        victim.run("install", "--locked")
        assert victim.files() in (old.files(), new.files()), f"step {step}"
        outcomes.add(victim.files() == new.files())
    assert done.code == 0 and outcomes == {False, True}


def test_edit_made_after_a_kill_survives_the_repair(old):
    for step in range(1, 500):
        victim = copy_of(old, f"victim-{step}")
        interrupted(victim, signal.SIGKILL, step)
        if (victim / ".nfsolve-staging/journal.json").exists():
            break
    assert "interrupted" in victim.run("tree").err
    victim.append("modules/o/align/main.nf", "// mine\n").run("install")
    assert "// mine" in victim.read("modules/o/align/main.nf")


def test_full_disk_changes_nothing(old, registry):
    registry.add("o/align", "3.0.0", files={"large.bin": os.urandom(50_000)})
    before = old.files()

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    error = old.run("install", "o/align@3.0.0", code=2, preexec_fn=small_disk).err
    assert "modules/o/align/large.bin: cannot write" in error and "nothing was changed" in error
    assert old.files() == before


def test_damaged_download_changes_nothing(old, registry):
    before = old.files()
    registry.bundles[registry.checksum("o/sort", "1.1.0")] += b"\0"
    assert "checksum mismatch" in old.run(*MOVE, code=1).err
    assert old.files() == before


def test_runs_in_one_pipeline_take_turns(pipeline, registry):
    names = [f"o/m{number}" for number in range(5)]
    registry.add_all({name: {"1.0.0": {}} for name in names})
    with ThreadPoolExecutor(len(names)) as threads:
        list(threads.map(lambda name: pipeline.run("install", name), names))
    assert [place["name"] for place in pipeline.json("verify")["modules"]] == names
    assert sorted(pipeline.versions("freeze", "--check")) == names


def test_a_damaged_journal_is_named(old):
    assert "journal.json: damaged" in old.write(".nfsolve-staging/journal.json", "").run("install", code=2).err
