"""The base of all results: immutable, comparable, hashable, and convertible to JSON.

It stands in for frozen dataclasses, whose import and set-up take longer than Python's own start.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, Self, dataclass_transform


@dataclass_transform(frozen_default=True)
class Record:
    _fields: ClassVar[tuple[str, ...]]
    _defaults: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls._fields = tuple(cls.__annotations__)
        cls._defaults = {field: vars(cls)[field] for field in cls._fields if field in vars(cls)}

    def __init__(self, *values: Any, **named: Any) -> None:
        if len(values) == len(self._fields) and not named:  # as those that are made by the thousand are
            vars(self).update(zip(self._fields, values, strict=True))
            return
        given = self._defaults | dict(zip(self._fields, values, strict=False)) | named
        if wrong := given.keys() ^ self._fields:
            raise TypeError(f"{type(self).__name__}: missing or unknown fields: {', '.join(sorted(wrong))}")
        vars(self).update(given)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; use replace()")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable")

    def __hash__(self) -> int:
        return hash((type(self), *(_hashable(getattr(self, field)) for field in self._fields)))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{field}={getattr(self, field)!r}' for field in self._fields)})"

    def replace(self, **changes: Any) -> Self:
        return type(self)(**vars(self) | changes)

    def to_json(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it. A field that defaults to None is left out while it is None."""
        values = vars(self)
        return {f: _plain(values[f]) for f in self._fields if values[f] is not None or f not in self._defaults}


def _hashable(value: Any) -> Any:
    if isinstance(value, Mapping):
        return frozenset((key, _hashable(item)) for key, item in value.items())
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Record):
        return value.to_json()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value]
