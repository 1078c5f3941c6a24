"""Boils an unsolvable problem down to a few true statements that cannot all hold.

The steps: a minimal set of direct modules; the modules they disagree on; the requirements between; and then
as few statements as possible, by merging releases that fail alike for as long as the contradiction stands.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY
from nfsolve.solver.formula import Formula
from nfsolve.solver.problem import Policy, Requirement, Root
from nfsolve.solver.reach import Reach, reach
from nfsolve.solver.solve import allowed_versions


class Need(NamedTuple):
    """Each of these versions of `parent` needs one of the `allowed` versions of `name`."""

    parent: str
    versions: tuple[str, ...]
    name: str
    constraints: tuple[str, ...]  # as the releases state them
    allowed: tuple[str, ...]  # best first
    span: bool = False  # `allowed` was widened to every candidate from its first to its last


class Clash(NamedTuple):
    roots: dict[Root, tuple[Requirement, ...]]  # without any one of these, the rest resolve
    subjects: tuple[str, ...]  # would need two versions; none when a requirement simply has no match
    needs: tuple[Need, ...]


def find_clash(catalog: Catalog) -> Clash:
    """The problem must have no solution."""
    allowed = allowed_versions(catalog)
    grouped = catalog.problem.by_root()
    roots = _minimal_roots(catalog, allowed)
    proof = _Proof(
        catalog, reach(catalog, ((root[0], allowed[root]) for root in roots)), {r: allowed[r] for r in roots}
    )
    subjects = proof.narrow_subjects()
    proof.narrow_needs()
    proof.merge_needs()
    return Clash({root: _telling(grouped[root]) for root in roots}, subjects, tuple(proof.needs.values()))


def _minimal_roots(catalog: Catalog, allowed: dict[Root, tuple[str, ...]]) -> list[Root]:
    if hopeless := [root for root, versions in allowed.items() if not versions]:
        return hopeless[:1]
    formula = Formula(catalog, reach(catalog, ((name, versions) for (name, _), versions in allowed.items())))
    formula.add_needs()
    formula.add_one_copy_each()
    formula.add_reasons()
    switches = {formula.guard(formula.literals(root[0], versions)): root for root, versions in allowed.items()}
    # Cores differ with the order of the assumptions; the smallest of a few is the easiest to read.
    orders = [list(switches), list(reversed(switches))]
    core = min((formula.sat.minimal_core(order) or [] for order in orders), key=len)
    return sorted(switches[switch] for switch in core)


def _telling(requirements: Sequence[Requirement]) -> tuple[Requirement, ...]:
    """Those that constrain the module, or else the first that asks for it."""
    return tuple(requirement for requirement in requirements if requirement.constraint != ANY) or (requirements[0],)


class _Proof:
    """Statements that contradict each other, each behind a switch. Every step keeps the contradiction."""

    def __init__(self, catalog: Catalog, in_play: Reach, allowed: dict[Root, tuple[str, ...]]) -> None:
        self.catalog = catalog
        # All candidates get a variable, so that a widened statement can name those that are not in play.
        self.formula = formula = Formula(catalog, {name: list(catalog.ranks(name)) for name in in_play})
        self.sat = formula.sat
        formula.add_reasons()
        self.fixed = [formula.guard(formula.literals(name, versions)) for (name, _), versions in allowed.items()]
        self.needs = {self._switch(need): need for need in self._stated_needs(in_play)}
        modules: nx.DiGraph[str] = nx.DiGraph((need.parent, need.name) for need in self.needs.values())
        modules.add_nodes_from(in_play)
        layers = nx.bfs_layers(modules, sorted({name for name, _ in allowed}))
        self.depth = dict.fromkeys(in_play, 0) | {name: depth for depth, layer in enumerate(layers) for name in layer}

    def _stated_needs(self, in_play: Reach) -> Iterable[Need]:
        alike: dict[tuple[str, str, str], list[str]] = {}
        for parent, versions in in_play.items():
            for version in versions:
                for name, constraint in self.catalog.requires((parent, version)):
                    if name not in self.catalog.failures:
                        alike.setdefault((parent, name, constraint), []).append(version)
        for (parent, name, constraint), versions in alike.items():
            yield Need(parent, tuple(versions), name, (constraint,), self.catalog.matching(name, constraint))

    def _switch(self, need: Need) -> int:
        allowed = self.formula.literals(need.name, need.allowed)
        return self.formula.guard(
            *([-chosen, *allowed] for chosen in self.formula.literals(need.parent, need.versions))
        )

    def narrow_subjects(self) -> tuple[str, ...]:
        """The fewest modules for which "one version only" must be said, as near to the pipeline as possible."""
        given = [*self.fixed, *self.needs]
        if self.catalog.problem.policy is not Policy.SINGLE_VERSION or not self.sat.solve(given):
            return ()
        names = sorted(self.formula.in_play, key=lambda name: (self.depth[name], name))
        switches = {self.formula.guard(*self.formula.one_copy(name)): name for name in names}
        core = self.sat.minimal_core(list(reversed(switches)), given) or []
        if len(core) > 1:
            core = next(([switch] for switch in switches if not self.sat.solve([*given, switch])), core)
        self.fixed += core
        return tuple(sorted(switches[switch] for switch in core))

    def narrow_needs(self) -> None:
        """First whole links between two modules, so that few modules are named; then statements within them."""
        links: dict[tuple[str, str], list[int]] = {}
        for switch, need in self.needs.items():
            links.setdefault((need.parent, need.name), []).append(switch)
        # Shallow links and links of few statements are the last to be dropped.
        ordered = sorted(links, key=lambda link: (self.depth[link[0]], len(links[link]), link), reverse=True)
        switches = {self.formula.guard(*([switch] for switch in links[link])): link for link in ordered}
        kept = [
            s for switch in self.sat.minimal_core(list(switches), self.fixed) or () for s in links[switches[switch]]
        ]
        core = set(self.sat.minimal_core(kept, self.fixed) or ())
        self.needs = {switch: need for switch, need in self.needs.items() if switch in core}

    def merge_needs(self) -> None:
        links: dict[tuple[str, str], list[int]] = {}
        for switch, need in self.needs.items():
            links.setdefault((need.parent, need.name), []).append(switch)
        for switches in links.values():
            if len(switches) == 1 or self._merged(switches):
                continue
            current = switches[0]
            for following in switches[1:]:
                current = self._merged([current, following]) or following
        ranks = self.catalog.ranks
        self.needs = dict(sorted(self.needs.items(), key=lambda item: ranks(item[1].parent)[item[1].versions[0]]))

    def _merged(self, switches: Sequence[int]) -> int | None:
        """Replace these statements by a weaker one that covers them all, if the contradiction survives that."""
        needs = [self.needs[switch] for switch in switches]
        parent, name = needs[0].parent, needs[0].name
        if len({bool(need.allowed) for need in needs}) > 1:
            return None
        ranks = self.catalog.ranks(name)
        versions = sorted({v for need in needs for v in need.versions}, key=self.catalog.ranks(parent).__getitem__)
        allowed = sorted({v for need in needs for v in need.allowed}, key=ranks.__getitem__)
        constraints = tuple(dict.fromkeys(constraint for need in needs for constraint in need.constraints))
        options = [Need(parent, tuple(versions), name, constraints, tuple(allowed))]
        if len(constraints) > 2 and len(allowed) > 2:
            span = tuple(ranks)[ranks[allowed[0]] : ranks[allowed[-1]] + 1]
            options.insert(0, options[0]._replace(allowed=span, span=True))
        others = {switch: need for switch, need in self.needs.items() if switch not in switches}
        for merged in options:
            switch = self._switch(merged)
            if not self.sat.solve([*self.fixed, *others, switch]):
                self.needs = others | {switch: merged}
                return switch
        return None
