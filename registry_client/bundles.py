"""A release's files as a tar.gz. Unpacking happens in memory, so a bad bundle is refused before any write."""

import gzip
import io
import os
import struct
import tarfile
import zlib
from collections.abc import Mapping
from pathlib import PurePosixPath

from nfsolve.base.errors import RefusedError
from nfsolve.formats.folders import File, Files

MAX_UNPACKED_BYTES = 32 << 20
MAX_FILES = 5000


def pack(files: Mapping[str, File]) -> bytes:
    """The same files give the same bytes on any machine.

    That is why the gzip layer does not compress: the output of zlib differs between its builds.
    """
    raw = io.BytesIO()
    with tarfile.open(fileobj=raw, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for path, (content, executable) in sorted(files.items()):
            member = tarfile.TarInfo(path)
            member.size, member.mode = len(content), 0o755 if executable else 0o644
            archive.addfile(member, io.BytesIO(content))
    tar = raw.getvalue()
    blocks = [tar[start : start + 0xFFFF] for start in range(0, len(tar), 0xFFFF)]
    stored = (
        struct.pack("<BHH", index == len(blocks), len(block), len(block) ^ 0xFFFF) + block
        for index, block in enumerate(blocks, 1)
    )
    return b"\x1f\x8b\x08\0\0\0\0\0\0\xff" + b"".join(stored) + struct.pack("<II", zlib.crc32(tar), len(tar))


def unpack(bundle: bytes, what: str) -> Files:
    try:
        with tarfile.open(fileobj=io.BytesIO(_decompress(bundle)), mode="r:") as archive:
            return _read_members(archive)
    except (gzip.BadGzipFile, zlib.error, tarfile.TarError, EOFError, RecursionError, OverflowError):
        reason = "it is not a valid tar.gz"
    except ValueError as error:
        reason = str(error)
    # Raised out here, the error does not keep what was unpacked in memory.
    raise RefusedError(f"the bundle of {what} is refused: {reason}")


def _decompress(bundle: bytes) -> bytes:
    tar = bytearray()
    with gzip.GzipFile(fileobj=io.BytesIO(bundle)) as stream:
        while chunk := stream.read(1 << 16):
            tar += chunk
            if len(tar) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    return bytes(tar)


def _read_members(archive: tarfile.TarFile) -> Files:
    files: Files = {}
    for count, member in enumerate(archive, 1):
        path = PurePosixPath(member.name)
        if count > MAX_FILES:
            raise ValueError(f"it holds more than the limit of {MAX_FILES:,} files")
        check_path(member.name)
        if member.isdir():
            continue
        reader = archive.extractfile(member) if member.isreg() and not member.issparse() else None
        if reader is None or not path.parts:
            raise ValueError(f"{member.name!r} is a link or a device, not a plain file")
        files[str(path)] = File(reader.read(), bool(member.mode & 0o100))
    for name in files:
        for parent in map(str, PurePosixPath(name).parents):
            if parent in files:
                raise ValueError(f"{parent!r} is both a file and a folder")
    return files


def check_path(path: str) -> None:
    """Raise ValueError unless the path can safely be written below a module's folder."""
    parts = path.split("/")
    if path.startswith("/") or ".." in parts or "\\" in path:
        raise ValueError(f"{path!r} would lie outside the module's folder")
    too_long = len(os.fsencode(path)) > 1024 or any(len(os.fsencode(part)) > 200 for part in parts)
    if "\0" in path or too_long or any(part.lower() == ".git" for part in parts):
        raise ValueError(f"{path[:80]!r} is not a path that a module may have")
