"""Works out the writes that make `modules/` match the pins without losing anyone's edits."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, Protocol

from nfsolve.base.errors import Error, RefusedError, RegistryError
from nfsolve.base.names import label
from nfsolve.formats.folders import MAX_FOLDER_BYTES, File, Files, differences, folder_digest
from nfsolve.formats.manifest import MANIFEST_NAMES
from nfsolve.pipeline.installed import (
    CHECKSUM_FILE,
    NO_CHECKSUM,
    VALID,
    InstalledTree,
    Marker,
    marker_content,
    marker_name,
    stated_version,
)
from nfsolve.pipeline.matching import folders_above, has_release, installable_files, mismatched_paths
from nfsolve.solver.releases import Release, ReleaseId


class Supplier(Protocol):
    def files(self, releases: Sequence[Release]) -> Mapping[ReleaseId, Files | Error]:
        """The files of each release, or why they are not available."""

    def fail(self, errors: Sequence[Error]) -> None:
        """Raises one error for all of these, if there are any."""

    def published_files(self, node: ReleaseId) -> Files | None:
        """The files of any release, if they are available."""

    def origin(self, name: str) -> str:
        """The registry that a module comes from."""


class SyncPlan(NamedTuple):
    writes: dict[str, File | None]
    installed: list[str]  # paths
    warnings: list[str]


class Sync:
    def __init__(self, tree: InstalledTree, wanted: Mapping[str, Release], supplier: Supplier, force: bool) -> None:
        self._tree = tree
        self._wanted = wanted
        self._supplier = supplier
        self._force = force
        self._below: dict[str, list[str]] = {}
        for path in wanted:
            for outer in folders_above(path):
                self._below.setdefault(outer, []).append(path)
        self._bundles: dict[ReleaseId, Files] = {}
        self._failures: dict[ReleaseId, Error] = {}
        self._checksums: dict[ReleaseId, str] = {}  # of the bundles that those files came from, where that is known

    def plan(self, unwanted: Sequence[str], restored: Collection[str] = (), doubtful: Sequence[str] = ()) -> SyncPlan:
        """The places in `restored` lose their edits even though their release stays.

        Those in `doubtful` are untouched but of an unknown bundle. They are compared with theirs, if it is in reach.
        """
        tree, wanted = self._tree, self._wanted
        to_replace = mismatched_paths(tree, wanted)
        self._fetch([*to_replace, *doubtful])
        compared = {path: self._is_as_published(path) for path in doubtful if wanted[path].id in self._bundles}
        to_replace += [path for path, same in compared.items() if not same]
        states = {path: tree.state(path) for path in wanted.keys() - set(to_replace)}
        unchecked = [
            path for path, state in states.items() if state == NO_CHECKSUM or (state != VALID and path in restored)
        ]
        changing = {*to_replace, *unwanted, *unchecked}
        around = {outer for path in changing for outer in folders_above(path) if outer in states}
        involved = {
            inner for path in (changing | around) & wanted.keys() for inner in [path, *self._below.get(path, ())]
        }
        self._require([path for path in sorted(involved) if states.get(path) != VALID])

        self._refuse_to_lose_edits([*to_replace, *unwanted])
        # A module with no marker gets one if it proves to be what was published.
        adopted = [path for path in unchecked if path in restored or self._is_as_published(path)]
        writes: dict[str, File | None] = {}
        for path in unwanted:
            writes |= dict.fromkeys(f"{path}/{name}" for name in [*self._own_files(path), marker_name(path)])
        for path, same in compared.items():
            if same and (marker := tree.modules[path].marker):
                confirmed = marker._replace(checksum=wanted[path].checksum, foreign=False)
                writes[f"{path}/{marker_name(path)}"] = File(marker_content(path, confirmed))
        for path in [*to_replace, *adopted]:
            writes |= self._file_writes(path)
        for path in sorted({*to_replace, *adopted, *(path for path in around if states[path] != NO_CHECKSUM)}):
            writes[f"{path}/{marker_name(path)}"] = File(marker_content(path, self._marker(path)))
        unverified = [path for path, state in states.items() if state != VALID and path not in adopted]
        # An edit to a nested module also shows in the digest of each one around it.
        innermost = set(unverified) - {outer for path in unverified for outer in folders_above(path)}
        warnings = [
            f"{path} differs from {label(wanted[path].name)} {wanted[path].version} and was left as it is; "
            "`nfsolve install --force` restores it"
            for path in sorted(innermost)
            if path not in around or not self._is_as_published(path)
        ]
        return SyncPlan(writes, sorted([*to_replace, *adopted]), warnings)

    def _fetch(self, paths: Sequence[str]) -> None:
        releases = {self._wanted[path].id: self._wanted[path] for path in paths}
        new = [
            release for node, release in releases.items() if node not in self._bundles and node not in self._failures
        ]
        for node, files in self._supplier.files(new).items():
            if isinstance(files, Error):
                self._failures[node] = files
            else:
                self._bundles[node], self._checksums[node] = files, releases[node].checksum

    def _require(self, paths: Sequence[str]) -> None:
        """With the registry out of reach, an untouched copy of the same release stands in for the bundle."""
        self._fetch(paths)
        tree, needed = self._tree, {self._wanted[path].id for path in paths}
        for path, release in self._wanted.items():
            node = release.id
            unreachable = (
                node in needed and node not in self._bundles and isinstance(self._failures[node], RegistryError)
            )
            if unreachable and has_release(tree, path, release) and tree.state(path) == VALID:
                self._bundles[node], self._checksums[node] = self._own_files(path), self._recorded_checksum(path)
        self._supplier.fail([self._failures[node] for node in sorted(needed - self._bundles.keys())])

    def _recorded_checksum(self, path: str) -> str:
        marker = self._tree.modules[path].marker
        return marker.checksum if marker else ""

    def _refuse_to_lose_edits(self, paths: Sequence[str]) -> None:
        if self._force:
            return
        if edited := [path for path in paths if self._own_files(path) and not self._is_unmodified(path)]:
            marked = {path for path in edited if self._tree.modules[path].marker}
            lines = [
                f"{path} {'has local edits' if path in marked else 'has no checksum, and may have local edits'}"
                for path in edited
            ]
            raise RefusedError("\n".join([*lines, "nothing was changed; save what you need, then use --force"]))

    def _is_unmodified(self, path: str) -> bool:
        module = self._tree.modules[path]
        if self._tree.state(path) == VALID or (path in self._wanted and self._is_as_published(path)):
            return True
        published = self._supplier.published_files(ReleaseId(module.name, module.version)) if module.version else None
        return published is not None and not differences(
            self._installable_files(path, published), self._own_files(path)
        )

    def _is_as_published(self, path: str) -> bool:
        return not differences(self.files_for(path), self._own_files(path))

    def _own_files(self, path: str) -> Files:
        # A folder that is no module is only a parent of other modules, or holds files that we leave alone.
        return self._tree.own_files(path, self._below.get(path, ())) if path in self._tree.modules else {}

    def files_for(self, path: str) -> Files:
        """What belongs at a wanted path, once `plan` has run."""
        bundle = self._bundles.get(self._wanted[path].id)
        return self._own_files(path) if bundle is None else self._installable_files(path, bundle)

    def _installable_files(self, path: str, bundle: Files) -> Files:
        return installable_files(bundle, path, self._below.get(path, ()))

    def _file_writes(self, path: str) -> dict[str, File | None]:
        old, new = self._own_files(path), self.files_for(path)
        if path not in self._tree.modules and not self._force:
            for name in new:
                if self._tree.disk.file(f"{path}/{name}", MAX_FOLDER_BYTES) is not None:
                    raise RefusedError(f"{path}/{name} is in the way\nnothing was changed; move it, or use --force")
        # A person may have made a file executable, and one that stays as it is gives no reason to undo that.
        new = new | {
            name: file for name, file in old.items() if file.executable and new.get(name) == File(file.content)
        }
        return {f"{path}/{name}": new.get(name) for name in old | new if old.get(name) != new.get(name)}

    def _marker(self, path: str) -> Marker:
        release = self._wanted[path]
        files = dict(self.files_for(path))
        manifest = next((files[name].content for name in MANIFEST_NAMES if name in files), b"")
        for inner in self._below.get(path, ()) if marker_name(path) != CHECKSUM_FILE else ():
            files |= {f"{inner[len(path) + 1 :]}/{name}": file for name, file in self.files_for(inner).items()}
        version = "" if stated_version(manifest) == release.version else release.version
        checksum = self._checksums[release.id] if release.id in self._bundles else self._recorded_checksum(path)
        return Marker(folder_digest(files), checksum, version, self._supplier.origin(release.name))
