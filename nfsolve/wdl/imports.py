"""The symbolic imports in a package's `.wdl` files."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from nfsolve.text.files import read_text
from nfsolve.text.lines import line_at
from nfsolve.wdl.manifest import MANIFEST_NAMES, identifier

# Imports stand at the top level, so all else is stepped over: comments, strings, commands and braces.
_TOKEN = re.compile(
    r"""\#[^\r\n]*+ | <<<.*?(?:>>>|\Z) | "(?:[^"\\\r\n]|\\.)*+"? | '(?:[^'\\\r\n]|\\.)*+'?
      | [A-Za-z_][\w/-]*+ | [{}*]""",
    re.VERBOSE | re.DOTALL,
)
_BRACE = re.compile(r"[{}]")
_SKIPPED_FOLDERS = ("node_modules", "cromwell-executions", "work")


class WdlImport(NamedTuple):
    dependency: str  # with `_` for `-`
    where: str


def imports_below(root: Path) -> Iterator[WdlImport]:
    """Skips other packages that lie inside this one."""
    for parent, folders, files in os.walk(root):
        if parent != str(root) and any(name in files for name in MANIFEST_NAMES):
            folders.clear()
            continue
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in _SKIPPED_FOLDERS)
        for name in sorted(files):
            if name.endswith(".wdl"):
                where = os.path.relpath(os.path.join(parent, name), root)
                yield from find_imports(read_text(root / where, where).content, where)


def find_imports(content: str, where: str) -> Iterator[WdlImport]:
    statement: list[str] = []  # the words so far of an import
    start = 0
    for word, position in _top_level_words(content):
        if word == "import":
            statement, start = [word], position
        elif statement and word in ("*", "{", "from"):
            statement.append(word)
        elif statement:
            # The earlier proposal's `import task from package` names the package last.
            named_later = len(statement) == 1 and re.compile(r"\s+from\s").match(content, position + len(word))
            if named_later:
                continue
            if word[0] not in "\"'":
                yield WdlImport(identifier(word.partition("/")[0]), f"{where}:{line_at(content, start)}")
            statement = []


def _top_level_words(content: str) -> Iterator[tuple[str, int]]:
    depth = position = 0
    previous = ""
    while match := _TOKEN.search(content, position):
        word, position = match[0], match.end()
        if word[0] == "#":
            continue
        if word == "{" and previous == "command":
            position = _end_of_command(content, position)
        else:
            if not depth and word != "}":
                yield word, match.start()
            if word == "{":
                depth += 1
            elif word == "}" and depth:
                depth -= 1
        previous = word


def _end_of_command(content: str, position: int) -> int:
    """In shell text, `#` and quotes mean something else. Only braces count."""
    depth = 1
    for brace in _BRACE.finditer(content, position):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return brace.end()
    return len(content)
