"""Chains and cycles in a solution. Importing networkx is slow, so only code that shows one comes here."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import islice

import networkx as nx

from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId


def chains_to(graph: Graph, targets: Sequence[ReleaseId], limit: int) -> list[list[ReleaseId]]:
    """Up to `limit` chains from a direct module down to any of the targets, shortest first."""
    digraph = _digraph(graph)
    distance = nx.multi_source_dijkstra_path_length(digraph.reverse(copy=False), targets)
    return list(islice(_shortest_first(graph, distance), limit))


def _shortest_first(graph: Graph, distance: dict[ReleaseId, float]) -> Iterator[list[ReleaseId]]:
    """Best-first search. The distances are exact, so no step is wasted however many chains there are."""
    starts = {node for node in graph.roots.values() if node in distance}
    frontier: list[tuple[float, tuple[ReleaseId, ...]]] = sorted((distance[node], (node,)) for node in starts)
    steps_left = 200_000  # only cycles can make the search wander
    while frontier and steps_left:
        steps_left -= 1
        _, chain = heappop(frontier)
        if not distance[chain[-1]]:
            yield list(chain)
            continue
        for target in {edge.target for edge in graph.edges[chain[-1]]}:
            if target in distance and target not in chain:
                heappush(frontier, (len(chain) + distance[target], (*chain, target)))


def first_cycle(graph: Graph) -> list[ReleaseId] | None:
    """The shortest chain that leads back to the same module, in any version, from the smallest name that has one."""
    digraph = _digraph(graph)
    by_name: nx.DiGraph[str] = nx.DiGraph((source.name, target.name) for source, target in digraph.edges)
    looped = {name for names in nx.strongly_connected_components(by_name) if len(names) > 1 for name in names}
    for name in sorted(looped.union(nx.nodes_with_selfloops(by_name))):
        loops = [
            [*path, edge.target]
            for version in graph.copies[name]
            for path in nx.single_source_shortest_path(digraph, ReleaseId(name, version)).values()
            for edge in graph.edges[path[-1]]
            if edge.target.name == name
        ]
        if loops:
            return min(loops, key=lambda loop: (len(loop), loop))
    return None


def chain_into(graph: Graph, cycle: Sequence[ReleaseId]) -> list[ReleaseId]:
    """The shortest chain from a direct module into the cycle, and once around it."""
    closed = cycle[0] == cycle[-1]  # or else it comes back to another copy, and has only one way in
    paths = nx.multi_source_dijkstra_path(_digraph(graph), sorted(graph.roots.values()))
    entry = min(range(len(cycle) - 1 if closed else 1), key=lambda index: len(paths[cycle[index]]))
    return [*paths[cycle[entry]], *cycle[entry + 1 :], *cycle[1 : entry + 1]]


def _digraph(graph: Graph) -> "nx.DiGraph[ReleaseId]":
    digraph: nx.DiGraph[ReleaseId] = nx.DiGraph()
    digraph.add_nodes_from(graph.releases)
    digraph.add_edges_from((node, edge.target) for node in graph.releases for edge in graph.edges[node])
    return digraph
