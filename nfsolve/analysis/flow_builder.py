"""Turns the statements of a script into its flow. What it cannot follow becomes an unknown value, never a guess."""

from collections.abc import Collection, Iterable, Sequence

from nfsolve.analysis.flow import SPREADS_ITEMS, UNSET, WHOLE, Body, Flow, Value, ValueKind
from nfsolve.analysis.scopes import Scope
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

CHANGES_RECEIVER = frozenset(
    (
        "add",
        "addAll",
        "append",
        "clear",
        "pop",
        "push",
        "put",
        "putAll",
        "remove",
        "removeAll",
        "removeAt",
        "removeLast",
    )
)
_GIVES_ITEMS = SPREADS_ITEMS | {"collect", "unique", "distinct", "until"}
_STOPS = ("error", "exit")


class FlowBuilder:
    def __init__(self, components: Collection[str]) -> None:
        """`components` are the names that the script includes or defines."""
        self._values = [Value("unset", "", (), 0, 0)]
        self.flow = Flow(self._values)
        self.repeated: set[int] = set()  # the calls whose name is always called before
        self.irregular: set[int] = set()  # the calls with arguments outside their brackets
        self.delegated: set[int] = set()  # the calls in a closure where a name may mean a method of something else
        self.unread: dict[int, tuple[str, ...]] = {}  # the names in each statement that the parser does not know
        self._components = components
        self._scope = self._top = Scope()
        self._blocks = 0
        self._returned: list[int] = []
        self._may_delegate = False

    def top(self, statements: Sequence[Node]) -> Body:
        """This comes first, since the other bodies see its variables."""
        first = len(self._values)
        self._statements(statements)
        return Body(first, len(self._values), (), ())

    def workflow(self, node: nodes.Component) -> Body:
        first, takes = self._open(take for take in node.section("take") if isinstance(take, nodes.Parameter))
        emits: list[int] = []
        for section in node.sections:
            if section.label == "emit":
                emits += map(self._statement, section.statements)
            elif section.label == "publish":
                for statement in section.statements:
                    self._add("published", "", statement, self._statement(statement))
            elif section.label != "take":
                self._statements(section.statements)
        return Body(first, len(self._values), takes, tuple(emits))

    def function(self, node: nodes.Function) -> Body:
        first, parameters = self._open(node.parameters)
        last = self._statements(node.body.statements)
        result = self._either([*self._returned, last], node)
        return Body(first, len(self._values), parameters, (result,))

    def process(self, node: nodes.Component) -> Body:
        """Only its calls of the script's functions matter, and most have none."""
        first, _ = self._open(())
        for inner in nodes.walk(node) if self._components else ():
            if isinstance(inner, nodes.Call) and inner.target is None and inner.name in self._components:
                self._call(inner)
        return Body(first, len(self._values), (), ())

    def _open(self, parameters: Iterable[nodes.Parameter]) -> tuple[int, tuple[int, ...]]:
        first, self._scope, self._returned = len(self._values), Scope(self._top), []
        for position, parameter in enumerate(parameters):
            self._scope.declare(parameter.name, self._add("parameter", parameter.name, parameter, position=position))
        return first, tuple(range(first, len(self._values)))

    def _add(self, kind: ValueKind, name: str, node: Node, *inputs: int, position: int = WHOLE) -> int:
        self._values.append(Value(kind, name, inputs, node.start, node.end, self._scope.block, position))
        return len(self._values) - 1

    def _either(self, choices: Iterable[int], node: Node) -> int:
        distinct = list(dict.fromkeys(choices)) or [UNSET]
        return distinct[0] if len(distinct) == 1 else self._add("either", "", node, *distinct)

    # Statements. Each gives its value, which is the result of a closure or a function that ends with it.

    def _statements(self, statements: Iterable[Node]) -> int:
        last = UNSET
        for statement in statements:
            last = self._statement(statement)
        return last

    def _statement(self, node: Node) -> int:
        match node:
            case nodes.Assignment():
                return self._assignment(node)
            case nodes.If():
                self._add("unknown", "", node.condition, self._expression(node.condition))
                return self._branches(node, node.then.statements, node.otherwise.statements if node.otherwise else ())
            case nodes.Jump():
                value = self._expression(node.value) if node.value else UNSET
                self._returned += [value] * (node.keyword == "return")
                self._scope.has_left = node.keyword in ("return", "throw")
                return UNSET
            case nodes.Labeled():
                return self._statement(node.statement)
            case nodes.Loop() | nodes.Switch() | nodes.Try() | nodes.Block():
                return self._in_any_order(node)
            case nodes.Opaque():
                return self._opaque(node)
            case nodes.Include() | nodes.Import() | nodes.Component() | nodes.Function() | nodes.TypeDefinition():
                return UNSET
        value = self._expression(node)
        if isinstance(node, nodes.Call) and node.target is None and node.name in _STOPS:
            self._scope.has_left = True
            return UNSET
        return value

    def _assignment(self, node: nodes.Assignment) -> int:
        if node.value is None:  # `def x`, or a typed `emit` that only names its variable
            name = node.target.name if isinstance(node.target, nodes.Name) else ""
            return self._scope.assigned.setdefault(name, self._scope.get(name) or UNSET)
        value = self._expression(node.value)
        if node.operator != "=":
            value = self._add("binary", node.operator[:-1], node, self._expression(node.target), value)
        match node.target:
            case nodes.Name(name=name) if node.declares:
                self._scope.declare(name, value)
            case nodes.Name(name=name):
                self._scope.assigned[name] = value
            case nodes.ListLiteral(items=targets):
                names = (target.name for target in targets if isinstance(target, nodes.Name | nodes.Parameter))
                self._scope.assigned |= dict.fromkeys(names, self._add("unknown", "", node, value))
            case _:
                self._forget(node.target, value)
        return value

    def _forget(self, changed: Node, *causes: int) -> None:
        """Something inside a variable was changed."""
        while isinstance(changed, nodes.Property | nodes.Index):
            changed = changed.target
        old = self._scope.get(changed.name) if isinstance(changed, nodes.Name) else None
        unknown = self._add("unknown", "", changed, old or UNSET, *causes)
        if old is not None and isinstance(changed, nodes.Name):
            self._scope.assigned[changed.name] = unknown

    def _branches(self, node: Node, *branches: Sequence[Node]) -> int:
        """Exactly one of them runs."""
        outer, results, scopes = self._scope, [], []
        for statements in branches:
            scopes.append(self._enter())
            results.append(self._statements(statements))
            self._scope = outer
        going_on = [scope for scope in scopes if not scope.has_left]
        outer.has_left |= not going_on
        for name in dict.fromkeys(name for scope in going_on for name in scope.changes()):
            values = (outer.get(name) if name in scope.local else scope.get(name) for scope in going_on)
            outer.assigned[name] = self._either((value or UNSET for value in values), node)
        return self._either(results, node)

    def _enter(self) -> Scope:
        self._blocks += 1
        self._scope = Scope(self._scope, self._blocks)
        return self._scope

    def _leave_maybe_run(self, node: Node) -> None:
        """Ends a block that may run any number of times, at any time."""
        inner = self._scope
        assert inner.parent
        self._scope = inner.parent
        for name in inner.changes():
            old = self._scope.get(name) or UNSET
            self._scope.assigned[name] = self._add("unknown", "", node, old, inner.assigned[name])

    def _in_any_order(self, node: Node) -> int:
        """The parts of a loop, a `switch` or a `try`."""
        self._enter()
        for inner in nodes.walk(node) if isinstance(node, nodes.Loop) else ():
            if isinstance(inner, nodes.Assignment):
                self._forget(inner.target)
        results = []
        for part in nodes.children(node):
            if isinstance(part, nodes.Parameter):
                self._scope.declare(part.name, self._add("unknown", "", part))
            elif isinstance(part, nodes.Block):
                self._enter()
                results.append(self._statements(part.statements))
                self._leave_maybe_run(part)
            else:
                is_part = isinstance(part, nodes.Case | nodes.Catch)
                results.append(self._in_any_order(part) if is_part else self._statement(part))
        self._leave_maybe_run(node)
        return self._add("unknown", "", node, *results)

    def _opaque(self, node: nodes.Opaque) -> int:
        variables = {name: value for name in node.names if (value := self._scope.get(name)) is not None}
        unknown = self._add("unknown", "", node, *variables.values())
        self._scope.assigned |= dict.fromkeys(variables, unknown)
        self.unread[unknown] = node.names
        return unknown

    # Expressions

    def _expression(self, node: Node) -> int:
        match node:
            case nodes.Name():
                return self._name(node)
            case nodes.Constant():
                return self._add("constant", spelled(node.value), node)
            case nodes.Call():
                return self._method(node, self._expression(node.target)) if node.target else self._call(node)
            case nodes.Property():
                return self._property(node)
            case nodes.Group() | nodes.TypeOperation(operator="as", type="Path" | "String"):
                return self._expression(nodes.children(node)[0])
            case nodes.Ternary():
                self._add("unknown", "", node.condition, self._expression(node.condition))
                return self._branches(node, [node.then], [node.otherwise])
            case nodes.Binary():
                return self._binary(node)
            case nodes.Closure():
                return self._closure(node, "", ())
            case nodes.Entry(key=nodes.Constant(value=key)):
                return self._add("entry", str(key), node, self._expression(node.value))
            case nodes.Index(indexes=(nodes.Constant(value=int(position)),)) if 0 <= position < 1000:
                return self._add("index", "", node, self._expression(node.target), position=position)
            case nodes.Assignment() | nodes.Opaque():
                return self._statement(node)
        name = node.operator if isinstance(node, nodes.Unary | nodes.TypeOperation) else ""
        return self._add(_KINDS.get(type(node), "unknown"), name, node, *map(self._expression, nodes.children(node)))

    def _name(self, node: nodes.Name) -> int:
        if (value := self._scope.get(node.name)) is not None:
            return value
        return self._add("component" if node.name in self._components else "global", node.name, node)

    def _property(self, node: nodes.Property) -> int:
        target = self._expression(node.target)
        choices = [self._values[choice] for choice in self.flow.choices(target)] if node.name == "out" else []
        if not any(choice.kind == "component" for choice in choices):
            return self._add("property" if node.operator != "*." else "unknown", node.name, node, target)
        outputs = [
            self._add("outputs", choice.name, node, self._scope.get(f"{choice.name}()") or UNSET)
            if choice.kind == "component"
            else self._add("unknown", "", node)
            for choice in choices
            if choice[:2] != ("constant", "null")
        ]
        either = self._either(outputs, node)
        if len(outputs) > 1:  # it was decided where the variable's branches met
            self._values[either] = self._values[either]._replace(block=self._values[target].block)
        return either

    def _binary(self, node: nodes.Binary) -> int:
        if node.operator == "|":
            is_call = isinstance(node.left, nodes.Name) and self._is_component(node.left.name)
            source = self._pipe(node.left, ()) if is_call else self._expression(node.left)
            return self._pipe(node.right, (source,))
        left = self._expression(node.left)
        if node.operator in ("?:", "&&", "||"):
            right = self._branches(node, [node.right], [])
            if node.operator == "?:":
                return self._either([left, right], node)
        else:
            right = self._expression(node.right)
        if node.operator == "<<":
            self._forget(node.left, right)
        return self._add("binary", node.operator, node, left, right)

    def _pipe(self, node: Node, given: tuple[int, ...]) -> int:
        """One stage of `a | P | map { ... }`."""
        match node:
            case nodes.Group():
                return self._pipe(node.inner, given)
            case nodes.Binary(operator="&"):
                return self._add("binary", "&", node, self._pipe(node.left, given), self._pipe(node.right, given))
            case nodes.Name() if self._scope.get(node.name) is None:
                return self._pipe(nodes.Call(node.start, node.end, None, node.name, (), node.start, None), given)
            case nodes.Call(target=None):
                is_call = self._is_component(node.name) or not given
                return self._call(node, given, is_piped=True) if is_call else self._method(node, given[0])
        return self._add("binary", "|", node, *given, self._expression(node))

    def _is_component(self, name: str) -> bool:
        return name in self._components and self._scope.get(name) is None

    def _call(self, node: nodes.Call, given: tuple[int, ...] = (), is_piped: bool = False) -> int:
        inputs = [*given, *map(self._expression, node.arguments)]
        if (variable := self._scope.get(node.name)) is not None:
            return self._add("method", "call", node, variable, *inputs)
        call = self._add("call", node.name, node, *inputs)
        has_closure_after = bool(node.brackets and node.brackets[1] < node.end)
        if is_piped or has_closure_after:
            self.irregular.add(call)
        if self._may_delegate:
            self.delegated.add(call)
        if node.name in self._components:
            earlier = self._scope.get(f"{node.name}()")
            if earlier and self._values[earlier].kind == "call":
                self.repeated.add(call)
            self._scope.assigned[f"{node.name}()"] = call
        return call

    def _method(self, node: nodes.Call, receiver: int) -> int:
        match node:
            case nodes.Call(name="set" | "tap", arguments=(nodes.Closure(body=body),)):
                names = [name.name for name in body if isinstance(name, nodes.Name)]
                is_plain = node.name == "tap" or len(names) == 1
                value = receiver if is_plain else self._add("unknown", "", node, receiver)
                self._scope.assigned |= dict.fromkeys(names, value)
                return value
        inputs = [receiver]
        for argument in node.arguments:
            if isinstance(argument, nodes.Closure):
                inputs.append(self._closure(argument, node.name, inputs))
            else:
                inputs.append(self._expression(argument))
        if node.name in CHANGES_RECEIVER and node.target:
            self._forget(node.target, *inputs[1:])
        return self._add("method" if node.operator != "*." else "unknown", node.name, node, *inputs)

    def _closure(self, node: nodes.Closure, method: str, given: Sequence[int]) -> int:
        """`given` are the method's receiver and the arguments before the closure."""
        outer = self._returned, self._may_delegate
        self._returned, self._may_delegate = [], self._may_delegate or method not in _GIVES_ITEMS
        self._enter()
        names = ["it"] if node.parameters is None else [parameter.name for parameter in node.parameters]
        for position, name in enumerate(names):
            if method == "merge" and len(names) == len(given):
                value = self._add("item", name, node, given[position])
            elif method in _GIVES_ITEMS:
                value = self._add("item", name, node, given[0], position=position if names[1:] else WHOLE)
            else:
                value = self._add("unknown", "", node)
            self._scope.declare(name, value)
        if method in ("branch", "multiMap"):
            results = self._labeled(node, given[0] if method == "branch" else None)
        else:
            results = [self._statements(node.body), *self._returned]
        self._leave_maybe_run(node)
        self._returned, self._may_delegate = outer
        return self._add("closure", ",".join(names), node, *results, position=len(names))

    def _labeled(self, node: nodes.Closure, branched: int | None) -> list[int]:
        """In `branch`, a label has a condition, and passes the item on unless more follows."""
        results: dict[str, int] = {}
        labels: list[str] = []
        for statement in node.body:
            if is_labeled := isinstance(statement, nodes.Labeled):
                labels, self._returned = [], []
            while isinstance(statement, nodes.Labeled):
                labels.append(statement.label)
                statement = statement.statement
            value = self._statement(statement)
            if is_labeled and branched is not None:
                value = self._add("item", "", statement, branched)
            results |= dict.fromkeys(labels, self._either([*self._returned, value], statement))
        return [self._add("labeled", label, node, value) for label, value in results.items()]


_KINDS: dict[type, ValueKind] = {
    nodes.Template: "text",
    nodes.ListLiteral: "list",
    nodes.MapLiteral: "map",
    nodes.Entry: "entry",
    nodes.Index: "index",
}


def spelled(constant: str | int | float | bool | None) -> str:
    if isinstance(constant, str):
        return f"'{constant[:200]}'"
    return "null" if constant is None else str(constant).lower()
