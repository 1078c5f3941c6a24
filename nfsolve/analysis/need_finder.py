"""Finds the features of features.py in a script's tree."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.features import FEATURES
from nfsolve.analysis.needs import MAYBE, ON_CALL, ON_LOAD, Needs, Use
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_BRANCHING = (nodes.If, nodes.Ternary, nodes.Closure, nodes.Loop, nodes.Switch, nodes.Try, nodes.Function)
_LAZY_OPERATORS = ("&&", "||", "?:")
_DECLARING = ("input", "output", "stage")  # in these sections `env` and `record` are no functions
_ASKS_NEXTFLOW = re.compile(r"\bnextflow\.(?:version|build)\b|\b(?:respondsTo|hasProperty)\b")
_ANNOTATED = re.compile(r"(?:def\s+)?\w+\s*:")


class _Position(NamedTuple):
    fails: int = ON_LOAD
    within: str = ""
    section: str | None = None  # of a process
    is_guarded: bool = False  # the script may well do without what stands here


def find_needs(tree: Sequence[Node], content: str, names: Collection[str], line_at: Callable[[int], int]) -> Needs:
    """`names` are those that the script defines or includes."""
    found = list(_with_positions(tree, content))
    variables = {name for node, _ in found if (name := _variable(node))}.union(names)
    uses: dict[tuple[str, int, str], Use] = {}
    always_calls: dict[str, dict[str, None]] = {}
    for node, position in found:
        for feature, fails in _features(node, position, content, names, variables):
            if feature in FEATURES and (fails == ON_LOAD or not position.is_guarded):
                within = position.within if fails == ON_CALL else ""
                uses.setdefault((feature, fails, within), Use(feature, line_at(node.start), fails, within))
        if type(node) is nodes.Call and position.fails == ON_CALL and node.target is None and node.name in names:
            always_calls.setdefault(position.within, {})[node.name] = None
    flags = dict.fromkeys(flag for node, _ in found if (flag := _flag(node)))
    return Needs(tuple(uses.values()), tuple(flags), {name: tuple(own) for name, own in always_calls.items()})


def _with_positions(tree: Sequence[Node], content: str) -> Iterator[tuple[Node, _Position]]:
    """In the order of the text."""
    waiting = [(node, _Position()) for node in reversed(tree)]
    may_have_returned: set[str] = set()
    while waiting:
        node, position = waiting.pop()
        if position.fails == ON_CALL and position.within in may_have_returned:
            position = position._replace(fails=MAYBE)
        yield node, position
        if type(node) is nodes.Component:
            for section in reversed(node.sections):
                label = section.label if node.keyword == "process" else None
                is_declared = label in (None, "", *_DECLARING)
                inner = _Position(ON_CALL if is_declared else MAYBE, node.name, label)
                waiting += [(statement, inner) for statement in reversed(section.statements)]
            continue
        if type(node) is nodes.Jump and node.keyword == "return" and position.within:
            may_have_returned.add(position.within)
        inner = _inside(node, position, content)
        waiting += [(child, inner) for child in reversed([*nodes.children(node)])]


def _inside(node: Node, position: _Position, content: str) -> _Position:
    if isinstance(node, nodes.If | nodes.Ternary):
        test: Node | None = node.condition
    elif type(node) is nodes.Binary and node.operator in _LAZY_OPERATORS:
        test = node.left
    elif isinstance(node, _BRANCHING):
        test = None
    else:
        return position
    is_guard = type(node) is nodes.Try or bool(test and _ASKS_NEXTFLOW.search(content, test.start, test.end))
    # A `return` in a closure does not leave the workflow.
    within = "" if type(node) is nodes.Closure else position.within
    return _Position(MAYBE, within, position.section, position.is_guarded or is_guard)


def _features(
    node: Node, position: _Position, content: str, names: Collection[str], variables: Collection[str]
) -> Iterator[tuple[str, int]]:
    """Keys that FEATURES may have."""
    # In a process, Nextflow puts off most expressions until it makes a task.
    as_code = position.fails if position.section is None else MAYBE
    if type(node) is nodes.Call:
        if node.target is None and position.section in ("", *_DECLARING):
            yield from ((feature, position.fails) for feature in _declared(node, position, variables))
        elif feature := _called(node, names, variables):
            yield feature, as_code
    elif type(node) is nodes.Property:
        path = _dotted(node)
        if path.partition(".")[0] not in variables:
            yield f"{'class' if path.startswith('nextflow.') else 'property'} {path}", as_code
    else:
        yield from ((feature, ON_LOAD) for feature in _compiled(node, position, content))


def _declared(call: nodes.Call, position: _Position, variables: Collection[str]) -> Iterator[str]:
    if call.name in variables and call.brackets:
        return
    if position.section == "":
        yield "function env" if call.name == "env" and call.brackets else f"directive {call.name}"
        return
    if position.section == "output":
        yield f"qualifier {call.name}"
    for entry in call.arguments:
        if type(entry) is nodes.Entry and type(entry.key) is nodes.Constant:
            yield f"option {entry.key.value}"


def _called(call: nodes.Call, names: Collection[str], variables: Collection[str]) -> str:
    if call.target is None:
        return "" if call.name in variables else f"function {call.name}"
    owner = _dotted(call.target)
    if call.name in names or (call.name == "recurse" and owner not in names):  # a plugin may bring an operator
        return ""
    return f"{'factory' if owner in ('channel', 'Channel') else 'method'} {call.name}"


def _compiled(node: Node, position: _Position, content: str) -> Iterator[str]:
    if isinstance(node, nodes.Parameter | nodes.TupleInput) and position.section == "input" and position.within:
        yield "syntax typed process"
    if isinstance(node, nodes.Parameter | nodes.Assignment | nodes.New | nodes.TypeOperation) and node.type:
        yield f"class {node.type.partition('<')[0]}"
        if isinstance(node, nodes.Parameter | nodes.Assignment) and _ANNOTATED.match(content, node.start):
            yield "syntax annotation"
    elif type(node) is nodes.Import:
        yield f"class {node.name}"
    elif type(node) is nodes.TypeDefinition:
        yield f"syntax {node.keyword}"
    elif type(node) is nodes.IncludeItem and node.name in ("workflow", "params", "output") and node.alias != node.name:
        yield "syntax pipeline include"
    elif flag := _flag(node):
        yield f"flag {flag}"


def _flag(node: Node) -> str:
    if type(node) is nodes.Assignment and type(node.value) is nodes.Constant and node.value.value is True:
        path = _dotted(node.target)
        return path if path.startswith(("nextflow.enable.", "nextflow.preview.")) else ""
    return ""


def _variable(node: Node) -> str:
    if type(node) is nodes.Assignment and type(node.target) is nodes.Name:
        return node.target.name
    return node.name if type(node) is nodes.Parameter else ""


def _dotted(node: Node) -> str:
    """`a.b.c`, or nothing for any other expression."""
    parts: list[str] = []
    while type(node) is nodes.Property and len(parts) < 4:
        parts.append(node.name)
        node = node.target
    return ".".join([node.name, *reversed(parts)]) if type(node) is nodes.Name else ""
