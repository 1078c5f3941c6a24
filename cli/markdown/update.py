"""What `update` has done, as the body of a pull request."""

from collections.abc import Iterable, Iterator, Sequence

from nfsolve.base.phrases import counted, file_list
from nfsolve.cli.console import plain
from nfsolve.cli.markdown.problems import calls_part, edits_part, effects_part
from nfsolve.cli.markdown.sections import DocumentPart, Importance, document, table_part
from nfsolve.cli.markdown.syntax import code, code_block, names, prose, shortened, text
from nfsolve.cli.text.edits import by_rule, edit_count
from nfsolve.cli.text.effects import is_harmful
from nfsolve.cli.text.explanation import failure_lines
from nfsolve.cli.text.patches import AFTER_A_MOVE
from nfsolve.cli.text.resolution import command_text, problem_summary
from nfsolve.cli.text.update import UpdateFlags, headline
from nfsolve.results.resolution import (
    Change,
    HeldBack,
    InterfaceChange,
    PatchOutcome,
    Resolution,
    SoftwareChange,
    UpstreamCommit,
)
from nfsolve.solver.versions import commit_in, is_commit

NOTHING_MOVES = "## Nothing to update"  # action/run.sh looks for this first line


def pull_request_lines(resolution: Resolution, flags: UpdateFlags) -> list[str]:
    warnings = DocumentPart("Warnings", _list(resolution.warnings), Importance.WARNINGS)
    if resolution.status != "ok":
        return document(_failure(resolution), [warnings])
    sections = [
        warnings,
        calls_part(resolution.calls),
        effects_part(resolution.effects),
        edits_part(resolution.edits),
        _tools(resolution.software_changes),
        _held_back(resolution.held_back),
        _patches(resolution.patches),
        DocumentPart("Notes", _list(resolution.notes), Importance.NOTES),
        _modules(resolution.changes),
        _interfaces(resolution.interface_changes),
        _commits(resolution.commits or ()),
    ]
    return document(_opening(resolution, flags), sections)


def _failure(resolution: Resolution) -> list[str]:
    explanation = failure_lines(resolution.replace(warnings=()), verbose=False)
    block = code_block(shortened(line) for line in explanation)
    return ["## The modules cannot be updated", "", "Nothing was changed.", "", *block]


def _opening(resolution: Resolution, flags: UpdateFlags) -> list[str]:
    title = f"## {headline(resolution.changes, flags.dry_run)}" if resolution.changes else NOTHING_MOVES
    if resolution.edits and not resolution.changes:
        title = f"## {'Would edit' if flags.dry_run else 'Edited'} the pipeline to suit its modules"
    lines = [title, "", *(f"- {fact}." for fact in _facts(resolution, flags))]
    if any(change.old != change.new for change in resolution.changes):
        advice = "A new release may give other results, so run the tests and read each difference before you accept it."
        lines += ["", f"**Test snapshots may change.** {advice}"]
    return lines


def _facts(resolution: Resolution, flags: UpdateFlags) -> Iterator[str]:
    if tools := {change.name for change in resolution.software_changes}:
        yield f"{counted(len(tools), 'tool')} {'changes' if len(tools) == 1 else 'change'}"
    yield from (f"**{plain(line)}**" for line in problem_summary(resolution, flags.dry_run))
    if resolution.changes and flags.compatible:
        yield from _assurance(resolution, flags.dry_run)
    if resolution.unchecked:
        yield "**Not everything could be checked**; see the warnings"
    if edits := resolution.edits:
        verb = "would make" if flags.dry_run else "made"
        yield f"**nfsolve `--fix` {verb} {edit_count(edits)}**; by rule: {prose(by_rule(edits))}"
    if resolution.freed_by_fix:
        yield f"`--fix` would move {counted(resolution.freed_by_fix, 'more module')}, by editing the pipeline"
    total = counted(len(resolution.modules), "module")
    if held := len(resolution.held_back):
        yield f"{held} of {total} {'is' if held == 1 else 'are'} held back"
    elif flags.exclude_newer:
        yield f"Releases after {code(flags.exclude_newer)} were ignored"
    else:
        yield f"Every {'named' if flags.modules else 'direct'} module is at its latest"
    if resolution.written:
        yield f"{'Would write' if flags.dry_run else 'Wrote'} {prose(file_list(resolution.written))}"


