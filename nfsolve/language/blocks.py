"""Reads runs of statements, closures and parameters, and steps over a statement that is not known."""

from abc import abstractmethod
from collections.abc import Callable

from nfsolve.language.cursor import MAX_HEIGHT, UnknownSyntaxError
from nfsolve.language.expressions import LEVELS, STARTS_A_LINE, ExpressionReader
from nfsolve.language.nodes import Assignment, Block, Call, Closure, Node, Opaque, Parameter
from nfsolve.language.operands import DOTS

_IN_PARAMETERS = frozenset(
    ("name", ",", ":", "=", ".", "...", "<", ">", ">>", "?", "[", "(", "-", "string", "template", "number")
)
_JOINS_LINES = frozenset((*LEVELS, *DOTS, ",", ":"))


class BlockReader(ExpressionReader):
    @abstractmethod
    def known_statement(self) -> Node: ...

    def statement(self, read: Callable[[], Node] | None = None) -> Node:
        """Never fails. No token is read twice, since an opaque statement is only stepped over."""
        first, depth, reach = self.index, self.depth, self.reach
        self.reach = self.depth = depth + 2  # the statement, and a Block or a Section within it
        try:
            if self.depth > MAX_HEIGHT:
                raise UnknownSyntaxError
            node = read() if read else self.known_statement()
            if not self.ends_statement(self.index) and not self._ends_with_block(node):
                raise UnknownSyntaxError
        except UnknownSyntaxError:
            self.index, self.reach = self._end_of_statement(first), depth + 1
            node = Opaque(self.tokens[first][2], self.end, tuple(self.words_between(first, self.index)))
        self.depth, self.reach = depth, max(self.reach, reach)
        return node

    def has_statement(self) -> bool:
        while (kind := self.kinds[self.index]) == ";":
            self.index += 1
        return kind != "}" and kind != "end"

    def statements(self, read: Callable[[], Node] | None = None) -> tuple[Node, ...]:
        found = []
        while self.has_statement():
            found.append(self.statement(read))
        return tuple(found)

    def block(self, read: Callable[[], Node] | None = None) -> Block:
        start = self.expect("{")[2]
        statements = self.statements(read)
        return Block(start, self.expect("}")[3], statements)

    def body(self) -> Block:
        """Of a branch or a loop."""
        kind, _, start, end = self.tokens[self.index]
        if kind == "{":
            return self.block()
        if self.accept(";"):
            return Block(start, end, (), has_braces=False)
        if kind in ("}", "end"):
            raise UnknownSyntaxError
        only = self.statement()
        return Block(only.start, only.end, (only,), has_braces=False)

    def closure(self) -> Closure:
        start = self.expect("{")[2]
        parameters = self.parameters("->") if self._has_arrow() else None
        body = self.statements()
        return Closure(start, self.expect("}")[3], parameters, body)

    def parameters(self, closer: str) -> tuple[Parameter, ...]:
        """Up to and with the closer."""
        found = []
        while not self.accept(closer):
            found.append(self.parameter())
            if not self.accept(",") and self.kinds[self.index] != closer:
                raise UnknownSyntaxError
        return tuple(found)

    def parameter(self, colon_gives_type: bool = True) -> Parameter:
        """`a`, `String a` or `a: String`, each with or without a default."""
        start, type_name = self.start, ""
        self.accept_word("final")
        self.accept_word("def")
        end = self.end_of_type(self.index)
        if end and end not in self.breaks and self.kinds[end] in ("name", "...") and self.word(end) != "in":
            type_name = self.type_name()
        name = self.expect("name")[1]
        if colon_gives_type and self.accept(":"):
            type_name = self.type_name(may_be_null=True)
        default = self.expression() if self.accept("=") else None
        return Parameter(start, self.end, name, type_name, default)

    def _has_arrow(self) -> bool:
        kinds, first = self.kinds, self.index
        index = first
        while kinds[index] in _IN_PARAMETERS:
            if index in self.breaks and index > first and "," not in (kinds[index - 1], kinds[index]):
                return False
            index = self.after(index)
        return kinds[index] == "->"

    def _ends_with_block(self, node: Node) -> bool:
        """As in `a { } b { }`, where the next statement may follow on the same line."""
        is_value = isinstance(node, Assignment) or (isinstance(node, Call) and node.target is not None)
        return self.kinds[self.index - 1] == "}" and not is_value

    def _end_of_statement(self, first: int) -> int:
        kinds, is_branch = self.kinds, self.word(first) == "if"
        earlier, last, index = first, first, self.after(first)
        while kinds[index] not in ("}", "end"):
            if self.word(index + (kinds[index] == ";")) == "else":
                if not is_branch:
                    break
            elif kinds[index] == ";" or (index in self.breaks and not self._continues(earlier, last, index)):
                break
            earlier, last, index = last, index, self.after(index)
        return index

    def _continues(self, earlier: int, last: int, index: int) -> bool:
        """Whether the line that starts at `index` belongs to the one above, which ends with the other two."""
        kind, before = self.kinds[index], self.kinds[last]
        if kind == "name" and self.kinds[index + 1] == ":" and before not in (",", "?"):
            return False  # a label
        if before == "(" and self.word(earlier) in ("if", "for", "while"):
            return self.kinds[earlier - 1] != "}"  # or it is the end of `do { } while (...)`
        if before in _JOINS_LINES or self.word(last) == "else" or self.word(index) in ("catch", "finally"):
            return True
        return kind == "{" or (kind in _JOINS_LINES and kind not in STARTS_A_LINE)
