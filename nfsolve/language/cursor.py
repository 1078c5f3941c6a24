"""A position among a file's tokens, with its brackets paired and its limits kept."""

from collections.abc import Iterable
from itertools import islice

from nfsolve.base.errors import InputError
from nfsolve.language.tokens import MAX_NESTING, Token, error_at

MAX_TOKENS = 1_000_000  # an entry of the frozen block has about 20
MAX_HEIGHT = 140  # of a tree, so that neither the parser nor a recursive reader of its trees runs out of stack

_CLOSERS = {"{": "}", "[": "]", "(": ")"}
_LAYOUT = frozenset(("newline", "comment", *_CLOSERS, *_CLOSERS.values()))
_LOOKAHEAD = 4


class UnknownSyntaxError(Exception):
    """The statement that is being read becomes opaque."""


class BracketError(InputError):
    """A bracket has no partner."""


class Cursor:
    """Comments and line ends are not among the tokens. `breaks` tells which tokens begin a line."""

    def __init__(self, content: str, where: str) -> None:
        self.content = content
        self.where = where
        self.tokens: list[Token] = []
        self.kinds: list[str] = []
        self.breaks: set[int] = set()  # none directly inside round or square brackets, where Groovy ignores them
        self.partners: dict[int, int] = {}  # for each opening bracket, the closing one
        self.index = 0
        self.depth = 0  # at least the level of the node that is being read
        self.reach = 0  # at least the level of the deepest node in the expression so far
        self._allowance = MAX_TOKENS

    def take(self, stream: Iterable[Token]) -> list[Token]:
        """All its tokens, if the limit has room for them."""
        found = list(islice(stream, self._allowance + 1))
        self.spend(len(found))
        return found

    def load(self, taken: list[Token]) -> int:
        """Adds tokens after those that are there, and gives the index of the first."""
        found, breaks = self.tokens, self.breaks
        first = len(found)
        opened: list[int] = []
        in_braces = True
        try:
            for token in taken:
                kind = token[0]
                if kind not in _LAYOUT:
                    found.append(token)
                elif kind == "newline":
                    if in_braces:
                        breaks.add(len(found))
                elif kind != "comment":
                    in_braces = self._pair(opened, token)
                    found.append(token)
            if opened:
                raise self._never_closed(opened[-1])
        finally:
            found += [("end", "", len(self.content), len(self.content))] * _LOOKAHEAD
            self.kinds += [token[0] for token in found[first:]]
        return first

    def spend(self, tokens: int) -> None:
        self._allowance -= tokens
        if self._allowance < 0:
            raise InputError(f"{self.where}: more than the limit of {MAX_TOKENS:,} words and symbols")

    def _pair(self, opened: list[int], token: Token) -> bool:
        """Gives whether a line end after this bracket can end a statement."""
        kind = token[0]
        if kind in _CLOSERS:
            if len(opened) >= MAX_NESTING:
                raise error_at(self.content, self.where, token[2], f"nested deeper than the limit of {MAX_NESTING}")
            opened.append(len(self.tokens))
            return kind == "{"
        if not opened:
            raise self._bracket_error(token, "closes nothing")
        opening = opened.pop()
        if _CLOSERS[self.tokens[opening][0]] != kind:
            raise self._never_closed(opening)
        self.partners[opening] = len(self.tokens)
        return not opened or self.tokens[opened[-1]][0] == "{"

    def _never_closed(self, index: int) -> BracketError:
        return self._bracket_error(self.tokens[index], "is never closed")

    def _bracket_error(self, token: Token, fault: str) -> BracketError:
        return BracketError(*error_at(self.content, self.where, token[2], f"this {token[0]} {fault}").args)

    @property
    def start(self) -> int:
        """Of the next token."""
        return self.tokens[self.index][2]

    @property
    def end(self) -> int:
        """Of the last token that was taken."""
        return self.tokens[self.index - 1][3]

    def word(self, index: int) -> str:
        """Empty if the token is not a name."""
        token = self.tokens[index]
        return token[1] if token[0] == "name" else ""

    def accept(self, kind: str) -> bool:
        if self.kinds[self.index] != kind:
            return False
        self.index += 1
        return True

    def accept_word(self, word: str) -> bool:
        if self.word(self.index) != word:
            return False
        self.index += 1
        return True

    def expect(self, kind: str) -> Token:
        token = self.tokens[self.index]
        if token[0] != kind:
            raise UnknownSyntaxError
        self.index += 1
        return token

    def ends_statement(self, index: int) -> bool:
        return index in self.breaks or self.kinds[index] in (";", "}", "end") or self.word(index) == "else"

    def after(self, index: int) -> int:
        """The index after a token, or after its partner if it opens a bracket."""
        return self.partners.get(index, index) + 1
