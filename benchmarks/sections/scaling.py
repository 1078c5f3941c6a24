"""What ten times the modules, releases or pipelines cost in time and memory."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

from benchmarks.invented import one_problem
from benchmarks.lab import Lab
from benchmarks.long_history import write_long_history, write_many_calls
from benchmarks.processes import CAN_SEE_MEMORY, BenchmarkError, Command, medians
from benchmarks.registry import Registry
from benchmarks.table import Row, figure, megabytes, ratio, skipped

_RELEASES = 12  # of each module, on average

_growth = partial(ratio, target=12, goal=10)


def measure(lab: Lab) -> Iterator[Row]:
    modules = lab.size(20) * 5
    base = modules, _RELEASES
    yield from _freezes(lab, f"{modules * 10:,} modules", f"{modules} modules", base, (modules * 10, _RELEASES))
    yield from _freezes(
        lab, f"{_RELEASES * 10} releases a module", f"{_RELEASES} releases", base, (modules, _RELEASES * 10)
    )
    yield from _batches(lab)


def history(lab: Lab) -> Iterator[Row]:
    """Of a vendored workflow and its five modules."""
    few = max(lab.size(30), 4)
    made = [write_long_history(lab.folder(), releases, lab.env) for releases in (few * 10, few)]
    places = [("-C", pipeline, "--registry", repository) for repository, pipeline in made]
    for place in places:
        answer = json.loads(lab.nfsolve("update", "--compatible", "--dry-run", "--json", *place).run().out)
        if not (answer["changes"] and answer["held_back"]):
            raise BenchmarkError("the pipeline with a long history should move, and be held back halfway")
    for command in ("update --compatible --dry-run", "list --outdated"):
        work = f"`{command}` with {few * 10} releases of a workflow and five modules"
        commands = [lab.warmed(*command.split(), *place) for place in places]
        yield from _time_and_memory(lab, work, f"{few} releases", commands, memory_growth=4)


def scripts(lab: Lab) -> Iterator[Row]:
    few = lab.size(10)
    made = [write_many_calls(lab.folder(), count, lab.env) for count in (few * 10, few)]
    size = f"{few * 10} scripts, and {few * 100:,} calls and selectors"
    fixing = ("update", "--compatible", "--fix", "--dry-run")
    for name, words in (("update --compatible --fix", (*fixing, "-C")), ("check", ("check",))):
        commands = [lab.warmed(*words, pipeline, "--registry", repository) for repository, pipeline in made]
        yield from _time_and_memory(lab, f"`{name}` with {size}", "a tenth of each", commands)


def _freezes(lab: Lab, large: str, small: str, *sizes: tuple[int, int]) -> Iterator[Row]:
    (few, small_problem), (many, large_problem) = (one_problem(*size) for size in sizes)
    with Registry(few) as small_registry, Registry(many) as large_registry:
        problems = [(large_registry, large_problem), (small_registry, small_problem)]
        freezes = [lab.warmed("freeze", "--dry-run", "-C", lab.pipeline(p, registry)) for registry, p in problems]
        yield from _time_and_memory(lab, f"Solve {large}", small, freezes)
        # Start-up is most of the small run, and would hide a solver that grows badly.
        (_, slow), (_, quick) = lab.resolve_times(problems)
        yield _growth(f"Solve {large}: time without start-up", slow, small, quick)


def _batches(lab: Lab) -> Iterator[Row]:
    few = lab.size(100)
    problems = lab.graphs.distinct(few * 10)
    checks = [lab.check(each) for each in (problems, problems[:few])]
    yield from _time_and_memory(
        lab, f"`check` on {len(problems):,} distinct pipelines", f"{few} pipelines", checks, 500e6
    )


def _time_and_memory(
    lab: Lab,
    work: str,
    small: str,
    large_and_small: Sequence[Command],
    most_bytes: float | None = None,
    memory_growth: float | None = None,
) -> Iterator[Row]:
    slow, quick = medians(lab.slow_runs, *large_and_small, warm_up=False)
    yield _growth(f"{work}: time", slow, small, quick)
    if not CAN_SEE_MEMORY:
        yield skipped(f"{work}: memory", "it is read from Linux's /proc")
        return
    most, least = (command.peak_memory() for command in large_and_small)
    growth = partial(ratio, target=memory_growth) if memory_growth else _growth
    yield growth(f"{work}: memory", most, small, least, megabytes)
    if most_bytes:
        yield figure(f"{work}: memory of all processes", most, megabytes, target=most_bytes)
