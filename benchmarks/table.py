"""The table of results: each figure beside its target and its goal."""

from collections.abc import Callable
from typing import NamedTuple

HEAD = "| Work | Measured | Compared with | Result | Target | Goal |\n|---|---|---|---|---|---|"

Unit = Callable[[float], str]


class Row(NamedTuple):
    work: str
    measured: str
    compared_with: str = ""
    result: str = ""
    target: str = ""
    goal: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


def seconds(value: float) -> str:
    return f"{value * 1000:.0f} ms" if value < 1 else f"{value:.2f} s"


def megabytes(value: float) -> str:
    return f"{value / 1e6:.0f} MB"


def mebibytes(value: float) -> str:
    return f"{value / 2**20:.1f} MiB"


def count(value: float) -> str:
    return f"{value:,.0f}"


def times(value: float) -> str:
    return f"{value:.3g}\N{MULTIPLICATION SIGN}"


def verdict(value: float, limit: float | None, unit: Unit) -> str:
    if limit is None:
        return ""
    return f"at most {unit(limit)}: {'met' if value <= limit else '**missed**'}"


def figure(work: str, value: float, unit: Unit, target: float | None = None, goal: float | None = None) -> Row:
    return Row(work, unit(value), target=verdict(value, target, unit), goal=verdict(value, goal, unit))


def ratio(
    work: str,
    value: float,
    other: str,
    other_value: float,
    unit: Unit = seconds,
    target: float | None = None,
    goal: float | None = None,
) -> Row:
    result = value / other_value
    limits = verdict(result, target, times), verdict(result, goal, times)
    return Row(work, unit(value), f"{other}: {unit(other_value)}", times(result), *limits)


def skipped(work: str, reason: str) -> Row:
    return Row(work, f"not measured: {reason}")
