"""`.nf-core.yml`: its `update:` section, which holds modules or sends them to a commit, and its template's version."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.formats.yaml_data import parse_yaml
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.text.files import decode, read_bytes

FILE_NAMES = (".nf-core.yml", ".nf-core.yaml")
MAX_BYTES = 1 << 20

_LEVELS = 3  # remote, organisation, module
_NO = ("false", "no", "off")
_CONTAINER_CONFIGS_SINCE = 4  # the major version of nf-core tools


class Hold(NamedTuple):
    keys: tuple[str, ...]  # the remote, then perhaps the organisation and the module
    commit: str  # empty to stay
    where: str

    def covers(self, module: Vendored) -> bool:
        own = (_plain(module.remote), *module.path.lower().split("/", 2)[1:])
        return own[: len(self.keys)] == self.keys


def _read(root: Path) -> tuple[str, dict[Any, Any]]:
    name = next((name for name in FILE_NAMES if os.path.lexists(root / name)), None)
    if name is None:
        return "", {}
    settings = parse_yaml(decode(read_bytes(root / name, name, MAX_BYTES), name).content, name) or {}
    if not isinstance(settings, dict):
        raise InputError(f"{name}:1: expected settings, such as `repository_type: pipeline`")
    return name, settings


def expects_container_configs(root: Path) -> bool:
    """Whether nf-core's lint, in the version of the pipeline's template, asks for `conf/containers_*.config`."""
    try:
        _, settings = _read(root)
    except InputError:  # the commands that need the file say what is wrong with it
        return False
    lint, major = settings.get("lint"), re.match(r"v?(\d{1,4})\b", str(settings.get("nf_core_version")))
    is_off = isinstance(lint, dict) and str(lint.get("container_configs")).lower() in _NO
    return bool(major and int(major[1]) >= _CONTAINER_CONFIGS_SINCE) and not is_off


def read_holds(root: Path) -> list[Hold]:
    name, settings = _read(root)
    key = next((key for key in settings if key.lower() == "update"), None)
    if key and not isinstance(settings[key] or {}, dict):
        raise InputError(f"{name}:{key.line}: expected the URL of a remote below `update`")
    return list(_holds(settings[key] or {}, (), name)) if key else []


def is_about(hold: Hold, remote: str) -> bool:
    return hold.keys[0] == _plain(remote)


def _holds(section: dict[Any, Any], above: tuple[str, ...], file: str) -> Iterator[Hold]:
    for key, value in section.items():
        keys, where = (*above, _plain(key)), f"{file}:{getattr(key, 'line', 1)}"
        word = value.strip().lower() if isinstance(value, str) else ""
        if isinstance(value, dict) and len(keys) < _LEVELS:
            yield from _holds(value, keys, file)
        elif word in _NO:
            yield Hold(keys, "", where)
        elif re.fullmatch(r"[0-9a-f]{7,64}", word):
            yield Hold(keys, word, where)
        elif value is not None and word not in ("true", "yes", "on"):
            raise InputError(f"{where}: the value for {key[:80]!r} must be false, true or a commit")


def _plain(key: str) -> str:
    """A remote is the same with or without `.git`."""
    return key.strip().rstrip("/").removesuffix(".git").lower()
