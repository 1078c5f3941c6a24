"""Where each chosen release belongs on disk."""

from collections.abc import Iterable, Mapping

from nfsolve.base.errors import RefusedError
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId

MAX_PLACES = 20_000
_MAX_PATH = 3000


def top_copies(graph: Graph, direct: Iterable[ReleaseId]) -> dict[str, ReleaseId]:
    """Nextflow 26.04 takes every module from the top of `modules/`, which has room for one version of each."""
    chosen = {node.name: node for node in direct}
    for node in sorted(graph.below(chosen.values()), key=lambda node: graph.copies[node.name].index(node.version)):
        chosen.setdefault(node.name, node)
    return chosen


def places(graph: Graph, nested: Mapping[str, ReleaseId], scoped: Iterable[ReleaseId]) -> dict[str, ReleaseId]:
    """By path. Newer Nextflow looks for a module's dependencies inside it, so each `nested` path gets its own copies.

    A scoped pipeline is flat, with further copies beside the main one. The graph must have no cycle.
    """
    found = {
        f"modules/@{name}" + ("" if version == graph.copies[name][0] else f"@{version}"): ReleaseId(name, version)
        for name, version in graph.below(scoped)
    }
    pending = sorted(nested.items(), reverse=True)
    while pending:
        path, node = pending.pop()
        if path in found:
            continue
        found[path] = node
        if len(found) > MAX_PLACES or len(path) > _MAX_PATH:
            raise RefusedError(
                f"nesting these modules would pass the limit of {MAX_PLACES:,} folders, or of a path's length\n"
                "include them with @, which installs each module once"
            )
        pending += [(f"{path}/modules/{target.name}", target) for _, target in graph.edges[node]]
    return dict(sorted(found.items()))
