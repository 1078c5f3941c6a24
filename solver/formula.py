"""Releases and requirements as clauses."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.sat import Sat


class Formula:
    """A variable for each release in play, which is true when that release is chosen."""

    def __init__(self, catalog: Catalog, in_play: Mapping[str, Sequence[str]]) -> None:
        self.catalog = catalog
        self.in_play = in_play
        self.sat = Sat(catalog.deadline)
        self._variables = {name: {v: self.sat.fresh() for v in versions} for name, versions in in_play.items()}
        self._ladders: dict[tuple[int, ...], list[int]] = {}
        self._any_of: dict[tuple[str, str], list[int]] = {}

    @cached_property
    def chosen(self) -> dict[ReleaseId, int]:
        return {ReleaseId(name, v): literal for name, own in self._variables.items() for v, literal in own.items()}

    def literal(self, name: str, version: str) -> int:
        return self._variables[name][version]

    def literals(self, name: str, versions: Iterable[str]) -> list[int]:
        return [self._variables[name][version] for version in versions]

    def guard(self, *clauses: Sequence[int]) -> int:
        """A new variable that switches these clauses on."""
        switch = self.sat.fresh()
        for clause in clauses:
            self.sat.add([-switch, *clause])
        return switch

    def ladder(self, literals: Sequence[int]) -> list[int]:
        """Rung k is true exactly when one of the first k + 1 literals is.

        That gives "at most one" and "releases behind" in a linear number of clauses.
        """
        key = tuple(literals)
        if key not in self._ladders:
            rungs = list(literals[:1])
            for literal in literals[1:]:
                below, rung = rungs[-1], self.sat.fresh()
                self.sat.add([-below, rung])
                self.sat.add([-literal, rung])
                self.sat.add([-rung, below, literal])
                rungs.append(rung)
            self._ladders[key] = rungs
        return self._ladders[key]

    def at_most_one(self, literals: Sequence[int]) -> list[list[int]]:
        """The clauses, not yet added. Each true literal after the first breaks exactly one."""
        return [[-rung, -literal] for rung, literal in zip(self.ladder(literals), literals[1:], strict=False)]

    def one_copy(self, name: str) -> list[list[int]]:
        return self.at_most_one(self.literals(name, self.in_play[name]))

    def root_literals(self, name: str, versions: Iterable[str]) -> list[int]:
        """True for the version that a direct module has. Among several copies, that takes variables of its own."""
        literals = self.literals(name, versions)
        if self.catalog.problem.policy is not Policy.SINGLE_VERSION:
            literals = [self.guard([literal]) for literal in literals]
            for clause in self.at_most_one(literals):
                self.sat.add(clause)
        return literals

    def need(self, node: tuple[str, str], name: str, constraint: str) -> list[int]:
        """The clause, not yet added, by which a chosen release gets what it requires."""
        if (name, constraint) not in self._any_of:
            self._any_of[name, constraint] = self.literals(name, self.catalog.matching(name, constraint))
        return [-self.literal(*node), *self._any_of[name, constraint]]

    def add_needs(self) -> None:
        catalog = self.catalog
        users = [
            user for user, versions in self.in_play.items() if versions and not catalog.listings[user].needs_nothing
        ]
        for node in ((user, version) for user in users for version in self.in_play[user]):
            for name, constraint in catalog.requires(node):
                if name not in catalog.failures:
                    self.sat.add(self.need(node, name, constraint))

    def add_one_copy_each(self) -> None:
        if self.catalog.problem.policy is Policy.SINGLE_VERSION:
            for name in self.in_play:
                for clause in self.one_copy(name):
                    self.sat.add(clause)

    def add_reasons(
        self,
        roots: Iterable[Sequence[Requirement]],
        among: Mapping[str, Sequence[str]] | None = None,
        always: bool = False,
    ) -> None:
        """A release is chosen only if something requires it, and a pre-release only if a constraint allows it.

        Without pre-releases that seldom matters, since the releases that nothing reaches are dropped afterwards.
        `roots` has the requirements on each direct module. Releases that are not `among` those given are left free.
        """
        catalog, among = self.catalog, among or self.in_play
        if not always and all(catalog.listings[n].prereleases.isdisjoint(vs) for n, vs in among.items()):
            return
        reasons: dict[ReleaseId, list[int]] = {
            ReleaseId(name, v): [] for name, versions in among.items() for v in versions
        }
        for node in reasons:
            for name, constraint in catalog.requires(node):
                for justified in self._justified(name, [constraint]):
                    reasons.get(justified, []).append(self.chosen[node])
        for requirements in roots:
            for justified in self._justified(requirements[0].name, [r.constraint for r in requirements]):
                reasons.pop(justified, None)
        for node, literals in reasons.items():
            self.sat.add([-self.chosen[node], *literals])

    def _justified(self, name: str, constraints: Sequence[str]) -> list[ReleaseId]:
        if name not in self.in_play:
            return []
        not_allowed = self.catalog.listings[name].prereleases - self.catalog.allowed_prereleases(name, constraints)
        return [ReleaseId(name, v) for v in self.catalog.matching_all(name, constraints) if v not in not_allowed]
