"""Selects releases with resolvelib, which is offered every matching release, best first, and walks the graph.

It is stopped where it would have to go back, which it does slowly and not always correctly (docs/solver.md).
"""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TypeAlias

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible, Resolver

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.reach import Reach
from nfsolve.solver.releases import ReleaseId

# In each round resolvelib looks at all the modules that it has met. To keep the time linear, a larger part is
# walked in stages, each of which starts from the requirements that the earlier ones left open.
MAX_MODULES_PER_STAGE = 6

_Need: TypeAlias = tuple[str, str]  # name and constraint


class _NeedsSearchError(Exception):
    """The walk would have to go back, or a better solution than its own may exist."""


class ReleaseSelector:
    """Without a plan, a selection is optimal. With one from MaxSAT, the planned releases are offered first."""

    def __init__(self, catalog: Catalog, plan: Mapping[str, str] | None = None) -> None:
        self._catalog = catalog
        self._plan = plan
        self._direct = catalog.problem.constraints_by_name()

    def select(self, part: Reach) -> dict[str, str] | None:
        """A version for each module that is needed in this connected part, or None if that takes a search."""
        if len(part) == 1 and (alone := self._select_alone(*next(iter(part.items())))):
            return alone
        walk = _Walk(self._catalog, self._plan, {name: self._direct[name] for name in part if name in self._direct})
        provider = _Provider(self._catalog, walk)
        try:
            while walk.waiting:
                self._catalog.deadline.check()
                Resolver(provider, walk).resolve(provider.start_stage(), max_rounds=MAX_MODULES_PER_STAGE + 1)
        except (_NeedsSearchError, ResolutionImpossible):
            return None
        return walk.selected

    def _select_alone(self, name: str, versions: Sequence[str]) -> dict[str, str] | None:
        """Most modules need nothing and are needed by none, which leaves no graph to walk."""
        catalog = self._catalog
        if catalog.needed_by(name, versions) or catalog.listings[name].prereleases:
            return None
        first = [self._plan[name]] if self._plan else catalog.problem.kept(name)
        return {name: catalog.candidates(name, self._direct[name], first)[0]}


class _Walk(BaseReporter[_Need, ReleaseId, str]):
    """Follows resolvelib breadth first through one part, and stops it at a step that may not be the best."""

    def __init__(self, catalog: Catalog, plan: Mapping[str, str] | None, direct: Mapping[str, list[str]]) -> None:
        self.selected: dict[str, str] = {}
        # The modules that are needed and not selected yet, in the order of their turns, with their constraints.
        self.waiting = OrderedDict((name, list(constraints)) for name, constraints in direct.items())
        self._catalog = catalog
        self._plan = plan
        self._direct = direct
        self._layers = dict.fromkeys(direct, 0)
        self._constraints_from_above = {name: set(constraints) for name, constraints in direct.items()}

    def candidates(self, name: str, constraints: Iterable[str]) -> Sequence[str]:
        if self._plan and name in self._plan:
            return self._catalog.candidates(name, constraints, [self._plan[name]])
        return self._catalog.candidates(name, constraints, self._catalog.problem.kept(name))

    def needs(self, release: ReleaseId) -> list[_Need]:
        """A module that could not be fetched constrains nothing; see `Catalog`."""
        return [need for need in self._catalog.requires(release) if need[0] not in self._catalog.failures]

    def pinning(self, candidate: ReleaseId) -> None:
        if candidate.name != next(iter(self.waiting), None):
            raise _NeedsSearchError
        if self._plan is None and not self._is_optimal(candidate):
            raise _NeedsSearchError
        del self.waiting[candidate.name]
        self.selected[candidate.name] = candidate.version
        next_layer = self._layers[candidate.name] + 1
        for name, constraint in self.needs(candidate):
            if name not in self.selected:
                self.waiting.setdefault(name, []).append(constraint)
                if self._layers.setdefault(name, next_layer) == next_layer:
                    self._constraints_from_above.setdefault(name, set()).add(constraint)
            elif self.selected[name] not in self._catalog.matching(name, constraint):
                raise _NeedsSearchError

    def rejecting_candidate(self, criterion: object, candidate: ReleaseId) -> None:
        if not self._is_in_no_solution(candidate):
            raise _NeedsSearchError

    def resolving_conflicts(self, causes: object) -> None:
        raise _NeedsSearchError

    def _is_optimal(self, release: ReleaseId) -> bool:
        """Whether it is the best that the layers above allow, and other choices there could not serve it better."""
        catalog = self._catalog
        name, version = release
        constraints = self._constraints_from_above[name]
        candidates = self.candidates(name, constraints)
        better = candidates[: candidates.index(version)]
        if better and not all(self._is_in_no_solution(ReleaseId(name, other)) for other in better):
            return False
        kept = [other for other in catalog.problem.kept(name) if other in catalog.ranks(name)]
        if version in catalog.listings[name].prereleases:
            return kept == [version] or (len(candidates) == 1 and len(constraints) == 1)
        if name in self._direct:
            return True
        moves_a_pin = bool(kept) and version not in kept
        could_be_higher = name in catalog.problem.raised and catalog.ranks(name)[version] > 0
        return not moves_a_pin and not could_be_higher

    def _is_in_no_solution(self, release: ReleaseId) -> bool:
        """Whether it needs something that does not exist, or that the pipeline's own constraints rule out."""
        return any(
            not self._catalog.matching_all(name, [constraint, *self._direct.get(name, ())])
            for name, constraint in self.needs(release)
        )


class _Provider(AbstractProvider[_Need, ReleaseId, str]):
    def __init__(self, catalog: Catalog, walk: _Walk) -> None:
        self._catalog = catalog
        self._walk = walk
        self._turns: dict[str, int] = {}  # of the modules in this stage

    def start_stage(self) -> list[_Need]:
        """The requirements on the modules that are next in line."""
        waiting = self._walk.waiting
        self._turns = {name: turn for turn, name in enumerate(islice(waiting, MAX_MODULES_PER_STAGE))}
        return [(name, constraint) for name in self._turns for constraint in dict.fromkeys(waiting[name])]

    def identify(self, requirement_or_candidate: _Need | ReleaseId) -> str:
        return requirement_or_candidate[0]

    def narrow_requirement_selection(self, identifiers: Iterable[str], *_: object, **__: object) -> Iterable[str]:
        return [min(identifiers, key=self._turns.__getitem__)]

    def get_preference(self, identifier: str, *_: object, **__: object) -> int:
        return self._turns[identifier]

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[_Need]],
        incompatibilities: Mapping[str, Iterator[ReleaseId]],
    ) -> Callable[[], Iterator[ReleaseId]]:
        """There are never incompatibilities, since resolvelib learns those by going back."""
        versions = self._walk.candidates(identifier, [constraint for _, constraint in requirements[identifier]])
        # A function, because resolvelib seldom looks beyond the first of what may be hundreds.
        return lambda: (ReleaseId(identifier, version) for version in versions)

    def is_satisfied_by(self, requirement: _Need, candidate: ReleaseId) -> bool:
        return candidate.version in self._catalog.matching(*requirement)

    def get_dependencies(self, candidate: ReleaseId) -> list[_Need]:
        """Those that this stage has room for. The walk keeps the others for a later one."""
        needs = self._walk.needs(candidate)
        for name, _ in needs:
            if len(self._turns) < MAX_MODULES_PER_STAGE and name not in self._walk.selected:
                self._turns.setdefault(name, len(self._turns))
        return [need for need in needs if need[0] in self._turns]
