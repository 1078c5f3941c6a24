"""What calls and effects share as text: the lines of a screen, and how the rest is referred to."""

from collections.abc import Sequence

from nfsolve.cli.console import dim

WIDEST_PLACE = 72


def more_line(hidden: int, indent: str = "  ") -> str:
    return dim(f"{indent}and {hidden} more; --verbose lists them")


def share_lines(wanted: Sequence[int], room: int) -> list[int]:
    """How many lines each group gets. The groups take turns, so that a large one hides no other."""
    turns = [index for turn in range(room) for index, count in enumerate(wanted) if turn < count][:room]
    return [turns.count(index) for index in range(len(wanted))]


def fix_remark(count: int) -> str:
    return "--fix mends it" if count == 1 else f"--fix mends these {count}"


def suggestion_lines(suggestion: str) -> list[str]:
    lines = suggestion.split("\n") if suggestion else []
    return [dim(f"    {' ' if number else '→'} {line.expandtabs(4)}") for number, line in enumerate(lines)]
