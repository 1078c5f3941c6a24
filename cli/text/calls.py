"""The calls that a change breaks or reshapes, and the statements that it deletes, as text."""

from collections.abc import Sequence

from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, dim, red, yellow
from nfsolve.results.resolution import CallProblem, DeletedStatement

_CALLS_SHOWN = 16
_EXAMPLES_SHOWN = 2  # of calls that --fix deletes, when there is no room for all calls
_DELETED_SHOWN = 5
_WIDEST_PLACE = 72


def call_summary(calls: Sequence[CallProblem], dry_run: bool) -> str:
    broken = sum(call.kind == "broken" for call in calls)
    counts = {"break": broken, "reshape": len(calls) - broken}
    effects = [f"{verb}{'' if dry_run else 's'} {counted(count, 'call')}" for verb, count in counts.items() if count]
    return (red if broken else yellow)(f"This {'would ' * dry_run}{' and '.join(effects)}")


def call_lines(calls: Sequence[CallProblem], verbose: bool) -> list[str]:
    """Calls that fail alike stand together. Where room is short, the first of them stand for the rest."""
    groups = _groups(calls)
    shown = [len(group) for group in groups] if verbose or len(calls) <= _CALLS_SHOWN else _share_lines(groups)
    lines = []
    for kind, title in (
        ("broken", bold("Broken calls:")),
        ("reshaped", f"{bold('Reshaped calls')}, which are likely to fail at run time:"),
    ):
        of_kind = [(group, count) for group, count in zip(groups, shown, strict=True) if group[0].kind == kind]
        rows = [row for group, count in of_kind for row in _rows(group, count)]
        hidden = sum(len(group) for group, count in of_kind if not count)
        lines += ["", title, *columns(rows, "  ", widest=_WIDEST_PLACE)] if of_kind else []
        lines += [more_line(hidden)] if hidden else []
    return lines


def deleted_lines(statements: Sequence[DeletedStatement], verbose: bool) -> list[str]:
    if not statements:
        return []
    shown = statements if verbose else statements[:_DELETED_SHOWN]
    rows = [[statement.where, dim(" ".join(statement.text.split()))] for statement in shown]
    more = [more_line(len(statements) - len(shown))] if len(statements) > len(shown) else []
    title = bold("Statements that the versions topic replaces:")
    return ["", title, *columns(rows, "  ", widest=_WIDEST_PLACE), *more]


def more_line(hidden: int, indent: str = "  ") -> str:
    return dim(f"{indent}and {hidden} more; --verbose lists them")


def _groups(calls: Sequence[CallProblem]) -> list[list[CallProblem]]:
    """The largest first."""
    groups: dict[tuple[str, str, bool], list[CallProblem]] = {}
    for call in calls:
        groups.setdefault((call.kind, call.problem, call.fixable), []).append(call)
    return sorted(groups.values(), key=lambda group: (group[0].kind, -len(group)))


def _share_lines(groups: Sequence[Sequence[CallProblem]]) -> list[int]:
    """How many calls of each group are shown. The groups take turns, so that a large one hides no other."""
    wanted = [min(len(group), _EXAMPLES_SHOWN) if group[0].fixable else len(group) for group in groups]
    turns = [index for turn in range(_CALLS_SHOWN) for index, count in enumerate(wanted) if turn < count]
    return [turns[:_CALLS_SHOWN].count(index) for index in range(len(groups))]


def _rows(group: Sequence[CallProblem], count: int) -> list[list[str]]:
    rows = [[call.where, call.message] for call in group[:count]]
    remarks = [f"and {len(group) - count} more alike"] if len(group) > count else []
    if group[0].fixable:
        remarks.append("--fix deletes it" if len(group) == 1 else f"--fix deletes these {len(group)}")
    if rows and remarks:
        rows[-1][1] += dim(f"  ({'; '.join(remarks)})")
    return rows