def _assurance(resolution: Resolution, dry_run: bool) -> Iterator[str]:
    """It claims no more than was checked."""
    verb = "would be" if dry_run else "is"
    claims = [] if resolution.calls else [f"no call {verb} broken or reshaped by this"]
    claims += [] if any(map(is_harmful, resolution.effects)) else [f"no effect {verb} harmful"]
    if claims:
        scope = "In the part that nfsolve could check" if resolution.unchecked else "As far as nfsolve can tell"
        yield f"{scope}, {', and '.join(claims)}. It reads the code, and has not run the pipeline"


def _tools(changes: Sequence[SoftwareChange]) -> DocumentPart:
    rows = [
        [
            prose(change.name),
            prose(change.old or "(added)"),
            prose(change.new or "(removed)"),
            names(change.modules),
        ]
        for change in changes
    ]
    section = table_part("Tools", ["Tool", "Old", "New", "Modules"], rows, Importance.TOOLS)
    return section._replace(head=["As the modules declare them; config can override these.", "", *section.head])


def _held_back(held_back: Sequence[HeldBack]) -> DocumentPart:
    """A list, since a table would squeeze the reasons."""

    def item(held: HeldBack) -> str:
        fix = f" To free it: {code(command_text(held.fix))}" if held.fix else ""
        return f"- {code(held.name)} ({counted(held.releases_behind, 'release')} behind): {prose(held.reason)}.{fix}"

    return DocumentPart("Held back", [item(held) for held in held_back], Importance.HELD_BACK)


def _patches(patches: Sequence[PatchOutcome]) -> DocumentPart:
    def outcome(patch: PatchOutcome) -> str:
        parts = ["holds the module back" if patch.outcome == "holds" else AFTER_A_MOVE.get(patch.outcome)]
        if patch.conflicts:
            lead = "they are marked" if patch.outcome == "conflicts" else "does not fit a newer release"
            parts.append(f"{lead} at {names(patch.conflicts)}")
        if patch.kept:
            parts.append(f"edited tests stay as they were: {names(patch.kept)}")
        return "; ".join(filter(None, parts))

    rows = [[code(patch.module), outcome(patch)] for patch in patches]
    return table_part("Patches", ["Module", "What became of its patch"], rows, Importance.PATCHES)


def _modules(changes: Sequence[Change]) -> DocumentPart:
    # A module that comes or goes is more of a surprise than one that moves.
    rows = [
        [code(c.name), _release(c.old, c.old_date) or "(added)", _release(c.new, c.new_date) or "(removed)"]
        for c in sorted(changes, key=lambda change: None not in (change.old, change.new))
    ]
    return table_part(f"Modules ({len(rows):,})", ["Module", "Old", "New"], rows, Importance.MODULES, folded=True)


def _interfaces(changes: Sequence[InterfaceChange]) -> DocumentPart:
    def difference(message: str) -> str:
        what, _, declaration = message.partition(": ")
        return prose(what) + (f": {code(shortened(declaration))}" if declaration else "")

    rows = [[code(change.name), "; ".join(map(difference, change.differences))] for change in changes]
    title = f"Modules with other inputs, outputs or parameters ({len(rows):,})"
    return table_part(title, ["Module", "Difference"], rows, Importance.INTERFACES, folded=True)


def _commits(commits: Sequence[UpstreamCommit]) -> DocumentPart:
    def name(commit: UpstreamCommit) -> str:
        return f"[{code(commit.commit[:7])}]({commit.url})" if commit.url else code(commit.commit[:7])

    rows = [[name(commit), prose(commit.subject), names(commit.modules)] for commit in commits]
    title = f"Upstream commits ({len(rows):,})"
    return table_part(title, ["Commit", "Subject", "Modules"], rows, Importance.COMMITS, folded=True)


def _list(messages: Iterable[str]) -> list[str]:
    return [f"- {prose(message)}" for message in messages]


def _release(version: str | None, date: str | None) -> str:
    if version is None:
        return ""
    return code(commit_in(version) if is_commit(version) else version) + (f" ({text(date)})" if date else "")
