"""What the checks have to tell of the solution that is taken, and the edits that --fix makes."""

from collections.abc import Collection

from nfsolve.checks.proposal import Proposal
from nfsolve.checks.stubs import stub_warnings
from nfsolve.checks.unread import unread_warnings
from nfsolve.pipeline.transaction import joined
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.updating.call_report import call_report
from nfsolve.updating.checking import report
from nfsolve.updating.interface_changes import interface_changes, unchecked_warnings


def with_report(plan: WritePlan, proposal: Proposal, overridden: Collection[str]) -> WritePlan:
    found = report(proposal)
    warnings = [*stub_warnings(proposal, [*proposal.earlier, *found]), *unchecked_warnings(proposal)]
    warnings += unread_warnings(proposal)
    calls = call_report(proposal, found, overridden)
    resolution = plan.resolution.replace(
        interface_changes=tuple(interface_changes(proposal)),
        effects=tuple(dict.fromkeys(calls.effects)),
        calls=tuple(calls.problems),
        deleted_statements=tuple(calls.deleted),
    )
    plan = plan._replace(resolution=resolution, writes=joined(plan.writes, calls.edits), place_after=calls.place_after)
    return plan.telling(warnings)
