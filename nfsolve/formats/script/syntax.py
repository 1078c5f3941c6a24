"""A script as nested brackets, cut into statements. That is all the structure that signatures and calls need."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import InputError
from nfsolve.language.tokens import MAX_NESTING, tokens
from nfsolve.text.lines import line_at

MAX_SCRIPT_TOKENS = 500_000

_ESCAPE_OR_CODE = re.compile(r"\\.|\$\{", re.DOTALL)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERATORS = {"==", "!=", "<=", ">=", "=~", "||", "&&", "->", "+=", "-=", "?=", "++", "--"}
_NEEDS_MORE = {",", ".", "=", "+", "-", "/", "|", "&", "||", "&&", "==", "!=", "+=", ":", "?"}
_CONTINUES = {",", ".", "|", "&", "||", "&&", ":", "?", "{"}


class Node(NamedTuple):
    """A token, or a pair of brackets with all that is between them. The kind of those is the opening bracket."""

    kind: str
    text: str
    start: int
    end: int
    inside: "Nodes" = ()

    def is_name(self, *names: str) -> bool:
        return self.kind == "name" and self.text in names


Nodes: TypeAlias = Sequence[Node]

NOTHING = Node("", "", 0, 0)


def parse(content: str, where: str, bracket_at: int = 0) -> Nodes:
    """Without comments, and without the line ends in round and square brackets.

    With `bracket_at`, only the pair of brackets that opens there.
    """

    def fail(position: int, message: str) -> InputError:
        return InputError(f"{where}:{line_at(content, position)}: {message}")

    nodes: list[Node] = []
    opened: list[tuple[str, int, list[Node]]] = []  # each open bracket, where it is, and the nodes before it
    for count, (kind, text, start, end) in enumerate(tokens(content, where, bracket_at)):
        if count > MAX_SCRIPT_TOKENS:
            raise fail(start, f"more than the limit of {MAX_SCRIPT_TOKENS:,} words and symbols")
        if kind in _CLOSERS:
            if len(opened) >= MAX_NESTING:
                raise fail(start, f"nested deeper than the limit of {MAX_NESTING}")
            opened.append((kind, start, nodes))
            nodes = []
        elif kind in (")", "]", "}"):
            if not opened or _CLOSERS[opened[-1][0]] != kind:
                raise fail(start, f"this {kind} closes nothing")
            bracket, opening, outer = opened.pop()
            outer.append(Node(bracket, bracket, opening, end, nodes))
            nodes = outer
            if bracket_at and not opened:
                break
        elif nodes and (operator := nodes[-1].kind + kind) in _OPERATORS and nodes[-1].end == start:
            nodes[-1] = Node(operator, operator, nodes[-1].start, end)
        elif kind != "comment" and (kind != "newline" or not opened or opened[-1][0] == "{"):
            nodes.append(Node(kind, text, start, end))
    if opened:
        raise fail(opened[-1][1], f"this {opened[-1][0]} is never closed")
    return nodes


def code_in(template: Node, content: str, where: str) -> Iterator[Node]:
    """The braces of each `${...}`."""
    position = template.start
    while match := _ESCAPE_OR_CODE.search(content, position, template.end):
        position = match.end()
        if match[0] == "${":
            (braces,) = parse(content, where, position - 1)
            position = braces.end
            yield braces


def at(nodes: Nodes, index: int) -> Node:
    return nodes[index] if 0 <= index < len(nodes) else NOTHING


def split(nodes: Nodes, *separators: str) -> list[list[Node]]:
    """Empty parts are left out, as after a trailing comma."""
    parts: list[list[Node]] = [[]]
    for node in nodes:
        if node.kind in separators:
            parts.append([])
        else:
            parts[-1].append(node)
    return [part for part in parts if part]


def split_declarations(nodes: Nodes) -> list[list[Node]]:
    """At commas, but not at those in a type such as `Map<String, Path>`."""
    parts: list[list[Node]] = []
    open_types = 0
    for part in split(nodes, ","):
        if open_types > 0:
            parts[-1] += part
        else:
            parts.append(part)
        declared = takewhile(lambda node: node.kind != "=", part)  # in a default value, `<` compares
        open_types += sum((node.kind == "<") - (node.kind in (">", ">=")) for node in declared)
    return parts


def statements(nodes: Nodes) -> list[list[Node]]:
    found: list[list[Node]] = [[]]
    line_ended = False
    for node in nodes:
        if node.kind == "newline":
            line_ended = True
            continue
        if node.kind == ";" or (line_ended and found[-1] and not _goes_on(found[-1], node)):
            found.append([])
        line_ended = False
        if node.kind != ";":
            found[-1].append(node)
    return [statement for statement in found if statement]


def _goes_on(statement: Nodes, following: Node) -> bool:
    """Whether a statement goes on past the end of its line."""
    before, last = at(statement, len(statement) - 2), statement[-1]
    if following.kind in _CONTINUES or following.is_name("else", "catch", "finally"):
        return True
    if last.is_name("else") or (last.kind == "(" and before.is_name("if", "for", "while")):
        return True
    is_label = last.kind == ":" and len(statement) == 2
    is_optional_type = last.kind == "?" and before.end == last.start
    return last.kind in _NEEDS_MORE and not (is_label or is_optional_type)


def follows_condition(statement: Nodes, index: int) -> bool:
    return at(statement, index - 1).is_name("else") or at(statement, index - 2).is_name("if")


def sections(body: Nodes, labels: Collection[str], is_process: bool = False) -> dict[str, list[Nodes]]:
    """The statements under each label. Those before the first are under the empty label."""
    found: dict[str, list[Nodes]] = {"": []}
    current = ""
    for statement in statements(body):
        first = statement[0]
        if first.kind == "name" and first.text in labels and first.text not in found and at(statement, 1).kind == ":":
            # A typed input may have the name of a label, as in `script: Path`.
            declares = is_process and current in ("input", "output") and at(statement, 2).text[:1].isupper()
            if not declares or at(statement, 2).kind != "name":
                current, statement = first.text, statement[2:]
                found[current] = []
        if statement:
            found[current].append(statement)
    return found
