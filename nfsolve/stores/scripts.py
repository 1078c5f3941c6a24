"""Where the scripts of a pipeline and of its modules' releases are read from."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Protocol

from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.base.errors import InputError
from nfsolve.formats.folders import Files
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.script_cache import ScriptCache
from nfsolve.text.files import read_bytes


class VendoredSource(Protocol):
    cache: ScriptCache

    def folder(self, name: str) -> str:
        """Empty for a module that is not vendored, and would not be."""

    def owner(self, path: str) -> str: ...

    def is_on_disk(self, release: ReleaseId) -> bool: ...

    def script(self, release: ReleaseId, path: str) -> Script | None:
        """From git, with the pipeline's patch."""


class PipelineScripts:
    def __init__(
        self,
        pipeline: Pipeline,
        cache: ScriptCache,
        vendored: VendoredSource | None,
        bundle_files: Callable[[ReleaseId], Files | None],
    ) -> None:
        self.cache = cache
        self._pipeline = pipeline
        self._vendored = vendored
        self._bundle_files = bundle_files
        self._by_name: dict[str, str] = {}  # the folder of each module that was looked at
        self._scripts: dict[Place, Script | None] = {}

    def with_bundles(self, bundle_files: Callable[[ReleaseId], Files | None]) -> "PipelineScripts":
        return PipelineScripts(self._pipeline, self.cache, self._vendored, bundle_files)

    def script(self, place: Place) -> Script | None:
        if place not in self._scripts:
            self._scripts[place] = self._read(place)
        return self._scripts[place]

    def folder(self, release: ReleaseId) -> str:
        if self._vendored and (folder := self._vendored.folder(release.name)):
            return folder
        folder = f"modules/@{release.name}" if self._pipeline.is_scoped() else f"modules/{release.name}"
        self._by_name[folder] = release.name
        return folder

    def owner(self, path: str) -> str:
        if self._vendored and (name := self._vendored.owner(path)):
            return name
        if name := self._pipeline.installed_at(path):
            return name.removeprefix("@")
        folders = [folder for folder in self._by_name if path.startswith(f"{folder}/")]
        return self._by_name[max(folders, key=len)] if folders else ""

    def with_versions(self, versions: Mapping[str, Sequence[str]]) -> ScriptSet:
        """Everything gets the first version of each module."""
        return ScriptSet(self, lambda _, name: ReleaseId(name, versions[name][0]) if versions.get(name) else None)

    def of_graph(self, graph: Graph) -> ScriptSet:
        def choose(user: ReleaseId | None, name: str) -> ReleaseId | None:
            targets = (edge.target for edge in graph.edges.get(user, ())) if user else ()
            main = ReleaseId(name, graph.copies[name][0]) if name in graph.copies else None
            return next((target for target in targets if target.name == name), main)

        return ScriptSet(self, choose)

    def _read(self, place: Place) -> Script | None:
        path, release = place
        if release is None:
            return self._from_disk(path)
        if self._vendored and self._vendored.folder(release.name):
            return self._from_disk(path) if self._vendored.is_on_disk(release) else self._vendored.script(release, path)
        inside = path.replace("modules/@", "modules/", 1).removeprefix(f"modules/{release.name}/")
        file = (self._bundle_files(release) or {}).get(inside)
        return self.cache.scan(file.content, path) if file else None

    def _from_disk(self, path: str) -> Script | None:
        with suppress(InputError):
            return self.cache.scan(read_bytes(self._pipeline.root / path, path), path)
        return None
