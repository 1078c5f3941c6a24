"""What the checks have to tell of the solution that is taken, and the edits that --fix makes."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from nfsolve.checks.calls import CallFault, calls_between, diagnostic_of, faults_in
from nfsolve.checks.included_config import shipped_config_notes
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.stubs import stub_warnings
from nfsolve.checks.unread import unread_warnings
from nfsolve.pipeline.transaction import joined
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import EFFECT_KINDS, CallProblem, Effect
from nfsolve.updating.checking import report
from nfsolve.updating.interface_changes import interface_changes, unchecked_warnings

if TYPE_CHECKING:
    from nfsolve.rewrites.plan import FixPlan


def with_report(plan: WritePlan, proposal: Proposal, overridden: Collection[str]) -> WritePlan:
    found = report(proposal)
    unchecked = (*unchecked_warnings(proposal), *unread_warnings(proposal))
    plan = plan.telling(
        [*stub_warnings(proposal, [*proposal.earlier, *found]), *unchecked], shipped_config_notes(proposal)
    )
    differences = tuple(interface_changes(proposal))
    plan = plan._replace(resolution=plan.resolution.replace(interface_changes=differences, unchecked=unchecked))
    found = [d for d in found if isinstance(d.detail, CallFault) or d.kind in EFFECT_KINDS]
    found += _in_vendored_workflows(proposal, overridden)
    if not (found or proposal.request.fix):
        return plan
    from nfsolve.rewrites.plan import plan_fixes

    if proposal.request.fix:
        from nfsolve.updating.earlier_update import with_earlier_faults

        proposal, found = with_earlier_faults(proposal, found)
    fixes = plan_fixes(proposal, found, verify=proposal.request.fix)
    if proposal.request.fix:
        plan = _with_fixes(plan, proposal, fixes)
        found = [diagnostic for diagnostic in found if diagnostic not in fixes.made]
    resolution = plan.resolution.replace(
        calls=tuple(dict.fromkeys(_call_problems(proposal, found, fixes.refused, plan.place_after))),
        effects=tuple(dict.fromkeys(_effects(found, fixes, plan.place_after))),
    )
    return plan._replace(resolution=resolution)


def _with_fixes(plan: WritePlan, proposal: Proposal, fixes: "FixPlan") -> WritePlan:
    from nfsolve.updating.fix_report import FixReport

    made, request = FixReport(proposal, fixes), proposal.request
    resolution = plan.resolution.replace(
        edits=tuple(made.code_edits()),
        deleted_statements=tuple(made.deleted_statements()),
        diff=made.diff() if request.diff else None,
    )
    place_after = plan.place_after if request.dry_run else made.place_after
    writes = joined(plan.writes, made.writes())
    again = plan.freeze_again or any(path.endswith(".nf") for path in fixes.edits)  # an include may come or go
    plan = plan._replace(resolution=resolution, writes=writes, place_after=place_after, freeze_again=again)
    return plan.telling(notes=made.notes())


def _call_problems(
    proposal: Proposal, found: Sequence[Diagnostic], refused: Mapping[Diagnostic, str], place: Callable[[str], str]
) -> Iterator[CallProblem]:
    from nfsolve.rewrites.suggestions import suggestion_for

    for diagnostic in found:
        if isinstance(detail := diagnostic.detail, CallFault):
            is_left = diagnostic in refused
            suggestion = suggestion_for(proposal, detail, refused[diagnostic]) if is_left else "--fix mends it"
            kind, problem, *_ = detail.fault
            yield CallProblem(
                detail.module, place(diagnostic.where), kind, diagnostic.message, problem, not is_left, suggestion
            )


def _effects(found: Sequence[Diagnostic], fixes: "FixPlan", place: Callable[[str], str]) -> Iterator[Effect]:
    for kind in EFFECT_KINDS:
        for d in (diagnostic for diagnostic in found if diagnostic.kind == kind):
            yield Effect(d.release.name, kind, place(d.where), d.message, d.holds, d.suggestion, d in fixes.made)


def _in_vendored_workflows(proposal: Proposal, overridden: Collection[str]) -> Iterator[Diagnostic]:
    """That a workflow accepts a release already says that its shapes fit, unless an override has outranked it."""
    for call in calls_between(proposal, [name for name in proposal.affected if proposal.is_vendored(name)]):
        release = call.target.place.release
        assert release
        for fault in faults_in(proposal, call, proposal.proposed.shapes, only_broken=release.name not in overridden):
            yield diagnostic_of(call, fault, release, holds=False)
