"""The fields of a manifest that solving does not need, but that WDL engines check."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple


class Fault(NamedTuple):
    key: str
    message: str


def is_licence(text: str) -> bool:
    """Whether it is an SPDX expression."""
    from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

    # `packaging` does not know references to another SPDX document.
    own_references = re.sub(r"(?<![^\s(])DocumentRef-[A-Za-z0-9.-]+:(?=LicenseRef-)", "", text)
    try:
        canonicalize_license_expression(own_references)
    except (InvalidLicenseExpression, RecursionError):
        return False
    return True


def field_faults(fields: Mapping[str, Any]) -> Iterator[Fault]:
    if fields.get("entrypoint") is not None and not _is_inner_path(fields["entrypoint"]):
        yield Fault("entrypoint", "`entrypoint` must be a path inside the module")
    if fields.get("readme", False) is not False and not _is_inner_path(fields["readme"]):
        yield Fault("readme", "`readme` must be a path inside the module, or false")
    patterns = fields.get("exclude", [])
    if not isinstance(patterns, list) or not all(map(_is_inner_path, patterns)):
        yield Fault("exclude", "`exclude` must be a list of patterns for paths inside the module")
    tools = fields.get("tools", [])
    if not isinstance(tools, list) or not all(isinstance(tool, dict) for tool in tools):
        yield Fault("tools", "`tools` must be a list of objects")
        return
    for number, tool in enumerate(tools, 1):
        name = repr(tool["name"][:80]) if isinstance(tool.get("name"), str) else number
        yield from (Fault("tools", f"tool {name} in `tools`: {message}") for message in _tool_faults(tool))


def _tool_faults(tool: Mapping[str, Any]) -> Iterator[str]:
    for key in ("name", "version", "license"):
        if not isinstance(tool.get(key), str):
            yield f"`{key}` is required, as a string"
    if isinstance(tool.get("license"), str) and not is_licence(tool["license"]):
        yield f"the license {tool['license'][:80]!r} is not an SPDX expression"
    if tool.get("url") is not None and not _has_prefix(tool["url"]):
        yield "`url` must be a URL"
    ids = tool.get("ids", [])
    if not isinstance(ids, list) or not all(map(_has_prefix, ids)):
        yield "`ids` must be a list of strings like prefix:reference"


def _has_prefix(value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[^\s:/]+:\S.*", value) is not None


def _is_inner_path(value: object) -> bool:
    if not isinstance(value, str) or re.search(r"^/|^[A-Za-z]:|[\\\0]", value):
        return False
    return posixpath.normpath(value).split("/")[0] not in (".", "..")
