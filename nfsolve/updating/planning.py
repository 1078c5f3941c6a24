"""From a solved pipeline to the writes that record it, and install it if the command asks for that."""

from collections.abc import Iterator, Mapping

from nfsolve.base.names import label
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.pins import OWN_CONFIG
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.transaction import Edit, joined
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import choice_warnings, nextflow_warnings, resolution_of
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import Resolution
from nfsolve.solver.constraints import ANY, VersionSet
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.stores.by_name.checksums import confirm_checksums
from nfsolve.stores.by_name.hard_pins import entries_for
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.routing import Stores
from nfsolve.stores.source import source_of
from nfsolve.stores.vendored.plan import VendoredPlan
from nfsolve.updating.pin_changes import pin_changes
from nfsolve.updating.solvable import SolvablePipeline


def plan_writes(solvable: SolvablePipeline, solved: Attempt) -> WritePlan:
    assert solved.graph
    stores, request = solvable.stores, solved.request
    proposal = solvable.proposal(request, solved.graph, solved.diagnostics) if request.may.write_files else None
    if proposal:
        from nfsolve.checks.stubs import refuse_deprecated

        refuse_deprecated(proposal)
    copied = stores.plan_vendored(request, solved.graph, solved.diagnostics)
    graph = _with_checksums(stores.by_name, solved, copied.checksums)
    plan = _plan_pins(stores, solved, graph, copied)
    if proposal:
        from nfsolve.updating.reporting import with_report

        plan = with_report(plan, proposal, solved.catalog.problem.overrides)
    if not request.checking and (request.may.install_files or (stores.pipeline.root / "modules").is_dir()):
        from nfsolve.stores.by_name.installing import with_files

        plan = with_files(stores.by_name, plan, request, graph, copied.modules)
        if proposal and request.added and not request.dry_run:
            from nfsolve.updating.include_lines import include_lines

            includes = tuple(include_lines(proposal, copied.modules))
            plan = plan._replace(resolution=plan.resolution.replace(includes=includes))
    plan = plan.telling(_nextflow_warnings(stores.pipeline, solved, graph, plan.resolution))
    if proposal and request.may.move_pins and plan.resolution.changes:
        from nfsolve.checks.software import software_changes

        changes, warnings = software_changes(proposal)
        plan = plan._replace(resolution=plan.resolution.replace(software_changes=changes)).telling(warnings)
    if proposal and request.compatible:
        from nfsolve.updating.newer_nextflow import newer_nextflow_notes

        plan = plan.telling(notes=newer_nextflow_notes(solved, proposal))
    return plan


def _plan_pins(stores: Stores, solved: Attempt, graph: Graph, copied: VendoredPlan) -> WritePlan:
    """The pins, and the vendored files, whose checksums they record."""
    by_name, pipeline, request = stores.by_name, stores.pipeline, solved.request
    entries = _entries(stores, graph, request, copied)
    path = pipeline.block_path(request.with_at)
    creates_spec = bool(request.added) and pipeline.is_scoped(request.with_at)
    stays_unfrozen = request.no_freeze and pipeline.pins.block is None
    edits = pipeline.pins.edits(entries, solved.catalog.problem.policy, "" if stays_unfrozen else path, creates_spec)
    writes = joined(edits, copied.writes)

    resolution = resolution_of(graph)
    notes = [*resolution.notes, *_notes(by_name, path, edits)]
    if request.no_freeze and not stays_unfrozen and path in edits:
        notes.append(f"this pipeline is frozen already, so {path} follows in spite of --no-freeze")
    direct = {entry.name for entry in entries if not entry.transitive}
    resolution = resolution.replace(
        modules=tuple(
            m.replace(direct=m.name in direct) if m.name in copied.modules else m for m in resolution.modules
        ),
        changes=pin_changes(by_name, solved, graph, entries),
        written=tuple(sorted(path for path, write in writes.items() if isinstance(write, Edit))),
        installed=tuple(copied.installed),
        removed=tuple(copied.removed),
        patches=tuple(copied.patches),
        warnings=(*_warnings(by_name, solved, graph), *resolution.warnings, *copied.warnings),
        notes=(*notes, *copied.notes),
    )
    return WritePlan(resolution, writes, bool(copied.writes), copied.drifted, marked=copied.marked)


