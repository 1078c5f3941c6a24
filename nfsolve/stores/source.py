"""The releases of all of a pipeline's stores, as one source for one solve."""

from collections.abc import Callable, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.releases import Listing, Release, ReleaseId, ReleaseSource
from nfsolve.stores.by_name.source import ByNameSource


class PipelineSource:
    def __init__(
        self, by_name: ByNameSource, vendored: ReleaseSource | None, is_vendored: Callable[[str], bool]
    ) -> None:
        self.by_name = by_name
        self._vendored = vendored
        self._is_vendored = is_vendored

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        found = self._vendored.listings([*filter(self._is_vendored, names)]) if self._vendored else {}
        others = [name for name in names if name not in found]
        return {**found, **self.by_name.listings(others)} if others else found

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        vendored = [release for release in releases if self._is_vendored(release.name)]
        others = [release for release in releases if not self._is_vendored(release.name)]
        found: dict[ReleaseId, Release | Error] = {}
        for source, own in (self._vendored, vendored), (self.by_name, others):
            if source and own:
                found.update(zip((release.id for release in own), source.complete(own), strict=True))
        return [found[release.id] for release in releases]

    def with_nextflow(self, releases: Sequence[Release], download: bool = True) -> list[Release]:
        """Only a registry's releases have a bundle to read."""
        own = [release for release in releases if not self._is_vendored(release.name)]
        found = {release.id: release for release in self.by_name.with_nextflow(own, download)} if own else {}
        return [found.get(release.id, release) for release in releases]


def source_of(catalog: Catalog) -> PipelineSource:
    assert isinstance(catalog.source, PipelineSource)
    return catalog.source
