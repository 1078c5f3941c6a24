"""Takes direct modules out of a pipeline, with all that only they needed. Nothing is solved, so nothing else moves."""

from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import find_name, label, labels
from nfsolve.checks.selector import stranded_warnings
from nfsolve.checks.standing import analysis_of
from nfsolve.formats.folders import File
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.installed import InstalledTree, marker_content, marker_name
from nfsolve.pipeline.matching import folders_above, mismatched_paths, unwanted_paths
from nfsolve.pipeline.sync import Sync
from nfsolve.pipeline.transaction import Edit, Writes, joined
from nfsolve.resolving.success import resolution_of
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import Change
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.by_name.installing import RegistrySupplier
from nfsolve.stores.routing import Stores
from nfsolve.stores.vendored.containers import container_config_edits
from nfsolve.stores.vendored.removal import vendored_removal

_Writes: TypeAlias = dict[str, Edit | File | None]


def plan_removal(stores: Stores, typed: Sequence[str], keep_files: bool, force: bool) -> WritePlan:
    pipeline, pins, before = stores.pipeline, stores.pipeline.pins, _graph_now(stores)
    on_top = {copy.name: copy.version for path, copy in pipeline.installed.modules.items() if "/modules/" not in path}
    in_block = {entry.name for entry in pins.entries}
    names = {find_name(text, {*before.copies, *on_top, *pins.side, *in_block}) for text in typed}
    graph = before.reduced_to(requirement for requirement in before.requirements if requirement.name not in names)
    _refuse_transitive(before, graph, names)

    gone = before.releases.keys() - graph.releases.keys()
    gone |= {ReleaseId(name, on_top.get(name, "")) for name in names - before.copies.keys()}
    registry_paths, registry_writes = _registry_files(stores, before, graph, names, gone, keep_files, force)
    entries = _entries_left(pins.entries, graph, names, gone)
    vendored_paths: list[str] = []
    vendored_writes: Writes = {}
    if vendored := stores.vendored:
        vendored_paths, vendored_writes = vendored_removal(vendored.files, graph, names, keep_files, force)
        entries = [
            entry._replace(checksum=vendored.local.checksum_to_pin(entry.name, vendored_writes))
            if entry.path
            else entry
            for entry in entries
        ]
    outside_the_block = pins.side.keys() - in_block - names
    edits = pins.edits(entries, pins.policy, pipeline.block_path(), spared=outside_the_block)
    configs, kept_lines = container_config_edits(pipeline, vendored_writes, force)
    writes = joined(edits, registry_writes, vendored_writes, configs)
    # As in the pins, a vendored module that a workflow needs is direct only if the pipeline itself asks for it.
    asked = {requirement.name for requirement in pipeline.declared_requirements} - names
    needed = {target.name for edges in graph.edges.values() for _, target in edges}
    transitive = (needed & pipeline.vendored.keys()) - asked
    resolution = resolution_of(graph)
    resolution = resolution.replace(
        modules=tuple(m.replace(direct=False) if m.name in transitive else m for m in resolution.modules),
        changes=tuple(Change(name, version or None, None) for name, version in sorted(gone)),
        written=tuple(sorted(path for path, write in writes.items() if isinstance(write, Edit))),
        removed=() if keep_files else tuple(sorted(registry_paths + vendored_paths)),
        warnings=(*_still_used(stores, graph, names), *kept_lines, *(() if keep_files else _stranded(stores, gone))),
        notes=tuple(f"{label(n)} stays, for {labels(_users(graph, n))}" for n in sorted(names & graph.copies.keys())),
    )
    return WritePlan(resolution, writes)


def _graph_now(stores: Stores) -> Graph:
    """A vendored module that was installed by name counts as direct here, so that it outlives its workflow."""
    graph, own = stores.recorded(partial=True), stores.vendored.local.standalone if stores.vendored else []
    assert graph is not None
    roots = {requirement.root: ReleaseId(requirement.name, graph.copies[requirement.name][0]) for requirement in own}
    return graph._replace(requirements=(*graph.requirements, *own), roots={**graph.roots, **roots})


