"""Changes many files as one.

All new content is first written to a staging folder. A journal is then put beside it, and from that moment the
change counts as made: if the process dies while moving files into place, the next one finishes the job, or takes it
back if the files have been changed meanwhile.
"""

import errno
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.staging import STAGING
from nfsolve.text.edits import EditConflict, SpanEdit, apply, merge
from nfsolve.text.files import Text

if TYPE_CHECKING:
    from nfsolve.formats.folders import File
    from nfsolve.pipeline.journal import JournalStep


class Edit(NamedTuple):
    """A change to a file that people edit too. None stands for "does not exist"."""

    before: bytes | None
    after: bytes | None
    text: Text | None = None  # with `spans`, what `edit_of` made it from
    spans: tuple[SpanEdit, ...] = ()


Writes: TypeAlias = "Mapping[str, Edit | File | None]"  # by path from the project's folder; None deletes


def edit_of(text: Text, edits: Iterable[SpanEdit], path: str = "a file", exists: bool = True) -> Edit:
    """The file keeps its encoding and its byte-order mark. `path` is for messages."""
    try:
        spans = tuple(merge(edits))
        return Edit(text.original() if exists else None, text.encode(apply(text.content, spans)), text, spans)
    except EditConflict as conflict:
        raise EditConflict(f"{path}: {conflict}\nnothing was changed") from None
    except UnicodeEncodeError as error:
        raise InputError(f"{path}: its encoding has no room for {error.object[error.start]!r}") from None


def joined(*writes: Writes) -> "dict[str, Edit | File | None]":
    """Edits that `edit_of` made from one text are merged. Any other two writes to a path must agree.

    Raises EditConflict otherwise, so that no write erases another.
    """
    found: dict[str, Edit | File | None] = {}
    for path, write in (pair for group in writes for pair in group.items()):
        earlier = found.setdefault(path, write)
        if earlier != write:
            found[path] = _both(path, earlier, write)
    return found


def in_turn(first: Writes, second: Writes) -> Writes:
    """As one change, where `second` was planned for the files that `first` leaves."""
    found = dict(first)
    for path, write in second.items():
        earlier = found.get(path)
        found[path] = Edit(earlier.before, new_content(write)) if isinstance(earlier, Edit) else write
    return {path: write for path, write in found.items() if not isinstance(write, Edit) or write.before != write.after}


def _both(path: str, first: "Edit | File | None", second: "Edit | File | None") -> Edit:
    if isinstance(first, Edit) and isinstance(second, Edit) and first.before == second.before:
        if first.after == second.after:
            return first
        if first.text and first.text == second.text and None not in (first.after, second.after):
            return edit_of(first.text, first.spans + second.spans, path, exists=first.before is not None)
    raise EditConflict(f"{path}: two changes to this file cannot both be made\nnothing was changed")


@contextmanager
def exclusive(root: Path, notify: Callable[[str], None]) -> Iterator[str]:
    """Lock the project, and deal with any change that an earlier run left incomplete. Gives what became of that."""
    from nfsolve.formats.locks import locked

    with locked(root, notify):
        outcome = ""
        if os.path.lexists(root / STAGING):
            from nfsolve.pipeline.recovery import recover

            with _report_write_errors(root, "the next run will try again to finish the change"):
                outcome = recover(root)
        yield outcome


def commit(disk: Disk, writes: Writes) -> None:
    """Call this within `exclusive`, with the `disk` through which the writes were planned."""
    if not writes:
        return
    from nfsolve.formats.atomic import write_atomically
    from nfsolve.pipeline.journal import apply_unless_edited, discard, write_journal

    root = disk.root
    with _report_write_errors(root, "nothing was changed"):
        for path, write in writes.items():
            _check_place(disk, path, write, writes)
        (path, write), *others = writes.items()
        if not others and isinstance(write, Edit) and write.after is not None and not os.access(root, os.W_OK):
            _read_if_as_planned(disk, path, write)
            write_atomically(root / path, write.after)  # there is no room for a staging folder
            return
        (root / STAGING).mkdir()
        try:
            steps = [_stage(disk, path, write, str(number)) for number, (path, write) in enumerate(writes.items())]
            steps.sort(key=lambda step: not step.deletes)
            if others:  # one move is made whole or not at all
                write_journal(root, steps)
        except BaseException:
            discard(root)
            raise
    with _report_write_errors(root, "the next run will finish the change" if others else "nothing was changed"):
        edited = apply_unless_edited(root, steps)
        discard(root)
    if edited:
        raise _edited_meanwhile(edited)


