"""How much of real scripts and config the parser knows, and how long it takes."""

import json
from collections.abc import Iterator

from benchmarks.lab import SCRIPTS, Lab
from benchmarks.processes import Command
from benchmarks.table import Row, count, figure, seconds, skipped, verdict


def measure(lab: Lab) -> Iterator[Row]:
    folders = [*filter(None, [lab.git]), *lab.pipelines]
    if not folders:
        yield skipped("Parse real scripts and config", "name clones with --git or --pipelines")
        return
    found = json.loads(Command([lab.python, SCRIPTS / "time_parse.py", *folders], lab.env).run().out)
    yield figure(f"Parse {found['files']:,} scripts and config files, in processor time", found["seconds"], seconds)
    yield figure("Files that the parser refuses", found["refused"], count, target=0)
    opaque, statements = found["opaque_in_workflows"], found["statements"]
    target = verdict(opaque / max(statements, 1), 0.01, "{:.0%}".format)
    yield Row("Opaque statements in workflows", f"{opaque:,} of {statements:,}", target=target)
    yield figure("Opaque nodes anywhere in those files", found["opaque"], count)
