"""The same problems put to uv. Each release is a wheel that holds only metadata, numbered in order of age."""

import os
import re
import shlex
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.graphs import History, Problem, reachable
from benchmarks.processes import Command


class Uv:
    def __init__(self, executable: str, python: Path, folder: Path, history: History, env: Mapping[str, str]) -> None:
        self._folder = folder
        self._history = history
        self._env = env
        self._compile = [executable, "pip", "compile", "--no-index", "--offline", "--no-config", "--no-header"]
        self._compile += ["--no-annotate", "--python", str(python), "--cache-dir", str(folder / "cache")]
        # Python would take `a/b` and `a_b` for one name, so each gets a number.
        self._packages = {name: re.sub(r"[\W_]+", "-", f"{name}-{number}") for number, name in enumerate(history)}
        self._wheels: dict[str, list[Path]] = {}
        self._arguments: dict[Problem, list[str]] = {}
        (folder / "wheels").mkdir(parents=True)

    def solve(self, problem: Problem) -> Command:
        return Command([*self._compile, *self._arguments_for(problem)], self._env)

    def solve_all(self, problems: Sequence[Problem], cores: int) -> Command:
        """One process for each problem, as many at a time as there are cores."""
        listing = self._folder / f"batch-{hash(tuple(problems))}.txt"
        listing.write_text("".join(shlex.join(self._arguments_for(problem)) + "\n" for problem in problems))
        script = f"exec xargs -L 1 -P {cores} {shlex.join(self._compile)} < {shlex.quote(str(listing))}"
        return Command(["sh", "-c", script], self._env)

    def versions(self, output: str) -> dict[str, str]:
        """Its answer, in the names and versions of modules."""
        numbers = dict(line.split("==") for line in output.splitlines())
        chosen = {name: int(numbers[package]) for name, package in self._packages.items() if package in numbers}
        return {name: self._history[name][number - 1].version for name, number in chosen.items()}

    def _arguments_for(self, problem: Problem) -> list[str]:
        """uv lists the whole folder on every run, so each problem has one with only the wheels that it can reach."""
        if problem not in self._arguments:
            links = self._folder / f"problem-{len(self._arguments)}"
            links.mkdir()
            for name in reachable(self._history, problem):
                for wheel in self._wheels_of(name):
                    os.link(wheel, f"{links}/{wheel.name}")
            requirements = links.with_suffix(".in")
            requirements.write_text("".join(f"{self._packages[name]}\n" for name in problem))
            self._arguments[problem] = ["--find-links", str(links), str(requirements)]
        return self._arguments[problem]

    def _wheels_of(self, name: str) -> list[Path]:
        if name not in self._wheels:
            self._wheels[name] = [self._write_wheel(name, r.version, r.requires) for r in self._history[name]]
        return self._wheels[name]

    def _write_wheel(self, name: str, version: str, requires: Mapping[str, str]) -> Path:
        package, number = self._packages[name], self._number(name, version)
        stem = f"{package.replace('-', '_')}-{number}"
        fields = ["Metadata-Version: 2.3", f"Name: {package}", f"Version: {number}"]
        fields += [f"Requires-Dist: {self._packages[n]}=={self._number(n, v)}" for n, v in requires.items()]
        path = self._folder / "wheels" / f"{stem}-py3-none-any.whl"
        with zipfile.ZipFile(path, "w") as wheel:
            wheel.writestr(f"{stem}.dist-info/METADATA", "\n".join(fields) + "\n")
        return path

    def _number(self, name: str, version: str) -> int:
        return [release.version for release in self._history[name]].index(version) + 1
