"""Runs the statements of a process or a workflow on terms, to see what it does when some of its inputs are known."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nfsolve.analysis.terms import Term, Terms
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

STOP = "(stop)"  # the name of an action that ends the run with an error


class Action(NamedTuple):
    """A call that is reached, other than that of a method whose result is used."""

    name: str
    conditions: tuple[Term, ...]  # it is reached if all of these are true
    arguments: tuple[Term, ...]


class Evaluation:
    def __init__(self, terms: Terms, content: str, inputs: Mapping[str, Term]) -> None:
        self.variables = dict(inputs)
        self.actions: dict[tuple[int, int], Action] = {}  # by where each stands
        self.risks: dict[tuple[int, int], tuple[Term, ...]] = {}  # the conditions of each member that a value may lack
        self._terms = terms
        self._content = content
        self._conditions: tuple[Term, ...] = ()
        self._closures = 0

    def run(self, statements: Sequence[Node]) -> Term:
        """Gives the value of the last statement, which for a process is its command."""
        result = self._terms.constant(None)
        for statement in statements:
            result = self._statement(statement)
        return result

    def _statement(self, node: Node) -> Term:
        terms = self._terms
        match node:
            case nodes.Assignment():
                return self._assignment(node)
            case nodes.If():
                otherwise = node.otherwise.statements if node.otherwise else ()
                return self._branches(self.value(node.condition), node.then.statements, otherwise)
            case nodes.Assert():
                failure = nodes.Jump(node.start, node.end, "throw", None)
                return self._branches(self.value(node.condition), (), [failure])
            case nodes.Jump(keyword="throw"):
                return self._act(node, STOP)
            case nodes.Jump():
                value = self.value(node.value) if node.value else terms.constant(None)
                return value if self._closures else self._act(node, node.keyword, value)
            case nodes.Call(target=target) if target and node.name != "set":
                return self._for_its_effect(node, target)
            case nodes.Binary(operator="<<"):
                return self._for_its_effect(node, node.left)
            case nodes.Loop() | nodes.Switch() | nodes.Try() | nodes.Opaque():
                return self._not_followed(node)
        return self.value(node)

    def _assignment(self, node: nodes.Assignment) -> Term:
        value = self.value(node.value) if node.value else self._terms.constant(None)
        if node.operator != "=":
            value = self._terms.binary(node.operator[:-1], self.value(node.target), value)
        if isinstance(node.target, nodes.Name):
            self.variables[node.target.name] = value
        else:
            self._change(node.target, self._terms.binary("=", self.value(node.target), value))
        return value

    def _for_its_effect(self, node: Node, changed: Node) -> Term:
        """A statement such as `options << [a: 1]` or `log.info(text)`, or else the last one of a closure."""
        value = self.value(node)
        if isinstance(changed, nodes.Name) and changed.name in self.variables:
            self._change(changed, value)
        elif not self._closures:
            self._act(node, "", value)
        return value

    def _change(self, node: Node, how: Term) -> None:
        for name in {inner.name for inner in nodes.walk(node) if isinstance(inner, nodes.Name)}:
            if name in self.variables or isinstance(node, nodes.ListLiteral):
                self.variables[name] = self._terms.make("operation", "changed", how)

    def _not_followed(self, node: Node) -> Term:
        """It may do anything with the variables that it names."""
        inner = [*nodes.walk(node)]
        names = {part.name for part in inner if isinstance(part, nodes.Name)}
        names.update(name for part in inner if isinstance(part, nodes.Opaque) for name in part.names)
        used = [self.variables[name] for name in sorted(names) if name in self.variables]
        value = self._terms.make("operation", "".join(self._content[node.start : node.end].split()), *used)
        targets = (part.target for part in inner if isinstance(part, nodes.Assignment))
        assigned = {target.name for target in targets if isinstance(target, nodes.Name)}
        for name in assigned | {name for name in names if name in self.variables}:
            self.variables[name] = self._terms.make("operation", "changed", value)
        return self._act(node, "", value)

    def _branches(self, condition: Term, then: Sequence[Node], otherwise: Sequence[Node]) -> Term:
        terms = self._terms
        if condition.truth is not None:
            return self.run(then if condition.truth else otherwise)
        before, outer, ends = self.variables, self._conditions, []
        for reached_if, statements in ((condition, then), (terms.negation(condition), otherwise)):
            self.variables, self._conditions = dict(before), (*outer, reached_if)
            ends.append((self.run(statements), self.variables))
        (first, one), (second, other) = ends
        unset = terms.constant(None)
        self.variables = {n: terms.choice(condition, one.get(n, unset), other.get(n, unset)) for n in one | other}
        self._conditions = outer
        return terms.choice(condition, first, second)

    def _act(self, node: Node, name: str, *arguments: Term) -> Term:
        self.actions[node.start, node.end] = Action(name, self._conditions, arguments)
        return arguments[0] if name in ("", "return") else self._terms.make("operation", f"{name}()", *arguments)

    def value(self, node: Node) -> Term:
        terms = self._terms
        match node:
            case nodes.Name():
                name = "channel" if node.name == "Channel" else node.name
                return self.variables.get(name) or terms.make("symbol", name)
            case nodes.Constant():
                return terms.constant(node.value)
            case nodes.Template():
                return terms.text(terms.constant(p) if isinstance(p, str) else self.value(p) for p in node.parts)
            case nodes.Group():
                return self.value(node.inner)
            case nodes.Ternary():
                return self._branches(self.value(node.condition), [_grouped(node.then)], [_grouped(node.otherwise)])
            case nodes.Binary():
                return self._binary(node)
            case nodes.Unary(operator="!"):
                return terms.negation(self.value(node.operand))
            case nodes.Property():
                return self._member(node, self.value(node.target), None)
            case nodes.Call():
                return self._call(node)
            case nodes.Closure():
                return self._closure(node)
        return self._other(node)

    def _other(self, node: Node) -> Term:
        terms, evaluate = self._terms, self._statement if isinstance(node, nodes.Labeled | nodes.Block) else self.value
        parts = [evaluate(child) for child in nodes.children(node)]
        if isinstance(node, nodes.ListLiteral | nodes.MapLiteral):
            return terms.make("list" if isinstance(node, nodes.ListLiteral) else "map", "", *parts)
        words = [field for field in node[2:] if isinstance(field, str)]
        if words in (["instanceof", "List"], ["instanceof", "Collection"]) and parts[0].truth is False:
            return terms.constant(parts[0].is_empty_list)
        return terms.make("operation", " ".join([type(node).__name__, *words]), *parts)

    def _binary(self, node: nodes.Binary) -> Term:
        left = self.value(node.left)
        if node.operator == "?:":
            return left if left.truth else self._terms.choice(left, left, self.value(node.right))
        if node.operator in ("&&", "||") and left.truth == (node.operator == "||"):
            return self._terms.constant(left.truth)
        value = self._terms.binary(node.operator, left, self.value(node.right))
        return self._act(node.right, "", value) if node.operator == "|" else value

    def _call(self, node: nodes.Call) -> Term:
        if node.target is None:
            arguments = [self.value(argument) for argument in node.arguments]
            return self._act(node, STOP) if node.name in ("error", "exit") else self._act(node, node.name, *arguments)
        target = self.value(node.target)
        match node:
            case nodes.Call(name="set", arguments=(nodes.Closure(body=(nodes.Name(name=name),)),)):
                self.variables[name] = target
                return target
        return self._member(node, target, tuple(map(self.value, node.arguments)))

    def _member(self, node: nodes.Call | nodes.Property, target: Term, arguments: tuple[Term, ...] | None) -> Term:
        member = self._terms.member(node.name, target, arguments, node.operator == "?.")
        if member.kind == "operation" and target.may_lack(node.name, is_method=arguments is not None):
            self.risks[node.start, node.end] = self._conditions
        return member

    def _closure(self, node: nodes.Closure) -> Term:
        names = ["it"] if node.parameters is None else [parameter.name for parameter in node.parameters]
        before = self.variables
        self._closures += 1
        parameters = {name: self._terms.make("symbol", (self._closures, n, len(names))) for n, name in enumerate(names)}
        self.variables = before | parameters
        results = [self._statement(statement) for statement in node.body]
        self._closures -= 1
        closure = self._terms.make("operation", "closure", *results)
        changed = [name for name in before if name not in parameters and self.variables[name] is not before[name]]
        self.variables = dict(before)
        for name in changed:
            self.variables[name] = self._terms.make("operation", "changed", before[name], closure)
        return closure


def _grouped(node: Node) -> nodes.Group:
    """So that it is run for its value, and not as a statement."""
    return nodes.Group(node.start, node.end, node)
