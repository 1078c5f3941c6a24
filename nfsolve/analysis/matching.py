"""Which input, or which item of a tuple, in one release is which in another."""

import re
from collections.abc import Collection, Sequence

from nfsolve.analysis.signatures import Item, Shape, Slot

INDEX_NAME = re.compile(r"(?:^|_)(?:[a-z]*(?:index|indexes|indices|idx)|fai|bai|crai|csi|tbi|gzi|dict)\d?$")


def matched_inputs(old: Sequence[Slot], new: Sequence[Slot]) -> dict[int, int]:
    """The old position for each new one that has any."""
    return _matched([set(slot.names) for slot in old], [set(slot.names) for slot in new])


def matched_items(old: Shape, new: Shape) -> dict[int, int]:
    """The old position for each new one that has any."""
    return _matched([{item_key(item)} - {""} for item in old.items], [{item_key(item)} - {""} for item in new.items])


def item_key(item: Item) -> str:
    """What an item is known by: its name, or for a glob the ending that its files have."""
    if item.is_meta:
        return "meta"
    if item.qualifier != "path" or item.name.isidentifier():
        return item.name if item.name.isidentifier() else ""
    return re.sub(r"\$\{[^}]*\}|\$\w+", "*", item.name).rpartition("*")[2]


def is_same_thing(given: Item, taken: Item) -> bool:
    """Whether an item of an output is what an item of an input asks for, as far as their names tell."""
    words = re.findall(r"[a-z]+", item_key(given).lower())
    is_index = any(map(INDEX_NAME.search, words)) and INDEX_NAME.search(taken.name)
    return bool(is_index or not set(words).isdisjoint(re.findall(r"[a-z]+", item_key(taken).lower())))


def _matched(old: Sequence[Collection[str]], new: Sequence[Collection[str]]) -> dict[int, int]:
    """First by a name that they share. The rest are taken as renamed, where as many stand between the same matches."""
    matches: dict[int, int] = {}
    for position, names in enumerate(new):
        sharing = [p for p, others in enumerate(old) if p not in matches.values() and not {*names}.isdisjoint(others)]
        if sharing:
            matches[position] = position if position in sharing else sharing[0]
    old_gaps = _gaps(len(old), {was: now for now, was in matches.items()})
    for after, positions in _gaps(len(new), {now: now for now in matches}).items():
        if len(positions) == len(old_gaps.get(after, ())):
            matches.update(zip(positions, old_gaps[after], strict=True))
    return dict(sorted(matches.items()))


def _gaps(count: int, matches: dict[int, int]) -> dict[int, list[int]]:
    """The positions that have no match, by the match that comes before them."""
    gaps: dict[int, list[int]] = {}
    after = -1
    for position in range(count):
        if position in matches:
            after = matches[position]
        else:
            gaps.setdefault(after, []).append(position)
    return gaps
