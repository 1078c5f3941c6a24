"""What `update` has done, as text: a summary and the next step, then as much detail as fits a screen."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import find_name, label, split_spec
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, cyan, dim
from nfsolve.cli.text.edits import by_rule, edit_count, edit_lines
from nfsolve.cli.text.effects import is_harmful
from nfsolve.cli.text.patches import patch_lines
from nfsolve.cli.text.problems import more_line
from nfsolve.cli.text.resolution import (
    change_lines,
    file_lines,
    held_back_lines,
    interface_lines,
    problem_lines,
    problem_summary,
)
from nfsolve.results.resolution import Change, Resolution, SoftwareChange

_SCREEN_LINES = 45  # leaves room for a few warnings
_FEWEST_CHANGES_SHOWN = 3
_FEWEST_PROBLEM_LINES = 27  # they matter most


class UpdateFlags(NamedTuple):
    """How the command was given, as far as the advice depends on it."""

    modules: Sequence[str] = ()
    dry_run: bool = False
    compatible: bool = False
    fix: bool = False
    exclude_newer: str | None = None


def update_lines(resolution: Resolution, flags: UpdateFlags, verbose: bool) -> list[str]:
    head = [*_summary(resolution, flags), *_next_steps(resolution, flags)]
    tail = [
        *edit_lines(resolution.edits if verbose else ()),
        *patch_lines(resolution.patches),
        *held_back_lines(resolution.held_back, verbose),
    ]
    interfaces = interface_lines(resolution.interface_changes, verbose)
    room = max(_SCREEN_LINES - len(head) - len(tail) - 2, _FEWEST_PROBLEM_LINES)
    problems = problem_lines(resolution, None if verbose else room)
    left = _SCREEN_LINES - len(head) - len(problems) - len(tail) - len(interfaces)
    tools = _tools(resolution.software_changes, left, verbose)
    room = len(resolution.changes) if verbose else max(left - len(tools) - 3, _FEWEST_CHANGES_SHOWN)
    moves = [*tools, *_changes(resolution.changes, room)]
    if problems and not verbose and len(moves) > max(left, _FEWEST_CHANGES_SHOWN + 1):
        return [
            *head,
            *problems,
            *tail,
            "",
            dim("--verbose also lists the modules that move, and what changes in them"),
        ]
    return [*head, *problems, *moves, *tail, *interfaces]


def _summary(resolution: Resolution, flags: UpdateFlags) -> Iterator[str]:
    if resolution.changes:
        yield bold(headline(resolution.changes, flags.dry_run)) + _how_far(resolution, flags)
    yield from problem_summary(resolution, flags.dry_run)
    if edits := resolution.edits:
        yield f"{bold('Would make' if flags.dry_run else 'Made')} {edit_count(edits)}; by rule: {by_rule(edits)}"
    yield from file_lines(resolution, "update", flags.dry_run)
    if resolution.freed_by_fix:
        yield f"{cyan('--fix')} would move {counted(resolution.freed_by_fix, 'more module')}, by editing the pipeline"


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
    if all(change.old == change.new for change in resolution.changes) and not resolution.edits:
        return []
    tests = "test the pipeline, since a new release may give other results."
    if resolution.edits:
        tests = f"read the edits ({'--diff shows them' if flags.dry_run else 'git diff'}) and {tests}"
    tasks = ["edit the calls"] if resolution.calls else []
    tasks += ["deal with the harmful effects"] if any(map(is_harmful, resolution.effects)) else []
    if not tasks:
        first = ["read the effects below"] * bool(resolution.effects) + ["run it without --dry-run"] * flags.dry_run
        return [f"{bold('Next:')} {' and '.join(first)}{', then ' * bool(first)}{tests}"]
    options = _options(resolution, flags)
    again = "run the update" if flags.dry_run else "undo the update and run it again"
    return [
        "",
        f"{bold('Next:')} {' and '.join(tasks)} below{f', or {again} with' if options else '.'}",
        *columns([[cyan(option), dim(effect)] for option, effect in options], "  ", gap=3),
        f"Then {tests}",
    ]


def _options(resolution: Resolution, flags: UpdateFlags) -> list[tuple[str, str]]:
    """Those that would help, each with what it does."""
    calls, holding = resolution.calls, [effect for effect in resolution.effects if effect.holds]
    avoided = ["no call is broken or reshaped"] * bool(calls) + ["no effect is harmful"] * bool(holding)
    stopping = ("--compatible", f"goes only as far as {' and '.join(avoided)}")
    options = [stopping] if avoided and not flags.compatible else []
    fixable = {"call": sum(call.fixable for call in calls), "effect": sum(effect.fixable for effect in holding)}
    if flags.fix or not any(fixable.values()):
        return options
    mended = " and ".join(counted(count, noun) for noun, count in fixable.items() if count)
    helps_too = options and sum(fixable.values()) < len(calls) + len(holding)
    both = [("--compatible --fix", "mends those, and stops short of the rest")] if helps_too else []
    return [*options, ("--fix", f"edits the pipeline to mend {mended}"), *both]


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
