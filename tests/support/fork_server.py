"""Runs the command in a fork of a process that has already imported everything.

Imports take most of a short run's time. Each run still has a process of its own, with its own folder, environment,
output and exit code. The tests of start-up, terminals, signals and the service start the installed script instead.
"""

import atexit
import gc
import importlib
import io
import os
import pickle
import pkgutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback

TIMEOUT = 120
COMMAND = "from nfsolve.cli.main import run; run()"
_LIBRARIES = ("aiohttp", "jinja2", "networkx", "pysolvers", "resolvelib", "yaml")
_READ_AT_START = ("PYTHON", "LANG", "LC_", "TZ", "SSL_", "MALLOC_")


class ForkServer:
    def __init__(self):
        self._environment = dict(os.environ)
        self._process = None
        atexit.register(self.stop)

    def can_run(self, environment):
        """It runs one command at a time, and is too late for variables that are read as Python starts."""
        names = [name for name in environment.keys() | self._environment.keys() if name.startswith(_READ_AT_START)]
        starts_alike = all(environment.get(name) == self._environment.get(name) for name in names)
        return starts_alike and threading.current_thread() is threading.main_thread()

    def run(self, program, arguments, folder, environment):
        """Like `python -c program arguments`. Gives the exit code, stdout and stderr."""
        self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=self._environment
        )
        pickle.dump((program, arguments, os.path.abspath(folder), environment), self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def stop(self):
        if self._process:
            self._process.communicate()


def _serve():
    import nfsolve

    ours = [module.name for module in pkgutil.walk_packages(nfsolve.__path__, "nfsolve.")]
    for name in [*_LIBRARIES, *ours]:
        if not name.endswith("__main__"):
            importlib.import_module(name)
    gc.freeze()  # or each fork would copy the memory that its collector looks at
    while sys.stdin.buffer.peek(1):
        request = pickle.load(sys.stdin.buffer)
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            if not (child := os.fork()):
                _become(*request, out, err)
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            pickle.dump((code, _text(out), _text(err)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _become(program, arguments, folder, environment, out, err):
    """The program must end the process, as the command does."""
    try:
        for number, file in enumerate([os.open(os.devnull, os.O_RDONLY), out.fileno(), err.fileno()]):
            os.dup2(file, number)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        tempfile.tempdir = None
        sys.argv = ["nfsolve", *arguments]
        signal.alarm(TIMEOUT)
        exec(program, {})
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _text(file):
    file.seek(0)
    return io.TextIOWrapper(io.BytesIO(file.read())).read()


if __name__ == "__main__":
    _serve()
