"""What every kind of registry can do."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import Error, InputError
from nfsolve.registry_client.cache import Cache
from nfsolve.solver.releases import Release
from nfsolve.solver.versions import commit_version

# What is going on, how much of it is done, and how much there is (0 if unknown). May be called from any thread.
Progress: TypeAlias = Callable[[str, int, int], None]

FAILURE_TTL = 10.0  # seconds for which a registry that has failed is not asked again


class RegistryAccess(NamedTuple):
    """The conditions under which registries are used."""

    cache: Cache
    offline: bool = False
    allow_http: bool = False
    progress: Progress = lambda *_: None
    notify: Callable[[str], None] = lambda _: None  # of a wait; the same words are shown only once


def time_limit(variable: str, default: float) -> float:
    """How long to wait for a registry, in seconds. The environment variable overrides the default."""
    try:
        return min(max(0.01, float(os.environ.get(variable) or default)), 86400)
    except ValueError:
        raise InputError(f"{variable} must be a number of seconds") from None


class ReleaseList(NamedTuple):
    releases: Sequence[Release]  # empty if the registry does not have the module
    fetched: float  # when the registry said so, in seconds since the epoch
    claimed: bool = False  # the registry has the module even if it lists no release


class Summary(NamedTuple):
    name: str
    description: str = ""
    version: str = ""
    keywords: tuple[str, ...] = ()
    downloads: int | None = None

    def relevance(self, query: str) -> int:
        """Zero unless each word occurs. A word counts most in the name, and least in the description."""
        places = [(self.name, 4), (" ".join(self.keywords).lower(), 2), (self.description.lower(), 1)]
        words = query.lower().replace("@", "").split()
        scores = [sum(weight for text, weight in places if word in text) for word in words]
        _, *segments = self.name.split("/")
        if 0 in scores:
            return 0
        score = 1 + sum(scores)
        if self.name in words or "/".join(segments) in words:
            score += 8
        if any(segment in words for segment in segments):
            score += 4
        return score


class Registry(ABC):
    location: str  # as messages show it, without secrets
    limits_requests = False  # each bundle costs one of the few requests that it allows

    @abstractmethod
    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        """An answer for each name, from the cache if it has one from `not_before` or later."""

    @abstractmethod
    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        """The tar.gz of each release, not yet verified against its checksum."""

    @abstractmethod
    def modules(self) -> Sequence[Summary]:
        """Every module."""

    def cached(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList]:
        """Those answers that the cache alone can give."""
        return {}

    def read_in_each_process(self, prepare: Callable[[Sequence[str], float], object]) -> bool:
        """Whether workers use it directly. If so it calls `prepare`, like `releases`, before it reads the cache."""
        return False

    def names(self) -> Sequence[str]:
        """The module names that are cheap to list, for suggestions."""
        return [summary.name for summary in self.modules()]

    def is_removed(self, name: str) -> bool:
        """Whether a module that has releases is no longer offered."""
        return False

    def version_at(self, name: str, commit: str) -> str:
        """The release that stood at a commit. Without a history, only a release's own commit is known."""
        return commit_version(commit)

    def similar_names(self, name: str) -> Sequence[str]:
        """Candidates for correcting a misspelt name. A registry failure only shortens the list."""
        known: list[str] = []
        with suppress(Error):
            known += self.names()
            known += (summary.name for summary in self.search(name.partition("/")[2], 20))
        return known

    def search(self, query: str, limit: int) -> Sequence[Summary]:
        scored = sorted((-summary.relevance(query), summary.name, summary) for summary in self.modules())
        return [summary for score, _, summary in scored if score][:limit]

    def check_publishing(self) -> None:
        """Raise if publishing is certain to fail. Makes no request."""
        raise InputError(f"{self.location} does not take new releases this way: commit the module to it instead")

    def publish(self, release: Release, bundle: bytes) -> None:
        """Add a release. One that exists is never replaced."""
        self.check_publishing()

    def state(self) -> tuple[str | None, str | None]:
        """The commit that its release lists are from, and the date of that, if it has commits."""
        return None, None

    def exists(self) -> bool:
        """A folder registry is created by its first release."""
        return True

    def forget(self, name: str) -> None:  # noqa: B027  (most kinds keep no lists)
        """Drop a module's release list from the cache."""

    def close(self) -> None:  # noqa: B027  (most kinds hold nothing open)
        """Close any connections."""
