"""The hardest input that real graphs offer: workflows picked at random, which pin each other's modules."""

import statistics
from collections.abc import Iterator

from benchmarks.lab import Lab
from benchmarks.table import Row, figure, seconds


def measure(lab: Lab) -> Iterator[Row]:
    results = lab.resolve_times([(lab.registry, problem) for problem in lab.graphs.selections(36)])
    for doing, solved in (("Solve", True), ("Explain", False)):
        if took := [elapsed for status, elapsed in results if (status == "ok") == solved]:
            work = f"{doing} a selection of workflows, without start-up: the slowest of {len(took)}"
            row = figure(work, max(took), seconds, target=1)
            yield row._replace(compared_with=f"their median: {seconds(statistics.median(took))}")