def _entries_left(
    entries: Sequence[Entry], graph: Graph, names: Collection[str], gone: Collection[ReleaseId]
) -> list[Entry]:
    needed = {target.name for edges in graph.edges.values() for _, target in edges}
    left = []
    for entry in entries:
        if (entry.name, entry.version) in gone or (entry.name in names and entry.name not in needed):
            continue
        if entry.name in names:
            entry = entry._replace(transitive=True, included=False, listed=False, range="")
        elif entry.path and entry.transitive and entry.name not in needed:
            entry = entry._replace(transitive=False, listed=True)
        is_main = graph.copies.get(entry.name, ())[:1] == (entry.version,)
        left.append(entry._replace(further_copy=False) if is_main else entry)
    return left


def _refuse_transitive(before: Graph, after: Graph, names: Collection[str]) -> None:
    direct = {name for name, _ in before.roots}
    for name in sorted(names):
        if name in after.copies and name not in direct:
            raise RefusedError(f"{label(name)} is only here for {labels(_users(after, name))}\nremove that instead")


def _users(graph: Graph, name: str) -> list[str]:
    return sorted({user.name for node, users in graph.users().items() if node.name == name for user, _ in users})


def _still_used(stores: Stores, graph: Graph, names: Collection[str]) -> Iterator[str]:
    for declared in stores.pipeline.declared_requirements:
        if declared.name in names:
            lost = (
                declared.name in stores.pipeline.vendored
                and declared.name not in graph.copies
                and declared.kind is RequirementKind.INCLUDED
            )
            outcome = "the pipeline will not run" if lost else "the next freeze will pin it again"
            yield f"{label(declared.name)} is still {declared.origin}; {outcome}"


def _stranded(stores: Stores, gone: Collection[ReleaseId]) -> Iterator[str]:
    if stores.process_config.selectors:
        analysis = analysis_of(stores.pipeline, stores.scripts_at_hand(), stores.in_use)
        yield from stranded_warnings(analysis, stores.process_config, gone)


def _registry_files(
    stores: Stores,
    before: Graph,
    graph: Graph,
    names: Collection[str],
    gone: Collection[ReleaseId],
    keep_files: bool,
    force: bool,
) -> tuple[list[str], _Writes]:
    pipeline, tree = stores.pipeline, stores.pipeline.installed
    wanted = pipeline.places(graph, pipeline.vendored)
    spare = unwanted_paths(tree, wanted, names)
    going = {*names, *(name for name, _ in gone)}
    had_a_place = {} if before.may_have_cycle() else pipeline.places(before, pipeline.vendored)
    tops = tuple(f"{path}/" for path in spare if tree.modules[path].name in going or path in had_a_place)
    unwanted = [path for path in spare if f"{path}/".startswith(tops)]
    if keep_files:
        return unwanted, _handed_over(tree, unwanted)
    # Only the folders around those that go are touched, to renew their markers, and those whose main copy goes.
    apart = set(mismatched_paths(tree, wanted))
    around = tuple(f"{path}/" for path in wanted if any(inner.startswith(f"{path}/") for inner in unwanted))
    staying = {path: release for path, release in wanted.items() if f"{path}/".startswith(around) and path not in apart}
    replaced = tuple(f"{p}/" for p in apart if p in tree.modules and (wanted[p].name, tree.modules[p].version) in gone)
    staying |= {path: release for path, release in wanted.items() if f"{path}/".startswith(replaced)}
    return unwanted, {**Sync(tree, staying, RegistrySupplier(stores.by_name), force).plan(unwanted).writes}


def _handed_over(tree: InstalledTree, paths: Sequence[str]) -> _Writes:
    """Without its marker a folder is the user's own. Inside another module, it would pass for that one's files."""
    writes: _Writes = {}
    for path in paths:
        if marker := tree.modules[path].marker:
            inside = any(outer in tree.modules and outer not in paths for outer in folders_above(path))
            kept = File(marker_content(path, marker._replace(foreign=True)))
            writes[f"{path}/{marker_name(path)}"] = kept if inside else None
    return writes
