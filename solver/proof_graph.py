"""The proof of a conflict as a graph of who needs what. Its nodes are facts, not yet put into words.

Each edge has a `relation`, which says how its target follows from its source.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.conflict import ConflictProof, Need
from nfsolve.solver.explanation import Relation
from nfsolve.solver.problem import Requirement
from nfsolve.solver.releases import ReleaseId


@dataclass(eq=False)
class Direct:
    """The project asks for a module."""

    name: str
    requirement: Requirement
    candidates: Sequence[str]


@dataclass(eq=False)
class Needed:
    """Some or all candidates of the fact above need a module."""

    name: str
    need: Need
    constraints: dict[str, str]  # by version of the module that has the need
    candidates: Sequence[str]

    @property
    def distinct_constraints(self) -> list[str]:
        return list(dict.fromkeys(self.constraints.values()))


@dataclass(eq=False)
class RuledOut:
    """These releases match, but may not be chosen."""

    name: str
    versions: Sequence[str]
    reason: str


@dataclass(eq=False)
class NoMatch:
    name: str


Fact: TypeAlias = Direct | Needed | RuledOut | NoMatch
ProofGraph: TypeAlias = "nx.DiGraph[Fact]"


def build_proof_graph(catalog: Catalog, proof: ConflictProof) -> ProofGraph:
    """The sources are the Direct facts. Edges are in reading order.

    A Needed whose consequences are already in the graph has one edge, with no relation, to where they are.
    """
    builder = _ProofBuilder(catalog, proof)
    for (name, _), requirements in proof.roots.items():
        builder.add_direct_module(name, requirements)
    return builder.graph


class _ProofBuilder:
    def __init__(self, catalog: Catalog, proof: ConflictProof) -> None:
        self.graph: ProofGraph = nx.DiGraph()
        self._catalog = catalog
        self._needs: dict[str, list[Need]] = {}
        self._allowed_prereleases: dict[str, set[str]] = {}
        self._expanded: dict[Need, list[Needed]] = {}
        self._reported_prereleases: set[ReleaseId] = set()
        for need in proof.needs:
            self._needs.setdefault(need.parent, []).append(need)
            self._allowed_prereleases.setdefault(need.parent, set()).update(need.versions)
            for constraint in need.constraints:
                self._allow_prereleases(need.name, [constraint])
        for (name, _), requirements in proof.roots.items():
            self._allow_prereleases(name, [requirement.constraint for requirement in requirements])

    def add_direct_module(self, name: str, requirements: Sequence[Requirement]) -> None:
        matching = self._catalog.matching_all(name, [requirement.constraint for requirement in requirements])
        candidates = self._without_unwanted_prereleases(name, matching)
        for requirement in requirements:
            direct = Direct(name, requirement, candidates)
            self.graph.add_node(direct)
            self._add_exclusions(direct, [requirement.constraint])
        # Depth first, so that a repeat always points to something that is read before it.
        stack = self._add_dependencies(direct)[::-1]
        while stack:
            stack += self._expand(stack.pop())[::-1]

    def _expand(self, fact: Needed) -> list[Needed]:
        expanded = self._expanded.setdefault(fact.need, [])
        original = next((other for other in expanded if other.constraints.keys() >= fact.constraints.keys()), None)
        if original is None:
            expanded.append(fact)
            self._add_exclusions(fact, fact.distinct_constraints)
            return self._add_dependencies(fact)
        if self._needs_by_versions(fact):
            self.graph.add_edge(fact, original, relation=None)
        return []

    def _needs_by_versions(self, fact: Direct | Needed) -> dict[tuple[str, ...], list[Need]]:
        """The needs of a fact's candidates, grouped by the candidates that have them."""
        candidates = set(fact.candidates)
        groups: dict[tuple[str, ...], list[Need]] = {}
        for need in self._needs.get(fact.name, ()):
            if versions := tuple(version for version in need.versions if version in candidates):
                groups.setdefault(versions, []).append(need)
        return groups

    def _add_dependencies(self, fact: Direct | Needed) -> list[Needed]:
        """First what all its candidates need, then what depends on which of them is chosen."""
        groups = self._needs_by_versions(fact)
        added = []
        for versions in sorted(groups, key=lambda versions: len(versions) < len(fact.candidates)):
            relation: Relation = "always" if len(versions) == len(fact.candidates) else "case"
            for need in groups[versions]:
                added.append(self._dependency(need, versions))
                self.graph.add_edge(fact, added[-1], relation=relation)
        return added

    def _dependency(self, need: Need, versions: Sequence[str]) -> Needed:
        constraints = {
            version: constraint
            for version in versions
            for name, constraint in self._catalog.requires(ReleaseId(need.parent, version))
            if name == need.name and constraint in need.constraints
        }
        matching: set[str] = set()
        for constraint in set(constraints.values()):
            matching.update(self._catalog.matching(need.name, constraint))
        return Needed(need.name, need, constraints, self._without_unwanted_prereleases(need.name, sorted(matching)))

    def _add_exclusions(self, fact: Direct | Needed, constraints: Sequence[str]) -> None:
        for exclusion in self._exclusions(fact.name, constraints):
            self.graph.add_edge(fact, exclusion, relation="remark")

    def _exclusions(self, name: str, constraints: Sequence[str]) -> Iterator[RuledOut | NoMatch]:
        listing = self._catalog.listings[name]
        in_range = list(dict.fromkeys(version for wanted in constraints for version in listing.matching(wanted)))
        if not in_range:
            yield NoMatch(name)
        usable = set(self._without_unwanted_prereleases(name, in_range))
        by_reason: dict[str, list[str]] = {}
        for version in in_range:
            release = listing.releases[version]
            reason = self._catalog.excluded_because(release)
            if not reason and version not in usable and release.id not in self._reported_prereleases:
                self._reported_prereleases.add(release.id)
                reason = "no constraint names a pre-release"
            if reason:
                by_reason.setdefault(reason, []).append(version)
        for reason, versions in by_reason.items():
            yield RuledOut(name, versions, reason)

    def _allow_prereleases(self, name: str, constraints: Sequence[str]) -> None:
        # Constraints that contradict each other allow nothing together, but each may still name a pre-release.
        groups = [constraints] if self._catalog.matching_all(name, constraints) else [[each] for each in constraints]
        for group in groups:
            self._allowed_prereleases.setdefault(name, set()).update(self._catalog.allowed_prereleases(name, group))

    def _without_unwanted_prereleases(self, name: str, versions: Sequence[str]) -> list[str]:
        unwanted = self._catalog.listings[name].prereleases - self._allowed_prereleases.get(name, set())
        return [version for version in versions if version not in unwanted] or list(versions)
