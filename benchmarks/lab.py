"""What the sections share: an installed nfsolve, its rivals, the graphs, a registry and a scratch folder."""

import json
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from benchmarks.graphs import Graphs, Problem, reachable
from benchmarks.processes import Command
from benchmarks.registry import Registry
from benchmarks.sources import write_pipeline
from benchmarks.uv import Uv

NO_UV = "uv is not installed"

SCRIPTS = Path(__file__).with_name("scripts")
_PROJECT = Path(__file__).parents[1]


def install_checkout(scratch: Path) -> Path:
    """A new environment with nfsolve as a user gets it. An editable install would start more slowly."""
    # From a copy, since a build leaves files behind, and picks up those of an earlier one.
    shutil.copytree(_PROJECT, scratch / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    return _install(scratch)


def install_commit(scratch: Path, commit: str) -> Path:
    Command(["git", "clone", "--quiet", "--shared", "--no-checkout", _PROJECT, scratch / "source"], os.environ).run()
    Command(["git", "-C", scratch / "source", "checkout", "--quiet", commit], os.environ).run()
    return _install(scratch)


def _install(scratch: Path) -> Path:
    venv = scratch / "venv"
    Command([sys.executable, "-m", "venv", "--without-pip", venv], os.environ).run()
    pip = [sys.executable, "-m", "pip", "--python", str(venv / "bin/python")]
    Command([*pip, "install", "--quiet", "--compile", scratch / "source"], os.environ).run()
    return venv


class Lab:
    def __init__(
        self,
        scratch: Path,
        venv: Path,
        graphs: Graphs,
        runs: int,
        git: Path | None,
        smoke: bool,
        jar: Path | None,
        pipelines: Sequence[Path],
        baseline: str | None,
    ) -> None:
        self.graphs = graphs.shrunk() if smoke else graphs
        self.main = self.graphs.pipelines[graphs.main]
        self.runs = runs
        self.slow_runs = (runs + 2) // 3
        self.git = git
        self.jar = jar
        self.pipelines = pipelines
        self.baseline = baseline
        self.cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.python = venv / "bin/python"
        self.nfsolve_path = venv / "bin/nfsolve"
        self._scratch = scratch
        self._smoke = smoke
        settings = ("NXF_", "NFSOLVE_", "UV_", "PYTHON")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(settings)} | {
            "NFSOLVE_CACHE_DIR": str(scratch / "cache"),
            "NXF_HOME": str(scratch / "nextflow-home"),
            "GIT_ALLOW_PROTOCOL": "file",
            "NO_COLOR": "1",
            "no_proxy": "127.0.0.1",
        }
        self._uv_path = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv")
        self.uv = Uv(self._uv_path, self.python, scratch / "uv", graphs.history, self.env) if self._uv_path else None

    def __enter__(self) -> Self:
        self.registry = Registry(self.graphs.history)
        return self

    def __exit__(self, *_: object) -> None:
        self.registry.__exit__()

    def description(self) -> str:
        programs = filter(None, [self.nfsolve_path, self._uv_path, self.python])
        versions = [" ".join(Command([program, "--version"], self.env).run().out.split()[:2]) for program in programs]
        tree = reachable(self.graphs.history, self.main)
        return (
            f"{self.graphs.origin} graphs. The pipeline is {self.graphs.main}: {len(self.main)} direct modules, "
            f"which reach {len(tree)} with {sum(map(len, tree.values())):,} releases.\n"
            f"{', '.join(versions)}, on {self.cores} cores of {platform.system()} {platform.machine()}. "
            f"Medians of {self.runs} runs, or of {self.slow_runs} for slow work."
        )

    def size(self, full: int) -> int:
        return max(1, full // 40) if self._smoke else full

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def pipeline(self, problem: Problem, registry: Registry | None = None) -> Path:
        return write_pipeline(self.folder(), problem, (registry or self.registry).url)

    def check(self, problems: Sequence[Problem]) -> Command:
        """Of a batch of pipelines, offline and with a warm cache."""
        # One pipeline with every module fills the cache, solvable or not, far sooner than the batch itself would.
        everything = reachable(self.graphs.history, {name for problem in problems for name in problem})
        self.nfsolve("check", self.pipeline(tuple(everything))).attempt()
        folder = self.folder()
        for number, problem in enumerate(problems):
            write_pipeline(folder / f"pipeline-{number}", problem, self.registry.url)
        return self.nfsolve("check", "--offline", folder)

    def nfsolve(self, *words: str | Path) -> Command:
        return Command([self.nfsolve_path, *words], self.env)

    def cold(self, *words: str | Path) -> Command:
        """With a cache that is emptied before each run."""
        cache = self.folder()
        env = self.env | {"NFSOLVE_CACHE_DIR": str(cache)}
        return Command([self.nfsolve_path, *words], env, lambda: shutil.rmtree(cache, ignore_errors=True))

    def warmed(self, *words: str | Path) -> Command:
        """Runs once to fill the cache, and gives the same command with --offline."""
        self.nfsolve(*words).run()
        return self.nfsolve(*words, "--offline")

    def resolvelib(self, problem: Problem) -> Command:
        tree = reachable(self.graphs.history, problem)
        modules = {name: {release.version: release.requires for release in tree[name]} for name in tree}
        return self._script("plain_resolvelib.py", [problem, modules])

    def resolve_times(self, problems: Sequence[tuple[Registry, Problem]]) -> list[tuple[str, float]]:
        """The status and the seconds of each, without start-up."""
        given = [self.slow_runs, [(registry.url, problem) for registry, problem in problems]]
        return json.loads(self._script("time_resolve.py", given).run().out)

    def _script(self, name: str, given: object) -> Command:
        path = self.folder() / "given.json"
        path.write_text(json.dumps(given))
        return Command([self.python, SCRIPTS / name, path], self.env)
