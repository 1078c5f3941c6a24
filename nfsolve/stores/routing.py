"""All the modules of a pipeline. Each question about one goes to the store that has it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.runtime.session import Session
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing, Release
from nfsolve.stores.by_name.source import ByNameSource
from nfsolve.stores.by_name.store import ByNameStore
from nfsolve.stores.recorded import recorded_graph
from nfsolve.stores.source import PipelineSource
from nfsolve.stores.store import Store

if TYPE_CHECKING:
    from nfsolve.analysis.process_config import ProcessConfig
    from nfsolve.analysis.script_set import ScriptSet
    from nfsolve.results.findings import Integrity
    from nfsolve.stores.scripts import PipelineScripts
    from nfsolve.stores.vendored.plan import VendoredPlan
    from nfsolve.stores.vendored.store import VendoredStore


class Stores:
    def __init__(self, pipeline: Pipeline, session: Session) -> None:
        self.pipeline = pipeline
        self.session = session
        self.by_name = ByNameStore(pipeline, session)
        self.vendored: VendoredStore | None = None
        self.all: list[Store] = [self.by_name]
        self.warnings: list[str] = []  # about their files, as they were read
        if pipeline.modules_json.exists:
            from nfsolve.stores.vendored import store

            self.vendored = store.VendoredStore(pipeline, session)
            self.all.append(self.vendored)
            self.warnings += self.vendored.local.warnings()

    # Which store has a module

    def of(self, name: str, request: SolveRequest | None = None) -> Store:
        """Where it lives now or, with a request, where it would live afterwards."""
        vendored = self.vendored
        return (
            vendored
            if vendored and (vendored.owns(name, request) if request else name in vendored.local.records)
            else self.by_name
        )

    def first_asked_for(self, name: str) -> Store:
        """A pipeline with a `modules.json` looks for a new module at its remotes."""
        return self.vendored if self.vendored and name not in self.vendored.included_by_name else self.by_name

    def is_vendored(self, name: str, request: SolveRequest) -> bool:
        return self.of(name, request) is not self.by_name

    def _shares(self, names: Collection[str], request: SolveRequest | None = None) -> Iterator[tuple[Store, list[str]]]:
        for store in reversed(self.all):
            if own := [name for name in names if self.of(name, request) is store]:
                yield store, own

    # Their releases

    def client_for(self, name: str) -> RegistryClient:
        return self.first_asked_for(name).client_for(name)

    def locations(self, names: Collection[str]) -> list[Location]:
        """The registries that it takes to solve for these modules."""
        found = [*self.vendored.remotes.locations()] if self.vendored else []
        return [*found, *self.by_name.locations] if any(self.of(name) is self.by_name for name in names) else found

    def published(self, names: Sequence[str], not_before: float) -> dict[str, Listing | Error]:
        return {n: found for store, own in self._shares(names) for n, found in store.published(own, not_before).items()}

    def published_at_hand(self, names: Sequence[str]) -> dict[str, Listing | Error]:
        return {n: found for store, own in self._shares(names) for n, found in store.published_at_hand(own).items()}

    def absence(self, name: str) -> str:
        return (self.vendored if self.vendored and name in self.vendored.to_be_vendored else self.of(name)).absence(
            name
        )

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic]) -> PipelineSource:
        vendored = None
        if self.vendored:
            from nfsolve.stores.vendored.source import VendoredReleases

            vendored = VendoredReleases(self.vendored, request, diagnostics)
        return PipelineSource(
            ByNameSource(self.by_name, request), vendored, lambda name: self.is_vendored(name, request)
        )

    # Their files

    @cached_property
    def scripts(self) -> "PipelineScripts":
        from nfsolve.stores.script_cache import ScriptCache
        from nfsolve.stores.scripts import PipelineScripts

        vendored = self.vendored.scripts if self.vendored else None
        cache = vendored.cache if vendored else ScriptCache(self.session.access.cache)
        return PipelineScripts(self.pipeline, cache, vendored, self.by_name.files_of)

    @cached_property
    def process_config(self) -> "ProcessConfig":
        from nfsolve.stores.config_cache import read_process_config

        return read_process_config(self.pipeline.config, self.session.access.cache)

    def scripts_at_hand(self) -> "PipelineScripts":
        """A module that is pinned but not installed is read from the cache, if it is there. Nothing is fetched."""
        return self.scripts.with_bundles(self.by_name.files_at_hand)

    @cached_property
    def scripts_in_use(self) -> "ScriptSet":
        return self.scripts.with_versions(self.in_use)

    def expect_files(self, request: SolveRequest, graph: Graph) -> None:
        if self.vendored:
            self.vendored.expect_files(request, graph)

    def fetch_ahead(self, releases: Sequence[Release], request: SolveRequest) -> None:
        for store, names in self._shares({release.name for release in releases}, request):
            store.fetch_ahead([release for release in releases if release.name in names])

    def plan_vendored(self, request: SolveRequest, graph: Graph, diagnostics: Sequence[Diagnostic]) -> "VendoredPlan":
        from nfsolve.stores.vendored.plan import VendoredPlan

        if self.vendored is None:
            return VendoredPlan()
        from nfsolve.stores.vendored.planning import plan_vendored

        return plan_vendored(self.vendored, request, graph, diagnostics)

    # What the pipeline's own files say, with no network

    @property
    def in_use(self) -> Mapping[str, Sequence[str]]:
        """The versions of each module, the main copy first."""
        return self.by_name.preferred

    def recorded(self, partial: bool = False) -> Graph | None:
        """None if the files do not record all of it, unless a `partial` graph will do."""
        return recorded_graph(self.pipeline, self.all, partial)

    def integrity(self, name_files: bool) -> "list[Integrity]":
        graph = self.recorded(partial=True)
        return sorted(
            (place for store in self.all for place in store.integrity(graph, name_files)), key=lambda place: place.path
        )
