"""Finds each use of the names that a script includes or defines, within one definition."""

from collections.abc import Callable, Collection, Iterator

from nfsolve.formats.script.model import Call
from nfsolve.formats.script.syntax import Node, Nodes, at, follows_condition, split, statements
from nfsolve.formats.script.variables import Variables, may_be_several

# What may follow `P.out.versions` in a statement that does nothing but collect versions.
_HARMLESS_OPERATORS = ("first", "last", "unique", "distinct", "take", "collect", "flatten", "ifEmpty")


class CallFinder:
    def __init__(
        self,
        known: Collection[str],
        gives_several: Callable[[str], bool],
        variables: Variables,
        line_of: Callable[[int], int],
    ) -> None:
        """`known` are the names to look for. `gives_several` is for `may_be_several`."""
        self._known = known
        self._gives_several = gives_several
        self._variables = variables
        self._line_of = line_of
        self.passed: dict[str, list[tuple[str, int]]] = {}  # each bare variable that is an argument: to what, and where
        self.topics_read: list[str] = []
        self.given_several: set[str] = set()  # whatever is called with an argument that may stand for several

    def calls_in(self, statement: Nodes, in_workflow: bool) -> Iterator[Call]:
        """`in_workflow` says that the statement's value is not used, as it would be at the end of a closure."""
        if in_workflow and (collecting := self._versions_statement(statement)):
            yield collecting
            return
        for index, node in enumerate(statement):
            if node.kind == "name":
                yield from self._calls_at(statement, index)
            elif node.inside:
                is_branch = in_workflow and node.kind == "{" and follows_condition(statement, index)
                for inner in statements(node.inside) if node.kind == "{" else [node.inside]:
                    yield from self.calls_in(inner, is_branch)

    def calls_in_string(self, braces: Node) -> Iterator[Call]:
        """For `${...}`, whose own variables are not known, so that `r.x` could be anything."""
        return (call for call in self.calls_in([braces], in_workflow=False) if call.kind == "arguments")

    def output_named_by(self, value: Nodes) -> tuple[str, str] | None:
        """The name and its output, if the expression is `P.out.x`, `P(...).x` or `r.x` and nothing more."""
        held = self._variables.value_at(at(value, 0))
        name, after = self._outputs_through(held, value, 0) if held else self._outputs_at(value, 0)
        if name and len(value) == after + 2 and value[after].kind == "." and value[-1].kind == "name":
            return name, value[-1].text
        return None

    def _calls_at(self, nodes: Nodes, index: int) -> Iterator[Call]:
        node, before, following = nodes[index], at(nodes, index - 1), at(nodes, index + 1)
        if before.kind == ".":
            if node.text == "topic" and at(nodes, index - 2).is_name("channel", "Channel"):
                self.topics_read += [topic.text for topic in following.inside or [following] if topic.kind == "string"]
            return
        if before.is_name("def", "new", "as") or (following.kind in (":", "=") and before.kind != "?"):
            return
        if self._is_component(node):
            if following.kind == "(":
                yield self._arguments(nodes, index)
            elif before.kind in ("|", "&") or following.kind in ("|", "&"):
                yield Call(node.text, self._line_of(node.start), "arguments")
        elif following.kind == "(" and any(map(self._may_be_several, split(following.inside, ","))):
            self.given_several.add(node.text)
        through = (self._outputs_through(value, nodes, index) for value in self._variables.values_at(node))
        for name, after in dict.fromkeys([self._outputs_at(nodes, index), *through]):
            if name and (call := self._output(name, nodes, index, after)):
                yield call

    def _may_be_several(self, argument: Nodes) -> bool:
        return may_be_several(argument, self._gives_several)

    def _is_component(self, node: Node) -> bool:
        return node.kind == "name" and node.text in self._known and not self._variables.is_variable(node)

    def _outputs_at(self, nodes: Nodes, index: int) -> tuple[str, int]:
        """If `P.out` or `P(...)` starts here: P, and the index after it."""
        node = at(nodes, index)
        if self._is_component(node):
            if at(nodes, index + 1).kind == "(":
                return node.text, index + 2
            if _is_followed_by_out(nodes, index):
                return node.text, index + 3
        return "", index

    def _outputs_through(self, value: Nodes, nodes: Nodes, index: int) -> tuple[str, int]:
        """The same for a variable with this value: `r` after `r = P(...)`, or `r.out` after `r = P`."""
        if len(value) == 1 and self._is_component(value[0]) and _is_followed_by_out(nodes, index):
            return value[0].text, index + 3
        name, after = self._outputs_at(value, 0)
        return (name, index + 1) if name and after == len(value) else ("", index)

    def _arguments(self, nodes: Nodes, index: int) -> Call:
        name, arguments = nodes[index].text, split(nodes[index + 1].inside, ",")
        certain = [argument for argument in arguments if self._stands_for_one(argument)]
        piped = at(nodes, index - 1).kind in ("|", "&")
        exact = len(certain) == len(arguments) and not piped and at(nodes, index + 2).kind != "{"
        for position, argument in enumerate(arguments if exact else ()):
            if (
                len(argument) == 1
                and argument[0].kind == "name"
                and not self._variables.is_closure_parameter(argument[0])
            ):
                self.passed.setdefault(argument[0].text, []).append((name, position))
        may_be_list = len(arguments) == 1 and arguments[0][0].kind not in ("string", "template", "number")
        return Call(name, self._line_of(nodes[index].start), "arguments", len(certain), exact, may_be_list)

    def _stands_for_one(self, argument: Nodes) -> bool:
        is_named = at(argument, 1).kind == ":"  # all of those become one map
        kinds = [node.kind for node in argument]
        is_part_of_a_type = kinds.count("<") != kinds.count(">") and any(n.text[:1].isupper() for n in argument[-2:])
        return not (is_named or is_part_of_a_type or self._may_be_several(argument))

    def _output(self, name: str, nodes: Nodes, index: int, after: int) -> Call | None:
        line, following = self._line_of(nodes[index].start), at(nodes, after)
        if following.kind == "[" and [node.kind for node in following.inside] == ["number"]:
            position = following.inside[0].text
            is_index = position.isdecimal() and len(position) < 10
            return Call(name, line, "output", output=int(position)) if is_index else None
        if following.kind == "." and (member := at(nodes, after + 1)).kind == "name":
            beyond = at(nodes, after + 2)
            is_method = beyond.kind in ("(", "{", "string", "template", "number", "name")
            if not is_method or beyond.is_name("as", "in", "instanceof", "else"):
                return Call(name, line, "output", output=member.text)
            return None if member.text == "set" else Call(name, line, "all outputs")
        is_argument = at(nodes, index - 1).kind in ("", ",") and following.kind in ("", ",") and after == index + 3
        return Call(name, line, "all outputs") if following.kind == "|" or is_argument else None

    def _versions_statement(self, statement: Nodes) -> Call | None:
        """For `ch = ch.mix(P.out.versions)`, with nothing else in it that could have an effect."""
        if [node.kind for node in statement] != ["name", "=", "name", ".", "name", "("]:
            return None
        arguments = split(statement[5].inside, ",")
        if statement[0].text != statement[2].text or statement[4].text != "mix" or len(arguments) != 1:
            return None
        (value,) = arguments
        while _is_harmless_operator(value[-3:]):
            del value[-3:]
        named = self.output_named_by(value)
        if named is None or named[1] != "versions" or value[1].kind == "(":
            return None
        span = statement[0].start, statement[-1].end
        return Call(named[0], self._line_of(value[0].start), "output", output="versions", deletable=span)


def _is_followed_by_out(nodes: Nodes, index: int) -> bool:
    return at(nodes, index + 1).kind == "." and at(nodes, index + 2).is_name("out")


def _is_harmless_operator(nodes: Nodes) -> bool:
    """As in `.first()` or `.ifEmpty([])`."""
    if [node.kind for node in nodes] != [".", "name", "("] or nodes[1].text not in _HARMLESS_OPERATORS:
        return False
    return all(node.is_name("null") or (node.kind in ("number", "[") and not node.inside) for node in nodes[2].inside)
