"""From a solved pipeline to the writes that record it, and install it if the command asks for that."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.names import label
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.pipeline.pins import OWN_CONFIG
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.project import WritePlan
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import changes, choice_warnings, nextflow_warnings, resolution_of
from nfsolve.results.resolution import Change
from nfsolve.solver.constraints import ANY, VersionSet
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import is_commit
from nfsolve.stores.by_name.checksums import confirm_checksums
from nfsolve.stores.by_name.hard_pins import entries_for
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.by_name.source import overlay_of
from nfsolve.stores.recorded import recorded_graph

if TYPE_CHECKING:
    from nfsolve.checks.proposal import Proposal
    from nfsolve.formats.folders import File
    from nfsolve.stores.vendored.modules import Vendoring


def plan_writes(
    by_name: RegistryModules, vendoring: "Vendoring | None", proposal: "Proposal | None", solved: Attempt
) -> WritePlan:
    """`proposal` is for requests that may write files."""
    assert solved.graph
    pipeline, request = by_name.pipeline, solved.request
    if proposal:
        from nfsolve.checks.stubs import refuse_deprecated

        refuse_deprecated(proposal)
    copied = vendoring.plan(request, solved.graph, solved.diagnostics) if vendoring else None
    if copied and copied.writes:
        from nfsolve.stores.vendored.containers import container_config_edits

        configs, kept_lines = container_config_edits(pipeline, copied.writes, request.force)
        copied = copied._replace(writes={**copied.writes, **configs}, warnings=[*copied.warnings, *kept_lines])
    vendored = copied.modules if copied else {}
    graph, drifted = _with_checksums(by_name, solved, vendored), frozenset[str]()
    if vendoring and copied:
        from nfsolve.stores.vendored.pins import drift_warning, with_vendored_checksums

        graph, drifted = with_vendored_checksums(vendoring.local, graph, copied, request)
    entries = _entries(by_name, vendoring, graph, request, {name: module.path for name, module in vendored.items()})

    path = pipeline.block_path(request.with_at)
    creates_spec = bool(request.added) and pipeline.is_scoped(request.with_at)
    stays_unfrozen = request.no_freeze and pipeline.pins.block is None
    edits = pipeline.pins.edits(entries, solved.catalog.problem.policy, "" if stays_unfrozen else path, creates_spec)
    writes: dict[str, Edit | File | None] = {**edits, **(copied.writes if copied else {})}

    resolution = resolution_of(graph)
    warnings = [*_warnings(by_name, solved, graph), *resolution.warnings]
    notes = [*resolution.notes, *_notes(by_name, path, edits)]
    moved = [_with_dates(change, solved) for change in changes(_before(by_name, solved), graph, request)]
    resolution = resolution.replace(
        changes=tuple(sorted([*moved, *_renewed(by_name, entries, moved)], key=lambda change: change.name)),
        written=tuple(sorted(path for path, write in writes.items() if isinstance(write, Edit))),
    )
    if request.no_freeze and not stays_unfrozen and path in edits:
        notes.append(f"this pipeline is frozen already, so {path} follows in spite of --no-freeze")
    if vendoring and request.may.move_pins:
        warnings += vendoring.destinations.warnings(request)
        notes += vendoring.destinations.notes(request, graph)
    if copied:
        warnings += copied.warnings
        resolution = resolution.replace(patches=tuple(copied.patches))
        kept_tests = [kept for outcome in copied.patches for kept in outcome.kept]
        notes += [f"{kept} stays as you edited it: it does not merge with the update" for kept in kept_tests]
        if drifted:
            warnings.append(drift_warning(drifted))
        direct = {entry.name for entry in entries if not entry.transitive}
        modules = (m.replace(direct=m.name in direct) if m.name in vendored else m for m in resolution.modules)
        resolution = resolution.replace(
            modules=tuple(modules), installed=tuple(copied.installed), removed=tuple(copied.removed)
        )
    place_after: Callable[[str], str] = str
    if proposal:
        from nfsolve.checks.calls import guard_of
        from nfsolve.checks.stubs import stub_warnings
        from nfsolve.updating.checking import report
        from nfsolve.updating.interface_changes import interface_changes, unchecked_warnings

        warnings += [*stub_warnings(proposal, [*solved.diagnostics, *report(proposal)]), *unchecked_warnings(proposal)]
        calls = guard_of(proposal).report(request, graph, solved.catalog.problem.overrides)
        place_after = calls.place_after
        writes |= calls.edits
        notes += calls.notes
        resolution = resolution.replace(
            interface_changes=tuple(interface_changes(proposal)),
            calls=tuple(calls.problems),
            deleted_statements=tuple(calls.deleted),
        )
    resolution = resolution.replace(warnings=tuple(warnings), notes=tuple(notes))
    plan = WritePlan(resolution, writes, bool(copied and copied.writes), drifted, place_after)
    if request.checking or not (request.may.install_files or (pipeline.root / "modules").is_dir()):
        return _with_nextflow_warnings(plan, pipeline, solved, graph)
    from nfsolve.stores.by_name.installing import with_files

    plan = with_files(by_name, plan, request, graph, vendored)
    if proposal and request.added and not request.dry_run:
        includes = tuple(_include_lines(pipeline, proposal, request, graph, vendored))
        plan = plan._replace(resolution=plan.resolution.replace(includes=includes))
    return _with_nextflow_warnings(plan, pipeline, solved, graph)


def _entries(
    by_name: RegistryModules,
    vendoring: "Vendoring | None",
    graph: Graph,
    request: SolveRequest,
    paths: Mapping[str, str],
) -> list[Entry]:
    """The entry of a vendored module tells what its files include, not what its release was published with."""
    pipeline = by_name.pipeline
    entries = entries_for(pipeline, graph, request, paths)
    on_disk = recorded_graph(by_name, vendoring, partial=True) if paths and request.may.write_files else None
    if on_disk is None:
        return entries
    actual = {entry.name: entry for entry in entries_for(pipeline, on_disk, SolveRequest(), paths) if entry.path}
    entries = [
        actual[e.name]._replace(version=e.version, checksum=e.checksum, override=e.override) if e.name in actual else e
        for e in entries
    ]
    if vendoring and vendoring.local.missing:
        # Until the missing folders are restored, the files cannot tell, and the pins stand.
        pinned = {(entry.name, entry.version): entry for entry in pipeline.pins.entries if entry.path}
        return [pinned.get((entry.name, entry.version), entry) for entry in entries]
    return entries


def _include_lines(
    pipeline: Pipeline, proposal: "Proposal", request: SolveRequest, graph: Graph, vendored: Mapping[str, Vendored]
) -> Iterator[str]:
    from nfsolve.updating.include_lines import include_line

    places = pipeline.places(graph, vendored, request.with_at)
    for name in request.added:
        if name in vendored:
            source = f"./{vendored[name].path}/main"
        else:
            source = f"@{name}" if f"modules/@{name}" in places else name
        yield include_line(name, proposal.files(ReleaseId(name, graph.copies[name][0])) or {}, source)


def _with_dates(change: Change, solved: Attempt) -> Change:
    """Commit versions show neither their age nor that a move is a step back."""
    listing = solved.catalog.listings.get(change.name)
    old, new = (listing.dates.get(version or "", "") if listing else "" for version in (change.old, change.new))
    change = change.replace(old_date=old[:10] or None, new_date=new[:10] or None)
    if not (new and new < old and is_commit(change.new or "")):
        return change
    return change.replace(reason="; ".join(filter(None, [f"back from {old[:10]} to {new[:10]}", change.reason])))


def _without_version_sets(release: Release) -> Release:
    """What a vendored workflow accepts is worked out anew each time, so pins and results only say what it needs."""
    if not any(isinstance(constraint, VersionSet) for _, constraint in release.requires or ()):
        return release
    return release._replace(requires=tuple((name, ANY) for name, _ in release.requires or ()))


def _with_checksums(by_name: RegistryModules, solved: Attempt, vendored: Mapping[str, Vendored]) -> Graph:
    assert solved.graph
    pipeline = by_name.pipeline
    releases = {node: _without_version_sets(release) for node, release in solved.graph.releases.items()}
    laid_over = overlay_of(solved.catalog).laid_over
    if listed := [release for node, release in releases.items() if node.name not in vendored and node not in laid_over]:
        checked = confirm_checksums(
            by_name.client, listed, [*pipeline.pins.outside, *pipeline.pins.in_block], by_name.session.started_at
        )
        releases |= {release.id: release for release in checked}
    return solved.graph._replace(releases=releases)


def _before(by_name: RegistryModules, solved: Attempt) -> dict[str, Sequence[str]]:
    """A freeze reports on the block; an update on what the pipeline has been running."""
    pinned: dict[str, list[str]] = {}
    for entry in by_name.pipeline.pins.entries:
        pinned.setdefault(entry.name, []).append(entry.version)
    if not solved.request.may.write_files:
        return dict(pinned)
    assert solved.graph
    in_use = by_name.preferred
    unpinned = in_use.keys() & solved.graph.copies.keys() if solved.request.may.move_pins else ()
    return (
        {name: in_use[name] for name in unpinned} | pinned | {name: in_use[name] for name in by_name.pipeline.vendored}
    )


def _renewed(by_name: RegistryModules, entries: Sequence[Entry], moved: Sequence[Change]) -> Iterator[Change]:
    """Entries that keep their version, but not all else."""
    pins, changed = by_name.pipeline.pins.by_key, {change.name for change in moved}
    for entry in entries:
        old = pins[entry.key].entry if entry.key in pins else entry
        if old == entry or entry.name in changed:
            continue
        if old.path and old.version != entry.version:
            reason = f"as in modules.json; to move it, run `nfsolve update {entry.name}@{old.version}`"
        elif old.path and old.checksum != entry.checksum:
            reason = f"the files in {entry.path} have changed"
        elif old.checksum != entry.checksum:
            reason = "its version was edited" if old.checksum else "completed with its checksum"
        elif old.override != entry.override:
            reason = "overridden" if entry.override else "its override has ended"
        elif old.transitive != entry.transitive:
            reason = "now transitive" if entry.transitive else "now direct"
        else:
            reason = f"range {entry.range or 'dropped'}" if old.range != entry.range else "its entry is renewed"
        yield Change(entry.name, entry.version, entry.version, reason)


def _warnings(by_name: RegistryModules, solved: Attempt, graph: Graph) -> Iterator[str]:
    overlay = overlay_of(solved.catalog)
    for name, version in sorted(overlay.laid_over & graph.releases.keys()):
        if name not in overlay.unavailable and not by_name.session.access.offline:
            hint = "" if by_name.client.owner(name) else by_name.client.suggestion(name)
            yield "; ".join(
                filter(None, [f"{label(name)} {version} is not in the registry, and is kept as it is", hint])
            )
    yield from choice_warnings(solved.catalog, graph)


def _with_nextflow_warnings(plan: WritePlan, pipeline: Pipeline, solved: Attempt, graph: Graph) -> WritePlan:
    """A warning is not worth a request for each module, so this comes last and reads the bundles that are there."""
    promise, where = pipeline.config.manifest("nextflowVersion")
    if solved.request.nextflow_version or not promise:
        return plan
    releases = overlay_of(solved.catalog).with_nextflow([*graph.releases.values()], download=False)
    warnings = (*plan.resolution.warnings, *nextflow_warnings(releases, promise, where))
    return plan._replace(resolution=plan.resolution.replace(warnings=warnings))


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
