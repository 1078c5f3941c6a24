"""A Markdown document that keeps within GitHub's limit by leaving out its least important rows."""

from collections.abc import Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from nfsolve.base.phrases import counted
from nfsolve.cli.markdown.syntax import table

# GitHub's limit is in characters. Counting bytes is safe however it counts those.
MAX_BYTES = 65_536
_ROWS_FOR_EACH = 10  # so that one very long section hides no other


class Importance(IntEnum):
    """Of the parts of a pull request, the least important first."""

    COMMITS = auto()
    INTERFACES = auto()
    EDITS = auto()  # the pull request's own diff has them too
    MODULES = auto()
    NOTES = auto()
    HELD_BACK = auto()
    PATCHES = auto()
    TOOLS = auto()
    EFFECTS = auto()
    CALLS = auto()
    WARNINGS = auto()


class DocumentPart(NamedTuple):
    title: str  # our own words, since it is not escaped
    rows: Sequence[str]  # one may have several lines, which stay or go together
    importance: int
    head: Sequence[str] = ()  # what stands before the rows, such as a table's headings
    folded: bool = False


def table_part(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], importance: int, folded: bool = False
) -> DocumentPart:
    lines = table(headings, rows)
    return DocumentPart(title, lines[2:], importance, lines[:2], folded)


def document(opening: Sequence[str], sections: Sequence[DocumentPart]) -> list[str]:
    """The sections stay in their order. One that has no rows is left out, and one that loses rows says so."""
    sections = [section for section in sections if section.rows]
    shown = [0] * len(sections)
    room = MAX_BYTES - _size(opening) - sum(_size(_lines(section, 0)) for section in sections)
    by_importance = sorted(enumerate(sections), key=lambda pair: -pair[1].importance)
    for most in (_ROWS_FOR_EACH, None):
        for index, section in by_importance:
            for row in section.rows[shown[index] : most]:
                if (size := _size([row])) > room:
                    break
                room -= size
                shown[index] += 1
    return [*opening, *(line for pair in zip(sections, shown, strict=True) for line in _lines(*pair))]


def _lines(section: DocumentPart, shown: int) -> list[str]:
    body = [*section.head, *section.rows[:shown]]
    if left_out := sum(row.count("\n") + 1 for row in section.rows[shown:]):
        body += ["", f"*{counted(left_out, 'more line')} left out, to keep within GitHub's limit.*"]
    if section.folded:
        return ["", "<details>", f"<summary>{section.title}</summary>", "", *body, "", "</details>"]
    return ["", f"### {section.title}", "", *body]


def _size(lines: Sequence[str]) -> int:
    return sum(len(line.encode(errors="replace")) + 1 for line in lines)
