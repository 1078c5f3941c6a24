"""Reads what a script defines, includes and calls. Where it is unsure it records that, and never a guess."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.formats.includes import classify_source
from nfsolve.formats.script.calls import CallFinder
from nfsolve.formats.script.model import Call, IncludedName, Script, Signature, Slot
from nfsolve.formats.script.signatures import function_arity, process_signature
from nfsolve.formats.script.syntax import Node, Nodes, at, parse, sections, split, statements
from nfsolve.formats.script.variables import Variables, may_be_several

_WORKFLOW_LABELS = ("take", "main", "emit", "publish", "onComplete", "onError")
_KEYWORDS = ("if", "for", "while", "switch", "catch", "synchronized")


class _Definition(NamedTuple):
    keyword: str  # process, workflow, function, record, enum, class, or nothing for the code between them
    name: str
    body: Node
    parameters: Nodes = ()


def scan_script(content: str, where: str) -> Script:
    """Raises InputError if the script's strings or brackets do not close."""
    return _Scanner(content, where).scan()


class _Scanner:
    def __init__(self, content: str, where: str) -> None:
        self._line_starts = [0, *(match.end() for match in re.finditer(r"\r\n?|\n", content))]
        self._included: dict[str, IncludedName] = {}
        self._ambiguous: set[str] = set()  # included from two places, as in the branches of an `if`
        self._calls: list[Call] = []
        nodes = self._without_includes(parse(content, where))
        self._definitions = list(_definitions(nodes, len(content)))

    def scan(self) -> Script:
        variables = [Variables(definition.body) for definition in self._definitions]
        components = {d.name for d in self._definitions if d.name and d.keyword in ("process", "workflow")}
        known = (self._included.keys() | components) - self._ambiguous
        suspects = self._suspects(variables)
        signatures: dict[str, Signature] = {}
        topics: list[str] = []
        for definition, own_variables in zip(self._definitions, variables, strict=True):
            finder = CallFinder(known, suspects | _parameter_names(definition), own_variables, self._line_of)
            signature = self._read(definition, finder, own_variables)
            topics += finder.topics_read
            if definition.name:
                signatures[definition.name] = _combined(signatures.get(definition.name), signature)
        calls = sorted(self._calls, key=lambda call: call.line)
        return Script(signatures, self._included, tuple(calls), tuple(sorted(set(topics))))

    def _line_of(self, position: int) -> int:
        return bisect(self._line_starts, position)

    def _without_includes(self, nodes: Nodes) -> Nodes:
        rest: list[Node] = []
        for node in nodes:
            rest.append(node._replace(inside=self._without_includes(node.inside)) if node.kind == "{" else node)
            if node.kind in ("string", "template"):
                words = [index for index in range(max(0, len(rest) - 12), len(rest)) if rest[index].kind != "newline"]
                keyword, names, preposition = (at(rest, words[i]) for i in (-4, -3, -2)) if words[3:] else [node] * 3
                if keyword.is_name("include") and names.kind == "{" and preposition.is_name("from"):
                    self._add_include(keyword, names, node)
                    del rest[words[-4] :]
        return rest

    def _add_include(self, keyword: Node, names: Node, source: Node) -> None:
        include = classify_source(source[:4], self._line_of(keyword.start))
        for item in split(names.inside, ";", "newline"):
            if [node.kind for node in item] not in (["name"], ["name"] * 3):
                continue
            alias, included = item[-1].text, IncludedName(item[0].text, include)
            if self._included.setdefault(alias, included) is included:
                self._calls.append(Call(alias, self._line_of(item[0].start), "include"))
            else:
                self._ambiguous.add(alias)

    def _suspects(self, variables: Sequence[Variables]) -> set[str]:
        """All that can be called, and each variable that some assignment may give several channels."""
        suspects = {*self._included, *(definition.name for definition in self._definitions)}
        assignments = [found for scope in variables for each in scope.assignments.values() for found in each]
        suspects |= {found.name for found in assignments if [node.kind for node in found.value] == ["{"]}
        while more := {a.name for a in assignments if a.name not in suspects and may_be_several(a.value, suspects)}:
            suspects |= more
        return suspects

    def _read(self, definition: _Definition, finder: CallFinder, variables: Variables) -> Signature:
        """Also records the calls in it."""
        body = definition.body.inside
        if definition.keyword == "workflow":
            parts = sections(body, _WORKFLOW_LABELS)
            for label, section in parts.items():
                for statement in section if label != "take" else ():
                    self._calls += finder.calls_in(statement, in_workflow=label in ("", "main"))
            inputs = tuple(_take(statement, finder, variables) for statement in parts.get("take", ()))
            outputs = tuple(_emit(statement, finder, variables) for statement in parts.get("emit", ()))
            return Signature("workflow", None if None in inputs else tuple(filter(None, inputs)), outputs)
        for statement in statements(body):
            self._calls += finder.calls_in(statement, in_workflow=False)
        if definition.keyword == "process":
            return process_signature(body)
        if definition.keyword == "function":
            return Signature("function", arities=(function_arity(definition.parameters),))
        return Signature("other")


