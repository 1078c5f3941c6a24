"""The cache on disk. Entries are written whole and checked when read, so damage only ever causes a new fetch."""

import json
import os
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

_MAX_ESCAPED_KEY = 100


def default_folder() -> Path:
    if chosen := os.environ.get("NFSOLVE_CACHE_DIR"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "nfsolve")


def key_for(location: str) -> str:
    """A file name for a URL. Only a long one is hashed, since importing hashlib would slow every start."""
    escaped = re.sub(rb"[^a-z0-9.]", lambda match: b"_%02x" % match[0][0], os.fsencode(location)).decode()
    if len(escaped) <= _MAX_ESCAPED_KEY:
        return f"_{escaped}"
    from hashlib import sha256

    return sha256(os.fsencode(location)).hexdigest()[:24]


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Only this subfolder is ours, so cleaning cannot harm a folder that was named by mistake.
        self.entries = folder / "v1"
        self._prefix = f"{self.entries}/"

    def read(self, key: str) -> Any:
        """The record, or None if it is absent or damaged."""
        body = self.read_bytes(key)
        return json.loads(body) if body else None

    def write(self, key: str, record: object) -> None:
        self.write_bytes(key, json.dumps(record, separators=(",", ":")).encode())

    def read_bytes(self, key: str) -> bytes:
        """Empty if the entry is absent or damaged."""
        crc, _, body = self._read(key).partition(b"\n")
        return body if crc == b"%d" % zlib.crc32(body) else b""

    def write_bytes(self, key: str, body: bytes) -> None:
        self._write(key, b"%d\n%s" % (zlib.crc32(body), body))

    def bundle_path(self, checksum: str) -> Path:
        return self.entries / _bundle_key(checksum)

    def read_bundle(self, checksum: str) -> bytes | None:
        from nfsolve.formats.folders import checksum_of

        bundle = self._read(_bundle_key(checksum))
        return bundle if checksum_of(bundle) == checksum else None

    def write_bundle(self, checksum: str, bundle: bytes) -> None:
        self._write(_bundle_key(checksum), bundle)

    def size(self) -> tuple[int, int]:
        """Files and bytes."""
        from nfsolve.formats.folders import walk

        if not self.entries.is_dir():
            return 0, 0
        sizes = [entry.stat(follow_symlinks=False).st_size for _, entry in walk(self.entries)]
        return len(sizes), sum(sizes)

    def clean(self) -> None:
        import shutil

        if self.entries.is_dir():
            shutil.rmtree(self.entries)

    def _read(self, key: str) -> bytes:
        try:
            with open(self._prefix + key, "rb", buffering=0) as file:
                return file.read()
        except OSError:
            return b""

    def _write(self, key: str, content: bytes) -> None:
        from nfsolve.formats.atomic import write_atomically

        # A full or read-only cache costs speed, not the result.
        with suppress(OSError):
            write_atomically(self.entries / key, content, durable=False)


def _bundle_key(checksum: str) -> str:
    return f"bundles/{checksum.removeprefix('sha256:')}.tar.gz"
