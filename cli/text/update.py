"""What `update` has done, as text: a summary and the next step, then as much detail as fits a screen."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import find_name, label, split_spec
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, cyan, dim
from nfsolve.cli.text.calls import call_lines, call_summary, deleted_lines, more_line
from nfsolve.cli.text.patches import patch_lines
from nfsolve.cli.text.resolution import change_lines, file_lines, held_back_lines, interface_lines
from nfsolve.results.resolution import Change, Resolution, SoftwareChange

_SCREEN_LINES = 45  # leaves room for a few warnings
_FEWEST_CHANGES_SHOWN = 3
_VERSIONS_GONE = "has no output versions"


class UpdateFlags(NamedTuple):
    """How the command was given, as far as the advice depends on it."""

    modules: Sequence[str] = ()
    dry_run: bool = False
    compatible: bool = False
    fix: bool = False
    exclude_newer: str | None = None


def update_lines(resolution: Resolution, flags: UpdateFlags, verbose: bool) -> list[str]:
    head = [*_summary(resolution, flags), *_next_steps(resolution, flags), *call_lines(resolution.calls, verbose)]
    tail = [
        *deleted_lines(resolution.deleted_statements, verbose),
        *patch_lines(resolution.patches),
        *held_back_lines(resolution.held_back, verbose),
        *interface_lines(resolution.interface_changes, verbose),
    ]
    head += _tools(resolution.software_changes, _SCREEN_LINES - len(head) - len(tail), verbose)
    room = len(resolution.changes) if verbose else _SCREEN_LINES - len(head) - len(tail) - 3
    return [*head, *_changes(resolution.changes, max(room, _FEWEST_CHANGES_SHOWN)), *tail]


def _summary(resolution: Resolution, flags: UpdateFlags) -> Iterator[str]:
    if resolution.changes:
        yield bold(headline(resolution.changes, flags.dry_run)) + _how_far(resolution, flags)
    if resolution.calls:
        yield call_summary(resolution.calls, flags.dry_run)
    if deleted := resolution.deleted_statements:
        scripts = {statement.where.rpartition(":")[0] for statement in deleted}
        verb = bold("Would delete" if flags.dry_run else "Deleted")
        yield f"{verb} {counted(len(deleted), 'statement')} in {counted(len(scripts), 'script')}"
    yield from file_lines(resolution, "update", flags.dry_run)
    by_versions = sum(held.reason.endswith(_VERSIONS_GONE) for held in resolution.held_back)
    if by_versions and flags.compatible and not flags.fix:
        yield f"{cyan('--fix')} may free {counted(by_versions, 'module')} held by a line that collects versions"


def headline(changes: Sequence[Change], dry_run: bool) -> str:
    counts = {
        ("update", "updated"): sum(None not in (c.old, c.new) and c.old != c.new for c in changes),
        ("add", "added"): sum(change.old is None for change in changes),
        ("remove", "removed"): sum(change.new is None for change in changes),
        ("renew", "renewed"): sum(change.old == change.new for change in changes),
    }
    parts = [f"{would if dry_run else did} {count}" for (would, did), count in counts.items() if count]
    first = next(count for count in counts.values() if count)
    parts[0] += " module" if first == 1 else " modules"
    return f"{'would ' * dry_run}{', '.join(parts)}".capitalize()


def _how_far(resolution: Resolution, flags: UpdateFlags) -> str:
    """A resolution tells which modules are behind only among those named or, if none is, the direct ones."""
    held = {module.name for module in resolution.held_back}
    if flags.exclude_newer or (flags.modules and held):
        return f"; {len(held)} held back" if held else ""
    if len(flags.modules) == 1:
        with suppress(RefusedError):
            name = find_name(split_spec(flags.modules[0])[0], {module.name for module in resolution.modules})
            return f"; {label(name)} is at its latest"
    if not held:
        return f"; every {'named' if flags.modules else 'direct'} module is at its latest"
    direct = {module.name for module in resolution.modules if module.direct}
    at_latest = f"{len(direct - held)} of {counted(len(direct), 'direct module')} at the latest"
    return f"; {at_latest}, {len(held)} held back{'' if held <= direct else ' in all'}"


def _next_steps(resolution: Resolution, flags: UpdateFlags) -> list[str]:
    if all(change.old == change.new for change in resolution.changes):
        return []
    tests = "test the pipeline, since a new release may give other results."
    if not resolution.calls:
        return [f"{bold('Next:')} {'run it without --dry-run, then ' * flags.dry_run}{tests}"]
    fixable = sum(call.fixable for call in resolution.calls)
    options = [] if flags.compatible else [["--compatible", "goes only as far as no call is broken or reshaped"]]
    if fixable and not flags.fix:
        options += [["--fix", f"deletes the statements of {counted(fixable, 'broken call')}"]]
        options += [["--compatible --fix", "does both"]] if fixable < len(resolution.calls) else []
    again = "run the update" if flags.dry_run else "undo the update and run it again"
    return [
        "",
        f"{bold('Next:')} edit the calls below{f', or {again} with' if options else '.'}",
        *columns([[cyan(option), dim(effect)] for option, effect in options], "  ", gap=3),
        f"Then {tests}",
    ]


def _tools(changes: Sequence[SoftwareChange], lines_left: int, verbose: bool) -> list[str]:
    """They share the lines that are left with the changed modules."""
    if not changes:
        return []
    from nfsolve.cli.text.software import tool_lines

    room = max(lines_left // 2 - 3, _FEWEST_CHANGES_SHOWN)
    return ["", bold("Tools:"), *tool_lines(changes, room, verbose)]


def _changes(changes: Sequence[Change], room: int) -> list[str]:
    if not changes:
        return []
    if len(changes) <= room + 1:
        return ["", bold("Changes:"), *change_lines(changes, with_reasons=True)]
    # A module that comes or goes is more of a surprise than one that moves.
    shown = sorted(changes, key=lambda change: None not in (change.old, change.new))[:room]
    return ["", bold("Changes:"), *change_lines(shown, with_reasons=True), more_line(len(changes) - room, " ")]
