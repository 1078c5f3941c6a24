"""The versions of a process that reached the pipeline's report must still get there."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.pipeline_analysis import Invocation, PipelineAnalysis
from nfsolve.analysis.script_set import ResolvedCall, Spot
from nfsolve.analysis.topics import waiting_for
from nfsolve.analysis.versions import REPORTERS, ends_of, file_senders, is_topic_read, report_calls, sends_to_topic
from nfsolve.base.phrases import some_of
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId

KIND = "versions"
ADD_A_READER = (
    "read `channel.topic('versions')` where the report is made: give the files in it to the report as they are, "
    "and turn its (process, tool, version) tuples into text"
)


class LostVersions(NamedTuple):
    """The detail of this check's diagnostics."""

    reports: Sequence[Spot]  # where they ended before
    in_topic: bool  # they now go to the topic, which nothing reads


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    lost: dict[tuple[ReleaseId, str, bool], tuple[list[str], Sequence[Spot]]] = {}
    for module in sorted(proposal.affected & proposal.standing.own.names_by_module.keys()):
        for invocation, where, reports in _lost_in(proposal, module):
            key = _blamed(proposal, invocation), where, sends_to_topic(invocation)
            lost.setdefault(key, ([], reports))[0].append(invocation.names[-1])
    for (release, where, in_topic), (names, reports) in lost.items():
        why = "they go to a topic that nothing reads" if in_topic else "nothing passes them on"
        message = f"the versions of {some_of(list(dict.fromkeys(names)))} no longer reach the report: {why}"
        suggestion = ADD_A_READER if in_topic else "collect them from the process, or keep the release that has them"
        yield Diagnostic(KIND, release, where, message, suggestion=suggestion, detail=LostVersions(reports, in_topic))


def find_findings(analysis: PipelineAnalysis) -> Iterator[Finding]:
    """Only in a pipeline that has a report of versions."""
    if is_topic_read(analysis) or analysis.own.unread or not report_calls(analysis):
        return
    for module in sorted(analysis.own.names_by_module):
        senders = [invocation for invocation in analysis.invocations_of([module]) if sends_to_topic(invocation)]
        collected = _collected(analysis, module) if senders else ()
        by_file = {name for use, _ in collected for name in file_senders(analysis.scripts, use)}
        # What makes the report, or comes after it, cannot be in it.
        after_report = {call.call.name for call in waiting_for(analysis, report_calls(analysis))} if senders else ()
        lost = [i for i in senders if i.names[-1] not in (*by_file, *after_report) and i.target.name not in REPORTERS]
        if names := list(dict.fromkeys(invocation.names[-1] for invocation in lost)):
            message = f"the versions of {some_of(names)} do not reach the report: they go to a topic that nothing reads"
            yield Finding("versions", module, message, lost[0].own_call.where)


def _lost_in(proposal: Proposal, module: str) -> Iterator[tuple[Invocation, str, Sequence[Spot]]]:
    collected, by_topic = _reported(proposal, module)
    if not (collected or by_topic):
        return
    still = {(use.place, use.call.name, name) for use, _ in collected for name in file_senders(proposal.after, use)}
    had = {
        (use.place, use.call.name, name): (use.where, reports)
        for use, reports in collected
        for name in file_senders(proposal.before, use)
    }
    for invocation in proposal.proposed.invocations_of([module]):
        call = invocation.own_call
        key = call.place, call.call.name, invocation.names[-1] if invocation.names else ""
        if invocation.kind != "process" or key in still or not (key in had or key in by_topic):
            continue
        if not (sends_to_topic(invocation) and is_topic_read(proposal.standing)):
            yield invocation, *had.get(key, (call.where, ()))


def _reported(proposal: Proposal, module: str) -> tuple[list[tuple[ResolvedCall, Sequence[Spot]]], set[object]]:
    """As the pipeline stands: the uses of a module's outputs that end in the report, and who sends to a read topic."""
    known = proposal.memo.setdefault(__name__, {})
    if module not in known:
        standing = proposal.standing
        senders = [i for i in standing.invocations_of([module]) if sends_to_topic(i)]
        by_topic = {
            (i.own_call.place, i.own_call.call.name, i.names[-1]) for i in senders if is_topic_read(proposal.standing)
        }
        known[module] = _collected(standing, module), by_topic
    reported: tuple[list[tuple[ResolvedCall, Sequence[Spot]]], set[object]] = known[module]
    return reported


def _collected(analysis: PipelineAnalysis, module: str) -> list[tuple[ResolvedCall, Sequence[Spot]]]:
    uses = [use for use in analysis.own_calls_to([module]) if use.call.kind == "output"]
    uses = [use for use in uses if (use.place, use.call.caller) in analysis.own.running]
    uses = [use for use in uses if file_senders(analysis.scripts, use)]
    ends = ((use, ends_of(analysis.scripts, analysis.own, Spot(use.place, use.call.value))) for use in uses)
    return [(use, found.reports) for use, found in ends if found.reports]


def _blamed(proposal: Proposal, invocation: Invocation) -> ReleaseId:
    """The process if it has given up its file of versions, and else the innermost workflow around it that moves."""
    moved = [c.target.place.release for c in reversed(invocation.calls) if c.target.place.release]
    process = moved[0]
    moved = [release for release in moved if not proposal.is_in_use(release)] or moved
    signature = invocation.target.signature
    has_file = bool(signature and signature.output(KIND) and not sends_to_topic(invocation))
    return moved[1] if moved[0] == process and has_file and moved[1:] else moved[0]
