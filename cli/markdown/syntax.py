"""Pieces of GitHub's Markdown, in which text from modules stays text.

GitHub looks for mentions, issue numbers and emoji after it has read the Markdown, so a backslash does not stop them.
Nothing is looked for in code, so every word that could be more than a word is set as code.
"""

import re
from collections.abc import Iterable, Sequence

from nfsolve.cli.console import plain

# A word, or a phrase in backticks, with the punctuation of the sentence around it.
_WORD = re.compile(r"""(?<!\S)([("']{0,3})(?:`([^`]+)`|(\S+?))([)"'.,;:!?]{0,4})(?!\S)""")
_SPECIAL = re.compile(
    r"""
    [\\`*_\[\]<>|~$@\#:] | &.             # markup, maths, mentions, issues, addresses, emoji, entities
    | www\b | gh-\d | \b[0-9a-f]{7,40}\b  # what becomes a link as it stands
    | ^-- | \w\.[a-z]{2}                  # flags and files, which only read better so
    """,
    re.VERBOSE | re.IGNORECASE,
)
_STARTS_A_BLOCK = re.compile(r"[-+=]+|\d+[.)]")
_NAMES_SHOWN = 3
_LONGEST_TEXT = 600  # characters


def code(content: str) -> str:
    """A name, path or version, on one line."""
    content = _one_line(content)
    if not content:
        return ""
    fence = _fence(content, 1)
    padding = " " if "`" in content else ""
    return f"{fence}{padding}{content}{padding}{fence}"


def text(content: str) -> str:
    """Prose, on one line. What it has in backticks stays code."""

    def word(match: re.Match[str]) -> str:
        before, quoted, bare, after = match.groups()
        if match.start() == 0 and _STARTS_A_BLOCK.fullmatch(match[0]):
            return code(match[0])
        return f"{before}{code(quoted or bare)}{after}" if quoted or _SPECIAL.search(bare) else match[0]

    return _WORD.sub(word, _one_line(content))


def prose(content: str) -> str:
    return text(shortened(content))


def shortened(content: str, longest: int = _LONGEST_TEXT) -> str:
    return content if len(content) <= longest else f"{content[:longest]}…"


def names(found: Sequence[str]) -> str:
    more = len(found) - _NAMES_SHOWN
    return ", ".join(map(code, found[:_NAMES_SHOWN])) + (f" and {more} more" if more > 0 else "")


def code_block(lines: Iterable[str], language: str = "text") -> list[str]:
    content = plain("\n".join(lines))
    fence = _fence(content, 3)
    return [f"{fence}{language}", *content.split("\n"), fence]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """Two lines for the headings, then one for each row. The cells are Markdown already, from `code` or `text`."""
    return [_row(headings), _row(["---"] * len(headings)), *map(_row, rows)]


def _row(cells: Sequence[str]) -> str:
    # A bar ends a cell even within code.
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _one_line(content: str) -> str:
    # The console drops its style marks on the way out, which could join two harmless halves.
    return " ".join(plain(" ".join(content.split())).split())


def _fence(content: str, shortest: int) -> str:
    longest = max(map(len, re.findall("`+", content)), default=0)
    return "`" * max(shortest, longest + 1)
