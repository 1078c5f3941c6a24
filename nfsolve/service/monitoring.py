"""What the operator sees: a log line for each request, and Prometheus metrics."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from aiohttp import web
from aiohttp.http import HttpProcessingError
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from nfsolve.service.dispatch import RequestLimiter

_MAX_UNWRITTEN_LINES = 10_000
_FLUSH_TIMEOUT = 2.0
_BUCKETS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30)


class Log(logging.Handler):
    """Writes from a thread, and drops lines if nobody reads them, so that a full pipe cannot stop the service."""

    def __init__(self, write: Callable[[str], None]) -> None:
        super().__init__()
        self._write = write
        self._lines: queue.Queue[str | None] = queue.Queue(_MAX_UNWRITTEN_LINES)
        self._thread = threading.Thread(target=self._write_all, name="nfsolve-log", daemon=True)
        self._thread.start()

    def line(self, text: str) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())} {text}")

    def emit(self, record: logging.LogRecord) -> None:
        """Takes aiohttp's own messages. Those on malformed HTTP quote the request, and with it perhaps a token."""
        error = record.exc_info[1] if record.exc_info else None
        if isinstance(error, (HttpProcessingError, web.RequestPayloadError)):
            self.line(f"malformed HTTP ({type(error).__name__}) 400")
        elif record.levelno >= logging.WARNING:
            self.line(self.format(record))

    def finish(self) -> None:
        with suppress(queue.Full):
            self._lines.put(None, timeout=_FLUSH_TIMEOUT)
        self._thread.join(_FLUSH_TIMEOUT)

    def _write_all(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                self._write(line)


class Monitor:
    def __init__(self, log: Log) -> None:
        self.log = log
        self._metrics = metrics = CollectorRegistry()
        ProcessCollector(registry=metrics)
        self._requests = Counter("nfsolve_requests", "Requests answered.", ["route", "status"], registry=metrics)
        self._seconds = Histogram(
            "nfsolve_request_seconds", "Time to answer.", ["route"], registry=metrics, buckets=_BUCKETS
        )
        self._in_flight = Gauge("nfsolve_requests_in_hand", "Requests waiting or running.", ["api"], registry=metrics)
        self._deaths = Counter("nfsolve_worker_deaths", "Workers that died during a task.", registry=metrics)

    def watch(self, api: str, limiter: RequestLimiter) -> None:
        self._in_flight.labels(api).set_function(lambda: limiter.in_flight)

    def worker_died(self) -> None:
        self._deaths.inc()
        self.log.line("a worker process died")

    def record_request(self, request: web.Request, status: int, seconds: float, reason: str) -> None:
        # By pattern, not by path, so that clients cannot make the metrics grow.
        resource = request.match_info.route.resource
        route = resource.canonical if resource else "other"
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)
        path = request.rel_url.raw_path[:300]
        suffix = f" {reason.splitlines()[0][:300]}" if reason else ""
        self.log.line(f"{request.remote} {request.method} {path} {status} {seconds * 1000:.0f}ms{suffix}")

    def metrics(self) -> bytes:
        return generate_latest(self._metrics)
