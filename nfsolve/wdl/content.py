"""The content hash of a WDL module, and what a module must not contain."""

import os
import struct
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from hashlib import sha256
from itertools import accumulate
from typing import NamedTuple

from nfsolve.formats.folders import File

SIGNATURE_FILE = "module.sig"

_TOP_LEVEL_ONLY = ("module.json", "module-lock.json", SIGNATURE_FILE)
_NOT_HASHED = {".git", ".sprocket"}


class Content(NamedTuple):
    checksum: str
    signature: bytes | None  # its `module.sig`, not yet verified


def is_content(path: str) -> bool:
    return _NOT_HASHED.isdisjoint(path.split("/"))


def content_hash(files: Mapping[str, File]) -> str:
    hashed = {
        _normalise(path): file for path, file in files.items() if is_content(path) and path not in _TOP_LEVEL_ONLY[1:]
    }
    digest = sha256(b"wdl-module-content\0v1\0")
    for path in sorted(hashed):
        for part in (path, hashed[path].content):
            digest.update(struct.pack("<Q", len(part)))
            digest.update(part)
    digest.update(struct.pack("<Q", len(hashed)))
    return f"sha256:{digest.hexdigest()}"


def find_invalid_path(paths: Iterable[str], links: Iterable[str]) -> str:
    """Why a module with these files and symbolic links is invalid, if it is."""
    if link := next(filter(is_content, links), None):
        return f"{link} is a symbolic link"
    seen: set[bytes] = set()
    for path in filter(is_content, paths):
        if "/" in path and path.rpartition("/")[2] in _TOP_LEVEL_ONLY:
            return f"{path} may only be at the top of a module"
        if _normalise(path) in seen:
            return f"two paths are both {path} once Unicode is normalised"
        seen.add(_normalise(path))
    return ""


def unportable_paths(paths: Iterable[str], submodules: Iterable[str]) -> Iterator[str]:
    """What has a checksum, but cannot be checked out everywhere."""
    yield from (f"{path} is a git submodule" for path in submodules if is_content(path))
    spellings: dict[str, str] = {}
    clashes: dict[str, None] = {}
    for path in filter(is_content, paths):
        if ":" in path:
            yield f"{path} has a `:` in its name"
        for own in accumulate(path.split("/"), "{}/{}".format):
            if (first := spellings.setdefault(own.casefold(), own)) != own:
                clashes[f"{first} and {own} differ only in case"] = None
                break
    yield from clashes


def _normalise(path: str) -> bytes:
    return os.fsencode(unicodedata.normalize("NFC", path))
