"""The calls that a change breaks or reshapes, as text."""

from collections.abc import Sequence

from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, dim, red, yellow
from nfsolve.cli.text.problems import WIDEST_PLACE, fix_remark, more_line, share_lines, suggestion_lines
from nfsolve.results.resolution import CallProblem

_EXAMPLES_SHOWN = 2  # of calls that --fix mends, when there is no room for all calls
_TITLES = {
    "broken": bold("Broken calls:"),
    "reshaped": f"{bold('Reshaped calls')}, which are likely to fail at run time:",
}


def call_summary(calls: Sequence[CallProblem], dry_run: bool) -> str:
    broken = sum(call.kind == "broken" for call in calls)
    counts = {"break": broken, "reshape": len(calls) - broken}
    effects = [f"{verb}{'' if dry_run else 's'} {counted(count, 'call')}" for verb, count in counts.items() if count]
    return (red if broken else yellow)(f"This {'would ' * dry_run}{' and '.join(effects)}")


def call_lines(calls: Sequence[CallProblem], room: int | None) -> list[str]:
    """Calls that fail alike stand together. Where `room` is short, the first of them stand for the rest.

    Suggestions get the lines that the calls leave over. Titles are not counted.
    """
    groups = _groups(calls)
    counts = [len(group) for group in groups]
    if room is not None and len(calls) > room:
        counts = share_lines([min(len(g), _EXAMPLES_SHOWN) if g[0].fixable else len(g) for g in groups], room)
    shown = [group[:count] for group, count in zip(groups, counts, strict=True)]
    suggestions = {call: lines for group in shown for call, lines in _suggestions(group).items()}
    fitting = suggestions if room is None else _fitting(suggestions, room - sum(counts))
    lines = []
    for kind, title in _TITLES.items():
        of_kind = [(group, count) for group, count in zip(groups, counts, strict=True) if group[0].kind == kind]
        rows = columns((row for group, count in of_kind for row in _rows(group, count)), "  ", widest=WIDEST_PLACE)
        lines += ["", title] if of_kind else []
        for call, row in zip((call for group, count in of_kind for call in group[:count]), rows, strict=True):
            lines += [row, *fitting.get(call, ())]
        hidden = sum(len(group) for group, count in of_kind if not count)
        lines += [more_line(hidden)] if hidden else []
    if len(fitting) < len(suggestions):
        lines.append(dim(f"  --verbose has {'more ' * bool(fitting)}suggestions for these calls"))
    return lines


def _groups(calls: Sequence[CallProblem]) -> list[list[CallProblem]]:
    """Those that are left to a person first, and then the largest."""
    groups: dict[tuple[str, str, bool], list[CallProblem]] = {}
    for call in calls:
        groups.setdefault((call.kind, call.problem, call.fixable), []).append(call)
    return sorted(groups.values(), key=lambda group: (group[0].fixable, group[0].kind, -len(group)))


def _suggestions(group: Sequence[CallProblem]) -> dict[CallProblem, list[str]]:
    """One that several calls share stands below the last of them."""
    last = {call.suggestion: call for call in group if call.suggestion and not call.fixable}
    return {call: suggestion_lines(suggestion) for suggestion, call in last.items()}


def _fitting(suggestions: dict[CallProblem, list[str]], room: int) -> dict[CallProblem, list[str]]:
    """Each whole or not at all, since half of one could mislead."""
    fitting = {}
    for call, lines in suggestions.items():
        if len(lines) <= room:
            fitting[call] = lines
            room -= len(lines)
    return fitting


def _rows(group: Sequence[CallProblem], count: int) -> list[list[str]]:
    rows = [[call.where, call.message] for call in group[:count]]
    remarks = [f"and {len(group) - count} more alike"] if len(group) > count else []
    remarks += [fix_remark(len(group))] if group[0].fixable else []
    if rows and remarks:
        rows[-1][1] += dim(f"  ({'; '.join(remarks)})")
    return rows
