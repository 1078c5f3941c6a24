"""`module.json`, or the earlier `wdl-package.json`."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.json_data import key_line, parse_object, repeated_key
from nfsolve.text.files import decode, read_bytes
from nfsolve.wdl.fields import field_faults, is_licence
from nfsolve.wdl.selectors import LOCAL, SELECTOR_KINDS, Origin, Selector, parse_selector, parse_sub_path, parse_url

MANIFEST_NAMES = ("module.json", "wdl-package.json")

_KEYWORD = re.compile(
    "after|alias|Array|as|Boolean|call|command|Directory|else|enum|env|false|File|Float|from|hints|if|import|in|input|"
    "Int|Map|meta|None|null|object|Object|output|Pair|parameter_meta|requirements|runtime|scatter|String|struct|task|"
    "then|true|version|workflow"
)


class WdlDependency(NamedTuple):
    alias: str
    origin: Origin
    selector: Selector
    where: str
    local_path: str = ""  # as it is written


class WdlManifest(NamedTuple):
    where: str
    dependencies: tuple[WdlDependency, ...]
    warnings: tuple[str, ...]  # about fields that solving does not need


def identifier(alias: str) -> str:
    """`-` equals `_`."""
    return alias.replace("-", "_")


def is_alias(text: str) -> bool:
    return re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,200}", text) is not None and not _KEYWORD.fullmatch(identifier(text))


def read_manifest(folder: Path, root: Path) -> WdlManifest:
    """The manifest of a local folder. Paths in messages are relative to `root`."""
    name = next((name for name in MANIFEST_NAMES if os.path.lexists(folder / name)), MANIFEST_NAMES[0])
    where = os.path.relpath(folder / name, root)
    return parse_manifest(read_bytes(folder / name, where), where, folder)


def parse_manifest(data: bytes, where: str, folder: Path | None) -> WdlManifest:
    """`folder` is None for a module in git, which cannot have local dependencies."""
    content, fields = strict_json(data, where)
    required = ("license",) if where.endswith(MANIFEST_NAMES[1]) else ("name", "license")
    for key in required:
        if not isinstance(fields.get(key), str) or not fields[key].strip():
            raise InputError(f"{where}:{key_line(content, key)}: `{key}` is required, as a string")
    if not is_licence(fields["license"]):
        raise InputError(
            f"{where}:{key_line(content, 'license')}: "
            f"the license {fields['license'][:80]!r} is not an SPDX expression, like MIT or Apache-2.0"
        )
    declared = fields.get("dependencies") or {}
    if not isinstance(declared, dict):
        raise InputError(f"{where}:{key_line(content, 'dependencies')}: `dependencies` must map names to sources")
    dependencies: dict[str, WdlDependency] = {}
    for alias, source in declared.items():
        place = f"{where}:{key_line(content, 'dependencies', alias)}"
        try:
            if not is_alias(alias):
                raise InputError("a dependency's name is a letter, then letters, digits, _ or -, and no WDL keyword")
            if other := dependencies.get(identifier(alias)):
                raise InputError(f"it is the same name as {other.alias}, since - equals _")
            dependencies[identifier(alias)] = _dependency(alias, source, place, folder)
        except InputError as error:
            raise InputError(f"{place}: {alias[:80]}: {error}") from None
    warnings = tuple(
        f"{where}:{key_line(content, key)}: {message}; WDL engines may refuse the module"
        for key, message in field_faults(fields)
    )
    return WdlManifest(where, tuple(dependencies[key] for key in sorted(dependencies)), warnings)


def strict_json(data: bytes, where: str) -> tuple[str, dict[str, Any]]:
    text = decode(data, where)
    if text.mark or text.encoding != "utf-8":
        fault = "starts with a byte-order mark" if text.encoding == "utf-8" else f"is in {text.encoding.upper()}"
        raise InputError(f"{where}:1: the file {fault}, which WDL engines refuse\nsave it as plain UTF-8")

    def reject_duplicate_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if (key := repeated_key(pairs)) is not None:
            raise InputError(
                f"{where}:{key_line(text.content, key)}: the key {key[:80]!r} is given twice (a duplicate)"
            )
        return dict(pairs)

    return text.content, parse_object(text.content, where, reject_duplicate_keys)


def _dependency(alias: str, source: object, where: str, folder: Path | None) -> WdlDependency:
    if not isinstance(source, Mapping) or not source.keys() & {"git", "path"}:
        raise InputError('expected {"git": URL, "version": "1.2"} or {"path": FOLDER}')
    kinds = [kind for kind in SELECTOR_KINDS if kind in source]
    if "git" in source:
        if len(kinds) != 1:
            raise InputError(f"a git dependency takes exactly one of {', '.join(SELECTOR_KINDS)}")
        origin = Origin(parse_url(source["git"]), parse_sub_path(source["path"]) if "path" in source else "")
        return WdlDependency(alias, origin, parse_selector(kinds[0], source[kinds[0]]), where)
    path = source["path"]
    if kinds or not isinstance(path, str) or not path.isprintable():
        raise InputError("a local dependency is a `path` alone, without version, tag, branch or commit")
    if folder is None:
        raise InputError("a module from git cannot depend on a local path")
    return WdlDependency(alias, Origin("", os.path.realpath(folder / path)), LOCAL, where, path)
