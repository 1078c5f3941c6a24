"""An author's working tree as the next release of a pipeline's modules, for the same checks that judge an update."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from nfsolve.analysis.faults import broken
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import label
from nfsolve.checks.proposal import Proposal
from nfsolve.formats.folders import Files
from nfsolve.pipeline.installed import without_folders
from nfsolve.pipeline.working_tree import UNRELEASED, WorkingTree
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.constraints import ANY, allows
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.stores.routing import Stores
from nfsolve.stores.script_cache import ScriptCache
from nfsolve.stores.scripts import PipelineScripts


class _TreeStores(Stores):
    """Beside the releases of the pipeline's stores, these have the unreleased one of each module of the tree."""

    def __init__(self, stores: Stores, graph: Graph, tree: WorkingTree) -> None:
        super().__init__(stores.pipeline, stores.session)
        self.tree = tree
        self.patch_warnings: list[str] = []
        self._in_use = {**graph.copies, **stores.in_use}  # what is not pinned yet counts as it resolves today
        self._files: dict[str, Files] = {}

    @property
    def in_use(self) -> Mapping[str, Sequence[str]]:
        return self._in_use

    @cached_property
    def scripts(self) -> PipelineScripts:
        return _TreeScripts(self)

    def fetch_ahead(self, releases: Sequence[Release], request: SolveRequest) -> None:
        super().fetch_ahead([release for release in releases if release.version != UNRELEASED], request)

    def unreleased_files(self, name: str) -> Files:
        """With the pipeline's patch, as `update` would carry it over."""
        if name not in self._files:
            self._files[name] = self._with_patch(name, self.tree.files(name))
        return self._files[name]

    def differs(self, name: str) -> bool:
        installed = self.of(name).files_of(ReleaseId(name, self.in_use[name][0])) or {}
        contents = (
            {path: file.content for path, file in without_folders(files, ["tests"]).items() if path[0] != "."}
            for files in (installed, self.unreleased_files(name))
        )
        return next(contents) != next(contents)

    def _with_patch(self, name: str, files: Files) -> Files:
        store = self.vendored
        if not (store and name in store.local.records and store.local.patch(name)):
            return files
        bases = []
        with suppress(Error):
            bases.append(store.files.installed_release(name))
        carried = store.files.patches.carried(name, bases, files)
        if obstacle := store.files.patches.obstacle(name, carried):
            self.patch_warnings.append(f"{label(name)} would be held back: {obstacle.reason}")
        return carried.files if carried else files


class _TreeScripts(PipelineScripts):
    def __init__(self, stores: _TreeStores) -> None:
        vendored = stores.vendored.scripts if stores.vendored else None
        cache = vendored.cache if vendored else ScriptCache(stores.session.access.cache)
        super().__init__(stores.pipeline, cache, vendored, stores.by_name.files_of)
        self._stores = stores
        self._new = {path: name for name, path in stores.tree.folders.items() if name not in stores.in_use}
        for name, versions in stores.in_use.items():
            self.folder(ReleaseId(name, versions[0]))  # so that an include by path finds a registry's module

    def folder(self, release: ReleaseId) -> str:
        path = self._stores.tree.folders.get(release.name, "")
        return path if path in self._new else super().folder(release)

    def owner(self, path: str) -> str:
        name = self._new.get(path.rpartition("/")[0])
        return name if name and path not in self._pipeline.reached else super().owner(path)

    def _read(self, place: Place) -> Script | None:
        path, release = place
        if release is None or release.version != UNRELEASED:
            return super()._read(place)
        inside, tree = path.removeprefix(f"{self.folder(release)}/"), self._stores.tree
        if (file := self._stores.unreleased_files(release.name).get(inside)) is None:
            return None
        shown = tree.shown(f"{tree.folders[release.name]}/{inside}")
        if (script := self.cache.scan(file.content, shown)) is None:
            raise InputError(self.cache.unreadable[shown])  # to pass over it would look like a clean result
        return script


class NextRelease(Proposal):
    def __init__(self, stores: Stores, graph: Graph, tree: WorkingTree) -> None:
        self._stores = own = _TreeStores(stores, graph, tree)
        named = [tree.only] if tree.only else tree.folders
        moving = {name for name in named if name in graph.copies and own.differs(name)}
        request = SolveRequest("update", stores.session.cache_cutoff, dry_run=True)
        super().__init__(own, request, _graph_with(own, graph, moving), {})

    @property
    def patch_warnings(self) -> Sequence[str]:
        return self._stores.patch_warnings

    def files(self, release: ReleaseId) -> Files | None:
        return self._stores.unreleased_files(release.name) if release.version == UNRELEASED else super().files(release)

    def is_vendored(self, name: str) -> bool:
        return super().is_vendored(name) if name in self.in_use else self.stores.vendored is not None

    def candidates(self, name: str) -> Sequence[ReleaseId]:
        return ()

    def releases_between(self, old: ReleaseId, new: ReleaseId) -> Sequence[ReleaseId]:
        """The unreleased one follows the latest."""
        if new.version != UNRELEASED:
            return super().releases_between(old, new)
        listing = self.stores.published([new.name], self.request.not_before)[new.name]
        if isinstance(listing, Listing) and old.version in listing.releases:
            for latest in listing.newer_than(old.version)[:1]:
                with suppress(Error):
                    return [*super().releases_between(old, latest.id), latest.id]
        return ()


def _graph_with(stores: _TreeStores, graph: Graph, moving: set[str]) -> Graph:
    """A workflow takes along the modules that the pipeline lacks, or has in a release that its calls do not fit."""

    def choose(_: ReleaseId | None, name: str) -> ReleaseId | None:
        if name in moving or (name not in graph.copies and name in stores.tree.folders):
            return ReleaseId(name, UNRELEASED)
        return ReleaseId(name, graph.copies[name][0]) if name in graph.copies else None

    copies = {name: [graph.releases[ReleaseId(name, v)] for v in versions] for name, versions in graph.copies.items()}
    waiting = sorted(moving)
    for name in waiting:
        needed, unfit = _needs(ScriptSet(stores.scripts, choose), ReleaseId(name, UNRELEASED))
        following = sorted(((needed - graph.copies.keys()) | (unfit & stores.tree.folders.keys())) - moving)
        moving.update(following)
        waiting += following
        copies[name] = [Release(name, UNRELEASED, tuple((other, ANY) for other in sorted(needed)))]

    def fits(name: str, constraint: str, version: str) -> bool:
        return not copies[name][1:] or allows(constraint, version) or version == copies[name][-1].version

    linked = link(graph.requirements, copies, fits=fits)
    assert linked  # every module has a copy that fits
    return linked


def _needs(scripts: ScriptSet, release: ReleaseId) -> tuple[set[str], set[str]]:
    """The modules that it includes, and those of them to which a call is broken."""
    inside = ScriptSet(scripts.source, lambda user, name: None).reached_from([scripts.main_script(release)])
    calls = [call for place, _ in inside for call in scripts.calls_in(place)]
    calls = [call for call in calls if call.target.place.release not in (None, release)]
    unfit = {target.place.owner for _, call, target in calls if broken(call, target.name, target.signature)}
    return {call.target.place.owner for call in calls}, unfit
