"""The dependency graphs to measure on, and the problems that are drawn from them."""

import gzip
import json
import random
from collections.abc import Iterable, Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import Any, NamedTuple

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


def read(folder: Path) -> Graphs:
    """docs/benchmarks.md describes the two files."""
    try:
        modules, pipelines = (_load(folder / f"{name}.json.gz") for name in ("nf-core-history", "pipelines"))
        history = {
            name: [Release(each["version"], each["createdAt"], each["requires"]) for each in module["releases"]]
            for name, module in modules.items()
        }
        workflows = [name for name, module in modules.items() if module["kind"] == "Workflow" and not module["removed"]]
        problems = {name: _direct(pipeline["modules.json"], history) for name, pipeline in pipelines.items()}
    except (KeyError, TypeError, AttributeError, ValueError, EOFError) as error:
        raise BenchmarkError(f"{folder} does not hold the graphs that docs/benchmarks.md describes: {error}") from None
    if "nf-core/rnaseq" not in problems:
        raise BenchmarkError(f"{folder}/pipelines.json.gz lacks nf-core/rnaseq")
    return Graphs("Real", history, workflows, problems, "nf-core/rnaseq")


def _load(path: Path) -> Any:
    with gzip.open(path) as file:
        return json.load(file)


def _direct(modules_json: Any, history: History) -> Problem:
    """The modules that were installed for their own sake, and not by a workflow."""
    names = set()
    for repository in modules_json["repos"].values():
        for kind, organisations in repository.items():
            for organisation, entries in organisations.items():
                names |= {f"{organisation}/{name}" for name, entry in entries.items() if kind in entry["installed_by"]}
    return tuple(sorted(names & history.keys()))
