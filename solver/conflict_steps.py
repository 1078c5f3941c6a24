"""Walks the graph of a proof and puts each fact into words, as the steps of an explanation."""

from collections.abc import Callable, Sequence
from functools import cached_property

import networkx as nx

from nfsolve.base.names import label, labels
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.conflict import ConflictProof
from nfsolve.solver.constraints import ANY, is_exact
from nfsolve.solver.explanation import Step, requirement_step
from nfsolve.solver.formula import Formula
from nfsolve.solver.proof_graph import Direct, Fact, Needed, NoMatch, RuledOut, build_proof_graph
from nfsolve.solver.release_text import describe_releases, with_date
from nfsolve.solver.versions import is_commit

_LONG = 12  # steps; a longer explanation may have to be folded, so its steps get outcomes
_MAX_OUTCOMES = 80
_MAX_OUTCOME_DEPTH = 8


def conflict_steps(catalog: Catalog, proof: ConflictProof, absence: Callable[[str], str]) -> list[Step]:
    """One step for each node of the proof's graph, with its edges as `parent` and `same_as`.

    `absence` says why a module has no release that a constraint asks for.
    """
    graph = build_proof_graph(catalog, proof)
    writer = _Writer(catalog, proof, absence)
    steps: list[Step] = []
    position: dict[Fact, int] = {}
    siblings: dict[Fact, list[Needed]] = {}  # the dependencies of each fact that are already written
    for source, fact, visit in nx.dfs_labeled_edges(graph):
        if visit == "nontree" and source is not fact:
            repeat = steps[position[source]]
            steps[position[source]] = repeat.replace(note="as above", repeated=True, same_as=position[fact])
        elif visit == "forward":
            position[fact] = len(steps)
            if isinstance(fact, Direct):
                steps.append(writer.direct(fact))
                continue
            relation = graph.edges[source, fact]["relation"]
            if isinstance(fact, Needed):
                earlier = siblings.setdefault(source, [])
                step = writer.dependency(fact, earlier, is_case=relation == "case")
                earlier.append(fact)
            else:
                step = writer.remark(fact)
            parent = position[source]
            steps.append(step.replace(depth=steps[parent].depth + 1, parent=parent, relation=relation))

    if len(steps) > _LONG:
        branching = [
            (index, fact)
            for fact, index in position.items()
            if isinstance(fact, Direct | Needed)
            and steps[index].depth <= _MAX_OUTCOME_DEPTH
            and any(isinstance(target, Needed) for target in graph.successors(fact))
        ]
        branching.sort(key=lambda pair: steps[pair[0]].depth)
        for index, branch in branching[:_MAX_OUTCOMES]:
            steps[index] = steps[index].replace(outcome=writer.outcome(branch.name, branch.candidates))
    return steps


