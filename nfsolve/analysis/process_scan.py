"""Reads the facts of a process from its tree."""

from collections import Counter
from collections.abc import Iterator, Sequence

from nfsolve.analysis.commands import commands_of, ext_key
from nfsolve.analysis.declarations import emitted_name
from nfsolve.analysis.possible_values import Evaluator, assignments, directive_of, dotted, flattened
from nfsolve.analysis.process_facts import ANY_KEY, EXT_IN_TEXT, ProcessFacts
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_SCRIPT_SECTIONS = ("script", "shell", "exec")


def facts_of_processes(content: str, top: Sequence[Node]) -> dict[str, ProcessFacts]:
    processes = [node for node in top if type(node) is nodes.Component and node.keyword == "process"]
    shared = assignments(list(top))
    return {process.name: _facts(content, process, shared) for process in processes}


def _facts(content: str, process: nodes.Component, shared: dict[str, list[Node]]) -> ProcessFacts:
    directives = list(flattened(process.section("")))
    variables = shared | assignments(directives)

    def values(wanted: str) -> list[str]:
        found = (value for name, value in map(directive_of, directives) if name == wanted)
        return list(dict.fromkeys(text for value in found for text in Evaluator(content, variables).values(value)))

    script = [node for label in _SCRIPT_SECTIONS for node in process.section(label)]
    given, commands = commands_of(script)
    # What only the stub reads has no effect on a real run.
    inside = list(nodes.walk(*(section for section in process.sections if section.label != "stub")))
    calls = (node for node in inside if type(node) is nodes.Call and node.name == "template" and node.arguments)
    templates = [text for call in calls for text in Evaluator(content, {}).values(call.arguments[0])]
    # The code in a template, or in the `!{...}` of a shell block, is no part of the tree.
    shell = "".join(content[node.start : node.end] for node in process.section("shell"))
    keys = [key or ANY_KEY for key in EXT_IN_TEXT.findall(shell)]
    keys += _keys_read(inside if templates or shell else _without_unused(inside))
    ext = {key: given.get(key, []) for key in keys}
    return ProcessFacts(values("label"), values("container"), ext, commands, templates, dict(_files(content, process)))


def _without_unused(inside: Sequence[Node]) -> list[Node]:
    """Many modules have `def args = task.ext.args` from their template, and never use it."""
    uses = Counter(node.name for node in inside if type(node) is nodes.Name or type(node) is nodes.Call)
    uses.update(name for node in inside if type(node) is nodes.Opaque for name in node.names)
    assigned = [node for node in inside if type(node) is nodes.Assignment and type(node.target) is nodes.Name]
    uses.subtract(dotted(node.target) for node in assigned)
    unused = {id(part) for node in assigned if not uses[dotted(node.target)] for part in nodes.walk(node)}
    return [node for node in inside if id(node) not in unused]


def _keys_read(inside: Sequence[Node]) -> Iterator[str]:
    keyed = set()
    for node in inside:  # each comes before its children
        if found := ext_key(node):
            keyed.add(id(found[1]))
            yield found[0]
        elif id(node) not in keyed and _may_read_any_key(node):
            yield ANY_KEY


def _may_read_any_key(node: Node) -> bool:
    if type(node) is nodes.Call:
        return any(dotted(argument) == "task" for argument in node.arguments)
    if type(node) is nodes.Opaque:
        return "ext" in node.names
    return type(node) is nodes.Property and node.name == "ext" and dotted(node) == "task.ext"


def _files(content: str, process: nodes.Component) -> Iterator[tuple[str, list[str]]]:
    for position, output in enumerate(process.section("output")):
        name, globs = emitted_name(output), []
        for node in nodes.walk(output):
            if type(node) is nodes.Entry and type(node.key) is nodes.Constant and node.key.value == "emit":
                name = str(node.value.value) if type(node.value) is nodes.Constant else dotted(node.value)
            elif type(node) is nodes.Call and node.target is None and node.name in ("path", "file", "files"):
                for argument in (argument for argument in node.arguments if type(argument) is not nodes.Entry):
                    globs += Evaluator(content, {}).values(argument)
        if globs:
            yield name or str(position + 1), globs
