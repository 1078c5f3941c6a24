"""Brings an existing frozen block up to date. Entries that did not change keep their bytes, and no comment is lost."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nfsolve.language.tokens import tokens
from nfsolve.pipeline.block import HEADER, Entry, Pin, entry_lines, header, sorted_entries
from nfsolve.pipeline.config import ConfigFile
from nfsolve.pipeline.settings import Setting
from nfsolve.solver.problem import Policy
from nfsolve.text.edits import SpanEdit
from nfsolve.text.lines import LINE_END

_REST_OF_LINE = re.compile(r"[ \t;]*(?:/\*(?:(?!\*/).)*\*/[ \t;]*)*(?://[^\r\n]*)?", re.DOTALL)


class _Chunk(NamedTuple):
    """An entry with what belongs to it."""

    pin: Pin
    above: list[str]  # whole lines: comments and blanks
    text: str
    after: str  # the rest of its last line


def edit_block(
    file: ConfigFile, block: Setting, pins: Sequence[Pin], entries: Iterable[Entry], policy: Policy
) -> SpanEdit:
    """One edit for the whole block, since its entries are sorted anew."""
    content = file.text.content
    position = _end_of_line(content, block.value_start + 1)
    opening = content[block.start : position]
    indent = _indent_of(content, pins[0].setting.start) if pins else ""
    outer = _indent_of(content, block.start)
    indent = indent if len(indent) > len(outer) else outer + "    "

    chunks: dict[str, _Chunk] = {}
    for pin in pins:
        _, _, start, _, end = pin.setting
        above = _lines_between(content[position:start], indent)
        position = _end_of_line(content, end)
        if repeated := chunks.get(pin.entry.key):
            above = _orphaned_comments(repeated, indent) + above
        chunks[pin.entry.key] = _Chunk(pin, above, content[start:end], content[end:position].rstrip(" \t"))
    closing = _lines_between(content[position : block.end - 1], indent)

    lines = []
    wanted = sorted_entries(entries)
    dropped = sorted(chunks.keys() - {entry.key for entry in wanted})
    for entry in wanted:
        lines += _entry_lines(entry, chunks.get(entry.key), indent, indent.removeprefix(outer))
    lines += [line for key in dropped for line in _orphaned_comments(chunks[key], indent)] + closing
    lines = [_without_header(line) for line in lines if not HEADER.fullmatch(line.strip())]
    lines = [_without_header(opening).rstrip(), indent + header(policy), *lines, outer + "}"]
    return SpanEdit(block.start, block.end, file.text.newline.join(lines))


def _without_header(line: str) -> str:
    """What a person has added to the header stays, as a comment of its own."""
    return HEADER.sub(lambda match: "//" if line[match.end() :].strip() else "", line)


def _entry_lines(entry: Entry, old: _Chunk | None, indent: str, step: str) -> list[str]:
    if old and old.pin.entry == entry:
        own_indent = _indent_of(old.pin.file.text.content, old.pin.setting.start, default=indent)
        return [*old.above, own_indent + old.text + old.after]
    lines = [indent + line for line in entry_lines(entry, step)]
    if old is None:
        return lines
    return [*old.above, *(indent + comment for comment in _comments(old.text)), *lines[:-1], lines[-1] + old.after]


def _orphaned_comments(chunk: _Chunk, indent: str) -> list[str]:
    """The comments of an entry that is removed."""
    above = [line for line in chunk.above if line.strip()]
    return above + [indent + comment for comment in _comments(chunk.text + chunk.after)]


def _comments(text: str) -> list[str]:
    return [comment for kind, comment, _, _ in tokens(text, "") if kind == "comment"]


def _lines_between(gap: str, indent: str) -> list[str]:
    """A gap runs from the end of one line to the start of an entry or the closing brace."""
    *whole, last = LINE_END.split(gap)
    lines = whole[1:] if whole and not whole[0].strip() else whole
    if not last.strip(" \t;"):
        return lines
    return [*lines, last.rstrip() if whole else indent + last.strip()]


def _end_of_line(content: str, position: int) -> int:
    match = _REST_OF_LINE.match(content, position)
    return match.end() if match else position


def _indent_of(content: str, position: int, default: str = "") -> str:
    """The white space before `position`, if nothing else stands before it on its line."""
    start = position
    while start and content[start - 1] in " \t":
        start -= 1
    return content[start:position] if not start or content[start - 1] in "\r\n" else default