def _entries(stores: Stores, graph: Graph, request: SolveRequest, copied: VendoredPlan) -> list[Entry]:
    """The entry of a vendored module tells what its files include, not what its release was published with."""
    pipeline, paths = stores.pipeline, {name: module.path for name, module in copied.modules.items()}
    entries = entries_for(pipeline, graph, request.added, paths)
    on_disk = stores.recorded(partial=True) if paths and request.may.write_files else None
    if on_disk is None:
        return entries
    actual = {entry.name: entry for entry in entries_for(pipeline, on_disk, {}, paths) if entry.path}
    entries = [
        actual[e.name]._replace(version=e.version, checksum=e.checksum, override=e.override) if e.name in actual else e
        for e in entries
    ]
    if copied.missing:
        # Until the missing folders are restored, the files cannot tell, and the pins stand.
        pinned = {(entry.name, entry.version): entry for entry in pipeline.pins.entries if entry.path}
        return [pinned.get((entry.name, entry.version), entry) for entry in entries]
    return entries


def _without_version_sets(release: Release) -> Release:
    """What a vendored workflow accepts is worked out anew each time, so pins and results only say what it needs."""
    if not any(isinstance(constraint, VersionSet) for _, constraint in release.requires or ()):
        return release
    return release._replace(requires=tuple((name, ANY) for name, _ in release.requires or ()))


def _with_checksums(by_name: RegistryModules, solved: Attempt, vendored: Mapping[ReleaseId, str]) -> Graph:
    """Those of the `vendored` releases are given, and the registries confirm the others."""
    assert solved.graph
    pipeline = by_name.pipeline
    releases = {node: _without_version_sets(release) for node, release in solved.graph.releases.items()}
    laid_over = source_of(solved.catalog).by_name.laid_over
    if listed := [release for node, release in releases.items() if node not in vendored and node not in laid_over]:
        checked = confirm_checksums(
            by_name.client, listed, [*pipeline.pins.outside, *pipeline.pins.in_block], by_name.session.started_at
        )
        releases |= {release.id: release for release in checked}
    releases |= {node: releases[node]._replace(checksum=checksum) for node, checksum in vendored.items()}
    return solved.graph._replace(releases=releases)


def _warnings(by_name: RegistryModules, solved: Attempt, graph: Graph) -> Iterator[str]:
    source = source_of(solved.catalog).by_name
    for name, version in sorted(source.laid_over & graph.releases.keys()):
        if name not in source.unavailable and not by_name.session.access.offline:
            hint = "" if by_name.client.owner(name) else by_name.client.suggestion(name)
            yield "; ".join(
                filter(None, [f"{label(name)} {version} is not in the registry, and is kept as it is", hint])
            )
    yield from choice_warnings(solved.catalog, graph)


def _nextflow_warnings(pipeline: Pipeline, solved: Attempt, graph: Graph, resolution: Resolution) -> Iterator[str]:
    """For the releases that no effect speaks of: those that stay, and all that a freeze pins.

    A warning is not worth a request for each module, so this comes last and reads the bundles that are there.
    """
    promise, where = pipeline.config.manifest("nextflowVersion")
    if promise and not solved.request.nextflow_version:
        told = {effect.module for effect in resolution.effects if effect.kind == "nextflow"}
        others = [release for release in graph.releases.values() if release.name not in told]
        releases = source_of(solved.catalog).with_nextflow(others, download=False)
        yield from nextflow_warnings(releases, promise, where)


def _notes(by_name: RegistryModules, path: str, edits: Mapping[str, Edit]) -> Iterator[str]:
    pins = by_name.pipeline.pins
    is_new = path == OWN_CONFIG and pins.block is None and path in edits
    if is_new and path in by_name.pipeline.config.included:
        yield (
            f"pins go to {path}, which your config includes, so released Nextflow will warn of each as an unknown key; "
            "`nfsolve freeze --to pins.config` moves them to a file of their own"
        )
    elif is_new:
        yield f"pins go to {path}, because released Nextflow warns of each unknown key in its own config; commit it"
    elif path in edits and not pins.would_find(path):
        yield f"later commands will not look in {path}; add `includeConfig '{path}'` to nextflow.config"
