"""Reads operators, by Groovy's precedence."""

from nfsolve.language.cursor import MAX_HEIGHT, UnknownSyntaxError
from nfsolve.language.nodes import Assignment, Binary, Constant, Node, Ternary, TypeOperation, Unary
from nfsolve.language.operands import OperandReader
from nfsolve.language.type_names import PRIMITIVES

_LOOSEST_FIRST = (
    "= += -= *= /= %= **= &= |= ^= <<= >>= >>>= ?=",
    "? ?:",
    "||",
    "&&",
    "|",
    "^",
    "&",
    "=~ ==~",
    "== != <=> === !==",
    "< <= > >= in !in as instanceof !instanceof",
    "<< >> >>> .. ..<",
    "+ -",
    "* / %",
    "**",
)
LEVELS = {operator: level for level, row in enumerate(_LOOSEST_FIRST, 1) for operator in row.split()}

_ASSIGNMENT, _CONDITION, _POWER = LEVELS["="], LEVELS["?"], LEVELS["**"]
# How tightly each binds what follows it: `-a ** b` is `-(a ** b)`, but `!a ** b` is `(!a) ** b`.
_PREFIXES = {"!": _POWER + 1, "~": _POWER + 1, "+": _POWER, "-": _POWER, "++": _POWER, "--": _POWER, "*": _CONDITION}
_ENDS_AN_ITEM = frozenset((",", ":", ")", "]"))
_WORD_OPERATORS = ("in", "as", "instanceof")
# At the start of a line these begin a statement. Any other operator continues the one above.
STARTS_A_LINE = ("+", "-", "in")


class ExpressionReader(OperandReader):
    def expression(self, level: int = 0) -> Node:
        """With the operators of this level and those that bind more tightly."""
        kind, text, start, end = self.tokens[self.index]
        if kind == "string" and self.kinds[self.index + 1] in _ENDS_AN_ITEM:  # most of a frozen block
            self.index += 1
            return Constant(start, end, text)
        outer_reach = self.reach
        self.reach = self.depth = self.depth + 2  # the node, and an Entry or a Closure around it
        if self.depth > MAX_HEIGHT:
            raise UnknownSyntaxError
        node = self._prefixed() if kind in _PREFIXES or (kind == "(" and self._is_cast()) else self.operand()
        while self.reach <= MAX_HEIGHT:
            operator = self.kinds[self.index]
            if operator == "name":
                operator = self.tokens[self.index][1]
            own = LEVELS.get(operator, -1)
            if own < level or (operator in STARTS_A_LINE and self.index in self.breaks):
                self.depth -= 2
                self.reach = max(self.reach, outer_reach)
                return node
            self.index += 1
            node = self._operation(node, operator, own)
            self.reach += 1
        raise UnknownSyntaxError

    def starts_argument(self, index: int) -> bool:
        """Whether a value starts here, on the same line, that cannot be a continuation of the one before."""
        kind = self.kinds[index]
        if kind == "name":
            return not self.ends_statement(index) and self.tokens[index][1] not in _WORD_OPERATORS
        return kind in ("string", "template", "number", "!", "~") and index not in self.breaks

    def _operation(self, left: Node, operator: str, level: int) -> Node:
        if operator in ("as", "instanceof", "!instanceof"):
            name = self.type_name()
            if self.kinds[self.index] == "?" and self.end == self.start and not self.starts_argument(self.index + 1):
                name += "?" * (operator == "as" and self.accept("?"))
            return TypeOperation(left.start, self.end, operator, left, name)
        if operator == "?" and self.accept(":"):
            operator = "?:"
        if operator == "?":
            then = self.expression()
            self.expect(":")
            otherwise = self.expression()
            return Ternary(left.start, otherwise.end, left, then, otherwise)
        right = self.expression(level if level <= _CONDITION else level + 1)
        if level == _ASSIGNMENT:
            return Assignment(left.start, right.end, left, operator, right)
        return Binary(left.start, right.end, operator, left, right)

    def _prefixed(self) -> Node:
        kind, _, start, _ = self.tokens[self.index]
        self.index += 1
        if kind != "(":
            operand = self.expression(_PREFIXES[kind])
            return Unary(start, operand.end, kind, operand)
        name = self.type_name()
        self.index += 1
        operand = self.expression(_POWER + 1)
        return TypeOperation(start, operand.end, "as", operand, name)

    def _is_cast(self) -> bool:
        first, closing = self.index + 1, self.partners[self.index]
        if self.end_of_type(first) != closing or not self.is_class(first, closing):
            return False
        following = ("(", "[", "-", "+") if self.word(first) in PRIMITIVES else ("(", "[")
        on_same_line = closing + 1 not in self.breaks
        return self.starts_argument(closing + 1) or (on_same_line and self.kinds[closing + 1] in following)
