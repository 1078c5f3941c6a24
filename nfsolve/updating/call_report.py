"""What becomes of the pipeline's calls in the solution that is taken, and the edits of `--fix`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.analysis.calls import faults_of
from nfsolve.checks.calls import CallFault, calls_between, diagnostic_of, faults_in
from nfsolve.checks.proposal import Proposal
from nfsolve.pipeline.transaction import Edit, edit_of
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.resolution import EFFECT_KINDS, CallProblem, DeletedStatement, Effect
from nfsolve.rewrites import versions_statement
from nfsolve.rewrites.mending import rewrites_for, source_of
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.text.edits import SpanEdit, apply, new_position
from nfsolve.text.lines import line_at


class CallReport(NamedTuple):
    problems: Sequence[CallProblem]
    deleted: Sequence[DeletedStatement]
    edits: Mapping[str, Edit]
    effects: Sequence[Effect]
    place_after: Callable[[str], str]


def call_report(proposal: Proposal, diagnostics: Sequence[Diagnostic], overridden: Collection[str]) -> CallReport:
    request = proposal.request
    found = [*diagnostics, *_in_vendored_workflows(proposal, overridden)]
    mendable: dict[Diagnostic, Sequence[Rewrite]] = {}
    for diagnostic in (*found, *(_broken_already(proposal) if request.fix else ())):
        with suppress(NotShown):
            mendable[diagnostic] = rewrites_for(proposal, diagnostic)
    made = mendable if request.fix else {}
    edits: dict[str, list[SpanEdit]] = {}
    deleted = []
    for diagnostic, rewrites in made.items():
        for rewrite in rewrites:
            edits.setdefault(rewrite.path, []).extend(rewrite.edits)
            text = " ".join(source_of(proposal, rewrite.path).content[slice(*rewrite.span)].split())
            deleted.append(DeletedStatement(diagnostic.release.name, diagnostic.where, text))

    def place_after(where: str) -> str:
        path, _, number = where.rpartition(":")
        if request.dry_run or path not in edits:
            return where
        source = source_of(proposal, path)
        start = sum(map(len, source.content.splitlines(True)[: int(number) - 1]))
        return f"{path}:{line_at(apply(source.content, edits[path]), new_position(start, edits[path]))}"

    problems = [
        CallProblem(
            d.detail.module, place_after(d.where), d.detail.fault.kind, d.message, d.detail.fault.problem, d in mendable
        )
        for d in found
        if isinstance(d.detail, CallFault) and d not in made
    ]
    effects = [
        Effect(d.release.name, kind, place_after(d.where), d.message, d.holds, d.suggestion)
        for kind in EFFECT_KINDS
        for d in found
        if d.kind == kind and d not in made
    ]
    writes = {path: edit_of(source_of(proposal, path).text, own, path) for path, own in sorted(edits.items())}
    return CallReport(list(dict.fromkeys(problems)), deleted, writes, effects, place_after)


def _in_vendored_workflows(proposal: Proposal, overridden: Collection[str]) -> Iterator[Diagnostic]:
    """That a workflow accepts a release already says that its shapes fit, unless an override has outranked it."""
    for call in calls_between(proposal, [name for name in proposal.affected if proposal.is_vendored(name)]):
        release = call.target.place.release
        assert release
        for fault in faults_in(proposal, call, proposal.proposed.shapes, only_broken=release.name not in overridden):
            yield diagnostic_of(call, fault, release, holds=False)


def _broken_already(proposal: Proposal) -> Iterator[Diagnostic]:
    """So that --fix can mend what an earlier update broke."""
    modules = (name for name, _ in proposal.graph.roots if proposal.request.frees(name))
    for call in proposal.proposed.own_calls_to(modules):
        if (
            versions_statement.is_about(call)
            and call.target.place.release
            and not faults_in(proposal, call, proposal.proposed.shapes)
        ):
            for fault in faults_of(call, proposal.proposed.shapes):
                yield diagnostic_of(call, fault, call.target.place.release, holds=False)
