"""A pool of worker processes that solve on all cores, and whose questions for a registry are answered here.

The parent's session is thus the one view of each registry: no module is asked for twice.
"""

import os
import pickle
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

from nfsolve.base.errors import Error, TimeLimitError
from nfsolve.runtime.downloads import Downloads
from nfsolve.runtime.session import Session
from nfsolve.runtime.worker_process import Connection, capture_outcome, unwrap_outcome

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

# The solver watches its own limit. This is for a worker that is stuck somewhere else.
_KILL_AFTER_TIME_LIMITS = 3
_GRACE_SECONDS = 5.0
_MAX_SOCKET_TIMEOUT = 1e6  # a socket takes no infinite one


class WorkerDiedError(Error):
    """A worker process ended in the middle of a task, as when the system runs out of memory."""


class Pool:
    """Safe to share between threads. A worker that dies is replaced when it is next needed."""

    def __init__(self, session: Session, size: int, *, elastic: bool = False) -> None:
        """If `elastic`, a task that finds every worker busy gets a further one: the caller limits how many run."""
        self._session = session
        self._size = size
        self._elastic = elastic
        self._closed = False
        self._downloads = Downloads()
        self._workers = {_Worker(session, self._downloads) for _ in range(size)}
        self._idle = list(self._workers)  # a stack: the last one used has the most release lists in memory
        self._changed = threading.Condition()
        for worker in self._workers:
            worker.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
            workers = list(self._workers)
        for worker in workers:
            worker.retire()

    def run(
        self,
        task: Callable[Concatenate[Session, _Parameters], _Result],
        *args: _Parameters.args,
        **kwargs: _Parameters.kwargs,
    ) -> _Result:
        """Waits for a free worker, which calls `task` with a session of its own."""
        worker = self._acquire()
        try:
            return cast(_Result, worker.run((task, args, kwargs)))
        finally:
            self._release(worker)

    def _acquire(self) -> "_Worker":
        with self._changed:
            self._changed.wait_for(lambda: self._idle or self._elastic or self._closed)
            if self._closed:
                raise WorkerDiedError("the work was cancelled")
            worker = self._idle.pop() if self._idle else _Worker(self._session, self._downloads)
            self._workers.add(worker)
            return worker

    def _release(self, worker: "_Worker") -> None:
        with self._changed:
            self._idle.append(worker)
            self._changed.notify()
            # Once closed, `close` retires them all. It would not wait for one that is being retired here.
            if self._closed or len(self._idle) <= self._size:
                return
            surplus = self._idle.pop(0)
            self._workers.remove(surplus)
        surplus.retire()


class _Worker:
    def __init__(self, session: Session, downloads: Downloads) -> None:
        self._session = session
        self._downloads = downloads
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._retired = False

    def start(self) -> Connection:
        if self._running and self._running[0].poll() is None:
            return self._running[1]
        self._stop()
        if self._retired:
            raise WorkerDiedError("the work was cancelled")
        ours, theirs = socket.socketpair()
        with theirs:
            # Not a fork, since the parent has threads; and in a session of its own, so that Ctrl-C is the parent's.
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"import nfsolve.runtime.worker_process as w; w.work({theirs.fileno()})"],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,
            )
        connection = Connection(ours)
        self._running = process, connection
        connection.send((self._session.options.replace(progress=None, notify=None), self._session.own_pipelines))
        return connection

    def run(self, call: object) -> object:
        session = self._session
        time_left = min(session.options.time_limit * _KILL_AFTER_TIME_LIMITS + _GRACE_SECONDS, _MAX_SOCKET_TIMEOUT)
        try:
            connection = self.start()
            connection.send((call, session.started_at, session.cache_cutoff))
            while True:
                connection.end.settimeout(max(time_left, 0.001))
                started = time.monotonic()
                kind, content = connection.receive()
                time_left -= time.monotonic() - started
                if kind != "question":
                    break
                connection.send(capture_outcome(_answer, session, self._downloads, *content))
        except TimeoutError:
            self._stop()
            raise TimeLimitError("the work went far past its time limit; a solution may still exist") from None
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._stop()
            raise WorkerDiedError("a worker process died; it may have run out of memory") from None
        except BaseException:
            self._stop()  # it may be waiting for an answer, and would take the next task for one
            raise
        return unwrap_outcome(kind, content)

    def retire(self) -> None:
        self._retired = True
        self._stop()

    def _stop(self) -> None:
        running, self._running = self._running, None
        if running:
            running[0].kill()
            running[0].wait()
            running[1].close()


def _answer(session: Session, downloads: Downloads, topic: str, subject: Any, *args: Any) -> object:
    client = session.client([subject])
    if topic == "location":
        return client.registries[0].location
    if topic == "bundles":
        return downloads.bundles(client, *args)
    return getattr(client, topic)(*args)
