"""What a newer Nextflow would free, for the summary of `update --compatible`."""

from collections import Counter
from collections.abc import Iterator, Sequence

from nfsolve.analysis.features import FEATURES
from nfsolve.base.errors import Error
from nfsolve.checks.least_nextflow import least_nextflow
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.release_needs import Need
from nfsolve.checks.versions import LostVersions
from nfsolve.formats.nextflow_versions import is_newer, version_order
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId


def newer_nextflow_notes(solved: Attempt, proposal: Proposal) -> Iterator[str]:
    """The number comes from one trial solve, which is made only if Nextflow's version holds something back."""
    version = _most_wanted(solved, proposal)
    if not version:
        return
    try:
        freed = attempt(solved.solvable, solved.request._replace(nextflow_version=version, dry_run=True)).solution
    except Error:
        return  # the update itself has succeeded; only the advice is missing
    higher = {name for name, _ in _above_chosen(solved, proposal).intersection(freed.releases if freed else ())}
    if higher:
        verb = "use" if solved.request.nextflow_version else "add"
        yield f"{len(higher)} more can move on Nextflow {version}: {verb} --nextflow-version {version}"


def _most_wanted(solved: Attempt, proposal: Proposal) -> str:
    """The version that the most modules wait for. The highest of all might be for the sake of one."""
    least = least_nextflow(proposal)
    reasons: dict[ReleaseId, list[Diagnostic]] = {}
    for diagnostic in solved.diagnostics if least else ():
        reasons.setdefault(diagnostic.release, []).append(diagnostic)
    wanted: dict[str, list[str]] = {}
    above = _above_chosen(solved, proposal) if reasons else set()
    # One that is not in the solution would come with a workflow.
    for release in (release for release in reasons if release in above or release.name not in proposal.graph.copies):
        if (version := _version_that_frees(reasons[release], solved.request.fix)) and is_newer(version, least):
            wanted.setdefault(release.name, []).append(version)
    counts = Counter(min(versions, key=version_order) for versions in wanted.values())
    return max(counts, key=lambda version: (counts[version], version_order(version)), default="")


def _version_that_frees(reasons: Sequence[Diagnostic], may_fix: bool) -> str:
    versions = [reason.detail.version for reason in reasons if isinstance(reason.detail, Need)]
    if may_fix and any(isinstance(reason.detail, LostVersions) and reason.detail.in_topic for reason in reasons):
        versions.append(FEATURES["factory topic"].version)  # for the reader that --fix would add
    elif len(versions) < len(reasons):
        return ""
    return max(versions, key=version_order)


def _above_chosen(solved: Attempt, proposal: Proposal) -> set[ReleaseId]:
    solved.catalog.load(proposal.graph.copies)
    listings = solved.catalog.listings
    return {newer.id for name, version in proposal.graph.releases for newer in listings[name].newer_than(version)}
