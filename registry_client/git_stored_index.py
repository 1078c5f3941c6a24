"""The index as the cache keeps it: a line for each module, parsed only if that module is asked about."""

import json
from collections.abc import Iterator, Mapping

from nfsolve.registry_client.git_index import History, Index, module_name


class StoredIndex(Mapping[str, Mapping[str, History]]):
    """By module name, then by folder. A name has two folders if it has been both a module and a subworkflow."""

    def __init__(self, content: bytes = b"") -> None:
        first, *lines = content.split(b"\n")
        head, time, names = json.loads(first) if first else ("", 0, [])
        self.head: str = head
        self._time: int = time
        self._lines: dict[str, bytes] = dict(zip(names, lines, strict=True))
        self._parsed: dict[str, dict[str, History]] = {}

    def __getitem__(self, name: str) -> Mapping[str, History]:
        if name not in self._parsed:
            self._parsed[name] = json.loads(self._lines[name])
        return self._parsed[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def whole(self) -> Index:
        """A copy, for new commits to be added to."""
        folders = {folder: history for line in self._lines.values() for folder, history in json.loads(line).items()}
        return Index(head=self.head, time=self._time, folders=folders)


def index_bytes(index: Index) -> bytes:
    modules: dict[str, dict[str, History]] = {}
    for folder, history in index["folders"].items():
        modules.setdefault(module_name(folder), {})[folder] = history
    rows = [[index["head"], index["time"], list(modules)], *modules.values()]
    return b"\n".join(json.dumps(row, separators=(",", ":")).encode() for row in rows)
