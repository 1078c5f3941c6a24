"""A pipeline's view of its registries: their releases, and those that only the pipeline itself still describes."""

from collections.abc import Mapping, Sequence

from nfsolve.base.errors import Error, combined
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.stores.by_name.checksums import checksum_owner
from nfsolve.stores.by_name.modules import RegistryModules


class ByNameSource:
    """A pinned or installed release stays a candidate when nfsolve is offline, or when the registry has lost it."""

    def __init__(self, by_name: RegistryModules, request: SolveRequest) -> None:
        self._by_name = by_name
        self._request = request
        self.laid_over: set[ReleaseId] = set()
        self.unavailable: dict[str, Error] = {}  # the modules whose real lists could not be fetched

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        by_name, request = self._by_name, self._request
        found: dict[str, Listing | Error] = {}
        if request.trusts_pins:
            from nfsolve.stores.by_name.complete_pins import listings_from_pins

            found |= listings_from_pins(by_name, names)
        if others := [name for name in names if name not in found]:
            listings = by_name.client.listings(others, request.not_before)
            lacking = [name for name, listing in listings.items() if self._missing(name, listing)]
            listings |= by_name.client.listings(lacking, by_name.session.started_at)
            found |= listings | {name: self._completed(name, listings[name]) for name in lacking}
        return found

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        known = self._by_name.own_releases if self._by_name.session.access.offline else {}
        pairs = zip(releases, self._by_name.client.complete(releases), strict=True)
        return [known.get(release.id, found) if isinstance(found, Error) else found for release, found in pairs]

    def with_nextflow(self, releases: Sequence[Release], download: bool) -> list[Release]:
        """In any order."""
        client = self._by_name.client
        listed = client.with_nextflow([r for r in releases if r.id not in self.laid_over], download)
        return [*listed, *client.with_nextflow([r for r in releases if r.id in self.laid_over], download=False)]

    def refuse_to_guess(self, catalog: Catalog, graph: Graph | None) -> None:
        """Lists that could not be fetched must not pass for a conflict, or for a reason to choose an older release."""
        if not self.unavailable:
            return
        lowered = graph is None and not self._by_name.disagreeing_copies
        for name, version in graph.releases if graph else ():
            best = next(iter(catalog.ranks(name)), version)
            if version != best and version not in catalog.problem.kept(name):
                lowered = lowered or any(
                    needed in self.unavailable for needed, _ in catalog.requires(ReleaseId(name, best))
                )
        if lowered:
            raise combined(self.unavailable.values())

    def _missing(self, name: str, listing: Listing | Error) -> list[str]:
        versions = self._by_name.preferred.get(name, ())
        return [version for version in versions if isinstance(listing, Error) or version not in listing.releases]

    def _completed(self, name: str, listing: Listing | Error) -> Listing | Error:
        by_name = self._by_name
        known = [
            r for version in self._missing(name, listing) if (r := by_name.own_releases.get(ReleaseId(name, version)))
        ]
        if isinstance(listing, Error):
            if not known or self._request.frees(name):
                return listing
            if not by_name.session.access.offline:
                advice = "with --offline, nfsolve goes by the pins and the installed modules"
                return listing if "--offline" in str(listing) else type(listing)(f"{listing}\n{advice}")
            self.unavailable[name], listing = listing, Listing(name, ())
        else:
            # With another release's checksum it has not vanished: someone has typed a version that does not exist.
            known = [r for r in known if not (r.checksum and checksum_owner(by_name.client, name, r.checksum))]
        self.laid_over.update(release.id for release in known)
        return Listing(name, [*listing.releases.values(), *known]) if known else listing
