"""What the variables of a script may hold, as far as calls depend on it."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from nfsolve.formats.script.syntax import Node, Nodes, at, split, statements

_SPLITS_A_CHANNEL = ("multiMap", "branch", "separate")


class Assignment(NamedTuple):
    name: str
    value: Nodes  # empty if it is not known
    position: int  # where it takes effect
    certain_until: int  # the end of its block; past that, it may not have run
    is_parameter: bool = False  # of a closure, and so gone after it


class Variables:
    """Those of one workflow, function or process."""

    def __init__(self, body: Node) -> None:
        self.assignments: dict[str, list[Assignment]] = {}
        for assignment in sorted(_assignments(body), key=lambda assignment: assignment.position):
            self.assignments.setdefault(assignment.name, []).append(assignment)

    def value_at(self, variable: Node) -> Nodes:
        """The expression whose value the variable has there, or nothing if that is not certain."""
        visible = [
            assignment
            for assignment in self.assignments.get(variable.text, ())
            if not assignment.is_parameter or assignment.position <= variable.start < assignment.certain_until
        ]
        earlier = [assignment for assignment in visible if assignment.position <= variable.start]
        if earlier and (len(visible) == 1 or variable.start < earlier[-1].certain_until):
            return earlier[-1].value
        return ()


def may_be_several(value: Nodes, suspects: Collection[str]) -> bool:
    """Whether Nextflow may spread this argument over several inputs.

    `suspects` are the names that may stand for several channels, or give several when they are called.
    """
    if not value:
        return False
    if value[0].kind == "*" or any(node.kind in ("|", "&") for node in value):
        return True
    if len(choices := split(value, "?", ":")) > 1:
        return any(may_be_several(choice, suspects) for choice in choices)
    first, last, before_last = value[0], value[-1], at(value, len(value) - 2)
    if len(value) == 1 and first.kind == "(":
        return may_be_several(first.inside, suspects)
    if last.kind in ("{", "(") and before_last.is_name(*_SPLITS_A_CHANNEL):
        return True
    if last.is_name("out") and before_last.kind == ".":
        return not first.is_name("params")
    if first.kind != "name" or first.text not in suspects:
        return False
    return all(node.kind in ("(", "{") for node in value[1:]) or at(value, 2).is_name("recurse", "scan")


def _assignments(group: Node) -> Iterator[Assignment]:
    nodes = group.inside
    arrow = next((index for index, node in enumerate(nodes) if node.kind == "->"), None)
    if group.kind == "{" and arrow is not None:
        for parameter in _names_in(nodes[:arrow]):
            yield Assignment(parameter, (), group.start, group.end, is_parameter=True)
        nodes = nodes[arrow + 1 :]
    for statement in statements(nodes):
        yield from _assigned_by(statement, group)
        for node in statement:
            if node.inside:
                yield from _assignments(node)


def _assigned_by(statement: Nodes, block: Node) -> Iterator[Assignment]:
    end = statement[-1].end
    certain_until = end if statement[0].is_name("if", "else", "for", "while", "case") else block.end
    for index, node in enumerate(statement):
        if node.kind in ("=", "+=", "?=") and index:
            target = statement[index - 1]
            if at(statement, 1).kind == ":" and not statement[0].is_name("main"):
                target = statement[0]
            elif statement[0].is_name("def") and at(statement, 2).kind == ":":
                target = statement[1]
            if target.kind == "name" and at(statement, index - 2).kind != ".":
                yield Assignment(target.text, statement[index + 1 :] if node.kind == "=" else (), end, certain_until)
            elif target.kind == "(":
                yield from (Assignment(name, (), end, certain_until) for name in _names_in(target.inside))
        elif node.is_name("set", "tap") and at(statement, index + 1).kind == "{" and index:
            for name in _names_in(statement[index + 1].inside):
                yield Assignment(name, statement[: index - 1], end, certain_until)
        elif node.is_name("for"):
            for name in _names_in(at(statement, index + 1).inside)[:2]:
                yield Assignment(name, (), node.start, end, is_parameter=True)


def _names_in(nodes: Nodes) -> list[str]:
    return [node.text for node in nodes if node.kind == "name"]
