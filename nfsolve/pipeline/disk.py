"""A project's files as one command reads them.

It remembers what each module's folder held, so that a change replaces only what the command has seen. With `pending`
writes, it shows the files as they will be, so that all of a change can be worked out before any of it is made.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.text.files import MAX_TEXT_BYTES, Text, decode, read_bytes

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files


class Disk:
    def __init__(self, root: Path, pending: Mapping[str, bytes | None] | None = None) -> None:
        self.root = root
        self.pending = pending or {}  # by path; None for a file that goes
        self._seen: dict[str, bytes | None] = {}  # as first read; None for a file that was not there
        self._folders: dict[str, Callable[[str], bool]] = {}  # those that were read, each with what was skipped

    def exists(self, path: str) -> bool:
        if path in self.pending:
            return self.pending[path] is not None
        return os.path.lexists(os.path.join(self.root, path))  # quicker than through pathlib

    def is_file(self, path: str) -> bool:
        if path in self.pending:
            return self.pending[path] is not None
        return os.path.isfile(os.path.join(self.root, path))

    def text(self, path: str) -> Text:
        content = self.pending.get(path)
        return decode(read_bytes(self.root / path, path) if content is None else content, path)

    def file(self, path: str, limit: int = MAX_TEXT_BYTES) -> bytes | None:
        """For a file that may be replaced or deleted. None if there is none."""
        if path in self.pending:
            return self.pending[path]
        content = read_bytes(self.root / path, path, limit) if self.is_file(path) else None
        self._seen.setdefault(path, content)
        return content

    def folder(self, path: str, skip: Callable[[str], bool]) -> "Files":
        """For a module's folder, whose files may be replaced or deleted. Empty if there is none."""
        from nfsolve.formats.folders import File, read_folder

        files = read_folder(self.root / path, skip) if (self.root / path).is_dir() else {}
        self._folders[path] = skip
        for name, file in files.items():
            self._seen.setdefault(f"{path}/{name}", file.content)
        for full_path, content in self.pending.items():
            if (name := full_path.removeprefix(f"{path}/")) != full_path and not skip(name):
                files.pop(name, None)
                files |= {} if content is None else {name: File(content)}
        return files

    def link_above(self, path: str) -> str:
        """The link in a module's folder through which this path leads, if any. What lies behind one is never read."""
        link = ""
        while path := path.rpartition("/")[0]:
            if path in self._folders:
                return link
            if os.path.islink(os.path.join(self.root, path)):
                link = path
        return ""

    def is_as_seen(self, path: str, content: bytes) -> bool:
        """Whether a file that now holds this is the one that was read. True if nothing has looked there."""
        if path in self._seen:
            return self._seen[path] == content
        folder = path
        while folder := folder.rpartition("/")[0]:
            if folder in self._folders and not self._folders[folder](path.removeprefix(f"{folder}/")):
                # Where case does not matter, it may have been read under another spelling.
                return any(seen == content and other.lower() == path.lower() for other, seen in self._seen.items())
        return True
