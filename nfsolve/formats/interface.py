"""A module's inputs, outputs and parameters, as its manifest and script describe it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.signatures import Signature, Slot
from nfsolve.base.errors import InputError
from nfsolve.formats.folders import File
from nfsolve.formats.manifest import Manifest
from nfsolve.text.files import decode


class Item(NamedTuple):
    name: str
    type: str = ""
    description: str = ""


class Channel(NamedTuple):
    name: str  # an output's name; inputs are known by position
    items: tuple[Item, ...]
    is_tuple: bool

    def __str__(self) -> str:
        items = ", ".join(f"{item.name}: {item.type}" if item.type else item.name for item in self.items)
        return f"({items})" if self.is_tuple else items


def inputs(manifest: Manifest) -> list[Channel]:
    return [_channel("", entry) for entry in _entries(manifest.fields.get("input"))]


def outputs(manifest: Manifest) -> list[Channel]:
    channels = []
    value: Any
    for entry in _entries(manifest.fields.get("output")):
        if not isinstance(entry, dict):
            continue
        if isinstance(entry.get("name"), str):
            name, value = entry["name"], entry
        else:
            name, value = next(iter(entry.items()), ("", None))
        if isinstance(value, list):
            # nf-core has written a tuple both as a list and as a list within a list.
            value = value[0] if len(value) == 1 else value
        elif value is not entry:
            value = entry
        channels.append(_channel(str(name), value))
    return channels


def parameters(manifest: Manifest) -> list[Item]:
    return [item for entry in _entries(manifest.fields.get("params")) for item in _items(entry)]


def _entries(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [{key: item} for key, item in value.items()]
    return value if isinstance(value, list) else []


def _channel(name: str, value: Any) -> Channel:
    if isinstance(value, dict) and isinstance(value.get("items"), list):
        return Channel(name, tuple(_items(value["items"])), len(value["items"]) > 1)
    items = tuple(_items(value))
    return Channel(name, items, len(items) > 1)


def _items(value: Any) -> Iterator[Item]:
    if isinstance(value, list):
        for inner in value:
            yield from _items(inner)
    elif isinstance(value, str):
        yield Item(str(value))
    elif isinstance(value, dict):
        # Either {name: x, type: y} or {x: {type: y}}.
        described = {value["name"]: value} if isinstance(value.get("name"), str) else dict(list(value.items())[:1])
        for name, details in described.items():
            if isinstance(details, str):
                details = {"type": details}
            elif not isinstance(details, dict):
                details = {}
            yield Item(str(name), _one_line(details.get("type")), _one_line(details.get("description")))


def _one_line(value: object) -> str:
    return " ".join(str(value or "").split())


def component(files: Mapping[str, File]) -> tuple[str, Signature]:
    """What a caller includes: a workflow of the script, or else a process. Without one, the name is empty."""
    try:
        script = scan_script(_script_text(files), "main.nf")
    except InputError:
        script = scan_script("", "main.nf")
    called = {call.name for call in script.calls if call.kind != "undefined"}
    candidates = [item for item in script.definitions.items() if item[1].kind in ("workflow", "process")]
    return min(
        candidates, key=lambda item: (item[1].kind == "process", item[0] in called), default=("", Signature("other"))
    )


def component_name(files: Mapping[str, File]) -> str:
    return component(files)[0]


def described_inputs(signature: Signature, manifest: Manifest) -> list[Channel]:
    """Those of the script, with what the manifest says of them. Only if the script does not show them, its own."""
    listed = inputs(manifest)
    if signature.inputs is None:
        return listed
    anywhere = [item for channel in listed for item in channel.items]
    return [_described(slot._replace(name=""), anywhere) for slot in signature.inputs]


def described_outputs(signature: Signature, manifest: Manifest) -> list[Channel]:
    listed = outputs(manifest)
    if signature.outputs is None:
        return listed
    by_name = {channel.name: channel.items for channel in listed}
    return [_described(slot, by_name.get(slot.name, ())) for slot in signature.outputs]


def _described(slot: Slot, listed: Sequence[Item]) -> Channel:
    if not slot.described:  # an `emit` does not show what it holds
        return Channel(slot.name, tuple(listed), len(listed) > 1)
    by_name = {item.name: item for item in reversed(listed)}
    items = []
    for name, script_type in slot.described:
        item = by_name.get(name, Item(name))
        items.append(item._replace(type=item.type or script_type))
    return Channel(slot.name, tuple(items), len(items) > 1)


def _script_text(files: Mapping[str, File]) -> str:
    return decode(files["main.nf"].content, "main.nf").content if "main.nf" in files else ""
