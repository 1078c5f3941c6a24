"""Checks the calls of the edited scripts again, and finds the fixes that are to blame for a fault."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TypeAlias

from nfsolve.analysis.calls import faults_of, reshaped_between
from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ResolvedCall, ScriptSet, ScriptSource
from nfsolve.checks.calls import CallFault
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites import reshaped_output, versions_statement
from nfsolve.rewrites.rewrite import Rewrite
from nfsolve.solver.releases import ReleaseId

_Made: TypeAlias = Mapping[Diagnostic, Sequence[Rewrite]]


def with_faults(
    proposal: Proposal, edited: Mapping[Place, Script], made: _Made, refused: Collection[Diagnostic]
) -> dict[Diagnostic, str]:
    """A call must have no fault afterwards, unless it had one before or is left to a person anyway."""
    scripts = ScriptSet(_Edited(proposal.after.source, edited), proposal.after.choose)
    own = proposal.standing.own
    analysis = PipelineAnalysis(scripts, OwnScripts(scripts, own.entry.path, [place.path for place in own.places]))
    reshaping = [d for d in made if any(rewrite.rule == reshaped_output.RULE for rewrite in made[d])]
    found: dict[Diagnostic, str] = {}
    # An output that is mapped back may lead to a call in another script.
    for place in [place for place in own.places if place not in own.unread] if reshaping else edited:
        in_file, left = _calls_in(place, made), _calls_in(place, refused)
        problems = _new_faults(proposal, analysis, place)
        if reshaping:
            told = {call.name for _, call, _ in (in_file | left).values() if call.kind == "arguments"}
            problems.update(_no_longer_fitting(proposal, analysis, place, told))
        for name in sorted(problems.keys() - {call.name for _, call, _ in left.values()}):
            suspects = (
                [d for d in in_file if in_file[d].call.name == name],
                [d for d in in_file if d in reshaping],
                reshaping,
                [d for d in in_file if any(rewrite.rule != versions_statement.RULE for rewrite in made[d])],
            )
            found |= dict.fromkeys(next(filter(None, suspects), ()), f"after the edit, {name} {problems[name]}")
    return found


def _calls_in(place: Place, diagnostics: Collection[Diagnostic]) -> dict[Diagnostic, ResolvedCall]:
    return {d: d.detail.call for d in diagnostics if isinstance(d.detail, CallFault) and d.detail.call.place == place}


def _new_faults(proposal: Proposal, edited: PipelineAnalysis, place: Place) -> dict[str, str]:
    """By the name that is called."""
    faults = {c.call.name: fault for c in edited.scripts.calls_in(place) for fault in faults_of(c, edited.shapes)}
    before = (found for found in proposal.before.calls_in(place) if found.call.name in faults)
    known = {found.call.name for found in before if any(faults_of(found, proposal.standing.shapes))}
    undefined = _undefined(edited.scripts.script(place)) - _undefined(proposal.before.script(place))
    problems = {name: fault.problem for name, fault in faults.items() if name not in known}
    return problems | dict.fromkeys(undefined, "is not defined")


def _undefined(script: Script) -> set[str]:
    return {call.name for call in script.calls if call.kind == "undefined"}


def _no_longer_fitting(
    proposal: Proposal, edited: PipelineAnalysis, place: Place, told: Collection[str]
) -> Iterator[tuple[str, str]]:
    """The calls that needed no edit only because an output had changed as their input had."""
    for found in edited.scripts.calls_in(place):
        if found.call.kind == "arguments" and found.target.place.release and found.call.name not in told:
            for fault in reshaped_between(found, proposal.standing.shapes, edited.shapes):
                yield found.call.name, fault.problem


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
