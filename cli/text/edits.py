"""The edits of `update --fix`, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from textwrap import dedent

from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, cyan, dim, green, red
from nfsolve.results.resolution import CodeEdit, Resolution


def edit_count(edits: Sequence[CodeEdit]) -> str:
    files = {edit.where.rpartition(":")[0] for edit in edits}
    return f"{counted(len(edits), 'edit')} in {counted(len(files), 'file')}"


def by_rule(edits: Sequence[CodeEdit]) -> str:
    return ", ".join(f"{rule} {count:,}" for rule, count in Counter(edit.rule for edit in edits).most_common())


def in_file_order(edits: Sequence[CodeEdit]) -> list[CodeEdit]:
    def place(edit: CodeEdit) -> tuple[str, int]:
        path, _, line = edit.where.rpartition(":")
        return path, int(line) if line.isdigit() else 0

    return sorted(edits, key=place)


def signed_lines(edit: CodeEdit) -> list[str]:
    """As in a diff."""
    sides = (("-", edit.before), ("+", edit.after))
    return [f"{sign} {line}" for sign, code in sides for line in dedent(code.expandtabs(4)).strip("\r\n").splitlines()]


def edit_lines(edits: Sequence[CodeEdit]) -> list[str]:
    lines = ["", f"{bold('Edits')}, at their lines before the update:"] if edits else []
    for edit in in_file_order(edits):
        lines += [f"  {edit.where}  {dim(edit.rule)}", *(f"    {_coloured(line)}" for line in signed_lines(edit))]
    return lines


def diff_lines(diff: str) -> list[str]:
    """For a terminal."""
    lines = [line.removesuffix("\r").expandtabs(4) for line in diff.removesuffix("\n").split("\n")] if diff else []
    return [bold(line) if line.startswith(("--- ", "+++ ")) else _coloured(line) for line in lines]


def diff_notes(resolution: Resolution) -> Iterator[str]:
    """What a diff cannot say."""
    if not resolution.diff:
        yield "--fix has nothing to edit"
    elif resolution.changes:
        yield "the diff leaves out the modules; without --diff, the command moves them and makes these edits"
    left = {"call": resolution.calls, "effect": resolution.effects}
    if what := " and ".join(counted(len(found), noun) for noun, found in left.items() if found):
        yield f"{what} would be left to you; --dry-run in place of --diff lists them"


def _coloured(line: str) -> str:
    colour = {"-": red, "+": green, "@": cyan}.get(line[:1])
    return colour(line) if colour else line