class _Writer:
    def __init__(self, catalog: Catalog, proof: ConflictProof, absence: Callable[[str], str]) -> None:
        self._catalog = catalog
        self._proof = proof
        self._absence = absence
        self._with_needs = {need.parent for need in proof.needs}
        self._pinned = {need.name for need in proof.needs if any(map(is_exact, need.constraints))}

    def direct(self, fact: Direct) -> Step:
        requirement, listing = fact.requirement, self._catalog.listings[fact.name]
        if requirement.constraint != ANY:
            wanted = with_date(requirement.constraint, listing.dates.get(requirement.constraint, ""))
        elif len(listing.releases) == len(fact.candidates) == 1:
            (version,) = fact.candidates
            wanted = f"{with_date(version, listing.dates[version])}, its only release"
        else:
            wanted = "(any release)" if listing.releases else ""
        return requirement_step(0, "", fact.name, wanted, requirement.origin).replace(where=requirement.where or None)

    def dependency(self, fact: Needed, earlier: Sequence[Needed], is_case: bool) -> Step:
        """It starts with "and" if some release also has an `earlier` need, and with "or" if none has."""
        parent = self._catalog.listings[fact.need.parent]
        lead = "needs"
        if is_case:
            lead = f"if {describe_releases(parent, fact.constraints, 'or')}: needs"
        if earlier:
            together = any(not other.constraints.keys().isdisjoint(fact.constraints) for other in earlier)
            lead = f"{'and' if together else 'or'} {lead}"
        step = requirement_step(0, lead, fact.name, self._wanted(fact))
        if len(fact.distinct_constraints) == 1:
            return step
        details = tuple(
            f"{label(parent.name)} {with_date(version, parent.dates[version])} "
            f"needs {self._constraint(fact.name, constraint)}"
            for version, constraint in fact.constraints.items()
        )
        return step.replace(details=details)

    def remark(self, fact: RuledOut | NoMatch) -> Step:
        listing = self._catalog.listings[fact.name]
        if isinstance(fact, RuledOut):
            verb = "is" if len(fact.versions) == 1 else "are"
            text = f"{describe_releases(listing, fact.versions, 'and')} {verb} ruled out: {fact.reason}"
            return Step(0, fact.name, text)
        text = "no release matches"
        if latest := listing.latest():
            text += f"; the latest is {with_date(latest.version, latest.created)}"
        return Step(0, fact.name, self._absence(fact.name) or text)

    def outcome(self, name: str, candidates: Sequence[str]) -> str | None:
        """What follows for the disputed modules from choosing any of these versions."""
        formula, subjects = self._formula, self._proof.subjects
        chosen = formula.guard(formula.literals(name, candidates))
        if not formula.sat.solve([chosen]):
            if all(need.allowed for need in self._proof.needs):
                return f"two versions of {labels(subjects, joined_by='or')}" if subjects else None
            return "a release that is not available"
        parts = []
        for subject in subjects[:3]:
            versions = list(formula.in_play[subject])
            literals = formula.literals(subject, versions)
            if formula.sat.solve([chosen, *(-literal for literal in literals)]):
                continue  # it can do without this module
            left = [v for v, literal in zip(versions, literals, strict=True) if formula.sat.solve([chosen, literal])]
            if len(left) < len(candidates if subject == name else versions):
                listing = self._catalog.listings[subject]
                words = describe_releases(listing, left, "or", exactly=True, open_ended=subject not in self._pinned)
                parts.append(f"{label(subject)} {words}")
        return " with ".join(parts) or None

    @cached_property
    def _formula(self) -> Formula:
        proof = self._proof
        names = sorted({*self._with_needs, *(need.name for need in proof.needs), *proof.subjects})
        formula = Formula(self._catalog, {name: list(self._catalog.ranks(name)) for name in names})
        for need in proof.needs:
            for chosen in formula.literals(need.parent, need.versions):
                formula.sat.add([-chosen, *formula.literals(need.name, need.allowed)])
        for subject in proof.subjects:
            for clause in formula.one_copy(subject):
                formula.sat.add(clause)
        return formula

    def _wanted(self, fact: Needed) -> str:
        name, constraints, versions = fact.name, fact.distinct_constraints, fact.candidates
        if constraints == [ANY]:
            return ""
        is_short = len(constraints) == 1 or (len(constraints) == 2 and not any(map(is_commit, constraints)))
        if is_short or not versions:
            shown = " or ".join(self._constraint(name, constraint) for constraint in constraints[:3])
            return f"{shown} or {len(constraints) - 3} others" if len(constraints) > 3 else shown
        # Steps below speak of the versions that were really asked for, so only a leaf may be widened.
        if fact.need.widened and name not in self._with_needs:
            ranks = self._catalog.ranks(name)
            asked = [ranks[version] for version in versions]
            best, worst = min(asked), max(asked)
            versions = [version for version in fact.need.allowed if best <= ranks[version] <= worst]
        # "X or newer" reads as a range that every release accepts, which is false of one that pins a version.
        exact = [is_exact(constraint) for constraint in constraints]
        listing = self._catalog.listings[name]
        words = describe_releases(listing, versions, "or", name in self._proof.subjects, open_ended=not any(exact))
        return f"{words} (each release pins one)" if all(exact) else words

    def _constraint(self, name: str, constraint: str) -> str:
        dates = self._catalog.listings[name].dates
        return with_date(constraint, dates.get(constraint, "")) if is_exact(constraint) else constraint
