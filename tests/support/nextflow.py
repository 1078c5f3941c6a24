"""The Nextflow that is on the PATH."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

from nfsolve.formats.nextflow_versions import is_newer
from support.workspace import Outcome

TIMEOUT = 300
# Read before a test seals the environment, since the launcher cannot download Nextflow again into an empty home.
SETTINGS = {
    "NXF_HOME": str(Path.home() / ".nextflow"),
    **{name: value for name, value in os.environ.items() if name.startswith("NXF_")},
    "NXF_OFFLINE": "true",
    "NXF_DISABLE_CHECK_LATEST": "true",
    "NXF_ANSI_LOG": "false",
}


def start(folder, *arguments):
    done = subprocess.run(
        ["nextflow", *arguments], cwd=folder, env=os.environ | SETTINGS, capture_output=True, text=True, timeout=TIMEOUT
    )
    return Outcome(done.returncode, done.stdout, done.stderr)


@cache
def version():
    return re.search(r"\d\d\.\d\d\.\d+", start(None, "-v").out)[0]


def is_at_least(wanted):
    return not is_newer(wanted, version())


def require(wanted, what):
    if not is_at_least(wanted):
        pytest.skip(f"{what} need Nextflow {wanted}")


def seen_in(outcome):
    """The scripts print `seen NAME: VALUE`. Tasks end in any order, so the values of a name are sorted."""
    seen = {}
    for name, value in sorted(re.findall(r"^seen ([^:\n]+): (.*)$", outcome.out, re.MULTILINE)):
        seen.setdefault(name, []).append(value)
    return seen


def run(pipeline, *arguments):
    """Runs main.nf, which must succeed."""
    outcome = start(pipeline.folder, "run", "main.nf", *arguments)
    assert outcome.code == 0, outcome.text
    return outcome
