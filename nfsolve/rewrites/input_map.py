"""Where each item that a new release takes comes from, in a call that was written for the old one."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from nfsolve.analysis.signatures import Shape

Position: TypeAlias = tuple[int, int]  # of an input, and of an item within it


class Origin(NamedTuple):
    """Old items, or else a literal. Several old items are lists of files that become one."""

    positions: tuple[Position, ...] = ()
    literal: str = ""


class InputMap(NamedTuple):
    old: tuple[Shape, ...]
    new: tuple[Shape, ...]
    origins: tuple[tuple[Origin, ...], ...]  # for each new input, that of each of its items
    may_be_false: frozenset[Position] = frozenset()  # old items that go, and did nothing when they were `false`
    need_channels: frozenset[int] = frozenset()  # new inputs that cannot be given a plain value, as the old ones could
    recipe: str = ""

    def destination(self, position: Position) -> Position | None:
        found = ((j, k) for j, items in enumerate(self.origins) for k, o in enumerate(items) if position in o.positions)
        return next(found, None)

    def dropped(self) -> list[Position]:
        return [position for position in positions(self.old) if self.destination(position) is None]

    def sources(self, number: int) -> list[int]:
        """The old inputs that a new one is made of."""
        return list(dict.fromkeys(slot for origin in self.origins[number] for slot, _ in origin.positions))

    def is_unchanged(self, number: int) -> bool:
        """Whether the new input takes an old argument as it is."""
        sources = self.sources(number)
        return len(sources) == 1 and self.origins[number] == _kept(sources[0], self.old[sources[0]])

    def then(self, following: "InputMap") -> "InputMap":
        def earlier(origin: Origin) -> Origin:
            found = [self.origins[slot][item] for slot, item in origin.positions]
            kept = tuple(position for each in found for position in each.positions)
            return Origin(kept) if kept else found[0] if found else origin

        origins = tuple(tuple(map(earlier, items)) for items in following.origins)
        false = (p for slot, item in following.may_be_false for p in self.origins[slot][item].positions)
        return InputMap(
            self.old, following.new, origins, self.may_be_false.union(false), recipe=self.recipe or following.recipe
        )


def unchanged(old: Sequence[Shape], new: Sequence[Shape]) -> InputMap:
    return InputMap(tuple(old), tuple(new), tuple(_kept(slot, shape) for slot, shape in enumerate(old)))


def positions(shapes: Sequence[Shape]) -> Iterator[Position]:
    return ((slot, item) for slot, shape in enumerate(shapes) for item in range(len(shape.items)))


def _kept(slot: int, shape: Shape) -> tuple[Origin, ...]:
    return tuple(Origin(((slot, item),)) for item in range(len(shape.items)))
