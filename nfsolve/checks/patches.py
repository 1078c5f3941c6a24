"""A vendored module does not move, or go, if that would lose an edit or its patch does not merge."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import EVERY_MOVE, Diagnostic
from nfsolve.solver.releases import ReleaseId

if TYPE_CHECKING:
    from nfsolve.stores.vendored.module_patches import Obstacle
    from nfsolve.stores.vendored.modules import VendoredModules

KIND = "patch"  # its detail is an `Obstacle`


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    if (store := proposal.stores.vendored) is None:
        return
    leaving = store.leaving(proposal.graph, proposal.request.dropped)
    for done, (name, _) in enumerate(leaving):
        store.session.access.progress("Looking for local edits", done, len(leaving))
        version = next(iter(proposal.graph.copies.get(name, ())), "")
        obstacle = store.files.obstacle(name, version, proposal.request.force, proposal.request.marks(name))
        if obstacle and obstacle.conflicts:
            yield _diagnostic(ReleaseId(name, version), obstacle)
            yield from _conflicts_below(proposal, store, ReleaseId(name, version))
        elif obstacle:
            yield _diagnostic(ReleaseId(name, EVERY_MOVE), obstacle)


def or_conflict(proposal: Proposal, diagnostic: Diagnostic) -> Diagnostic:
    """A release that the patch does not merge with was judged without the patch, so the conflict is what to tell."""
    store, release = proposal.stores.vendored, diagnostic.release
    is_patched = store and release.name in store.local.records and store.local.patch(release.name)
    obstacle = store.files.patch_obstacle(release) if store and is_patched and not proposal.request.force else None
    return _diagnostic(release, obstacle) if obstacle and obstacle.conflicts else diagnostic


def _conflicts_below(proposal: Proposal, store: "VendoredModules", chosen: ReleaseId) -> Iterator[Diagnostic]:
    """Going down to the first release that merges saves solving again for each one that does not."""
    history = store.history(proposal.request.not_before)
    releases = history.releases(chosen.name)
    for release in releases[releases.index(history.release(chosen)) + 1 :]:
        if proposal.is_in_use(release.id) or history.is_step_back(release):
            return
        obstacle = store.files.patch_obstacle(release.id)
        if not (obstacle and obstacle.conflicts):
            return
        yield _diagnostic(release.id, obstacle)


def _diagnostic(release: ReleaseId, obstacle: "Obstacle") -> Diagnostic:
    return Diagnostic(KIND, release, "", obstacle.reason, detail=obstacle)
