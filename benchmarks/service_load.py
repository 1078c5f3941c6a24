"""Load on `nfsolve serve`, over loopback, bounded in count and in time."""

import asyncio
import http.client
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle, islice
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import aiohttp

# Clients at once, and the requests that they send between them.
ROUNDS = ((1, 160), (8, 480), (64, 960))
REQUESTS_FOR_MEMORY = 5000
SECONDS_A_ROUND = 30.0
SECONDS_FOR_MEMORY = 300.0


class _Round(NamedTuple):
    latencies: list[float]
    seconds: float
    wrong: int


def measure(
    nfsolve_path: str | Path, registry_url: str, problems: list[dict[str, str]], env: Mapping[str, str]
) -> list[tuple[str, str]]:
    """Labels and figures. An answer is wrong if it differs from what `nfsolve freeze` gives for the same problem."""
    expected = [_frozen(nfsolve_path, registry_url, problem, env) for problem in problems]
    cases = [(json.dumps({"requires": p}).encode(), answer) for p, answer in zip(problems, expected, strict=True)]
    figures = []
    with _service(nfsolve_path, registry_url, env) as (url, pid):
        # Every worker gets to see every problem before anything is timed.
        rounds = [asyncio.run(_load(url, cases, 8, len(cases) * 12, SECONDS_A_ROUND * 4))]
        early = _megabytes(pid)
        for clients, count in ROUNDS:
            with _probing(url) as probes:
                rounds.append(done := asyncio.run(_load(url, cases, clients, count, SECONDS_A_ROUND)))
            rate = len(done.latencies) / done.seconds
            who = f"{clients} client{'s' * (clients > 1)}"
            times = f"p50 {_percentile(done.latencies, 50)}, p99 {_percentile(done.latencies, 99)}"
            figures.append((f"/v1/resolve, {who}", f"{rate:.0f} requests/s, {times}"))
            figures.append((f"/healthz meanwhile, {who}", f"p99 {_percentile(probes, 99)}"))
        remaining = REQUESTS_FOR_MEMORY - sum(len(done.latencies) for done in rounds)
        rounds.append(asyncio.run(_load(url, cases, 8, max(remaining, 0), SECONDS_FOR_MEMORY)))
        late = _megabytes(pid)
    total = sum(len(done.latencies) for done in rounds)
    return [
        *figures,
        ("Wrong answers", f"{sum(done.wrong for done in rounds)} of {total:,}"),
        (f"Memory of server and workers after {len(rounds[0].latencies):,} requests", early),
        (f"Memory of server and workers after {total:,} requests", late),
    ]


def _frozen(nfsolve_path: str | Path, registry_url: str, problem: Mapping[str, str], env: Mapping[str, str]) -> object:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.nf").write_text("workflow {}\n")
        Path(folder, "meta.yaml").write_text(json.dumps({"dependencies": problem}))
        command = [str(nfsolve_path), "freeze", "--dry-run", "--json", "--registry", registry_url]
        report = json.loads(subprocess.run(command, cwd=folder, env=env, capture_output=True, timeout=300).stdout)
    if report["status"] == "error":
        raise RuntimeError(report["error"]["message"])
    return _gist(report)


def _gist(report: Mapping[str, Any]) -> object:
    modules = [(module["name"], module["version"], module["checksum"]) for module in report.get("modules", ())]
    return report["status"], modules, report.get("conflict"), report.get("cycle")


@contextmanager
def _service(nfsolve_path: str | Path, registry_url: str, env: Mapping[str, str]) -> Iterator[tuple[str, int]]:
    command = [str(nfsolve_path), "serve", "--json", "--port", "0", "--registry", registry_url]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process,
    ):
        try:
            assert process.stdout
            announced = json.loads(process.stdout.readline())
            if announced["status"] != "ok":
                raise RuntimeError(announced["error"]["message"])
            yield announced["url"], process.pid
        finally:
            process.terminate()


async def _load(url: str, cases: Sequence[tuple[bytes, object]], clients: int, count: int, seconds: float) -> _Round:
    waiting = islice(cycle(cases), count)
    latencies: list[float] = []
    right: set[tuple[bytes, bytes]] = set()  # these need no parsing again, which would take time from the service
    wrong = 0
    started = time.perf_counter()

    async def client(session: aiohttp.ClientSession) -> None:
        nonlocal wrong
        for body, expected in waiting:
            if (sent := time.perf_counter()) > started + seconds:
                return
            async with session.post(f"{url}/v1/resolve", data=body) as response:
                answer = await response.read()
            latencies.append(time.perf_counter() - sent)
            if (body, answer) in right or (response.status == 200 and _gist(json.loads(answer)) == expected):
                right.add((body, answer))
            else:
                wrong += 1

    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        await asyncio.gather(*(client(session) for _ in range(clients)))
    return _Round(latencies, time.perf_counter() - started, wrong)


@contextmanager
def _probing(url: str) -> Iterator[list[float]]:
    """Times /healthz every 20 ms, each time on a new connection, as a load balancer would."""
    latencies: list[float] = []
    over = Event()

    def probe() -> None:
        while not over.wait(0.02):
            started = time.perf_counter()
            with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
                connection.request("GET", "/healthz")
                if (status := connection.getresponse().status) != 200:
                    raise RuntimeError(f"/healthz answered {status}")
            latencies.append(time.perf_counter() - started)

    with ThreadPoolExecutor(1) as thread:
        probing = thread.submit(probe)
        try:
            yield latencies
        finally:
            over.set()
        probing.result()


def _percentile(seconds: Sequence[float], rank: int) -> str:
    if len(seconds) < 2:
        return "not measured"
    return f"{statistics.quantiles(seconds, n=100, method='inclusive')[rank - 1] * 1000:.0f} ms"


def _megabytes(pid: int) -> str:
    """Resident memory, of a process and its children."""
    if Path("/proc/self/status").exists():
        rows = [_linux_row(path) for path in Path("/proc").glob("[0-9]*/status")]
    else:
        listed = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss="], text=True)
        rows = [tuple(map(int, line.split())) for line in listed.splitlines()]
    sizes = [kilobytes for own, parent, kilobytes in rows if pid in (own, parent)]
    return f"{sum(sizes) / 1024:.0f} MB in {len(sizes)} processes"


def _linux_row(path: Path) -> tuple[int, ...]:
    try:
        fields = dict(line.split(":", 1) for line in path.read_text().splitlines())
    except OSError:
        fields = {}  # it has ended
    return tuple(int(fields.get(key, "0").split()[0]) for key in ("Pid", "PPid", "VmRSS"))
