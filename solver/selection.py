"""Makes the selection with resolvelib, one layer at a time.

Each module gets a single offer: the release that MaxSAT planned, or else the best that the layers above allow.
resolvelib therefore never backtracks, which it does slowly and not always rightly (docs/solver.md).
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible, Resolver

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.releases import ReleaseId

# resolvelib's work in each round grows with the number of modules in hand, so it gets them a few at a time.
_SLICE = 4

_Want: TypeAlias = tuple[str, str]  # name and constraint


def select(catalog: Catalog, plan: Mapping[str, str] | None = None) -> dict[str, str] | None:
    """A version for each module, or None if the offers do not fit together. Without a plan, success is optimal."""
    offers: dict[str, str] = {}
    wants = [(requirement.name, requirement.constraint) for requirement in catalog.problem.requirements]
    while wants:
        catalog.deadline.check()
        layer: dict[str, list[str]] = {}
        for name, constraint in sorted(set(wants)):
            layer.setdefault(name, []).append(constraint)
        catalog.load(layer)
        direct = not offers
        for name, constraints in layer.items():
            offer = plan.get(name) if plan is not None else _best_offer(catalog, name, constraints, direct)
            if offer is None:
                return None
            offers[name] = offer
        nodes = [ReleaseId(name, offers[name]) for name in layer]
        catalog.load_requires(nodes)
        # A release that requires nothing has met its layer's constraints, and is checked as others' dependency.
        nodes = [node for node in nodes if catalog.requires(node)]
        for start in range(0, len(nodes), _SLICE):
            catalog.deadline.check()
            if not _accepted(catalog, offers, {name: layer[name] for name, _ in nodes[start : start + _SLICE]}):
                return None
        wants = [want for node in nodes for want in catalog.requires(node) if want[0] not in offers]
    return offers


def _best_offer(catalog: Catalog, name: str, constraints: Sequence[str], direct: bool) -> str | None:
    """None also where other choices in the layers above might serve the module better."""
    versions = catalog.matching_all(name, constraints)
    if not versions:
        return None
    ranks = catalog.ranks(name)
    kept = [version for version in catalog.problem.kept(name) if version in ranks]
    best = next((version for version in kept if version in versions), versions[0])
    if best in catalog.listings[name].prereleases:
        return best if kept == [best] or len(versions) == 1 == len(constraints) else None
    if not direct and ((kept and best not in kept) or (name in catalog.problem.raised and ranks[best])):
        return None
    return best


def _accepted(catalog: Catalog, offers: Mapping[str, str], wanted: Mapping[str, Sequence[str]]) -> bool:
    resolver: Resolver[_Want, ReleaseId, str] = Resolver(_Provider(catalog, offers, wanted), BaseReporter())
    try:
        resolver.resolve([(name, c) for name, constraints in wanted.items() for c in constraints], max_rounds=10**9)
    except ResolutionImpossible:
        return False
    return True


class _Provider(AbstractProvider[_Want, ReleaseId, str]):
    """Holds the offers for one slice against the requirements on them, and theirs against all offers so far."""

    def __init__(self, catalog: Catalog, offers: Mapping[str, str], in_hand: Mapping[str, object]) -> None:
        self._catalog = catalog
        self._offers = offers
        self._in_hand = in_hand

    def identify(self, requirement_or_candidate: _Want | ReleaseId) -> str:
        return requirement_or_candidate[0]

    def narrow_requirement_selection(self, identifiers: Iterable[str], *_: object, **__: object) -> Iterable[str]:
        return [min(identifiers)]

    def get_preference(self, identifier: str, *_: object, **__: object) -> str:
        return identifier

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[_Want]],
        incompatibilities: Mapping[str, Iterator[ReleaseId]],
    ) -> list[ReleaseId]:
        offer = ReleaseId(identifier, self._offers[identifier])
        fits = all(self.is_satisfied_by(want, offer) for want in requirements[identifier])
        return [offer] if fits and offer not in incompatibilities[identifier] else []

    def is_satisfied_by(self, requirement: _Want, candidate: ReleaseId) -> bool:
        return candidate[1] in self._catalog.matching(*requirement)

    def get_dependencies(self, candidate: ReleaseId) -> list[_Want]:
        if candidate[0] not in self._in_hand:
            return []
        return [want for want in self._catalog.requires(candidate) if want[0] in self._offers]
