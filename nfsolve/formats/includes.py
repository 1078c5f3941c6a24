"""The `include` statements of a Nextflow script."""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.groovy import Token, tokens

_INCLUDE_WORD = re.compile(r"include\b")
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
    # Includes stand at the top, and scanning the rest of a long script would be most of the work.
    last = max((match.start() for match in _INCLUDE_WORD.finditer(content)), default=-1)
    if last < 0:
        return []
    found = []
    stream = (token for token in tokens(content, where) if token[0] not in ("comment", "newline"))
    previous = ""
    line, counted_to = 1, 0
    line_end = "\n" if "\n" in content else "\r"
    for kind, text, start, _ in stream:
        if start > last:
            break
        if kind == "name" and text == "include" and previous != ".":
            line += content.count(line_end, counted_to, start)
            counted_to = start
            if source := _source(stream, f"{where}:{line}"):
                found.append(classify_source(source, line))
        previous = kind
    return found


def local_path(template: str) -> tuple[str, bool] | None:
    """The path in a string such as "${projectDir}/x", and whether it starts from the project's folder."""
    match = _FROM_FOLDER.fullmatch(template)
    return (match[2], match[1] != "moduleDir") if match else None


def _source(stream: Iterator[Token], where: str) -> Token | None:
    """What follows `include { ... } from`, or None if `include` was just a word."""
    if next(stream, ("",))[0] != "{":
        return None
    for kind, *_ in stream:
        if kind == "}":
            break
    keyword, source = next(stream, None), next(stream, None)
    if not keyword or keyword[:2] != ("name", "from") or not source:
        raise InputError(f"{where}: expected include {{ NAME }} from 'source'")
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
