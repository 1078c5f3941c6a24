"""The entries of the frozen block: reading them from config, and writing them. docs/frozen-block.md has the format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import label, parse_name, split_spec
from nfsolve.formats.checksums import parse_checksum
from nfsolve.pipeline.config import ConfigFile
from nfsolve.pipeline.settings import Code, Nested, Setting, leaves
from nfsolve.solver.constraints import checked
from nfsolve.solver.problem import Policy
from nfsolve.solver.releases import Requires
from nfsolve.solver.versions import is_version

FORMAT = 1
HEADER = re.compile(r"//[ \t]*nfsolve format (\d{1,9})((?:; *[a-z-]+(?=[ \t]*(?:[;\r\n]|--|\Z)))*)")

_TEXT_FIELDS = ("version", "checksum", "range", "path")
_FLAG_FIELDS = ("included", "listed", "transitive", "override")
_WIDTH = 100


class Entry(NamedTuple):
    name: str
    version: str
    checksum: str = ""
    range: str = ""  # remembered from `install MODULE@RANGE`
    path: str = ""  # of a vendored module
    included: bool = False  # pinned for an include, and dropped with the last one
    listed: bool = False  # pinned for the pipeline's own manifest, and dropped with its entry there
    transitive: bool = False
    requires: Requires = ()
    further_copy: bool = False
    override: bool = False  # this version, whatever other modules require

    @property
    def key(self) -> str:
        return f"@{self.name}@{self.version}" if self.further_copy else f"@{self.name}"


class Pin(NamedTuple):
    """An entry where it stands in a file."""

    entry: Entry
    file: ConfigFile
    setting: Setting
    version: Setting
    where: str
    scoped: bool  # spelled with `@`


def header(policy: Policy) -> str:
    return f"// nfsolve format {FORMAT}" + ("" if policy is Policy.SINGLE_VERSION else f"; {policy.value}")


def remembered_policy(file: ConfigFile, block: Setting) -> Policy:
    """Also refuses a block that a newer nfsolve wrote, which this one might damage."""
    match = HEADER.search(file.text.content, block.start, block.end)
    if match and int(match[1]) > FORMAT:
        raise InputError(f"{file.where(block)}: this block is in format {match[1]}, which needs a newer nfsolve")
    words = match[2].replace(";", " ").split() if match else []
    return next((policy for policy in Policy if policy.value in words), Policy.SINGLE_VERSION)


def read_pins(file: ConfigFile, scope: Setting) -> Iterator[Pin]:
    """The pins in one top-level `modules` setting, in block, map or dotted form."""
    if len(scope.keys) > 1:
        yield _read_pin(file, scope, scope.keys[1:])
    elif not isinstance(scope.value, Nested):
        raise InputError(f"{file.where(scope)}: modules must be a block of pins, since config is never evaluated")
    else:
        yield from (_read_pin(file, setting, setting.keys) for setting in scope.value.settings)


def _read_pin(file: ConfigFile, setting: Setting, keys: tuple[str, ...]) -> Pin:
    at = setting
    try:
        if not keys:
            raise InputError("expected a pin such as '@scope/name' = '1.2.3'")
        name, copy = split_spec(keys[0])
        name = parse_name(name)
        fields: dict[str, object] = {}
        requires = []
        version = None
        for path, at in leaves([setting._replace(keys=("", *keys[1:]))]):
            field, value = path[1] if path[1:] else "version", at.value
            if field == "requires" and len(path) == 3 and isinstance(value, str):
                requires.append((parse_name(path[2]), checked(value)))
            elif field == "requires" and value == []:
                continue
            else:
                fields[field] = _read_field(field, value, name)
                if field == "version":
                    version = at
        at = setting
        if version is None:
            raise InputError(f"the entry of {label(name)} has no version")
        entry = Entry(name, requires=tuple(sorted(requires)), further_copy=bool(copy), **fields)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"{file.where(at)}: {error}") from None
    return Pin(entry, file, setting, version, file.where(setting), keys[0].startswith("@"))


def _read_field(field: str, value: object, name: str) -> object:
    if field in _FLAG_FIELDS and isinstance(value, bool):
        return value
    if field not in _TEXT_FIELDS or not isinstance(value, str):
        if field in _TEXT_FIELDS:
            shown = f", not {value.text[:40]}" if isinstance(value, Code) and value.text else ""
            raise InputError(f"the {field} of {label(name)} must be a plain string in quotes{shown}")
        if field in _FLAG_FIELDS:
            raise InputError(f"{field} must be true or false")
        raise InputError(
            f"cannot read {field!r}: an entry has {', '.join(_TEXT_FIELDS + _FLAG_FIELDS)} and a map of requires"
        )
    if field == "version":
        return pinned_version(name, value)
    if field == "checksum" and not parse_checksum(value):
        raise InputError(
            f"the checksum of {label(name)} must be sha256- and 64 hex digits\ndelete it to have it renewed"
        )
    if field == "checksum":
        return parse_checksum(value)
    return checked(value) if field == "range" else value


def pinned_version(name: str, text: str) -> str:
    if not is_version(text.strip()):
        raise InputError(
            f"a pin is one exact version, but {label(name)} has {text[:80]!r}\n"
            f"for a range, remove the pin and run `nfsolve install '{name}@RANGE'`, or list it in meta.yaml"
        )
    return text.strip()


def entry_lines(entry: Entry, indent: str) -> list[str]:
    """Without the indentation of the entry itself."""
    values = entry._replace(checksum=entry.checksum.replace(":", "-"))._asdict()
    fields = [f"{field}: {_quote(values[field])}" for field in _TEXT_FIELDS if values[field]]
    fields += [f"{flag}: true" for flag in _FLAG_FIELDS if values[flag]]
    if entry.transitive and not entry.requires and not entry.path:
        return [f"{_quote(entry.key)} = [{', '.join(fields)}]"]
    lines = [[field] for field in fields]
    if needs := [f"{_quote(label(name))}: {_quote(constraint)}" for name, constraint in entry.requires]:
        one_line = f"requires: [{', '.join(needs)}]"
        fits = len(one_line) <= _WIDTH
        lines.append(
            [one_line] if fits else ["requires: [", *_comma_separated([[need] for need in needs], indent), "]"]
        )
    return [f"{_quote(entry.key)} = [", *_comma_separated(lines, indent), "]"]


def block_text(entries: Iterable[Entry], policy: Policy, newline: str = "\n") -> str:
    indent = "    "
    lines = [header(policy), *(line for entry in sorted_entries(entries) for line in entry_lines(entry, indent))]
    return newline.join(["modules {", *(indent + line for line in lines), "}"])


def sorted_entries(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: (entry.name, entry.further_copy, entry.version))


def _comma_separated(items: Sequence[list[str]], indent: str) -> list[str]:
    separated = [[*item[:-1], item[-1] + ","] for item in items[:-1]] + list(items[-1:])
    return [indent + line for item in separated for line in item]


def _quote(text: str) -> str:
    # Names, versions and constraints are validated long before this; escaping is the second line of defence.
    return "'" + re.sub(r"[^ -~]", "?", text.replace("\\", "\\\\").replace("'", "\\'")) + "'"
