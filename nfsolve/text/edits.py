"""The one kind of change to a person's text. The positions of all edits refer to the text before any of them."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from nfsolve.base.errors import RefusedError


class SpanEdit(NamedTuple):
    """Puts `text` in place of `content[start:end]`."""

    start: int
    end: int
    text: str


class EditConflict(RefusedError):
    """Two changes cannot both be made."""


def merge(edits: Iterable[SpanEdit]) -> list[SpanEdit]:
    """In the order of the text, with equal edits once. Raises EditConflict if two overlap.

    Insertions at one position keep the order given. An insertion may touch either end of a replacement.
    """
    merged = sorted(dict.fromkeys(edits), key=lambda edit: (edit.start, edit.end))
    for first, second in pairwise(merged):
        if second.start < first.end:
            raise EditConflict(f"two changes overlap at character {second.start + 1}")
    return merged


def apply(content: str, edits: Iterable[SpanEdit]) -> str:
    pieces, position = [], 0
    for start, end, text in merge(edits):
        if not 0 <= start <= end <= len(content):
            raise ValueError(f"the span {start}:{end} is not within a text of {len(content)} characters")
        pieces += [content[position:start], text]
        position = end
    return "".join([*pieces, content[position:]])


def new_position(position: int, edits: Iterable[SpanEdit]) -> int:
    """Where the character at `position` stands after the edits. If it is replaced, where its replacement starts."""
    shift = 0
    for start, end, text in merge(edits):
        if position < end:
            return min(position, start) + shift
        shift += len(text) - (end - start)
    return position + shift
