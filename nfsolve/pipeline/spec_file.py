"""`nextflow_spec.json`, which holds the versions of the direct modules."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import label, parse_name
from nfsolve.formats.json_data import key_line, parse_object, rewrite_json
from nfsolve.pipeline.block import pinned_version
from nfsolve.pipeline.disk import Disk
from nfsolve.text.files import Text

SPEC_FILE = "nextflow_spec.json"


class SpecPin(NamedTuple):
    key: str
    version: str
    where: str


class SpecFile:
    def __init__(self, disk: Disk) -> None:
        self.exists = disk.exists(SPEC_FILE)
        self.text = disk.text(SPEC_FILE) if self.exists else Text()
        self._data = parse_object(self.text.content, SPEC_FILE) if self.text.content.strip() else {}
        self._modules = self._data.get("modules") or {}
        if not isinstance(self._modules, dict):
            line = key_line(self.text.content, "modules")
            raise InputError(f'{SPEC_FILE}:{line}: "modules" must map names to versions')
        self.pins: dict[str, SpecPin] = {}
        for name, pin in (self._pin(key, value) for key, value in self._modules.items()):
            if self.pins.setdefault(name, pin).version != pin.version:
                raise InputError(f"{pin.where}: {label(name)} is already pinned at {self.pins[name].where}\nkeep one")

    def _pin(self, key: str, value: Any) -> tuple[str, SpecPin]:
        where = f"{SPEC_FILE}:{key_line(self.text.content, 'modules', key)}"
        version = value.get("version") if isinstance(value, dict) else value
        try:
            name = parse_name(key)
            if not isinstance(version, str):
                raise InputError(f'the version of {key} must be a string in quotes, like "1.2.3"')
            return name, SpecPin(key, pinned_version(name, version), where)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None

    def content_for(self, versions: Mapping[str, str]) -> bytes | None:
        """The new content, or None if it already says this."""
        if self.exists and {name: pin.version for name, pin in self.pins.items()} == versions:
            return None
        at = "@" if not self.pins or any(pin.key.startswith("@") for pin in self.pins.values()) else ""
        modules = {}
        for name in [*(name for name in self.pins if name in versions), *sorted(versions.keys() - self.pins.keys())]:
            key = self.pins[name].key if name in self.pins else at + name
            old = self._modules.get(key)
            modules[key] = old | {"version": versions[name]} if isinstance(old, dict) else versions[name]
        return rewrite_json(self.text, self._data | {"modules": modules})
