"""Locks a folder against other processes and threads."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

LOCK_FOLDER = ".nfsolve-lock"  # only where there is no flock
_SILENT_SECONDS = 0.2
_POLL_SECONDS = 0.02


@contextmanager
def locked(folder: Path, notify: Callable[[str], None] = lambda _: None) -> Iterator[None]:
    """The lock ends if its holder is killed. `notify` is told once of a wait that is long enough to notice."""
    notify_at = time.monotonic() + _SILENT_SECONDS

    def pause() -> None:
        nonlocal notify_at
        if time.monotonic() >= notify_at:
            notify_at = float("inf")
            notify(f"waiting for another run of nfsolve to release its lock on {folder}")
        # Uneven, so that two runs that step back for each other do not meet again.
        time.sleep(_POLL_SECONDS * (1 + os.urandom(1)[0] / 64))

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if _flock(descriptor, pause):
            yield
        else:
            from nfsolve.formats.lock_claims import claimed

            with claimed(folder / LOCK_FOLDER, pause):
                yield
    finally:
        os.close(descriptor)


def _flock(descriptor: int, pause: Callable[[], None]) -> bool:
    """False if the file system cannot do it."""
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pause()
        except OSError:
            return False
        else:
            return True
