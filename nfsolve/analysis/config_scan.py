"""Reads one config file into a flat list of what it sets, in every branch and profile."""

import zlib
from collections.abc import Iterator, Mapping, Sequence

from nfsolve.analysis.possible_values import UNKNOWN, Evaluator, choices_of
from nfsolve.analysis.process_config import INCLUDE, NOT_READ, Assigned
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.text.lines import Lines

_Keys = tuple[str, ...]
_BRANCHING = (nodes.If, nodes.Try, nodes.Switch, nodes.Case, nodes.Catch, nodes.Block)
_WITH_VALUES = ("ext", "container", "registry")


def scan_config(
    tree: Sequence[Node], content: str, variables: Mapping[str, list[Node]] | None = None
) -> list[Assigned]:
    return list(_Scanner(content, variables or {}).statements(tree, (), ()))


class _Scanner:
    def __init__(self, content: str, variables: Mapping[str, list[Node]]) -> None:
        self._variables = variables
        self._content = content
        self._lines = Lines(content)

    def statements(self, block: Sequence[Node], scope: _Keys, branches: _Keys) -> Iterator[Assigned]:
        for node in block:
            line = self._lines.number(node.start)
            if type(node) is nodes.Selector:
                key = f"{node.keyword}:{self._text(node.pattern).strip()}"
                yield Assigned((*scope, key), line, branches)
                yield from self.statements(node.body.statements, (*scope, key), branches)
            elif type(node) is nodes.Call and len(node.arguments) == 1:
                yield from self._called(node, scope, line, branches)
            elif type(node) is nodes.Assignment and node.value and not node.declares:
                yield from self._assigned((*scope, *self._keys(node.target)), node.value, line, branches)
            elif type(node) is nodes.Opaque:
                yield Assigned((*scope, NOT_READ), line, branches)
            elif type(node) in _BRANCHING:
                own = (*branches, str(node.start)) if type(node) is nodes.Block else branches
                yield from self.statements(list(nodes.children(node)), scope, own)

    def _called(self, call: nodes.Call, scope: _Keys, line: int, branches: _Keys) -> Iterator[Assigned]:
        """An `includeConfig`, or a block."""
        argument = call.arguments[0]
        if call.name == INCLUDE and call.target is None:
            paths = self._values(argument)
            own = (*branches, str(call.start)) if paths[1:] else branches
            yield Assigned((*scope, INCLUDE), line, own, [(path, line) for path in paths])
        elif type(argument) is nodes.Closure and call.name != "params":
            keys = (*scope, *(self._keys(call.target) if call.target else ()), call.name)
            if call.name.startswith(("withName:", "withLabel:")):  # the whole selector is in quotes
                yield Assigned(keys, line, branches)
            yield from self.statements(argument.body, keys, branches)

    def _assigned(self, keys: _Keys, value: Node, line: int, branches: _Keys) -> Iterator[Assigned]:
        if "params" in keys:
            return
        if type(value) is nodes.MapLiteral and keys[-1] != "publishDir" and "ext" not in keys[:-1]:
            for entry in value.entries:
                key = self._text(entry.key)
                yield from self._assigned((*keys, key), entry.value, self._lines.number(entry.start), branches)
            return
        if keys[-1] == "publishDir":
            values = list(self._patterns(value))
        elif keys[-2:] == ("publishDir", "pattern") or any(key in _WITH_VALUES for key in keys[-2:]):
            values = [(text, line) for text in self._values(value)]
        else:
            values = []
        code = "".join(self._content[value.start : value.end].split())
        yield Assigned(keys, line, branches, values, zlib.crc32(code.encode(errors="replace")))

    def _patterns(self, value: Node) -> Iterator[tuple[str, int]]:
        if type(value) is nodes.MapLiteral:
            options = {self._text(entry.key): entry.value for entry in value.entries}
            if "pattern" in options and ("enabled" not in options or self._values(options["enabled"]) != ["false"]):
                line = self._lines.number(options["pattern"].start)
                yield from ((text, line) for text in self._values(options["pattern"]))
        else:
            for item in value.items if type(value) is nodes.ListLiteral else choices_of(value):
                yield from self._patterns(item)

    def _values(self, node: Node) -> list[str]:
        if type(node) is nodes.Constant and (node.value is None or isinstance(node.value, bool)):
            return ["" if node.value is None else str(node.value).lower()]
        if type(node) in (nodes.ListLiteral, nodes.MapLiteral) and not any(nodes.children(node)):
            return [""]
        if type(node) is nodes.Closure:  # one with several statements may return early
            return self._values(node.body[0]) if len(node.body) == 1 else [UNKNOWN]
        return list(dict.fromkeys(Evaluator(self._content, self._variables).values(node)))

    def _text(self, node: Node) -> str:
        values = self._values(node)
        return values[0] if len(values) == 1 else UNKNOWN

    def _keys(self, target: Node) -> _Keys:
        if type(target) is nodes.Property:
            return (*self._keys(target.target), target.name)
        return (target.name if type(target) is nodes.Name else self._text(target),)
