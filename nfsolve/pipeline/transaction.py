"""Changes many files as one.

All new content is first written to a staging folder. A journal is then put beside it, and from that moment the
change counts as made: if the process dies while moving files into place, the next one finishes the job.
"""

import errno
import json
import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from nfsolve.base.errors import InputError, RefusedError

if TYPE_CHECKING:
    from nfsolve.formats.folders import File

STAGING = ".nfsolve-staging"
_JOURNAL = "journal.json"


class Edit(NamedTuple):
    """A change to a file that people edit too. None stands for "does not exist"."""

    before: bytes | None
    after: bytes | None


Writes: TypeAlias = "Mapping[str, Edit | File | None]"  # by path from the project's folder; None deletes


@contextmanager
def exclusive(root: Path) -> Iterator[None]:
    """Lock the project, and first finish any change that an earlier run left incomplete."""
    from nfsolve.formats.atomic import locked

    with locked(root):
        if (root / STAGING).exists():
            with _report_write_errors("the next run will try again to finish the change"):
                _finish(root)
        yield


def was_interrupted(root: Path) -> bool:
    return (root / STAGING / _JOURNAL).exists()


def commit(root: Path, writes: Writes) -> None:
    """Call this within `exclusive`."""
    from nfsolve.formats.atomic import write_atomically

    with _report_write_errors("nothing was changed"):
        for path, write in writes.items():
            _check(root, path, write, writes)
        if len(writes) == 1:
            ((path, write),) = writes.items()
            if isinstance(write, Edit) and write.after is not None:
                write_atomically(root / path, write.after)
                return
        if not writes:
            return
        try:
            steps = _stage(root, writes)
            write_atomically(root / STAGING / _JOURNAL, json.dumps(steps).encode())
        except BaseException:
            _discard(root)
            raise
    with _report_write_errors("the next run will finish the change"):
        _finish(root)


def _check(root: Path, path: str, write: "Edit | File | None", writes: Writes) -> None:
    target = root / path
    if isinstance(write, Edit):
        if (target.read_bytes() if target.exists() else None) != write.before:
            raise RefusedError(f"{path} was edited while nfsolve was working\nnothing was changed; run it again")
        if write.before is not None and not target.stat().st_mode & 0o222:
            raise InputError(f"{path}: the file is read-only\nnothing was changed; allow writing with `chmod u+w`")
        target = Path(os.path.realpath(target))
    parent = os.path.dirname(target)
    while not os.path.lexists(parent):
        parent = os.path.dirname(parent)
    if not os.path.isdir(parent):
        if writes.get(os.path.relpath(parent, root), False) is not None:
            raise NotADirectoryError(errno.ENOTDIR, "something other than a folder is in the way", parent)
    elif not os.access(parent, os.W_OK):
        raise PermissionError(errno.EACCES, "the folder is read-only", parent)


def _stage(root: Path, writes: Writes) -> list[tuple[str, str, str]]:
    """The steps: a path, the staged file or nothing, and the fingerprint of what is there now."""
    staging = root / STAGING
    staging.mkdir()
    steps = []
    for number, (path, write) in enumerate(writes.items()):
        content = _new_content(write)
        if isinstance(write, Edit) and (root / path).is_symlink():
            path = os.path.relpath(os.path.realpath(root / path), os.path.realpath(root))
        steps.append((path, "" if content is None else str(number), _fingerprint(root / path)))
        if content is not None:
            mode = 0o777 if getattr(write, "executable", False) else 0o666
            with open(os.open(f"{staging}/{number}", os.O_WRONLY | os.O_CREAT, mode), "wb") as file:
                file.write(content)
                if isinstance(write, Edit):
                    if write.before is not None:
                        os.fchmod(file.fileno(), stat.S_IMODE((root / path).stat().st_mode))
                    file.flush()
                    os.fsync(file.fileno())
    return sorted(steps, key=lambda step: bool(step[1]))


def _new_content(write: "Edit | File | None") -> bytes | None:
    if write is None:
        return None
    return write.after if isinstance(write, Edit) else write.content


def _finish(root: Path) -> None:
    """Safe to repeat. A file that someone has edited since the journal was written is left as it is."""
    staging = root / STAGING
    for path, staged, before in _journal(staging) if was_interrupted(root) else []:
        target = root / path
        if _fingerprint(target) not in (before, ""):
            continue
        if not staged:
            with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                target.unlink()
            _prune(root, target.parent)
        elif os.path.exists(source := f"{staging}/{staged}"):
            _move(source, target)
    _discard(root)


def _journal(staging: Path) -> list[tuple[str, str, str]]:
    try:
        steps = json.loads((staging / _JOURNAL).read_bytes())
        return [(os.fspath(path), staged and str(int(staged)), before) for path, staged, before in steps]
    except (ValueError, TypeError, RecursionError):
        raise InputError(
            f"{STAGING}/{_JOURNAL}: damaged, so an interrupted change cannot be finished\n"
            f"delete {STAGING}, then run `nfsolve verify`"
        ) from None


def _move(source: str, target: Path) -> None:
    os.makedirs(target.parent, exist_ok=True)
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        from nfsolve.formats.atomic import write_atomically

        write_atomically(target, Path(source).read_bytes(), durable=False)
        target.chmod(stat.S_IMODE(os.stat(source).st_mode))


def _prune(root: Path, folder: Path) -> None:
    with suppress(OSError):
        while folder != root:
            folder.rmdir()
            folder = folder.parent


def _discard(root: Path) -> None:
    import shutil

    with suppress(OSError):
        (root / STAGING / _JOURNAL).unlink()
    shutil.rmtree(root / STAGING, ignore_errors=True)


def _fingerprint(path: Path) -> str:
    from nfsolve.formats.folders import checksum_of

    return checksum_of(path.read_bytes()) if os.path.isfile(path) else ""


@contextmanager
def _report_write_errors(outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename2 or error.filename or '.'}: cannot write: {error.strerror}\n{outcome}"
        ) from None
