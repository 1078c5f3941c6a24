"""Runs take turns, with or without flock, and say when they wait."""

import errno
import fcntl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import nfsolve
from nfsolve.formats import lock_claims
from nfsolve.formats.locks import LOCK_FOLDER, locked

HOLDER = """
import os, pathlib, sys
from nfsolve.formats.lock_claims import claimed

with claimed(pathlib.Path(sys.argv[1]), lambda: None):
    print("held", flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_wait_for_the_lock_is_noted_off_a_terminal(pipeline):
    with locked(pipeline.include().folder):
        process = pipeline.start("freeze")
        note = process.stderr.readline()
    assert note == f"note: waiting for another run of nfsolve to release its lock on {pipeline.folder}\n"
    assert "waiting" not in process.communicate()[1] and process.returncode == 0


def test_runs_take_turns_without_flock(pipeline, registry, no_flock):
    names = [f"o/m{number}" for number in range(5)]
    registry.add_all({name: {"1.0.0": {}} for name in names})
    with ThreadPoolExecutor(len(names)) as threads:
        list(threads.map(lambda name: nfsolve.install(pipeline.folder, [name]), names))
    assert [place["name"] for place in pipeline.json("verify")["modules"]] == names
    assert not (pipeline / LOCK_FOLDER).exists()


def test_without_flock_a_lock_lasts_until_its_holder_is_killed(pipeline, no_flock):
    waiting = threading.Event()
    options = nfsolve.Options(notify=lambda _: waiting.set())
    command = [sys.executable, "-c", HOLDER, pipeline.include() / LOCK_FOLDER]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ThreadPoolExecutor(1) as threads, subprocess.Popen(command, **pipes) as holder:
        assert holder.stdout.readline() == b"held\n"
        freezing = threads.submit(nfsolve.freeze, pipeline.folder, options=options)
        assert waiting.wait(60) and not freezing.done()
        holder.kill()
    assert freezing.result().status == "ok" and not (pipeline / LOCK_FOLDER).exists()


def test_the_claim_of_another_machine_is_respected_until_it_is_abandoned(pipeline, no_flock, monkeypatch):
    claim = f"{LOCK_FOLDER}/0-1-1-0"
    seen = []

    def let_time_pass(_):
        seen.append((pipeline / claim).exists())
        monkeypatch.setattr(lock_claims, "ABANDONED_AFTER_SECONDS", 0)

    with locked(pipeline.write(claim, "").folder, let_time_pass):
        assert seen == [True] and not (pipeline / claim).exists()
