"""Follows one item of the tuples in a channel to the inputs of processes."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from nfsolve.analysis.flow import SPREADS_ITEMS, WHOLE, Flow, Value, keeps_items
from nfsolve.analysis.script_set import Definition, Place, ScriptSet

_MAX_DEPTH = 30


class ItemUse(NamedTuple):
    """An item of a process's input. Without a process, it is a use that is not followed."""

    process: Definition | None = None
    slot: int = 0
    item: int = 0
    route: tuple[str, ...] = ()  # the names of the calls that lead there


def item_uses(scripts: ScriptSet, place: Place, channel: int, item: int, depth: int = 0) -> Iterator[ItemUse]:
    """`item` is WHOLE for a channel of single values."""
    script = scripts.script(place)
    flow, reached = script.flow, script.flow.reach(channel, keeps_items)
    if depth > _MAX_DEPTH or any(not reached.isdisjoint(body.results) for body in script.bodies.values()):
        yield ItemUse()
        return
    for user, source in flow.consumers(channel, keeps_items):
        value = flow[user]
        if value.kind == "call":
            for slot in (slot for slot, argument in enumerate(value.inputs) if argument == source):
                yield from _in_call(scripts, place, value, slot, item, depth)
        elif value.kind == "item":
            for part in _holding(flow, user, item):
                yield from _in_closure(scripts, place, part, depth)
        elif not _spreads_over_closure(flow, value, source):
            yield ItemUse()


def _spreads_over_closure(flow: Flow, user: Value, source: int) -> bool:
    """The closure's parameters are users too. One that is written elsewhere, as in `branch(criteria)`, has none."""
    if not (user.kind == "method" and user.name in SPREADS_ITEMS and user.inputs[0] == source):
        return False
    closure = flow[user.inputs[-1]]
    return closure.kind == "closure" and user.start <= closure.start < user.end


def _in_call(scripts: ScriptSet, place: Place, call: Value, slot: int, item: int, depth: int) -> Iterator[ItemUse]:
    target = scripts.definition(place, call.name)
    signature = target and target.signature
    if not (target and signature and signature.inputs and len(signature.inputs) == len(call.inputs)):
        yield ItemUse()
    elif signature.kind == "workflow":
        take = scripts.script(target.place).bodies[target.name].parameters[slot]
        inner = item_uses(scripts, target.place, take, item, depth + 1)
        yield from (use._replace(route=(call.name, *use.route)) for use in inner)
    else:
        size = len(signature.inputs[slot].shape.items)
        fits = item < size and (item == WHOLE) == (size == 1)
        yield ItemUse(target, slot, max(item, 0), (call.name,)) if fits else ItemUse()


def _holding(flow: Flow, parameter: int, item: int) -> Iterator[int | None]:
    """The values in a closure that are the item. None stands for a use of the whole tuple."""
    if flow[parameter].position == item:
        yield parameter
    elif flow[parameter].position == WHOLE:
        for user in flow.users[parameter]:
            if flow[user].kind != "index" or flow[user].position == WHOLE:
                yield None
            elif flow[user].position == item:
                yield user


def _in_closure(scripts: ScriptSet, place: Place, part: int | None, depth: int) -> Iterator[ItemUse]:
    """Only a `map` that passes it on, alone or in a list, is followed."""
    flow = scripts.script(place).flow
    for user in [None] if part is None else flow.users[part]:
        is_listed = user is not None and flow[user].kind == "list"
        closures = flow.users[user] if is_listed and user is not None else [user]
        maps = [flow.users[c][0] for c in closures if c is not None and flow[c].kind == "closure" and flow.users[c]]
        if user is None or part is None or len(maps) != len(closures) or any(flow[m].name != "map" for m in maps):
            yield ItemUse()
            continue
        positions = [n for n, listed in enumerate(flow[user].inputs) if listed == part] if is_listed else [WHOLE]
        for mapped, position in product(maps, positions):
            yield from item_uses(scripts, place, mapped, position, depth + 1)
