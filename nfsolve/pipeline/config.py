"""A pipeline's config files, and the few settings in them that matter here."""

import os
import posixpath
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.language.includes import local_path
from nfsolve.language.nodes import Node
from nfsolve.language.parser import parse, parse_scopes
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.settings import INCLUDE, Code, Setting, Value, find_settings, leaves
from nfsolve.text.files import Text
from nfsolve.text.lines import Lines

MAIN_CONFIG = "nextflow.config"
MAX_CONFIG_FILES = 1000
MAX_INCLUDE_DEPTH = 50

_SCOPES = ("modules", "registry", "manifest")
_OPENS_SCOPE = r"""['"]?\s*(?:[{.=\[]|/[/*])"""
_VARIABLE = r"""(?:System\.getenv|env)\(\s*['"](\w+)['"]\s*\)|System\.(?:env|getenv\(\))\.(\w+)"""


class ConfigFile:
    def __init__(self, disk: Disk, path: str) -> None:
        self.path = path
        self.exists = disk.exists(path)
        self.text = disk.text(path) if self.exists else Text()

    @cached_property
    def tree(self) -> tuple[Node, ...]:
        return parse(self.text.content, self.path)

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.text.content)

    @cached_property
    def settings(self) -> list[Setting]:
        return find_settings(parse_scopes(self.text.content, self.path, _SCOPES), self.text.content, _SCOPES)

    def where(self, setting: Setting) -> str:
        return f"{self.path}:{self.lines.number(setting.start)}"


class Secret(NamedTuple):
    """A token as config gives it: written out, or as the name of an environment variable."""

    text: str = ""
    variable: str = ""

    def __repr__(self) -> str:
        return f"Secret(variable={self.variable!r})"

    def reveal(self) -> str:
        return (os.environ.get(self.variable, "") if self.variable else self.text).strip()


class RegistryUrl(NamedTuple):
    text: str
    folder: Path  # where a relative path starts from
    computed_at: str = ""  # file:line, if only evaluating the config would give the URL


class RegistrySettings(NamedTuple):
    urls: list[RegistryUrl]
    api_key: Secret | None
    by_host: dict[str, Secret]


class Config:
    """An entry file and those that it includes by constant local paths, in the order that Nextflow reads them."""

    def __init__(self, root: Path, entry: str = MAIN_CONFIG, disk: Disk | None = None) -> None:
        self.root = root
        self.disk = disk or Disk(root)
        self.included: set[str] = set()
        self._files: dict[str, ConfigFile] = {}
        self.warnings: list[str] = []
        self.settings = list(self._read(entry, 0))

    def file(self, path: str) -> ConfigFile:
        """Any config file, whether or not it is included or exists."""
        if path not in self._files:
            self._files[path] = ConfigFile(self.disk, path)
        return self._files[path]

    def manifest(self, key: str) -> tuple[str, str]:
        """A constant from the `manifest` scope and where it is set, or two empty strings."""
        found = self.manifest_setting(key)
        value, where = (found[1].value, found[0].where(found[1])) if found else ("", "")
        return (value, where) if isinstance(value, str) else ("", "")

    def manifest_setting(self, key: str) -> tuple[ConfigFile, Setting] | None:
        """The one that is in force."""
        found = [(file, setting) for file, keys, setting in self._leaves("manifest") if keys == (key,)]
        return found[-1] if found else None

    def image_registry(self) -> str | None:
        """`docker.registry`, if the main file sets it to a constant outside any profile."""
        file = self.file(MAIN_CONFIG)
        try:
            settings = find_settings(file.tree, file.text.content, ("docker",))
        except InputError:  # no other command reads this scope, so it is no reason to fail
            return None
        values = [setting.value for keys, setting in leaves(settings) if keys == ("docker", "registry")]
        return values[-1] if values and isinstance(values[-1], str) else None

    def registry(self) -> RegistrySettings:
        urls: list[RegistryUrl] = []
        api_key, by_host = None, {}
        for file, keys, setting in self._leaves("registry"):
            value = setting.value
            if keys == ("url",):
                folder = self.root / posixpath.dirname(file.path)
                urls = [
                    self._url(url, folder, file.where(setting))
                    for url in (value if isinstance(value, list) else [value])
                ]
            elif keys == ("apiKey",):
                api_key = _secret(value)
            elif keys[:1] == ("auth",) and (secret := _secret(value)):
                by_host[".".join(keys[1:]).lower()] = secret
        return RegistrySettings(urls, api_key, by_host)

    def _url(self, value: Value, folder: Path, where: str) -> RegistryUrl:
        if isinstance(value, str) and value.strip():
            return RegistryUrl(value.strip(), folder)
        if isinstance(value, Code) and (local := local_path(value.text.strip('"'))):
            return RegistryUrl(local[0], self.root if local[1] else folder)
        return RegistryUrl("", folder, computed_at=where)

    def _leaves(self, scope: str) -> Iterator[tuple[ConfigFile, tuple[str, ...], Setting]]:
        for file, setting in self.settings:
            if setting.keys[0] == scope:
                yield from ((file, keys[1:], leaf) for keys, leaf in leaves([setting]))

    def _read(self, path: str, depth: int) -> Iterator[tuple[ConfigFile, Setting]]:
        file = self.file(path)
        self.included.add(path)
        if depth and not _is_worth_parsing(file.text.content):
            return
        for setting in file.settings:
            if setting.keys != (INCLUDE,):
                yield file, setting
            elif (target := _included_path(setting.value, path)) and target not in self.included:
                where = file.where(setting)
                if depth >= MAX_INCLUDE_DEPTH:
                    raise InputError(f"{where}: {INCLUDE} is nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
                if len(self.included) >= MAX_CONFIG_FILES:
                    raise InputError(f"{where}: more than the limit of {MAX_CONFIG_FILES:,} config files are included")
                if (self.root / target).exists():
                    yield from self._read(target, depth + 1)
                else:
                    self.warnings.append(f"{where}: the included config {target} does not exist")


def _is_worth_parsing(content: str) -> bool:
    """Most included files only configure processes. A search for each word is far quicker than one for all."""
    if any(word in content for word in ("manifest", INCLUDE, "<<<<<<<")):
        return True
    return any(scope in content and re.search(scope + _OPENS_SCOPE, content) for scope in ("modules", "registry"))


def _included_path(value: Value, including: str) -> str | None:
    if isinstance(value, str):
        path, from_root = value, False
    elif isinstance(value, Code) and re.fullmatch(r'"[^"]*"', value.text) and (local := local_path(value.text[1:-1])):
        path, from_root = local
    else:
        return None
    if "://" in path or path == "/dev/null":
        return None
    return posixpath.normpath(posixpath.join("" if from_root else posixpath.dirname(including), path))


def _secret(value: Value) -> Secret | None:
    """None for an expression that is not simply an environment variable."""
    text = value.text.strip('"') if isinstance(value, Code) else value
    if not isinstance(text, str):
        return None
    if match := re.fullmatch(rf"\$\{{\s*(?:(\w+)|{_VARIABLE})\s*\}}|\$(\w+)|{_VARIABLE}", text):
        return Secret(variable=next(filter(None, match.groups())))
    return None if isinstance(value, Code) else Secret(text)
