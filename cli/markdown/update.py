"""What `update` has done, as the body of a pull request."""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum, auto

from nfsolve.base.phrases import counted, file_list
from nfsolve.cli.console import plain
from nfsolve.cli.markdown.sections import DocumentPart, document
from nfsolve.cli.markdown.syntax import code, code_block, table, text
from nfsolve.cli.text.calls import call_summary
from nfsolve.cli.text.explanation import failure_lines
from nfsolve.cli.text.patches import AFTER_A_MOVE
from nfsolve.cli.text.resolution import command_text
from nfsolve.cli.text.update import UpdateFlags, headline
from nfsolve.results.resolution import (
    CallProblem,
    Change,
    DeletedStatement,
    HeldBack,
    InterfaceChange,
    PatchOutcome,
    Resolution,
    SoftwareChange,
    UpstreamCommit,
)
from nfsolve.solver.versions import commit_in, is_commit

NOTHING_MOVES = "## Nothing to update"  # action/run.sh looks for this first line
_NAMES_SHOWN = 3
_LONGEST_TEXT = 600  # characters


class _Importance(IntEnum):
    """The least important first."""

    COMMITS = auto()
    INTERFACES = auto()
    STATEMENTS = auto()
    MODULES = auto()
    NOTES = auto()
    HELD_BACK = auto()
    PATCHES = auto()
    TOOLS = auto()
    CALLS = auto()
    WARNINGS = auto()


def pull_request_lines(resolution: Resolution, flags: UpdateFlags) -> list[str]:
    warnings = DocumentPart("Warnings", _list(resolution.warnings), _Importance.WARNINGS)
    if resolution.status != "ok":
        return document(_failure(resolution), [warnings])
    sections = [
        warnings,
        _calls(resolution.calls),
        _tools(resolution.software_changes),
        _held_back(resolution.held_back),
        _patches(resolution.patches),
        DocumentPart("Notes", _list(resolution.notes), _Importance.NOTES),
        _modules(resolution.changes),
        _statements(resolution.deleted_statements),
        _interfaces(resolution.interface_changes),
        _commits(resolution.commits or ()),
    ]
    return document(_opening(resolution, flags), sections)


def _failure(resolution: Resolution) -> list[str]:
    explanation = failure_lines(resolution.replace(warnings=()), verbose=False)
    block = code_block(_shortened(line) for line in explanation)
    return ["## The modules cannot be updated", "", "Nothing was changed.", "", *block]


def _opening(resolution: Resolution, flags: UpdateFlags) -> list[str]:
    title = f"## {headline(resolution.changes, flags.dry_run)}" if resolution.changes else NOTHING_MOVES
    lines = [title, "", *(f"- {fact}." for fact in _facts(resolution, flags))]
    if any(change.old != change.new for change in resolution.changes):
        advice = "A new release may give other results, so run the tests and read each difference before you accept it."
        lines += ["", f"**Test snapshots may change.** {advice}"]
    return lines


def _facts(resolution: Resolution, flags: UpdateFlags) -> Iterator[str]:
    if tools := {change.name for change in resolution.software_changes}:
        yield f"{counted(len(tools), 'tool')} {'changes' if len(tools) == 1 else 'change'}"
    if resolution.calls:
        yield f"**{plain(call_summary(resolution.calls, flags.dry_run))}**"
    elif resolution.changes and flags.compatible:
        yield f"As far as nfsolve can tell, no call {'would be' if flags.dry_run else 'is'} broken or reshaped by this"
    if deleted := len(resolution.deleted_statements):
        verb = "would delete" if flags.dry_run else "deleted"
        yield f"`--fix` {verb} {counted(deleted, 'statement')} that the versions topic replaces"
    total = counted(len(resolution.modules), "module")
    if held := len(resolution.held_back):
        yield f"{held} of {total} {'is' if held == 1 else 'are'} held back"
    elif flags.exclude_newer:
        yield f"Releases after {code(flags.exclude_newer)} were ignored"
    else:
        yield f"Every {'named' if flags.modules else 'direct'} module is at its latest"
    if resolution.written:
        yield f"{'Would write' if flags.dry_run else 'Wrote'} {_prose(file_list(resolution.written))}"


def _calls(calls: Sequence[CallProblem]) -> DocumentPart:
    def problem(call: CallProblem) -> str:
        if call.kind == "reshaped":
            return f"{_prose(call.message)} (likely to fail at run time)"
        return _prose(call.message) + (" (`--fix` deletes it)" if call.fixable else "")

    rows = [[code(call.where), problem(call)] for call in sorted(calls, key=lambda call: call.fixable)]
    return _table("Calls to mend", ["Where", "Problem"], rows, _Importance.CALLS)


