"""Edits that keep the look of the code around them, and every comment."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.language.tokens import tokens
from nfsolve.rewrites.copies import copy_of
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit

_REST_OF_STATEMENT = re.compile(r"[ \t]*;?[ \t]*(\r\n?|\n)?")
_BLANK_LINE = re.compile(r"[ \t]*(?:\r\n?|\n)")
_CLOSES = re.compile(r"[ \t]*\}")
_REST_OF_ITEM = re.compile(r"([ \t]*,)?([ \t]*(?://[^\r\n]*)?)(?=[\r\n])")


class ListEntry(NamedTuple):
    """An old item with the edits in it, or else new text."""

    item: int | None
    edits: Sequence[SpanEdit] = ()
    text: str = ""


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
    return SpanEdit(source.lines.start(start), rest.end(), "")


def without_blank_line(source: Source, edit: SpanEdit, not_before: int) -> SpanEdit:
    """Where whole lines go, a blank one above them would be left beside another, or before a closing brace."""
    content = source.content
    if edit.text or not edit.start or edit.start != source.lines.start(edit.start):
        return edit
    above = source.lines.start(edit.start - 1)
    is_doubled = _BLANK_LINE.match(content, edit.end) or _CLOSES.match(content, edit.end)
    is_blank = above >= not_before and not content[above : edit.start].strip()
    return edit._replace(start=above) if is_blank and is_doubled and edit.end == source.lines.start(edit.end) else edit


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
    if gap[0] == item.end and not source.content[item.end : comma].strip():
        return [deletion(source, item.start, comma + 1)]
    return [deletion(source, item.start, item.end), SpanEdit(comma, comma + 1, "")]


def with_operator(source: Source, node: Node, operator: str) -> list[SpanEdit]:
    """Appends `.operator` to an expression, on a line of its own if the last one before it has that too."""
    if not isinstance(node, nodes.Name | nodes.Property | nodes.Index | nodes.Call | nodes.Group):
        return [SpanEdit(node.start, node.start, "("), SpanEdit(node.end, node.end, f").{operator}")]
    gap = ""
    if isinstance(node, nodes.Call | nodes.Property) and node.target:
        name_start = node.name_start if isinstance(node, nodes.Call) else node.end - len(node.name)
        dot = source.content.rindex(".", node.target.end, name_start)
        gap = source.text.newline + source.indent_at(dot) if source.starts_line(dot) else ""
    return [SpanEdit(node.end, node.end, f"{gap}.{operator}")]


def relisted(source: Source, items: Sequence[Node], entries: Sequence[ListEntry]) -> list[SpanEdit]:
    """Gives a list with commas new entries. Some old item stays. Those keep their layout, and their comments follow."""
    kept = [entry for entry in entries if entry.item is not None]
    places = sorted(entry.item for entry in kept if entry.item is not None)
    edits = without_items(source, items, [position for position in range(len(items)) if position not in places])
    waiting: list[str] = []
    for entry in entries:
        if entry.item is None:
            waiting.append(entry.text)
            continue
        place = items[places[kept.index(entry)]]
        gap = source.text.newline + source.indent_at(place.start) if source.starts_line(place.start) else " "
        edits += [SpanEdit(place.start, place.start, "".join(f"{text},{gap}" for text in waiting))] if waiting else []
        waiting = []
        edits += entry.edits if place is items[entry.item] else _moved(source, items[entry.item], entry.edits, place)
    return edits + _appended(source, items[places[-1]], waiting, is_last=places[-1] == len(items) - 1)


def _moved(source: Source, item: Node, edits: Sequence[SpanEdit], place: Node) -> list[SpanEdit]:
    own, there = (_REST_OF_ITEM.match(source.content, node.end) for node in (item, place))
    moved = [SpanEdit(place.start, place.end, copy_of(item, edits))]
    if own and there and own[2] != there[2]:
        moved.append(SpanEdit(*there.span(2), own[2]))
    elif (own and own[2]) != (there and there[2]) and "/" in f"{own and own[2]}{there and there[2]}":
        raise NotShown("its comments would no longer stand beside their arguments")
    return moved


def _appended(source: Source, last: Node, texts: Sequence[str], is_last: bool) -> list[SpanEdit]:
    if not texts:
        return []
    if not source.starts_line(last.start):
        return [SpanEdit(last.end, last.end, "".join(f", {text}" for text in texts))]
    gap = source.text.newline + source.indent_at(last.start)
    rest = _REST_OF_ITEM.match(source.content, last.end)
    if not (rest and rest[2].strip() and is_last):
        return [SpanEdit(last.end, last.end, "".join(f",{gap}{text}" for text in texts))]
    # A comment stays beside the item that it is about.
    lines = ",".join(f"{gap}{text}" for text in texts) + "," * bool(rest[1])
    return [*[SpanEdit(last.end, last.end, ",")] * (not rest[1]), SpanEdit(rest.end(), rest.end(), lines)]
