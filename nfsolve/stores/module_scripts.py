"""The scripts of modules that lie in no pipeline: in a working tree, or in bundles."""

from collections.abc import Callable, Mapping

from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.script_cache import ScriptCache


class ModuleScripts:
    def __init__(self, folders: Mapping[str, str], read: Callable[[Place], bytes | None], cache: ScriptCache) -> None:
        """`folders` has the path of each module. `read` gives None for a script that does not exist."""
        self.cache = cache
        self._folders = folders
        self._names = {folder: name for name, folder in folders.items()}
        self._read = read
        self._scripts: dict[Place, Script | None] = {}

    def script(self, place: Place) -> Script | None:
        if place not in self._scripts:
            content = self._read(place)
            self._scripts[place] = None if content is None else self.cache.scan(content, place.path)
        return self._scripts[place]

    def folder(self, release: ReleaseId) -> str:
        return self._folders[release.name]

    def owner(self, path: str) -> str:
        while path := path.rpartition("/")[0]:
            if path in self._names:
                return self._names[path]
        return ""


def without_pipeline(scripts: ScriptSet) -> PipelineAnalysis:
    """No caller is known, so nothing is assumed of what a workflow is given."""
    return PipelineAnalysis(scripts, OwnScripts(scripts, "", ()))
