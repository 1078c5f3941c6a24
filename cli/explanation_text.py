"""Explanations as text: a headline, a tree of statements, and fixes, within a size that people will read."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.cli.console import bold, columns, cyan, dim, red, width, yellow
from nfsolve.cli.resolution_text import command_text
from nfsolve.results import Fix, Resolution
from nfsolve.solver.explanation import Step
from nfsolve.solver.names import label

if TYPE_CHECKING:
    from nfsolve.operations.check_results import PipelineCheck

MAX_LINES = 30
MAX_CHARACTERS = 2400
_MAX_INDENT = 40


def failure_lines(failure: "Resolution | PipelineCheck", verbose: bool, heading: str = "error:") -> list[str]:
    warnings = failure.warnings if verbose else [text[:300] for text in failure.warnings[-2:]]
    head = [*(f"{yellow('warning:')} {text}" for text in warnings), f"{red(bold(heading))} {failure.message}", ""]
    return framed(head, failure.explanation, fix_lines(failure.fixes), verbose)


def framed(head: Sequence[str], steps: Sequence[Step], tail: Sequence[str], verbose: bool) -> list[str]:
    """The steps between a head and a tail, cut down until the whole fits."""
    if verbose:
        return [*head, *tree_lines(_with_details(steps), "  "), *tail]
    groups: list[list[Step]] = []
    for step in steps:
        groups += [[]] if step.depth == 0 else []
        groups[-1].append(step)
    shown = [min(len(group), MAX_LINES) for group in groups]
    while True:
        left_out = len(steps) - sum(shown)
        kept = [step for group, count in zip(groups, shown, strict=True) for step in _most_telling(group, count)]
        more = [dim(f"  ({left_out} more lines with --verbose)")] if left_out else []
        lines = [*head, *tree_lines(kept, "  "), *more, *tail]
        if len(lines) <= MAX_LINES and sum(width(line) + 1 for line in lines) <= MAX_CHARACTERS:
            return lines
        if max(shown, default=1) == 1:
            return [*head, *_only_names(groups), *tail]
        shown[max(range(len(shown)), key=shown.__getitem__)] -= 1


def tree_lines(steps: Sequence[Step], indent: str = "") -> list[str]:
    """Each step under its parent, with its note in a column."""
    prefixes = []
    continues: list[bool] = []  # for each depth, whether a later step follows there
    for step in reversed(steps):
        continues = (continues + [False] * (step.depth + 1))[: step.depth + 1]
        trunk = "".join("│  " if below else "   " for below in continues[1 : step.depth][-_MAX_INDENT:])
        prefixes.append(trunk + (("├─ " if continues[-1] else "└─ ") if step.depth else ""))
        continues[-1] = True
    rows = ([dim(prefix) + step.text, dim(step.note)] for prefix, step in zip(reversed(prefixes), steps, strict=True))
    return columns(rows, indent, gap=3)


def fix_lines(fixes: Sequence[Fix]) -> list[str]:
    if not fixes:
        return []
    heading = {1: "This resolves it:", 2: "Either of these resolves it:"}.get(len(fixes), "Any of these resolves it:")
    return ["", heading, *columns(([cyan(command_text(fix)), fix.message] for fix in fixes), "  ", gap=3)]


def _most_telling(group: Sequence[Step], count: int) -> Sequence[Step]:
    """The first lines of one direct module's side and, if it is one long chain, where that ends."""
    if count >= len(group):
        return group
    if count >= 3 and group[-1].depth == len(group) - 1:
        skipped = Step(count - 2, "", f"… through {len(group) - count + 1} more modules")
        return [*group[: count - 2], skipped, group[-1].replace(depth=count - 1)]
    return group[:count]


def _only_names(groups: Sequence[Sequence[Step]]) -> list[str]:
    from textwrap import wrap

    names = ", ".join(dict.fromkeys(label(group[0].module) for group in groups))
    text = f"These cannot all be had together; --verbose shows why: {names}"
    return wrap(text, 160, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _with_details(steps: Sequence[Step]) -> list[Step]:
    detailed = []
    for step in steps:
        detailed += [step, *(Step(step.depth + 1, step.module, dim(detail)) for detail in step.details)]
    return detailed
