"""YAML read as plain data. Every scalar stays text, so `1.10` is not 1.1, and remembers its line."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from nfsolve.base.errors import InputError
from nfsolve.text.files import refuse_merge_markers

MAX_DEPTH = 50
MAX_VALUES = 200_000  # an alias counts as all that it stands for

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# A no-break space comes with text copied from a web page. As indentation, it would silently become part of a key.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\xa0\ufffe\uffff]")


class Scalar(str):
    line: int = 1


class Map(dict[str, Any]):
    """A key that is given twice has its last value."""

    repeated: tuple[str, ...] = ()  # each later use of a key that drops a different value


def parse_yaml(content: str, where: str) -> Any:
    """The first document, as dicts, lists, Scalars and None."""
    refuse_merge_markers(content, where)
    events = yaml.parse(_UNPRINTABLE.sub(" ", content), Loader=_Loader)
    try:
        first = next((event for event in events if isinstance(event, yaml.NodeEvent)), None)
        return first and _Builder(events, where).value(first, 0)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = mark.line if mark else 0
        source = "".join(content.splitlines()[line : line + 1]).lstrip(" ")
        cause = getattr(error, "problem", None) or "unreadable"
        if "nesting depth" in cause:  # libyaml looks ahead, and may meet its own limit before we meet ours
            raise _too_deep(f"{where}:{line + 1}") from None
        if source.startswith("\t"):
            cause = "indented with a tab, where YAML needs spaces"
        elif source.startswith("```"):
            cause = "a Markdown code fence; delete the ``` lines"
        elif re.search(r"(?:^|[:-] +)[@*>!]", source):
            cause += "; text that starts with @, *, > or ! needs quotes"
        raise InputError(f"{where}:{line + 1}: not valid YAML: {cause}") from None


def _too_deep(where: str) -> InputError:
    return InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH}")


class _Builder:
    """Builds from events, because PyYAML's own composer has no limits."""

    def __init__(self, events: Iterator[Any], where: str) -> None:
        self._events = events
        self._where = where
        self._count = 0
        self._anchors: dict[str, tuple[Any, int]] = {}

    def value(self, event: Any, depth: int) -> Any:
        line = event.start_mark.line + 1
        before = self._count
        self._count += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{self._where}:{line}: not valid YAML: unknown alias *{event.anchor}")
            value, size = self._anchors[event.anchor]
            self._count += size
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else Scalar(event.value)
            if value is not None:
                value.line = line
        elif depth >= MAX_DEPTH:
            raise _too_deep(f"{self._where}:{line}")
        else:
            items = list(self._items(depth + 1))
            value = items if isinstance(event, yaml.SequenceStartEvent) else self._mapping(items, line)
        if self._count > MAX_VALUES:
            raise InputError(f"{self._where}:{line}: more than the limit of {MAX_VALUES:,} values, aliases counted")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _items(self, depth: int) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self.value(event, depth)

    def _mapping(self, items: list[Any], line: int) -> Map:
        mapping = Map()
        own: dict[str, Any] = {}  # a key may override one that `<<` brought in
        repeated = []
        for key, value in zip(items[::2], items[1::2], strict=True):
            if isinstance(key, (list, dict)):
                raise InputError(f"{self._where}:{line}: a key must be plain text")
            if key == "<<" and isinstance(value, dict):
                mapping = Map(value | mapping)
                continue
            key = key or ""
            if own.get(key, value) != value:
                repeated.append(key)
            own[key] = mapping[key] = value
        mapping.repeated = tuple(repeated)
        return mapping
