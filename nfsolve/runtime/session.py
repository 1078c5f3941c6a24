"""What the pipelines of one operation share: the options, the cache, and one view of each registry."""

import os
import threading
import time
from collections.abc import Hashable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Self

from nfsolve.pipeline.config import RegistrySettings
from nfsolve.registry_client.cache import Cache, default_folder
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location, absolute, open_registry
from nfsolve.registry_client.registry import Registry, RegistryAccess
from nfsolve.registry_client.urls import without_secrets
from nfsolve.runtime.credentials import NO_SETTINGS, locations, user_settings
from nfsolve.runtime.options import Options
from nfsolve.solver.graph import Graph

RELEASE_LIST_TTL = 600.0


def cores() -> int:
    """The cores that this process may use, which on a cluster are fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Session:
    def __init__(self, options: Options, *, own_pipelines: bool = True) -> None:
        """Without `own_pipelines`, the user's secrets go only to registries that the user named."""
        self.options = options
        self.own_pipelines = own_pipelines
        offline = options.offline or os.environ.get("NXF_OFFLINE", "").lower() in ("true", "1")
        cache = Cache(Path(options.cache_dir).absolute() if options.cache_dir else default_folder())
        self.access = RegistryAccess(
            cache, offline, options.allow_http, options.progress or (lambda *_: None), self.notify
        )
        self.warnings: list[str] = []  # for the result of the operation
        self._notified: set[str] = set()
        # Release lists from this time or later count as fresh, and those from `cache_cutoff` or later may be reused.
        self.started_at = time.time()
        self.cache_cutoff = self.started_at - (0 if options.refresh else RELEASE_LIST_TTL)
        self._flag_registries = [absolute(os.fspath(registry), Path.cwd()) for registry in options.registries]
        self._registries: dict[Location, Registry] = {}
        self._clients: dict[tuple[Location, ...], RegistryClient] = {}
        self._solutions: dict[Hashable, Graph] = {}
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for registry in self._registries.values():
            registry.close()

    def notify(self, message: str) -> None:
        """Tell the caller, if it wants to know, and only once."""
        if self.options.notify and message not in self._notified:
            self._notified.add(message)
            self.options.notify(message)

    def names_registries(self, pipeline: RegistrySettings) -> bool:
        return bool(self._flag_registries or pipeline.urls or self._user.urls)

    def locations(self, pipeline: RegistrySettings = NO_SETTINGS) -> tuple[Location, ...]:
        return locations(self._flag_registries, self._user, pipeline, self.own_pipelines)

    def client(self, chain: Sequence[Location]) -> RegistryClient:
        with self._lock:
            key = tuple(chain)
            if key not in self._clients:
                for location in key:
                    if location not in self._registries:
                        self._registries[location] = self._open(location)
                self._clients[key] = RegistryClient([self._registries[location] for location in key], self.access)
            return self._clients[key]

    def without_network(self) -> "Session":
        """For what is nice to know, but not worth a wait."""
        return Session(self.options.replace(offline=True), own_pipelines=self.own_pipelines)

    def flags(self) -> list[str]:
        """The arguments that a suggested command needs in order to see the same releases."""
        options = self.options
        flags = []
        for registry in options.registries:
            flags += ["--registry", without_secrets(os.fspath(registry))]
        for scheme in options.allow_schemes:
            flags += ["--allow-scheme", scheme]
        if options.offline:
            flags.append("--offline")
        if options.allow_http:
            flags.append("--allow-http")
        return flags

    def recall(self, problem: Hashable) -> Graph | None:
        return self._solutions.get(problem)

    def remember(self, problem: Hashable, solution: Graph) -> None:
        self._solutions[problem] = solution

    def _open(self, location: Location) -> Registry:
        return open_registry(location, self.access)

    @cached_property
    def _user(self) -> RegistrySettings:
        return user_settings()
