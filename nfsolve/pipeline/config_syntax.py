"""Parses Nextflow config as far as that is possible without evaluating it.

`a.b = 1`, `a { b = 1 }` and `a = [b: 1]` all become settings within settings. Scopes that are of no interest,
and any other code, are stepped over bracket by bracket.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import InputError
from nfsolve.language.tokens import MAX_NESTING, tokens
from nfsolve.text.files import line_at

INCLUDE = "includeConfig"
MAX_TOKENS = 1_000_000  # an entry of the frozen block has about 20

_CLOSERS = {"{": "}", "[": "]", "(": ")"}
_ENDS_A_STATEMENT = ("newline", ";", "}", "end")
_ENDS_AN_ITEM = ("newline", ",", "]", "end")


class Code(NamedTuple):
    """A value that is not a constant."""

    text: str


class Nested(NamedTuple):
    settings: Sequence["Setting"]
    is_block: bool  # in braces, not a map


Value: TypeAlias = "str | bool | Code | Nested | list[Value]"


class Setting(NamedTuple):
    keys: tuple[str, ...]  # empty for a statement that is not a setting
    value: Value
    start: int
    value_start: int
    end: int


def parse_config(content: str, where: str, scopes: Collection[str]) -> list[Setting]:
    """The top-level settings in these scopes, and each `includeConfig` as a setting of that name."""
    parser = _Parser(content, where)
    settings = parser.statements(scopes, 0)
    if parser.kind != "end":
        raise parser.error(parser.index, "this } closes nothing")
    return settings


def leaves(settings: Sequence[Setting], keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Setting]]:
    """Each plain value, with all the keys that lead to it."""
    for setting in settings:
        if isinstance(setting.value, Nested):
            yield from leaves(setting.value.settings, keys + setting.keys)
        elif setting.keys:
            yield keys + setting.keys, setting


class _Parser:
    def __init__(self, content: str, where: str) -> None:
        self._content = content
        self._where = where
        stream = tokens(content, where)
        self._tokens = [token for token in islice(stream, MAX_TOKENS) if token[0] != "comment"]
        if next(stream, None):
            raise InputError(f"{where}: more than the limit of {MAX_TOKENS:,} words and symbols")
        self._tokens += [("end", "", len(content), len(content))] * 2
        self._kinds = [token[0] for token in self._tokens]
        self.index = 0

    @property
    def kind(self) -> str:
        return self._kinds[self.index]

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self._where}:{line_at(self._content, self._tokens[index][2])}: {message}")

    def statements(self, scopes: Collection[str] | None, depth: int) -> list[Setting]:
        """Up to a closing brace or the end. With `scopes`, only settings in those are kept."""
        settings = []
        while self._skip("newline", ";") not in ("}", "end"):
            first = self.index
            keys = self._keys()
            wanted = bool(keys) and (scopes is None or keys[0] in scopes)
            if keys == (INCLUDE,) and scopes is not None:
                settings.append(self._include(first))
            elif wanted and self.kind == "=":
                self.index += 1
                settings.append(self._setting(keys, first, _ENDS_A_STATEMENT, depth))
            elif wanted and self._skip("newline") == "{":
                settings.append(self._block(keys, first, depth))
            else:
                self.index = first
                code = self._code(_ENDS_A_STATEMENT)
                if scopes is None:
                    settings.append(Setting((), code, *self._span(first, first)))
        return settings

    def _keys(self) -> tuple[str, ...]:
        keys = []
        while self.kind in ("name", "string", "template"):
            keys.append(self._tokens[self.index][1])
            self.index += 1
            while self._kinds[self.index : self.index + 3] == ["[", "string", "]"]:
                keys.append(self._tokens[self.index + 1][1])
                self.index += 3
            if self.kind != ".":
                break
            self.index += 1
        return tuple(keys)

    def _include(self, first: int) -> Setting:
        if self._kinds[self.index : self.index + 3] in (["(", "string", ")"], ["(", "template", ")"]):
            self.index += 1
            setting = self._setting((INCLUDE,), first, (")",), 0)
            self.index += 1
            return setting
        return self._setting((INCLUDE,), first, _ENDS_A_STATEMENT, 0)

    def _block(self, keys: tuple[str, ...], first: int, depth: int) -> Setting:
        opening = self._enter(depth)
        settings = self.statements(None, depth + 1)
        if self.kind != "}":
            raise self.error(opening, "this { is never closed")
        self.index += 1
        return Setting(keys, Nested(settings, is_block=True), *self._span(first, opening))

    def _setting(self, keys: tuple[str, ...], first: int, terminators: Collection[str], depth: int) -> Setting:
        self._skip("newline")
        start = self.index
        return Setting(keys, self._value(terminators, depth), *self._span(first, start))

    def _value(self, terminators: Collection[str], depth: int) -> Value:
        start = self.index
        kind, text, _, _ = self._tokens[start]
        value: Value = text
        if kind == "[":
            value = self._list_or_map(depth)
        elif kind == "string":
            self.index += 1
        elif kind == "name" and text in ("true", "false"):
            value = text == "true"
            self.index += 1
        if self.index > start and self.kind in terminators:
            return value
        self.index = start
        return self._code(terminators)

    def _list_or_map(self, depth: int) -> Value:
        opening = self._enter(depth)
        items: list[Value] = []
        settings: list[Setting] = []
        if is_map := self._kinds[self.index : self.index + 2] == [":", "]"]:
            self.index += 1
        while self._skip("newline", ",") != "]":
            first = self.index
            if self.kind in ("end", "}", ")"):
                raise self.error(opening, "this [ is never closed")
            if self.kind in ("name", "string") and self._kinds[first + 1] == ":":
                self.index += 2
                settings.append(self._setting((self._tokens[first][1],), first, _ENDS_AN_ITEM, depth + 1))
            else:
                items.append(self._value((*_ENDS_AN_ITEM, "}"), depth + 1))
        self.index += 1
        if (settings or is_map) and not items:
            return Nested(settings, is_block=False)
        return [*items, *map(_as_code, settings)]

    def _code(self, terminators: Collection[str]) -> Code:
        kinds, first = self._kinds, self.index
        opened: list[int] = []
        index = first
        while opened or kinds[index] not in terminators:
            kind = kinds[index]
            if kind in _CLOSERS:
                opened.append(index)
            elif kind in ("}", "]", ")", "end"):
                if not opened:
                    raise self.error(index, f"this {kind} closes nothing")
                opening = opened.pop()
                if _CLOSERS[kinds[opening]] != kind:
                    raise self.error(opening, f"this {kinds[opening]} is never closed")
            index += 1
        self.index = index
        return Code(self._content[self._tokens[first][2] : self._tokens[index - 1][3]] if index > first else "")

    def _enter(self, depth: int) -> int:
        if depth >= MAX_NESTING:
            raise self.error(self.index, f"nested deeper than the limit of {MAX_NESTING}")
        self.index += 1
        return self.index - 1

    def _skip(self, *kinds: str) -> str:
        while (kind := self._kinds[self.index]) in kinds:
            self.index += 1
        return kind

    def _span(self, first: int, value: int) -> tuple[int, int, int]:
        return self._tokens[first][2], self._tokens[value][2], self._tokens[self.index - 1][3]


def _as_code(setting: Setting) -> Code:
    return Code(setting.keys[0])
