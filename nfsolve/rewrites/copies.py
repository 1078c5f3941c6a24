"""Code that an edit moves. It stands in the edit as a reference, so that other edits within it go along."""

import re
from collections.abc import Iterable, Sequence

from nfsolve.language.nodes import Node
from nfsolve.text.edits import SpanEdit, apply

# No file that is read has a NUL in it.
_REFERENCE = re.compile(r"\0(\d+):(\d+)\0")


def copy_of(node: Node, edits: Iterable[SpanEdit] = ()) -> str:
    """A reference to the code of a node, with these edits made in it."""
    pieces, position = [], node.start
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        pieces += [_reference(position, edit.start), edit.text]
        position = edit.end
    return "".join([*pieces, _reference(position, node.end)])


def _reference(start: int, end: int) -> str:
    return f"\0{start}:{end}\0" if start < end else ""


def resolved(content: str, groups: Iterable[Sequence[SpanEdit]]) -> list[SpanEdit]:
    """Without references, and without the edits that have gone along with the code they are in.

    Each group has the edits of one rewrite. None of them goes along with another: two arguments may change places.
    """
    group_of = {edit: group for group in groups for edit in group}
    edits = list(group_of)
    copied = {edit: [(int(start), int(end)) for start, end in _REFERENCE.findall(edit.text)] for edit in edits}

    def goes_along(edit: SpanEdit, mover: SpanEdit, start: int, end: int) -> bool:
        return _is_within(edit, start, end) and edit not in group_of[mover]

    def outermost(among: Sequence[SpanEdit]) -> list[SpanEdit]:
        moving = [(mover, *span) for mover in among for span in copied[mover]]
        return [edit for edit in among if not any(goes_along(edit, *move) for move in moving)]

    def with_code(edit: SpanEdit, among: Sequence[SpanEdit]) -> SpanEdit:
        def code(match: re.Match[str]) -> str:
            start, end = int(match[1]), int(match[2])
            inside = [other for other in among if goes_along(other, edit, start, end)]
            made = (with_code(other, inside) for other in outermost(inside))
            return apply(content[start:end], (SpanEdit(e.start - start, e.end - start, e.text) for e in made))

        return edit._replace(text=_REFERENCE.sub(code, edit.text))

    return [with_code(edit, edits) for edit in outermost(edits)]


def _is_within(edit: SpanEdit, start: int, end: int) -> bool:
    """An insertion at either end belongs to the code around."""
    return start < edit.start < end if edit.start == edit.end else start <= edit.start and edit.end <= end
