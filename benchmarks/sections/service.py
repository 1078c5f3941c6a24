"""Load on `nfsolve serve`, over loopback, bounded in count and in time."""

import asyncio
import http.client
import json
import statistics
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import cycle, islice
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import aiohttp

from benchmarks.graphs import Problem
from benchmarks.lab import Lab
from benchmarks.processes import CAN_SEE_MEMORY, BenchmarkError, resident_memory
from benchmarks.table import Row, count, figure, megabytes, ratio, seconds, skipped

_ROUNDS = ((1, 160), (8, 480), (64, 960))  # clients at once, and the requests that they send between them
_REQUESTS_FOR_MEMORY = 5000
_SECONDS_A_ROUND = 60.0
_SECONDS_FOR_MEMORY = 300.0
_FLAT = 1.1  # the most that memory may grow by


class _Round(NamedTuple):
    latencies: list[float]
    seconds: float
    wrong: int


def measure(lab: Lab) -> Iterator[Row]:
    cases = [_case(lab, problem) for problem in lab.graphs.pipelines.values()]
    with _service(lab) as (url, pid):
        # Every worker gets to see every problem before anything is timed.
        rounds = [asyncio.run(_load(url, cases, 8, lab.size(len(cases) * 12), _SECONDS_A_ROUND))]
        early = resident_memory(pid)
        for clients, requests in _ROUNDS:
            with _probing(url) as probes:
                rounds.append(done := asyncio.run(_load(url, cases, clients, lab.size(requests), _SECONDS_A_ROUND)))
            who = f"{clients} client{'s' * (clients > 1)}"
            spread = ", ".join(f"p{rank} {seconds(_percentile(done.latencies, rank))}" for rank in (50, 99))
            yield Row(f"`/v1/resolve`, {who}", f"{len(done.latencies) / done.seconds:.0f} requests/s", result=spread)
            yield figure(f"`/healthz` meanwhile, p99 of {len(probes)}", _percentile(probes, 99), seconds, target=0.1)
        rounds.append(asyncio.run(_load(url, cases, 8, lab.size(_REQUESTS_FOR_MEMORY), _SECONDS_FOR_MEMORY)))
        late = resident_memory(pid)
    total = sum(len(done.latencies) for done in rounds)
    yield figure(f"Wrong answers among {total:,}", sum(done.wrong for done in rounds), count, target=0)
    work, warm = f"Memory of server and workers after {total:,} requests", f"after {len(rounds[0].latencies)}"
    yield ratio(work, late, warm, early, megabytes, _FLAT) if CAN_SEE_MEMORY else skipped(work, "it needs /proc")


def _case(lab: Lab, problem: Problem) -> tuple[bytes, object]:
    """A request's body, and what `nfsolve freeze` gives for the same problem."""
    frozen = lab.nfsolve("freeze", "--dry-run", "--json", "-C", lab.pipeline(problem)).run()
    return json.dumps({"requires": dict.fromkeys(problem, "*")}).encode(), _gist(json.loads(frozen.out))


def _gist(report: Mapping[str, Any]) -> object:
    return report["status"], [(module["name"], module["version"], module["checksum"]) for module in report["modules"]]


@contextmanager
def _service(lab: Lab) -> Iterator[tuple[str, int]]:
    words, env, _ = lab.nfsolve("serve", "--json", "--port", "0", "--registry", lab.registry.url)
    with subprocess.Popen(
        words, cwd=lab.folder(), env=env, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        try:
            assert process.stdout
            announced = json.loads(process.stdout.readline())
            if announced["status"] != "ok":
                raise BenchmarkError(announced["error"]["message"])
            yield announced["url"], process.pid
        finally:
            process.terminate()


async def _load(url: str, cases: Sequence[tuple[bytes, object]], clients: int, requests: int, limit: float) -> _Round:
    waiting = islice(cycle(cases), requests)
    latencies: list[float] = []
    right: set[tuple[bytes, bytes]] = set()  # these need no parsing again, which would take time from the service
    wrong = 0
    started = time.perf_counter()

    async def client(session: aiohttp.ClientSession) -> None:
        nonlocal wrong
        for body, expected in waiting:
            if (sent := time.perf_counter()) > started + limit:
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
        while not latencies or not over.wait(0.02):
            started = time.perf_counter()
            with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)) as connection:
                connection.request("GET", "/healthz")
                if (status := connection.getresponse().status) != 200:
                    raise BenchmarkError(f"/healthz answered {status}")
            latencies.append(time.perf_counter() - started)

    with ThreadPoolExecutor(1) as thread:
        probing = thread.submit(probe)
        try:
            yield latencies
        finally:
            over.set()
        probing.result()


def _percentile(values: Sequence[float], rank: int) -> float:
    return statistics.quantiles(values, n=100, method="inclusive")[rank - 1] if values[1:] else values[0]
