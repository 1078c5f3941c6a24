"""The store of the modules that a pipeline includes by name, and takes from a registry."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import absence_from
from nfsolve.runtime.session import Session
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement
from nfsolve.solver.releases import Listing, Release, ReleaseId, between
from nfsolve.solver.versions import order
from nfsolve.stores.by_name.hard_pins import HardPins
from nfsolve.stores.by_name.modules import RegistryModules, is_recorded, release_of
from nfsolve.stores.store import Recorded

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files
    from nfsolve.results.findings import Finding, Integrity

_MAX_RELEASES_READ = 20  # of one module; the public registry allows 100 requests a minute


class ByNameStore(RegistryModules):
    def __init__(self, pipeline: Pipeline, session: Session) -> None:
        super().__init__(pipeline, session)
        self._files: dict[ReleaseId, Files | None] = {}

    def registry_for(self, name: str) -> RegistryClient:
        return self.client

    def client_for(self, name: str) -> RegistryClient:
        return self.client

    def repository_of(self, name: str) -> None:
        return None

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        return self.client.listings(names, not_before)

    def published_at_hand(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        return self.published(names, self.session.cache_cutoff)

    def dates(self, name: str) -> Mapping[str, str]:
        return self.client.listing(name).dates

    def version_for(self, name: str, wanted: str, not_before: float) -> str:
        return self.client.with_commit_resolved(name, wanted, not_before)

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic]) -> Sequence[Requirement]:
        return self.hard_pins.requirements

    def why_excluded(self, request: SolveRequest, release: Release) -> str:
        in_use = self.preferred.get(release.name)
        if not request.compatible or request.named.get(release.name) or not in_use or release.version in in_use:
            return ""
        dates = self.dates(release.name)
        is_older = order(release.version, release.created) < min(order(v, dates.get(v, "")) for v in in_use)
        return "older than the pinned release" if is_older else ""

    def absence(self, name: str) -> str:
        return absence_from(self.client, name)

    def candidates(self, name: str, request: SolveRequest) -> Sequence[ReleaseId]:
        return ()

    def releases_between(self, old: ReleaseId, new: ReleaseId, not_before: float) -> list[ReleaseId]:
        found = between([*self.client.listing(new.name, not_before).releases.values()], old, new)
        if len(found) > _MAX_RELEASES_READ:
            return []
        self.fetch_ahead(found)
        return [release.id for release in found]

    def files_of(self, release: ReleaseId) -> "Files | None":
        if release not in self._files:
            self._files[release] = self._installed_files(release) or self.published_files(release)
        return self._files[release]

    def files_at_hand(self, release: ReleaseId) -> "Files | None":
        return self._installed_files(release) or self.cached_files(release)

    def _installed_files(self, release: ReleaseId) -> "Files | None":
        tree = self.pipeline.installed
        paths = (path for path, copy in tree.modules.items() if (copy.name, copy.version) == release)
        return next(map(tree.own_files, paths), None)

    def fetch_ahead(self, releases: Sequence[Release]) -> None:
        if unread := [release for release in releases if release.id not in self._files]:
            self.client.bundles(unread)

    def recorded(self, partial: bool) -> Recorded:
        copies: dict[str, list[Release]] = {}
        for entry in self.entries:
            if partial or is_recorded(entry):
                copies.setdefault(entry.name, []).append(release_of(entry))
        return Recorded(HardPins(self.pipeline, lambda *_: "").requirements, copies)

    def integrity(self, graph: Graph | None, name_files: bool) -> "Iterable[Integrity]":
        from nfsolve.stores.by_name.integrity import installed_integrity

        return installed_integrity(self, graph, name_files)

    def local_findings(self) -> "Iterable[Finding]":
        return ()

    def registry_findings(self, listings: Mapping[str, Listing]) -> "Iterable[Finding]":
        return ()
