"""Every text that an expression can have, without running it."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product

from nfsolve.language.nodes import (
    Assignment,
    Binary,
    Call,
    Closure,
    Constant,
    Group,
    If,
    Jump,
    Name,
    Node,
    Opaque,
    Property,
    Template,
    Ternary,
)

UNKNOWN = "\0"  # in a value, stands for a part that only a run can tell
FOLDERS = ("moduleDir", "projectDir", "baseDir")  # these stay in a value, as `$moduleDir`

_MAX_VALUES = 64
_MAX_STEPS = 2000  # for each evaluator: variables may refer to each other
_MAX_DEPTH = 60


def flattened(block: Iterable[Node]) -> Iterator[Node]:
    """The statements, with those of every branch in place of an `if`."""
    for node in block:
        if type(node) is If:
            yield from flattened(node.then.statements + (node.otherwise.statements if node.otherwise else ()))
        else:
            yield node


def directive_of(node: Node) -> tuple[str, Node]:
    """The name is empty if the statement is not a directive."""
    if type(node) is Call and node.target is None and node.arguments:
        return node.name, node.arguments[0]
    if type(node) is Assignment and node.value and not node.declares:
        return dotted(node.target), node.value
    if type(node) is Ternary and type(node.condition) is Call and node.condition.target is None:
        return node.condition.name, node  # `conda (a) ? b : c`
    return node.names[0] if type(node) is Opaque and node.names else "", node


def assignments(block: list[Node]) -> dict[str, list[Node]]:
    found: dict[str, list[Node]] = {}
    for node in block:
        if type(node) is Assignment and node.operator == "=" and node.value and (name := dotted(node.target)):
            found.setdefault(name, []).append(node.value)
    return found


def dotted(node: Node) -> str:
    """Empty for anything but `a` or `a.b`."""
    if type(node) is Property and (outer := dotted(node.target)):
        return f"{outer}.{node.name}"
    return node.name if type(node) is Name else ""


class Evaluator:
    """Takes both branches of every condition."""

    def __init__(self, content: str, variables: Mapping[str, list[Node]]) -> None:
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
        name = dotted(node)
        if name.removeprefix("workflow.") in FOLDERS:
            return [f"${name.removeprefix('workflow.')}"]
        if not (choices := self._variables.get(name) or choices_of(node)):
            return [UNKNOWN]
        return [value for choice in choices for value in self.values(choice, depth + 1)][:_MAX_VALUES]


def choices_of(node: Node) -> list[Node]:
    """The expressions whose value this one may have: `a ? b : c ?: d` can be `b`, `c` or `d`."""
    if type(node) is Ternary:
        return [node.then, node.otherwise]
    if type(node) is Binary and node.operator == "?:":
        return [node.left, node.right]
    if type(node) is Group:
        return [node.inner]
    if type(node) is Jump and node.value:
        return [node.value]
    return list(flattened(node.body[-1:])) if type(node) is Closure else []


def _joined(parts: list[list[str]]) -> list[str]:
    values = ("".join(choice) for choice in islice(product(*parts), _MAX_VALUES))
    return [value if len(value) < 10_000 else UNKNOWN for value in values]
