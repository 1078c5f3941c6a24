"""Takes direct modules out of a pipeline, with all that only they needed. Nothing is solved, so nothing else moves."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from nfsolve.formats.folders import File
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.installed import marker_name
from nfsolve.pipeline.sync import Sync, leftovers, out_of_step
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.installing import RegistrySupplier
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.project import Plan
from nfsolve.resolving.success import resolution_of
from nfsolve.results import Change
from nfsolve.solver.errors import Error, RefusedError
from nfsolve.solver.graph import Graph
from nfsolve.solver.names import find_name, label, labels
from nfsolve.solver.problem import Verb


def removal(project: NextflowProject, typed: Sequence[str], keep_files: bool, force: bool) -> Plan:
    pipeline, before = project.pipeline, project.recorded(partial=True)
    assert before is not None
    on_top = {copy.name: copy.version for path, copy in pipeline.installed.modules.items() if "/modules/" not in path}
    known = {*before.copies, *on_top, *pipeline.pins.side, *(entry.name for entry in pipeline.pins.entries)}
    names = {find_name(text, known) for text in typed}
    own = pipeline.vendored_on_their_own()
    roots = {requirement.root: (requirement.name, pipeline.vendored[requirement.name].version) for requirement in own}
    before = before._replace(requirements=(*before.requirements, *own), roots={**before.roots, **roots})
    graph = before.reduced_to(requirement for requirement in before.requirements if requirement.name not in names)
    _refuse_transitive(before, graph, names)

    gone = {node for node in before.releases if node not in graph.releases}
    gone |= {(name, on_top.get(name, "")) for name in names - before.copies.keys()}
    gone_names = {name for name, _ in gone} - graph.copies.keys()
    entries = [e for e in pipeline.pins.entries if (e.name, e.version) not in gone and e.name not in gone_names]
    entries = [_as_transitive(entry) if entry.name in names else entry for entry in entries]
    needed = {target[0] for edges in graph.edges.values() for _, target in edges}
    # A vendored module that was installed by name outlives the workflow that included it.
    entries = [
        e._replace(transitive=False, listed=True) if e.path and e.transitive and e.name not in needed else e
        for e in entries
    ]
    side_only = pipeline.pins.side.keys() - names - {entry.name for entry in pipeline.pins.entries}
    edits = pipeline.pins.edits(entries, pipeline.pins.duplicates, pipeline.block_path(), spared=side_only)

    writes: dict[str, Edit | File | None] = dict(edits)
    removed = _registry_files(project, graph, names | gone_names, writes, keep_files, force)
    removed += _vendored_files(project, graph, names, writes, keep_files, force)
    resolution = resolution_of(graph).replace(
        changes=tuple(Change(name, version or None, None) for name, version in sorted(gone)),
        written=tuple(sorted(path for path, write in writes.items() if isinstance(write, Edit))),
        removed=() if keep_files else tuple(sorted(removed)),
        warnings=tuple(_still_used(project, graph, names)),
        notes=tuple(f"{label(n)} stays, for {labels(_users(graph, n))}" for n in sorted(names & graph.copies.keys())),
    )
    return Plan(resolution, writes)


def _refuse_transitive(before: Graph, after: Graph, names: Collection[str]) -> None:
    direct = {name for name, _ in before.roots}
    for name in sorted(names):
        if name in after.copies and name not in direct:
            raise RefusedError(f"{label(name)} is only here for {labels(_users(after, name))}\nremove that instead")


def _users(graph: Graph, name: str) -> list[str]:
    return sorted({user[0] for node, users in graph.users().items() if node[0] == name for user, _ in users})


def _as_transitive(entry: Entry) -> Entry:
    return entry._replace(transitive=True, included=False, listed=False, range="")


def _still_used(project: NextflowProject, graph: Graph, names: Collection[str]) -> Iterator[str]:
    for wish in project.pipeline.wishes:
        if wish.name in names:
            lost = (
                wish.name in project.pipeline.vendored and wish.name not in graph.copies and wish.verb is Verb.INCLUDED
            )
            outcome = "the pipeline will not run" if lost else "the next freeze will pin it again"
            yield f"{label(wish.name)} is still {wish.origin}; {outcome}"


def _registry_files(
    project: NextflowProject,
    graph: Graph,
    dropped: Collection[str],
    writes: dict[str, Edit | File | None],
    keep_files: bool,
    force: bool,
) -> list[str]:
    pipeline, tree = project.pipeline, project.pipeline.installed
    wanted = pipeline.places(graph, pipeline.vendored)
    tops = tuple(f"{path}/" for path in leftovers(tree, wanted, dropped) if tree.modules[path].name in dropped)
    unwanted = [path for path in leftovers(tree, wanted, dropped) if f"{path}/".startswith(tops)]
    if keep_files:
        # Without its marker a folder is the user's own, and a later install leaves it alone.
        writes |= dict.fromkeys(f"{path}/{marker_name(path)}" for path in unwanted if tree.modules[path].marker)
        return unwanted
    # Only the folders around those that go are touched, to renew their markers.
    apart = set(out_of_step(tree, wanted))
    around = tuple(f"{path}/" for path in wanted if any(gone.startswith(f"{path}/") for gone in unwanted))
    staying = {path: release for path, release in wanted.items() if f"{path}/".startswith(around) and path not in apart}
    writes |= Sync(tree, staying, RegistrySupplier(project), force).plan(unwanted).writes
    return unwanted


def _vendored_files(
    project: NextflowProject,
    graph: Graph,
    names: Collection[str],
    writes: dict[str, Edit | File | None],
    keep_files: bool,
    force: bool,
) -> list[str]:
    if project.vendoring is None:
        return []
    files, modules = project.vendoring.files, project.pipeline.vendored
    gone = sorted(modules.keys() - graph.copies.keys())
    if not keep_files:
        for name in () if force else gone:
            _refuse_to_lose_edits(project, name)
        writes |= files.deletions(gone)
    staying = {
        name: module._replace(
            installed_by=tuple(by for by in module.installed_by if by != module.kind or name not in names)
        )
        for name, module in modules.items()
        if name not in gone
    }
    needs = {
        name: [needed for needed, _ in project.pipeline.vendored_releases[name].requires or ()] for name in staying
    }
    writes |= files.listing_edit(files.credited(staying, needs, ()).values())
    return [modules[name].path for name in gone]


def _refuse_to_lose_edits(project: NextflowProject, name: str) -> None:
    assert project.vendoring
    module, files = project.pipeline.vendored[name], project.vendoring.files
    problem = "cannot be compared with its repository, and may have local edits"
    if module.patch and (project.root / module.patch).exists():
        problem = "has local edits, in its patch"
    elif not files.local(name):
        return
    else:
        with suppress(Error):
            if {"added", "changed"}.isdisjoint(files.unrecorded_edits(name).values()):
                return
            problem = "has local edits"
    raise RefusedError(f"{module.path} {problem}\nnothing was changed; use --keep-files, or --force to delete it")
