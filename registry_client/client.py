"""Several registries in order, seen as one source of releases and files."""

import threading
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError, combined
from nfsolve.base.names import did_you_mean, label
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.registry import FAILURE_TTL, Registry, RegistryAccess, ReleaseList, Summary
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.solver.versions import commit_in, commit_version, is_commit

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files

ANY_AGE = 0.0
_MAX_CACHED_LOOKUPS = 100_000
_MAX_SUGGESTIONS = 100

_Value = TypeVar("_Value")


class _Lookup(NamedTuple):
    listing: Listing | Error
    owner: Registry | None
    fetched: float


class RegistryClient:
    """The first registry that has a module owns it. Only "no such module" moves on to the next, never a failure.

    Safe to share between threads; concurrent lookups of one module share a request.
    """

    def __init__(self, registries: Sequence[Registry], access: RegistryAccess) -> None:
        self.registries = registries
        self.access = access
        self._lookups: dict[str, _Lookup] = {}
        self._checksums: dict[ReleaseId, str] = {}
        self._pending: dict[str, threading.Event] = {}
        self._lock = threading.Lock()
        self._suggestions: dict[str, list[str]] = {}
        self._suggestions_lock = threading.Lock()

    def listings(self, names: Sequence[str], not_before: float = ANY_AGE) -> dict[str, Listing | Error]:
        """What the registries said at `not_before` or later."""
        return {name: known.listing for name, known in self._look_up(names, not_before).items()}

    def listing(self, name: str, not_before: float = ANY_AGE) -> Listing:
        return unwrap_all([self.listings([name], not_before)[name]])[0]

    def answers(self, names: Sequence[str], not_before: float) -> dict[str, ReleaseList | Error]:
        """As one registry would give them, for a client in another process."""
        return {
            name: listing
            if isinstance(listing, Error)
            else ReleaseList([*listing.releases.values()], fetched, bool(owner))
            for name, (listing, owner, fetched) in self._look_up(names, not_before).items()
        }

    def owner(self, name: str) -> Registry | None:
        return self._look_up([name], ANY_AGE)[name].owner

    def is_removed(self, name: str) -> bool:
        owner = self.owner(name)
        return owner is not None and owner.is_removed(name)

    def with_commit_resolved(self, name: str, constraint: str, not_before: float) -> str:
        """A commit stands for the release that stood there. Any other constraint stays as it is."""
        if not (commit := commit_in(constraint)):
            return constraint
        listing = self.listing(name, not_before)
        if constraint in listing.releases or (constraint.isdigit() and listing.matching(constraint)):
            return constraint
        owner = self.owner(name)
        return owner.version_at(name, commit) if owner else commit_version(commit)

    def origin(self, name: str) -> str:
        """Where the module comes from. Nothing is asked for just to know this."""
        lookup = self._lookups.get(name)
        return (lookup.owner if lookup and lookup.owner else self.registries[0]).location

    def complete(self, releases: Sequence[Release]) -> list[Release | Error]:
        """Adds the requirements from the manifest in each bundle."""
        found: dict[ReleaseId, Release | Error] = {}
        for release in releases:
            if release.checksum and (row := self.access.cache.read(_requires_key(release))) is not None:
                requires = tuple(map(tuple, row[0]))
                found[release.id] = release._replace(requires=requires, nextflow=row[1], plugins=tuple(row[2]))
        unread = [release for release in releases if release.id not in found]
        for release, files in zip(unread, self.files(unread), strict=True):
            found[release.id] = files if isinstance(files, Error) else self._apply_manifest(release, files)
        return [found[release.id] for release in releases]

    def with_metadata(self, releases: Sequence[Release]) -> list[Release | Error]:
        """Adds what a listing may lack: each release's requirements and checksum."""
        unread = [release for release in releases if release.requires is None]
        completed = {old.id: new for old, new in zip(unread, self.complete(unread), strict=True)}
        listed = self.with_checksums([release for release in releases if release.requires is not None])
        found = completed | {release.id: release for release in listed}
        return [found[release.id] for release in releases]

    def with_nextflow(self, releases: Sequence[Release], download: bool = True) -> list[Release]:
        """Adds `requires.nextflow` from the bundle, since a release list may leave it out.

        Without `download`, nothing fails: a release whose bundle the cache cannot give stays as it is.
        """
        cache = self.access.cache
        found: dict[ReleaseId, str] = {}
        unread = []
        for release in (release for release in releases if not release.nextflow):
            if release.checksum and (known := cache.read(_nextflow_key(release.checksum))) is not None:
                found[release.id] = known
            elif download or (cache.bundle_path(release.checksum).exists() and cache.read_bundle(release.checksum)):
                unread.append(release)
        bundles = self.files(unread)
        if download:
            unwrap_all(bundles)
        for release, files in zip(unread, bundles, strict=True):
            from nfsolve.formats.manifest import manifest_in

            if isinstance(files, Error):
                continue
            found[release.id] = manifest_in(files, release.name, "", faults=[]).nextflow
            cache.write(_nextflow_key(release.checksum or self._checksums[release.id]), found[release.id])
        return [release._replace(nextflow=found.get(release.id, release.nextflow)) for release in releases]

    def forget(self, name: str) -> None:
        """The module has a new release, so its list must be asked for again."""
        with self._lock:
            self._lookups.pop(name, None)
        for registry in self.registries:
            registry.forget(name)

    def with_checksums(self, releases: Sequence[Release]) -> list[Release]:
        """Folder and git registries know a checksum only once they have made the bundle."""
        unwrap_all(self.bundles([r for r in releases if not r.checksum and r.id not in self._checksums]))
        return [r if r.checksum else r._replace(checksum=self._checksums[r.id]) for r in releases]

    def bundles(self, releases: Sequence[Release], keep: bool = True) -> list[bytes | Error]:
        """Each release's tar.gz, through the cache, and verified against its checksum if it has one.

        Without `keep`, a download is not added to the cache.
        """
        cache = self.access.cache
        found: dict[ReleaseId, bytes | Error] = {
            r.id: bundle for r in releases if r.checksum and (bundle := cache.read_bundle(r.checksum))
        }
        missing = {release.id: release for release in releases if release.id not in found}
        by_owner: dict[Registry, list[Release]] = {}
        known = self._look_up(sorted({name for name, _ in missing}), ANY_AGE)
        for release in missing.values():
            listing, owner, _ = known[release.name]
            if owner:
                by_owner.setdefault(owner, []).append(release)
            else:
                found[release.id] = listing if isinstance(listing, Error) else self.unknown(release.name)
        for owner, owned in by_owner.items():
            for release, sent in zip(owned, owner.bundles(owned), strict=True):
                found[release.id] = sent if isinstance(sent, Error) else self._verify(release, sent, owner, keep)
        return [found[release.id] for release in releases]

    def other_checksums(self, release: Release) -> list[str]:
        """Those of the other forms of a bundle that was made from git."""
        from nfsolve.formats.folders import checksum_of

        (bundle,) = self.bundles([release]) if is_commit(release.version) else (None,)
        others = _other_forms(bundle, release) if isinstance(bundle, bytes) else []
        for other in others:
            self.access.cache.write_bundle(checksum_of(other), other)
        return [checksum_of(other) for other in others]

    def download_pinned(self, releases: Sequence[Release]) -> list[Release]:
        """Those that the first registry sends with the right checksum, without asking for their lists.

        A bundle in the cache proves nothing by itself: the pin may have another version's checksum.
        """
        cache, registry = self.access.cache, self.registries[0]

        def key(release: Release) -> str:
            return f"downloaded/{key_for(registry.location)}/{release.name.replace('/', '+')}@{release.version}.json"

        found = [r for r in releases if cache.read(key(r)) == r.checksum and cache.read_bundle(r.checksum)]
        missing = [release for release in releases if release not in found]
        for release, sent in zip(missing, registry.bundles(missing), strict=True):
            if isinstance(sent, bytes) and isinstance(self._verify(release, sent, registry, keep=True), bytes):
                cache.write(key(release), release.checksum)
                found.append(release)
        return found

    def files(self, releases: Sequence[Release], keep: bool = True) -> "list[Files | Error]":
        found: list[Files | Error] = []
        for release, bundle in zip(releases, self.bundles(releases, keep), strict=True):
            from nfsolve.registry_client.bundles import unpack

            try:
                found.append(bundle if isinstance(bundle, Error) else unpack(bundle, _release_label(release)))
            except Error as error:
                found.append(error)
        return found

    def search(self, query: str, limit: int) -> list[Summary]:
        return _first_of_each_name(registry.search(query, limit) for registry in self.registries)[:limit]

    def modules(self) -> list[Summary]:
        return _first_of_each_name(registry.modules() for registry in self.registries)

    def suggestion(self, name: str) -> str:
        """A "did you mean" for a name that no registry has, or nothing."""
        return did_you_mean(name, set(self.similar_names(name)))

    def similar_names(self, name: str) -> list[str]:
        with self._suggestions_lock:
            if name not in self._suggestions:
                if len(self._suggestions) > _MAX_SUGGESTIONS:
                    self._suggestions.clear()
                self._suggestions[name] = [
                    other for registry in self.registries for other in registry.similar_names(name)
                ]
            return self._suggestions[name]

    def unknown(self, name: str) -> RefusedError:
        if owner := self.owner(name):
            return RefusedError(f"{label(name)} has no releases in {owner.location}")
        places = " or ".join(registry.location for registry in self.registries)
        return RefusedError(f"{label(name)} is not in {places}\n{self.suggestion(name)}".rstrip())

    def _look_up(self, names: Sequence[str], not_before: float) -> dict[str, _Lookup]:
        with self._lock:
            found = {name: self._lookups[name] for name in names if self._is_current(name, not_before)}
        while missing := [name for name in names if name not in found]:
            with self._lock:
                found |= {name: self._lookups[name] for name in missing if self._is_current(name, not_before)}
                in_flight = {self._pending[name] for name in missing if name not in found and name in self._pending}
                to_fetch = list(
                    dict.fromkeys(name for name in missing if name not in found and name not in self._pending)
                )
                done = threading.Event()
                self._pending |= dict.fromkeys(to_fetch, done)
            try:
                found |= self._query_registries(to_fetch, not_before)
            finally:
                with self._lock:
                    if len(self._lookups) > _MAX_CACHED_LOOKUPS:
                        self._lookups.clear()
                    for name in to_fetch:
                        del self._pending[name]
                        if name in found:
                            self._lookups[name] = found[name]
                done.set()
            for event in in_flight:
                event.wait()
        return found

    def _is_current(self, name: str, not_before: float) -> bool:
        known = self._lookups.get(name)
        if known and isinstance(known.listing, Error):
            return time.time() < known.fetched + FAILURE_TTL
        return known is not None and (known.fetched >= not_before or self.access.offline)

    def _query_registries(self, names: Sequence[str], not_before: float) -> dict[str, _Lookup]:
        found: dict[str, _Lookup] = {}
        fetched = dict.fromkeys(names, float("inf"))
        for registry in self.registries:
            if not (unowned := [name for name in names if name not in found]):
                break
            for name, answer in registry.releases(unowned, not_before).items():
                if isinstance(answer, Error):
                    found[name] = _Lookup(answer, None, time.time())
                    continue
                fetched[name] = min(fetched[name], answer.fetched)
                if answer.releases or answer.claimed:
                    found[name] = _Lookup(Listing(name, answer.releases), registry, fetched[name])
        return {name: found.get(name) or _Lookup(Listing(name, ()), None, fetched[name]) for name in names}

    def _verify(self, release: Release, bundle: bytes, owner: Registry, keep: bool) -> bytes | Error:
        from nfsolve.formats.folders import checksum_of

        actual = checksum_of(bundle)
        if release.checksum and actual != release.checksum:
            for other in _other_forms(bundle, release):
                if checksum_of(other) == release.checksum:
                    self.access.cache.write_bundle(release.checksum, other)
                    return other
            return RefusedError(
                f"checksum mismatch for {_release_label(release)}\n"
                f"expected {release.checksum}\n{owner.location} sent {actual}"
            )
        self._checksums[release.id] = actual
        if keep:
            self.access.cache.write_bundle(actual, bundle)
        return bundle

    def _apply_manifest(self, release: Release, files: "Files") -> Release | Error:
        from nfsolve.formats.manifest import manifest_in

        release = release._replace(checksum=release.checksum or self._checksums[release.id])
        try:
            release = manifest_in(files, release.name, f"{label(release.name)}@{release.version}").apply_to(release)
        except InputError as error:
            owner = self.owner(release.name)
            return RegistryError(f"{owner.location if owner else 'the cache'} holds a broken manifest: {error}")
        if not release.unreadable:  # such a one is read again from its cached bundle
            self.access.cache.write(_requires_key(release), [release.requires, release.nextflow, release.plugins])
        return release


def unwrap_all(results: Iterable[_Value | Error]) -> list[_Value]:
    """The results, or one error that lists all the failures among them."""
    listed = list(results)
    if errors := [result for result in listed if isinstance(result, Error)]:
        raise combined(errors)
    return [result for result in listed if not isinstance(result, Error)]


def _other_forms(bundle: bytes, release: Release) -> list[bytes]:
    from nfsolve.registry_client.git_bundles import other_forms

    return other_forms(bundle, release) if is_commit(release.version) else []


def _first_of_each_name(lists: Iterable[Sequence[Summary]]) -> list[Summary]:
    found: dict[str, Summary] = {}
    for summaries in lists:
        for summary in summaries:
            found.setdefault(summary.name, summary)
    return list(found.values())


def _requires_key(release: Release) -> str:
    # Names in `components` take the scope of the module that lists them.
    return f"needs/{release.name.partition('/')[0]}/{release.checksum.removeprefix('sha256:')}.json"


def _nextflow_key(checksum: str) -> str:
    return f"nextflow/{checksum.removeprefix('sha256:')}.json"


def _release_label(release: Release) -> str:
    return f"{label(release.name)} {release.version}"
