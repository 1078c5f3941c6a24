"""Finds the highest compatible versions with MaxSAT: one aim after another, each settled before the next."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.formula import Formula
from nfsolve.solver.problem import Policy, Requirement, Root
from nfsolve.solver.reach import Reach, parts
from nfsolve.solver.releases import ReleaseId

_DEEP = 8  # layers


class Assignment(NamedTuple):
    roots: dict[Root, str]
    nodes: set[ReleaseId]


class _Choice(NamedTuple):
    """A place that one of these versions must fill."""

    name: str
    versions: Sequence[str]  # best first
    literals: Sequence[int]


def optimum(catalog: Catalog, in_play: Reach, allowed: Mapping[Root, Sequence[str]]) -> Assignment | None:
    """The best solution, or None if there is none. `allowed` gives the versions that each root may take."""
    plan = Assignment({}, set())
    grouped = catalog.problem.by_root()
    roots_of: dict[str, list[Root]] = {}
    for root in allowed:
        roots_of.setdefault(root[0], []).append(root)
    for part in parts(catalog, in_play):
        roots = {root: allowed[root] for name in part for root in roots_of.get(name, ())}
        found = _lone_module(catalog, part, roots) or _Search(catalog, part, roots, grouped).run()
        if found is None:
            return None
        plan.roots.update(found.roots)
        plan.nodes.update(found.nodes)
    return plan


def _lone_module(catalog: Catalog, part: Reach, allowed: Mapping[Root, Sequence[str]]) -> Assignment | None:
    """Most modules neither need nor are needed by another, and do not deserve a SAT solver."""
    if len(part) > 1 or len(allowed) > 1:
        return None
    ((root, versions),) = allowed.items()
    name = root[0]
    if not versions or catalog.needed_by(name, versions):
        return None
    version = next((kept for kept in catalog.problem.kept(name)[:1] if kept in versions), versions[0])
    return Assignment({root: version}, {ReleaseId(name, version)})


class _Search:
    def __init__(
        self,
        catalog: Catalog,
        in_play: Reach,
        allowed: Mapping[Root, Sequence[str]],
        grouped: Mapping[Root, Sequence[Requirement]],
    ) -> None:
        self.catalog = catalog
        self.problem = catalog.problem
        self.single = self.problem.policy is Policy.SINGLE_VERSION
        self.formula = formula = Formula(catalog, in_play)
        self.sat = formula.sat
        direct = {name for name, _ in allowed}
        self.transitive = [name for name in in_play if name not in direct and in_play[name]]
        formula.add_needs()
        formula.add_one_copy_each()
        formula.add_reasons(
            [grouped[root] for root in allowed], always=any(name in self.problem.raised for name in self.transitive)
        )
        self.roots = {root: self._root_choice(root[0], versions) for root, versions in allowed.items()}

    def run(self) -> Assignment | None:
        problem, formula = self.problem, self.formula
        self.sat.lean_to(
            formula.chosen[ReleaseId(name, versions[0])] for name, versions in formula.in_play.items() if versions
        )
        if not self.sat.solve():
            return None
        direct = list(self.roots.values())
        if problem.policy is Policy.FEWEST_COPIES:
            self._share_copies()
        self._lift(choice for choice in direct if choice.name in problem.upgraded_first)
        self._lift_transitive(problem.upgraded_first)
        self._lift(choice for choice in direct if choice.name in problem.raised)
        self._keep_direct(direct)
        self._lift(choice for choice in direct if choice.name not in problem.raised)
        if problem.policy is Policy.ALLOW_DUPLICATES:
            self._share_copies()
        self._lift_transitive(problem.raised)
        self._keep_transitive()
        roots = dict(zip(self.roots, self._settle(direct), strict=True))
        return Assignment(
            roots, self._settle_layers({ReleaseId(name, version) for (name, _), version in roots.items()})
        )

    def _choice(self, name: str, versions: Sequence[str]) -> _Choice:
        return _Choice(name, versions, self.formula.literals(name, versions))

    def _root_choice(self, name: str, versions: Sequence[str]) -> _Choice:
        choice = _Choice(name, versions, self.formula.root_literals(name, versions))
        self.sat.add(choice.literals or [self.formula.guard([])])
        return choice

    def _lift(self, choices: Iterable[_Choice]) -> None:
        """The fewest releases behind, in total."""
        weights: Counter[int] = Counter()
        for name, versions, literals in choices:
            ranks = self.catalog.ranks(name)
            for rung, version, lower in zip(self.formula.ladder(literals), versions, versions[1:], strict=False):
                weights[rung] += ranks[lower] - ranks[version]
        self.sat.maximise(weights)

    def _lift_transitive(self, names: Collection[str]) -> None:
        self._lift(self._choice(name, self.formula.in_play[name]) for name in self.transitive if name in names)

    def _keep_direct(self, choices: Sequence[_Choice]) -> None:
        weights: Counter[int] = Counter()
        for name, versions, literals in choices:
            if kept := [version for version in self.problem.kept(name) if version in versions]:
                weights[literals[versions.index(kept[0])]] += 1
        self.sat.maximise(weights)

    def _keep_transitive(self) -> None:
        """A module that is dropped has not moved, so nothing is kept merely for being preferred."""
        stays: list[int] = []
        # Where copies coexist, a direct module may have further ones, and each counts by itself.
        for name in self.transitive if self.single else self.formula.in_play:
            if kept := self.problem.kept(name):
                others = self.formula.literals(name, (v for v in self.formula.in_play[name] if v not in kept))
                unchosen = [[-literal] for literal in others]
                stays += [self.formula.guard(*unchosen)] if self.single else map(self.formula.guard, unchosen)
        self.sat.maximise(dict.fromkeys(stays, 1))

    def _share_copies(self) -> None:
        formula = self.formula
        self.sat.maximise({formula.guard(clause): 1 for name in formula.in_play for clause in formula.one_copy(name)})

    def _settle_layers(self, layer: set[ReleaseId]) -> set[ReleaseId]:
        settled: set[ReleaseId] = set()
        names: set[str] = set()
        depth = 0
        while layer:
            depth += 1
            if depth == _DEEP:
                self._guess_the_rest()
            settled |= layer
            names |= {name for name, _ in layer}
            wants: dict[tuple[str, str], list[str]] = {}
            for name, constraint in sorted({want for node in layer for want in self.catalog.requires(node)}):
                if name not in self.catalog.failures and not (self.single and name in names):
                    wants.setdefault((name, "" if self.single else constraint), []).append(constraint)
            choices = [self._choice(name, self.catalog.matching_all(name, both)) for (name, _), both in wants.items()]
            choices = [c for c in choices if not any((c.name, version) in settled for version in c.versions)]
            layer = {
                ReleaseId(choice.name, version) for choice, version in zip(choices, self._best(choices), strict=True)
            }
        return settled

    def _best(self, choices: Sequence[_Choice]) -> list[str]:
        """No search is needed where the last model has each choice at the best that is still open to it."""
        places = [self._first_open(choice.literals) for choice in choices]
        if not all(self.sat.holds(choice.literals[place]) for choice, place in zip(choices, places, strict=True)):
            self._lift(choices)
            return self._settle(choices)
        for choice, place in zip(choices, places, strict=True):
            self.sat.add([choice.literals[place]])
        return [choice.versions[place] for choice, place in zip(choices, places, strict=True)]

    def _first_open(self, literals: Sequence[int]) -> int:
        sat = self.sat
        return next((place for place, lit in enumerate(literals) if sat.holds(lit) or not sat.refutes(lit)), 0)

    def _guess_the_rest(self) -> None:
        """A model that is already right for the layers to come saves a call on the whole formula for each."""
        phases = []
        for name, versions in self.formula.in_play.items():
            literals = self.formula.literals(name, versions)
            best = self._first_open(literals)
            phases += [literal if place == best else -literal for place, literal in enumerate(literals)]
            phases += [rung if place >= best else -rung for place, rung in enumerate(self.formula.ladder(literals))]
        self.sat.lean_to(phases)
        self.sat.solve()

    def _settle(self, choices: Sequence[_Choice]) -> list[str]:
        """Fix each choice at its best version that still allows the optimum, so that ties always break alike."""
        versions = [""] * len(choices)
        for index in sorted(range(len(choices)), key=lambda index: self._turn(choices[index])):
            _, candidates, literals = choices[index]
            rungs = self.formula.ladder(literals)
            place = self._place(literals)
            while place and self.sat.solve([rungs[place - 1]]):
                place = self._place(literals)
            self.sat.add([literals[place]])
            versions[index] = candidates[place]
        return versions

    def _place(self, literals: Sequence[int]) -> int:
        return next(place for place, literal in enumerate(literals) if self.sat.holds(literal))

    def _turn(self, choice: _Choice) -> tuple[int, str]:
        """A module chooses early if one step back would make it much older."""
        dates = [self.catalog.release(ReleaseId(choice.name, version)).created for version in choice.versions[:2]]
        days = [date.fromisoformat(created[:10]).toordinal() for created in dates if created]
        return (days[1] - days[0] if len(days) == 2 else 0), choice.name
