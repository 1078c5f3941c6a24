"""The `conda` and `container` directives of a script's processes, with every value that each can have."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.language.nodes import (
    Assignment,
    Binary,
    Call,
    Closure,
    Component,
    Constant,
    Function,
    Group,
    If,
    Jump,
    Name,
    Node,
    Opaque,
    Property,
    Template,
    Ternary,
    TypeDefinition,
)
from nfsolve.language.parser import parse
from nfsolve.text.lines import Lines

UNKNOWN = "\0"  # in a value, stands for a part that only a run can tell
FOLDERS = ("moduleDir", "projectDir", "baseDir")  # these stay in a value, as `$moduleDir`

_NAMES = ("conda", "container")
_PROCESS = re.compile(r"\bprocess\s*+[\w'\"(][\w'\")]*+\s*+[{/]")
_WORKFLOW = re.compile(r"^workflow\b", re.MULTILINE)
_INPUTS = re.compile(r"^[ \t]*+input:", re.MULTILINE)
_MAX_VALUES = 64
_MAX_STEPS = 2000  # for each directive: variables may refer to each other
_MAX_DEPTH = 60


class Directive(NamedTuple):
    name: str
    line: int
    values: list[str]


class Directives(NamedTuple):
    found: list[Directive]
    has_processes: bool
    has_definitions: bool  # of any kind


def find_directives(content: str, where: str) -> Directives:
    # Parsing whole scripts would slow `update` down. Most have no process, or one whose directives end at `input:`.
    processes = len(_PROCESS.findall(content))
    if not processes and _WORKFLOW.search(content):
        return Directives([], has_processes=False, has_definitions=True)
    if processes == 1 and (inputs := _INPUTS.search(content)):
        with suppress(InputError):
            head = _parse_directives(content[: inputs.start()] + "}", where)
            if head.found and not any(UNKNOWN in value for found in head.found for value in found.values):
                return head
    return _parse_directives(content, where)


def _parse_directives(content: str, where: str) -> Directives:
    top = list(_flattened(parse(content, where)))
    processes = [node for node in top if type(node) is Component and node.keyword == "process"]
    lines, shared = Lines(content), _assignments(top)
    found = []
    for process in processes:
        own = list(_flattened(process.section("")))
        variables = shared | _assignments(own)
        for node in own:
            name, value = _name_and_value(node)
            if name in _NAMES:
                values = _Evaluator(content, variables).values(value)
                found.append(Directive(name, lines.number(node.start), list(dict.fromkeys(values))))
    has_definitions = any(isinstance(node, Component | Function | TypeDefinition) for node in top)
    return Directives(found, bool(processes), has_definitions)


def _flattened(block: Iterable[Node]) -> Iterator[Node]:
    """The statements, with those of every branch in place of an `if`."""
    for node in block:
        if type(node) is If:
            yield from _flattened(node.then.statements + (node.otherwise.statements if node.otherwise else ()))
        else:
            yield node


def _name_and_value(node: Node) -> tuple[str, Node]:
    """The name is empty if the statement is not a directive."""
    if type(node) is Call and node.target is None and node.arguments:
        return node.name, node.arguments[0]
    if type(node) is Assignment and node.value and not node.declares:
        return _dotted(node.target), node.value
    if type(node) is Ternary and type(node.condition) is Call and node.condition.target is None:
        return node.condition.name, node  # `conda (a) ? b : c`
    return node.names[0] if type(node) is Opaque and node.names else "", node


def _assignments(block: list[Node]) -> dict[str, list[Node]]:
    found: dict[str, list[Node]] = {}
    for node in block:
        if type(node) is Assignment and node.operator == "=" and node.value and (name := _dotted(node.target)):
            found.setdefault(name, []).append(node.value)
    return found


def _dotted(node: Node) -> str:
    """Empty for anything but `a` or `a.b`."""
    if type(node) is Property and (outer := _dotted(node.target)):
        return f"{outer}.{node.name}"
    return node.name if type(node) is Name else ""


class _Evaluator:
    """Takes both branches of every condition."""

    def __init__(self, content: str, variables: dict[str, list[Node]]) -> None:
        self._content = content
        self._variables = variables
        self._steps = 0

    def values(self, node: Node, depth: int = 0) -> list[str]:
        self._steps += 1
        if self._steps > _MAX_STEPS or depth > _MAX_DEPTH:
            return [UNKNOWN]
        if type(node) is Constant:
            if node.value is None or isinstance(node.value, bool):
                return [] if node.value is None else [UNKNOWN]
            return [node.value if isinstance(node.value, str) else self._content[node.start : node.end]]
        if type(node) is Template:
            return _joined([[part] if isinstance(part, str) else self.values(part, depth + 1) for part in node.parts])
        if type(node) is Binary and node.operator == "+":
            return _joined([self.values(node.left, depth + 1), self.values(node.right, depth + 1)])
        name = _dotted(node)
        if name.removeprefix("workflow.") in FOLDERS:
            return [f"${name.removeprefix('workflow.')}"]
        if not (choices := self._variables.get(name) or _choices(node)):
            return [UNKNOWN]
        return [value for choice in choices for value in self.values(choice, depth + 1)][:_MAX_VALUES]


def _choices(node: Node) -> list[Node]:
    """The expressions whose value this one may have: `a ? b : c ?: d` can be `b`, `c` or `d`."""
    if type(node) is Ternary:
        return [node.then, node.otherwise]
    if type(node) is Binary and node.operator == "?:":
        return [node.left, node.right]
    if type(node) is Group:
        return [node.inner]
    if type(node) is Jump and node.value:
        return [node.value]
    return list(_flattened(node.body[-1:])) if type(node) is Closure else []


def _joined(parts: list[list[str]]) -> list[str]:
    values = ("".join(choice) for choice in islice(product(*parts), _MAX_VALUES))
    return [value if len(value) < 10_000 else UNKNOWN for value in values]
