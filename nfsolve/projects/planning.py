"""From a solved pipeline to the writes that record it, and install it if the command asks for that."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.names import label, labels
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.pipeline.pins import OWN_CONFIG
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.by_name.checksums import confirm_checksums
from nfsolve.projects.by_name.hard_pins import entries_for
from nfsolve.projects.project import WritePlan
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import changes, nextflow_warnings, resolution_of
from nfsolve.results.resolution import Change
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.versions import is_commit

if TYPE_CHECKING:
    from nfsolve.formats.folders import File
    from nfsolve.projects.nextflow import NextflowProject
    from nfsolve.projects.vendored.vendoring import VendoredPlan


def plan(project: "NextflowProject", solved: Attempt) -> WritePlan:
    assert solved.graph
    pipeline, request = project.pipeline, solved.request
    copied = project.vendoring.plan(request, solved.graph) if project.vendoring else None
    vendored = copied.modules if copied else {}
    graph, drifted = _with_checksums(project, solved, vendored), frozenset[str]()
    if copied:
        graph, drifted = _with_vendored_checksums(project.pipeline, graph, copied, request)
    entries = _entries(project, graph, request, {name: module.path for name, module in vendored.items()})

    path = pipeline.block_path(request.with_at)
    duplicates = solved.catalog.problem.policy is Policy.ALLOW_DUPLICATES
    creates_spec = bool(request.added) and pipeline.is_scoped(request.with_at)
    edits = pipeline.pins.edits(entries, duplicates, path, creates_spec)
    writes: dict[str, Edit | File | None] = {**edits, **(copied.writes if copied else {})}

    resolution = resolution_of(graph)
    warnings = [*_warnings(project, solved, graph), *resolution.warnings]
    notes = [*resolution.notes, *_notes(project, path, edits)]
    moved = [_with_direction(change, solved) for change in changes(_before(project, solved), graph, request)]
    resolution = resolution.replace(
        changes=tuple(sorted([*moved, *_renewed(project, entries, moved)], key=lambda change: change.name)),
        written=tuple(sorted(path for path, write in writes.items() if isinstance(write, Edit))),
    )
    if copied:
        warnings += copied.warnings
        if drifted:
            warnings.append(
                f"the files of {labels(sorted(drifted))} differ from those that were frozen; "
                "`nfsolve freeze` accepts that, and `nfsolve install --force` restores them from git"
            )
        direct = {entry.name for entry in entries if not entry.transitive}
        modules = (m.replace(direct=m.name in direct) if m.name in vendored else m for m in resolution.modules)
        resolution = resolution.replace(modules=tuple(modules))
        resolution = resolution.replace(installed=tuple(copied.installed), removed=tuple(copied.removed))
    if request.may.write_files:
        warnings += project.previews.warnings(request, graph)
        resolution = resolution.replace(interface_changes=tuple(project.previews.interface_changes(request, graph)))
    resolution = resolution.replace(warnings=tuple(warnings), notes=tuple(notes))
    planned = WritePlan(resolution, writes, bool(copied and copied.writes), drifted)
    if request.checking or (not request.may.install_files and not (project.root / "modules").is_dir()):
        return planned
    from nfsolve.projects.by_name.installing import with_files

    return with_files(project, planned, request, graph, vendored)


def _entries(project: "NextflowProject", graph: Graph, request: SolveRequest, paths: Mapping[str, str]) -> list[Entry]:
    """The entry of a vendored module tells what its files include, not what its release was published with."""
    entries = entries_for(project.pipeline, graph, request, paths)
    as_it_is = project.recorded(partial=True) if paths and request.may.write_files else None
    if as_it_is is None:
        return entries
    true = {entry.name: entry for entry in entries_for(project.pipeline, as_it_is, SolveRequest(), paths) if entry.path}
    entries = [true[e.name]._replace(version=e.version, checksum=e.checksum) if e.name in true else e for e in entries]
    if project.vendoring and project.vendoring.missing:
        # Until the missing folders are restored, the files cannot tell, and the pins stand.
        pinned = {(entry.name, entry.version): entry for entry in project.pipeline.pins.entries if entry.path}
        return [pinned.get((entry.name, entry.version), entry) for entry in entries]
    return entries


def _with_direction(change: Change, solved: Attempt) -> Change:
    """Commit versions do not show that a move is a step back."""
    listing = solved.catalog.listings.get(change.name)
    old, new = (listing.dates.get(version or "", "") if listing else "" for version in (change.old, change.new))
    if not (new and new < old and is_commit(change.new or "")):
        return change
    return change.replace(reason="; ".join(filter(None, [f"back from {old[:10]} to {new[:10]}", change.reason])))


def _with_checksums(project: "NextflowProject", solved: Attempt, vendored: Mapping[str, Vendored]) -> Graph:
    assert solved.graph
    pipeline, releases = project.pipeline, dict(solved.graph.releases)
    laid_over = project.overlay_of(solved.catalog).laid_over
    if listed := [release for node, release in releases.items() if node.name not in vendored and node not in laid_over]:
        checked = confirm_checksums(
            project.client, listed, [*pipeline.pins.outside, *pipeline.pins.in_block], project.session.started_at
        )
        releases |= {release.id: release for release in checked}
    return solved.graph._replace(releases=releases)


def _with_vendored_checksums(
    pipeline: Pipeline, graph: Graph, copied: "VendoredPlan", request: SolveRequest
) -> tuple[Graph, frozenset[str]]:
    """Only a freeze accepts edits. Also gives the modules that have some which are not accepted."""
    releases, drifted = dict(graph.releases), set()
    for name, module in copied.modules.items():
        stays = name in pipeline.vendored and pipeline.vendored[name].commit == module.commit
        checksum = pipeline.vendored_checksum(name, copied.writes) if stays else ""
        pin = pipeline.pins.by_key.get(f"@{name}")
        accepts = name not in request.drifted and (request.may.accept_edits or request.checking)
        if stays and not accepts and pin and pin.entry.version == module.version and pin.entry.checksum:
            pinned = pipeline.vendored_pin_after(name, copied.writes)
            drifted |= {name} if checksum not in ("", pinned) else set()
            checksum = pinned
        releases[ReleaseId(name, module.version)] = releases[ReleaseId(name, module.version)]._replace(
            checksum=checksum
        )
    return graph._replace(releases=releases), frozenset(drifted)


def _before(project: "NextflowProject", solved: Attempt) -> dict[str, Sequence[str]]:
    """A freeze reports on the block; an update on what the pipeline has been running."""
    pinned: dict[str, list[str]] = {}
    for entry in project.pipeline.pins.entries:
        pinned.setdefault(entry.name, []).append(entry.version)
    if not solved.request.may.write_files:
        return dict(pinned)
    assert solved.graph
    in_use = project.preferred()
    unpinned = in_use.keys() & solved.graph.copies.keys() if solved.request.may.move_pins else ()
    return (
        {name: in_use[name] for name in unpinned} | pinned | {name: in_use[name] for name in project.pipeline.vendored}
    )


def _renewed(project: "NextflowProject", entries: Sequence[Entry], moved: Sequence[Change]) -> Iterator[Change]:
    """Entries that keep their version, but not all else."""
    pins, changed = project.pipeline.pins.by_key, {change.name for change in moved}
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
        elif old.transitive != entry.transitive:
            reason = "now transitive" if entry.transitive else "now direct"
        else:
            reason = f"range {entry.range or 'dropped'}" if old.range != entry.range else "its entry is renewed"
        yield Change(entry.name, entry.version, entry.version, reason)


def _warnings(project: "NextflowProject", solved: Attempt, graph: Graph) -> Iterator[str]:
    overlay = project.overlay_of(solved.catalog)
    for name, version in sorted(overlay.laid_over & graph.releases.keys()):
        if name not in overlay.unheard and not project.session.access.offline:
            hint = "" if project.client.owner(name) else project.client.suggestion(name)
            yield "; ".join(
                filter(None, [f"{label(name)} {version} is not in the registry, and is kept as it is", hint])
            )
    if not solved.request.nextflow_version:
        yield from nextflow_warnings(graph, *project.pipeline.config.manifest("nextflowVersion"))


def _notes(project: "NextflowProject", path: str, edits: Mapping[str, Edit]) -> Iterator[str]:
    pins = project.pipeline.pins
    if path == OWN_CONFIG and pins.block is None and path in edits:
        yield f"pins go to {path}, because released Nextflow warns of each unknown key in its own config; commit it"
    elif path in edits and not pins.would_find(path):
        yield f"later commands will not look in {path}; add `includeConfig '{path}'` to nextflow.config"
