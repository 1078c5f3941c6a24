"""Runs the checks on a solution."""

from collections.abc import Iterable, Iterator, Sequence

from nfsolve.checks.patches import or_conflict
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
        found = _first_for_each(proposal, _ruling_out(proposal, own))
        if any((diagnostic.release, diagnostic.beside) not in known for diagnostic in found):
            if stage is not Stage.SCRIPTS:
                return found
            return [or_conflict(proposal, d) for d in (*found, *_in_other_releases(proposal, own, found))]
    return _not_mended_together(proposal, active) if proposal.request.fix and not proposal.request.trial else []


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


def _ruling_out(proposal: Proposal, checks: Sequence[Check]) -> Iterator[Diagnostic]:
    """What is in use is never ruled out, so the pipeline as it stands remains a solution."""
    found = (diagnostic for check in checks for diagnostic in check.find_diagnostics(proposal) if diagnostic.holds)
    return (d for d in found if not all(map(proposal.is_in_use, filter(None, (d.release, d.beside)))))


def _unmended(proposal: Proposal, diagnostics: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
    if not proposal.request.fix:
        yield from diagnostics
        return
    from nfsolve.rewrites.mending import why_not_mended

    for diagnostic in diagnostics:
        if (why := why_not_mended(proposal, diagnostic)) is not None:
            yield _with_refusal(diagnostic, why)


def _first_for_each(proposal: Proposal, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Those that no fix mends. With --fix, one for each release will do, since a fix takes work."""
    found: list[Diagnostic] = []
    settled: set[tuple[ReleaseId, ReleaseId | None]] = set()
    for diagnostic in diagnostics:
        if not (proposal.request.fix and (diagnostic.release, diagnostic.beside) in settled):
            for unmended in _unmended(proposal, [diagnostic]):
                settled.add((unmended.release, unmended.beside))
                found.append(unmended)
    return found


def _with_refusal(diagnostic: Diagnostic, why: str) -> Diagnostic:
    return diagnostic._replace(message=f"{diagnostic.message} (--fix leaves it: {why})") if why else diagnostic


def _in_other_releases(
    proposal: Proposal, checks: Sequence[Check], found: Sequence[Diagnostic]
) -> Iterator[Diagnostic]:
    """Goes down to the first release that passes, so that the number of solves does not follow that of releases.

    The latest is judged too, since a report says why it was not taken.
    """
    ruled_out = by_release([*proposal.earlier, *found])
    for chosen in dict.fromkeys(d.release for d in found if d.release in proposal.graph.releases):
        candidates = list(proposal.candidates(chosen.name))
        if chosen not in candidates:
            continue
        if candidates[0] not in ruled_out:
            yield from filter(None, [_first_against(candidates[0], proposal, checks)])
        above: Diagnostic | None = next(d for d in found if d.release == chosen)
        for release in (r for r in candidates[candidates.index(chosen) + 1 :] if r not in ruled_out):
            if above and _fails_alike(proposal, above, release):
                above = above._replace(release=release)
            else:
                above = _first_against(release, proposal, sorted(checks, key=lambda check: check.is_slow))
            if above is None:
                break
            yield above


def _fails_alike(proposal: Proposal, above: Diagnostic, release: ReleaseId) -> bool:
    """The calls to a process depend only on its signature. Whether a rule mends them depends on its script too."""
    if above.kind not in ("broken", "reshaped") or proposal.request.fix or proposal.is_in_use(release):
        return False
    one, other = (proposal.after.source.script(proposal.after.main_script(r)) for r in (above.release, release))
    if not (one and other) or any(signature.kind == "workflow" for signature in other.definitions.values()):
        return False
    return (one.definitions, one.included) == (other.definitions, other.included)


def _first_against(release: ReleaseId, proposal: Proposal, checks: Sequence[Check]) -> Diagnostic | None:
    if proposal.is_in_use(release):
        return None
    variant = proposal.with_release(release)
    return next(_unmended(variant, (d for d in _ruling_out(variant, checks) if d.release == release)), None)
