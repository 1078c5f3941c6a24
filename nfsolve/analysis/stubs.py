"""Tells a release that is only a stub, left behind when its module was deprecated."""

import re
from collections.abc import Iterator, Mapping
from typing import Protocol

from nfsolve.base.errors import InputError
from nfsolve.language.nodes import (
    Assert,
    Assignment,
    Binary,
    Call,
    Component,
    Constant,
    Group,
    Name,
    Node,
    Property,
    Template,
    walk,
)
from nfsolve.language.parser import parse
from nfsolve.text.files import decode

_NOT_ALWAYS_RUN = ("stub", "onComplete", "onError")


class _File(Protocol):
    @property
    def content(self) -> bytes: ...


def deprecation(files: Mapping[str, _File]) -> str:
    """The message of a release that is only a stub: its script always stops at an assertion or `error`."""
    if "main.nf" not in files or not re.search(rb"assert\W+false|(?i:deprecat)", files["main.nf"].content):
        return ""  # this spares nearly every script the parser
    try:
        content = decode(files["main.nf"].content, "main.nf").content
        tree = parse(content, "main.nf")
    except InputError:
        return ""
    for node in _always_run(tree):
        if type(node) is Assert and type(false := _leftmost(node.condition)) is Constant and false.value is False:
            return _message(node.message, tree, content) or "its script always fails"
        if type(node) is Call and node.name == "error" and node.target is None and node.arguments:
            message = _message(node.arguments[0], tree, content)
            if "deprecat" in message.lower():
                return message
    return ""


def _always_run(tree: tuple[Node, ...]) -> Iterator[Node]:
    """The statements at the top, and those directly in a process or a workflow."""
    for node in tree:
        yield node
        for section in node.sections if type(node) is Component else ():
            if section.label not in _NOT_ALWAYS_RUN:
                yield from section.statements


def _message(node: Node | None, tree: tuple[Node, ...], content: str) -> str:
    """The string that an expression starts with, or that was assigned to the variable that it starts with."""
    first = node and _leftmost(node)
    choices = [first]
    if type(first) is Name:
        choices = [
            _leftmost(other.value)
            for other in walk(*tree)
            if type(other) is Assignment and other.value and other.target[2:] == (first.name,)
        ]
    for choice in choices:
        if type(choice) is Constant and isinstance(choice.value, str):
            return " ".join(choice.value.split())
        if type(choice) is Template:
            return " ".join(content[choice.start : choice.end].strip('"').split())
    return ""


def _leftmost(node: Node) -> Node:
    if type(node) is Group:
        return _leftmost(node.inner)
    if type(node) is Binary and node.operator in ("+", "&&"):
        return _leftmost(node.left)
    if isinstance(node, Call | Property) and node.target:
        return _leftmost(node.target)
    return node
