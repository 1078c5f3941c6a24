"""What the operators that put channels together make of their shapes."""

from collections.abc import Iterable, Sequence

from nfsolve.analysis.signatures import UNKNOWN, Item, Shape, Shapes

_LITERALS = ("constant", "text", "map")
_MAX_SHAPES = 6


def one_of(shapes: Iterable[Shape]) -> Shapes:
    """Shapes with the same outline become one, which keeps only what their items agree on."""
    by_outline: dict[tuple[str, int], Shape] = {}
    for shape in shapes:
        other = by_outline.setdefault(shape.outline, shape)
        if other is not shape and other != shape:
            is_alike = len(other.items) == len(shape.items)
            by_outline[shape.outline] = Shape(shape.form, tuple(map(_common, other.items, shape.items)))
            if shape.form == "record" and not (is_alike and other.names == shape.names):
                return (UNKNOWN,)
    return tuple(by_outline.values()) if len(by_outline) <= _MAX_SHAPES else (UNKNOWN,)


def is_scalar(item: Item) -> bool:
    """Whether it is certainly no list. A glob may match several files, and a `val` may hold anything."""
    if item.qualifier == "path":
        return not any(wildcard in item.name for wildcard in "*?{[") and not item.name.isidentifier()
    return item.qualifier in (*_LITERALS, "env", "stdout", "eval") or item.is_meta


def joined(left: Shape, right: Shape, keys: Sequence[int] | None) -> Shape:
    """By `join`, or `combine` with `by`. The keys come first, and only once."""
    if keys is None or not all(shape.form == "tuple" and max(keys) < len(shape.items) for shape in (left, right)):
        return UNKNOWN
    rest = [item for shape in (left, right) for position, item in enumerate(shape.items) if position not in keys]
    return Shape("tuple", (*(left.items[key] for key in keys), *rest))


def concatenated(left: Shape, right: Shape) -> Shape:
    """By `combine`, `merge` or `+`, each of which flattens a list by one level."""
    if all(shape.form == "tuple" or (shape.form == "single" and is_scalar(shape.items[0])) for shape in (left, right)):
        return Shape("tuple", left.items + right.items)
    return UNKNOWN


def grouped(shape: Shape) -> Shape:
    """By `groupTuple` or `transpose`, after which an item may be one file or several."""
    items = tuple(
        item if item.is_meta else Item("*", "path") if item.qualifier == "path" else Item(item.name)
        for item in shape.items
    )
    return Shape("tuple", items) if shape.form == "tuple" else UNKNOWN


def part_of(shape: Shape, position: int) -> Item:
    return shape.items[position] if shape.form == "tuple" and position < len(shape.items) else Item()


def common_item(items: Sequence[Item]) -> Item:
    first = items[0] if items else Item()
    for item in items[1:]:
        first = _common(first, item)
    return first


def _common(one: Item, other: Item) -> Item:
    if one.is_meta and other.is_meta:
        return one
    return Item(*(mine if mine == theirs else "" for mine, theirs in zip(one, other, strict=True)))
