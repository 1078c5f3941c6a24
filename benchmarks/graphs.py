"""The dependency graphs to measure on, and the problems that are drawn from them."""

import random
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from typing import NamedTuple

from benchmarks.processes import BenchmarkError


class Release(NamedTuple):
    version: str
    created: str
    requires: dict[str, str]  # exact versions


History = dict[str, list[Release]]  # oldest first
Problem = tuple[str, ...]  # direct modules, sorted, each at any version

_SELECTION_SIZES = (10, 20, 30, 45, 60, 120)


class Graphs(NamedTuple):
    origin: str
    history: History
    workflows: list[str]
    pipelines: dict[str, Problem]  # each has a solution
    main: str  # the pipeline that is measured alone

    def repeated(self, size: int) -> list[Problem]:
        return list(islice(cycle(self.pipelines.values()), size))

    def distinct(self, size: int) -> list[Problem]:
        """Each pipeline again and again, with a tenth of its modules swapped for processes that others use."""
        rng = random.Random(0)
        spare = sorted({name for problem in self.pipelines.values() for name in problem if self._is_process(name)})
        found: dict[Problem, None] = {}
        for problem in self.repeated(size * 10):
            swapped = len(problem) // 10 + 1
            found[tuple(sorted({*rng.sample(problem, len(problem) - swapped), *rng.sample(spare, swapped)}))] = None
            if len(found) == size:
                return list(found)
        raise BenchmarkError(f"these pipelines are too few to make {size} different ones from")

    def selections(self, size: int) -> list[Problem]:
        """Workflows picked at random, from ten to all of them. Many selections have no solution."""
        rng = random.Random(0)
        sizes = (min(wanted, len(self.workflows)) for wanted in islice(cycle(_SELECTION_SIZES), size))
        return list(dict.fromkeys(tuple(sorted(rng.sample(self.workflows, wanted))) for wanted in sizes))

    def shrunk(self) -> "Graphs":
        """A few modules of a few pipelines."""
        names = dict.fromkeys([self.main, *islice(self.pipelines, 3)])
        ends = {name: tuple(sorted({*self.pipelines[name][:1], *self.pipelines[name][-4:]})) for name in names}
        return self._replace(pipelines=ends, workflows=self.workflows[-4:])

    def _is_process(self, name: str) -> bool:
        return not any(release.requires for release in self.history[name])


def layers(history: History, problem: Iterable[str]) -> Iterator[set[str]]:
    """The direct modules, then those that any of their releases names, and so on."""
    seen: set[str] = set()
    layer = set(problem)
    while layer:
        yield layer
        seen |= layer
        layer = {needed for name in layer for release in history[name] for needed in release.requires} - seen


def reachable(history: History, problem: Iterable[str]) -> History:
    return {name: history[name] for layer in layers(history, problem) for name in sorted(layer)}
