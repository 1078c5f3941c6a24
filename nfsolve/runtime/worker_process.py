"""What runs in a worker process: tasks, with a session that asks the parent for all registry data."""

import gc
import pickle
import socket
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from nfsolve.base.errors import Error
from nfsolve.registry_client.locations import Location, open_registry
from nfsolve.registry_client.registry import Registry, ReleaseList, Summary
from nfsolve.runtime.options import Options
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Release


class Connection:
    """Pickles over a socket pair that only parent and child hold."""

    def __init__(self, end: socket.socket) -> None:
        self.end = end
        self._reader = end.makefile("rb")

    def send(self, message: object) -> None:
        self.end.sendall(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def receive(self) -> Any:
        return pickle.load(self._reader)

    def close(self) -> None:
        self._reader.close()
        self.end.close()


def capture_outcome(function: Callable[..., object], *args: Any, **kwargs: Any) -> tuple[str, object]:
    try:
        return "result", function(*args, **kwargs)
    except Error as error:
        return "error", error


def unwrap_outcome(kind: str, content: Any) -> Any:
    if kind == "error":
        raise content
    return content


def work(descriptor: int) -> None:
    """A worker's main loop. It ends when the parent does, for whatever reason."""
    gc.set_threshold(50_000)  # release lists stay for long, and going through them again and again frees nothing
    connection = Connection(socket.socket(fileno=descriptor))
    with suppress(EOFError, ConnectionError):
        session = _WorkerSession(connection, *connection.receive())
        while True:
            (task, args, kwargs), session.started_at, session.cache_cutoff = connection.receive()
            connection.send(capture_outcome(task, session, *args, **kwargs))


class _WorkerSession(Session):
    def __init__(self, connection: Connection, options: Options, own_pipelines: bool) -> None:
        super().__init__(options, own_pipelines=own_pipelines)
        self._connection = connection

    def ask_parent(self, *question: object) -> Any:
        self._connection.send(("question", question))
        return unwrap_outcome(*self._connection.receive())

    def _open(self, location: Location) -> Registry:
        local = open_registry(location, self.access)
        # Vendored modules need git itself. The parent fetches and indexes, so that no two workers do the same.
        if local.read_in_each_process(partial(self.ask_parent, "answers", location)):
            return local
        return _ParentRegistry(self, location, local)


class _ParentRegistry(Registry):
    def __init__(self, session: _WorkerSession, location: Location, local: Registry) -> None:
        self._ask: Callable[..., Any] = lambda topic, *args: session.ask_parent(topic, location, *args)
        self.location = self._ask("location")
        self._local = local
        self.limits_requests = self._local.limits_requests

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        """Reading the cache here is quicker than having the parent read it and pass it on."""
        answers = self._local.cached(names, not_before)
        missing = [name for name in names if name not in answers]
        return {**answers, **self._ask("answers", missing, not_before)} if missing else answers

    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        return list(self._ask("bundles", releases))

    def modules(self) -> Sequence[Summary]:
        return list(self._ask("modules"))

    def similar_names(self, name: str) -> Sequence[str]:
        return list(self._ask("similar_names", name))
