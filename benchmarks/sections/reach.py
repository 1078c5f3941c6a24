"""How many of the outdated direct modules of real pipelines each kind of update takes to their latest."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.lab import Lab
from benchmarks.table import Row, skipped

_UPDATES = ((), ("--compatible",), ("--compatible", "--fix", "--nextflow-version", "26.04.0"))


def measure(lab: Lab) -> Iterator[Row]:
    if not (lab.git and lab.pipelines):
        yield skipped("Outdated direct modules that reach their latest", "it needs --git and --pipelines")
        return
    counts = []
    for clone in lab.pipelines:
        counts.append(_counts(lab, clone))
        yield from _rows(clone.resolve().name, *counts[-1])
    if counts[1:]:
        yield from _rows(f"All {len(counts)} pipelines", *map(sum, zip(*counts, strict=True)))


def _counts(lab: Lab, clone: Path) -> list[int]:
    """The outdated direct modules, and then those that each update takes to their latest."""
    listed = _json(lab, clone, "list")["modules"]
    latest = {(row["name"], row["latest"]) for row in listed if row["direct"] and row["outdated"]}
    changes = (_json(lab, clone, "update", "--dry-run", *flags)["changes"] for flags in _UPDATES)
    return [len(latest), *(len(latest & {(change["name"], change["new"]) for change in own}) for own in changes)]


def _rows(name: str, outdated: int, *reached: int) -> Iterator[Row]:
    for flags, count in zip(_UPDATES, reached, strict=True):
        command = " ".join(["update", *flags])
        yield Row(f"{name}: outdated direct modules at their latest after `{command}`", f"{count} of {outdated}")


def _json(lab: Lab, clone: Path, *words: str) -> Any:
    assert lab.git
    return json.loads(lab.nfsolve(*words, "--json", "-C", clone, "--registry", lab.git.absolute()).run().out)
