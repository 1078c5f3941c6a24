"""A pipeline's files as git stores them, where `core.autocrlf` or `.gitattributes` has it convert line ends.

Git's rules are applied here, since having git convert a file would also run the filters that the repository names.
"""

import os
import posixpath
import re
from functools import cached_property
from pathlib import Path

from nfsolve.formats.folders import Files, with_unix_line_endings
from nfsolve.pipeline.ignored import ask_git, ignored_among

_NOT_TEXT = rb"\0|\r(?!\n)"
_UNPRINTABLE = bytes({*range(32), 127} - set(b"\b\t\n\f\r\x1b"))


class LineEnds:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._rules: dict[str, str] = {}  # by path: "text", "auto", or nothing

    def as_stored(self, folder: str, files: Files) -> Files:
        """The files need not exist yet. Git is asked only if one of them has a CRLF."""
        paths = {posixpath.join(folder, name): name for name, file in files.items() if b"\r\n" in file.content}
        if unknown := [path for path in paths if path not in self._rules]:
            self._ask(unknown if self._rules else list({*unknown, *self._in_index}))
        converted = {name: files[name] for path, name in paths.items() if self._converts(path, files[name].content)}
        return files | with_unix_line_endings(converted)

    def _converts(self, path: str, content: bytes) -> bool:
        if self._rules[path] != "auto":
            return self._rules[path] == "text"
        # Git leaves alone a file that was committed with CRLF.
        return self._in_index.get(path) not in ("i/crlf", "i/mixed") and _is_text(content)

    def _ask(self, paths: list[str]) -> None:
        given = os.fsencode("".join(f"{path}\0" for path in paths))
        values = ask_git(self._root, "check-attr", "-z", "--stdin", "text", "crlf", "eol", given=given)[2::3]
        self._rules |= dict.fromkeys(paths, "")
        if len(values) == 3 * len(paths):
            self._rules |= zip(paths, map(self._rule, values[::3], values[1::3], values[2::3]), strict=True)
            untracked = [path for path in paths if self._rules[path] and path not in self._in_index]
            self._rules |= dict.fromkeys(ignored_among(self._root, untracked), "")

    def _rule(self, text: str, crlf: str, eol: str) -> str:
        value = crlf if text == "unspecified" else text
        if value in ("unset", "auto"):
            return "auto" if value == "auto" else ""
        if value in ("set", "input") or eol in ("lf", "crlf"):
            return "text"
        return "auto" if self._is_automatic else ""

    @cached_property
    def _is_automatic(self) -> bool:
        if ask_git(self._root, "config", "-z", "--get", "core.autocrlf") == ["input"]:
            return True
        return ask_git(self._root, "config", "-z", "--type=bool", "--get", "core.autocrlf") == ["true"]

    @cached_property
    def _in_index(self) -> dict[str, str]:
        """The line ends of each tracked file of a module."""
        rows = ask_git(self._root, "ls-files", "-z", "--eol", "--", "modules", "subworkflows", "*/modules/*")
        return {row.partition("\t")[2]: row.split()[0] for row in rows}


def _is_text(content: bytes) -> bool:
    printable = len(content.translate(None, _UNPRINTABLE))
    return not re.search(_NOT_TEXT, content) and printable >> 7 >= len(content) - printable
