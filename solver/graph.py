"""A solution: the chosen releases, and which of them meets each requirement."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from nfsolve.solver.constraints import allows
from nfsolve.solver.problem import Requirement, Root
from nfsolve.solver.releases import Release, ReleaseId


class Edge(NamedTuple):
    constraint: str  # as declared, so an overridden target may not meet it
    target: ReleaseId


class Graph(NamedTuple):
    requirements: tuple[Requirement, ...]
    roots: Mapping[Root, ReleaseId]
    releases: Mapping[ReleaseId, Release]
    edges: Mapping[ReleaseId, tuple[Edge, ...]]
    copies: Mapping[str, tuple[str, ...]]  # the versions of each module, the main copy first
    overridden: frozenset[str] = frozenset()  # the modules whose version outranks what others require

    def below(self, nodes: Iterable[ReleaseId]) -> set[ReleaseId]:
        """These nodes and all that they need."""
        seen = set(nodes)
        waiting = list(seen)
        while waiting:
            for _, target in self.edges[waiting.pop()]:
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)
        return seen

    def above(self, nodes: Iterable[ReleaseId]) -> set[ReleaseId]:
        """These nodes and all that need them."""
        users, seen = self.users(), set(nodes)
        waiting = list(seen)
        while waiting:
            unseen = {user for user, _ in users[waiting.pop()]} - seen
            seen |= unseen
            waiting += unseen
        return seen

    def reduced_to(self, requirements: Iterable[Requirement]) -> "Graph":
        """The part that these of its requirements reach."""
        requirements = tuple(requirements)
        roots = dict(sorted((requirement.root, self.roots[requirement.root]) for requirement in requirements))
        nodes = self.below(roots.values())
        copies = {name: tuple(v for v in self.copies[name] if (name, v) in nodes) for name, _ in sorted(nodes)}
        releases = {node: release for node, release in self.releases.items() if node in nodes}
        edges = {node: self.edges[node] for node in releases}
        return Graph(requirements, roots, releases, edges, copies, self.overridden.intersection(copies))

    def with_release(self, release: ReleaseId) -> "Graph":
        """With this release in place of its module's main copy, whose requirements it keeps. Nothing is solved."""
        name, (main, *further) = release.name, self.copies[release.name]

        def swapped(node: ReleaseId) -> ReleaseId:
            return release if node == (name, main) else node

        releases = {swapped(node): found for node, found in self.releases.items()}
        releases[release] = Release(name, release.version, releases[release].requires)
        return self._replace(
            roots={root: swapped(node) for root, node in self.roots.items()},
            releases=releases,
            edges={swapped(node): tuple(Edge(c, swapped(to)) for c, to in own) for node, own in self.edges.items()},
            copies={**self.copies, name: (release.version, *further)},
        )

    def users(self) -> dict[ReleaseId, list[tuple[ReleaseId, str]]]:
        """For each release, those that need it, with their constraints."""
        found: dict[ReleaseId, list[tuple[ReleaseId, str]]] = {node: [] for node in self.releases}
        for node in self.releases:
            for constraint, target in self.edges[node]:
                found[target].append((node, constraint))
        return found

    def may_have_cycle(self) -> bool:
        """A quick test on names alone. With one copy of each module it is exact."""
        needs: dict[str, set[str]] = {name: set() for name in self.copies}
        for (name, _), edges in self.edges.items():
            needs[name].update(edge.target.name for edge in edges)
        users = Counter(name for needed in needs.values() for name in needed)
        free = [name for name in needs if not users[name]]
        for name in free:
            for needed in needs[name]:
                users[needed] -= 1
                if not users[needed]:
                    free.append(needed)
        return len(free) < len(needs)


def link(
    requirements: Sequence[Requirement],
    copies: Mapping[str, Sequence[Release]],
    roots: Mapping[Root, str] | None = None,
    fits: Callable[[str, str, str], bool] = lambda _, constraint, version: allows(constraint, version),
    overrides: Mapping[str, str] = MappingProxyType({}),
) -> Graph | None:
    """Meet each requirement with the first copy that fits, or give None if one has none.

    A root takes its module's first copy unless `roots` names a version. Copies that nothing reaches are left out.
    """
    by_node = {release.id: release for releases in copies.values() for release in releases}
    linked_roots: dict[Root, ReleaseId] = {}
    for requirement in requirements:
        name = requirement.name
        if not copies.get(name):
            return None
        version = (roots or {}).get(requirement.root, copies[name][0].version)
        if not fits(name, requirement.constraint, version):
            return None
        linked_roots[requirement.root] = ReleaseId(name, version)

    edges: dict[ReleaseId, tuple[Edge, ...]] = {}
    waiting = deque(linked_roots.values())
    while waiting:
        node = waiting.popleft()
        if node in edges:
            continue
        found = []
        for name, constraint in by_node[node].requires or ():
            wanted = overrides.get(name, constraint)
            copy = next((copy for copy in copies.get(name, ()) if fits(name, wanted, copy.version)), None)
            if copy is None:
                return None
            found.append(Edge(constraint, copy.id))
            waiting.append(copy.id)
        edges[node] = tuple(found)

    releases = {node: by_node[node] for node in sorted(edges)}
    used = {name: tuple(c.version for c in copies[name] if (name, c.version) in edges) for name, _ in releases}
    # An override of a module that nothing needs would only keep it from later updates.
    overridden = frozenset(
        overrides and overrides.keys() & {edge.target.name for own in edges.values() for edge in own}
    )
    return Graph(tuple(requirements), dict(sorted(linked_roots.items())), releases, edges, used, overridden)
