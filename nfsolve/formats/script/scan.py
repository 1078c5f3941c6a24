"""Reads what a script defines, includes and calls. Where it is unsure it records that, and never a guess."""

import re
from bisect import bisect
from collections.abc import Callable, Iterator

from nfsolve.formats.script.calls import CallFinder
from nfsolve.formats.script.definitions import WORKFLOW_LABELS, Definition, find_definitions, parameter_names
from nfsolve.formats.script.model import Call, IncludedName, Script, Signature, Slot
from nfsolve.formats.script.signatures import function_arity, process_signature
from nfsolve.formats.script.syntax import Node, Nodes, at, code_in, parse, sections, split, statements
from nfsolve.formats.script.variables import Variables, never_returns_several
from nfsolve.language.includes import classify_source

_CALLED_WORD = re.compile(r"\b(\w++) *+\(")
_MAX_SOURCES = 50  # an `emit` that is assigned more often is not followed


def scan_script(content: str, where: str) -> Script:
    """Raises InputError if the script's strings or brackets do not close."""
    return _Scanner(content, where).scan()


class _Scanner:
    def __init__(self, content: str, where: str) -> None:
        self._content, self._where = content, where
        self._line_starts = [0, *(match.end() for match in re.finditer(r"\r\n?|\n", content))]
        self._included: dict[str, IncludedName] = {}
        self._ambiguous: set[str] = set()  # included from two places, as in the branches of an `if`
        self._includes: list[Call] = []
        self._calls: list[Call] = []
        nodes = self._without_includes(parse(content, where))
        self._definitions = list(find_definitions(nodes, len(content)))

    def scan(self) -> Script:
        self._ambiguous |= self._included.keys() & {definition.name for definition in self._definitions}
        components = {d.name for d in self._definitions if d.name and d.keyword in ("process", "workflow")}
        known = (self._included.keys() | components) - self._ambiguous
        functions = [definition for definition in self._definitions if definition.keyword == "function"]
        plugins = {alias for alias, included in self._included.items() if included.source.kind == "plugin"}
        # What may stand for several channels in any definition. Variables at the top are seen by all.
        anywhere = (self._included.keys() - plugins) | components
        callables = anywhere | {function.name for function in functions}
        anywhere |= {function.name for function in functions if not never_returns_several(function.body, callables)}
        anywhere |= Variables(self._definitions[-1].body).holding_several(anywhere.__contains__)
        script, given_several = self._read_all(known, anywhere)
        # Nextflow spreads the arguments of all that is included, but not those of the script's own functions.
        if any(function.name in given_several for function in functions):
            script, _ = self._read_all(known, anywhere.union(*map(parameter_names, functions)))
        return script

    def _read_all(self, known: set[str], anywhere: set[str]) -> tuple[Script, set[str]]:
        """Also gives the names that are called with an argument that may stand for several."""
        self._calls = list(self._includes)
        signatures: dict[str, Signature] = {}
        topics: set[str] = set()
        given_several: set[str] = set()
        for definition in self._definitions:
            variables = Variables(definition.body, parameter_names(definition))
            finder = CallFinder(known, _gives_several(variables, anywhere), variables, self._line_of)
            signature = self._read(definition, finder, variables)
            self._read_strings(definition, finder, known)
            topics.update(finder.topics_read)
            given_several |= finder.given_several
            if definition.name:
                signatures[definition.name] = _combined(signatures.get(definition.name), signature)
        calls = sorted(self._calls, key=lambda call: call.line)
        return Script(signatures, self._included, tuple(calls), tuple(sorted(topics))), given_several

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
            first = self._included.setdefault(alias, included)
            if (first.name, first.source.source) == (included.name, include.source):
                self._includes.append(Call(alias, self._line_of(item[0].start), "include"))
            else:
                self._ambiguous.add(alias)

    def _read(self, definition: Definition, finder: CallFinder, variables: Variables) -> Signature:
        """Also records the calls in it."""
        body = definition.body.inside
        if definition.keyword == "workflow":
            parts = sections(body, WORKFLOW_LABELS)
            for label, section in parts.items():
                for statement in section if label != "take" else ():
                    self._calls += finder.calls_in(statement, in_workflow=label in ("", "main"))
            outputs = tuple(_emit(statement, finder, variables) for statement in parts.get("emit", ()))
            return Signature("workflow", _takes(parts.get("take", []), finder, variables), outputs)
        # A class cannot see what the script includes.
        for statement in statements(body) if definition.keyword != "class" else ():
            self._calls += finder.calls_in(statement, in_workflow=False)
        if definition.keyword == "process":
            return process_signature(body)
        if definition.keyword == "function":
            return Signature("function", arities=(function_arity(definition.parameters),))
        return Signature("other")

    def _read_strings(self, definition: Definition, finder: CallFinder, known: set[str]) -> None:
        for template in _templates(definition.body) if definition.keyword != "class" else ():
            # Most of a module is one long string, which is not worth parsing unless it names something.
            if not known.isdisjoint(_CALLED_WORD.findall(template.text)):
                for braces in code_in(template, self._content, self._where):
                    self._calls += finder.calls_in_string(braces)


def _templates(group: Node) -> Iterator[Node]:
    for node in group.inside:
        if node.kind == "template":
            yield node
        elif node.inside:
            yield from _templates(node)


def _gives_several(variables: Variables, anywhere: set[str]) -> Callable[[str], bool]:
    here = variables.holding_several(anywhere.__contains__)
    return lambda name: name in here or name in anywhere


def _combined(earlier: Signature | None, signature: Signature) -> Signature:
    """Only functions can be overloaded."""
    if earlier is None:
        return signature
    if earlier.kind == signature.kind == "function":
        return earlier._replace(arities=tuple(dict.fromkeys(earlier.arities + signature.arities)))
    return Signature("other")


def _takes(section: list[Nodes], finder: CallFinder, variables: Variables) -> tuple[Slot, ...] | None:
    slots: dict[str, Slot] = {}
    for statement in section:
        name = statement[0].text
        if statement[0].kind != "name" or at(statement, 1).kind not in ("", ":") or name in slots:
            return None
        passed = () if name in variables.assignments else tuple(finder.passed.get(name, ()))
        slots[name] = Slot(name, items=((name, "".join(node.text for node in statement[2:])),), leads_to=passed)
    return tuple(slots.values())


def _emit(statement: Nodes, finder: CallFinder, variables: Variables) -> Slot:
    kinds = [node.kind for node in statement]
    is_named = kinds[0] == "name" and kinds[1:2] in ([], ["="], [":"])
    value = statement[kinds.index("=") + 1 :] if is_named and "=" in kinds else statement[:1] if is_named else statement
    values = [value]
    if [node.kind for node in value] == ["name"]:
        assigned = variables.assignments.get(value[0].text, [])
        if len(assigned) <= _MAX_SOURCES:
            earlier = (found.value for found in assigned if found.position <= value[0].start)
            values = [value for value in earlier if not _is_empty_channel(value)]
    sources = [finder.output_named_by(value) for value in values]
    return Slot(statement[0].text if is_named else "", leads_to=() if None in sources else tuple(filter(None, sources)))


def _is_empty_channel(value: Nodes) -> bool:
    return [node.text.lower() for node in value[:5]] in (["channel", ".", "empty", "("], ["["], ["null"])
