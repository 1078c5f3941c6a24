"""Splits Nextflow scripts and config into tokens, so that comments and strings are never taken for code."""

import re
from collections.abc import Iterator
from functools import cache
from typing import TypeAlias

from nfsolve.base.errors import InputError
from nfsolve.text.files import merge_conflict
from nfsolve.text.lines import line_at

MAX_NESTING = 100

# Kind, text, start, end. The kind is name, number, string, template (a string with `$`), comment, newline,
# or the symbol itself. A string's text is its value. A plain tuple, because large files have many.
Token: TypeAlias = tuple[str, str, int, int]

_PATTERN = r"""(?:[^\S\r\n]|\ufeff|\\(?:\r\n?|\n))*+(?:
        (?P<name>[^\W\d][\w$]*+|\$(?!/)[\w$]*+)
      | (?P<newline>\r\n?|\n)
      | (?P<string>'(?!'')[^'\\\r\n]*+')
      | (?P<opening>'''|\"\"\"|['"]|\$/|/(?![/*]))
      | (?P<number>\d\w*+(?:\.\d\w*+)*+(?:(?<=\d[eE])[-+]\d\w*+)?)
      | (?P<comment>(?://|\A\#!)[^\r\n]*+|/\*.*?\*/)
      | (?P<broken>/\*|(?<![^\r\n])(?:<{7}|={7}|>{7})(?!\S))
      | (?P<symbol>OPERATORS.)
    )"""
_OPERATORS = r"""[(){}\[\],] | \.\.[.<]? | \.[&@] | [?*]\. | \?: | :: | -> | <=> | ==[~=]? | =~ | !==?
    | !in(?:stanceof)?\b(?=\s) | && | \|\| | \+\+ | -- | (?:<<|>>>?|\*\*|[-+*%&|^<>])=? | \?= |"""
# Each matches a string's text up to its end or the next `${` that needs the tokenizer.
_BODIES = {
    "'": r"(?:[^'\\\r\n]++|\\\r\n|\\.)*+",
    "'''": r"(?:[^'\\]++|\\.|'(?!''))*+",
    '"': r'(?:[^"\\$\r\n]++|\\\r\n|\\.|\$(?!\{)|\$\{[\w. ]*+\})*+',
    '"""': r'(?:[^"\\$]++|\\.|\$(?!\{)|\$\{[\w. ]*+\}|"(?!""))*+',
    "/": r"(?:[^/\\$]++|\\/?|\$(?!\{))*+",
    "$/": r"(?:[^/$]++|\$[$/]|\$(?!\{)|/(?!\$))*+",
}
_CLOSES_ON_ITS_LINE = re.compile(r"(?:\\/|[^/\r\n])*+/")
_ESCAPE = re.compile(r"\\(\r\n|u(?!0000|[dD][89a-fA-F])[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "s": " ", "\n": "", "\r": "", "\r\n": ""}
_HAS_CODE = {
    '"': r"(?:[^\\$]++|\\.)*+\$",
    '"""': r"(?:[^\\$]++|\\.)*+\$",
    "/": r".*?\$(?:\{|[^\W\d])",
    "$/": r"(?:[^$]++|\$(?:\$|(?!\{|[^\W\d])))*+\$",
}
_NO_STRING_FOLLOWS = {"name", "number", "string", "template", ")", "]", "}", ".", "\\"}
_KEYWORDS = {"return", "case", "in", "assert", "else"}


def tokens(content: str, where: str, position: int = 0, depth: int = 0) -> Iterator[Token]:
    previous_kind, previous_text = "newline", ""
    next_token = _pattern(_PATTERN, _OPERATORS).match
    while match := next_token(content, position):
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        text = match[kind]
        if kind == "symbol":
            kind = text
        elif kind == "string":
            text = text[1:-1]
        elif kind == "broken":
            if text == "/*":
                raise error_at(content, where, start, "this comment is never closed")
            raise merge_conflict(f"{where}:{line_at(content, start)}")
        elif kind == "opening":
            if text != "/" or _opens_string(content, position, previous_kind, previous_text):
                kind, text, position = _string(content, where, start, text, depth)
            elif content.startswith("=", position):
                kind, text, position = "/=", "/=", position + 1
            else:
                kind = "/"
        if kind != "comment":
            previous_kind, previous_text = kind, text
        yield kind, text, start, position


def code_tokens(content: str, where: str, brace: int, depth: int = 0) -> Iterator[Token]:
    """The tokens of a string's `${...}`, with both braces. They stop short if the text ends first."""
    open_braces = 0
    for token in tokens(content, where, brace, depth):
        yield token
        open_braces += (token[0] == "{") - (token[0] == "}")
        if not open_braces:
            return


def unescape(text: str, quote: str) -> str:
    if quote == "/":
        return text.replace("\\/", "/")
    if quote == "$/":
        return re.sub(r"\$([$/])", r"\1", text)
    return _ESCAPE.sub(_escaped_character, text) if "\\" in text else text


def error_at(content: str, where: str, position: int, message: str) -> InputError:
    return InputError(f"{where}:{line_at(content, position)}: {message}")


@cache
def _pattern(text: str, operators: str = "") -> re.Pattern[str]:
    """Compiled when first needed, since most runs meet few kinds of string."""
    return re.compile(text.replace("OPERATORS", operators), re.VERBOSE | re.DOTALL)


def _escaped_character(match: re.Match[str]) -> str:
    return chr(int(match[1][1:], 16)) if len(match[1]) == 5 else _ESCAPED.get(match[1], match[1])


def _opens_string(content: str, position: int, previous_kind: str, previous_text: str) -> bool:
    """Whether the slash before `position` does so. Otherwise it divides."""
    if previous_kind in _NO_STRING_FOLLOWS and not (previous_kind == "name" and previous_text in _KEYWORDS):
        return False
    if content[max(0, position - 20) : position - 1].rstrip(" \t").endswith(("++", "--")):
        return False
    # At the start of a line it may as well continue a division from the line above.
    return previous_kind != "newline" or _CLOSES_ON_ITS_LINE.match(content, position) is not None


def _string(content: str, where: str, start: int, quote: str, depth: int) -> tuple[str, str, int]:
    """Its kind, text and end."""
    if depth >= MAX_NESTING:
        raise error_at(content, where, start, f"strings are nested deeper than the limit of {MAX_NESTING}")
    position = start + len(quote)
    while match := _pattern(_BODIES[quote]).match(content, position):
        position = match.end()
        if content.startswith(quote[::-1], position):
            body, end = content[start + len(quote) : position], position + len(quote)
            if quote in _HAS_CODE and _pattern(_HAS_CODE[quote]).match(body):
                return "template", body, end
            return "string", unescape(body, quote), end
        if not content.startswith("${", position):
            break
        open_braces = 0
        for token in tokens(content, where, position + 1, depth + 1):
            open_braces += (token[0] == "{") - (token[0] == "}")
            if not open_braces:
                position = token[3]
                break
        else:
            break
    raise error_at(content, where, start, "this string is never closed")
