"""Reads the statements that Nextflow has from Groovy."""

from collections.abc import Callable

from nfsolve.language.blocks import BlockReader
from nfsolve.language.cursor import MAX_HEIGHT, UnknownSyntaxError
from nfsolve.language.nodes import (
    Assert,
    Assignment,
    Block,
    Call,
    Case,
    Catch,
    Function,
    If,
    Jump,
    Labeled,
    ListLiteral,
    Loop,
    Name,
    Node,
    Parameter,
    Property,
    Switch,
    Try,
)
from nfsolve.language.operands import RESERVED

_MODIFIERS = frozenset(("def", "final", "static", "private", "public", "protected"))


class StatementReader(BlockReader):
    def known_statement(self) -> Node:
        index = self.index
        kind, word, start, _ = self.tokens[index]
        if kind == "(" and self.kinds[self.after(index)] == "=":
            return self._unpacking(start, declares=False)
        if kind != "name":
            return self._command(self.expression())
        if read := _BY_KEYWORD.get(word):
            self.index += 1
            return read(self, start)
        if self.kinds[index + 1] == ":":
            self.index += 2
            labeled = self.body()
            inner = labeled if labeled.has_braces or not labeled.statements else labeled.statements[0]
            return Labeled(start, inner.end, word, inner)
        if word in _MODIFIERS or self._is_declaration(index):
            return self._declaration(start)
        return self._command(self.expression())

    def _command(self, node: Node) -> Node:
        """A call may go on without brackets: `path x, emit: y`, `path(x), emit: y` or `file x from y`."""
        if type(node) is Call and self.accept(","):
            arguments = node.arguments + self._bare_arguments()
            return node._replace(end=self.end, arguments=arguments)
        if not self.starts_argument(self.index):
            return node
        if type(node) is Assignment and isinstance(node.value, Name | Property):
            value = self._command(node.value)
            return node._replace(end=value.end, value=value)
        if not isinstance(node, Name | Property) and not (type(node) is Call and self.kinds[self.index - 1] == ")"):
            return node
        while self.starts_argument(self.index):
            if type(node) is Call:
                _, name, _, end = self.expect("name")
                node = Property(node.start, end, node, name)
            node = self.call_of(node, self._bare_arguments(), None)
            self.reach += 1
            if self.reach > MAX_HEIGHT:
                raise UnknownSyntaxError
        return node

    def _bare_arguments(self) -> tuple[Node, ...]:
        if self.index in self.breaks and self.kinds[self.index - 1] != ",":
            raise UnknownSyntaxError
        found = [self.item()]
        while self.accept(","):
            found.append(self.item())
        return tuple(found)

    def _is_declaration(self, index: int) -> bool:
        name = self.end_of_type(index)
        if self.kinds[name] != "name" or not self.starts_argument(name) or self.word(index) == "new":
            return False
        following = self.kinds[name + 1]
        if following == "=":
            return True
        if not self.is_class(index, name):
            return False
        return self.kinds[self.after(name + 1)] == "{" if following == "(" else self.ends_statement(name + 1)

    def _declaration(self, start: int) -> Node:
        while self.word(self.index) in _MODIFIERS:
            self.index += 1
        if self.kinds[self.index] == "(":
            return self._unpacking(start, declares=True)
        name = self.end_of_type(self.index)
        type_name = self.type_name() if name and self.kinds[name] == "name" and self.starts_argument(name) else ""
        if self.kinds[self.index + 1] == "(" and self.index + 1 not in self.breaks:
            return self._function(start)
        variables = [self.variable(start, type_name)]
        while self.accept(","):
            variables.append(self.variable(self.start, type_name))
        return variables[0] if len(variables) == 1 else Block(start, self.end, tuple(variables), has_braces=False)

    def variable(self, start: int, type_name: str = "") -> Assignment:
        """`a`, `a = b` or `a: Path = b`."""
        _, name, name_start, name_end = self.expect("name")
        if name in RESERVED:
            raise UnknownSyntaxError
        if self.accept(":"):
            type_name = self.type_name(may_be_null=True)
        value = self.expression() if self.accept("=") else None
        if isinstance(value, Name | Property):
            value = self._command(value)
        return Assignment(start, self.end, Name(name_start, name_end, name), "=", value, True, type_name)

    def _unpacking(self, start: int, declares: bool) -> Assignment:
        opening = self.expect("(")[2]
        names = []
        for parameter in self.parameters(")"):
            is_last = self.content.endswith(parameter.name, 0, parameter.end)
            name_start = parameter.end - len(parameter.name) if is_last else parameter.start
            names.append(Name(name_start, name_start + len(parameter.name), parameter.name))
        target = ListLiteral(opening, self.end, tuple(names))
        value = self.expression() if self.accept("=") else None
        return Assignment(start, self.end, target, "=", value, declares)

    def _function(self, start: int) -> Function:
        name = self.expect("string" if self.kinds[self.index] == "string" else "name")[1]
        self.expect("(")
        parameters = self.parameters(")")
        if self.accept("->") or self.accept(":") or self.accept_word("throws"):
            self.type_name(may_be_null=True)
        body = self.block()
        return Function(start, body.end, name, parameters, body)

    def _condition(self) -> Node:
        self.expect("(")
        condition = self.expression()
        self.expect(")")
        return condition

    def _if(self, start: int) -> If:
        condition, then = self._condition(), self.body()
        if self.kinds[self.index] == ";" and self.word(self.index + 1) == "else":
            self.index += 1
        otherwise = self.body() if self.accept_word("else") else None
        return If(start, self.end, condition, then, otherwise)

    def _while(self, start: int) -> Loop:
        condition, body = self._condition(), self.body()
        return Loop(start, body.end, (), (condition,), body)

    def _for(self, start: int) -> Loop:
        self.expect("(")
        closing = self.partners[self.index - 1]
        variables: tuple[Parameter, ...] = ()
        head = []
        if ";" in self.kinds[self.index : closing]:
            while self.index < closing:
                if not self.accept(";") and not self.accept(","):
                    declares = self.word(self.index) in _MODIFIERS or self._is_declaration(self.index)
                    head.append(self._counter() if declares else self.expression())
        else:
            variables = (self.parameter(colon_gives_type=False),)
            if not self.accept(":") and not self.accept_word("in"):
                raise UnknownSyntaxError
            head.append(self.expression())
        self.expect(")")
        body = self.body()
        return Loop(start, body.end, variables, tuple(head), body)

    def _counter(self) -> Assignment:
        start = self.start
        self.accept_word("def")
        return self.variable(start, self.type_name() if self._is_declaration(self.index) else "")

    def _switch(self, start: int) -> Switch:
        subject = self._condition()
        self.expect("{")
        self.depth += 1
        cases = []
        while self.has_statement():
            cases.append(self._case())
        return Switch(start, self.expect("}")[3], subject, tuple(cases))

    def _case(self) -> Case:
        _, keyword, start, _ = self.expect("name")
        if keyword not in ("case", "default"):
            raise UnknownSyntaxError
        value = self.expression() if keyword == "case" else None
        end = self.expect(":")[3]
        found = []
        while self.has_statement() and self.word(self.index) not in ("case", "default"):
            found.append(self.statement())
        span = (found[0].start, found[-1].end) if found else (end, end)
        return Case(start, span[1], value, Block(*span, tuple(found), has_braces=False))

    def _try(self, start: int) -> Try:
        self.depth += 1
        body = self.body()
        catches = []
        while (keyword := self.word(self.index)) in ("catch", "finally"):
            catch_start = self.expect("name")[2]
            variable = self._caught() if keyword == "catch" else None
            handler = self.body()
            catches.append(Catch(catch_start, handler.end, variable, handler))
        return Try(start, self.end, body, tuple(catches))

    def _caught(self) -> Parameter:
        """`(e)`, `(A | B e)` or `(e: A | B)`."""
        self.expect("(")
        closing = self.partners[self.index - 1]
        inside = self.tokens[self.index : closing]
        if not inside or any(token[0] not in ("name", ".", "|", ":") for token in inside):
            raise UnknownSyntaxError
        name, types = (inside[0], inside[2:]) if self.kinds[self.index + 1] == ":" else (inside[-1], inside[:-1])
        self.index = closing + 1
        return Parameter(inside[0][2], inside[-1][3], name[1], "".join(token[1] for token in types))

    def _jump(self, start: int) -> Jump:
        keyword = self.word(self.index - 1)
        value = None if self.ends_statement(self.index) else self._command(self.expression())
        return Jump(start, self.end, keyword, value)

    def _assert(self, start: int) -> Assert:
        condition = self.expression()
        message = self.expression() if self.accept(":") or self.accept(",") else None
        return Assert(start, self.end, condition, message)


_BY_KEYWORD: dict[str, Callable[[StatementReader, int], Node]] = {
    "if": StatementReader._if,
    "for": StatementReader._for,
    "while": StatementReader._while,
    "switch": StatementReader._switch,
    "try": StatementReader._try,
    "assert": StatementReader._assert,
    **dict.fromkeys(("return", "throw", "break", "continue"), StatementReader._jump),
}
