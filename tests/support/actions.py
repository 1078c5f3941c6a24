"""Runs the shell steps of an action or a workflow as GitHub's runner does. Steps that use other actions are skipped."""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple


class StepResult(NamedTuple):
    code: int
    log: str
    outputs: dict[str, str]
    summary: str


def expand(template, context):
    return re.sub(r"\$\{\{ *(.*?) *\}\}", lambda match: context[match[1]], template)


def run_step(step, context, folder, env):
    """`context` gives the value of each expression, and gains the step's outputs."""
    own = Path(tempfile.mkdtemp(dir=context["runner.temp"]))
    output, summary = own / "output", own / "summary"
    output.touch()
    summary.touch()
    runner = {"RUNNER_TEMP": context["runner.temp"], "GITHUB_OUTPUT": output, "GITHUB_STEP_SUMMARY": summary}
    given = {name: expand(value, context) for name, value in step.get("env", {}).items()}
    process = subprocess.run(
        ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", expand(step["run"], context)],
        cwd=folder,
        env=os.environ | runner | env | given,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    outputs = _outputs(output.read_text())
    context |= {f"steps.{step.get('id')}.outputs.{name}": value for name, value in outputs.items()}
    return StepResult(process.returncode, process.stdout, outputs, summary.read_text())


def _outputs(content):
    outputs, lines = {}, content.split("\n")[:-1]
    while lines:
        name, sign, value = re.split("(=|<<)", lines.pop(0), maxsplit=1)
        if sign == "<<":
            end = lines.index(value)
            value, lines = "\n".join(lines[:end]), lines[end + 1 :]
        outputs[name] = value
    return outputs
