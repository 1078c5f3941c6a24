"""Finds the highest compatible versions with MaxSAT: one aim after another, each optimised before the next."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.formula import Formula
from nfsolve.solver.problem import Policy, Requirement, Root
from nfsolve.solver.reach import Reach, parts
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.sat import Chain

_LAYERS_BEFORE_GUESSING = 8


class BestChoice(NamedTuple):
    roots: dict[Root, str]
    releases: set[ReleaseId]


class _Choice(NamedTuple):
    """A place that one of these versions must fill."""

    name: str
    versions: Sequence[str]  # best first
    literals: Sequence[int]


def optimum(catalog: Catalog, in_play: Reach, allowed: Mapping[Root, Sequence[str]]) -> BestChoice | None:
    """The best solution, or None if there is none. `allowed` gives the versions that each root may take."""
    plan = BestChoice({}, set())
    grouped = catalog.problem.by_root()
    roots_of: dict[str, list[Root]] = {}
    for root in allowed:
        roots_of.setdefault(root[0], []).append(root)
    for part in parts(catalog, in_play):
        roots = {root: allowed[root] for name in part for root in roots_of.get(name, ())}
        found = _solve_lone_module(catalog, part, roots) or _Search(catalog, part, roots, grouped).run()
        if found is None:
            return None
        plan.roots.update(found.roots)
        plan.releases.update(found.releases)
    return plan


def _solve_lone_module(catalog: Catalog, part: Reach, allowed: Mapping[Root, Sequence[str]]) -> BestChoice | None:
    """Most modules neither need nor are needed by another, and need no SAT solver."""
    if len(part) > 1 or len(allowed) > 1:
        return None
    ((root, versions),) = allowed.items()
    name = root[0]
    if not versions or catalog.needed_by(name, versions):
        return None
    version = next((kept for kept in catalog.problem.kept(name)[:1] if kept in versions), versions[0])
    return BestChoice({root: version}, {ReleaseId(name, version)})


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
        self.prereleases = [
            formula.literal(name, version)
            for name, versions in in_play.items()
            if (unstable := catalog.listings[name].prereleases)
            for version in versions
            if version in unstable
        ]
        formula.add_needs()
        formula.add_one_copy_each()
        raises_transitive = any(name in self.problem.raised for name in self.transitive)
        formula.add_reasons([grouped[root] for root in allowed], always=raises_transitive)
        self.roots = {root: self._root_choice(root[0], versions) for root, versions in allowed.items()}

    def run(self) -> BestChoice | None:
        problem, formula = self.problem, self.formula
        self.sat.try_first(formula.literal(name, versions[0]) for name, versions in formula.in_play.items() if versions)
        if not self.sat.solve():
            return None
        direct = list(self.roots.values())
        if problem.policy is Policy.FEWEST_COPIES:
            self._minimise_copies()
        self._prefer_newest(choice for choice in direct if choice.name in problem.upgraded_first)
        self._prefer_newest_transitive(problem.upgraded_first)
        self._prefer_newest(choice for choice in direct if choice.name in problem.raised)
        self._keep_direct(direct)
        self._prefer_newest(choice for choice in direct if choice.name not in problem.raised)
        if problem.policy is Policy.ALLOW_DUPLICATES:
            self._minimise_copies()
        self._prefer_newest_transitive(problem.raised)
        self._keep_transitive()
        roots = dict(zip(self.roots, self._fix_versions(direct), strict=True))
        first_layer = {ReleaseId(name, version) for (name, _), version in roots.items()}
        return BestChoice(roots, self._fix_layers(first_layer))

    def _choice(self, name: str, versions: Sequence[str]) -> _Choice:
        return _Choice(name, versions, self.formula.literals(name, versions))

    def _root_choice(self, name: str, versions: Sequence[str]) -> _Choice:
        choice = _Choice(name, versions, self.formula.root_literals(name, versions))
        self.sat.add(choice.literals or [self.formula.guard([])])
        return choice

    def _prefer_newest(self, choices: Iterable[_Choice]) -> None:
        """The fewest releases behind, in total."""
        self.sat.maximise_weight(map(self._steps_back, choices))

    def _steps_back(self, choice: _Choice) -> Chain:
        """Each rung weighs as many releases as lie between its version and the next."""
        ranks = self.catalog.ranks(choice.name)
        steps = (ranks[lower] - ranks[version] for version, lower in pairwise(choice.versions))
        return zip(self.formula.ladder(choice.literals), steps, strict=False)

    def _prefer_newest_transitive(self, names: Collection[str]) -> None:
        self._prefer_newest(self._choice(name, self.formula.in_play[name]) for name in self.transitive if name in names)

    def _keep_direct(self, choices: Sequence[_Choice]) -> None:
        stays = []
        for name, versions, literals in choices:
            if kept := [version for version in self.problem.kept(name) if version in versions]:
                stays.append(literals[versions.index(kept[0])])
        self.sat.maximise(stays)

    def _keep_transitive(self) -> None:
        """A module that is dropped has not moved, so nothing is kept merely for being preferred."""
        stays: list[int] = []
        # Where copies coexist, a direct module may have further ones, and each counts by itself.
        for name in self.transitive if self.single else self.formula.in_play:
            if kept := self.problem.kept(name):
                others = self.formula.literals(name, (v for v in self.formula.in_play[name] if v not in kept))
                unchosen = [[-literal] for literal in others]
                if self.single:
                    stays.append(self.formula.guard(*unchosen))
                else:
                    stays += [self.formula.guard(clause) for clause in unchosen]
        self.sat.maximise(stays)

    def _minimise_copies(self) -> None:
        formula = self.formula
        self.sat.maximise([formula.guard(clause) for name in formula.in_play for clause in formula.one_copy(name)])

    def _fix_layers(self, layer: set[ReleaseId]) -> set[ReleaseId]:
        fixed: set[ReleaseId] = set()
        names: set[str] = set()
        depth = 0
        while layer:
            depth += 1
            if depth == _LAYERS_BEFORE_GUESSING:
                self._guess_remaining_layers()
            fixed |= layer
            names |= {release.name for release in layer}
            choices = self._next_choices(layer, fixed, names)
            versions = self._choose_layer(choices)
            layer = {ReleaseId(choice.name, version) for choice, version in zip(choices, versions, strict=True)}
        return fixed

    def _next_choices(self, layer: set[ReleaseId], fixed: set[ReleaseId], fixed_names: set[str]) -> list[_Choice]:
        """What this layer requires and no fixed release provides. With copies, each constraint is a choice."""
        needs = {need for release in layer for need in self.catalog.requires(release)}
        grouped: dict[tuple[str, str], list[str]] = {}
        for name, constraint in sorted(needs):
            if name in self.catalog.failures or (self.single and name in fixed_names):
                continue
            key = name, ("" if self.single else constraint)
            grouped.setdefault(key, []).append(constraint)
        choices = []
        for (name, _), constraints in grouped.items():
            versions = self.catalog.matching_all(name, constraints)
            if not any((name, version) in fixed for version in versions):
                choices.append(self._choice(name, versions))
        return choices

    def _choose_layer(self, choices: Sequence[_Choice]) -> list[str]:
        """No search is needed where the last model has each choice at the best that is still open to it."""
        places = [self._first_possible(choice.literals) for choice in choices]
        if not all(self.sat.holds(choice.literals[place]) for choice, place in zip(choices, places, strict=True)):
            self._prefer_newest(choices)
            return self._fix_versions(choices)
        for choice, place in zip(choices, places, strict=True):
            self.sat.add([choice.literals[place]])
        return [choice.versions[place] for choice, place in zip(choices, places, strict=True)]

    def _first_possible(self, literals: Sequence[int]) -> int:
        sat = self.sat
        return next((place for place, lit in enumerate(literals) if sat.holds(lit) or not sat.refutes(lit)), 0)

    def _guess_remaining_layers(self) -> None:
        """A model that is already right for the layers to come saves a call on the whole formula for each."""
        phases = []
        for name, versions in self.formula.in_play.items():
            literals = self.formula.literals(name, versions)
            best = self._first_possible(literals)
            phases += [literal if place == best else -literal for place, literal in enumerate(literals)]
            phases += [rung if place >= best else -rung for place, rung in enumerate(self.formula.ladder(literals))]
        self.sat.try_first(phases)
        self.sat.solve()

    def _fix_versions(self, choices: Sequence[_Choice]) -> list[str]:
        """Fix each choice at its best version that still allows the optimum, so that ties always break alike."""
        versions = [""] * len(choices)
        stable = self._avoid_prereleases()
        for index in sorted(range(len(choices)), key=lambda index: self._tie_break_key(choices[index])):
            _, candidates, literals = choices[index]
            rungs = self.formula.ladder(literals)
            place = self._chosen_index(literals)
            while place and self.sat.solve([*stable, rungs[place - 1]]):
                place = self._chosen_index(literals)
            self.sat.add([literals[place]])
            versions[index] = candidates[place]
        return versions

    def _avoid_prereleases(self) -> list[int]:
        """Assumptions that leave out each pre-release that the optimum so far can do without.

        They are not added as clauses: they break a tie, and must not lower a module in a later layer.
        """
        assumed: list[int] = []
        for literal in self.prereleases:
            if not self.sat.holds(literal) or self.sat.solve([*assumed, -literal]):
                assumed.append(-literal)
        return assumed

    def _chosen_index(self, literals: Sequence[int]) -> int:
        return next(place for place, literal in enumerate(literals) if self.sat.holds(literal))

    def _tie_break_key(self, choice: _Choice) -> tuple[int, str]:
        """A module chooses early if one step back would make it much older."""
        dates = [self.catalog.release(ReleaseId(choice.name, version)).created for version in choice.versions[:2]]
        days = [date.fromisoformat(created[:10]).toordinal() for created in dates if created]
        return (days[1] - days[0] if len(days) == 2 else 0), choice.name
