"""The calls that are broken in a pipeline as it stands."""

import os
from collections.abc import Iterator, Mapping, Sequence

from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.formats.folders import Files
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.projects.calls.mismatches import broken
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.script_cache import ScriptCache
from nfsolve.stores.scripts import PipelineScripts, VendoredSource


def scripts_on_disk(by_name: RegistryModules, vendored: VendoredSource | None) -> PipelineScripts:
    """A module that is pinned but not installed is read from the cache, if it is there. Nothing is fetched."""
    pipeline, cache = by_name.pipeline, by_name.session.access.cache

    def bundle_files(release: ReleaseId) -> Files | None:
        tree = pipeline.installed
        for path, copy in tree.modules.items():
            if (copy.name, copy.version) == release:
                return tree.own_files(path)
        return by_name.cached_files(release)

    return PipelineScripts(pipeline, vendored.cache if vendored else ScriptCache(cache), vendored, bundle_files)


def broken_calls(pipeline: Pipeline, source: PipelineScripts, in_use: Mapping[str, Sequence[str]]) -> Iterator[Finding]:
    absent = {name for name, m in pipeline.vendored.items() if not os.path.exists(f"{pipeline.root}/{m.path}/main.nf")}

    def choose(user: ReleaseId | None, name: str) -> ReleaseId | None:
        versions = in_use.get(name, ())
        # Which of several copies a module gets is not known here.
        is_unknown = not versions or (user and len(versions) > 1)
        return None if name in absent or is_unknown else ReleaseId(name, versions[0])

    scripts = ScriptSet(source, choose)
    vendored = filter(None, (choose(None, name) for name in pipeline.vendored))
    starts = [Place(pipeline.entry), *map(scripts.main_script, vendored)]
    found = []
    for place, script in scripts.reached_from(starts):
        for call in script.calls:
            target = scripts.definition(place, call.name)
            if target and (mismatch := broken(call, target.name, target.signature)):
                module = target.place.release.name if target.place.release else target.place.path
                found.append(Finding("broken", module, f"{call.name} {mismatch.problem}", f"{place.path}:{call.line}"))
    yield from dict.fromkeys(found)
