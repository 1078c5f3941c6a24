"""Keeps the registry modules below `modules/` in step with the pins."""

from collections.abc import Collection, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.base.phrases import counted
from nfsolve.formats.folders import Files
from nfsolve.pipeline.installed import MODIFIED, VALID
from nfsolve.pipeline.matching import mismatched_paths, paths_of_unknown_bundle, unwanted_paths
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.sync import Sync
from nfsolve.registry_client.client import unwrap_all
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import resolution_of
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import Resolution
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.stores.by_name.hard_pins import entries_for
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.by_name.nextflow_limits import unenforced_pins, unusable_modules


class RegistrySupplier:
    def __init__(self, by_name: RegistryModules) -> None:
        self._by_name = by_name

    def files(self, releases: Sequence[Release]) -> Mapping[ReleaseId, Files | Error]:
        found = self._by_name.client.files(releases) if releases else []
        return {release.id: files for release, files in zip(releases, found, strict=True)}

    def fail(self, errors: Sequence[Error]) -> None:
        unwrap_all(errors)

    def published_files(self, node: ReleaseId) -> Files | None:
        return self._by_name.published_files(node)

    def origin(self, name: str) -> str:
        return self._by_name.client.origin(name)


def result_if_installed(pipeline: Pipeline, graph: Graph | None, request: SolveRequest) -> Resolution | None:
    """An install has nothing to do if the block is complete and each module is in place and untouched."""
    if (
        graph is None
        or graph.may_have_cycle()
        or request != SolveRequest("install", request.not_before, dry_run=request.dry_run, checking=request.checking)
    ):
        return None
    entries = entries_for(pipeline, graph, request.added, {})
    if not all(e.checksum for e in entries) or pipeline.pins.edits(
        entries, pipeline.pins.policy, pipeline.block_path()
    ):
        return None
    tree, wanted = pipeline.installed, pipeline.places(graph, ())
    if (
        mismatched_paths(tree, wanted)
        or unwanted_paths(tree, wanted, ())
        or any(tree.state(path) != VALID for path in wanted)
        or paths_of_unknown_bundle(tree, wanted)
    ):
        return None
    resolution = resolution_of(graph)
    return resolution.replace(warnings=(*resolution.warnings, *unenforced_pins(pipeline, wanted)))


def with_files(
    by_name: RegistryModules, plan: WritePlan, request: SolveRequest, graph: Graph, vendored: Collection[str]
) -> WritePlan:
    """The plan for the pins, with that for the files added. A freeze only says when the two are apart."""
    pipeline, resolution = by_name.pipeline, plan.resolution
    pinned = {entry.name for entry in pipeline.pins.entries if not entry.path}
    tree = pipeline.installed
    in_use = any(copy.name in pinned or copy.name in graph.copies for copy in tree.modules.values())
    if not request.may.install_files and not in_use:
        return plan
    wanted = pipeline.places(graph, vendored, request.with_at)
    unwanted = unwanted_paths(tree, wanted, {e.name for e in pipeline.pins.entries if not (e.path or e.transitive)})
    if not request.may.write_files:
        apart = len(mismatched_paths(tree, wanted)) + len(unwanted)
        note = f"{counted(apart, 'folder')} in modules/ will not match the pins until you run `nfsolve install`"
        return plan._replace(resolution=resolution.replace(notes=(*resolution.notes, note))) if apart else plan
    resolution = resolution.replace(warnings=(*resolution.warnings, *unenforced_pins(pipeline, wanted)))
    if request.dry_run:
        installed, writes = mismatched_paths(tree, wanted), plan.writes
        edited = (path for path in [*installed, *unwanted] if path in tree.modules and tree.state(path) == MODIFIED)
        obstacles = (f"{path} has local edits, so this would take --force" for path in edited if not request.force)
        resolution = resolution.replace(warnings=(*resolution.warnings, *obstacles))
    else:
        sync = Sync(tree, wanted, RegistrySupplier(by_name), request.force)
        restored = _restored(request.named, graph, wanted) if request.restores_edits else set()
        synced = sync.plan(unwanted, restored, paths_of_unknown_bundle(tree, wanted))
        installed, writes = synced.installed, {**synced.writes, **plan.writes}
        for_nextflow = [p for p in installed if not p.startswith("modules/@") and wanted[p].name not in vendored]
        unusable = unusable_modules((wanted[path], sync.files_for(path)) for path in for_nextflow)
        resolution = resolution.replace(warnings=(*resolution.warnings, *synced.warnings, *unusable))
    resolution = resolution.replace(
        installed=(*resolution.installed, *installed), removed=(*resolution.removed, *unwanted)
    )
    return plan._replace(resolution=resolution, writes=writes)


def _restored(names: Collection[str], graph: Graph, wanted: Mapping[str, Release]) -> set[str]:
    """`install --force` restores the modules that it names and what they need; with no names, all."""
    named = graph.below(node for node in graph.roots.values() if not names or node.name in names)
    return {path for path, release in wanted.items() if release.id in named}
