"""No call may break or be reshaped."""

from collections.abc import Iterable

from nfsolve.checks.proposal import Proposal
from nfsolve.projects.calls.guard import CallGuard
from nfsolve.resolving.diagnostic import Diagnostic


def find_diagnostics(proposal: Proposal) -> Iterable[Diagnostic]:
    return guard_of(proposal).find_diagnostics(proposal) if proposal.request.compatible else ()


def guard_of(proposal: Proposal) -> CallGuard:
    guard: CallGuard = proposal.memo.get(__name__) or proposal.memo.setdefault(__name__, CallGuard(proposal.stores))
    return guard
