"""Inputs that become one tuple.

`merge` pairs items as a process does, keeps two values a value, and flattens nothing. `combine` and `join` would not.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites import changed_tuple
from nfsolve.rewrites.argument import Argument, is_empty_literal, items_of
from nfsolve.rewrites.changed_tuple import listed
from nfsolve.rewrites.copies import copy_of
from nfsolve.rewrites.input_map import Origin, Position
from nfsolve.rewrites.layout import ListEntry, comments_in, with_operator
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit

RULE = "merge"


class _Operand(NamedTuple):
    """A channel to be merged, and the code of each of its items, given a name for what it holds."""

    code: str
    name: str
    items: Mapping[Position, str]  # `{}` stands for the name


def entry_for(source: Source, arguments: Sequence[Argument], origins: Sequence[Origin], names: Names) -> ListEntry:
    slots = list(dict.fromkeys(slot for origin in origins for slot, _ in origin.positions))
    is_joined = any(origin.positions[1:] for origin in origins)
    if len(slots) == 1 and not is_joined:
        wanted = [origin.literal or origin.positions[0][1] for origin in origins]
        return ListEntry(slots[0], changed_tuple.edits_for(source, arguments[slots[0]], wanted, names))
    for slot in slots:
        if arguments[slot].carrier == "unknown":
            code = source.code(arguments[slot].node)[:60]
            raise NotShown(f"it is not known whether {code} is a channel or a plain value")
    channels = [slot for slot in slots if arguments[slot].is_channel]
    host = (channels or slots)[0]
    plain = {
        (slot, item): code
        for slot in slots
        if slot not in channels
        for item, code in enumerate(_plain_items(source, arguments[slot], in_closure=bool(channels)))
    }
    if len(channels) < 2 and not is_joined:
        known: dict[Position, int | str] = {**plain}
        known |= {(host, item): item for item in range(len(arguments[host].shape.items))}
        wanted = [origin.literal or known[origin.positions[0]] for origin in origins]
        return ListEntry(host, changed_tuple.edits_for(source, arguments[host], wanted, names))
    node = arguments[host].node
    text = _merged(source, arguments, origins, channels, plain, names) if channels else _items(origins, plain)
    return ListEntry(host, [SpanEdit(node.start, node.end, text if channels else f"[{text}]")])


def _plain_items(source: Source, argument: Argument, in_closure: bool) -> list[str]:
    code = source.code(argument.node)
    if in_closure and not argument.is_stable:
        raise NotShown(f"{code[:60]} may have another value by the time that the channel's closure runs")
    if items := items_of(argument.node, argument.shape):
        return [copy_of(item) for item in items]
    if not isinstance(argument.node, nodes.Name):
        raise NotShown(f"the items of {code[:60]} are not written out")
    return [f"{copy_of(argument.node)}[{item}]" for item in range(len(argument.shape.items))]


def _items(origins: Sequence[Origin], known: Mapping[Position, str]) -> str:
    def item(origin: Origin) -> str:
        parts = list(dict.fromkeys(known[position] for position in origin.positions))
        return origin.literal or (f"{listed(parts)}.flatten()" if parts[1:] else parts[0])

    return ", ".join(map(item, origins))


def _merged(
    source: Source,
    arguments: Sequence[Argument],
    origins: Sequence[Origin],
    channels: Sequence[int],
    plain: Mapping[Position, str],
    names: Names,
) -> str:
    if arguments[channels[0]].carrier != "queue" and any(arguments[slot].carrier != "value" for slot in channels[1:]):
        one, other = (arguments[slot].label for slot in channels[:2])
        raise NotShown(f"{one} is not known to be a queue, nor {other} a value, so merging them might lose samples")
    operands = _operands(source, arguments, origins, channels, names)
    first, known, done = operands[0], dict(plain), 0
    node = arguments[channels[0]].node
    step = source.indent_step if source.starts_line(node.start) else ""
    gap = f"{source.text.newline}{source.indent_at(node.start)}{step}" if step else ""
    if not operands[1:]:
        (name,) = names.free([first.name])
        known |= {position: code.replace("{}", name) for position, code in first.items.items()}
        return f"{first.code}{gap}.map {{ {name} -> [{_items(origins, known)}] }}"
    text = first.code
    for number, operand in enumerate(operands[1:], 2):
        left, right = names.free([first.name if number == 2 else "row", operand.name])
        for each, name in ((first, left), (operand, right))[number > 2 :]:
            known |= {position: code.replace("{}", name) for position, code in each.items.items()}
        count = next((n for n, o in enumerate(origins) if not all(p in known for p in o.positions)), len(origins))
        if any(position in operand.items for origin in origins[count:] for position in origin.positions):
            raise NotShown("the items of several channels are interleaved")
        result = f"{left} + " * (number > 2) + f"[{_items(origins[done:count], known)}]"
        text += f"{gap}.merge({operand.code}) {{ {left}, {right} -> {result} }}"
        done = count
    return text


def _operands(
    source: Source, arguments: Sequence[Argument], origins: Sequence[Origin], channels: Sequence[int], names: Names
) -> list[_Operand]:
    operands = {slot: _operand(source, slot, arguments[slot]) for slot in channels}
    for first, second in (origin.positions for origin in origins if origin.positions[1:]):
        if first[0] in operands and second[0] in operands:
            one, other = arguments[first[0]].node, arguments[second[0]].node
            code = _as_one_list(source, one, other, names)
            operands[first[0]] = _Operand(code, "configs", {first: "{}", second: "{}"})
            del operands[second[0]]
    return list(operands.values())


def _as_one_list(source: Source, one: Node, other: Node, names: Names) -> str:
    match one, other:
        case nodes.Call(target=first, name="toList"), nodes.Call(target=second, name="toList") if first and second:
            return f"{copy_of(first)}.concat({copy_of(second)}).toList()"
    left, right = names.free(["first", "second"])
    operator = f"merge({copy_of(other)}) {{ {left}, {right} -> [{left}, {right}].flatten() }}"
    return copy_of(one, with_operator(source, one, operator))


def _operand(source: Source, slot: int, argument: Argument) -> _Operand:
    node, size = argument.node, len(argument.shape.items)
    if unwrapped := _unwrapped(source, argument):
        return _Operand(unwrapped[0], argument.label, {(slot, item): code for item, code in enumerate(unwrapped[1])})
    is_bare = isinstance(node, nodes.Name | nodes.Property | nodes.Index | nodes.Call | nodes.Group)
    items = {(slot, item): "{}" if size == 1 else f"{{}}[{item}]" for item in range(size)}
    return _Operand(copy_of(node) if is_bare else f"({copy_of(node)})", argument.label, items)


def _unwrapped(source: Source, argument: Argument) -> tuple[str, list[str]] | None:
    """For `ch.map { [[:], it] }`: the channel inside, and the items. The closure of `merge` can do its work."""
    match argument.node:
        case nodes.Call(target=target, name="map", arguments=(nodes.Closure(body=(result,)) as closure,)) if target:
            parameters = ["it"] if closure.parameters is None else [parameter.name for parameter in closure.parameters]
        case _:
            return None
    items = items_of(result, argument.shape) if len(parameters) == 1 and argument.shape.form == "tuple" else None
    if not items or comments_in(source, target.end, argument.node.end):
        return None
    if not all(source.code(item) == parameters[0] or is_empty_literal(item) for item in items):
        return None
    return copy_of(target), ["{}" if source.code(item) == parameters[0] else source.code(item) for item in items]
