"""What deserves a look in a pipeline, beyond whether it resolves."""

from collections.abc import Iterable, Iterator

from nfsolve.base.names import label
from nfsolve.pipeline.installed import CORRUPTED, MODIFIED
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.results.findings import Finding, Integrity
from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.stores.file_states import WRONG_VERSION
from nfsolve.stores.routing import Stores

OTHER_VERSION = "holds another version than is pinned"


def local_findings(stores: Stores, graph: Graph | None) -> Iterator[Finding]:
    pipeline = stores.pipeline
    yield from unpinned(pipeline, graph)
    yield from unused(pipeline, stores.recorded(partial=True))
    for store in stores.all:
        yield from store.local_findings()
    # Vendored files are compared with the pins, and installed ones with their markers too.
    can_compare = pipeline.pins.entries if pipeline.vendored else pipeline.installed.modules
    if can_compare:
        yield from modified(stores.integrity(name_files=False))
        yield from installed_skew(pipeline)


def modified(places: Iterable[Integrity]) -> Iterator[Finding]:
    for place in places:
        if place.state == WRONG_VERSION:
            yield Finding("modified", place.name, f"{place.path} {OTHER_VERSION}")
        elif place.state in (MODIFIED, CORRUPTED):
            yield Finding("modified", place.name, f"{place.path} is {place.state}")


def unpinned(pipeline: Pipeline, graph: Graph | None) -> Iterator[Finding]:
    pinned = {*(entry.name for entry in pipeline.pins.entries), *pipeline.pins.side, *pipeline.vendored}
    declared_requirements = {declared.name: declared for declared in reversed(pipeline.declared_requirements)}
    for name in sorted({*declared_requirements, *(graph.copies if graph else ())} - pinned):
        declared = declared_requirements.get(name)
        yield Finding(
            "unpinned",
            name,
            f"is {declared.kind if declared else 'needed'} but not pinned",
            declared and declared.where,
        )


def unused(pipeline: Pipeline, graph: Graph | None) -> Iterator[Finding]:
    """Pinned or vendored, and neither included nor needed by anything that is."""
    if graph is None:
        return
    listed = {declared.name for declared in pipeline.declared_requirements if declared.kind is RequirementKind.LISTED}
    used = {name for name, _ in graph.below(node for node in graph.roots.values() if node.name in pipeline.included)}
    used |= pipeline.included
    reasons = {r.name: r for r in graph.requirements}
    for name in sorted((pipeline.vendored.keys() | reasons.keys()) - used):
        module = pipeline.vendored.get(name)
        where = pipeline.modules_json.where(*module.keys) if module else reasons[name].where
        verb = "vendored" if module else "listed" if name in listed else "pinned"
        yield Finding("unused", name, f"is {verb} but never included", where)


def installed_skew(pipeline: Pipeline) -> Iterator[Finding]:
    copies = pipeline.installed.modules
    settled = {entry.name for entry in pipeline.pins.entries if entry.override}  # or reported already
    for path, user in copies.items():
        if not (path.startswith("modules/@") or any(other.startswith(f"{path}/modules/") for other in copies)):
            continue
        for name, constraint, where in user.manifest().dependencies:
            places = [f"{path}/modules/{name}", f"modules/@{name}"]
            found = [copy for other, copy in copies.items() if other in places or other.startswith(f"{places[1]}@")]
            if found and name not in settled and not any(not c.version or allows(constraint, c.version) for c in found):
                settled.add(name)
                yield Finding(
                    "skew", name, f"is at {found[0].version}, but {label(user.name)} needs {constraint}", where
                )
