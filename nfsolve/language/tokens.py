"""Splits Nextflow scripts and config into tokens, so that comments and strings are never taken for code."""

import re
from collections.abc import Iterator
from typing import TypeAlias

from nfsolve.base.errors import InputError
from nfsolve.text.files import line_at, merge_conflict

MAX_NESTING = 100

# Kind, text, start, end. The kind is name, number, string, template (a string with `$`), comment, newline,
# or the symbol itself. A string's text is its value. A plain tuple, because large files have many.
Token: TypeAlias = tuple[str, str, int, int]

_TOKEN = re.compile(
    r"""(?:[^\S\r\n]|\ufeff|\\\r?\n)*+(?:
        (?P<newline>\r\n?|\n)
      | (?P<string>'(?!'')[^'\\\r\n]*+')
      | (?P<opening>'''|\"\"\"|['"]|\$/|/(?![/*]))
      | (?P<name>[^\W\d][\w$]*+|\$[\w$]*+)
      | (?P<number>\d\w*+(?:\.\d\w*+)*+)
      | (?P<comment>(?://|\A\#!)[^\r\n]*+|/\*.*?\*/)
      | (?P<broken>/\*|(?<![^\r\n])(?:<{7}|={7}|>{7})(?!\S))
      | (?P<symbol>.)
    )""",
    re.VERBOSE | re.DOTALL,
)
# Each matches a string's text up to its end or the next `${`.
_BODIES = {
    "'": re.compile(r"(?:[^'\\\r\n]|\\\r\n|\\.)*+", re.DOTALL),
    "'''": re.compile(r"(?:[^'\\]|\\.|'(?!''))*+", re.DOTALL),
    '"': re.compile(r'(?:[^"\\$\r\n]|\\\r\n|\\.|\$(?!\{))*+', re.DOTALL),
    '"""': re.compile(r'(?:[^"\\$]|\\.|\$(?!\{)|"(?!""))*+', re.DOTALL),
}
_SLASHY = re.compile(r"(?:\\/|\$\{[^{}\r\n]*+\}|[^/])*+/")
_ESCAPE = re.compile(r"\\(\r\n|.)", re.DOTALL)
_UNESCAPED_DOLLAR = re.compile(r"(?:[^\\$]|\\.)*+\$", re.DOTALL)
_NO_STRING_FOLLOWS = {"name", "number", "string", "template", ")", "]", "}", ".", "\\"}
_KEYWORDS = {"return", "case", "in", "assert", "else"}


def tokens(content: str, where: str, position: int = 0, depth: int = 0) -> Iterator[Token]:
    def fail(at: int, message: str) -> InputError:
        return InputError(f"{where}:{line_at(content, at)}: {message}")

    previous = ("newline", "")
    next_token = _TOKEN.match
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
                raise fail(start, "this comment is never closed")
            raise merge_conflict(f"{where}:{line_at(content, start)}")
        elif text == "/":
            end = _end_of_slashy(content, position, *previous)
            if end is None:
                raise fail(start, "this string is never closed")
            if end:
                kind, text, position = "string", content[position : end - 1], end
            else:
                kind = "/"
        elif kind == "opening":
            if depth >= MAX_NESTING:
                raise fail(start, f"strings are nested deeper than the limit of {MAX_NESTING}")
            end = _end_of_string(content, where, position, text, depth)
            if not end:
                raise fail(start, "this string is never closed")
            body = content[position : end - len(text)]
            if text[0] == '"' and _UNESCAPED_DOLLAR.match(body):
                kind, text, position = "template", body, end
            else:
                kind, text, position = "string", _ESCAPE.sub(r"\1", body), end
        if kind != "comment":
            previous = kind, text
        yield kind, text, start, position


def _end_of_slashy(content: str, position: int, previous_kind: str, previous_text: str) -> int | None:
    """Zero if this slash divides, and None if it opens a string that has no end."""
    if previous_kind in _NO_STRING_FOLLOWS and not (previous_kind == "name" and previous_text in _KEYWORDS):
        return 0
    if content[max(0, position - 20) : position - 1].rstrip(" \t").endswith(("++", "--")):
        return 0
    match = _SLASHY.match(content, position)
    # At the start of a line it may as well continue a division from the line above.
    if previous_kind == "newline" and (not match or "\n" in match[0] or "\r" in match[0]):
        return 0
    return match and match.end()


def _end_of_string(content: str, where: str, position: int, quote: str, depth: int) -> int:
    """Zero if it has none."""
    if quote == "$/":
        end = content.find("/$", position)
        return end + 2 if end >= 0 else 0
    while body := _BODIES[quote].match(content, position):
        position = body.end()
        if content.startswith(quote, position):
            return position + len(quote)
        if not content.startswith("${", position):
            break
        open_braces = 0
        for kind, _, _, end in tokens(content, where, position + 1, depth + 1):
            if kind == "{":
                open_braces += 1
            elif kind == "}":
                open_braces -= 1
            if not open_braces:
                position = end
                break
        else:
            break
    return 0
