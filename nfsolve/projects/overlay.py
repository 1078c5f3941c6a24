"""A pipeline's view of its registries: their releases, and those that only the pipeline itself can still vouch for."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error, combined
from nfsolve.projects.by_name.checksums import checksum_owner
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing, Release, ReleaseId

if TYPE_CHECKING:
    from nfsolve.projects.nextflow import NextflowProject


class Overlay:
    """A pinned or installed release stays a candidate when nfsolve is offline, or when the registry has lost it."""

    def __init__(self, project: "NextflowProject", request: SolveRequest) -> None:
        self._project = project
        self._ask = request
        self.laid_over: set[ReleaseId] = set()
        self.unheard: dict[str, Error] = {}  # the modules whose real lists are not at hand

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        project, request = self._project, self._ask
        vendored = [name for name in names if project.vendoring and project.vendoring.owns(name, request)]
        found = dict(project.vendoring.listings(vendored, request)) if project.vendoring else {}
        if others := [name for name in names if name not in found]:
            listings = project.client.listings(others, request.not_before)
            lacking = [name for name, listing in listings.items() if self._missing(name, listing)]
            listings |= project.client.listings(lacking, project.session.started_at)
            found |= listings | {name: self._completed(name, listings[name]) for name in lacking}
        return found

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        completed = self._project.client.complete(releases)
        if not self._project.session.access.offline:
            return completed
        known = self._project.own_releases
        return [known.get(r.id, c) if isinstance(c, Error) else c for r, c in zip(releases, completed, strict=True)]

    def refuse_to_guess(self, catalog: Catalog, graph: Graph | None) -> None:
        """Lists that are not at hand must not pass for a conflict, or for a reason to choose an older release."""
        if not self.unheard:
            return
        lowered = graph is None and not self._project.disagreeing_copies
        for name, version in graph.releases if graph else ():
            best = next(iter(catalog.ranks(name)), version)
            if version != best and version not in catalog.problem.kept(name):
                lowered = lowered or any(
                    needed in self.unheard for needed, _ in catalog.requires(ReleaseId(name, best))
                )
        if lowered:
            raise combined(self.unheard.values())

    def _missing(self, name: str, listing: Listing | Error) -> list[str]:
        versions = self._project.preferred().get(name, ())
        return [version for version in versions if isinstance(listing, Error) or version not in listing.releases]

    def _completed(self, name: str, listing: Listing | Error) -> Listing | Error:
        project = self._project
        known = [
            r for version in self._missing(name, listing) if (r := project.own_releases.get(ReleaseId(name, version)))
        ]
        if isinstance(listing, Error):
            if not known or not project.session.access.offline or self._ask.frees(name):
                return listing
            self.unheard[name], listing = listing, Listing(name, ())
        else:
            # With another release's checksum it has not vanished: someone has typed a version that does not exist.
            known = [r for r in known if not (r.checksum and checksum_owner(project.client, name, r.checksum))]
        self.laid_over.update(release.id for release in known)
        return Listing(name, [*listing.releases.values(), *known]) if known else listing
