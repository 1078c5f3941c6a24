"""The real `nfsolve serve` on loopback, and ways to talk to it."""

import http.client
import json
import subprocess
import time
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

TIMEOUT = 120


def wait_until(condition):
    """Gives the first true value."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


class ReleaseList(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def versions(self):
        assert (self.status, self.json["status"]) == (200, "ok"), self.body
        return {module["name"]: module["version"] for module in self.json["modules"]}

    def failure(self, status):
        """The message of an error answer that must have this status."""
        assert (self.status, self.json["status"]) == (status, "error"), self.body
        return self.json["error"]["message"]


class Service:
    def __init__(self, process, log):
        self.process = process
        self.log = log
        announced = json.loads(process.stdout.readline())
        assert announced["status"] == "ok", announced
        self.origin = announced["url"]
        self.url = f"{self.origin}/api"
        self.token = None  # sent with each call, once it is set

    def connect(self):
        return closing(http.client.HTTPConnection(urlsplit(self.origin).netloc, timeout=TIMEOUT))

    def call(self, path, body=None, headers=None, method=None):
        """A POST if there is a body. Bytes are sent as they are, and anything else as JSON."""
        payload = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = ({"Authorization": f"Bearer {self.token}"} if self.token else {}) | (headers or {})
        with self.connect() as connection:
            connection.request(method or ("GET" if body is None else "POST"), path, payload, headers)
            return answer_on(connection)

    def resolve(self, *names, **fields):
        return self.call("/v1/resolve", {"requires": dict.fromkeys(names, "*")} | fields)

    def metric(self, sample):
        lines = self.call("/metrics").body.decode().splitlines()
        return next((float(line.split()[-1]) for line in lines if line.startswith(f"{sample} ")), 0)

    def wait_for_solver_requests(self, count):
        wait_until(lambda: self.metric('nfsolve_requests_in_hand{api="solver"}') == count)

    def workers(self):
        if not Path("/proc/self/task").exists():
            listed = subprocess.run(["pgrep", "-P", str(self.process.pid)], capture_output=True, text=True)
            return [int(pid) for pid in listed.stdout.split()]
        return [
            int(path.parent.name) for path in Path("/proc").glob("[0-9]*/stat") if _parent(path) == self.process.pid
        ]


def answer_on(connection):
    response = connection.getresponse()
    return ReleaseList(response.status, response.headers, response.read())


@contextmanager
def serving(workspace, source, *arguments):
    """With one worker, unless the arguments say otherwise. Fails the test on a traceback in the log."""
    named = ["--registry", getattr(source, "url", source)] if source else []
    log = workspace.folder.with_suffix(".log")
    with (
        log.open("w") as errors,
        workspace.start("serve", "--json", "--port", 0, "--jobs", 1, *named, *arguments, stderr=errors) as process,
    ):
        try:
            yield Service(process, log)
        except BaseException:
            process.kill()
            raise
        process.terminate()
        assert process.wait(TIMEOUT) == 0
    assert "Traceback" not in log.read_text(), log.read_text()


def _parent(stat):
    try:
        return int(stat.read_text().rpartition(")")[2].split()[1])
    except OSError:
        return None
