"""`meta.yml` or `meta.yaml`, in each of the dialects that name dependencies."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import is_name, parse_name, split_spec
from nfsolve.formats.folders import File
from nfsolve.solver.constraints import ANY, checked
from nfsolve.solver.releases import Release, Requires
from nfsolve.text.files import decode

MANIFEST_NAMES = ("meta.yml", "meta.yaml")

# The other keys only describe the module, so a repeat among them changes no solution.
_DECIDING_KEYS = ("name", "version", "requires", "dependencies", "components")

# Stands for a list or a number where a constraint should be. A number may have lost digits: 1.10 reads as 1.1.
_NOT_TEXT = "(not text)"


class Dependency(NamedTuple):
    name: str
    constraint: str
    where: str


class RemoteComponent(NamedTuple):
    """An item of `components` that says which repository has it."""

    name: str  # without its organisation
    git_remote: str
    branch: str
    where: str


class Manifest(NamedTuple):
    where: str = ""
    fields: Mapping[str, Any] = {}
    dependencies: tuple[Dependency, ...] = ()
    nextflow: str = ""
    plugins: tuple[str, ...] = ()
    unreadable: Requires = ()  # as in `Release`

    @property
    def description(self) -> str:
        """On one line."""
        return " ".join(self.text("description").split())

    def text(self, key: str) -> str:
        value = self.fields.get(key)
        return str(value).strip() if isinstance(value, str) else ""

    def texts(self, key: str) -> tuple[str, ...]:
        value = self.fields.get(key)
        return tuple(str(item) for item in (value if isinstance(value, list) else [value]) if isinstance(item, str))

    def place(self, key: str) -> str:
        return _place(self.where, self.fields.get(key))

    def remote_components(self) -> Iterator[RemoteComponent]:
        for name, options in _component_items(self.fields.get("components")):
            if url := options.get("git_remote"):
                branch = str(options.get("branch") or "")
                yield RemoteComponent(str(name).lower(), str(url).strip(), branch, _place(self.where, url))

    def repeated_keys(self) -> list[str]:
        """A message for each repeat that drops a name, a version or a requirement."""
        keys = [key for key in getattr(self.fields, "repeated", ()) if key in _DECIDING_KEYS]
        keys += (key for field in _DECIDING_KEYS for key in _repeated_within(self.fields.get(field)))
        return [f"{_place(self.where, key)}: the key {key[:80]!r} is given twice; keep one" for key in keys]

    def apply_to(self, release: Release) -> Release:
        return release._replace(
            requires=merge_constraints(self.dependencies),
            nextflow=self.nextflow,
            plugins=self.plugins,
            unreadable=self.unreadable,
        )


def manifest_in(files: Mapping[str, File], module: str, where: str, faults: list[str] | None = None) -> Manifest:
    """A module without a manifest simply needs nothing. Given `faults`, errors are added to it and not raised."""
    name = next((name for name in MANIFEST_NAMES if name in files), None)
    try:
        return parse_manifest(files[name].content, posixpath.join(where, name), module, faults) if name else Manifest()
    except InputError as error:
        if faults is None:
            raise
        faults.append(str(error))
        return Manifest()


def parse_manifest(data: bytes, where: str, module: str = "", faults: list[str] | None = None) -> Manifest:
    """A file that belongs to no `module` is a pipeline's own, and must not repeat a key.

    In a release the last value counts: a release cannot be edited, and pins rely on how it is read.
    For the same reason, a constraint there that cannot be read is no error, and goes into `unreadable`.
    """
    from nfsolve.formats.yaml_data import parse_yaml

    fields = parse_yaml(decode(data, where).content, where) or {}
    if not isinstance(fields, dict):
        raise InputError(f"{where}:1: expected keys and values, such as `name:` and `version:`")
    manifest = read_fields(fields, where, module, faults)
    if where and not module and faults is None and (repeats := manifest.repeated_keys()):
        raise InputError(repeats[0])
    return manifest


def read_fields(fields: Mapping[str, Any], where: str, module: str, faults: list[str] | None = None) -> Manifest:
    """Also reads the `metadata` that a registry lists, which has the same shape."""
    requires = fields.get("requires") or {}
    if not isinstance(requires, dict):
        requires = {"modules": requires}
    specs = [
        *_specs(requires.get("modules"), where),
        *_specs(requires.get("workflows"), where),
        *_specs({key: value for key, value in requires.items() if "/" in key}, where),
        *_specs(fields.get("dependencies"), where),
    ]
    # A published nf-core workflow has both, and only the other dialects carry versions.
    specs = specs or list(_components(fields.get("components"), module.partition("/")[0] or "nf-core", where))
    dependencies, unreadable = [], []
    for name, constraint, place in specs:
        try:
            dependencies.append(Dependency(parse_name(name), checked(constraint or ANY), place))
        except InputError as error:
            if faults is not None:
                faults.append(f"{place}: {error}")
            elif module and is_name(needed := name.removeprefix("@")):
                unreadable.append((needed, constraint))
            else:
                raise InputError(f"{place}: {error}") from None
    nextflow = requires.get("nextflow")
    nextflow = " ".join(nextflow.split()) if isinstance(nextflow, str) else ""
    return Manifest(
        where, fields, tuple(dependencies), nextflow, _plugins(requires.get("plugins")), tuple(sorted(unreadable))
    )


def merge_constraints(dependencies: Iterable[Dependency]) -> Requires:
    """One constraint for each module."""
    constraints: dict[str, dict[str, None]] = {}
    for name, constraint, _ in dependencies:
        constraints.setdefault(name, {})[constraint] = None
    return tuple((name, ", ".join(c for c in found if c != ANY) or ANY) for name, found in sorted(constraints.items()))


def _specs(value: Any, where: str) -> Iterator[tuple[str, str, str]]:
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, str):
            yield *split_spec(item), _place(where, item)
        elif isinstance(item, dict):
            for name, constraint in item.items():
                text = constraint if isinstance(constraint, (str, type(None))) else _NOT_TEXT
                yield str(name), str(text or ""), _place(where, name)
        elif item is not None:
            raise InputError(f"{where}: a dependency must be written as scope/name@constraint")


def _components(value: Any, scope: str, where: str) -> Iterator[tuple[str, str, str]]:
    for name, options in _component_items(value):
        remote = re.search(r"([^/:]+)/[^/]+/?$", str(options.get("git_remote", "")))
        owner = options.get("org_path") or (remote[1] if remote else scope)
        yield f"{owner}/{name}".lower(), "", _place(where, name)


def _component_items(value: Any) -> Iterator[tuple[object, Mapping[str, Any]]]:
    for item in value if isinstance(value, list) else ():
        for name, options in item.items() if isinstance(item, dict) else [(item, None)]:
            yield name, options if isinstance(options, dict) else {}


def _repeated_within(value: Any) -> Iterator[str]:
    yield from getattr(value, "repeated", ())
    if isinstance(value, (dict, list)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _repeated_within(item)


def _plugins(value: Any) -> tuple[str, ...]:
    if isinstance(value, dict):
        value = [f"{name}@{version}" if version else name for name, version in value.items()]
    return tuple(str(item) for item in (value if isinstance(value, list) else [value]) if isinstance(item, str))


def _place(where: str, value: object) -> str:
    line = getattr(value, "line", None)
    return f"{where}:{line}" if line else where
