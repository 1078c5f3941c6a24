"""A module's files in memory, and their digests."""

import os
import stat
from collections.abc import Callable, Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import InputError

MAX_FOLDER_BYTES = 256 << 20

_LFS = b"version https://git-lfs.github.com/spec/"


class File(NamedTuple):
    content: bytes
    executable: bool = False


Files: TypeAlias = dict[str, File]  # by relative path, with `/`


def walk(folder: Path, skip: Callable[[str], bool] = lambda _: False) -> Iterator[tuple[str, os.DirEntry[str]]]:
    """Every entry except folders, with relative paths. Links and paths that `skip` rejects are not entered."""
    pending = [""]
    while pending:
        prefix = pending.pop()
        with os.scandir(os.path.join(folder, prefix)) as entries:
            for entry in entries:
                if skip(path := prefix + entry.name):
                    continue
                if entry.is_dir(follow_symlinks=False):
                    pending.append(path + "/")
                else:
                    yield path, entry


def read_folder(folder: Path, skip: Callable[[str], bool] = lambda _: False) -> Files:
    """The regular files below a folder, including links to regular files."""
    files: Files = {}
    size = 0
    try:
        for path, entry in walk(folder, skip):
            if entry.is_file():
                status = entry.stat()
                size += status.st_size
                if size > MAX_FOLDER_BYTES:
                    raise InputError(f"{folder}: holds more than the limit of {MAX_FOLDER_BYTES >> 20} MB")
                with open(entry.path, "rb", buffering=0) as file:
                    files[path] = File(file.read(), bool(status.st_mode & stat.S_IXUSR))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    return files


def folder_digest(files: Mapping[str, File]) -> str:
    """The digest that Nextflow keeps in `.module-info`: each path and then its content, in byte order of the paths."""
    digest = sha256()
    for path in sorted(files, key=os.fsencode):
        digest.update(os.fsencode(path))
        digest.update(files[path].content)
    return digest.hexdigest()


def checksum_of(content: bytes) -> str:
    return f"sha256:{sha256(content).hexdigest()}"


def with_unix_line_endings(files: Mapping[str, File]) -> Files:
    return {path: file._replace(content=file.content.replace(b"\r\n", b"\n")) for path, file in files.items()}


def lfs_warnings(files: Mapping[str, File], prefix: str) -> list[str]:
    """One for each file that Git LFS has left in place of the real one."""
    pointers = (
        path for path, (content, _) in files.items() if content.startswith(_LFS) and b"\noid " in content[:1024]
    )
    return [f"{prefix}{path} is only a Git LFS pointer, not the file that it stands for" for path in sorted(pointers)]


def differences(expected: Mapping[str, File], actual: Mapping[str, File]) -> dict[str, str]:
    """How each path differs: added, missing, changed, or "line endings" when that is all."""
    found = dict.fromkeys(actual.keys() - expected.keys(), "added")
    for path, (content, _) in expected.items():
        if path not in actual:
            found[path] = "missing"
        elif (other := actual[path].content) != content:
            same = other.replace(b"\r\n", b"\n") == content.replace(b"\r\n", b"\n")
            found[path] = "line endings" if same else "changed"
    return dict(sorted(found.items()))
