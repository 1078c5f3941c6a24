"""Hands over to the `nextflow` on PATH, with an argument list and no shell."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence

from nfsolve.cli.console import Console
from nfsolve.solver.errors import InputError


def hand_over(arguments: Sequence[str], folder: str, console: Console) -> int:
    """Becomes Nextflow, so that signals and the exit code are its own. For JSON it stays, to print the document."""
    command = ["nextflow", *arguments]
    program = shutil.which("nextflow")
    if program is None:
        raise InputError(
            f"nextflow is not on PATH\nthe module is installed; install Nextflow, then run: {shlex.join(command)}"
        )
    program = os.path.abspath(program)
    console.end_progress()
    if not console.json:
        os.chdir(folder)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and Nextflow would inherit that
        os.execv(program, command)
    status = subprocess.run(command, executable=program, cwd=folder, stdout=sys.stderr, check=False).returncode
    code = status if status >= 0 else 128 - status
    console.document({"status": "failed" if code else "ok", "command": command, "exit_code": code})
    return code