def _check_place(disk: Disk, path: str, write: "Edit | File | None", writes: Writes) -> None:
    from nfsolve.pipeline.journal import kept_in_folder

    root, target = disk.root, disk.root / path
    if isinstance(write, Edit):
        if target.exists() and not target.stat().st_mode & 0o222:
            raise InputError(f"{path}: the file is read-only\nnothing was changed; allow writing with `chmod u+w`")
        target = Path(os.path.realpath(target))
    elif link := disk.link_above(path):
        raise RefusedError(
            f"{link} is a link, and {path} would be written through it\nnothing was changed; remove the link"
        )
    if new_content(write) is not None and (kept := kept_in_folder(root, path, lambda p: writes.get(p, False) is None)):
        raise RefusedError(
            f"{path} must become a file, but is a folder with {kept} in it\nnothing was changed; move that away"
        )
    parent = os.path.dirname(target)
    while not os.path.lexists(parent):
        parent = os.path.dirname(parent)
    if not os.path.isdir(parent):
        if writes.get(os.path.relpath(parent, root), False) is not None:
            raise NotADirectoryError(errno.ENOTDIR, "something other than a folder is in the way", parent)
    elif not os.access(parent, os.W_OK):
        raise PermissionError(errno.EACCES, "the folder is read-only", parent)


def _read_if_as_planned(disk: Disk, path: str, write: "Edit | File | None") -> bytes | None:
    """What the file holds, unless someone has saved it since the write was planned."""
    content = (disk.root / path).read_bytes() if os.path.isfile(disk.root / path) else None
    if isinstance(write, Edit):
        is_as_planned = content == write.before
    else:
        is_as_planned = content is None or content == new_content(write) or disk.is_as_seen(path, content)
    if not is_as_planned:
        raise _edited_meanwhile(path)
    return content


def _edited_meanwhile(path: str) -> RefusedError:
    return RefusedError(f"{path} was edited while nfsolve was working\nnothing was changed; run it again")


def _stage(disk: Disk, path: str, write: "Edit | File | None", number: str) -> "JournalStep":
    from nfsolve.formats.atomic import copy_access
    from nfsolve.formats.folders import checksum_of
    from nfsolve.pipeline.journal import JournalStep

    root, is_edit = disk.root, isinstance(write, Edit)
    old, content = _read_if_as_planned(disk, path, write), new_content(write)
    if is_edit and (root / path).is_symlink():
        path = os.path.relpath(os.path.realpath(root / path), os.path.realpath(root))
    target = root / path
    step = JournalStep(path, number, *("" if each is None else checksum_of(each) for each in (old, content)))
    try:
        if old is not None and old != content:
            with open(step.old_file(root), "xb") as file:
                file.write(old)
                copy_access(target, file.fileno())
        if content is not None:
            mode = 0o777 if getattr(write, "executable", False) else 0o666
            with open(os.open(step.new_file(root), os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                file.write(content)
                copy_access(target, file.fileno(), mode=is_edit)
                if is_edit:
                    file.flush()
                    os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    return step


def new_content(write: "Edit | File | None") -> bytes | None:
    if write is None:
        return None
    return write.after if isinstance(write, Edit) else write.content


@contextmanager
def _report_write_errors(root: Path, outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename2 or error.filename or root}: cannot write: {error.strerror}\n{outcome}"
        ) from None
