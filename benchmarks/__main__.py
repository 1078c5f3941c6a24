"""Runs the sections, and prints their figures as one Markdown table."""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks import invented, real, table
from benchmarks.lab import Lab, install_checkout
from benchmarks.processes import BenchmarkError
from benchmarks.sections import (
    answers,
    batch,
    calls,
    git_index,
    one_pipeline,
    parsing,
    reach,
    scaling,
    service,
    solver_time,
    vendored,
)

SECTIONS: dict[str, Callable[[Lab], Iterable[table.Row]]] = {
    "update": vendored.update,
    "download": vendored.first_update,
    "vendored": vendored.check,
    "plan": vendored.plan,
    "solve": one_pipeline.solve,
    "check": one_pipeline.check,
    "cold": one_pipeline.cold,
    "install": one_pipeline.install,
    "list": one_pipeline.list_vendored,
    "batch": batch.measure,
    "scaling": scaling.measure,
    "history": scaling.history,
    "scripts": scaling.scripts,
    "solver": solver_time.measure,
    "answers": answers.measure,
    "service": service.measure,
    "git": git_index.measure,
    "calls": calls.measure,
    "reach": reach.measure,
    "parser": parsing.measure,
}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="SECTION", help=", ".join(SECTIONS))
    add("--runs", type=int, default=9, metavar="N", help="for each median; slow work gets a third (default: 9)")
    add("--git", type=Path, metavar="DIR", help="a clone of a modules repository, to index and to update from")
    add("--pipelines", type=Path, nargs="+", default=(), metavar="DIR", help="clones of pipelines that vendor from it")
    add("--baseline", metavar="COMMIT", help="an earlier nfsolve, to compare `check` on those pipelines with")
    add("--jar", type=Path, metavar="FILE", help="Nextflow's language server, whose parser checks their calls")
    add("--venv", type=Path, metavar="DIR", help="measure the nfsolve in this environment, and install nothing")
    add("--smoke", action="store_true", help="tiny inputs, only to see that everything runs")
    given = parser.parse_args()
    if given.runs < 1:
        parser.error("--runs must be at least 1")
    return given


def main() -> None:
    given = arguments()
    with tempfile.TemporaryDirectory(prefix="nfsolve-bench-") as scratch:
        has_clones = given.git and given.pipelines and not given.smoke
        data = (
            real.from_clones(given.git, given.pipelines, Path(scratch, "real")) if has_clones else invented.ecosystem()
        )
        venv = given.venv.absolute() if given.venv else install_checkout(Path(scratch))
        with Lab(
            Path(scratch), venv, data, given.runs, given.git, given.smoke, given.jar, given.pipelines, given.baseline
        ) as lab:
            print(f"{lab.description()} Load average at the start: {os.getloadavg()[0]:.1f}.\n\n{table.HEAD}")
            for name in given.only:
                for row in SECTIONS[name](lab):
                    print(row, flush=True)


if __name__ == "__main__":
    try:
        main()
    except (BenchmarkError, OSError) as error:
        sys.exit(f"error: {error}")
