"""`module-lock.json`, in the shape that Sprocket reads and writes."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.json_data import key_line
from nfsolve.wdl.manifest import WdlDependency, identifier, is_alias, strict_json
from nfsolve.wdl.selectors import LOCAL, SELECTOR_KINDS, Origin, Selector, parse_selector, parse_sub_path, parse_url

LOCK_FILE = "module-lock.json"
FORMAT = 1
MAX_DEPTH = 100


class LockEntry(NamedTuple):
    alias: str
    origin: Origin
    selector: Selector
    sha: str = ""
    checksum: str = ""
    signer: str = ""
    dependencies: "Sequence[LockEntry]" = ()
    local_path: str = ""  # as it is written

    def answers(self, dependency: WdlDependency) -> bool:
        """Whether this entry still satisfies that declaration."""
        if identifier(self.alias) != identifier(dependency.alias) or self.origin != dependency.origin:
            return False
        kind, value = dependency.selector
        return self.sha.startswith(value) if kind == "commit" else self.selector == dependency.selector


def walk_entries(entries: Sequence[LockEntry]) -> Iterator[LockEntry]:
    """Every entry of the tree, breadth first."""
    pending = list(entries)
    for entry in pending:
        yield entry
        pending += entry.dependencies


def parse_lock(data: bytes, root: Path) -> list[LockEntry]:
    content, fields = strict_json(data, LOCK_FILE)

    def fault(keys: Sequence[str], message: object) -> InputError:
        return InputError(
            f"{LOCK_FILE}:{key_line(content, *keys)}: {message}\ncorrect it, or delete the file and freeze again"
        )

    def entries(records: object, folder: Path, keys: tuple[str, ...]) -> list[LockEntry]:
        if not isinstance(records, dict) or len(keys) > 2 * MAX_DEPTH:
            raise fault(keys, f"`dependencies` must be an object, at most {MAX_DEPTH} deep")
        found = []
        for alias, record in records.items():
            try:
                entry = _entry(alias, record, folder)
            except InputError as error:
                raise fault((*keys, alias), error) from None
            inner = folder if entry.origin.url else Path(entry.origin.path)
            found.append(
                entry._replace(dependencies=entries(record["dependencies"], inner, (*keys, alias, "dependencies")))
            )
        return found

    if fields.get("version") != FORMAT or fields["version"] is True:
        raise fault(["version"], f"only format version {FORMAT} is known")
    if unknown := fields.keys() - {"version", "dependencies"}:
        raise fault([min(unknown)], f"unknown field {min(unknown)[:80]!r}")
    return entries(fields.get("dependencies"), root, ("dependencies",))


def lock_text(entries: Sequence[LockEntry]) -> bytes:
    return json.dumps({"version": FORMAT, "dependencies": _records(entries)}, indent=2, ensure_ascii=False).encode()


def _records(entries: Sequence[LockEntry]) -> dict[str, Any]:
    records = {}
    for entry in sorted(entries, key=lambda entry: identifier(entry.alias)):
        url, path = entry.origin
        source = {"git": url, "sha": entry.sha, "selector": dict([entry.selector]), "path": path}
        record = {
            "source": {key: value for key, value in source.items() if value} if url else {"path": entry.local_path},
            "checksum": entry.checksum,
            "signer": entry.signer,
        }
        records[entry.alias] = {k: v for k, v in record.items() if v} | {"dependencies": _records(entry.dependencies)}
    return records


def _entry(alias: str, record: Any, folder: Path) -> LockEntry:
    if not is_alias(alias):
        raise InputError(f"{alias[:80]!r} is not the name of a dependency")
    source = _fields(record, {"source", "dependencies"}, {"checksum", "signer"})["source"]
    if isinstance(source, dict) and "git" not in source:
        path = _fields(source, {"path"}, set())["path"]
        if not isinstance(path, str) or not path.isprintable():
            raise InputError("`path` must be a string")
        return LockEntry(alias, Origin("", os.path.realpath(folder / path)), LOCAL, local_path=path)
    selector = _fields(_fields(source, {"git", "sha", "selector"}, {"path"})["selector"], set(), set(SELECTOR_KINDS))
    sha, checksum, signer = str(source["sha"]), str(record.get("checksum")), record.get("signer", "")
    if len(selector) != 1 or not re.fullmatch(r"[0-9a-f]{40}", sha):
        raise InputError("a git source needs one selector, and a `sha` of 40 hex digits")
    if not re.fullmatch(r"sha256:[0-9a-f]{64}", checksum) or not isinstance(signer, str):
        raise InputError("a git entry needs a `checksum` of sha256: and 64 hex digits, and a `signer` is a string")
    origin = Origin(parse_url(source["git"]), parse_sub_path(source["path"]) if "path" in source else "")
    return LockEntry(alias, origin, parse_selector(*next(iter(selector.items()))), sha, checksum, signer)


def _fields(record: object, required: set[str], optional: set[str]) -> dict[str, Any]:
    if not isinstance(record, dict):
        raise InputError("expected a JSON object")
    if unknown := record.keys() - required - optional:
        raise InputError(f"unknown field {min(unknown)[:80]!r}")
    if missing := required - record.keys():
        raise InputError(f"`{min(missing)}` is missing")
    return record
