"""A clash or a cycle as a tree of statements, each from a direct module down. Text, JSON and HTML render these."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, is_exact
from nfsolve.solver.graph import Graph
from nfsolve.solver.names import label
from nfsolve.solver.phrases import dated, some_releases
from nfsolve.solver.problem import Requirement, Verb
from nfsolve.solver.record import Record
from nfsolve.solver.releases import Node
from nfsolve.solver.versions import is_commit

if TYPE_CHECKING:
    from nfsolve.solver.clash import Clash, Need


class Step(Record):
    """One line of an explanation. It belongs to the nearest step above it that is less deep."""

    depth: int
    module: str  # the module that this line asks for, or rules releases of out
    text: str
    note: str = ""  # where a direct module is asked for, or why nothing fits
    details: tuple[str, ...] = ()  # release by release, where the text sums up several


def clash_steps(catalog: Catalog, clash: "Clash", absence: Callable[[str], str]) -> list[Step]:
    """`absence` says why a module has no release that a constraint asks for."""
    return list(_ClashTree(catalog, clash, absence).steps())


def chain_steps(graph: Graph, chain: Sequence[Node]) -> list[Step]:
    """From the place that asks for the first release, down through the others."""

    def shown(node: Node) -> str:
        return dated(node[1], graph.releases[node].created)

    first = chain[0]
    reasons = [r for r in graph.requirements if graph.roots[r.root] == first]
    steps = [Step(0, first[0], f"{label(first[0])} {shown(first)}", _origin(reasons))]
    for depth, (parent, node) in enumerate(pairwise(chain), 1):
        constraint = next(edge.constraint for edge in graph.edges[parent] if edge.target == node)
        wanted = shown(node) if constraint in (ANY, node[1]) else f"{constraint}, at {shown(node)}"
        steps.append(Step(depth, node[0], f"needs {label(node[0])} {wanted}"))
    return steps


def _origin(requirements: Sequence[Requirement]) -> str:
    """Where a direct module is first used, and the ranges that it is held to. A pin is told only if that is all."""
    uses = [r.origin for r in requirements if r.constraint == ANY]
    ranges = [f"{r.constraint} {r.origin}" for r in requirements if r.constraint != ANY and r.verb is not Verb.PINNED]
    return "; ".join([*uses[:1], *ranges]) or requirements[0].origin


class _ClashTree:
    def __init__(self, catalog: Catalog, clash: "Clash", absence: Callable[[str], str]) -> None:
        self._catalog = catalog
        self._clash = clash
        self._absence = absence
        self._needs: dict[str, list[Need]] = {}
        for need in clash.needs:
            self._needs.setdefault(need.parent, []).append(need)
        self._told: dict[Need, set[str]] = {}

    def steps(self) -> Iterator[Step]:
        for (name, _), requirements in self._clash.roots.items():
            constraints = [requirement.constraint for requirement in requirements]
            scope = self._usable(name, self._catalog.matching_all(name, constraints), constraints)
            for requirement in requirements:
                yield self._root_step(requirement, scope)
                yield from self._ruled_out(1, name, [requirement.constraint])
            waiting = self._below(1, name, scope)
            while waiting:
                yield from self._need_steps(*waiting.pop(), waiting)

    def _root_step(self, requirement: Requirement, scope: Sequence[str]) -> Step:
        name, constraint = requirement.name, requirement.constraint
        listing = self._catalog.listings[name]
        if constraint != ANY:
            which = dated(constraint, listing.dates.get(constraint, ""))
        elif len(listing.releases) == 1 == len(scope):
            which = f"{dated(scope[0], listing.dates[scope[0]])}, its only release"
        else:
            which = "(any release)" if listing.releases else ""
        return Step(0, name, f"{label(name)} {which}".rstrip(), requirement.origin)

    def _below(self, depth: int, name: str, scope: Collection[str]) -> "list[tuple[int, Need, list[str], bool]]":
        """What is still to be told about these versions of a module, in reverse order."""
        found = []
        for need in self._needs.get(name, ()):
            versions = [version for version in need.versions if version in scope]
            if versions:
                found.append((depth, need, versions, len(versions) == len(scope)))
        return found[::-1]

    def _need_steps(
        self,
        depth: int,
        need: "Need",
        versions: list[str],
        all_alike: bool,
        waiting: "list[tuple[int, Need, list[str], bool]]",
    ) -> Iterator[Step]:
        catalog = self._catalog
        told = self._told.setdefault(need, set())
        repeated = told.issuperset(versions)
        told.update(versions)
        constraints = {v: c for v in versions for n, c in catalog.requires((need.parent, v)) if n == need.name}
        stated = list(dict.fromkeys(constraints.values()))
        scope = sorted({v for constraint in stated for v in catalog.matching(need.name, constraint)})
        scope = self._usable(need.name, scope, stated)

        parents = catalog.listings[need.parent]
        who = (
            "needs" if all_alike else some_releases(parents, versions, "and") + (" need" if versions[1:] else " needs")
        )
        text = f"{who} {label(need.name)} {self._wanted(need, stated, scope)}".rstrip()
        details = [
            f"{dated(version, parents.dates[version])} needs {self._constraint(need.name, constraint)}"
            for version, constraint in (constraints.items() if len(versions) > 1 else ())
        ]
        below = self._below(depth + 1, need.name, scope)
        yield Step(depth, need.name, text, "as above" if repeated and below else "", tuple(details))
        if not repeated:
            yield from self._ruled_out(depth + 1, need.name, stated)
            waiting += below

    def _wanted(self, need: "Need", stated: Sequence[str], scope: Sequence[str]) -> str:
        listing = self._catalog.listings[need.name]
        if len(stated) == 1 or not scope or (len(stated) == 2 and not any(map(is_commit, stated))):
            shown = [self._constraint(need.name, constraint) for constraint in stated if stated != [ANY]]
            return " or ".join(shown[:3]) + (f" or {len(shown) - 3} others" if shown[3:] else "")
        if need.span:
            ranks = self._catalog.ranks(need.name)
            places = [ranks[version] for version in scope]
            scope = list(ranks)[min(places) : max(places) + 1]
        return some_releases(listing, scope, "or")

    def _constraint(self, name: str, constraint: str) -> str:
        dates = self._catalog.listings[name].dates
        return dated(constraint, dates.get(constraint, "")) if is_exact(constraint) else constraint

    def _usable(self, name: str, versions: Sequence[str], constraints: Sequence[str]) -> list[str]:
        """Less the pre-releases that nothing asks for."""
        invited = {version for constraint in constraints for version in self._catalog.invited(name, [constraint])}
        prereleases = self._catalog.listings[name].prereleases
        return [version for version in versions if version not in prereleases or version in invited] or list(versions)

    def _ruled_out(self, depth: int, name: str, constraints: Sequence[str]) -> Iterator[Step]:
        """Releases in range that are no candidates, or the fact that there is none in range."""
        listing = self._catalog.listings[name]
        in_range = dict.fromkeys(version for constraint in constraints for version in listing.matching(constraint))
        if not in_range:
            latest = listing.latest()
            newest = f"no release matches; the latest is {dated(latest.version, latest.created)}" if latest else ""
            yield Step(depth, name, self._absence(name) or newest or "no release matches")
        by_reason: dict[str, list[str]] = {}
        for version in in_range:
            if reason := self._catalog.excluded_because(listing.releases[version]):
                by_reason.setdefault(reason, []).append(version)
        for reason, versions in by_reason.items():
            verb = "are" if versions[1:] else "is"
            yield Step(depth, name, f"{some_releases(listing, versions, 'and')} {verb} ruled out: {reason}")
