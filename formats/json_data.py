"""JSON files that people also edit: errors name the line, and a rewrite keeps the layout."""

import json
import re
from collections.abc import Callable
from typing import Any

from nfsolve.formats.text import Text, line_at, refuse_merge_markers
from nfsolve.solver.errors import InputError


def parse_object(
    content: str, where: str, pairs: Callable[[list[tuple[str, Any]]], dict[str, Any]] | None = None
) -> dict[str, Any]:
    refuse_merge_markers(content, where)
    try:
        data = json.loads(content, object_pairs_hook=pairs)
    except json.JSONDecodeError as error:
        raise InputError(f"{where}:{line_at(content, error.pos)}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{where}:1: nested too deeply, or holds a number that is too long") from None
    if not isinstance(data, dict):
        raise InputError(f"{where}:1: expected a JSON object")
    return data


def key_line(content: str, *keys: str) -> int:
    """The line of the last key, looking for each after the one before."""
    position = 0
    for key in keys:
        if match := re.compile(re.escape(json.dumps(key, ensure_ascii=False)) + r"\s*:").search(content, position):
            position = match.start()
    return line_at(content, position)


def rewritten(original: Text, data: object) -> bytes:
    """The data in the original's encoding, indentation and line endings, with short lists on one line if it did so."""
    indent = re.search(r"[\r\n]([ \t]+)\S", original.content)
    escaped = original.content.isascii() or original.encoding == "latin-1"
    content = json.dumps(data, indent=indent[1] if indent else 2, ensure_ascii=escaped)
    if re.search(r'\[ *"', original.content):
        content = re.sub(r'^(.*)\[\n((?:\s*".*",?\n)+)\s*\]', _on_one_line, content, flags=re.MULTILINE)
    if not original.content or original.content.endswith(("\n", "\r")):
        content += "\n"
    return original.encode(content.replace("\n", original.newline))


def _on_one_line(match: re.Match[str]) -> str:
    """As Prettier does, which nf-core pipelines run with a width of 120."""
    line = f"{match[1]}[{' '.join(item.strip() for item in match[2].splitlines())}]"
    comma = match.string.startswith(",", match.end())
    return line if len(line) + comma <= 120 else match[0]
