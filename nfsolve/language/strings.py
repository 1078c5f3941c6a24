"""Reads strings with code in them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

from nfsolve.language.cursor import BracketError, UnknownSyntaxError
from nfsolve.language.nodes import Closure, Constant, Name, Node, Property, Template
from nfsolve.language.tokens import Token, code_tokens, unescape
from nfsolve.language.type_names import TypeReader

_WORD = r"[^\W\d]\w*+"
_PATH = rf"{_WORD}(?:\.{_WORD})*+"
# `$a.b`, `${a.b}`, or the brace of any other code. The first two are the most common, and need no tokens.
_CODE = rf"\$(?:({_PATH})|\{{(?!true\b|false\b|null\b)({_PATH})\}}|(\{{))"
_QUOTED = re.compile(rf"\\.|{_CODE}", re.DOTALL)
_SLASHY = {"/": _CODE, "$/": rf"\$\$|{_CODE}"}
_MAX_PATH = 8  # properties in `$a.b.c`
_CHARACTERS_PER_TOKEN = 16


class StringReader(TypeReader, ABC):
    @abstractmethod
    def closure(self) -> Closure: ...

    def template(self, token: Token) -> Template | Constant:
        _, body, start, end = token
        width = (end - start - len(body)) // 2
        quote, position = self.content[start : start + width], start + width
        parts: list[str | Node] = []
        for code_start, code_end, code in self._code_in(token):
            if position < code_start:
                parts.append(unescape(self.content[position:code_start], quote))
            parts.append(self._path(*code) if isinstance(code, tuple) else self._code(code))
            position = code_end
        rest = unescape(self.content[position : end - width], quote)
        if not parts:
            return Constant(start, end, rest)
        return Template(start, end, (*parts, rest) if rest else tuple(parts))

    def words_between(self, first: int, end: int) -> list[str]:
        """The names among these tokens, and in the code of their strings."""
        words = []
        waiting = self.tokens[first:end][::-1]
        while waiting:
            token = waiting.pop()
            if token[0] == "name":
                words.append(token[1])
            elif token[0] == "template":
                waiting += reversed([*self._tokens_in(token)])
        return words

    def _tokens_in(self, template: Token) -> Iterator[Token]:
        for start, end, code in self._code_in(template):
            if isinstance(code, tuple):
                yield from (("name", word, start, end) for word in code[1].split("."))
            else:
                yield from code

    def _code_in(self, token: Token) -> Iterator[tuple[int, int, tuple[int, str] | list[Token]]]:
        """The span of each piece of code, with the start and text of a plain path, or else its tokens."""
        _, body, start, end = token
        width = (end - start - len(body)) // 2
        quote, position = self.content[start : start + width], start + width
        search = (re.compile(_SLASHY[quote]) if quote in _SLASHY else _QUOTED).search
        while match := search(self.content, position, end - width):
            position = match.end()
            if match.lastindex == 3:
                code = self.take(code_tokens(self.content, self.where, position - 1))
                position = code[-1][3]
                # A string within a string is scanned once for each level, which the limit has to cover.
                self.spend((position - match.start()) // _CHARACTERS_PER_TOKEN)
                yield match.start(), position, code
            elif match.lastindex:
                self.spend(1 + match[0].count("."))
                yield match.start(), position, (match.start(match.lastindex), match[match.lastindex])

    def _path(self, start: int, text: str) -> Node:
        name, *properties = text.split(".")
        if len(properties) > _MAX_PATH:
            raise UnknownSyntaxError
        node: Node = Name(start, start + len(name), name)
        for name in properties:
            node = Property(start, node.end + 1 + len(name), node, name)
        self.reach = max(self.reach, self.depth + len(properties))
        return node

    def _code(self, code: list[Token]) -> Node:
        resume = self.index
        try:
            self.index = self.load(code)
        except BracketError:
            raise UnknownSyntaxError from None
        closure = self.closure()
        self.index = resume
        return closure.body[0] if closure.parameters is None and len(closure.body) == 1 else closure
