"""All the edits of one solution. They are made in memory and checked again. A fix that does not hold up is dropped."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from nfsolve.analysis.calls import faults_of
from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet, ScriptSource
from nfsolve.base.errors import InputError
from nfsolve.checks.calls import CallFault
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.parser import parse
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites.copies import resolved
from nfsolve.rewrites.layout import without_blank_line
from nfsolve.rewrites.mending import rewrites_for
from nfsolve.rewrites.newer_nextflow import highest_only
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source, source_of
from nfsolve.solver.releases import ReleaseId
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
    by_path: dict[str, list[SpanEdit]] = {}
    for rewrite in (rewrite for rewrites in made.values() for rewrite in rewrites):
        by_path.setdefault(rewrite.path, []).extend(rewrite.edits)
    return {path: _joined(source_of(proposal, path), edits) for path, edits in sorted(by_path.items())}


def _joined(source: Source, edits: Sequence[SpanEdit]) -> list[SpanEdit]:
    """Deletions that touch or overlap become one, which leaves no two blank lines in a row where there was one."""
    found: list[SpanEdit] = []
    for edit in sorted(resolved(source.content, edits), key=lambda edit: (edit.start, edit.end)):
        if found and not (edit.text or found[-1].text) and edit.start <= found[-1].end:
            edit = SpanEdit(found[-1].start, max(found.pop().end, edit.end), "")
        found.append(edit)
    return [without_blank_line(source, edit, found[n - 1].end if n else 0) for n, edit in enumerate(found)]


def _failures(
    proposal: Proposal, made: Mapping[Diagnostic, Sequence[Rewrite]], refused: Mapping[Diagnostic, str]
) -> dict[Diagnostic, str]:
    """The fixes to drop, for the first kind of fault that the result has."""
    scripts: dict[Place, Script] = {}
    for path, edits in _edits(proposal, made).items():
        source = source_of(proposal, path)
        in_file = [d for d, rewrites in made.items() if any(rewrite.path == path for rewrite in rewrites)]
        try:
            content = apply(source.content, edits)
            source.text.encode(content)
            if _unread(parse(content, path)) > _unread(source.tree):
                return dict.fromkeys(in_file, "the edited code could not be read back")
            if Place(path) in proposal.standing.own.places:
                scripts[Place(path)] = scan_script(content, path)
        except EditConflict:
            return dict.fromkeys(_overlapping(source, in_file, made) or in_file, "its edit overlaps another")
        except (InputError, UnicodeError):
            return dict.fromkeys(in_file, "the edited code could not be read back")
    return dict(_with_faults(proposal, scripts, made, refused))


def _unread(tree: Sequence[nodes.Node]) -> int:
    return sum(isinstance(node, nodes.Opaque) for node in nodes.walk(*tree))


def _overlapping(
    source: Source, diagnostics: Sequence[Diagnostic], made: Mapping[Diagnostic, Sequence[Rewrite]]
) -> list[Diagnostic]:
    """Those that cannot be added to the ones before them."""
    kept: list[SpanEdit] = []
    found = []
    for diagnostic in diagnostics:
        own = [edit for rewrite in made[diagnostic] if rewrite.path == source.path for edit in rewrite.edits]
        try:
            merge(_joined(source, kept + own))
            kept += own
        except EditConflict:
            found.append(diagnostic)
    return found


def _with_faults(
    proposal: Proposal,
    edited: Mapping[Place, Script],
    made: Mapping[Diagnostic, Sequence[Rewrite]],
    refused: Mapping[Diagnostic, str],
) -> Iterator[tuple[Diagnostic, str]]:
    """A call must have no fault afterwards, unless it had one before or is left to a person anyway."""
    scripts = ScriptSet(_Edited(proposal.after.source, edited), proposal.after.choose)
    own = proposal.standing.own
    analysis = PipelineAnalysis(scripts, OwnScripts(scripts, own.entry.path, [place.path for place in own.places]))
    left = {(d.detail.call.place, d.detail.call.call.name) for d in refused if isinstance(d.detail, CallFault)}
    for place, script in edited.items():
        faulty = {c.call.name: fault for c in scripts.calls_in(place) for fault in faults_of(c, analysis.shapes)}
        before = (c for c in proposal.before.calls_in(place) if c.call.name in faulty)
        known = {c.call.name for c in before if any(faults_of(c, proposal.standing.shapes))}
        problems = {
            name: fault.problem for name, fault in faulty.items() if name not in known and (place, name) not in left
        }
        undefined = {call.name for call in script.calls if call.kind == "undefined"}
        undefined -= {call.name for call in proposal.before.script(place).calls if call.kind == "undefined"}
        problems |= dict.fromkeys(undefined, "is not defined")
        in_file = [d for d in made if isinstance(d.detail, CallFault) and d.detail.call.place == place]
        for name, problem in problems.items():
            culprits = [d for d in in_file if isinstance(d.detail, CallFault) and d.detail.call.call.name == name]
            # Otherwise an edited output has led to it, or a function that was copied.
            others = [d for d in in_file if any(rewrite.rule != "versions" for rewrite in made[d])]
            yield from ((d, f"after the edit, {name} {problem}") for d in culprits or others)


class _Edited:
    def __init__(self, source: ScriptSource, edited: Mapping[Place, Script]) -> None:
        self._source = source
        self._edited = edited

    def script(self, place: Place) -> Script | None:
        return self._edited.get(place) or self._source.script(place)

    def folder(self, release: ReleaseId) -> str:
        return self._source.folder(release)

    def owner(self, path: str) -> str:
        return self._source.owner(path)
