"""`modules.json`, in which nf-core tools record the modules that they have copied into a pipeline."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import is_name
from nfsolve.formats.json_data import key_line, parse_object, rewrite_json
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.git_remote import Remote
from nfsolve.pipeline.transaction import Edit
from nfsolve.solver.versions import commit_version
from nfsolve.text.files import Text

MODULES_JSON = "modules.json"
KINDS = ("modules", "subworkflows")


class Vendored(NamedTuple):
    name: str
    path: str  # <kind>/<organisation>/<short name>
    remote: str
    branch: str
    commit: str
    installed_by: tuple[str, ...]
    patch: str = ""

    @property
    def version(self) -> str:
        return commit_version(self.commit)

    @property
    def source(self) -> Remote:
        return Remote(self.remote, self.branch)

    @property
    def kind(self) -> str:
        return self.path.partition("/")[0]

    @property
    def short_name(self) -> str:
        return self.path.split("/", 2)[2]

    @property
    def keys(self) -> tuple[str, ...]:
        """The way to its record."""
        return "repos", self.remote, *self.path.split("/", 2)


class ModulesJson:
    def __init__(self, disk: Disk) -> None:
        self.exists = disk.exists(MODULES_JSON)
        self._text = disk.text(MODULES_JSON) if self.exists else Text("{}")
        self._data = parse_object(self._text.content, MODULES_JSON)
        self.modules: dict[str, Vendored] = {}
        self.overruled: list[Vendored] = []  # by a later record of the same folder
        for module in self._read():
            # A subworkflow may have the name of a module.
            taken = module.name in self.modules and self.modules[module.name].path != module.path
            name = f"{module.name}.{module.kind}" if taken else module.name
            if name in self.modules:
                self.overruled.append(self.modules[name])
            self.modules[name] = module._replace(name=name)
        self._by_path = {module.path: name for name, module in self.modules.items()}

    def owner(self, path: str) -> str:
        """The module in whose folder this path lies, or nothing."""
        while self._by_path and (path := path.rpartition("/")[0]):
            if path in self._by_path:
                return self._by_path[path]
        return ""

    def where(self, *keys: str) -> str:
        return f"{MODULES_JSON}:{key_line(self._text.content, *keys)}"

    def remotes(self) -> list[Remote]:
        """Each URL and branch in use, the most used first, and each URL that has no module yet."""
        used = [remote for remote, _ in Counter(module.source for module in self.modules.values()).most_common()]
        unused = [Remote(url) for url in self._data.get("repos", ()) if all(url != remote.url for remote in used)]
        return used + unused

    def remotes_of(self, organisation: str) -> list[Remote]:
        """Where its modules come from, the most used first. In a tie, a fork or a side branch comes last."""
        uses = Counter(module.source for name, module in self.modules.items() if name.startswith(f"{organisation}/"))
        return sorted(uses, key=lambda r: (uses[r], r.belongs_to(organisation), r.is_on_usual_branch), reverse=True)

    def organisations(self) -> list[str]:
        """Also those that have no module yet."""
        groups = [self._object("repos", remote, kind) for remote in self._object("repos") for kind in KINDS]
        return list(dict.fromkeys(organisation.lower() for group in groups for organisation in group))

    def edited(self, modules: Iterable[Vendored]) -> Edit:
        """With exactly these modules. Records that did not change, and keys that we do not know, stay as they are."""
        data = parse_object(self._text.content, MODULES_JSON)
        wanted = {module.keys: module for module in modules}
        for old in self.modules.values():
            if old.keys not in wanted:
                del _record(data, old.keys[:-1])[old.keys[-1]]
        for old in self.overruled:
            if self.modules[old.name].keys not in wanted:
                _record(data, old.keys[:-1]).pop(old.keys[-1], None)
        for keys, module in wanted.items():
            group = _record(data, keys[:-1])
            if keys[-1] not in group:
                ordered = sorted([*group.items(), (keys[-1], {"branch": module.branch})], key=lambda item: item[0])
                group.clear()
                group.update(ordered)
            if module != self.modules.get(module.name):
                group[keys[-1]] |= {"git_sha": module.commit, "installed_by": list(module.installed_by)}
                if module.patch:
                    group[keys[-1]]["patch"] = module.patch
                else:
                    group[keys[-1]].pop("patch", None)
        before = self._text.original()
        return Edit(before, before if data == self._data else rewrite_json(self._text, data))

    def _read(self) -> Iterator[Vendored]:
        for remote in self._object("repos"):
            if self._object("repos", remote).keys() - set(KINDS) and "://" not in remote and "@" not in remote:
                raise InputError(
                    f"{self.where('repos', remote)}: this layout is from before nf-core tools 2.6\n"
                    "run `nf-core modules update` to convert it"
                )
            for kind in KINDS:
                for organisation in self._object("repos", remote, kind):
                    for short_name in self._object("repos", remote, kind, organisation):
                        yield self._module("repos", remote, kind, organisation, short_name)

    def _module(self, *keys: str) -> Vendored:
        record = self._object(*keys)
        name = "/".join(keys[3:]).lower()
        commit, users, patch = record.get("git_sha"), record.get("installed_by") or [], record.get("patch") or ""
        if not is_name(name) or "/" in keys[3]:
            raise InputError(f"{self.where(*keys)}: {name[:80]!r} is not a module name")
        if not isinstance(commit, str) or not re.fullmatch(r"[0-9a-f]{7,64}", commit):
            raise InputError(f"{self.where(*keys)}: the git_sha of {name} must be a commit, in hex digits")
        if (
            not isinstance(users, list)
            or not isinstance(patch, str)
            or posixpath.normpath(patch).startswith(("/", ".."))
        ):
            raise InputError(f"{self.where(*keys)}: installed_by must be a list, and patch a path in the pipeline")
        branch = str(record.get("branch") or "")
        return Vendored(name, "/".join(keys[2:]), keys[1], branch, commit, tuple(map(str, users)), patch)

    def _object(self, *keys: str) -> dict[str, Any]:
        value = self._data
        for key in keys:
            value = value.get(key, {})
        if not isinstance(value, dict):
            raise InputError(f"{self.where(*keys)}: {keys[-1]!r} must be a JSON object")
        return value


def _record(data: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    for key in keys:
        data = data.setdefault(key, {})
    return data
