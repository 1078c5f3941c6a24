"""The `include` statements of a Nextflow script."""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.language.tokens import Token, tokens
from nfsolve.text.files import line_at

_INCLUDE_WORD = re.compile(r"include\b")
# Most scripts open with comments and includes of this form, which are read without making tokens.
_PLAIN_INCLUDE = re.compile(
    r"(?:\s|//[^\r\n]*+|/\*.*?\*/)*+(include)\s*\{[\w\s;]*+\}\s*from\s*'([^'\\\r\n]*+)'(?=[ \t]*[\r\n])", re.DOTALL
)
_FROM_FOLDER = re.compile(r"\$(?:\{ *)?(projectDir|baseDir|moduleDir)(?: *\})?/([^$]*)")


class Include(NamedTuple):
    source: str
    line: int
    kind: str  # file, project (a file, from the project's folder), module, plugin, or computed

    def target(self, script: str) -> str:
        """The path that a file include names, given that of its script. Both are from the project's folder."""
        folder = "" if self.kind == "project" else posixpath.dirname(script)
        return posixpath.normpath(posixpath.join(folder, self.source))


def find_includes(content: str, where: str) -> list[Include]:
    found = []
    line, counted_to = 1, 0
    line_end = "\n" if "\n" in content else "\r"
    for start, source in _statements(content, where):
        line += content.count(line_end, counted_to, start)
        counted_to = start
        found.append(classify_source(source, line))
    return found


def _statements(content: str, where: str) -> Iterator[tuple[int, Token]]:
    """Where each include starts, and its source."""
    position = 0
    while plain := _PLAIN_INCLUDE.match(content, position):
        yield plain.start(1), ("string", plain[2], *plain.span(2))
        position = plain.end()
    # Includes stand at the top, and scanning the rest of a long script would be most of the work.
    last = max((match.start() for match in _INCLUDE_WORD.finditer(content, position)), default=-1)
    if last < 0:
        return
    stream = (token for token in tokens(content, where, position) if token[0] not in ("comment", "newline"))
    previous = ""
    for kind, text, start, _ in stream:
        if start > last:
            break
        is_keyword = kind == "name" and text == "include" and previous != "."
        if is_keyword and (source := _source(stream, content, where, start)):
            yield start, source
        previous = kind


def local_path(template: str) -> tuple[str, bool] | None:
    """The path in a string such as "${projectDir}/x", and whether it starts from the project's folder."""
    match = _FROM_FOLDER.fullmatch(template)
    return (match[2], match[1] != "moduleDir") if match else None


def _source(stream: Iterator[Token], content: str, where: str, start: int) -> Token | None:
    """What follows `include { ... } from`, or None if `include` was just a word."""
    if next(stream, ("",))[0] != "{":
        return None
    for kind, *_ in stream:
        if kind == "}":
            break
    keyword, source = next(stream, None), next(stream, None)
    if not keyword or keyword[:2] != ("name", "from") or not source:
        raise InputError(f"{where}:{line_at(content, start)}: expected include {{ NAME }} from 'source'")
    return source


def classify_source(token: Token, line: int) -> Include:
    kind, source, *_ = token
    if kind == "template" and (local := local_path(source)):
        return Include(local[0], line, "project" if local[1] else "file")
    if kind != "string":
        return Include(source, line, "computed")
    if source.startswith(("/", "./", "../")) or source in (".", ".."):
        return Include(source, line, "file")
    return Include(source, line, "plugin" if source.startswith("plugin/") else "module")
