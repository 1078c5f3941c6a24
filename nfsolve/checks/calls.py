"""No call may break or be reshaped. A vendored workflow's calls are left to what it accepts."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.calls import new_faults
from nfsolve.analysis.faults import Fault, broken
from nfsolve.analysis.script_set import Place, ResolvedCall, ScriptSet
from nfsolve.analysis.shapes import ShapeInference
from nfsolve.analysis.workflows import releases_inside
from nfsolve.checks.proposal import Move, Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId


class CallFault(NamedTuple):
    """The detail of this check's diagnostics."""

    call: ResolvedCall
    fault: Fault

    @property
    def module(self) -> str:
        assert self.call.target.place.release
        return self.call.target.place.release.name


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    if all(_is_same_to_callers(proposal, move) for move in proposal.moves):
        return
    calls = list(proposal.proposed.own_calls_to(proposal.affected))
    calls += calls_between(proposal, [name for name in proposal.affected if not proposal.is_vendored(name)])
    for call in calls:
        faults = faults_in(proposal, call, proposal.proposed.shapes)
        if faults and (release := _blamed(proposal, call, faults)):
            yield from (diagnostic_of(call, fault, release, holds=release.name in proposal.in_use) for fault in faults)


def _is_same_to_callers(proposal: Proposal, move: Move) -> bool:
    """True of a process that has kept its signature. What a workflow takes depends on its body too."""
    old = move.old and proposal.before.source.script(proposal.before.main_script(move.old))
    new = old and proposal.after.source.script(proposal.after.main_script(move.new))
    if not (old and new) or old.included or new.included or old.definitions != new.definitions:
        return False
    return not any(signature.kind == "workflow" for signature in new.definitions.values())


def diagnostic_of(call: ResolvedCall, fault: Fault, release: ReleaseId, holds: bool) -> Diagnostic:
    message = f"{call.call.name} {fault.problem}"
    return Diagnostic(fault.kind, release, call.where, message, holds, detail=CallFault(call, fault))


def calls_between(proposal: Proposal, callers: Collection[str]) -> Iterator[ResolvedCall]:
    """From the main scripts of these modules to the modules that the proposal affects."""
    after, affected = proposal.after, proposal.affected
    limited = ScriptSet(after.source, lambda user, name: after.choose(user, name) if name in affected else None)
    for release in (r for r in proposal.graph.releases if r.name in callers and proposal.graph.edges.get(r)):
        own = ScriptSet(after.source, lambda user, name: None).reached_from([after.main_script(release)])
        for place, _ in own:
            yield from (call for call in limited.calls_in(place) if call.target.place.release not in (None, release))


def faults_in(
    proposal: Proposal, found: ResolvedCall, after: ShapeInference, only_broken: bool = False
) -> Sequence[Fault]:
    """Those that the call does not have as the pipeline stands."""
    place, call, _ = found
    old_caller = place.release and proposal.before.choose(None, place.release.name)
    if old_caller == place.release and not only_broken:
        return new_faults(found, proposal.standing.shapes, after)
    # If the script itself is another, only what is certain can be said of it.
    target = after.scripts.definition(place, call.name)
    fault = target and broken(call, target.name, target.signature)
    known = _broken_in(proposal.before, place._replace(release=old_caller)) if old_caller and fault else ()
    return [fault] if fault and (call.name, fault.need) not in known else []


def _broken_in(scripts: ScriptSet, place: Place) -> list[tuple[str, str]]:
    faults = ((call.name, broken(call, target.name, target.signature)) for _, call, target in scripts.calls_in(place))
    return [(name, fault.need) for name, fault in faults if fault]


def _blamed(proposal: Proposal, found: ResolvedCall, faults: Sequence[Fault]) -> ReleaseId | None:
    """A module inside the called workflow whose move alone would do it, or else what is called, or else the caller."""
    outer = [r for r in (found.target.place.release, found.place.release) if r and not proposal.is_in_use(r)]
    if outer and any(fault.kind == "broken" for fault in faults):
        return outer[0]
    inner = [r for r in releases_inside(proposal.after, found.target) if not proposal.is_in_use(r)]
    inner = [release for release in inner if release.name in proposal.in_use]

    def has_faults_with(moved: ReleaseId | None) -> bool:
        scripts = proposal.after
        for release in inner:
            if release != moved:
                scripts = scripts.with_release(ReleaseId(release.name, proposal.in_use[release.name][0]))
        return bool(faults_in(proposal, found, ShapeInference(scripts, proposal.standing.own.callers)))

    if not inner or (outer and has_faults_with(None)):
        return outer[0] if outer else None
    return next(filter(has_faults_with, inner), inner[0])
