"""A lock for file systems without flock, as many clusters have.

A run puts a claim, an empty file named after its process, into a folder, and holds the lock if it finds no other there.
No two claims have one name, so removing that of a dead run can never remove that of a live one.
"""

import errno
import os
import re
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nfsolve.base.errors import InputError

# A process on another machine cannot be looked up, so a holder keeps touching its claim.
ABANDONED_AFTER_SECONDS = 60.0
_TOUCH_SECONDS = 2.0
_CLAIM = re.compile(r"(?P<machine>[0-9a-f]+)-(?P<pid>\d{1,9})-(?P<started>\d*)-[0-9a-f]+")


@contextmanager
def claimed(folder: Path, pause: Callable[[], None]) -> Iterator[None]:
    """`pause` is called between tries."""
    if folder.is_symlink() or folder.is_file():
        raise InputError(f"{folder}: is in the way of the lock\ndelete it")
    claim = folder / f"{_machine()}-{os.getpid()}-{_start_time(os.getpid()) or ''}-{os.urandom(6).hex()}"
    released = threading.Event()
    try:
        if _acquire(claim, pause):
            threading.Thread(target=_keep_touching, args=(claim, released), daemon=True).start()
        yield
    finally:
        released.set()
        with suppress(OSError):
            claim.unlink()
            folder.rmdir()


def _acquire(claim: Path, pause: Callable[[], None]) -> bool:
    """False where we may not write, and so can do no harm without the lock."""
    first_seen: dict[tuple[str, int], float] = {}
    while True:
        try:
            with suppress(FileExistsError):
                claim.parent.mkdir()
                claim.parent.chmod(claim.parent.parent.stat().st_mode)  # others who may write here must claim too
            if not _has_rival(claim, first_seen):
                claim.touch(exist_ok=False)
                if not _has_rival(claim, first_seen):
                    return True
                claim.unlink()
        except OSError as error:
            if not os.access(claim.parent.parent, os.W_OK):
                return False
            if error.errno not in (errno.ENOENT, errno.ESTALE):  # a holder has just left
                raise
        pause()


def _has_rival(claim: Path, first_seen: dict[tuple[str, int], float]) -> bool:
    """Removes the claims of dead runs on the way."""
    for name in os.listdir(claim.parent):
        if name != claim.name and (holder := _CLAIM.fullmatch(name)):
            rival = claim.with_name(name)
            alive = _is_running(int(holder["pid"]), holder["started"]) if holder["machine"] == _machine() else None
            if alive is None:
                # Timed by our own clock, since those of two machines may differ.
                since = first_seen.setdefault((name, rival.lstat().st_mtime_ns), time.monotonic())
                alive = time.monotonic() - since < ABANDONED_AFTER_SECONDS
            if alive:
                return True
            rival.unlink(missing_ok=True)
    return False


def _keep_touching(claim: Path, released: threading.Event) -> None:
    while not released.wait(_TOUCH_SECONDS):
        with suppress(OSError):
            os.utime(claim)


def _is_running(pid: int, started: str) -> bool | None:
    """None if the number is in use, but perhaps by another process."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    actual = _start_time(pid)
    return None if actual is None else actual == started


def _start_time(pid: int) -> str | None:
    """Empty for a process that has ended, and None if the system does not tell."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
    except (OSError, ValueError):
        return None
    return "" if state == "Z" else fields[18]


def _machine() -> str:
    """The same for processes that can look each other up. Containers may share a host name and not their processes."""
    identity = os.uname().nodename
    with suppress(OSError):
        identity += Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(identity)):08x}"
