"""What the `include` statements of a script name.

`find_includes` is a quick path over the parser's tokens. Every command needs the includes of every script, and they
must be found even in a script whose brackets do not close. `included_by` gives the same answer from a tree.
"""

import posixpath
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from nfsolve.language import nodes
from nfsolve.language.tokens import Token, error_at, tokens
from nfsolve.text.lines import count_line_ends

_INCLUDE_WORD = re.compile(r"include\b")
# Most scripts open with comments and includes of this form, which are read without making tokens.
_PLAIN_INCLUDE = re.compile(
    r"(?:\s|//[^\r\n]*+|/\*.*?\*/)*+(include)\s*\{([\w\s;]*+)\}\s*from\s*'([^'\\\r\n]*+)'(?=[ \t]*[\r\n])", re.DOTALL
)
_FROM_FOLDER = re.compile(r"\$(?:\{ *)?(projectDir|baseDir|moduleDir)(?: *\})?/([^$]*)")

_PARTS_OF_A_PIPELINE = ("workflow", "params")  # as in `include { workflow as X }`


class Include(NamedTuple):
    source: str
    line: int
    kind: str  # file, project (a file, from the project's folder), module, pipeline, plugin, or computed

    def target(self, script: str) -> str:
        """The path that a file include names, given that of its script. Both are from the project's folder."""
        folder = "" if self.kind == "project" else posixpath.dirname(script)
        return posixpath.normpath(posixpath.join(folder, self.source))


def find_includes(content: str, where: str) -> list[Include]:
    found = []
    line, counted_to = 1, 0
    for start, words, source in _statements(content, where):
        line += count_line_ends(content, counted_to, start)
        counted_to = start
        found.append(classify_source(source, line, [name for name, following in pairwise(words) if following == "as"]))
    return found


def included_by(node: nodes.Include, content: str, line: int) -> Include:
    source = next(tokens(content, "", node.source.start))
    return classify_source(source, line, [item.name for item in node.items if item.alias != item.name])


def _statements(content: str, where: str) -> Iterator[tuple[int, list[str], Token]]:
    """Where each include starts, the words in its braces, and its source."""
    position = 0
    while plain := _PLAIN_INCLUDE.match(content, position):
        yield plain.start(1), plain[2].replace(";", " ").split(), ("string", plain[3], *plain.span(3))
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
        is_keyword = kind == "name" and text == "include" and not previous.endswith(".")
        if is_keyword and (rest := _rest(stream, content, where, start)):
            yield start, *rest
        previous = kind


def local_path(template: str) -> tuple[str, bool] | None:
    """The path in a string such as "${projectDir}/x", and whether it starts from the project's folder."""
    match = _FROM_FOLDER.fullmatch(template)
    return (match[2], match[1] != "moduleDir") if match else None


def _rest(stream: Iterator[Token], content: str, where: str, start: int) -> tuple[list[str], Token] | None:
    """The words and the source in `{ ... } from source`, or None if `include` was just a word."""
    if next(stream, ("",))[0] != "{":
        return None
    words = [token[1] for token in takewhile(lambda token: token[0] != "}", stream)]
    keyword, source = next(stream, None), next(stream, None)
    if not keyword or keyword[:2] != ("name", "from") or not source:
        raise error_at(content, where, start, "expected include { NAME } from 'source'")
    return words, source


def classify_source(token: Token, line: int, renamed: Iterable[str] = ()) -> Include:
    """`renamed` has each name that stands before an `as`."""
    kind, source, *_ = token
    if kind == "template" and (local := local_path(source)):
        return Include(local[0], line, "project" if local[1] else "file")
    if kind != "string":
        return Include(source, line, "computed")
    if source.startswith(("/", "./", "../")) or source in (".", ".."):
        return Include(source, line, "file")
    if source.startswith("plugin/"):
        return Include(source, line, "plugin")
    return Include(source, line, "pipeline" if any(name in _PARTS_OF_A_PIPELINE for name in renamed) else "module")