def _definitions(nodes: Nodes, end: int) -> Iterator[_Definition]:
    """The code that stands outside them comes last, as one more."""
    outside: list[Node] = []
    for statement in statements(nodes):
        if definition := _definition(statement):
            yield definition
            continue
        outside += [*statement, Node(";", ";", statement[-1].end, statement[-1].end)]
        # Which of the definitions in the branches of an `if` applies is not known.
        for block in (node for node in statement if node.kind == "{" and statement[0].is_name("if")):
            for inner in _definitions(block.inside, block.end):
                yield _Definition("conditional", inner.name, Node("{", "{", block.start, block.end))
    yield _Definition("", "", Node("{", "{", 0, end, outside))


def _definition(statement: Nodes) -> _Definition | None:
    *head, body = statement
    if body.kind != "{" or not head:
        return None
    if head[0].is_name("process", "workflow", "record", "enum", "class") and at(head, 1).kind != ".":
        named = head[1].inside[0] if at(head, 1).kind == "(" and head[1].inside else at(head, 1)
        return _Definition(head[0].text, named.text, body)
    kinds = [node.kind for node in head]
    if "(" not in kinds or "=" in kinds or head[0].is_name(*_KEYWORDS):
        return None
    index = kinds.index("(")
    if index < 2 or kinds[index - 1] != "name" or kinds[index - 2] == ".":
        return None
    return _Definition("function", head[index - 1].text, body, head[index].inside)


def _parameter_names(definition: _Definition) -> set[str]:
    return {node.text for node in definition.parameters if node.kind == "name"}


def _combined(earlier: Signature | None, signature: Signature) -> Signature:
    """Only functions can be overloaded."""
    if earlier is None:
        return signature
    if earlier.kind == signature.kind == "function":
        return earlier._replace(arities=earlier.arities + signature.arities)
    return Signature("other")


def _take(statement: Nodes, finder: CallFinder, variables: Variables) -> Slot | None:
    name = statement[0].text
    if statement[0].kind != "name" or at(statement, 1).kind not in ("", ":"):
        return None
    is_reassigned = any(not found.is_parameter for found in variables.assignments.get(name, ()))
    passed = [(callee, position) for variable, callee, position in finder.passed if variable == name]
    items = ((name, "".join(node.text for node in statement[2:])),)
    return Slot(name, items=items, leads_to=() if is_reassigned else tuple(passed))


def _emit(statement: Nodes, finder: CallFinder, variables: Variables) -> Slot:
    kinds = [node.kind for node in statement]
    is_named = kinds[0] == "name" and kinds[1:2] in ([], ["="], [":"])
    value = statement[kinds.index("=") + 1 :] if is_named and "=" in kinds else statement[:1] if is_named else statement
    values = [value]
    if [node.kind for node in value] == ["name"]:
        assigned = [found for found in variables.assignments.get(value[0].text, ()) if found.position <= value[0].start]
        values = [found.value for found in assigned if not found.is_parameter and not _is_empty_channel(found.value)]
    sources = [finder.output_named_by(value) for value in values]
    return Slot(statement[0].text if is_named else "", leads_to=() if None in sources else tuple(filter(None, sources)))


def _is_empty_channel(value: Nodes) -> bool:
    return [node.text.lower() for node in value] in (["channel", ".", "empty", "("], ["["], ["null"])
