"""Runs commands, and measures their time and memory from the outside."""

import os
import re
import shlex
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

CAN_SEE_MEMORY = os.path.exists("/proc/thread-self/children")

_SECONDS_AT_MOST = 300
_SECONDS_BETWEEN_LOOKS = 0.002

_Watch = Callable[[subprocess.Popen[bytes]], None]  # called while the process runs


class BenchmarkError(Exception):
    """A figure would be wrong, or cannot be measured."""


class Outcome(NamedTuple):
    code: int | None  # None if it was stopped at its time limit
    out: str
    err: str
    seconds: float


class Command(NamedTuple):
    words: Sequence[str | Path]
    env: Mapping[str, str]
    prepare: Callable[[], object] = lambda: None  # before each run, and off the clock

    def attempt(self, limit: float = _SECONDS_AT_MOST, watch: _Watch | None = None) -> Outcome:
        self.prepare()
        # Files, not pipes, so that nothing waits for a reader.
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            started = time.perf_counter()
            process = subprocess.Popen(
                self.words, env=self.env, stdin=subprocess.DEVNULL, stdout=out, stderr=err, process_group=0
            )
            # `wait(timeout)` polls, which would add milliseconds to every figure.
            alarm = threading.Timer(limit, _stop, [process])
            alarm.start()
            try:
                if watch:
                    watch(process)
                code = process.wait()
                elapsed = time.perf_counter() - started
            finally:
                alarm.cancel()
                alarm.join()
                _stop(process)
            out.seek(0)
            err.seek(0)
            return Outcome(None if elapsed >= limit else code, out.read(), err.read(), elapsed)

    def run(self, watch: _Watch | None = None) -> Outcome:
        """It must succeed: a quick failure is no figure."""
        outcome = self.attempt(watch=watch)
        if outcome.code != 0:
            raise self.failure(outcome)
        return outcome

    def failure(self, outcome: Outcome) -> BenchmarkError:
        ending = "reached its time limit" if outcome.code is None else f"ended with exit code {outcome.code}"
        return BenchmarkError(f"{shlex.join(map(str, self.words))} {ending}\n{(outcome.out + outcome.err)[-2000:]}")

    def peak_memory(self) -> int:
        """The sum of the peak resident sizes of the process and all below it, in bytes. Linux only.

        `getrusage` will not do: it gives the largest process alone, and never less than the size of this one.
        """
        peaks: dict[int, int] = {}

        def watch(process: subprocess.Popen[bytes]) -> None:
            while process.poll() is None:
                peaks.update(_sizes(process.pid, "VmHWM"))
                time.sleep(_SECONDS_BETWEEN_LOOKS)

        self.run(watch=watch)
        return sum(peaks.values())


def medians(runs: int, *commands: Command, warm_up: bool = True) -> list[float]:
    """The commands take turns, so that whatever else the machine does falls on all alike."""
    rounds = [[command.run().seconds for command in commands] for _ in range(runs + warm_up)]
    return [statistics.median(column) for column in zip(*rounds[warm_up:], strict=True)]


def resident_memory(pid: int) -> int:
    """Of a running process and all below it, in bytes. Linux only."""
    return sum(size for _, size in _sizes(pid, "VmRSS"))


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def _sizes(pid: int, field: str) -> Iterator[tuple[int, int]]:
    with suppress(OSError):  # it may end at any moment
        if size := re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            yield pid, int(size[1]) * 1024
        for thread in os.listdir(f"/proc/{pid}/task"):
            for child in Path(f"/proc/{pid}/task/{thread}/children").read_text().split():
                yield from _sizes(int(child), field)
