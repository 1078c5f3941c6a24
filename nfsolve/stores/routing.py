"""All the modules of a pipeline. Each question about one goes to the store that has it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules

if TYPE_CHECKING:
    from nfsolve.analysis.script_set import ScriptSet
    from nfsolve.formats.folders import Files
    from nfsolve.stores.scripts import PipelineScripts
    from nfsolve.stores.vendored.modules import Vendoring


class Stores:
    def __init__(self, by_name: RegistryModules, vendored: "Vendoring | None") -> None:
        self.pipeline = by_name.pipeline
        self.by_name = by_name
        self.vendored = vendored
        self._files: dict[ReleaseId, Files | None] = {}

    @property
    def in_use(self) -> Mapping[str, Sequence[str]]:
        return self.by_name.preferred

    @cached_property
    def scripts(self) -> "PipelineScripts":
        from nfsolve.stores.script_cache import ScriptCache
        from nfsolve.stores.scripts import PipelineScripts

        vendored = self.vendored.scripts if self.vendored else None
        cache = vendored.cache if vendored else ScriptCache(self.by_name.session.access.cache)
        return PipelineScripts(self.pipeline, cache, vendored, self._bundle_files)

    @cached_property
    def scripts_in_use(self) -> "ScriptSet":
        return self.scripts.with_versions(self.in_use)

    def is_vendored(self, name: str, request: SolveRequest) -> bool:
        return bool(self.vendored and self.vendored.owns(name, request))

    def candidates(self, name: str, request: SolveRequest) -> Sequence[ReleaseId]:
        return self.vendored.candidates(name, request) if self.vendored else ()

    def expect_files(self, request: SolveRequest, graph: Graph) -> None:
        if self.vendored:
            self.vendored.expect_files(request, graph)

    def files(self, release: ReleaseId, request: SolveRequest) -> "Files | None":
        if not (self.vendored and self.vendored.owns(release.name, request)):
            return self._bundle_files(release)
        if release not in self._files:
            try:
                self._files[release] = self.vendored.files.as_it_would_be(release)
            except Error:
                self._files[release] = None
        return self._files[release]

    def fetch_ahead(self, releases: Sequence[Release], request: SolveRequest) -> None:
        """In one batch, into the cache."""
        vendored = [r for r in releases if self.is_vendored(r.name, request)]
        if self.vendored:
            self.vendored.scripts.read_ahead(release.id for release in vendored)
        if listed := [r for r in releases if r not in vendored and r.id not in self._files]:
            self.by_name.client.bundles(listed)

    def _bundle_files(self, release: ReleaseId) -> "Files | None":
        if release not in self._files:
            tree = self.pipeline.installed
            paths = (path for path, copy in tree.modules.items() if (copy.name, copy.version) == release)
            self._files[release] = next(map(tree.own_files, paths), None) or self.by_name.published_files(release)
        return self._files[release]
