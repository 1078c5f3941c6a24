"""Expressions with some of their inputs known. Terms that read the same are the same object."""

import re
from collections.abc import Iterable
from typing import Literal, TypeAlias

TermKind: TypeAlias = Literal["constant", "list", "map", "no file", "symbol", "text", "choice", "operation"]

# A block that writes the file of versions is judged with the report of versions, and not as a part of the command.
_WRITES_VERSIONS = re.compile(r"cat\s*<<-?\s*(\w+)\s*>\s*versions\.yml.*?\1", re.DOTALL)
_SHELL_COMMENT = re.compile(r"^[ \t]*#(?!!).*$", re.MULTILINE)
_SPACE = re.compile(r"(?:\s|\\\r?\n)+")
# The methods that do not fail when these are empty.
_OF_ANY_VALUE = frozenset(("toString", "equals", "asBoolean", "each", "any", "every", "find", "findAll", "collect"))
_OF_LISTS = _OF_ANY_VALUE | {"toList", "withIndex", "eachWithIndex", "collectMany", "collate", "sum", "count", "add"}
_OF_TEXTS = _OF_ANY_VALUE | {"contains", "startsWith", "endsWith", "matches", "split", "tokenize", "length"}
_OF_TEXTS |= {"toLowerCase", "toUpperCase", "replace", "replaceAll", "replaceFirst", "strip"}


class Term:
    __slots__ = ("kind", "number", "parts", "value")

    def __init__(self, kind: TermKind, value: object, parts: tuple["Term", ...], number: int) -> None:
        self.kind = kind
        self.value = value
        self.parts = parts
        self.number = number

    @property
    def truth(self) -> bool | None:
        """As Groovy has it. None if it is not known."""
        if self.kind == "constant":
            return bool(self.value)
        if self.kind == "text":
            return any(part.kind == "constant" for part in self.parts) or None
        return bool(self.parts) if self.kind in ("list", "map", "no file") else None

    @property
    def is_empty_list(self) -> bool:
        return self.kind in ("list", "no file") and not self.parts

    def may_lack(self, member: str, is_method: bool) -> bool:
        """Whether it is an empty value, on which this member may fail, as `getExtension()` does without a file."""
        if self.truth is not False or self.kind == "map":
            return False
        if self.is_empty_list:
            return is_method and member not in _OF_LISTS
        return not is_method or member not in (_OF_TEXTS if self.value == "" else _OF_ANY_VALUE)


class Terms:
    """Makes terms, and works out what can be worked out."""

    def __init__(self) -> None:
        self._made: dict[tuple[object, ...], Term] = {}
        self._as_command: dict[Term, Term] = {}

    def make(self, kind: TermKind, value: object = "", *parts: Term) -> Term:
        key = kind, type(value), value, parts
        if key not in self._made:
            self._made[key] = Term(kind, value, parts, len(self._made))
        return self._made[key]

    def constant(self, value: object) -> Term:
        return self.make("constant", value)

    def text(self, parts: Iterable[Term]) -> Term:
        joined: list[Term] = []
        for part in (inner for given in parts for inner in (given.parts if given.kind == "text" else [given])):
            written = _written(part)
            if written is None:
                joined.append(part)
            elif joined and joined[-1].kind == "constant":
                joined[-1] = self.constant(f"{joined[-1].value}{written}")
            elif written:
                joined.append(self.constant(written))
        if all(part.kind == "constant" for part in joined):
            return joined[0] if joined else self.constant("")
        return self.make("text", "", *joined)

    def choice(self, condition: Term, then: Term, otherwise: Term) -> Term:
        if condition.truth is not None or then is otherwise:
            return otherwise if condition.truth is False else then
        if condition.kind == "operation" and condition.value == "!":
            return self.choice(condition.parts[0], otherwise, then)
        return self.make("choice", "", condition, then, otherwise)

    def negation(self, term: Term) -> Term:
        return self.make("operation", "!", term) if term.truth is None else self.constant(not term.truth)

    def binary(self, operator: str, left: Term, right: Term) -> Term:
        if operator in ("&&", "||"):
            decides = operator == "||"
            if decides in (left.truth, right.truth):
                return self.constant(decides)
            if left.truth is not None or right.truth is not None:
                return right if left.truth is not None else left
        if operator in ("==", "!=") and _is_literal(left) and _is_literal(right):
            return self.constant((left is right) == (operator == "=="))
        if operator == "in" and right.kind == "list" and all(map(_is_literal, (left, *right.parts))):
            return self.constant(left in right.parts)
        if operator == "+" and (left.kind == "text" or (left.kind == "constant" and isinstance(left.value, str))):
            return self.text([left, right])
        return self.make("operation", operator, left, right)

    def member(self, name: str, target: Term, arguments: tuple[Term, ...] | None, is_safe: bool) -> Term:
        """A method or, without arguments, a property."""
        is_null = target is self.constant(None)
        if (is_null and is_safe) or (target.kind == "map" and not target.parts and arguments is None):
            return self.constant(None)
        if name == "contains" and arguments and target.kind == "list":
            return self.binary("in", arguments[0], target)
        if target.is_empty_list or target is self.constant(""):
            known = {"isEmpty": True, "size": 0, "join": "", "trim": ""}
            if name in known and arguments is not None:
                return self.constant(known[name])
            if name in ("collect", "findAll", "flatten", "sort", "unique") and target.is_empty_list:
                return self.make("list")
        return self.make("operation", f".{name}{'' if arguments is None else '()'}", target, *arguments or ())

    def as_command(self, term: Term) -> Term:
        """The same for two commands that differ only in white space and comments."""
        if term not in self._as_command:
            if term.kind == "choice":
                found = self.choice(term.parts[0], *map(self.as_command, term.parts[1:]))
            elif term.kind in ("text", "constant", "no file"):
                inner = (part if part.kind == "constant" else self.as_command(part) for part in term.parts)
                text = "".join(map(_written_or_numbered, inner if term.parts else [term]))
                found = self.constant(_SPACE.sub(" ", _SHELL_COMMENT.sub("", _WRITES_VERSIONS.sub("", text))).strip())
            else:
                found = term
            self._as_command[term] = found
        return self._as_command[term]


def _is_literal(term: Term) -> bool:
    return term.kind == "constant" or (term.kind in ("list", "map") and not term.parts)


def _written_or_numbered(term: Term) -> str:
    written = _written(term)
    return f"\0{term.number}\0" if written is None else written


def _written(term: Term) -> str | None:
    """What it puts into a string, if that is known."""
    if term.kind == "constant" and isinstance(term.value, bool | None):
        return {True: "true", False: "false", None: "null"}[term.value]
    if term.kind == "constant":
        return str(term.value)
    return "" if term.kind == "no file" else None
