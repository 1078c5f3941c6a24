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


def commit(root: Path, writes: Writes) -> None:
    """Call this within `exclusive`."""
    if not writes:
        return
    from nfsolve.formats.atomic import write_atomically
    from nfsolve.pipeline.journal import apply as apply_steps
    from nfsolve.pipeline.journal import discard, write_journal

    with _report_write_errors(root, "nothing was changed"):
        for path, write in writes.items():
            _check(root, path, write, writes)
        if len(writes) == 1:
            ((path, write),) = writes.items()
            if isinstance(write, Edit) and write.after is not None:
                write_atomically(root / path, write.after)
                return
        (root / STAGING).mkdir()
        try:
            steps = [_stage(root, path, write, str(number)) for number, (path, write) in enumerate(writes.items())]
            steps.sort(key=lambda step: not step.deletes)
            write_journal(root, steps)
        except BaseException:
            discard(root)
            raise
    with _report_write_errors(root, "the next run will finish the change"):
        apply_steps(root, steps)
        discard(root)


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


def _stage(root: Path, path: str, write: "Edit | File | None", number: str) -> "JournalStep":
    from nfsolve.formats.atomic import copy_access
    from nfsolve.formats.folders import checksum_of
    from nfsolve.pipeline.journal import JournalStep, fingerprint

    content, is_edit = _new_content(write), isinstance(write, Edit)
    if is_edit and (root / path).is_symlink():
        path = os.path.relpath(os.path.realpath(root / path), os.path.realpath(root))
    target = root / path
    step = JournalStep(path, number, fingerprint(target), "" if content is None else checksum_of(content))
    try:
        if step.before and step.before != step.after:
            with open(step.old_file(root), "xb") as file:
                file.write(target.read_bytes())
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


def _new_content(write: "Edit | File | None") -> bytes | None:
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
