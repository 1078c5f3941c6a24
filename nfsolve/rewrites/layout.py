"""Edits that keep the look of the code around them, and every comment."""

import re
from collections.abc import Collection, Sequence

from nfsolve.language.nodes import Node
from nfsolve.language.tokens import tokens
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit

_REST_OF_STATEMENT = re.compile(r"[ \t]*;?[ \t]*(\r\n?|\n)?")
_BLANK_LINE = re.compile(r"[ \t]*(?:\r\n?|\n)")
_CLOSES = re.compile(r"[ \t]*\}")


def deletion(source: Source, start: int, end: int) -> SpanEdit:
    """The whole line goes only if nothing else is on it."""
    content = source.content
    if comments := comments_in(source, start, end):
        return SpanEdit(start, end, (source.text.newline + source.indent_at(start)).join(comments))
    rest = _REST_OF_STATEMENT.match(content, end)
    assert rest
    if rest[1] is None:
        return SpanEdit(start, rest.end(), "")
    if not source.starts_line(start):
        return SpanEdit(len(content[:start].rstrip(" \t")), rest.start(1), "")
    first, last = source.lines.start(start), rest.end()
    above = source.lines.start(first - 1) if first else 0
    # A blank line above it would otherwise stand beside another, or before a closing brace.
    if not content[above:first].strip() and (_BLANK_LINE.match(content, last) or _CLOSES.match(content, last)):
        first = above
    return SpanEdit(first, last, "")


def comments_in(source: Source, start: int, end: int) -> list[str]:
    if "/" not in source.content[start:end]:
        return []
    return [text for kind, text, *_ in tokens(source.content[start:end], source.path) if kind == "comment"]


def without_items(source: Source, items: Sequence[Node], dropped: Collection[int]) -> list[SpanEdit]:
    """Takes some items, but not all, out of a list with commas."""
    edits = []
    last_kept = max(position for position in range(len(items)) if position not in dropped)
    for position in sorted(dropped):
        item = items[position]
        if position < last_kept:
            edits += _without_span(source, item.start, items[position + 1].start, item)
        else:
            edits += _without_span(source, items[position - 1].end, item.end, item)
    return edits


def _without_span(source: Source, start: int, end: int, item: Node) -> list[SpanEdit]:
    """The span is an item with the comma before or after it."""
    if not comments_in(source, start, end):
        return [SpanEdit(start, end, "")]
    gap = (item.end, end) if start == item.start else (start, item.start)
    comma = next(gap[0] + at for kind, _, at, _ in tokens(source.content[slice(*gap)], source.path) if kind == ",")
    return [SpanEdit(item.start, item.end, ""), SpanEdit(comma, comma + 1, "")]
