"""A folder as a registry. docs/registries.md lists the layouts that it may have."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError
from nfsolve.base.names import is_name, label
from nfsolve.formats.atomic import write_atomically
from nfsolve.formats.folders import Files, checksum_of, read_folder, walk
from nfsolve.formats.json_data import parse_object
from nfsolve.formats.locks import locked
from nfsolve.formats.manifest import MANIFEST_NAMES, Manifest, manifest_in, parse_manifest
from nfsolve.formats.timestamps import parse_timestamp
from nfsolve.registry_client.protocol import read_release, replacement_fault, write_release
from nfsolve.registry_client.registry import Registry, ReleaseList, Summary
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.solver.versions import is_version
from nfsolve.text.files import read_bytes, read_text

FORMAT = 1

_NEVER_PUBLISHED = {".git", ".module-info", ".checksum", ".nf-test", ".nextflow", ".DS_Store", "__pycache__"}


def source_files(folder: Path) -> Files:
    """The files of a module's source folder that belong in its bundle."""
    return read_folder(folder, partial(_is_excluded, folder))


def special_files(folder: Path) -> list[str]:
    """What would belong in the bundle but is no file: a link to a folder or to nothing, a pipe, a device."""
    return sorted(path for path, entry in walk(folder, partial(_is_excluded, folder)) if not entry.is_file())


def _is_excluded(folder: Path, path: str) -> bool:
    name = path.rpartition("/")[2]
    if name in _NEVER_PUBLISHED or name.startswith(".nextflow.log") or path in ("modules", "work"):
        return True
    # Another module's folder may lie inside this one.
    at_top_level = path == name
    return at_top_level and name != "tests" and _manifest_path(folder / path) is not None


