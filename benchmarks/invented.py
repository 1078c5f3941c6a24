"""Generated graphs in the shape of nf-core's: commit versions, and workflows that pin what was current at a commit."""

import random
from datetime import UTC, datetime, timedelta

from benchmarks.graphs import Graphs, History, Problem, Release

_START = datetime(2021, 1, 1, tzinfo=UTC)
_HOURS = 50_000
# One commit touches every workflow, as a change of style does. Those that exist by then can always agree.
_SWEEP = _HOURS * 17 // 20

# The direct processes and workflows of each pipeline. The first is about as large as nf-core/rnaseq.
_PIPELINES = [
    *[(44, 16), (118, 7), (66, 4), (59, 3), (39, 8), (29, 3), (25, 6), (22, 5)],
    *[(22, 3), (16, 7), (17, 5), (17, 3), (13, 5), (14, 0), (9, 4), (1, 4)],
]


def ecosystem() -> Graphs:
    rng = random.Random(0)
    history, settled = _history(rng, processes=400, workflows=120, releases=24, latecomers=12)
    processes = [name for name in history if "/tool" in name]
    pipelines = {
        f"pipeline-{number}": tuple(sorted(rng.sample(processes, plain) + rng.sample(settled, composite)))
        for number, (plain, composite) in enumerate(_PIPELINES)
    }
    return Graphs("Generated", history, [name for name in history if "/flow" in name], pipelines, "pipeline-0")


def one_problem(modules: int, releases: int) -> tuple[History, Problem]:
    """A solvable problem of any size, in which every module is direct and a fifth are workflows."""
    workflows = modules // 5
    history, _ = _history(random.Random(0), modules - workflows, workflows, releases, latecomers=0)
    return history, tuple(sorted(history))


def _history(
    rng: random.Random, processes: int, workflows: int, releases: int, latecomers: int
) -> tuple[History, list[str]]:
    """Also gives the workflows that are older than the sweep. `releases` is the mean for a module."""
    commits = [f"0.0.0-{number:07x}" for number in rng.sample(range(16**7), _HOURS)]
    history: History = {}

    def add(name: str, hours: set[int], needs: list[str]) -> None:
        history[name] = []
        for hour in sorted(hours):
            created = (_START + timedelta(hours=hour)).strftime("%Y-%m-%dT%H:%M:%SZ")
            current = {n: next((r.version for r in reversed(history[n]) if r.created <= created), "") for n in needs}
            history[name].append(Release(commits[hour], created, {n: v for n, v in current.items() if v}))

    def some_hours(first: int, mean: int) -> set[int]:
        return set(rng.sample(range(first, _HOURS), rng.randint(mean // 3, mean * 5 // 3)))

    tools = [f"demo/tool{number}/run" for number in range(processes)]
    flows = [f"demo/flow{number}" for number in range(workflows)]
    settled = flows[: workflows - latecomers]
    popularity = [1 / (rank + 8) for rank in range(processes)]  # a few tools are in many workflows
    for name in tools:
        add(name, some_hours(0, releases), [])
    for number, name in enumerate(flows):
        needs = rng.choices(tools, popularity, k=rng.randint(1, 6))
        if number and rng.random() < 0.25:
            needs.append(rng.choice(settled[: number // 4 + 1]))
        old = number < len(settled)
        add(name, some_hours(0, releases * 2 // 3) | {_SWEEP} if old else some_hours(_SWEEP, releases // 4), needs)
    return history, settled
