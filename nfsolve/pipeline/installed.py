"""The registry modules that lie in a pipeline's `modules/` folder, and whether they are as they were installed."""

import os
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import is_name
from nfsolve.formats.checksums import parse_checksum
from nfsolve.formats.folders import File, Files, folder_digest
from nfsolve.formats.manifest import MANIFEST_NAMES, Manifest, parse_manifest
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.line_ends import LineEnds
from nfsolve.pipeline.pins import OWN_CONFIG
from nfsolve.solver.releases import Release
from nfsolve.solver.versions import is_version
from nfsolve.text.files import read_bytes

MODULE_INFO = ".module-info"
CHECKSUM_FILE = ".checksum"
MARKERS = (MODULE_INFO, CHECKSUM_FILE)

VALID, MODIFIED, NO_CHECKSUM, CORRUPTED = "valid", "modified", "no checksum", "corrupted"

_PLAIN_VERSION = re.compile(rb"""^version: *["']?([0-9][\w.+-]*)["']? *\r?$""", re.MULTILINE)


class Marker(NamedTuple):
    digest: str = ""  # of the folder; empty if the marker does not give one
    checksum: str = ""  # of the bundle; Nextflow and earlier versions of nfsolve leave it out of `.module-info`
    version: str = ""  # only where the manifest does not give it
    registry: str = ""
    foreign: bool = False  # Nextflow wrote it, or `remove --keep-files` has handed the folder to the user


def marker_name(path: str) -> str:
    return CHECKSUM_FILE if path.startswith("modules/@") else MODULE_INFO


def marker_content(path: str, marker: Marker) -> bytes:
    if marker_name(path) == CHECKSUM_FILE:
        lines = [marker.checksum, marker.digest]
    else:
        lines = [f"checksum={marker.digest}", f"registryUrl={_escape_property(marker.registry)}"]
        if marker.checksum:
            lines.append(f"bundleChecksum={_escape_property(marker.checksum)}")
    if marker.version:
        lines.append(f"version={marker.version}")
    if marker.foreign:
        lines.append("kept=true")
    return "".join(f"{line}\n" for line in lines).encode()


def stated_version(manifest: bytes) -> str:
    """Most manifests state it on a plain line, which spares loading a YAML parser."""
    if match := _PLAIN_VERSION.search(manifest):
        return match[1].decode()
    try:
        return parse_manifest(manifest, "").text("version") if b"version" in manifest.replace(b"\0", b"") else ""
    except InputError:
        return ""


class Installed:
    def __init__(self, disk: Disk, path: str, name: str, entries: Collection[str]) -> None:
        self.path = path
        self.name = name
        self._disk = disk
        self._folder = disk.root / path
        self._entries = entries

    @cached_property
    def marker(self) -> Marker | None:
        name = marker_name(self.path)
        if name not in self._entries:
            return None
        text = read_bytes(self._folder / name, f"{self.path}/{name}").decode("latin-1")
        fields = dict(re.findall(r"^[ \t]*(\w+)[ \t]*[=:][ \t]*(.*?)[ \t\r]*$", text.replace("\\:", ":"), re.MULTILINE))
        if name == CHECKSUM_FILE:
            checksum, digest, *_ = [*text.split(), "", ""]
        else:
            checksum, digest = fields.get("bundleChecksum", ""), fields.get("checksum", "")
        return Marker(
            digest=(parse_checksum(digest) or "").removeprefix("sha256:"),
            checksum=parse_checksum(checksum) or "",
            version=fields.get("version", ""),
            registry=fields.get("registryUrl", ""),
            foreign=text.startswith("#") or "kept" in fields,
        )

    @cached_property
    def version(self) -> str:
        """Empty if nothing states it."""
        version = (self.marker and self.marker.version) or stated_version(self.manifest_bytes()[1])
        version = version or self.path.rpartition("/")[2].partition("@")[2]
        return version if is_version(version) else ""

    @cached_property
    def files(self) -> Files:
        """Every file below its folder, except the markers."""
        return self._disk.folder(self.path, lambda path: path.rpartition("/")[2] in MARKERS)

    def manifest(self) -> Manifest:
        name, content = self.manifest_bytes()
        return parse_manifest(content, f"{self.path}/{name}", self.name)

    def release(self) -> Release:
        checksum = self.marker.checksum if self.marker else ""
        return self.manifest().apply_to(Release(self.name, self.version, checksum=checksum))

    def manifest_bytes(self) -> tuple[str, bytes]:
        name = next((name for name in MANIFEST_NAMES if name in self._entries), "")
        return name, read_bytes(self._folder / name, f"{self.path}/{name}") if name else b""


