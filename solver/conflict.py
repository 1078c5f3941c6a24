"""Boils an unsolvable problem down to a few true statements that cannot all hold.

The steps: a minimal set of direct modules; the modules they disagree on; the requirements between; and then
as few statements as possible, by merging releases that fail alike for as long as the contradiction stands.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

import networkx as nx

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY
from nfsolve.solver.formula import Formula
from nfsolve.solver.problem import Policy, Requirement, RequirementKind, Root
from nfsolve.solver.reach import Reach, reach
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.solve import allowed_versions

_SHORT_PROOF = 10  # statements; with more, it pays to look for another conflict that is easier to explain
_MAX_PROOFS = 4
# Each trial is a SAT call on the whole proof. One that needs more of them is too long to be read line by line.
_MAX_TRIALS = 150


class Need(NamedTuple):
    """Each of these versions of `parent` needs one of the `allowed` versions of `name`."""

    parent: str
    versions: tuple[str, ...]
    name: str
    constraints: tuple[str, ...]  # as the releases state them
    allowed: tuple[str, ...]  # best first
    widened: bool = False  # `allowed` also has the releases in between that make no difference


class ConflictProof(NamedTuple):
    roots: dict[Root, tuple[Requirement, ...]]  # without any one of these, the rest resolve
    subjects: tuple[str, ...]  # would need two versions; none when a requirement simply has no match
    needs: tuple[Need, ...]


def prove_conflict(catalog: Catalog) -> ConflictProof:
    """The problem must have no solution."""
    allowed = allowed_versions(catalog)
    found = []
    for roots in islice(_minimal_roots(catalog, allowed), _MAX_PROOFS):
        found.append(_prove(catalog, {root: allowed[root] for root in roots}))
        if len(found[-1].needs) <= _SHORT_PROOF:
            break
    return min(found, key=lambda proof: len(proof.roots) + len(proof.needs))


def _prove(catalog: Catalog, allowed: dict[Root, tuple[str, ...]]) -> ConflictProof:
    proof = _ProofReducer(
        catalog, reach(catalog, ((name, versions) for (name, _), versions in allowed.items())), allowed
    )
    subjects = proof.narrow_subjects()
    proof.narrow_needs()
    proof.merge_needs()
    grouped = catalog.problem.by_root()
    return ConflictProof(
        {root: _requirements_to_show(grouped[root]) for root in allowed}, subjects, tuple(proof.needs.values())
    )


def _minimal_roots(catalog: Catalog, allowed: dict[Root, tuple[str, ...]]) -> Iterator[list[Root]]:
    """A minimal set of direct modules that clash, and then others that each do without one of its members."""
    if unmatched := [root for root, versions in allowed.items() if not versions]:
        yield unmatched[:1]
        return
    formula = Formula(catalog, reach(catalog, ((name, versions) for (name, _), versions in allowed.items())))
    formula.add_needs()
    formula.add_one_copy_each()
    formula.add_reasons(catalog.problem.by_root().values())
    switches = {formula.guard(formula.literals(root[0], versions)): root for root, versions in allowed.items()}
    # Cores differ with the order of the assumptions; the smallest of a few is the easiest to read.
    orders = [list(switches), list(reversed(switches))]
    first = min((formula.sat.minimal_core(order) or [] for order in orders), key=len)
    yield sorted(switches[switch] for switch in first)
    for left_out in first[:_MAX_PROOFS]:
        if core := formula.sat.minimal_core([switch for switch in switches if switch != left_out]):
            yield sorted(switches[switch] for switch in core)


def _requirements_to_show(requirements: Sequence[Requirement]) -> tuple[Requirement, ...]:
    """Those that constrain the module, or else the first that asks for it."""
    # A pin without a constraint has been released, so any other reason is better to show.
    first = min(requirements, key=lambda requirement: requirement.kind is RequirementKind.PINNED)
    return tuple(requirement for requirement in requirements if requirement.constraint != ANY) or (first,)


class _ProofReducer:
    """Statements that contradict each other, each behind a switch. Every step keeps the contradiction."""

    def __init__(self, catalog: Catalog, in_play: Reach, allowed: dict[Root, tuple[str, ...]]) -> None:
        self.catalog = catalog
        # All candidates get a variable, so that a widened statement can name those that are not in play.
        self.formula = formula = Formula(catalog, {name: list(catalog.ranks(name)) for name in in_play})
        self.sat = formula.sat
        formula.add_reasons(catalog.problem.by_root().values(), among=in_play)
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
                for name, constraint in self.catalog.requires(ReleaseId(parent, version)):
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
        core = self.sat.minimal_core(list(reversed(switches)), given, _MAX_TRIALS) or []
        if len(core) > 1:
            alone = ([switch] for switch in islice(switches, _MAX_TRIALS) if not self.sat.solve([*given, switch]))
            core = next(alone, core)
        self.fixed += core
        return tuple(sorted(switches[switch] for switch in core))

    def narrow_needs(self) -> None:
        """First whole links between two modules, so that few modules are named; then statements within them."""
        links = self._links()
        # Shallow links and links of few statements are the last to be dropped.
        ordered = sorted(links, key=lambda link: (self.depth[link[0]], len(links[link]), link), reverse=True)
        switches = {self.formula.guard(*([switch] for switch in links[link])): link for link in ordered}
        kept = self.sat.minimal_core(list(switches), self.fixed, _MAX_TRIALS) or ()
        statements = [statement for switch in kept for statement in links[switches[switch]]]
        core = set(self.sat.minimal_core(statements, self.fixed, 2 * _MAX_TRIALS) or ())
        self.needs = {switch: need for switch, need in self.needs.items() if switch in core}

    def merge_needs(self) -> None:
        links = self._links()
        for switches in islice((switches for switches in links.values() if len(switches) > 1), _MAX_TRIALS):
            if self._try_merge(switches):
                continue
            current = switches[0]
            for following in switches[1:]:
                current = self._try_merge([current, following]) or following
        for switch in [switch for switch, need in self.needs.items() if len(need.constraints) > 1][:_MAX_TRIALS]:
            self._close_gaps(switch)
        ranks = self.catalog.ranks
        self.needs = dict(sorted(self.needs.items(), key=lambda item: ranks(item[1].parent)[item[1].versions[0]]))

    def _links(self) -> dict[tuple[str, str], list[int]]:
        """The statements between each module and one that it needs."""
        links: dict[tuple[str, str], list[int]] = {}
        for switch, need in self.needs.items():
            links.setdefault((need.parent, need.name), []).append(switch)
        return links

    def _try_merge(self, switches: Sequence[int]) -> int | None:
        """Replace these statements by a weaker one that covers them all, if the contradiction survives that."""
        needs = [self.needs[switch] for switch in switches]
        parent, name = needs[0].parent, needs[0].name
        if len({bool(need.allowed) for need in needs}) > 1:
            return None
        ranks = self.catalog.ranks(name)
        versions = sorted({v for need in needs for v in need.versions}, key=self.catalog.ranks(parent).__getitem__)
        allowed = sorted({v for need in needs for v in need.allowed}, key=ranks.__getitem__)
        constraints = tuple(dict.fromkeys(constraint for need in needs for constraint in need.constraints))
        return self._try_replace(switches, Need(parent, tuple(versions), name, constraints, tuple(allowed)))

    def _close_gaps(self, switch: int) -> None:
        """Allow the releases between the allowed ones too, so that only the gaps that matter have to be shown."""
        need = self.needs[switch]
        if len(need.allowed) < 2:
            return
        ranks = self.catalog.ranks(need.name)
        span = tuple(ranks)[ranks[need.allowed[0]] : ranks[need.allowed[-1]] + 1]
        if self._try_replace([switch], need._replace(allowed=span, widened=True)):
            return
        for gap in [set(run) for inside, run in groupby(span, set(need.allowed).__contains__) if not inside]:
            for extra in [gap] if len(gap) > 8 else [{version} for version in span if version in gap]:
                wider = extra.union(self.needs[switch].allowed)
                allowed = tuple(version for version in span if version in wider)
                switch = self._try_replace([switch], need._replace(allowed=allowed, widened=True)) or switch

    def _try_replace(self, switches: Sequence[int], weaker: Need) -> int | None:
        others = {switch: need for switch, need in self.needs.items() if switch not in switches}
        switch = self._switch(weaker)
        if self.sat.solve([*self.fixed, *others, switch]):
            return None
        self.needs = others | {switch: weaker}
        return switch
