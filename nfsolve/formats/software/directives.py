"""The `conda` and `container` directives of a script's processes, with every value that each can have."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, product
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.script.definitions import find_definitions
from nfsolve.formats.script.syntax import Node, Nodes, at, code_in, parse, sections, split, statements
from nfsolve.text.files import line_at

UNKNOWN = "\0"  # in a value, stands for a part that only a run can tell
FOLDERS = ("moduleDir", "projectDir", "baseDir")  # these stay in a value, as `$moduleDir`

_LABELS = ("input", "output", "stage", "topic", "when", "script", "shell", "exec", "stub")
_PROCESS = re.compile(r"\bprocess\s*+[\w'\"(][\w'\")]*+\s*+[{/]")
_WORKFLOW = re.compile(r"^workflow\b", re.MULTILINE)
_INPUTS = re.compile(r"^[ \t]*+input:", re.MULTILINE)
_VARIABLE = re.compile(r"(?<!\\)\$([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)")
_MAX_VALUES = 64
_MAX_STEPS = 2000  # for each directive: variables may refer to each other
_MAX_DEPTH = 40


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
    *definitions, outside = find_definitions(parse(content, where), len(content))
    processes = [definition for definition in definitions if definition.keyword == "process"]
    shared = list(_flattened(statements(outside.body.inside)))
    found = []
    for process in processes:
        own = list(_flattened(sections(process.body.inside, _LABELS, is_process=True)[""]))
        variables = _assignments(shared) | _assignments(own)
        for first, *value in own:
            if first.is_name("conda", "container") and value:
                values = _Evaluator(content, where, variables).values(value[1:] if value[0].kind == "=" else value)
                found.append(Directive(first.text, line_at(content, first.start), list(dict.fromkeys(values))))
    return Directives(found, bool(processes), bool(definitions))


def _flattened(block: Iterable[Nodes]) -> Iterator[Nodes]:
    """The statements, with those of every branch in place of an `if`."""
    for statement in block:
        if not statement[0].is_name("if"):
            yield statement
            continue
        branch: list[Node] = []
        for node in [*statement, Node("name", "else", 0, 0)]:
            if node.is_name("else"):
                body = branch[2:] if at(branch, 0).is_name("if") else branch
                yield from _flattened(statements(body[0].inside if at(body, 0).kind == "{" else body))
                branch = []
            else:
                branch.append(node)


def _assignments(block: list[Nodes]) -> dict[str, list[Nodes]]:
    found: dict[str, list[Nodes]] = {}
    for statement in block:
        kinds = [node.kind for node in statement]
        if "=" in kinds and (index := kinds.index("=")):
            name = _dotted(statement[:index]) if "." in kinds[:index] else statement[index - 1].text
            found.setdefault(name, []).append(statement[index + 1 :])
    return found


def _dotted(nodes: Nodes) -> str:
    return "".join(node.text for node in nodes)


class _Evaluator:
    """Takes both branches of every condition."""

    def __init__(self, content: str, where: str, variables: dict[str, list[Nodes]]) -> None:
        self._content = content
        self._where = where
        self._variables = variables
        self._steps = 0

    def values(self, nodes: Nodes, depth: int = 0) -> list[str]:
        self._steps += 1
        if self._steps > _MAX_STEPS or depth > _MAX_DEPTH:
            return [UNKNOWN]
        found = []
        for branch in _branches([node for node in nodes if node.kind != "newline"]):
            found += _joined([self._operand(operand, depth + 1) for operand in split(branch, "+")])
        return found[:_MAX_VALUES]

    def _operand(self, nodes: Nodes, depth: int) -> list[str]:
        first = nodes[0]
        if len(nodes) > 1 or first.kind == "name":
            return self._variable(_dotted(nodes), depth)
        if first.kind in ("(", "{"):
            return self.values(first.inside, depth)
        if first.kind == "template":
            return _joined(list(self._template_parts(first, depth)))
        return [first.text if first.kind in ("string", "number") else UNKNOWN]

    def _variable(self, name: str, depth: int) -> list[str]:
        if name == "null":
            return []
        if name.removeprefix("workflow.") in FOLDERS:
            return [f"${name.removeprefix('workflow.')}"]
        if name not in self._variables:
            return [UNKNOWN]
        return [value for assigned in self._variables[name] for value in self.values(assigned, depth)]

    def _template_parts(self, template: Node, depth: int) -> Iterator[list[str]]:
        quotes = (template.end - template.start - len(template.text)) // 2
        position = template.start + quotes
        for code in code_in(template, self._content, self._where):
            yield from self._text_parts(self._content[position : code.start - 1], depth)
            yield self.values(code.inside, depth)
            position = code.end
        yield from self._text_parts(self._content[position : template.end - quotes], depth)

    def _text_parts(self, text: str, depth: int) -> Iterator[list[str]]:
        for index, part in enumerate(_VARIABLE.split(text)):
            yield self._variable(part, depth) if index % 2 else [re.sub(r"\\\r?\n", "", part)]


def _branches(nodes: Nodes) -> Iterator[Nodes]:
    """`a ? b : c ?: d` can be `b`, `c` or `d`."""
    start = 0
    for index, node in enumerate(nodes):
        following = at(nodes, index + 1).kind
        if node.kind == ":" or (node.kind == "?" and following != "."):
            if start < index and (node.kind == ":" or following == ":"):
                yield nodes[start:index]
            start = index + 1
    if nodes[start:]:
        yield nodes[start:]


def _joined(parts: list[list[str]]) -> list[str]:
    values = ("".join(choice) for choice in islice(product(*parts), _MAX_VALUES))
    return [value if len(value) < 10_000 else UNKNOWN for value in values]
