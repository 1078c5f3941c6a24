"""A git repository of modules as a registry: the first use indexes its whole history, and later ones do not."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from benchmarks.lab import Lab
from benchmarks.processes import BenchmarkError, Command, medians
from benchmarks.table import Row, figure, seconds, skipped

_SECONDS_FOR_NF_CORE_MODULES = 5  # with 10,000 commits


def measure(lab: Lab) -> Iterator[Row]:
    if not lab.git:
        yield skipped("Index a git repository", "name one with --git")
        return

    def git(*words: str) -> str:
        return Command(["git", "-C", str(lab.git), *words], lab.env).run().out

    scripts = git("ls-files", "modules/*/*/main.nf").splitlines()
    if not scripts:
        raise BenchmarkError(f"{lab.git} has no modules/<organisation>/<name>/main.nf")
    module = str(PurePosixPath(scripts[0]).parent.relative_to("modules"))
    commits = int(git("rev-list", "--count", "HEAD"))
    first = lab.cold("freeze", "--dry-run", "-C", lab.pipeline((module,)), "--registry", lab.git.absolute())
    indexing, indexed = medians(lab.slow_runs, first, Command(first.words, first.env), warm_up=False)
    work = f"Index a git repository of {commits:,} commits, and solve one module"
    yield figure(work, indexing, seconds, goal=_SECONDS_FOR_NF_CORE_MODULES)
    yield figure("The same, once it is indexed", indexed, seconds)
