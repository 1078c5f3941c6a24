"""Inputs and items that change places are found by name. One that is only renamed stays where it was."""

from collections.abc import Sequence

from nfsolve.analysis.signatures import Item, Shape
from nfsolve.rewrites.input_map import Position, positions
from nfsolve.rewrites.rewrite import NotShown

RULE = "reorder"


def matched_by_name(old: Sequence[Shape], new: Sequence[Shape]) -> dict[Position, Position]:
    """The old position of each new item that keeps its name. Metas are left out."""
    was, now = _named(old), _named(new)
    matches = {now[name]: was[name] for name in now if name in was}
    for (slot, item), (old_slot, old_item) in matches.items():
        one, other = old[old_slot].items[old_item], new[slot].items[item]
        if one.qualifier != other.qualifier:
            raise NotShown(f"{other.name} was a {one.qualifier} and is now a {other.qualifier}")
        if other.arity not in ("", one.arity):
            raise NotShown(f"{other.name} now has the arity {other.arity}")
    return matches


def renamed(old: Sequence[Shape], new: Sequence[Shape], matches: dict[Position, Position]) -> dict[Position, Position]:
    """The items that may have been renamed: one with no match, where one of its kind with no match now stands."""
    found = {}
    for slot, item in positions(old[: len(new)]):
        was = old[slot].items[item]
        if was.is_meta or (slot, item) in matches.values():
            continue
        rank = _others(old[slot]).index(item)
        for now in _others(new[slot])[rank : rank + 1]:
            if (slot, now) not in matches and _is_alike(was, new[slot].items[now]):
                found[slot, now] = slot, item
    return found


def _is_alike(was: Item, now: Item) -> bool:
    return was.qualifier == now.qualifier and now.arity in ("", was.arity)


def _others(shape: Shape) -> list[int]:
    return [position for position, item in enumerate(shape.items) if not item.is_meta]


def _named(shapes: Sequence[Shape]) -> dict[str, Position]:
    items = [(shapes[slot].items[item], (slot, item)) for slot, item in positions(shapes)]
    named = {item.name: position for item, position in items if not item.is_meta}
    if len(named) != sum(not item.is_meta for item, _ in items):
        raise NotShown("two of its inputs have the same name")
    return named
