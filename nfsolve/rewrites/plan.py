"""All the edits of one solution. They are made in memory and checked again. A fix that does not hold up is dropped."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place
from nfsolve.base.errors import InputError
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.parser import parse
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites.copies import resolved
from nfsolve.rewrites.layout import without_blank_line
from nfsolve.rewrites.mending import rewrites_for
from nfsolve.rewrites.newer_nextflow import highest_only
from nfsolve.rewrites.result_check import with_faults
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source, source_of
from nfsolve.text.edits import EditConflict, SpanEdit, apply, merge


class FixPlan(NamedTuple):
    made: Mapping[Diagnostic, Sequence[Rewrite]]
    refused: Mapping[Diagnostic, str]  # each with the reason, if there is more to say than that no rule applies
    edits: Mapping[str, Sequence[SpanEdit]]  # by path


def plan_fixes(proposal: Proposal, diagnostics: Iterable[Diagnostic], verify: bool = True) -> FixPlan:
    made: dict[Diagnostic, Sequence[Rewrite]] = {}
    refused: dict[Diagnostic, str] = {}
    for diagnostic in diagnostics:
        try:
            made[diagnostic] = rewrites_for(proposal, diagnostic)
        except NotShown as refusal:
            refused[diagnostic] = str(refusal)
    while verify and (failed := _failures(proposal, _with_one_bound(made), refused)):
        refused |= failed
        made = {diagnostic: rewrites for diagnostic, rewrites in made.items() if diagnostic not in failed}
    made = _with_one_bound(made)
    return FixPlan(made, refused, _edits(proposal, made) if verify else {})


def _with_one_bound(made: Mapping[Diagnostic, Sequence[Rewrite]]) -> dict[Diagnostic, Sequence[Rewrite]]:
    highest = iter(highest_only(rewrite for rewrites in made.values() for rewrite in rewrites))
    return {diagnostic: [next(highest) for _ in rewrites] for diagnostic, rewrites in made.items()}


def _edits(proposal: Proposal, made: Mapping[Diagnostic, Sequence[Rewrite]]) -> dict[str, list[SpanEdit]]:
    by_path: dict[str, list[Rewrite]] = {}
    for rewrite in (rewrite for rewrites in made.values() for rewrite in rewrites):
        by_path.setdefault(rewrite.path, []).append(rewrite)
    return {path: _joined(source_of(proposal, path), own) for path, own in sorted(by_path.items())}


def _joined(source: Source, rewrites: Sequence[Rewrite]) -> list[SpanEdit]:
    """Deletions that touch or overlap become one, which leaves no two blank lines in a row where there was one."""
    found: list[SpanEdit] = []
    edits = resolved(source.content, (rewrite.edits for rewrite in rewrites))
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if found and not (edit.text or found[-1].text) and edit.start <= found[-1].end:
            edit = SpanEdit(found[-1].start, max(found.pop().end, edit.end), "")
        found.append(edit)
    return [without_blank_line(source, edit, found[n - 1].end if n else 0) for n, edit in enumerate(found)]


def _failures(
    proposal: Proposal, made: Mapping[Diagnostic, Sequence[Rewrite]], refused: Mapping[Diagnostic, str]
) -> dict[Diagnostic, str]:
    """The fixes to drop, for the first kind of fault that the result has."""
    scripts: dict[Place, Script] = {}
    scanned: dict[str, Script] = proposal.memo.setdefault(__name__, {})  # the report repeats the solver's last check
    for path, edits in _edits(proposal, made).items():
        source = source_of(proposal, path)
        in_file = [d for d, rewrites in made.items() if any(rewrite.path == path for rewrite in rewrites)]
        try:
            content = apply(source.content, edits)
            source.text.encode(content)
            if content not in scanned and _unread(parse(content, path)) > _unread(source.tree):
                return dict.fromkeys(in_file, "the edited code could not be read back")
            if Place(path) in proposal.standing.own.places:
                scripts[Place(path)] = scanned[content] = scanned.get(content) or scan_script(content, path)
        except EditConflict:
            return dict.fromkeys(_overlapping(source, in_file, made) or in_file, "its edit overlaps another")
        except (InputError, UnicodeError):
            return dict.fromkeys(in_file, "the edited code could not be read back")
    return with_faults(proposal, scripts, made, refused)


def _unread(tree: Sequence[nodes.Node]) -> int:
    return sum(isinstance(node, nodes.Opaque) for node in nodes.walk(*tree))


def _overlapping(
    source: Source, diagnostics: Sequence[Diagnostic], made: Mapping[Diagnostic, Sequence[Rewrite]]
) -> list[Diagnostic]:
    """Those that cannot be added to the ones before them."""
    kept: list[Rewrite] = []
    found = []
    for diagnostic in diagnostics:
        own = [rewrite for rewrite in made[diagnostic] if rewrite.path == source.path]
        try:
            merge(_joined(source, kept + own))
            kept += own
        except EditConflict:
            found.append(diagnostic)
    return found
