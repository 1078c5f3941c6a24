"""A Nextflow pipeline as the loop sees it: its stores give the releases, and the checks judge each solution."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nfsolve.base.errors import InputError
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import Solvable
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.releases import Release, ReleaseSource
from nfsolve.stores.routing import Stores
from nfsolve.stores.source import source_of

if TYPE_CHECKING:
    from nfsolve.checks.proposal import Proposal


class SolvablePipeline(Solvable):
    def __init__(self, stores: Stores, flags: Callable[[], list[str]]) -> None:
        super().__init__(stores.session)
        self.stores = stores
        self._flags = flags
        self._memo: dict[Any, Any] = {}

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Sequence[Requirement]:
        pins, *others = (store.requirements(request, diagnostics) for store in self.stores.all)
        return [*pins, *self.stores.pipeline.declared_requirements, *(r for own in others for r in own)]

    def preferred(self) -> Mapping[str, Sequence[str]]:
        return self.stores.in_use

    def policy(self, asked: Policy | None) -> Policy:
        if self.has_room_for_duplicates():
            return asked or self.stores.pipeline.pins.policy
        if asked not in (None, Policy.SINGLE_VERSION):
            raise InputError(f"--{asked.value} is refused: a vendored pipeline has room for one copy of each module")
        return Policy.SINGLE_VERSION

    def has_room_for_duplicates(self) -> bool:
        return not self.stores.pipeline.vendored

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> ReleaseSource:
        return self.stores.source(request, diagnostics)

    def absence(self, name: str) -> str:
        return self.stores.absence(name)

    def why_excluded(self, request: SolveRequest, release: Release) -> str:
        return self.stores.of(release.name, request).why_excluded(request, release)

    def with_nextflow(self, catalog: Catalog, releases: Sequence[Release]) -> Sequence[Release]:
        return source_of(catalog).with_nextflow(releases)

    def refuse_to_guess(self, catalog: Catalog, graph: Graph | None) -> None:
        source_of(catalog).by_name.refuse_to_guess(catalog, graph)

    def find_diagnostics(
        self, request: SolveRequest, graph: Graph, earlier: Sequence[Diagnostic]
    ) -> Sequence[Diagnostic]:
        if not request.may.write_files:
            return ()
        from nfsolve.updating.checking import rule_out

        return rule_out(self.proposal(request, graph, earlier))

    def proposal(self, request: SolveRequest, graph: Graph, earlier: Sequence[Diagnostic]) -> "Proposal":
        from nfsolve.checks.proposal import Proposal

        return Proposal(self.stores, request, graph, self._memo, earlier)

    def identity(self) -> Hashable | None:
        stores = self.stores
        is_plain = stores.all == [stores.by_name] and not (self.session.own_pipelines or stores.by_name.own_releases)
        return stores.by_name.locations if is_plain else None

    def flags(self) -> list[str]:
        return self._flags()
