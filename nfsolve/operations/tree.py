"""The whole graph, as a tree and as links."""

from collections.abc import Iterator, Mapping, Sequence

from nfsolve.base.errors import InputError
from nfsolve.base.names import find_name, label
from nfsolve.operations.current import current
from nfsolve.projects.opening import open_project, project_folder
from nfsolve.resolving.success import resolution_of
from nfsolve.results.graph import Link, Tree
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY
from nfsolve.solver.explanation import Step
from nfsolve.solver.releases import ReleaseId

_Branches = Mapping[ReleaseId, Sequence[tuple[ReleaseId, str]]]


def tree(
    path: StrPath = ".",
    module: str | None = None,
    *,
    invert: bool = False,
    depth: int | None = None,
    options: Options = DEFAULTS,
) -> Tree:
    """What each direct module needs or, with `invert`, what needs each module; `depth` levels below the top."""
    if depth is not None and depth < 0:
        raise InputError("the depth cannot be negative")
    with Session(options) as session:
        graph, warnings = current(open_project(project_folder(path), session))
    needs = {node: [(edge.target, edge.constraint) for edge in graph.edges[node]] for node in graph.releases}
    branches = graph.users() if invert else needs
    if module:
        name = find_name(module, graph.copies)
        tops = [ReleaseId(name, version) for version in graph.copies[name]]
    else:
        tops = _bottoms(needs, branches) if invert else sorted(set(graph.roots.values()))

    steps, links, seen = [], {}, set()
    for level, parent, node, constraint, repeated in _walk(tops, branches, len(needs) if depth is None else depth):
        seen.add(node)
        wanted = "" if constraint in (ANY, (parent if invert and parent else node).version) else constraint
        notes = [f"needs {wanted}" if invert and wanted else wanted]
        notes += ["(overridden)" if node.name in graph.overridden else "", "(*)" if repeated else ""]
        note = " ".join(filter(None, notes))
        steps.append(Step(level, node.name, f"{label(node.name)} {node.version}", note, repeated=repeated))
        if parent:
            user, needed = (node, parent) if invert else (parent, node)
            links[user, needed, constraint] = Link(*user, needed.name, constraint, needed.version)
    modules = tuple(m for m in resolution_of(graph).modules if (m.name, m.version) in seen)
    return Tree("ok", modules, tuple(links.values()), tuple(steps), warnings)


def _bottoms(needs: _Branches, users: _Branches) -> list[ReleaseId]:
    """The modules that need nothing, and one from each cycle that rests on none of those."""
    bottoms: list[ReleaseId] = []
    covered: set[ReleaseId] = set()
    for node in sorted(needs, key=lambda node: bool(needs[node])):
        if node not in covered:
            bottoms.append(node)
            covered.update(above for _, _, above, _, _ in _walk([node], users, len(needs)))
    return bottoms


def _walk(
    tops: Sequence[ReleaseId], branches: _Branches, depth: int
) -> Iterator[tuple[int, ReleaseId | None, ReleaseId, str, bool]]:
    """Level, parent, node, constraint, and whether the node's branches were already given."""
    given_to: dict[ReleaseId, int] = {}  # how many levels below each node
    limited = depth < len(branches)
    waiting: list[tuple[int, ReleaseId | None, ReleaseId, str]] = [(0, None, node, ANY) for node in reversed(tops)]
    while waiting:
        level, parent, node, constraint = waiting.pop()
        room = depth - level if limited else 1
        repeated = bool(branches[node]) and given_to.get(node, 0) >= room > 0
        yield level, parent, node, constraint, repeated
        if room > 0 and not repeated:
            given_to[node] = room
            waiting += [(level + 1, node, other, wanted) for other, wanted in reversed(branches[node])]
