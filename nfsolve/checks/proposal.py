"""The change that a solution would make to a pipeline. It is all that a check is given."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.script_set import ScriptSet
from nfsolve.formats.folders import Files
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.routing import Stores


class Move(NamedTuple):
    old: ReleaseId | None  # None for a module that is new
    new: ReleaseId


class Proposal:
    def __init__(
        self,
        stores: Stores,
        request: SolveRequest,
        graph: Graph,
        memo: dict[Any, Any],
        earlier: Sequence[Diagnostic] = (),
    ) -> None:
        self.stores = stores
        self.pipeline = stores.pipeline
        self.request = request
        self.in_use = stores.in_use
        self.before = stores.scripts_in_use
        # It lives as long as the project, and so outlasts the request. A check keeps its entries under its own name.
        self.memo = memo
        self.earlier = earlier  # what has ruled out releases on the way to this solution
        self._solution = graph

    @cached_property
    def graph(self) -> Graph:
        return self._solution

    @cached_property
    def after(self) -> ScriptSet:
        return self.stores.scripts.of_graph(self.graph)

    @cached_property
    def moves(self) -> Sequence[Move]:
        return [self._move_to(release) for release in self.graph.releases if not self.is_in_use(release)]

    @property
    def moves_to_read(self) -> Sequence[Move]:
        """Trying a fix is not worth a download of each module that has no pin."""
        request = self.request
        return [move for move in self.moves if not request.trial or move.old or move.new.name in request.named]

    @property
    def standing(self) -> PipelineAnalysis:
        """The pipeline as it stands."""
        if __name__ not in self.memo:
            own = OwnScripts(self.before, self.pipeline.entry, self.pipeline.own_scripts)
            self.memo[__name__] = PipelineAnalysis(self.before, own)
        analysis: PipelineAnalysis = self.memo[__name__]
        return analysis

    @cached_property
    def proposed(self) -> PipelineAnalysis:
        return PipelineAnalysis(self.after, self.standing.own)

    @cached_property
    def affected(self) -> frozenset[str]:
        """The modules that move, other than new ones that no command names, and the workflows above them."""
        changed = [new for old, new in self.moves if old or new.name in self.request.added]
        return frozenset(release.name for release in self.graph.above(changed))

    def is_in_use(self, release: ReleaseId) -> bool:
        return release.version in self.in_use.get(release.name, ())

    def files(self, release: ReleaseId) -> Files | None:
        """As they would be in the pipeline, with its patch. None if they cannot be fetched."""
        return self.stores.of(release.name, self.request).files_of(release)

    def is_vendored(self, name: str) -> bool:
        return self.stores.is_vendored(name, self.request)

    def candidates(self, name: str) -> Sequence[ReleaseId]:
        """The releases that the request could choose, the newest first, with their scripts read.

        Empty for a registry's module, of which each release would cost a request.
        """
        return self.stores.of(name, self.request).candidates(name, self.request)

    def with_release(self, release: ReleaseId) -> "Proposal":
        """With this release in place of the chosen one, as its only move."""
        return _Variant(self, release)

    def releases_between(self, old: ReleaseId, new: ReleaseId) -> Sequence[ReleaseId]:
        """The oldest first, with their scripts read. A registry is not asked for them just to give advice."""
        if not (self.is_vendored(new.name) or (self.request.fix and not self.request.trial)):
            return ()
        return self.stores.of(new.name, self.request).releases_between(old, new, self.request.not_before)

    def since(self, in_use: Mapping[str, Sequence[str]]) -> "Proposal":
        """The same solution, as a change from other versions than those that the pipeline has now."""
        earlier = Proposal(self.stores, self.request, self.graph, {}, self.earlier)
        earlier.in_use, earlier.before = in_use, self.stores.scripts.with_versions(in_use)
        return earlier

    def _move_to(self, release: ReleaseId) -> Move:
        versions = self.in_use.get(release.name)
        return Move(ReleaseId(release.name, versions[0]) if versions else None, release)


class _Variant(Proposal):
    def __init__(self, original: Proposal, release: ReleaseId) -> None:
        super().__init__(original.stores, original.request, original.graph, original.memo, original.earlier)
        self.in_use, self.before = original.in_use, original.before
        self._original = original
        self._release = release

    @cached_property
    def graph(self) -> Graph:
        return self._solution.with_release(self._release)

    @cached_property
    def after(self) -> ScriptSet:
        return self._original.after.with_release(self._release)

    @cached_property
    def moves(self) -> Sequence[Move]:
        return [] if self.is_in_use(self._release) else [self._move_to(self._release)]
