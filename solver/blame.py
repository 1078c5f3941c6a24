"""Who keeps a module from a release, and what must give way for a problem to have a solution."""

from collections.abc import Mapping, Sequence

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.formula import Formula
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.reach import reach
from nfsolve.solver.releases import Node


def holders(catalog: Catalog, graph: Graph, wanted: Sequence[Node]) -> dict[Node, list[str]]:
    """For each wanted release, the other direct modules that rule it out at the versions they have now."""
    catalog.load(name for name, _ in graph.roots)
    direct = sorted({(name, version) for name, version in graph.roots.values() if version in catalog.ranks(name)})
    formula = Formula(catalog, reach(catalog, [(name, [version]) for name, version in [*direct, *wanted]]))
    formula.add_needs()
    for name in formula.in_play:
        policy = catalog.problem.policy
        if policy is Policy.SINGLE_VERSION or (policy is Policy.FEWEST_COPIES and len(graph.copies.get(name, ())) < 2):
            for clause in formula.one_copy(name):
                formula.sat.add(clause)

    found: dict[Node, list[str]] = {}
    for node in wanted:
        others = {formula.chosen[other]: other[0] for other in direct if other[0] != node[0]}
        names = []
        while core := formula.sat.minimal_core(list(others), [formula.chosen[node]]):
            names += [others.pop(literal) for literal in core]
        found[node] = sorted(set(names))
    return found


def fewest_to_give_up(catalog: Catalog, optional: Mapping[str, Sequence[Requirement]]) -> list[str] | None:
    """The fewest of these groups of requirements without which the catalog's own requirements can be met too.

    The catalog's problem holds the requirements that must stay. Ties spare the groups that come first.
    """
    required = catalog.problem.requirements
    everything = [*required, *(requirement for group in optional.values() for requirement in group)]
    catalog.load(requirement.name for requirement in everything)
    allowed = {r: catalog.matching(r.name, r.constraint) for r in everything}
    formula = Formula(catalog, reach(catalog, ((r.name, versions) for r, versions in allowed.items())))
    formula.add_needs()
    formula.add_one_copy_each()
    sat = formula.sat

    def switch(requirements: Sequence[Requirement]) -> int:
        return formula.guard(*(formula.literals(r.name, allowed[r]) for r in requirements))

    sat.add([switch(required)])
    switches = {key: switch(group) for key, group in optional.items()}
    if not sat.solve():
        return None
    sat.maximise(dict.fromkeys(switches.values(), 1))
    given_up = []
    for key, literal in switches.items():
        if sat.holds(literal) or sat.solve([literal]):
            sat.add([literal])
        else:
            given_up.append(key)
    return given_up
