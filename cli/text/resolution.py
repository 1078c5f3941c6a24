"""What freeze, install and remove have done, as text, and the parts that update shares with them."""

from collections.abc import Iterator, Sequence

from nfsolve.base.names import label
from nfsolve.base.phrases import counted, duration, file_list
from nfsolve.cli.console import bold, columns, cyan, dim, green, red, width, yellow
from nfsolve.cli.text.calls import call_lines, call_summary
from nfsolve.cli.text.effects import effect_lines, effect_summary
from nfsolve.cli.text.patches import patch_lines
from nfsolve.cli.text.problems import more_line
from nfsolve.results.resolution import Change, Fix, HeldBack, InterfaceChange, Resolution
from nfsolve.solver.release_text import with_date
from nfsolve.solver.versions import is_commit

_CHANGES_WITH_REASONS = 20
_HELD_BACK_SHOWN = 8
_LONG_REASONS_SHOWN = 6
_WIDEST_LINE = 130  # beyond that, each reason goes below its module
_STALE_SHOWN = 20
_PROBLEM_LINES = 30


def success_lines(resolution: Resolution, command: str, dry_run: bool, verbose: bool) -> list[str]:
    lines = change_lines(resolution.changes, verbose or len(resolution.changes) <= _CHANGES_WITH_REASONS)
    lines += file_lines(resolution, command, dry_run)
    lines += problem_summary(resolution, dry_run)
    lines += problem_lines(resolution, None if verbose else _PROBLEM_LINES)
    lines += patch_lines(resolution.patches)
    lines += interface_lines(resolution.interface_changes, verbose)
    lines += held_back_lines(resolution.held_back, verbose)
    if resolution.includes:
        lines += ["", "To use it:" if len(resolution.includes) == 1 else "To use them:"]
        lines += [f"  {cyan(line)}" for line in resolution.includes]
    return lines


def problem_summary(resolution: Resolution, dry_run: bool) -> Iterator[str]:
    if resolution.calls:
        yield call_summary(resolution.calls, dry_run)
    if resolution.effects:
        yield effect_summary(resolution.effects, dry_run)


