"""`update` and `check` on real pipelines with vendored modules, and what the first update downloads."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.lab import Lab, install_commit
from benchmarks.processes import CAN_SEE_MEMORY, Command, medians
from benchmarks.table import Row, figure, mebibytes, megabytes, ratio, skipped

_NEEDS = "it needs --git and --pipelines"
_MOST_BYTES = 200e6
_FIX = ("--fix", "--nextflow-version", "26.04.0")


def update(lab: Lab) -> Iterator[Row]:
    if not (lab.git and lab.pipelines):
        yield skipped("`update` on a vendored pipeline", _NEEDS)
        return
    bare = Command([lab.python, "-c", "pass"], lab.env)
    for clone in lab.pipelines[:2]:
        plain = lab.nfsolve("update", "--dry-run", "-C", clone, "--registry", lab.git.absolute())
        compatible = plain._replace(words=[*plain.words, "--compatible"])
        fixing = plain._replace(words=[*compatible.words, *_FIX])
        took, took_compatible, took_fixing, python = medians(lab.runs, plain, compatible, fixing, bare)
        on = f"on {clone.resolve().name}, {len(_records(clone))} modules"
        yield ratio(f"`update --dry-run` {on}", took, "`python -c pass`", python, target=50, goal=20)
        yield ratio("The same with `--compatible`", took_compatible, "`python -c pass`", python, target=60, goal=30)
        work = f"With `--compatible {' '.join(_FIX)}`"
        yield ratio(work, took_fixing, "`python -c pass`", python, target=80, goal=30)
        if CAN_SEE_MEMORY:
            yield figure("Its memory, with git's", fixing.peak_memory(), megabytes, target=_MOST_BYTES)


def first_update(lab: Lab) -> Iterator[Row]:
    """From a server on this machine that can filter, as GitHub's can."""
    if not (lab.git and lab.pipelines):
        yield skipped("What the first `update` downloads", _NEEDS)
        return
    clone, server = lab.pipelines[0], lab.folder()
    Command(["git", "clone", "--quiet", "--bare", "--shared", lab.git, server], lab.env).run()
    Command(["git", "-C", server, "config", "uploadpack.allowFilter", "true"], lab.env).run()
    first = lab.cold("update", "--dry-run", "-C", clone, "--registry", f"git+{server.as_uri()}")
    first.run()
    packs = list(Path(first.env["NFSOLVE_CACHE_DIR"]).rglob("*.pack"))
    work = f"What the first `update` of {clone.resolve().name} downloads, in {len(packs)} fetches"
    yield figure(work, sum(pack.stat().st_size for pack in packs), mebibytes, target=30 << 20, goal=20 << 20)


def check(lab: Lab) -> Iterator[Row]:
    work = f"`check` on {len(lab.pipelines)} vendored pipelines"
    if not (lab.git and lab.pipelines and lab.baseline):
        yield skipped("`check` on vendored pipelines", "it needs --git, --pipelines and --baseline")
        return
    words = ["check", *lab.pipelines, "--registry", lab.git.absolute()]
    earlier = install_commit(lab.folder(), lab.baseline) / "bin/nfsolve"
    own_cache = lab.env | {"NFSOLVE_CACHE_DIR": str(lab.folder())}
    ours, theirs = medians(lab.runs, lab.nfsolve(*words), Command([earlier, *words], own_cache))
    yield ratio(work, ours, f"nfsolve at {lab.baseline}", theirs, target=1.5, goal=1)


def plan(lab: Lab) -> Iterator[Row]:
    if not (lab.git and lab.pipelines):
        yield skipped("`check --plan`", _NEEDS)
        return
    registry = ["--registry", lab.git.absolute()]
    updates = [lab.nfsolve("update", "--dry-run", "--compatible", *_FIX, "-C", p, *registry) for p in lab.pipelines]
    ours, *theirs = medians(lab.runs, lab.nfsolve("check", "--plan", *lab.pipelines, *registry), *updates)
    work = f"`check --plan` on {len(lab.pipelines)} vendored pipelines"
    yield ratio(work, ours, "an `update` of each in a row", sum(theirs), target=0.6, goal=0.3)


def _records(clone: Path) -> list[str]:
    repositories = json.loads((clone / "modules.json").read_text())["repos"].values()
    return [name for kinds in repositories for groups in kinds.values() for group in groups.values() for name in group]
