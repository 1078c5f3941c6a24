"""Runs git so that it never prompts, never outlasts its time limit, and never fetches unasked when offline."""

import os
import re
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from nfsolve.base.errors import RegistryError
from nfsolve.registry_client.registry import time_limit
from nfsolve.registry_client.urls import without_secrets

DEFAULT_TIME_LIMIT = 600.0

# A clone that lacks objects fetches each when it is read. Older git does not know the first of these.
NO_LAZY_FETCH = {"GIT_NO_LAZY_FETCH": "1", "GIT_ALLOW_PROTOCOL": "none"}

# A hook that calls us passes these on, and they would point git at the caller's repository.
_NOT_INHERITED = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR")
# Git fills its default of 96 MB on a long history, and is no slower with less.
_SMALL_CACHE = ("-c", "core.deltaBaseCacheLimit=16m")
_LOGIN_ADVICE = "\nif it is private, give git a credential helper or GIT_ASKPASS; nfsolve never asks for a password"
_RECEIVED = re.compile(rb"Receiving objects: +\d+% \((\d+)/(\d+)\)")
_PROGRESS_LINE = re.compile(r"(?:remote: )?(?:[A-Z][a-z]+ (?:objects|deltas):|Total \d)|From |warning: filtering")


class GitFailedError(RegistryError):
    """Git ran to its end and reported a failure."""

    code = 0
    lines: Sequence[str] = ()


class Git:
    def __init__(self, place: Sequence[str], location: str) -> None:
        """`place` holds the arguments that lead git to the repository."""
        self._place = place
        self.location = location

    @property
    def seconds(self) -> float:
        return time_limit("NFSOLVE_GIT_TIMEOUT", DEFAULT_TIME_LIMIT)

    def start(
        self, arguments: Sequence[str], variables: Mapping[str, str], stderr: int = subprocess.PIPE
    ) -> "subprocess.Popen[bytes]":
        try:
            # A session of its own has no terminal for git or ssh to prompt on, and can be stopped as a whole.
            return subprocess.Popen(
                ["git", *_SMALL_CACHE, *self._place, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                env=_environment() | dict(variables),
                start_new_session=True,
            )
        except OSError as error:
            raise RegistryError(f"cannot run git, which {self.location} needs: {error.strerror}") from None

    def run(
        self,
        arguments: Sequence[str],
        variables: Mapping[str, str],
        given: bytes = b"",
        progress: Callable[[int, int], None] | None = None,
    ) -> bytes:
        """`progress` is for a fetch, and gets the number of objects received and of those to come."""
        seconds = self.seconds
        with self.start(arguments, variables) as process:
            try:
                if progress:
                    output, stderr = b"", _follow(process, given, seconds, progress)
                else:
                    output, stderr = process.communicate(given, seconds)
            except subprocess.TimeoutExpired:
                raise self.timed_out() from None
            finally:
                stop(process)
        if process.returncode:
            raise self._failure(process.returncode, stderr)
        return output

    def timed_out(self) -> RegistryError:
        return RegistryError(f"git took more than {self.seconds:g} s on {self.location}")

    def _failure(self, code: int, stderr: bytes) -> GitFailedError:
        said = without_secrets(stderr.decode(errors="replace")).strip().splitlines()
        lines = [line for line in said if line.strip() and not _PROGRESS_LINE.match(line)] or ["no reason given"]
        advice = _LOGIN_ADVICE if any("terminal prompts disabled" in line for line in lines) else ""
        error = GitFailedError(f"git cannot read {self.location}: {lines[0].removeprefix('fatal: ')}{advice}")
        error.code, error.lines = code, [*lines, *said]
        return error


def stop(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)


def _follow(
    process: "subprocess.Popen[bytes]", given: bytes, seconds: float, progress: Callable[[int, int], None]
) -> bytes:
    """What a fetch writes to stderr. It reads all its input first, and writes no output."""
    assert process.stdin and process.stderr
    with suppress(BrokenPipeError), process.stdin:
        process.stdin.write(given)
    stderr, end = b"", time.monotonic() + seconds
    with selectors.DefaultSelector() as selector:
        selector.register(process.stderr, selectors.EVENT_READ)
        while selector.select(end - time.monotonic()) and (chunk := os.read(process.stderr.fileno(), 1 << 16)):
            stderr += chunk
            for done, total in _RECEIVED.findall(chunk)[-1:]:
                progress(int(done), int(total))
            if time.monotonic() > end:
                break
    process.wait(max(end - time.monotonic(), 0))
    return stderr


def _environment() -> dict[str, str]:
    inherited = {key: value for key, value in os.environ.items() if key not in _NOT_INHERITED}
    # Desktops set this to a password dialog, which git would fall back on. GIT_ASKPASS is the person's own choice.
    inherited.pop("SSH_ASKPASS", None)
    no_prompts = {"GIT_TERMINAL_PROMPT": "0", "GCM_INTERACTIVE": "never", "SSH_ASKPASS_REQUIRE": "never"}
    return inherited | no_prompts | {"GIT_LITERAL_PATHSPECS": "1", "LC_ALL": "C"}
