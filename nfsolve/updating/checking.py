"""Runs the checks on a solution."""

from collections.abc import Iterator, Sequence

from nfsolve.checks.proposal import Proposal
from nfsolve.checks.table import CHECKS, Check, Stage
from nfsolve.resolving.diagnostic import Diagnostic, by_release
from nfsolve.solver.releases import ReleaseId


def rule_out(proposal: Proposal, checks: Sequence[Check] = CHECKS) -> list[Diagnostic]:
    """The new diagnostics of the first stage that rules anything out. With none, the solution stands."""
    proposal.stores.expect_files(proposal.request, proposal.graph)
    active = [check for check in checks if proposal.request.compatible or not check.needs_compatible]
    known = {(diagnostic.release, diagnostic.beside) for diagnostic in proposal.earlier}
    for stage in (stage for stage in Stage if stage is not Stage.TOLD):
        own = [check for check in active if check.stage is stage]
        found = _ruling_out(proposal, own)
        if any((diagnostic.release, diagnostic.beside) not in known for diagnostic in found):
            return [*found, *_in_other_releases(proposal, own, found)] if stage is Stage.SCRIPTS else found
    return _not_mended_together(proposal, active) if proposal.request.fix else []


def _not_mended_together(proposal: Proposal, checks: Sequence[Check]) -> list[Diagnostic]:
    """Each of these has a fix by itself, which does not hold up when all the edits are made."""
    from nfsolve.rewrites.plan import plan_fixes

    found = [d for check in checks if check.stage is Stage.SCRIPTS for d in check.find_diagnostics(proposal)]
    known = by_release(proposal.earlier)
    refused = plan_fixes(proposal, found).refused.items() if found else ()
    new = ((d, why) for d, why in refused if d.holds and not proposal.is_in_use(d.release) and d.release not in known)
    return [_with_refusal(diagnostic, why) for diagnostic, why in new]


def report(proposal: Proposal, checks: Sequence[Check] = CHECKS) -> list[Diagnostic]:
    """What there is to tell of the solution that is taken. The later stages only ever rule releases out."""
    return [found for check in checks if check.stage <= Stage.SCRIPTS for found in check.find_diagnostics(proposal)]


def _ruling_out(proposal: Proposal, checks: Sequence[Check]) -> list[Diagnostic]:
    """What is in use is never ruled out, so the pipeline as it stands remains a solution."""
    found = (diagnostic for check in checks for diagnostic in check.find_diagnostics(proposal) if diagnostic.holds)
    new = [d for d in found if not all(map(proposal.is_in_use, filter(None, (d.release, d.beside))))]
    if not (proposal.request.fix and new):
        return new
    from nfsolve.rewrites.plan import plan_fixes

    return [_with_refusal(d, why) for d, why in plan_fixes(proposal, new, verify=False).refused.items()]


def _with_refusal(diagnostic: Diagnostic, why: str) -> Diagnostic:
    return diagnostic._replace(message=f"{diagnostic.message} (--fix leaves it: {why})") if why else diagnostic


def _in_other_releases(
    proposal: Proposal, checks: Sequence[Check], found: Sequence[Diagnostic]
) -> Iterator[Diagnostic]:
    """Goes down to the first release that passes, so that the number of solves does not follow that of releases.

    Those above the chosen one are judged too, since a report says why the latest was not taken.
    """
    ruled_out = by_release([*proposal.earlier, *found])
    for chosen in dict.fromkeys(d.release for d in found if d.release in proposal.graph.releases):
        is_below = False
        for release in proposal.candidates(chosen.name):
            is_below |= release == chosen
            if release == chosen or release in ruled_out:
                continue
            own = _diagnostics_of(release, proposal, checks)
            yield from own
            if is_below and not own:
                break


def _diagnostics_of(release: ReleaseId, proposal: Proposal, checks: Sequence[Check]) -> list[Diagnostic]:
    if proposal.is_in_use(release):
        return []
    return [found for found in _ruling_out(proposal.with_release(release), checks) if found.release == release]
