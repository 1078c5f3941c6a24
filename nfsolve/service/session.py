"""The registries that the service reads, and how long their release lists are cached."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from nfsolve.base.errors import Error, RegistryError
from nfsolve.formats.folders import checksum_of
from nfsolve.pipeline.config import Config
from nfsolve.projects.opening import project_folder
from nfsolve.registry_client.folder_registry import FolderRegistry
from nfsolve.registry_client.locations import Location
from nfsolve.registry_client.registry import Registry, ReleaseList, Summary
from nfsolve.runtime.session import Session
from nfsolve.service.settings import Settings
from nfsolve.solver.releases import Release


class ServiceSession(Session):
    """One session for the life of the service. The config in its folder counts as someone else's pipeline."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.options, own_pipelines=False)
        self._list_ttl = settings.list_ttl
        self._expired_at = self.started_at if settings.options.refresh else 0.0
        self.advance_cache_cutoff()
        self.registry_locations = self.locations(Config(project_folder(settings.folder)).registry())
        self.full_client = self.client(self.registry_locations)
        # Unlike a remote registry, these can be asked about every module at little cost.
        local = [place for place in self.registry_locations if not place.address.startswith(("http:", "https:"))]
        self.local_client = self.client(local)
        first = self.full_client.registries[0]
        self.publish_registry = first if settings.token and isinstance(first, FolderRegistry) else None
        for registry in self.full_client.registries:
            if not registry.exists():
                self._create(registry)

    def advance_cache_cutoff(self) -> None:
        """Called before each piece of work. Both times are equal, so that a conflict causes no new fetch."""
        self.started_at = self.cache_cutoff = max(time.time() - self._list_ttl, self._expired_at)

    def expire_lists(self) -> None:
        """Also expires the copies that the workers hold."""
        self._expired_at = time.time()

    def _open(self, location: Location) -> Registry:
        registry = super()._open(location)
        return _ServedFolder(registry.folder, self) if isinstance(registry, FolderRegistry) else registry

    def _create(self, registry: Registry) -> None:
        if not self.publish_registry or registry is not self.publish_registry:
            raise RegistryError(f"the registry folder {registry.location} does not exist")
        self.publish_registry.folder.mkdir(parents=True, exist_ok=True)


class SummaryCache:
    """A list of all modules, kept for as long as a release list. Concurrent callers share one read."""

    def __init__(self, session: Session, read: Callable[[], Sequence[Summary]]) -> None:
        self._session = session
        self._read = read
        self._lock = threading.Lock()
        self._fetched = -1.0
        self._summaries: Sequence[Summary] = ()

    def current(self) -> Sequence[Summary]:
        not_before = self._session.cache_cutoff
        with self._lock:
            if self._fetched < not_before:
                started = time.time()
                self._summaries, self._fetched = self._read(), started
            return self._summaries


class _ServedFolder(FolderRegistry):
    """Sources in a folder may be edited while they are served.

    So each is packed when its list is read, and the cache keeps the bundle that the listed checksum belongs to.
    """

    def __init__(self, folder: Path, session: Session) -> None:
        super().__init__(folder)
        self._cache = session.access.cache
        self._all_modules = SummaryCache(session, super().modules)

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        # Timed from before the reading, or a list read during a publication would pass for a later one.
        started = time.time()
        answers = dict(super().releases(names, not_before))
        for name, answer in answers.items():
            if isinstance(answer, ReleaseList):
                releases = [self._with_checksum(release) for release in answer.releases]
                answers[name] = answer._replace(releases=releases, fetched=started)
        return answers

    def modules(self) -> Sequence[Summary]:
        return self._all_modules.current()

    def _with_checksum(self, release: Release) -> Release:
        if release.checksum:
            return release
        (bundle,) = self.bundles([release])
        if isinstance(bundle, Error):
            return release
        checksum = checksum_of(bundle)
        if self._cache.read_bundle(checksum) is None:
            self._cache.write_bundle(checksum, bundle)
        return release._replace(checksum=checksum, size=len(bundle))
