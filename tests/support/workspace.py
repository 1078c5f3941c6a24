"""A folder in which the installed command is run, as a person would run it."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from support.fork_server import COMMAND, TIMEOUT, ForkServer

NFSOLVE = str(Path(sys.executable).with_name("nfsolve"))
BYTECODE = Path(__file__).parents[2] / "build" / "bytecode"

# Without a bytecode cache, each new process would compile our sources. Unbuffered output would hide a missing flush.
os.environ["PYTHONPYCACHEPREFIX"] = sys.pycache_prefix = str(BYTECODE)
sys.dont_write_bytecode = False
for _name in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED"):
    os.environ.pop(_name, None)
_FORKS = ForkServer()

# A port that nothing listens on. As the proxy for all but loopback, it turns a stray request into an error.
_CLOSED = socket.socket()
_CLOSED.bind(("127.0.0.1", 0))
CLOSED_URL = f"http://127.0.0.1:{_CLOSED.getsockname()[1]}"


def sealed_environment(folder):
    proxies = {f"{scheme}_proxy": CLOSED_URL for scheme in ("http", "https", "all")} | {
        "no_proxy": "127.0.0.1,localhost"
    }
    return {
        **proxies,
        **{name.upper(): value for name, value in proxies.items()},
        "NFSOLVE_CACHE_DIR": str(folder / "cache"),
        "NXF_HOME": str(folder / "nextflow-home"),
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_GLOBAL": os.devnull,
        "GIT_CONFIG_NOSYSTEM": "1",
        "NO_COLOR": "1",
        "NFSOLVE_TRACEBACK": "1",
    }


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


class Workspace:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.env = {}  # on top of the test's own

    def __truediv__(self, path):
        return self.folder / path

    def write(self, path, content):
        """Bytes and text are written as they are, and anything else as JSON."""
        if not isinstance(content, (str, bytes)):
            content = json.dumps(content, indent=2) + "\n"
        (self / path).parent.mkdir(parents=True, exist_ok=True)
        (self / path).write_bytes(content.encode() if isinstance(content, str) else content)
        return self

    def read(self, path):
        return (self / path).read_bytes().decode()

    def append(self, path, text):
        return self.write(path, self.read(path) + text)

    def replace(self, path, old, new):
        assert old in self.read(path)
        return self.write(path, self.read(path).replace(old, new))

    def use(self, *registries):
        """One line of nextflow.config."""
        urls = ", ".join(f"'{getattr(registry, 'url', registry)}'" for registry in registries)
        return self.write("nextflow.config", f"registry.url = [{urls}]\n")

    def include(self, *sources):
        """One line of main.nf for each, in order."""
        lines = [f"include {{ STEP as STEP_{number} }} from '{source}'\n" for number, source in enumerate(sources)]
        return self.write("main.nf", "".join(lines) + "workflow {}\n")

    def pin(self, versions, path="nextflow.config"):
        """A block as a person would type it."""
        block = "".join(f"    '@{name}' = '{version}'\n" for name, version in versions.items())
        before = self.read(path) if (self / path).exists() else ""
        return self.write(path, f"{before}modules {{\n{block}}}\n")

    def files(self):
        paths = (path for path in self.folder.rglob("*") if path.is_file())
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}

    def with_empty_cache(self):
        self.env["NFSOLVE_CACHE_DIR"] = self.env.get("NFSOLVE_CACHE_DIR", os.environ["NFSOLVE_CACHE_DIR"]) + "-new"
        return self

    def start(self, *arguments, **settings):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [NFSOLVE, *map(str, arguments)]
        # Under a limit on the size of files, Python would store bytecode that is cut short.
        env = os.environ | self.env | ({"PYTHONDONTWRITEBYTECODE": "1"} if "preexec_fn" in settings else {})
        return subprocess.Popen(command, cwd=self.folder, env=env, **pipes | settings)

    def run(self, *arguments, code=0, **settings):
        """Fails the test on a traceback, or on another exit code than `code` unless that is None."""
        if not settings and _FORKS.can_run(os.environ | self.env):
            outcome = self.run_program(COMMAND, *arguments)
        else:
            outcome = self._run_script(*arguments, **settings)
        assert "Traceback" not in outcome.text, outcome.text
        assert code in (None, outcome.code), f"exit code {outcome.code}:\n{outcome.text}"
        return outcome

    def run_program(self, program, *arguments):
        """`program` is Python code that ends by running the command."""
        return Outcome(*_FORKS.run(program, list(map(str, arguments)), self.folder, os.environ | self.env))

    def _run_script(self, *arguments, **settings):
        with self.start(*arguments, **settings) as process:
            try:
                out, err = process.communicate(timeout=TIMEOUT)
            finally:
                process.kill()
        return Outcome(process.returncode, out, err)

    def json(self, command, *arguments, code=0):
        return json.loads(self.run(command, "--json", *arguments, code=code).out)

    def versions(self, command="freeze", *arguments):
        """Runs a command that solves, and gives the version of each module."""
        return {module["name"]: module["version"] for module in self.json(command, *arguments)["modules"]}