def _tools(changes: Sequence[SoftwareChange]) -> DocumentPart:
    rows = [
        [
            _prose(change.name),
            _prose(change.old or "(added)"),
            _prose(change.new or "(removed)"),
            _names(change.modules),
        ]
        for change in changes
    ]
    section = _table("Tools", ["Tool", "Old", "New", "Modules"], rows, _Importance.TOOLS)
    return section._replace(head=["As the modules declare them; config can override these.", "", *section.head])


def _held_back(held_back: Sequence[HeldBack]) -> DocumentPart:
    """A list, since a table would squeeze the reasons."""

    def item(held: HeldBack) -> str:
        fix = f" To free it: {code(command_text(held.fix))}" if held.fix else ""
        return f"- {code(held.name)} ({counted(held.releases_behind, 'release')} behind): {_prose(held.reason)}.{fix}"

    return DocumentPart("Held back", [item(held) for held in held_back], _Importance.HELD_BACK)


def _patches(patches: Sequence[PatchOutcome]) -> DocumentPart:
    def outcome(patch: PatchOutcome) -> str:
        parts = ["holds the module back" if patch.outcome == "holds" else AFTER_A_MOVE.get(patch.outcome)]
        if patch.conflicts:
            parts.append(f"does not fit a newer release at {_names(patch.conflicts)}")
        if patch.kept:
            parts.append(f"edited tests stay as they were: {_names(patch.kept)}")
        return "; ".join(filter(None, parts))

    rows = [[code(patch.module), outcome(patch)] for patch in patches]
    return _table("Patches", ["Module", "What became of its patch"], rows, _Importance.PATCHES)


def _modules(changes: Sequence[Change]) -> DocumentPart:
    # A module that comes or goes is more of a surprise than one that moves.
    rows = [
        [code(c.name), _release(c.old, c.old_date) or "(added)", _release(c.new, c.new_date) or "(removed)"]
        for c in sorted(changes, key=lambda change: None not in (change.old, change.new))
    ]
    return _table(f"Modules ({len(rows):,})", ["Module", "Old", "New"], rows, _Importance.MODULES, folded=True)


def _statements(statements: Sequence[DeletedStatement]) -> DocumentPart:
    rows = [[code(statement.where), code(_shortened(statement.text))] for statement in statements]
    title = f"Deleted statements ({len(rows):,})"
    return _table(title, ["Where it was", "Statement"], rows, _Importance.STATEMENTS, folded=True)


def _interfaces(changes: Sequence[InterfaceChange]) -> DocumentPart:
    def difference(message: str) -> str:
        what, _, declaration = message.partition(": ")
        return _prose(what) + (f": {code(_shortened(declaration))}" if declaration else "")

    rows = [[code(change.name), "; ".join(map(difference, change.differences))] for change in changes]
    title = f"Modules with other inputs, outputs or parameters ({len(rows):,})"
    return _table(title, ["Module", "Difference"], rows, _Importance.INTERFACES, folded=True)


def _commits(commits: Sequence[UpstreamCommit]) -> DocumentPart:
    def name(commit: UpstreamCommit) -> str:
        return f"[{code(commit.commit[:7])}]({commit.url})" if commit.url else code(commit.commit[:7])

    rows = [[name(commit), _prose(commit.subject), _names(commit.modules)] for commit in commits]
    title = f"Upstream commits ({len(rows):,})"
    return _table(title, ["Commit", "Subject", "Modules"], rows, _Importance.COMMITS, folded=True)


def _table(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[str]], importance: int, folded: bool = False
) -> DocumentPart:
    lines = table(headings, rows)
    return DocumentPart(title, lines[2:], importance, lines[:2], folded)


def _list(messages: Iterable[str]) -> list[str]:
    return [f"- {_prose(message)}" for message in messages]


def _release(version: str | None, date: str | None) -> str:
    if version is None:
        return ""
    return code(commit_in(version) if is_commit(version) else version) + (f" ({text(date)})" if date else "")


def _names(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(map(code, names[:_NAMES_SHOWN])) + (f" and {more} more" if more > 0 else "")


def _prose(content: str) -> str:
    return text(_shortened(content))


def _shortened(content: str) -> str:
    return content if len(content) <= _LONGEST_TEXT else f"{content[:_LONGEST_TEXT]}…"
