"""Only `serve` may load msgspec, only `check --html` Jinja2, and only a bill of materials packageurl."""

import subprocess
import sys

import pytest

REPORT_MODULES = """
import sys
from nfsolve.cli.main import main
code = main(sys.argv[1:])
print("loaded:", *sorted({"jinja2", "msgspec", "packageurl"} & sys.modules.keys()))
sys.exit(code)
"""


@pytest.mark.parametrize(
    ("command", "libraries"),
    [
        ("freeze", []),
        ("install", []),
        ("tree", []),
        ("check .", []),
        ("check . --html report.html", ["jinja2"]),
        ("software", []),
        ("software --format cyclonedx", ["packageurl"]),
    ],
)
def test_a_command_loads_only_the_library_that_it_needs(pipeline, registry, command, libraries):
    registry.add("o/view", "1.0.0")
    pipeline.include("@o/view")
    arguments = [sys.executable, "-c", REPORT_MODULES, *command.split()]
    done = subprocess.run(arguments, cwd=pipeline.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].split() == ["loaded:", *libraries]
