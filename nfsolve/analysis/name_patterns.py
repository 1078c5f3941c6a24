"""Java's regular expressions, as selectors use them.

Python's `re` can take for ever on a short pattern. This follows all positions in a name at once, so it never goes back.
"""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

_MAX_LENGTH = 20_000
_MAX_DEPTH = 20
_MAX_STEPS = 20_000  # for each name
_CLASS = r"\[\^?(?:[^\\\[\]&]|\\[dDwWsS\W])++\]|\\[dDwWsS]"
_TOKEN = re.compile(
    r"(?P<text>[\w:\s,/@=!-]+(?![*+?{])|[\w:\s,/@=!-]|\\[^\w])|(?P<open>\((?:\?(?:[:=!]|<[=!]|<\w+>))?)"
    rf"|(?P<set>\.|{_CLASS})|(?P<repeat>(?:[*+?]|\{{\d{{1,3}}(?:,\d{{0,3}})?\}})\??)|(?P<other>.)",
    re.DOTALL,
)


class _Part(NamedTuple):
    kind: str  # text, set, anchor, group or repeat
    text: str  # for a group, how it opens
    choices: "_Choices" = ()
    counts: tuple[int, int] = (1, 1)


_Choices: TypeAlias = tuple[tuple[_Part, ...], ...]


class _NotRead(Exception):
    """Java would refuse the pattern, or it has syntax that is not known here, or it takes too long."""


class NamePattern:
    def __init__(self, text: str) -> None:
        self._ignores_case = text.startswith("(?i)")
        self._choices: _Choices | None = None
        self._steps = 0
        try:
            if len(text) <= _MAX_LENGTH:
                self._choices = _read(_TOKEN.finditer(text.removeprefix("(?i)")), 0)
        except _NotRead:
            pass
        # A name that matches has one of these in it. That spares nearly all the work.
        self._words = _words(self._choices) if self._choices and not self._ignores_case else [""]

    def matches(self, name: str) -> bool | None:
        """The whole name. None if that is not known."""
        if self._choices is None:
            return None
        for word in self._words:
            if word in name:
                break
        else:
            return False
        self._steps = 0
        try:
            return len(name) in self._ends(self._choices, name, {0})
        except _NotRead:
            self._choices = None
            return None

    def likely_among(self, names: Collection[str]) -> Iterator[str]:
        """No other name matches."""
        return (name for word in self._words for name in names if word in name)

    def _ends(self, choices: _Choices, name: str, starts: set[int]) -> set[int]:
        ends: set[int] = set()
        for parts in choices:
            positions = starts
            for part in parts:
                self._steps += 1 + len(positions)
                if self._steps > _MAX_STEPS:
                    raise _NotRead
                if not (positions := self._after(part, name, positions)):
                    break
            ends |= positions
        return ends

    def _after(self, part: _Part, name: str, starts: set[int]) -> set[int]:
        kind, text, choices, _ = part
        if kind == "text":
            name, text = (name.lower(), text.lower()) if self._ignores_case else (name, text)
            return {start + len(text) for start in starts if name.startswith(text, start)}
        if kind == "set":
            one = re.compile(text, re.IGNORECASE if self._ignores_case else 0)
            return {start + 1 for start in starts if one.match(name, start)}
        if kind == "anchor":
            return starts & {0 if text == "^" else len(name)}
        if kind == "repeat":
            return self._repeated(part, name, starts)
        if text in ("(?=", "(?!"):
            return {start for start in starts if bool(self._ends(choices, name, {start})) == (text == "(?=")}
        if text in ("(?<=", "(?<!"):
            behind = self._ends(choices, name, set(range(len(name) + 1)))
            return starts & behind if text == "(?<=" else starts - behind
        return self._ends(choices, name, starts)

    def _repeated(self, part: _Part, name: str, starts: set[int]) -> set[int]:
        fewest, most = part.counts
        if part.choices[0][0][:2] == ("set", ".") and most == _MAX_LENGTH:
            return set(range(min(starts) + fewest, len(name) + 1))
        for _ in range(fewest):
            starts = starts and self._ends(part.choices, name, starts)
        ends = set(starts)
        for _ in range(most - fewest):
            if not (starts := starts and self._ends(part.choices, name, starts) - ends):
                break
            ends |= starts
        return ends


@lru_cache(maxsize=4096)
def name_pattern(text: str) -> NamePattern:
    return NamePattern(text)


def _read(tokens: Iterator[re.Match[str]], depth: int) -> _Choices:
    """Up to the bracket that closes a group, or to the end at depth 0."""
    choices: list[list[_Part]] = [[]]
    for token in tokens:
        kind, text, parts = token.lastgroup, token[0], choices[-1]
        if kind == "text":
            parts.append(_Part("text", text.removeprefix("\\") or text))
        elif kind == "set":
            parts.append(_Part("set", _checked(text)))
        elif kind == "open" and depth < _MAX_DEPTH:
            parts.append(_Part("group", text, _read(tokens, depth + 1)))
        elif kind == "repeat" and parts and parts[-1].kind != "repeat":
            parts[-1] = _Part("repeat", text, ((parts[-1],),), _counts(text))
        elif text in ("^", "$"):
            parts.append(_Part("anchor", text))
        elif text == "|":
            choices.append([])
        elif text == ")" and depth:
            return tuple(map(tuple, choices))
        else:
            raise _NotRead
    if depth:
        raise _NotRead
    return tuple(map(tuple, choices))


def _checked(characters: str) -> str:
    if any(pair in characters for pair in ("--", "||", "~~")):  # Python warns of these
        raise _NotRead
    try:
        return re.compile(characters).pattern
    except re.error:
        raise _NotRead from None


def _counts(repeat: str) -> tuple[int, int]:
    if repeat[0] != "{":
        return int(repeat[0] == "+"), 1 if repeat[0] == "?" else _MAX_LENGTH
    fewest, comma, most = repeat.strip("{}?").partition(",")
    return int(fewest), int(most or (_MAX_LENGTH if comma else fewest))


def _words(choices: _Choices) -> list[str]:
    words = []
    for parts in choices:
        options = [[part.text] for part in parts if part.kind == "text"]
        options += [_words(part.choices) for part in parts if part.kind == "group" and part.text in ("(", "(?:")]
        # The last part names the process, and the others the workflows that many processes share.
        words += next((option for option in reversed(options) if min(map(len, option)) > 2), [""])
    return words
