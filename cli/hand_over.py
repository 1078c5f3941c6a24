"""Hands over to the `nextflow` on PATH, with an argument list and no shell."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence

from nfsolve.base.errors import InputError
from nfsolve.cli.console import Console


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
        for ignored in (signal.SIGPIPE, signal.SIGXFSZ):  # by Python, and Nextflow would inherit that
            signal.signal(ignored, signal.SIG_DFL)
    try:
        status = _waited_for(program, command, folder) if console.json else os.execv(program, command)
    except OSError as error:
        raise InputError(f"{program}: cannot be run: {error.strerror}") from None
    code = status if status >= 0 else 128 - status
    console.document({"status": "failed" if code else "ok", "command": command, "exit_code": code})
    return code


def _waited_for(program: str, command: Sequence[str], folder: str) -> int:
    """Nextflow needs time to cancel its jobs, so a signal is left to it. Ctrl-C reaches it from the terminal."""
    signal.signal(signal.SIGINT, lambda *_: None)
    with subprocess.Popen(command, executable=program, cwd=folder, stdout=sys.stderr) as process:
        signal.signal(signal.SIGTERM, lambda number, _: process.send_signal(number))
    return process.returncode
