"""`check` on many unfrozen pipelines, against uv on the same cores."""

from collections.abc import Iterator

from benchmarks.lab import NO_UV, Lab
from benchmarks.processes import medians
from benchmarks.table import Row, ratio, skipped


def measure(lab: Lab) -> Iterator[Row]:
    size = lab.size(160)
    # nfsolve solves equal problems once, so the first batch flatters it and the second does not.
    for problems in (lab.graphs.repeated(size), lab.graphs.distinct(size)):
        work = f"`check` on {size} unfrozen pipelines, {len(set(problems))} of them distinct"
        if not lab.uv:
            yield skipped(work, NO_UV)
            continue
        lab.uv.solve(problems[0]).run()  # uv caches what it learns about the interpreter
        commands = lab.check(problems), lab.uv.solve_all(problems, lab.cores)
        ours, theirs = medians(lab.slow_runs, *commands, warm_up=False)
        yield ratio(work, ours, "uv", theirs, target=0.25, goal=0.1)
