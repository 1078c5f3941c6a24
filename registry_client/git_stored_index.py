"""The index as the cache keeps it: a line for each module, parsed only if that module is asked about."""

import json
from collections.abc import Iterator, Mapping

from nfsolve.registry_client.git_index import FolderHistory, GitIndex, module_name


class StoredIndex(Mapping[str, Mapping[str, FolderHistory]]):
    """By module name, then by folder. A name has two folders if it has been both a module and a subworkflow."""

    def __init__(self, content: bytes = b"") -> None:
        start = content.find(b"\n") + 1
        head, time, spans = json.loads(content[:start]) if start else ("", 0, {})
        self.head: str = head
        self._time: int = time
        self._spans: dict[str, tuple[int, int]] = spans
        self._lines = memoryview(content)[start:]
        self._parsed: dict[str, dict[str, FolderHistory]] = {}

    def __getitem__(self, name: str) -> Mapping[str, FolderHistory]:
        if name not in self._parsed:
            self._parsed[name] = self._parse(name)
        return self._parsed[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._spans)

    def __len__(self) -> int:
        return len(self._spans)

    def whole(self) -> GitIndex:
        """A copy, for new commits to be added to."""
        folders = {folder: history for name in self for folder, history in self._parse(name).items()}
        return GitIndex(head=self.head, time=self._time, folders=folders)

    def _parse(self, name: str) -> dict[str, FolderHistory]:
        start, end = self._spans[name]
        return dict(json.loads(bytes(self._lines[start:end])))


def index_bytes(index: GitIndex) -> bytes:
    """The first line says where each of the others lies."""
    modules: dict[str, dict[str, FolderHistory]] = {}
    for folder, history in index["folders"].items():
        modules.setdefault(module_name(folder), {})[folder] = history
    lines, spans = bytearray(), {}
    for name, histories in modules.items():
        start = len(lines)
        lines += _line(histories)
        spans[name] = start, len(lines)
    return _line([index["head"], index["time"], spans]) + lines


def _line(record: object) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"