def problem_lines(resolution: Resolution, room: int | None) -> list[str]:
    """Where calls and effects both lack `room`, the effects get two lines for each kind, up to half of it."""
    calls, effects = resolution.calls, resolution.effects
    if room is None:
        return [*call_lines(calls, None), *effect_lines(effects, None)]
    titles = len({call.kind for call in calls}), len({effect.holds for effect in effects})
    room -= 3 * sum(titles)  # each has a gap above it, and may have a line for the rest below
    kinds = len({(effect.kind, effect.holds) for effect in effects})
    shown = effect_lines(effects, max(min(2 * kinds, room // 2), room - len(call_lines(calls, None))))
    return [*call_lines(calls, room - max(len(shown) - 3 * titles[1], 0)), *shown]


def stale_lines(resolution: Resolution, command: str, verbose: bool) -> list[str]:
    changes = resolution.changes if verbose else resolution.changes[:_STALE_SHOWN]
    more = len(resolution.changes) - len(changes)
    details = change_lines(changes, with_reasons=True) or [f"  {path} would change" for path in resolution.written]
    locked = ", and --locked changes no pin" if command == "install" else ""
    return [
        f"{red(bold('error:'))} {resolution.message}{locked}",
        *details,
        *([dim(f"  and {more} more")] if more else []),
        f"To bring them up to date: {cyan('nfsolve freeze')}",
    ]


def change_lines(changes: Sequence[Change], with_reasons: bool) -> list[str]:
    # Commits and their dates are all of one length, so they read best as a column.
    dated = [len(label(c.name)) for c in changes if is_commit(c.new or c.old or "") and (c.old_date or c.new_date)]
    name_width = max(dated, default=0)
    rows = []
    for change in changes:
        name = label(change.name).ljust(name_width)
        old, new = (
            with_date(change.old or "", change.old_date or ""),
            with_date(change.new or "", change.new_date or ""),
        )
        if change.old is None:
            rows.append([f"{green('+')} {name} {new}".rstrip(), dim(change.reason if with_reasons else "")])
        elif change.new is None:
            rows.append([f"{red('-')} {name} {old}", ""])
        else:
            versions = new if change.new == change.old else f"{old} → {new}"
            rows.append([f"{yellow('~')} {name} {versions}", dim(change.reason)])
    return columns(rows, indent=" ", gap=3)


def interface_lines(changes: Sequence[InterfaceChange], verbose: bool) -> list[str]:
    if changes and not verbose:
        subject = label(changes[0].name) if len(changes) == 1 else counted(len(changes), "module")
        return ["", dim(f"Inputs, outputs or parameters differ in {subject}; --verbose shows how")]
    lines = []
    for changed in changes:
        lines += ["", f"{bold(label(changed.name))} has changed inputs, outputs or parameters"]
        lines += [f"  {difference}" for difference in changed.differences]
        lines += [f"  included at {', '.join(changed.included_at)}"]
    return lines


def command_text(fix: Fix) -> str:
    from shlex import join

    return join(["nfsolve", *fix.command]) if fix.command else f"edit {fix.edit}"


def file_lines(resolution: Resolution, command: str, dry_run: bool) -> Iterator[str]:
    direct = sum(module.direct for module in resolution.modules)
    modules = f"{counted(len(resolution.modules), 'module')} ({direct} direct)"
    if resolution.written:
        yield f"{bold('Would write' if dry_run else 'Wrote')} {file_list(resolution.written)}: {modules}"
    elif command == "update":
        held = f"; {len(resolution.held_back)} held back" if resolution.held_back else ""
        yield f"{bold('Nothing can move' if held else 'Nothing to update')}: {modules}{held}"
    elif command != "remove" and not (resolution.installed or resolution.removed):
        yield f"{bold('Up to date')}: {modules}"
    for verb, would, paths in (
        ("Installed", "install", resolution.installed),
        ("Removed", "remove", resolution.removed),
    ):
        if paths:
            what = paths[0] if len(paths) == 1 else counted(len(paths), "module folder")
            yield f"{bold(f'Would {would}' if dry_run else verb)} {what}"


def held_back_lines(held_back: Sequence[HeldBack], verbose: bool) -> list[str]:
    kept = [held for held in held_back if held.only_pinned and not verbose]
    others = [held for held in held_back if verbose or not held.only_pinned]
    others.sort(key=lambda held: (held.fix is None, -(held.days_behind or 0)))
    shown = others if verbose else others[:_HELD_BACK_SHOWN]
    table = columns(map(_held_back_row, shown), indent="  ")
    if any(width(line) > _WIDEST_LINE for line in table):
        shown = others if verbose else others[:_LONG_REASONS_SHOWN]
        rows = map(_held_back_row, shown)
        table = [line for name, behind, reason in rows for line in (f"  {name}  {behind}", f"    {reason}")]
    lines = ["", bold("Not at their latest:"), *table] if shown else []
    if len(others) > len(shown):
        lines.append(more_line(len(others) - len(shown)))
    if example := next((held for held in shown if held.by and not held.fix), None):
        lines.append(dim(f"  For the whole reason: nfsolve why-not {example.name}@{example.latest}"))
    for held in shown:
        if held.fix:
            lines += ["", f"To free {label(held.name)}:", f"  {cyan(command_text(held.fix))}   {held.fix.message}"]
    if kept:
        other = "other " if shown else ""
        subject = f"{label(kept[0].name)} has" if len(kept) == 1 else f"{len(kept)} {other}direct modules have"
        lines.append(dim(f"{subject} a newer release; see `nfsolve update --dry-run`"))
    return lines


def _held_back_row(held: HeldBack) -> list[str]:
    age = f", {duration(held.days_behind)}" if held.days_behind and held.days_behind > 0 else ""
    latest = with_date(held.latest, held.latest_date or "")
    behind = f"{counted(held.releases_behind, 'release')}{age} behind {latest}"
    return [f"{label(held.name)} {with_date(held.version, held.date or '')}", dim(behind), held.reason]
