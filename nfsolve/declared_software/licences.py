"""The licences of the `tools` in a module's `meta.yml`."""

import re
from contextlib import suppress
from typing import Any

from nfsolve.base.errors import InputError
from nfsolve.formats.yaml_data import parse_yaml
from nfsolve.text.files import decode

_TOOLS = re.compile(r"^tools:.*?(?=^\w|\Z)", re.MULTILINE | re.DOTALL)


def parse_licences(data: bytes, where: str) -> dict[str, tuple[str, ...]]:
    """By tool. One that names no licence is left out."""
    tools = _tools(decode(data, where).content, where)
    found = {}
    for entry in tools if isinstance(tools, list) else [tools]:
        if not isinstance(entry, dict):
            continue
        for index, (tool, details) in enumerate(entry.items()):
            # Where the details are not indented, they stand beside the tool's name.
            fields = entry if details is None and index == 0 else details
            given = (fields.get("licence") or fields.get("license")) if isinstance(fields, dict) else None
            texts = given if isinstance(given, list) else [given]
            if licences := tuple(text.strip() for text in texts if isinstance(text, str) and text.strip()):
                found[str(tool)] = licences
    return found


def _tools(content: str, where: str) -> Any:
    # The inputs and outputs are most of the file, and parsing them would be most of the work.
    if section := _TOOLS.search(content):
        with suppress(InputError):
            return _tools_of(parse_yaml(section[0], where))
    return _tools_of(parse_yaml(content, where))


def _tools_of(manifest: Any) -> Any:
    return manifest.get("tools") if isinstance(manifest, dict) else None
