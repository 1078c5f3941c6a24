"""Reads what stands between operators: a literal or a name, with the properties, calls and indexes that follow it."""

from abc import abstractmethod

from nfsolve.language.cursor import UnknownSyntaxError
from nfsolve.language.nodes import (
    Call,
    Constant,
    Entry,
    Group,
    Index,
    ListLiteral,
    MapLiteral,
    Name,
    New,
    Node,
    Opaque,
    Property,
    Template,
    Unary,
)
from nfsolve.language.strings import StringReader
from nfsolve.text.lines import count_line_ends

RESERVED = frozenset((
    "assert", "break", "case", "catch", "continue", "def", "do", "else", "finally", "for", "if", "import", "instanceof",
    "return", "switch", "throw", "try", "while",
))  # fmt: skip
DOTS = frozenset((".", "?.", "*.", ".&", ".@", "::"))

_CONSTANTS = {"true": True, "false": False, "null": None}
_SUFFIXES = DOTS | {"(", "{", "[", "?", "++", "--"}


class OperandReader(StringReader):
    @abstractmethod
    def expression(self, level: int = 0) -> Node: ...

    def operand(self) -> Node:
        node = self.primary()
        while (kind := self.kinds[self.index]) in _SUFFIXES:
            if kind in DOTS:
                node = self._member(node)
            elif kind == "{":
                if not _takes_closure(node):
                    break
                node = self._call(node)
            elif self.index in self.breaks or (kind == "?" and not self._is_safe_index()):
                break
            elif kind == "(":
                node = self._call(node)
            elif kind in ("[", "?"):
                self.index += 1 + (kind == "?")
                indexes = self.items("]")
                node = Index(node.start, self.end, node, indexes)
            else:
                self.index += 1
                node = Unary(node.start, self.end, kind, node)
            self.reach += 1
        return node

    def primary(self) -> Node:
        token = kind, text, start, end = self.tokens[self.index]
        if kind == "{":
            return self.closure()
        self.index += 1
        if kind == "name" and text not in RESERVED:
            if text in _CONSTANTS:
                return Constant(start, end, _CONSTANTS[text])
            return self._new(start) if text == "new" else Name(start, end, text)
        if kind == "string":
            return Constant(start, end, text)
        if kind == "template":
            return self.template(token)
        if kind == "number":
            return _number(start, end, text)
        if kind == "[":
            return self._list_or_map(start)
        if kind == "(":
            inner = self.expression()
            return Group(start, self.expect(")")[3], inner)
        if kind == ".":
            _, digits, _, end = self.expect("number")
            return _number(start, end, f"0.{digits}")
        raise UnknownSyntaxError

    def items(self, closer: str) -> tuple[Node, ...]:
        """Up to and with the closing bracket."""
        found = []
        while not self.accept(closer):
            found.append(self.item())
            if not self.accept(",") and self.kinds[self.index] != closer and not self._forgot_comma(closer):
                raise UnknownSyntaxError
        return tuple(found)

    def _forgot_comma(self, closer: str) -> bool:
        """Nextflow never reads `modules.config`, so nothing has told its editor of a list that lacks one."""
        return closer == "]" and count_line_ends(self.content, self.end, self.start) > 0

    def item(self) -> Node:
        """An argument, or a member of a list or a map."""
        kind, text, start, end = self.tokens[self.index]
        key: Node
        if kind in ("name", "*") and self.kinds[self.index + 1] == ":":
            key = Constant(start, end, text) if kind == "name" else Name(start, end, text)
            self.index += 1
        else:
            key = self.expression()
        if not self.accept(":"):
            return key
        value = self.expression()
        return Entry(start, value.end, key, value)

    def _list_or_map(self, start: int) -> Node:
        if self.accept(":"):
            return MapLiteral(start, self.expect("]")[3], ())
        items = self.items("]")
        entries = tuple([item for item in items if type(item) is Entry])
        if entries and len(entries) == len(items):
            return MapLiteral(start, self.end, entries)
        return ListLiteral(start, self.end, items)

    def _new(self, start: int) -> New:
        name = self.type_name()
        if self.kinds[self.index] not in ("(", "["):
            raise UnknownSyntaxError
        self.index += 1
        arguments = self.items(")" if self.kinds[self.index - 1] == "(" else "]")
        return New(start, self.end, name, arguments)

    def _member(self, target: Node) -> Node:
        operator = self.kinds[self.index]
        self.index += 1
        kind, text, _, end = self.tokens[self.index]
        if kind in ("name", "string"):
            self.index += 1
            return Property(target.start, end, target, text, operator)
        if kind not in ("template", "("):
            raise UnknownSyntaxError
        key = self.key()  # `a."$b"` means `a["$b"]`
        return Index(target.start, key.end, target, (key,))

    def key(self) -> Node:
        """A string or round brackets, with nothing that follows them."""
        self.depth += 1
        key = self.primary()
        self.depth -= 1
        return key

    def _call(self, callee: Node) -> Call:
        brackets = None
        arguments: tuple[Node, ...] = ()
        if self.kinds[self.index] == "(":
            opening = self.start
            self.index += 1
            arguments = self.items(")")
            brackets = opening, self.end
        closures = []
        while self.kinds[self.index] == "{":
            closures.append(self.closure())
        return self.call_of(callee, (*arguments, *closures), brackets)

    def call_of(self, callee: Node, arguments: tuple[Node, ...], brackets: tuple[int, int] | None) -> Call:
        """The call ends with the last token that was taken."""
        start, end = callee.start, self.end
        if type(callee) is Name:
            return Call(start, end, None, callee.name, arguments, start, brackets)
        if type(callee) is Property:
            name_start = callee.end - len(callee.name) - (self.content[callee.end - 1] in "'\"")
            return Call(start, end, callee.target, callee.name, arguments, name_start, brackets, callee.operator)
        if type(callee) is Constant and isinstance(callee.value, str):
            return Call(start, end, None, callee.value, arguments, start, brackets)
        return Call(start, end, callee, "call", arguments, callee.end, brackets)

    def _is_safe_index(self) -> bool:
        """`a?[0]`, and not `a?[0]:[1]`."""
        index = self.index
        touches = self.end == self.start and self.tokens[index + 1][2] == self.start + 1
        return touches and self.kinds[index + 1] == "[" and self.kinds[self.after(index + 1)] != ":"


def _takes_closure(node: Node) -> bool:
    return isinstance(node, Name | Property | Template | Index) or (type(node) is Constant and type(node.value) is str)


def _number(start: int, end: int, text: str) -> Constant | Opaque:
    """A version without its quotes, such as 1.2.3, is opaque by itself, so that a message can point at it."""
    digits = text.replace("_", "").lower()
    whole = digits.rstrip("lgi")
    try:
        if digits.startswith(("0x", "0b")):
            return Constant(start, end, int(whole[:100], 0))
        return Constant(start, end, int(whole) if whole.isdigit() else float(digits.rstrip("gdf")))
    except ValueError:
        return Opaque(start, end, ())
