"""Times `nfsolve.resolve` inside one process, once its imports and its cache are warm.

The argument is a JSON file: the number of runs, and a list of registry URLs, each with direct modules.
Prints the status and the median seconds of each.
"""

import json
import statistics
import sys
import time

import nfsolve


def timed(url: str, direct: list[str], offline: bool) -> tuple[str, float]:
    options = nfsolve.Options(registries=(url,), offline=offline)
    started = time.perf_counter()
    status = nfsolve.resolve(dict.fromkeys(direct, "*"), options=options).status
    return status, time.perf_counter() - started


def main(path: str) -> None:
    with open(path) as file:
        runs, problems = json.load(file)
    statuses = [timed(*problem, offline=False)[0] for problem in problems]
    rounds = [[timed(*problem, offline=True)[1] for problem in problems] for _ in range(runs)]
    print(json.dumps(list(zip(statuses, map(statistics.median, zip(*rounds, strict=True)), strict=True))))


if __name__ == "__main__":
    main(sys.argv[1])
