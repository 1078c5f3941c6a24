"""The everyday commands, on one pipeline of the size of nf-core/rnaseq."""

import shutil
from collections.abc import Iterator

from benchmarks.graphs import layers
from benchmarks.lab import NO_UV, Lab
from benchmarks.processes import Command, medians
from benchmarks.registry import Registry
from benchmarks.sections.answers import RESOLVELIB_LIMIT
from benchmarks.sources import write_vendored_pipeline
from benchmarks.table import Row, count, figure, ratio, seconds, skipped, verdict

_LATENCY = 0.1
_NF_CORE_LIST_SECONDS = 23  # `nf-core modules list local` on nf-core/rnaseq, on two cores


def solve(lab: Lab) -> Iterator[Row]:
    work = "Solve the pipeline from scratch from a warm cache"
    commands = {"nfsolve": lab.warmed("freeze", "--dry-run", "-C", lab.pipeline(lab.main))}
    if lab.uv:
        commands["uv"] = lab.uv.solve(lab.main)
    if (plain := lab.resolvelib(lab.main)).attempt(RESOLVELIB_LIMIT).code == 0:
        commands["resolvelib"] = plain
    took = dict(zip(commands, medians(lab.runs, *commands.values()), strict=True))
    yield ratio(work, took["nfsolve"], "uv", took["uv"], target=1.6, goal=1) if lab.uv else skipped(work, NO_UV)
    if "resolvelib" in took:
        yield ratio(work, took["nfsolve"], "resolvelib", took["resolvelib"])
    else:
        yield Row(work, seconds(took["nfsolve"]), f"resolvelib: no solution in {RESOLVELIB_LIMIT} s")


def check(lab: Lab) -> Iterator[Row]:
    pipeline = lab.pipeline(lab.main)
    lab.nfsolve("freeze", "-C", pipeline).run()
    before = lab.registry.requests
    bare = Command([lab.python, "-c", "pass"], lab.env)
    ours, python = medians(lab.runs, lab.nfsolve("freeze", "--check", "-C", pipeline), bare)
    yield ratio("`freeze --check` on the frozen pipeline", ours, "`python -c pass`", python, target=6, goal=4)
    yield figure("Requests that it makes with a warm cache", lab.registry.requests - before, count, target=0)


def cold(lab: Lab) -> Iterator[Row]:
    def freeze(registry: Registry) -> Command:
        return lab.cold("freeze", "--dry-run", "-C", lab.pipeline(lab.main, registry))

    with Registry(lab.graphs.history, _LATENCY) as distant:
        far, near = medians(lab.runs, freeze(distant), freeze(lab.registry))
        requests = distant.requests / (lab.runs + 1)
    trips = (far - near) / _LATENCY
    sizes = [len(layer) for layer in layers(lab.graphs.history, lab.main)]
    yield Row(
        f"Cold freeze at {seconds(_LATENCY)} latency, over {len(sizes)} layers",
        seconds(far),
        f"no latency: {seconds(near)}",
        f"{trips:.1f} round trips",
        verdict(round(trips), 8, count),
        verdict(round(trips), len(sizes), count),
    )
    yield figure(f"Requests that it makes for {sum(sizes)} modules", requests, count, target=sum(sizes))


def install(lab: Lab) -> Iterator[Row]:
    pipeline = lab.pipeline(lab.main)
    again = lab.nfsolve("install", "-C", pipeline)
    again.run()
    from_scratch = again._replace(prepare=lambda: shutil.rmtree(pipeline / "modules"))
    first, repeat = medians(lab.slow_runs, from_scratch, again, warm_up=False)
    folders = len(list(pipeline.rglob(".module-info")))
    yield figure(f"`install` of its {folders} module folders from a warm cache", first, seconds, target=2)
    yield figure("`install` again, with nothing to change", repeat, seconds, target=0.5)


def list_vendored(lab: Lab) -> Iterator[Row]:
    pipeline = write_vendored_pipeline(lab.folder(), lab.main, lab.registry.url, lab.graphs.history)
    (took,) = medians(lab.runs, lab.warmed("list", "-C", pipeline))
    yield figure("`list` on the same pipeline, vendored", took, seconds, target=_NF_CORE_LIST_SECONDS / 20)
