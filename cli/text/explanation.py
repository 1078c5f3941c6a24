"""Explanations as text: a headline, a tree of statements, and fixes, within a size that people will read."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, cyan, dim, red, width, yellow
from nfsolve.cli.text.resolution import command_text
from nfsolve.results.resolution import Fix, Resolution
from nfsolve.solver.explanation import Step

if TYPE_CHECKING:
    from nfsolve.results.check import PipelineCheck

MAX_LINES = 30
MAX_CHARACTERS = 2400
_MAX_INDENT = 40
_WIDEST_FIX = 140
_WORDS_AROUND_NAMES = 120  # characters


def failure_lines(failure: "Resolution | PipelineCheck", verbose: bool, heading: str = "error:") -> list[str]:
    warnings = failure.warnings if verbose else [text[:300] for text in failure.warnings[-2:]]
    head = [*(f"{yellow('warning:')} {text}" for text in warnings), f"{red(bold(heading))} {failure.message}", ""]
    tail = [*(["", f"{failure.cause}."] if failure.cause else []), *fix_lines(failure.fixes)]
    if isinstance(failure, Resolution) and failure.alternatives:
        tail += ["", "Without the version that you asked for:", *_fix_rows(failure.alternatives)]
    return framed(head, failure.explanation, tail, verbose)


def framed(head: Sequence[str], steps: Sequence[Step], tail: Sequence[str], verbose: bool) -> list[str]:
    """The steps between a head and a tail, folded or else cut down until the whole fits."""
    if verbose:
        return [*head, *tree_lines(_with_details(steps), "  "), *tail]
    for shown in _foldings(steps):
        if len(shown) < MAX_LINES and _fits(lines := _frame(head, shown, len(steps) - len(shown), tail)):
            return lines
    groups: list[list[Step]] = []
    for step in min(_foldings(steps), key=len):
        if step.depth == 0:
            groups.append([])
        groups[-1].append(step)
    counts = [min(len(group), MAX_LINES) for group in groups]
    while len(groups) < MAX_LINES and max(counts, default=1) > 1:
        counts[max(range(len(counts)), key=counts.__getitem__)] -= 1
        kept = [step for group, count in zip(groups, counts, strict=True) for step in _shorten(group, count)]
        if _fits(lines := _frame(head, kept, len(steps) - sum(counts), tail)):
            return lines
    return [*head, *_only_names(groups, MAX_CHARACTERS - sum(width(line) + 1 for line in [*head, *tail])), *tail]


def tree_lines(steps: Sequence[Step], indent: str = "") -> list[str]:
    """Each step under its parent, with its note in a column."""
    prefixes = []
    continues: list[bool] = []  # for each depth, whether a later step follows there
    for step in reversed(steps):
        del continues[step.depth + 1 :]
        continues += [False] * (step.depth + 1 - len(continues))
        above = continues[max(1, step.depth - _MAX_INDENT) : step.depth]
        trunk = "".join("│  " if below else "   " for below in above)
        prefixes.append(trunk + (("├─ " if continues[-1] else "└─ ") if step.depth else ""))
        continues[-1] = True
    rows = ([dim(prefix) + step.text, dim(step.note)] for prefix, step in zip(reversed(prefixes), steps, strict=True))
    return columns(rows, indent, gap=3)


def fix_lines(fixes: Sequence[Fix]) -> list[str]:
    if not fixes:
        return []
    heading = {1: "This resolves it:", 2: "Either of these resolves it:"}.get(len(fixes), "Any of these resolves it:")
    return ["", heading, *_fix_rows(fixes)]


def _fix_rows(fixes: Sequence[Fix]) -> list[str]:
    """Where the two columns would be too wide, each message goes below its command."""
    from textwrap import wrap

    rows = columns(([cyan(command_text(fix)), fix.message] for fix in fixes), "  ", gap=3)
    if max(map(width, rows)) <= _WIDEST_FIX:
        return rows
    rows = []
    for fix in fixes:
        # A command inside a message stays on one line, so that it can be copied.
        limit = len(fix.message) if "`" in fix.message else _WIDEST_FIX
        lines = wrap(fix.message, limit, break_on_hyphens=False, break_long_words=False)
        rows += [f"  {cyan(command_text(fix))}", *(f"      {line}" for line in lines)]
    return rows


def _frame(head: Sequence[str], steps: Sequence[Step], left_out: int, tail: Sequence[str]) -> list[str]:
    more = [dim(f"  ({counted(left_out, 'more line')} with --verbose)")] if left_out else []
    return [*head, *tree_lines(steps, "  "), *more, *tail]


def _fits(lines: Sequence[str]) -> bool:
    return len(lines) <= MAX_LINES and sum(width(line) + 1 for line in lines) <= MAX_CHARACTERS


def _foldings(steps: Sequence[Step]) -> Iterator[Sequence[Step]]:
    """All the steps, and then with the branches from ever shallower depths replaced by what they come to."""
    yield steps
    for depth in sorted({step.depth for step in steps if step.outcome}, reverse=True):
        shown: list[Step] = []
        folded_at = None
        for step in steps:
            if folded_at is not None and step.depth > folded_at:
                continue
            # What "as above" points to may be folded away.
            folded_at = step.depth if step.outcome and (step.depth >= depth or step.repeated) else None
            if folded_at is None:
                shown.append(step)
            elif step.depth:
                shown.append(step.replace(text=f"{step.text}, and so {step.outcome}", note=""))
            else:
                shown += [step, Step(1, step.module, f"needs, in the end, {step.outcome}")]
        yield shown


def _shorten(group: Sequence[Step], count: int) -> Sequence[Step]:
    """The first lines of one direct module's side and, if it is one long chain, where that ends."""
    if count >= len(group):
        return group
    if count >= 3 and group[-1].depth == len(group) - 1:
        skipped = Step(count - 2, "", f"… through {len(group) - count + 1} more modules")
        return [*group[: count - 2], skipped, group[-1].replace(depth=count - 1)]
    return group[:count]


def _only_names(groups: Sequence[Sequence[Step]], characters: int) -> list[str]:
    from textwrap import wrap

    listed = list(dict.fromkeys(label(group[0].module) for group in groups))
    ends = accumulate(len(name) + 2 for name in listed)
    room = max(sum(end <= characters - _WORDS_AROUND_NAMES for end in ends), 2)  # however long the fixes are
    names = ", ".join(listed[:room]) + (f" and {len(listed) - room} more" if listed[room:] else "")
    text = f"These modules conflict with each other; --verbose shows why: {names}"
    return wrap(text, 160, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _with_details(steps: Sequence[Step]) -> list[Step]:
    detailed = []
    for step in steps:
        detailed += [step, *(Step(step.depth + 1, step.module, dim(detail)) for detail in step.details)]
    return detailed
