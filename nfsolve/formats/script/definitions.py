"""Cuts a script into its processes, workflows, functions and types."""

from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.formats.script.syntax import Node, Nodes, at, sections, statements

WORKFLOW_LABELS = ("take", "main", "emit", "publish", "onComplete", "onError")
_KEYWORDS = ("if", "for", "while", "switch", "try", "catch", "synchronized")
_DEFINING = ("process", "workflow", "agent", "record", "enum", "class")


class Definition(NamedTuple):
    keyword: str  # one of _DEFINING, function, conditional, or nothing for the code between them
    name: str
    body: Node
    parameters: Nodes = ()


def find_definitions(nodes: Nodes, end: int) -> Iterator[Definition]:
    """The code that stands outside them comes last, as one more."""
    outside: list[Node] = []
    for statement in statements(nodes):
        if definition := _definition(statement):
            yield definition
            continue
        outside += [*statement, Node(";", ";", statement[-1].end, statement[-1].end)]
        # Which of the definitions in the branches of an `if` applies is not known.
        for block in (node for node in statement if node.kind == "{" and statement[0].is_name("if")):
            for inner in find_definitions(block.inside, block.end):
                yield Definition("conditional", inner.name, Node("{", "{", block.start, block.end))
    yield Definition("", "", Node("{", "{", 0, end, outside))


def _definition(statement: Nodes) -> Definition | None:
    *head, body = statement
    if body.kind != "{" or not head:
        return None
    if head[0].is_name(*_DEFINING) and at(head, 1).kind not in (".", "="):
        named = head[1].inside[0] if at(head, 1).kind == "(" and head[1].inside else at(head, 1)
        return Definition(head[0].text, named.text, body)
    kinds = [node.kind for node in head]
    if "(" not in kinds or "=" in kinds or head[0].is_name(*_KEYWORDS):
        return None
    index = kinds.index("(")
    if index < 2 or kinds[index - 1] != "name" or kinds[index - 2] == ".":
        return None
    return Definition("function", head[index - 1].text, body, head[index].inside)


def parameter_names(definition: Definition) -> set[str]:
    if definition.keyword == "workflow":
        return {statement[0].text for statement in sections(definition.body.inside, WORKFLOW_LABELS).get("take", ())}
    return {node.text for node in definition.parameters if node.kind == "name"}
