"""Where each chosen release belongs on disk."""

from collections.abc import Iterable

from nfsolve.base.errors import RefusedError
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId

MAX_PLACES = 20_000
_MAX_PATH = 3000


def places(graph: Graph, nested: Iterable[ReleaseId], scoped: Iterable[ReleaseId]) -> dict[str, ReleaseId]:
    """By path. Released Nextflow looks for a module's dependencies inside it, so each gets its own copies.

    A scoped pipeline is flat, with further copies beside the main one. The graph must have no cycle.
    """
    found = {
        f"modules/@{name}" + ("" if version == graph.copies[name][0] else f"@{version}"): ReleaseId(name, version)
        for name, version in graph.below(scoped)
    }
    pending = [("", node) for node in nested]
    while pending:
        parent, node = pending.pop()
        path = f"{parent}modules/{node.name}"
        found[path] = node
        if len(found) > MAX_PLACES or len(path) > _MAX_PATH:
            raise RefusedError(
                f"nesting these modules would pass the limit of {MAX_PLACES:,} folders, or of a path's length\n"
                "include them with @, which installs each module once"
            )
        pending += [(f"{path}/", edge.target) for edge in graph.edges[node]]
    return dict(sorted(found.items()))
