"""A process must not send to a topic that its own input depends on: it would wait for ever."""

from collections.abc import Iterator, Mapping, Sequence

from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.analysis.script_set import ResolvedCall, Spot
from nfsolve.analysis.topics import waiting_for
from nfsolve.analysis.versions import TOPIC, is_topic_read, reporter_inputs
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId

KIND = "hang"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    if not any(_may_send(proposal, move.new) for move in proposal.moves_to_read):
        return
    key = __name__, proposal.request.fix
    if key not in proposal.memo:
        reads = _reads(proposal)
        waiting = waiting_for(proposal.standing, (spot for spots in reads.values() for spot in spots))
        known = {(found.place.path, found.call.name) for found, _ in _hanging(proposal.standing, reads)}
        proposal.memo[key] = reads, {release.name for found in waiting for release in _releases(found)}, known
    reads, involved, known = proposal.memo[key]
    if involved.isdisjoint(proposal.affected):
        return
    for found, topic in _hanging(proposal.proposed, reads):
        moved = [release for release in _releases(found) if not proposal.is_in_use(release)]
        if moved and (found.place.path, found.call.name) not in known:
            is_named = proposal.request.named.get(moved[0].name) == moved[0].version
            suggestion = "keep this module back, or give it an input that does not come from the topic"
            yield Diagnostic(KIND, moved[0], found.where, _message(found, topic), not is_named, suggestion)


def find_findings(analysis: PipelineAnalysis) -> Iterator[Finding]:
    for found, topic in _hanging(analysis, analysis.readers):
        yield Finding("hang", found.target.place.owner, _message(found, topic), found.where)


def _may_send(proposal: Proposal, release: ReleaseId) -> bool:
    """Only then is the rest of the pipeline read."""
    script = proposal.after.source.script(proposal.after.main_script(release))
    return bool(script and (script.included or any(signature.topics for signature in script.definitions.values())))


def _reads(proposal: Proposal) -> Mapping[str, Sequence[Spot]]:
    """With the reader that --fix would add, which feeds the call that makes the report."""
    standing = proposal.standing
    reporters = reporter_inputs(standing) if proposal.request.fix and not is_topic_read(standing) else {}
    fed = [argument for arguments in reporters.values() for argument in arguments]
    return {**standing.own.readers, TOPIC: fed} if fed else standing.own.readers


def _hanging(analysis: PipelineAnalysis, reads: Mapping[str, Sequence[Spot]]) -> Iterator[tuple[ResolvedCall, str]]:
    for topic, spots in reads.items():
        for found in waiting_for(analysis, spots) if topic else ():
            if found.target.signature and topic in found.target.signature.topics:
                yield found, topic


def _releases(found: ResolvedCall) -> list[ReleaseId]:
    return [release for release in (found.target.place.release, found.place.release) if release]


def _message(found: ResolvedCall, topic: str) -> str:
    return f"{found.call.name} would wait for ever: it sends to the topic {topic}, and its input depends on that topic"
