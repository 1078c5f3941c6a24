"""What a change does to a pipeline beyond its calls, as text."""

from collections.abc import Sequence
from typing import TypeAlias

from nfsolve.base.names import label
from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.console import bold, columns, dim, red, yellow
from nfsolve.cli.text.problems import WIDEST_PLACE, fix_remark, more_line, share_lines, suggestion_lines
from nfsolve.results.resolution import EFFECT_KINDS, Effect

_NAMES_SHOWN = 2
_TITLES = {True: bold("Harmful effects:"), False: bold("Effects to know of:")}

# Effects of one kind that call for the same step, as one list for each message.
Alike: TypeAlias = list[list[Effect]]


def is_harmful(effect: Effect) -> bool:
    """A hang holds nothing if the command names its release, but is no less harmful for that."""
    return effect.holds or effect.kind == "hang"


def effect_summary(effects: Sequence[Effect], dry_run: bool) -> str:
    harmful = [effect for effect in effects if is_harmful(effect)]
    others = [effect for effect in effects if not is_harmful(effect)]
    parts = [f"{counted(len(harmful), 'harmful effect')} ({_kinds(harmful)})"] if harmful else []
    if others:
        number = f"{len(others):,}" if harmful else counted(len(others), "effect")
        parts.append(f"{number} to know of ({_kinds(others)})")
    return (red if harmful else yellow)(f"This {'would have' if dry_run else 'has'} {' and '.join(parts)}")


def alike(effects: Sequence[Effect]) -> list[Alike]:
    """The harmful ones first."""
    groups: dict[tuple[object, ...], dict[str, list[Effect]]] = {}
    for effect in sorted(effects, key=lambda effect: EFFECT_KINDS.index(effect.kind)):
        key = is_harmful(effect), effect.kind, effect.fixable, effect.suggestion or effect.message
        groups.setdefault(key, {}).setdefault(effect.message, []).append(effect)
    ordered = sorted(groups.items(), key=lambda pair: not pair[0][0])
    return [sorted(group.values(), key=len, reverse=True) for _, group in ordered]


def modules_of(effects: Sequence[Effect]) -> list[str]:
    return list(dict.fromkeys(effect.module for effect in effects))


def effect_lines(effects: Sequence[Effect], room: int | None) -> list[str]:
    """Where `room` is short, the first message of a group stands for the rest. Titles are not counted."""
    groups = alike(effects)
    if room is None:
        groups = [[own for same in group for own in _by_place(same)] for group in groups]
    counts = [len(group) for group in groups] if room is None else _counts(groups, room)
    lines = []
    for harmful, title in _TITLES.items():
        own = [(group, n) for group, n in zip(groups, counts, strict=True) if is_harmful(group[0][0]) == harmful]
        table = [row for group, count in own for row in _rows(group, count, room is None)]
        rows = iter(columns(table, "  ", widest=WIDEST_PLACE))
        lines += ["", title] if own else []
        for group, count in own:
            lines += [next(rows) for _ in range(count)]
            lines += suggestion_lines(group[0][0].suggestion) if count else []
        hidden = sum(len(same) for group, count in own if not count for same in group)
        lines += [more_line(hidden)] if hidden else []
    return lines


def _kinds(effects: Sequence[Effect]) -> str:
    return ", ".join(kind for kind in EFFECT_KINDS if any(effect.kind == kind for effect in effects))


def _by_place(effects: Sequence[Effect]) -> list[list[Effect]]:
    places: dict[str, list[Effect]] = {}
    for effect in effects:
        places.setdefault(effect.where, []).append(effect)
    return list(places.values())


def _counts(groups: Sequence[Alike], room: int) -> list[int]:
    """How many messages of each group are shown. The kinds take turns, and a group comes with its suggestion."""
    firsts = [group[0][0] for group in groups]
    kinds = [(is_harmful(first), first.kind) for first in firsts]
    counts = [0] * len(groups)
    for index in sorted(range(len(groups)), key=lambda i: (kinds[:i].count(kinds[i]) > 0, not kinds[i][0])):
        if (cost := 1 + len(suggestion_lines(firsts[index].suggestion))) <= room:
            counts[index], room = 1, room - cost
    more = share_lines([count and len(group) - 1 for group, count in zip(groups, counts, strict=True)], room)
    return [count + extra for count, extra in zip(counts, more, strict=True)]


def _rows(group: Alike, count: int, in_full: bool) -> list[list[str]]:
    rows = []
    for number, same in enumerate(group[:count], 1):
        names = [label(name) for name in modules_of(same)]
        places = len(_by_place(same))
        remarks = [f"also at {counted(places - 1, 'other place')}"] if places > 1 else []
        if rest := [effect for hidden in group[count:] for effect in hidden] if number == count else []:
            remarks.append(f"and {len(rest)} more alike, in {some_of([*map(label, modules_of(rest))], _NAMES_SHOWN)}")
        if number == count and same[0].fixable:
            remarks.append(fix_remark(sum(map(len, group))))
        text = f"{some_of(names, len(names) if in_full else _NAMES_SHOWN)}: {same[0].message}"
        rows.append([same[0].where, text + dim(f"  ({'; '.join(remarks)})" if remarks else "")])
    return rows
