"""A pipeline's registries, and what its own files say about the modules that it takes from them."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.pipeline.block import Entry, sorted_entries
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.runtime.session import Session
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import order
from nfsolve.stores.by_name.checksums import checksum_owner
from nfsolve.stores.by_name.hard_pins import HardPins

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files
    from nfsolve.pipeline.installed import Installed


class RegistryModules:
    def __init__(self, pipeline: Pipeline, session: Session) -> None:
        self.pipeline = pipeline
        self.session = session

    @cached_property
    def locations(self) -> tuple[Location, ...]:
        return self.session.locations(self.pipeline.config.registry())

    @cached_property
    def client(self) -> RegistryClient:
        return self.session.client(self.locations)

    @property
    def is_frozen(self) -> bool:
        return any(map(is_recorded, self.pipeline.pins.entries))

    @cached_property
    def own_releases(self) -> dict[ReleaseId, Release]:
        """The registry releases that the block or an installed copy describes."""
        installed = {ReleaseId(copy.name, copy.version): copy.release() for copy in reversed(self._unpinned_copies)}
        return installed | {ReleaseId(e.name, e.version): release_of(e) for e in self.entries if is_recorded(e)}

    @cached_property
    def disagreeing_copies(self) -> dict[str, list["Installed"]]:
        """Unpinned modules that are installed in more than one version."""
        by_name: dict[str, dict[str, Installed]] = {}
        for copy in self._unpinned_copies:
            by_name.setdefault(copy.name, {}).setdefault(copy.version, copy)
        return {name: list(copies.values()) for name, copies in by_name.items() if len(copies) > 1}

    def cached_files(self, node: ReleaseId) -> "Files | None":
        """The files of a pinned release, if the cache has its bundle."""
        release = self.own_releases.get(node)
        bundle = self.session.access.cache.read_bundle(release.checksum) if release and release.checksum else None
        if bundle is None:
            return None
        from nfsolve.registry_client.bundles import unpack

        try:
            return unpack(bundle, node.name)
        except Error:
            return None

    def published_files(self, node: ReleaseId) -> "Files | None":
        """The files of a registry release, if they are available."""
        try:
            release = self.client.listing(node.name).releases.get(node.version)
        except Error:
            release = self.own_releases.get(node)
        files = self.client.files([release])[0] if release else None
        return None if isinstance(files, Error) else files

    @cached_property
    def hard_pins(self) -> HardPins:
        def owner(name: str, checksum: str) -> str:
            known = checksum_owner(self.client, name, checksum)
            return known or checksum_owner(self.client, name, checksum, self.session.started_at)

        return HardPins(self.pipeline, owner, self._once_vendored)

    @cached_property
    def _once_vendored(self) -> dict[str, str]:
        """`modules.json` may have named any commit, and a registry knows only the one that made the release."""
        versions = {name: pin.entry.version for name, pin in self.pipeline.once_vendored.items()}
        if versions:
            self.client.listings(list(versions), self.session.cache_cutoff)
        for name, version in versions.items():
            with suppress(Error):  # solving says what is wrong
                versions[name] = self.client.with_commit_resolved(name, version, self.session.cache_cutoff)
        return versions

    @cached_property
    def entries(self) -> list[Entry]:
        """Those of registry modules: each main copy, then its further ones from the highest."""
        entries = [e for e in self.pipeline.pins.entries if not e.path and e.name not in self.pipeline.vendored]
        further = sorted((e for e in entries if e.further_copy), key=lambda entry: order(entry.version), reverse=True)
        return sorted_entries(entry for entry in entries if not entry.further_copy) + further

    @cached_property
    def _unpinned_copies(self) -> list["Installed"]:
        """What the pipeline runs today, where the block does not say. The outermost come first."""
        recorded = {entry.name for entry in self.entries if is_recorded(entry)}
        direct = {
            *(declared.name for declared in self.pipeline.declared_requirements),
            *self.pipeline.pins.side,
            *(e.name for e in self.entries),
        }
        wanted = direct - recorded - self.pipeline.vendored.keys()
        if not wanted or not (self.pipeline.root / "modules").is_dir():
            return []
        tops = tuple(f"modules/{name}/modules/" for name in wanted)
        copies = [
            copy
            for path, copy in self.pipeline.installed.modules.items()
            if (path.startswith(("modules/@", *tops)) or f"{path}/modules/" in tops) and copy.name not in recorded
        ]
        return sorted((copy for copy in copies if copy.version), key=lambda c: (c.path.count("/modules/"), c.path))

    @cached_property
    def preferred(self) -> dict[str, Sequence[str]]:
        pinned = {r.name: r.constraint for r in self.hard_pins.requirements if r.kind is RequirementKind.PINNED}
        found: dict[str, dict[str, None]] = {name: {version: None} for name, version in pinned.items()}
        for entry in self.entries:
            if entry.further_copy or entry.name not in pinned:
                found.setdefault(entry.name, {})[entry.version] = None
        found = {name: {version: None} for name, version in self._once_vendored.items()} | found
        pinned_anyhow = set(found)
        for copy in self._unpinned_copies:
            if copy.name not in pinned_anyhow:
                found.setdefault(copy.name, {})[copy.version] = None
        vendored = {name: (module.version,) for name, module in self.pipeline.vendored.items()}
        return {**{name: tuple(versions) for name, versions in found.items()}, **vendored}


def is_recorded(entry: Entry) -> bool:
    """Whether a freeze wrote it, so that its `requires` are complete. A short pin says nothing about them."""
    return bool(entry.checksum or entry.included or entry.listed or entry.transitive)


def release_of(entry: Entry) -> Release:
    return Release(entry.name, entry.version, entry.requires, checksum=entry.checksum)
