"""A module's inputs, outputs and parameters, as its manifest and script describe it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.folders import File
from nfsolve.formats.groovy import Token, tokens
from nfsolve.formats.manifest import Manifest
from nfsolve.formats.text import decode


class Item(NamedTuple):
    name: str
    type: str = ""
    description: str = ""


class Channel(NamedTuple):
    name: str  # an output's name; inputs are known by position
    items: tuple[Item, ...]
    is_tuple: bool

    def __str__(self) -> str:
        items = ", ".join(f"{item.name}: {item.type}" if item.type else item.name for item in self.items)
        return f"({items})" if self.is_tuple else items


def inputs(manifest: Manifest) -> list[Channel]:
    return [_channel("", entry) for entry in _entries(manifest.fields.get("input"))]


def outputs(manifest: Manifest) -> list[Channel]:
    channels = []
    value: Any
    for entry in _entries(manifest.fields.get("output")):
        if not isinstance(entry, dict):
            continue
        if isinstance(entry.get("name"), str):
            name, value = entry["name"], entry
        else:
            name, value = next(iter(entry.items()), ("", None))
        if isinstance(value, list):
            # nf-core has written a tuple both as a list and as a list within a list.
            value = value[0] if len(value) == 1 else value
        elif value is not entry:
            value = entry
        channels.append(_channel(str(name), value))
    return channels


def parameters(manifest: Manifest) -> list[Item]:
    return [item for entry in _entries(manifest.fields.get("params")) for item in _items(entry)]


def _entries(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [{key: item} for key, item in value.items()]
    return value if isinstance(value, list) else []


def _channel(name: str, value: Any) -> Channel:
    if isinstance(value, dict) and isinstance(value.get("items"), list):
        return Channel(name, tuple(_items(value["items"])), len(value["items"]) > 1)
    items = tuple(_items(value))
    return Channel(name, items, len(items) > 1)


def _items(value: Any) -> Iterator[Item]:
    if isinstance(value, list):
        for inner in value:
            yield from _items(inner)
    elif isinstance(value, str):
        yield Item(str(value))
    elif isinstance(value, dict):
        # Either {name: x, type: y} or {x: {type: y}}.
        described = {value["name"]: value} if isinstance(value.get("name"), str) else dict(list(value.items())[:1])
        for name, details in described.items():
            if isinstance(details, str):
                details = {"type": details}
            elif not isinstance(details, dict):
                details = {}
            yield Item(str(name), _one_line(details.get("type")), _one_line(details.get("description")))


def _one_line(value: object) -> str:
    return " ".join(str(value or "").split())


def component_name(files: Mapping[str, File]) -> str:
    """The name of the script's workflow, or else its first process."""
    code = _script_tokens(files)
    found: dict[str, str] = {}
    for keyword, name, brace in zip(code, code[1:], code[2:], strict=False):
        if keyword[0] == name[0] == "name" and brace[0] == "{":
            found.setdefault(keyword[1], name[1])
    return found.get("workflow") or found.get("process", "")


def taken(files: Mapping[str, File]) -> list[str]:
    """The names under `take:` in the script's last workflow that has any: the arguments of a call."""
    names: list[str] = []
    in_take_section = False
    code = _script_tokens(files)
    for index, (kind, text, *_) in enumerate(code[:-1]):
        is_label = kind == "name" and code[index + 1][0] == ":"
        if kind == "}" or (is_label and text in ("take", "main", "emit")):
            in_take_section = text == "take"
            if in_take_section:
                names = []
        elif in_take_section and kind == "name" and not _is_in_type(code, index):
            names.append(text)
    return names


def _is_in_type(code: list[Token], index: int) -> bool:
    """As in `reads: Channel<Path>`."""
    kind, text = code[index - 1][0], code[index - 2][1]
    return kind in ("<", ",", ".") or (kind == ":" and text != "take")


def deprecation(files: Mapping[str, File]) -> str:
    """The message of a release that is only a stub: its script always stops at an assertion or `error`."""
    code = _script_tokens(files)
    for index in _unconditional_names(code):
        text = code[index][1]
        if text == "stub" and code[index + 1 : index + 2] and code[index + 1][0] == ":":
            break
        following = [token for token in code[index + 1 : index + 4] if token[0] not in (":", "(", ",")]
        fails = text == "assert" and [token[:2] for token in following[:1]] == [("name", "false")]
        if fails or (text == "error" and following):
            message = _text_of(code, following[1:2] if fails else following[:1])
            if fails or re.search("deprecat", message, re.IGNORECASE):
                return " ".join(message.split()) or "its script always fails"
    return ""


def _unconditional_names(code: list[Token]) -> Iterator[int]:
    """Where a statement may start that always runs: at the top, or directly in a process or a workflow."""
    opened: list[str] = []  # for each open bracket, the keyword before it
    starts = True
    for index, (kind, text, *_) in enumerate(code):
        words = [token[1] for token in code[max(0, index - 2) : index] if token[0] == "name"] or [""]
        if kind == "name" and starts and opened in ([], ["process"], ["workflow"]):
            yield index
        if kind in ("(", "[", "{"):
            opened.append(words[0] if kind == "{" and words[0] in ("process", "workflow") else words[-1])
            starts = kind == "{"
        elif kind in (")", "]", "}"):
            keyword = opened.pop() if opened else ""
            starts = kind == "}" or keyword not in ("if", "for", "while")
        elif kind == ":":
            starts = words[-1] in ("script", "shell", "exec", "main")
        else:
            starts = kind in ("name", "number", "string", "template", ";") and text != "else"


def _text_of(code: list[Token], operand: list[Token]) -> str:
    """A string, or the string that was assigned to a variable."""
    for kind, text, *_ in operand:
        if kind in ("string", "template"):
            return text
        for name, equals, value in zip(code, code[1:], code[2:], strict=False):
            if name[:2] == ("name", text) and equals[0] == "=" and value[0] in ("string", "template"):
                return value[1]
    return ""


def _script_tokens(files: Mapping[str, File]) -> list[Token]:
    try:
        content = decode(files["main.nf"].content, "main.nf").content if "main.nf" in files else ""
        return [token for token in tokens(content, "main.nf") if token[0] not in ("comment", "newline")]
    except InputError:
        return []
