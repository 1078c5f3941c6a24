"""JSON files that people also edit: errors name the line, and a rewrite keeps the layout."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from nfsolve.base.errors import InputError
from nfsolve.text.files import Text, refuse_merge_markers
from nfsolve.text.lines import line_at

_COLON = re.compile(r"\s*:")


def parse_object(
    content: str, where: str, pairs: Callable[[list[tuple[str, Any]]], dict[str, Any]] | None = None
) -> dict[str, Any]:
    refuse_merge_markers(content, where)
    try:
        data = json.loads(content, object_pairs_hook=pairs or partial(_reject_conflicting_keys, content, where))
    except json.JSONDecodeError as error:
        position, cause = _describe_error(error)
        raise InputError(f"{where}:{line_at(content, position)}: not valid JSON: {cause}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{where}:1: nested too deeply, or holds a number that is too long") from None
    if not isinstance(data, dict):
        raise InputError(f"{where}:1: expected a JSON object")
    return data


def _describe_error(error: json.JSONDecodeError) -> tuple[int, str]:
    """Its position, and its cause in plain words for the mistakes that people make by hand."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not before and not rest:
        return error.pos, "the file is empty"
    for position in (len(before) - 1, error.pos):  # Python 3.13 stops at the comma, earlier ones at the bracket
        if re.match(r",\s*[]}]", error.doc[position:]):
            return position, "a comma after the last item"
    if "escape" in error.msg and not error.doc.isascii():
        return error.pos, "a backslash that starts no escape; if there is none, save the file as UTF-8"
    mistakes = {
        ("//", "/*", "#"): "JSON has no comments",
        ("```",): "a Markdown code fence; delete the ``` lines",
        ("'", "\u201c", "\u201d"): 'strings need plain double quotes (")',
        ("\xa0",): "a no-break space, where JSON needs a plain one",
    }
    return error.pos, next((cause for starts, cause in mistakes.items() if rest.startswith(starts)), error.msg)


def _reject_conflicting_keys(content: str, where: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A careless merge leaves a key twice, and the parser would silently keep the last."""
    data = dict(pairs)
    if len(data) == len(pairs):
        return data
    for key, value in pairs:
        if data[key] != value:
            raise InputError(f"{where}:{key_line(content, key)}: {key[:80]!r} is given twice, with different values")
    return data


def repeated_key(pairs: list[tuple[str, Any]]) -> str | None:
    """The first key that an object gives for a second time, whatever its values."""
    seen = set()
    for key, _ in pairs:
        if key in seen:
            return key
        seen.add(key)
    return None


def key_line(content: str, *keys: str) -> int:
    """The line of the last key, looking for each after the one before."""
    position = 0
    for key in keys:
        # A pattern for each key would have to be compiled, which costs far more than the search.
        quoted = json.dumps(key, ensure_ascii=False)
        found = content.find(quoted, position)
        while found >= 0 and not _COLON.match(content, found + len(quoted)):
            found = content.find(quoted, found + 1)
        position = max(position, found)
    return line_at(content, position)


def rewrite_json(original: Text, data: object) -> bytes:
    """The data in the original's encoding, indentation and line endings, with short lists on one line if it did so."""
    indent = re.search(r"[\r\n]([ \t]+)\S", original.content)
    content = json.dumps(data, indent=indent[1] if indent else 2, ensure_ascii=False)
    # A character that the file does not hold was escaped there, and its encoding may have no room for it.
    content = re.sub(r"[^\0-\x7f]", lambda c: c[0] if c[0] in original.content else json.dumps(c[0])[1:-1], content)
    if re.search(r'\[ *"', original.content):
        content = re.sub(r'^(.*)\[\n((?:\s*".*",?\n)+)\s*\]', _on_one_line, content, flags=re.MULTILINE)
    if not original.content or original.content.endswith(("\n", "\r")):
        content += "\n"
    return original.encode(content.replace("\n", original.newline))


def _on_one_line(match: re.Match[str]) -> str:
    """As Prettier does, which nf-core pipelines run with a width of 120."""
    line = f"{match[1]}[{' '.join(item.strip() for item in match[2].splitlines())}]"
    comma = "," if match.string.startswith(",", match.end()) else ""
    return line if len(line + comma) <= 120 else match[0]