class FolderRegistry(Registry):
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.location = str(folder)
        self._paths: dict[ReleaseId, Path] = {}  # a bundle, or a folder of sources

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        answers: dict[str, ReleaseList | Error] = {}
        for name in names:
            try:
                answers[name] = ReleaseList(self._releases(name), time.time())
            except Error as error:
                answers[name] = error
        return answers

    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        bundles: list[bytes | Error] = []
        for release in releases:
            try:
                bundles.append(self._bundle(release))
            except Error as error:
                bundles.append(error)
        return bundles

    def modules(self) -> Sequence[Summary]:
        return [summary for name in self.names() if (summary := self._summary(name))]

    def names(self) -> Sequence[str]:
        self._require_folder()
        return sorted(set(self._names()))

    def check_publishing(self) -> None:
        if self.folder.exists() and not self.folder.is_dir():
            raise RegistryError(f"{self.location} is not a folder")

    def publish(self, release: Release, bundle: bytes) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with locked(self.folder):
                if fault := replacement_fault(self.location, release, self._releases(release.name)):
                    raise RefusedError(fault)
                self.store(release, bundle)
        except OSError as error:
            raise RegistryError(f"cannot write to {self.location}: {error.strerror}") from None

    def exists(self) -> bool:
        return self.folder.is_dir()

    def holds(self, release: Release) -> bool:
        """Whether the release is stored here, intact. One that is stored with other bytes is refused."""
        stem = f"{self.folder / release.name / release.version}"
        try:
            stored = _stored_release(release.name, Path(f"{stem}.json"))
            intact = checksum_of(Path(f"{stem}.tar.gz").read_bytes()) == stored.checksum
        except (RegistryError, OSError):
            return False
        if release.checksum not in ("", stored.checksum):
            raise RefusedError(
                f"{stem}.json has another checksum than the release to be copied\na release is never replaced"
            )
        return intact and stored.revoked == release.revoked

    def store(self, release: Release, bundle: bytes) -> None:
        """The record goes last: until it is there, the release does not exist."""
        stem = f"{self.folder / release.name / release.version}"
        write_atomically(Path(f"{stem}.tar.gz"), bundle)
        record = {"format": FORMAT} | write_release(release._replace(size=len(bundle)))
        write_atomically(Path(f"{stem}.json"), json.dumps(record, indent=2).encode() + b"\n")

    def _require_folder(self) -> None:
        if not self.folder.is_dir():
            fault = "is not a folder" if self.folder.exists() else "does not exist"
            raise RegistryError(f"the registry folder {self.location} {fault}")

    def _summary(self, name: str) -> Summary | None:
        from nfsolve.registry_client.bundles import unpack

        try:
            if not (latest := Listing(name, self._releases(name)).latest()):
                return None
            path = self._paths[latest.id]
            manifest = (
                _source_manifest(name, path)
                if path.is_dir()
                else manifest_in(unpack(self._bundle(latest), str(path)), name, str(path))
            )
        except Error:
            return Summary(name)  # one broken module must not hide the others; `info` says what is wrong
        return Summary(name, manifest.description, latest.version, manifest.texts("keywords"))

    def _releases(self, name: str) -> list[Release]:
        self._require_folder()
        found: dict[str, Release] = {}
        for folder in (self.folder / name, self.folder / f"@{name}"):
            for release, path in self._releases_at(name, folder):
                if release.version not in found:
                    found[release.version] = release
                    self._paths[release.id] = path
        return list(found.values())

    def _releases_at(self, name: str, folder: Path) -> Iterator[tuple[Release, Path]]:
        for entry in _entries(folder):
            version = entry.removesuffix(".json")
            if version != entry and is_version(version):
                yield _stored_release(name, folder / entry), folder / f"{version}.tar.gz"
            elif is_version(entry) and _is_source(folder / entry):
                yield _source_release(name, folder / entry, entry), folder / entry
        for entry in _entries(folder.parent):
            stem, _, version = entry.partition("@")
            if stem == folder.name and is_version(version) and _is_source(folder.parent / entry):
                yield _source_release(name, folder.parent / entry, version), folder.parent / entry
        if _is_source(folder):
            yield _source_release(name, folder, ""), folder

    def _bundle(self, release: Release) -> bytes:
        from nfsolve.registry_client.bundles import MAX_UNPACKED_BYTES, pack

        if release.id not in self._paths:
            self._releases(release.name)
        path = self._paths.get(release.id)
        if path is None or not path.exists():
            raise RegistryError(f"{self.location} lacks the bundle of {label(release.name)} {release.version}")
        return pack(source_files(path)) if path.is_dir() else read_bytes(path, str(path), MAX_UNPACKED_BYTES)

    def _names(self) -> Iterator[str]:
        seen = set()
        for parent, folders, files in os.walk(self.folder, followlinks=True):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            name = Path(parent).relative_to(self.folder).as_posix().removeprefix("@").partition("@")[0]
            versioned = any(is_version(entry.removesuffix(".json")) for entry in folders + files)
            if is_name(name) and (versioned or any(file in files for file in ("main.nf", *MANIFEST_NAMES))):
                yield name
            inside_module = ("tests", "modules") if "main.nf" in files else ()
            folders[:] = [f for f in folders if not (f.startswith(".") or is_version(f) or f in inside_module)]


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise RegistryError(f"{folder}: cannot be read: {error.strerror}") from None


def _manifest_path(folder: Path) -> Path | None:
    return next((folder / name for name in MANIFEST_NAMES if (folder / name).is_file()), None)


def _is_source(folder: Path) -> bool:
    return (folder / "main.nf").is_file() or _manifest_path(folder) is not None


def _source_manifest(name: str, folder: Path) -> Manifest:
    path = _manifest_path(folder)
    return parse_manifest(read_bytes(path, str(path)), str(path), name) if path else Manifest(str(folder))


def _source_release(name: str, folder: Path, version: str) -> Release:
    manifest = _source_manifest(name, folder)
    version = version or manifest.text("version") or "0.0.0"
    if not is_version(version):
        raise InputError(f"{manifest.place('version')}: {version!r} is not a version: expected something like 1.2.3")
    created, revoked = parse_timestamp(manifest.text("createdAt")), manifest.text("revoked") == "true"
    return manifest.apply_to(Release(name, version, created=created, revoked=revoked))


def _stored_release(name: str, path: Path) -> Release:
    try:
        record = parse_object(read_text(path, str(path)).content, str(path))
        if record.get("format", FORMAT) != FORMAT:
            raise RegistryError(f"{path} is in format {record['format']}, which needs a newer nfsolve")
        release = read_release(name, record)
        if release.version != path.stem:
            raise ValueError(f"it describes version {release.version}, which does not match its file name")
        return release
    except InputError as error:
        raise RegistryError(str(error)) from None
    except ValueError as error:
        raise RegistryError(f"{path}: {error}") from None
