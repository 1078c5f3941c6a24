"""The `conda` and `container` directives of a script's processes, with every value that each can have."""

import re
from collections import ChainMap
from contextlib import suppress
from typing import NamedTuple

from nfsolve.analysis.possible_values import UNKNOWN, Evaluator, assignments, directive_of, flattened
from nfsolve.base.errors import InputError
from nfsolve.language.nodes import (
    Component,
    Function,
    TypeDefinition,
)
from nfsolve.language.parser import parse
from nfsolve.text.lines import Lines

_NAMES = ("conda", "container")
_PROCESS = re.compile(r"\bprocess\s*+[\w'\"(][\w'\")]*+\s*+[{/]")
_WORKFLOW = re.compile(r"^workflow\b", re.MULTILINE)
_INPUTS = re.compile(r"^[ \t]*+input:", re.MULTILINE)


class Directive(NamedTuple):
    name: str
    line: int
    values: list[str]


class Directives(NamedTuple):
    found: list[Directive]
    has_processes: bool
    has_definitions: bool  # of any kind
    lacks_images: bool = False  # some process has no image, or a computed one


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
    top = list(flattened(parse(content, where)))
    processes = [node for node in top if type(node) is Component and node.keyword == "process"]
    lines, shared = Lines(content), assignments(top)
    found = []
    for process in processes:
        own = list(flattened(process.section("")))
        variables = ChainMap(assignments(own), shared)
        for node in own:
            name, value = directive_of(node)
            if name in _NAMES:
                values = Evaluator(content, variables).values(value)
                found.append(Directive(name, lines.number(node.start), list(dict.fromkeys(values))))
    has_definitions = any(isinstance(node, Component | Function | TypeDefinition) for node in top)
    named = sum(d.name == "container" and not any(UNKNOWN in value for value in d.values) for d in found)
    return Directives(found, bool(processes), has_definitions, named < len(processes))
