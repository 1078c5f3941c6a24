"""The one way to count lines: each of CR, LF and CRLF ends one, however they are mixed."""

import re
from bisect import bisect

LINE_END = re.compile(r"\r\n?|\n")


class Lines:
    """For many positions in one text. A line's end belongs to it."""

    def __init__(self, content: str) -> None:
        self._starts = [0, *(match.end() for match in LINE_END.finditer(content))]

    def number(self, position: int) -> int:
        """The first line is 1."""
        return bisect(self._starts, position)

    def start(self, position: int) -> int:
        """Where the line with this position starts."""
        return self._starts[self.number(position) - 1]


def line_at(content: str, position: int) -> int:
    """The same as `Lines(content).number(position)`, and quicker for one position."""
    return 1 + count_line_ends(content, 0, position)


def count_line_ends(content: str, start: int, end: int) -> int:
    feeds, returns = content.count("\n", start, end), content.count("\r", start, end)
    return feeds + returns - (returns and content.count("\r\n", start, end + 1))