class InstalledTree:
    def __init__(
        self, disk: Disk, vendored_paths: Collection[str], script_folders: Collection[str], pinned: Collection[str]
    ) -> None:
        """Modules are also looked for beside the pipeline's own scripts in the `script_folders`."""
        self.disk = disk
        self.root = disk.root
        self.script_folders = script_folders
        self.modules: dict[str, Installed] = {}  # by path
        self._vendored_paths = vendored_paths
        self._pinned = pinned
        self._line_ends = LineEnds(disk.root)
        self._marked_below: dict[str, list[str]] = {}
        self._scan()

    def own_files(self, path: str, others: Collection[str] = ()) -> Files:
        """Its files without those of the modules inside its folder: the installed ones, and any at `others`."""
        inside = [other for other in others if other.startswith(f"{path}/")] + self._marked_below.get(path, [])
        return without_folders(self.modules[path].files, [other[len(path) + 1 :] for other in inside])

    def state(self, path: str) -> str:
        module = self.modules[path]
        marker = module.marker
        if marker is None or (marker_name(path) == CHECKSUM_FILE and marker.checksum and not marker.digest):
            return NO_CHECKSUM
        if marker.digest == folder_digest(module.files):
            return VALID
        stored = self._line_ends.as_stored(path, module.files)
        if stored != module.files and marker.digest == folder_digest(stored):
            return VALID
        # A module such as o/tool/sub may have come or gone since the marker of o/tool was written.
        inner = (other[len(path) + 1 :] for other in self._marked_below.get(path, ()))
        others = [p for p in inner if not p.startswith("modules/")]
        if any(marker.digest == folder_digest(without_folders(files, others)) for files in (module.files, stored)):
            return VALID
        return MODIFIED if marker.digest and "main.nf" in module.files else CORRUPTED

    def _scan(self) -> None:
        tops = ["modules", *(f"{folder}/modules" for folder in sorted(self.script_folders))]
        pending: list[tuple[str, str, tuple[str, ...]]] = [(top, "", ()) for top in reversed(tops)]
        seen = set(self._vendored_paths)
        while pending:
            path, name, above = pending.pop()
            if path in seen:
                continue
            seen.add(path)
            try:
                entries = {entry.name: entry for entry in os.scandir(self.root / path)}
            except OSError:
                continue
            marked = marker_name(path) in entries
            # `local` is a scope like any other, but also where people keep modules of their own.
            local = name.partition("/")[0] == "local"
            plain_name = name.removeprefix("@").partition("@")[0]
            if local and self._is_someone_elses(path, plain_name, entries):
                continue
            looks_like_one = not local and any(file in entries for file in ("main.nf", *MANIFEST_NAMES))
            is_module = is_name(plain_name) and (marked or looks_like_one)
            if is_module:
                self.modules[path] = Installed(self.disk, path, plain_name, entries)
            if is_module and marked:
                for outer in above:
                    self._marked_below.setdefault(outer, []).append(path)
            holds_copies = is_module or local or path in self.script_folders
            for child, entry in entries.items():
                if child[0] != "." and entry.is_dir():
                    child_name = "" if holds_copies and child == "modules" else f"{name}/{child}".lstrip("/")
                    pending.append((f"{path}/{child}", child_name, (*above, path) if is_module else above))
        self.modules = dict(sorted(self.modules.items()))

    def _is_someone_elses(self, path: str, name: str, entries: Collection[str]) -> bool:
        """In `modules/local`: another project, or an installed module that a person copied there, marker and all."""
        if marker_name(path) not in entries:
            return OWN_CONFIG in entries or os.path.islink(self.root / path)
        manifest = Installed(self.disk, path, name, entries).manifest_bytes()[1]
        return name not in self._pinned and name.encode() not in manifest


def without_folders(files: Mapping[str, File], folders: Collection[str]) -> Files:
    prefixes = tuple(f"{folder}/" for folder in folders)
    return {path: file for path, file in files.items() if not path.startswith(prefixes)}


def _escape_property(text: str) -> str:
    escaped = re.sub(r"([\\:=#!])", r"\\\1", text)
    return re.sub(r"[^ -~]", lambda match: f"\\u{min(ord(match[0]), 0xFFFD):04x}", escaped)
