"""The record of a change to many files, and the moves that carry it out or take it back.

The staging folder holds the journal, each new file under a number, and the file that it replaces as `NUMBER.old`.
"""

import errno
import json
import os
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.atomic import copy_access, write_atomically
from nfsolve.formats.folders import checksum_of, walk
from nfsolve.pipeline.staging import JOURNAL, STAGING


class JournalStep(NamedTuple):
    """What one file holds before and after, as fingerprints. An empty one stands for no file."""

    path: str
    number: str
    before: str
    after: str | None = None  # None in a journal of three columns, which does not tell

    @property
    def deletes(self) -> bool:
        return self.after == "" or not self.number

    def new_file(self, root: Path) -> Path:
        return root / STAGING / self.number

    def old_file(self, root: Path) -> Path:
        return root / STAGING / f"{self.number}.old"


def fingerprint(path: Path) -> str:
    return checksum_of(path.read_bytes()) if os.path.isfile(path) else ""


def write_journal(root: Path, steps: Sequence[JournalStep]) -> None:
    write_atomically(root / JOURNAL, json.dumps(steps).encode())


def read_journal(root: Path) -> list[JournalStep]:
    """A journal can come with a checkout, so it is refused whole if any part leads where it should not."""
    staging = root / STAGING
    if staging.is_symlink() or not staging.is_dir():
        raise _unusable(STAGING, "a link or a file, not a folder")
    for entry in list(os.scandir(staging)):
        if not entry.is_file(follow_symlinks=False):
            raise _unusable(STAGING, f"{entry.name!r} in it is not a regular file")
    if not (root / JOURNAL).exists():
        return []
    try:
        steps = [_parse_step(row) for row in json.loads((root / JOURNAL).read_bytes())]
    except (ValueError, TypeError, RecursionError):
        raise _unusable(JOURNAL, "damaged") from None
    for step in steps:
        if fault := _path_fault(root, step.path):
            raise _unusable(JOURNAL, f"{step.path!r} {fault}")
    return steps


def _parse_step(row: object) -> JournalStep:
    if not isinstance(row, list) or not all(isinstance(cell, str) for cell in row):
        raise TypeError
    step = JournalStep(*row)
    if b"\0" in os.fsencode(step.path) or (step.number and not step.number.isdecimal()):
        raise ValueError
    return step


def _path_fault(root: Path, path: str) -> str:
    parts = path.lower().split("/")
    if not {"", ".", ".."}.isdisjoint(parts):
        return "is not a path within the pipeline"
    if reserved := next((name for name in (".git", STAGING) if name in parts), None):
        return f"is in {reserved}"
    return "leads through a link" if any(os.path.islink(root / up) for up in Path(path).parents[:-1]) else ""


def _unusable(where: str, reason: str) -> InputError:
    return InputError(
        f"{where}: {reason}, so an interrupted change cannot be finished\n"
        f"nothing was changed; delete {STAGING}, then run `nfsolve verify`"
    )


def apply(root: Path, steps: Iterable[JournalStep]) -> None:
    for step in steps:
        if step.deletes:
            _delete(root, root / step.path)
        else:
            _move(step.new_file(root), root / step.path)


def apply_unless_edited(root: Path, steps: Sequence[JournalStep]) -> str:
    """Gives the path of a file that was saved since it was staged, if any. The earlier steps are then taken back."""
    for done, step in enumerate(steps):
        target = root / step.path
        # What a link leads to is not replaced, and may be a file that an earlier step has changed.
        if not target.is_symlink() and fingerprint(target) not in (step.before, step.after, ""):
            undo(root, [s for s in steps[:done] if s.before != s.after == fingerprint(root / s.path)])
            return step.path
        apply(root, [step])
    return ""


def kept_in_folder(root: Path, path: str, is_deleted: Callable[[str], bool]) -> str:
    """If the path is a folder, a file that will stay in it, and so keep a file from taking its place."""
    if not os.path.isdir(root / path) or os.path.islink(root / path):
        return ""
    inside = sorted(f"{path}/{name}" for name, _ in walk(root / path))
    return next((file for file in inside if not is_deleted(file)), "")


def undo(root: Path, steps: Sequence[JournalStep]) -> None:
    for step in reversed(steps):
        if step.before:
            _move(step.old_file(root), root / step.path)
        else:
            _delete(root, root / step.path)


def discard(root: Path) -> None:
    with suppress(OSError):
        (root / JOURNAL).unlink()
    shutil.rmtree(root / STAGING, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    os.makedirs(target.parent, exist_ok=True)
    if target.is_dir() and not target.is_symlink():
        for folder, _, _ in os.walk(target, topdown=False):
            os.rmdir(folder)  # only empty ones are left
    try:
        os.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        if target.is_symlink():  # a rename would not follow it either
            target.unlink()
        write_atomically(target, source.read_bytes(), durable=False)
        with open(target, "rb") as file:
            copy_access(source, file.fileno())


def _delete(root: Path, target: Path) -> None:
    """With the folders that this leaves empty."""
    with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
        target.unlink()
    folder = target.parent
    with suppress(OSError):
        while folder != root:
            folder.rmdir()
            folder = folder.parent
