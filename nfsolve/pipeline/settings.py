"""The settings in a config file's tree, as far as they can be told without evaluating it.

`a.b = 1`, `a { b = 1 }` and `a = [b: 1]` all become settings within settings.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from nfsolve.language.nodes import (
    Assignment,
    Call,
    Closure,
    Constant,
    Entry,
    Index,
    ListLiteral,
    MapLiteral,
    Name,
    Node,
    Opaque,
    Property,
    Template,
)
from nfsolve.language.tokens import tokens

INCLUDE = "includeConfig"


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


def find_settings(tree: Iterable[Node], content: str, scopes: Collection[str]) -> list[Setting]:
    """The top-level settings in these scopes, and each `includeConfig` as a setting of that name."""
    found = []
    for node in tree:
        keys, value = _split(node, content)
        if type(node) is Call and node.name == INCLUDE and node.target is None and len(node.arguments) == 1:
            found.append(_setting((INCLUDE,), node, node.arguments[0], content))
        elif keys and keys[0] in scopes:
            found.append(_setting(keys, node, value, content))
    return found


def leaves(settings: Sequence[Setting], keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Setting]]:
    """Each plain value, with all the keys that lead to it."""
    for setting in settings:
        if isinstance(setting.value, Nested):
            yield from leaves(setting.value.settings, keys + setting.keys)
        elif setting.keys:
            yield keys + setting.keys, setting


def _setting(keys: tuple[str, ...], node: Node, value: Node, content: str) -> Setting:
    if keys and type(node) is Call and type(value) is Closure:
        inner = [(statement, *_split(statement, content)) for statement in value.body]
        settings = [_setting(names, statement, given, content) for statement, names, given in inner]
        return Setting(keys, Nested(settings, is_block=True), node.start, value.start, node.end)
    return Setting(keys, _value(value, content), node.start, value.start, node.end)


def _split(node: Node, content: str) -> tuple[tuple[str, ...], Node]:
    """The keys and the value of a statement. It has no keys if it is not a setting."""
    if type(node) is Assignment and node.operator == "=" and node.value and not node.declares:
        return _keys(node.target, content), node.value
    if type(node) is Call and not node.brackets and len(node.arguments) == 1:
        block = node.arguments[0]
        if type(block) is Closure and block.parameters is None:
            if node.target is None:
                return (node.name,), block
            keys = _keys(node.target, content)
            is_named = node.name_start > node.target.end
            return (*keys, node.name) if keys and is_named else keys, block
    return _split_opaque(node, content) if type(node) is Opaque else ((), node)


def _split_opaque(node: Opaque, content: str) -> tuple[tuple[str, ...], Node]:
    """A setting with a mistake in its value is still a setting: to pass over it would lose a pin or a registry."""
    keys: list[str] = []
    wants_key = True
    for kind, text, start, end in tokens(content, "", node.start):
        if start >= node.end:
            break
        if kind in ("=", "{"):
            start = node.end - len(content[end : node.end].lstrip()) if kind == "=" else start
            return tuple(keys), node._replace(start=start)
        if kind in ("name", "string", "template") and wants_key:
            keys.append(text)
            wants_key = False
        elif kind in (".", "[") and keys:
            wants_key = True
        elif kind not in ("]", "comment", "newline"):
            break
    return (), node


def _keys(node: Node, content: str) -> tuple[str, ...]:
    if type(node) is Name:
        return (node.name,)
    if type(node) is Constant and isinstance(node.value, str):
        return (node.value,)
    if type(node) is Template:
        return (content[node.start : node.end].strip('"'),)
    if type(node) is Property and (outer := _keys(node.target, content)):
        return (*outer, node.name)
    if type(node) is Index and len(node.indexes) == 1 and isinstance(node.indexes[0], Constant | Template):
        outer, inner = _keys(node.target, content), _keys(node.indexes[0], content)
        return outer + inner if outer and inner else ()
    return ()


def _value(node: Node, content: str) -> Value:
    if type(node) is Constant and isinstance(node.value, str | bool):
        return node.value
    if type(node) is ListLiteral:
        return [_value(item, content) for item in node.items]
    if type(node) is MapLiteral:
        named = [(entry, _entry_key(entry)) for entry in node.entries]
        if all(key is not None for _, key in named):
            return Nested([_setting((key or "",), entry, entry.value, content) for entry, key in named], is_block=False)
    return Code(content[node.start : node.end])


def _entry_key(entry: Entry) -> str | None:
    return entry.key.value if type(entry.key) is Constant and isinstance(entry.key.value, str) else None
