"""A vendored workflow's calls must not be reshaped through a further workflow, which no two releases show alone."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from nfsolve.analysis.calls import reshaped_between
from nfsolve.analysis.script_set import ResolvedCall, ScriptSet
from nfsolve.analysis.shapes import ShapeInference
from nfsolve.analysis.workflows import releases_inside
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId

if TYPE_CHECKING:
    from nfsolve.stores.vendored.history import History


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    store, request, graph = proposal.stores.vendored, proposal.request, proposal.graph
    if store is None or not store.moves(request):
        return
    for workflow in graph.releases:
        has_inner = any(graph.edges.get(edge.target) for edge in graph.edges[workflow])
        if not (has_inner and workflow.name in proposal.affected and proposal.is_vendored(workflow.name)):
            continue
        baselines = _baselines(proposal, store.history(request.not_before), workflow)
        known = {diagnostic.release for diagnostic in proposal.earlier if diagnostic.beside == workflow}
        for call in proposal.after.calls_in(proposal.after.main_script(workflow)):
            is_to_workflow = call.target.signature and call.target.signature.kind == "workflow"
            if is_to_workflow and call.call.kind != "include" and call.target.place.release != workflow:
                for release in _not_suiting(proposal, call, baselines, known):
                    known.add(release)
                    yield Diagnostic("reshaped", release, call.where, f"to suit {call.call.name}", beside=workflow)


def _baselines(proposal: Proposal, history: "History", workflow: ReleaseId) -> list[ShapeInference]:
    """The choices of releases that the workflow is known to suit: the installed one, and the branch in its time."""
    callers, source = proposal.standing.own.callers, proposal.after.source

    def as_it_stood(time: str) -> ShapeInference:
        return ShapeInference(ScriptSet(source, lambda _, name: history.release_before(name, time)), callers)

    installed = [proposal.standing.shapes] if proposal.is_in_use(workflow) else []
    return installed + [as_it_stood(time) for time in history.last_and_first_moment(workflow)]


def _not_suiting(
    proposal: Proposal, call: ResolvedCall, baselines: Sequence[ShapeInference], known: set[ReleaseId]
) -> list[ReleaseId]:
    """The releases that do not suit the call, of the innermost module that has one that does."""

    def is_reshaped(shapes: ShapeInference) -> bool:
        # Most rounds of a solve, and most candidates, ask the same again.
        target = shapes.scripts.definition(call.place, call.call.name)
        inside = releases_inside(shapes.scripts, target) if target else ()
        key = __name__, call.place, call.call, target and target.place, *inside
        if key not in proposal.memo:
            proposal.memo[key] = all(reshaped_between(call, baseline, shapes) for baseline in baselines)
        return bool(proposal.memo[key])

    if not is_reshaped(proposal.proposed.shapes):
        return []
    assert call.place.release and call.target.place.release
    workflow_stays = proposal.is_in_use(call.place.release)
    for suspect in (*releases_inside(proposal.after, call.target), call.target.place.release):
        if suspect in known or (workflow_stays and proposal.is_in_use(suspect)):
            continue
        candidates = proposal.candidates(suspect.name)
        unsuitable = [r for r in candidates if is_reshaped(proposal.with_release(r).proposed.shapes)]
        if suspect in unsuitable and len(unsuitable) < len(candidates):
            return [release for release in unsuitable if not (workflow_stays and proposal.is_in_use(release))]
    return []
