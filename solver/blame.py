"""Who keeps a module from a release, and what must give way for a problem to have a solution."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.formula import Formula
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.reach import Reach, parts, reach
from nfsolve.solver.releases import ReleaseId

_Want: TypeAlias = tuple[str, tuple[str, ...]]  # a module, and the versions of it that will do


class Flaw(NamedTuple):
    unmet: tuple[str, str] | None  # a name and a constraint that no candidate meets
    subjects: tuple[str, ...]  # or else the modules of which it would need two versions


def holders(catalog: Catalog, graph: Graph, wanted: Sequence[ReleaseId]) -> dict[ReleaseId, list[str] | None]:
    """For each wanted release, the other direct modules that rule it out at the versions they have now.

    None stands for a release that is not usable even without them.
    """
    catalog.load(name for name, _ in graph.roots)
    direct = sorted({node for node in graph.roots.values() if node.version in catalog.ranks(node.name)})
    whole = reach(catalog, [(name, [version]) for name, version in [*direct, *wanted]])
    required = {needed for name, versions in whole.items() for needed in catalog.needed_by(name, versions)}

    def wants(node: ReleaseId) -> list[_Want]:
        """A module that nothing requires is replaced by its requirements, so that it does not tie them together."""
        if node.name in required:
            return [(node.name, (node.version,))]
        return [(name, catalog.matching(name, c)) for name, c in catalog.requires(node) if name not in catalog.failures]

    part_of: dict[str, _Part] = {}
    for modules in parts(catalog, {name: versions for name, versions in whole.items() if name in required}):
        part_of |= dict.fromkeys(modules, _Part(catalog, graph, modules))
    for node in direct:
        for want in wants(node):
            part_of[want[0]].wanted_by.setdefault(want, set()).add(node.name)

    found: dict[ReleaseId, list[str] | None] = {}
    for node in wanted:
        by_part: dict[_Part, list[_Want]] = {}
        for want in wants(node):
            by_part.setdefault(part_of[want[0]], []).append(want)
        answers = [part.blockers(node.name, own) for part, own in by_part.items()]
        blocked = [answer for answer in answers if answer]
        names = list(blocked[0]) if len(blocked) == 1 else sorted(set().union(*blocked))
        if node.name in names:
            names.remove(node.name)
        found[node] = None if None in answers else names
    return found


class _Part:
    """Connected modules, and what the direct modules want of them. Those that want the same are judged together."""

    def __init__(self, catalog: Catalog, graph: Graph, part: Reach) -> None:
        self.wanted_by: dict[_Want, set[str]] = {}
        self._catalog, self._part = catalog, part
        policy = catalog.problem.policy
        self._single = [
            name
            for name in part
            if policy is Policy.SINGLE_VERSION
            or (policy is Policy.FEWEST_COPIES and len(graph.copies.get(name, ())) < 2)
        ]
        self._formula: Formula | None = None
        self._switches: dict[_Want, int] = {}
        self._answers: dict[tuple[tuple[_Want, ...], tuple[int, ...]], list[str] | None] = {}

    def blockers(self, name: str, own: Sequence[_Want]) -> list[str] | None:
        """Who is in the way of what `name` would want. It is listed itself if it shares a want with them."""
        formula = self._formula = self._formula or self._build_formula()
        others = {
            self._switch(formula, want): wanted_by for want, wanted_by in self.wanted_by.items() if wanted_by != {name}
        }
        key = tuple(own), tuple(others)
        if key not in self._answers:
            fixed = [self._switch(formula, want) for want in own]
            names: set[str] = set()
            while core := formula.sat.minimal_core(list(others), fixed):
                names.update(*(others[switch] for switch in core))
                others = {s: wanted_by for s, wanted_by in others.items() if s not in core and not wanted_by <= names}
            self._answers[key] = sorted(names) if core is None else None
        return self._answers[key]

    def _build_formula(self) -> Formula:
        formula = Formula(self._catalog, self._part)
        formula.add_needs()
        for name in self._single:
            for clause in formula.one_copy(name):
                formula.sat.add(clause)
        return formula

    def _switch(self, formula: Formula, want: _Want) -> int:
        if want not in self._switches:
            self._switches[want] = formula.guard(formula.literals(*want))
        return self._switches[want]


def flaw(catalog: Catalog, node: ReleaseId) -> Flaw:
    """Why a release is not usable even alone. It costs far less than the full proof from `prove_conflict`."""
    formula = Formula(catalog, reach(catalog, [(node.name, [node.version])]))
    formula.sat.add([formula.chosen[node]])
    needs = {
        formula.guard(formula.need(user, *want)): want
        for user in formula.chosen
        for want in catalog.requires(user)
        if want[0] not in catalog.failures
    }
    if core := formula.sat.minimal_core(list(needs)):
        return Flaw(next(needs[switch] for switch in core if not catalog.matching(*needs[switch])), ())
    subjects = {formula.guard(*formula.one_copy(name)): name for name in sorted(formula.in_play, reverse=True)}
    core = formula.sat.minimal_core(list(subjects), list(needs)) or []
    return Flaw(None, tuple(sorted(subjects[switch] for switch in core)))


def fewest_to_give_up(catalog: Catalog, optional: Mapping[str, Sequence[Requirement]]) -> list[str] | None:
    """The fewest of these groups of requirements without which the catalog's own requirements can be met too.

    The catalog's problem holds the requirements that must stay. Ties spare the groups that come first.
    """
    required = catalog.problem.requirements
    everything = [*required, *(requirement for group in optional.values() for requirement in group)]
    catalog.load(requirement.name for requirement in everything)
    allowed = {r: catalog.matching(r.name, r.constraint) for r in everything}
    in_play = reach(catalog, ((r.name, versions) for r, versions in allowed.items()))
    if catalog.rule_out_unreadable():
        return fewest_to_give_up(catalog, optional)
    formula = Formula(catalog, in_play)
    formula.add_needs()
    formula.add_one_copy_each()
    formula.add_reasons([*catalog.problem.by_root().values(), *optional.values()])
    sat = formula.sat
    chosen = {}
    for name, alias in dict.fromkeys(requirement.root for requirement in everything):
        versions = formula.in_play[name]
        chosen[name, alias] = dict(zip(versions, formula.root_literals(name, versions), strict=True))

    def switch(requirements: Sequence[Requirement]) -> int:
        return formula.guard(*([chosen[r.root][version] for version in allowed[r]] for r in requirements))

    sat.add([switch(required)])
    switches = {key: switch(group) for key, group in optional.items()}
    if not sat.solve():
        return None
    sat.maximise(switches.values())
    given_up = []
    for key, literal in switches.items():
        if sat.holds(literal) or sat.solve([literal]):
            sat.add([literal])
        else:
            given_up.append(key)
    return given_up
