"""Reads objects through one git process that stays open, since starting git costs more than reading a module."""

import hashlib
import os
import selectors
import subprocess
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.formats.folders import MAX_FOLDER_BYTES
from nfsolve.registry_client.git_process import NO_LAZY_FETCH, Git, stop

FOLDER_MODE, LINK_MODE, SUBMODULE_MODE = "40000", "120000", "160000"


class GitObject(NamedTuple):
    id: str
    kind: str
    content: bytes


class TreeEntry(NamedTuple):
    mode: str
    object: str
    path: str


class ObjectReader:
    def __init__(self, git: Git) -> None:
        self._git = git
        self._lock = threading.RLock()
        self._open: _OpenProcess | None = None

    def read(self, name: str) -> GitObject | None:
        """By id, revision or `commit:path`. None if git does not have it here; nothing is fetched."""
        if "\n" in name:
            return None
        with self._lock:
            try:
                return self._read(name)
            except BaseException:
                self.close()  # the next answer would be the rest of this one
                raise

    def close(self) -> None:
        """The next read starts git again, and so sees what has been fetched."""
        with self._lock:
            if self._open:
                self._open.close()
            self._open = None

    def _read(self, name: str) -> GitObject | None:
        self._open = self._open or _OpenProcess(self._git)
        stdin, stdout = self._open.process.stdin, self._open.process.stdout
        assert stdin and stdout
        with suppress(BrokenPipeError):
            stdin.write(os.fsencode(f"{name}\n"))
            stdin.flush()
        if not self._open.selector.select(self._open.seconds):
            raise self._git.timed_out()
        header = stdout.readline().split()
        if header and not header[-1].isdigit():
            return None
        size = int(header[-1]) if header else 0
        if size > MAX_FOLDER_BYTES:
            raise RefusedError(f"{self._git.location}: {name} is over the limit of {MAX_FOLDER_BYTES >> 20} MB")
        content = stdout.read(size + 1)
        if len(content) <= size:
            # Git ends on a damaged object, and on one that it may not fetch. If it cannot even start, this says why.
            self.close()
            self._git.run(["rev-parse", "--git-dir"], {})
            return None
        return GitObject(header[0].decode(), header[1].decode(), content[:-1])


class _OpenProcess:
    def __init__(self, git: Git) -> None:
        self.seconds = git.seconds
        self.process = git.start(["cat-file", "--batch"], NO_LAZY_FETCH, stderr=subprocess.DEVNULL)
        self.selector = selectors.DefaultSelector()
        assert self.process.stdout
        self.selector.register(self.process.stdout, selectors.EVENT_READ)
        self.close = weakref.finalize(self, _end, self.process, self.selector)


def _end(process: "subprocess.Popen[bytes]", selector: selectors.BaseSelector) -> None:
    with suppress(BrokenPipeError), process, selector:
        stop(process)


def tree_entries(tree: GitObject) -> Iterator[TreeEntry]:
    content, position, id_size = tree.content, 0, len(tree.id) // 2
    while (end := content.find(b"\0", position)) >= 0:
        mode, _, name = content[position:end].partition(b" ")
        position = end + 1 + id_size
        yield TreeEntry(mode.decode("latin-1").lstrip("0"), content[end + 1 : position].hex(), os.fsdecode(name))


def is_blob(content: bytes, object_id: str) -> bool:
    digest = hashlib.new("sha1" if len(object_id) == 40 else "sha256", b"blob %d\0" % len(content))
    digest.update(content)
    return digest.hexdigest() == object_id
