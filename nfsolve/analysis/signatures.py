"""What a script defines, and what flows through a channel, as data."""

from typing import Literal, NamedTuple, TypeAlias


class Item(NamedTuple):
    """One part of a tuple, one field of a record, or a single value."""

    name: str = ""  # its variable; for a file that is output, its glob; for a constant, how it is written
    # Declared: val, path, env, stdin, stdout or eval. Inferred from a literal: constant, text, map, list or empty.
    qualifier: str = ""
    type: str = ""  # in typed syntax
    arity: str = ""

    @property
    def is_meta(self) -> bool:
        """`meta`, `meta2` and so on are numbered by position, so their names say nothing."""
        return self.name.lstrip("_").rstrip("0123456789") == "meta"

    @property
    def is_optional(self) -> bool:
        return self.type.endswith("?")


class Shape(NamedTuple):
    """That of each thing in a channel, or of a plain value. A list counts as a tuple."""

    form: Literal["single", "tuple", "record", "unknown"] = "unknown"
    items: tuple[Item, ...] = ()

    @property
    def outline(self) -> tuple[str, int]:
        """Equal for shapes that differ at most in what their items are."""
        return self.form, len(self.items) if self.form == "tuple" else 0

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.items if item.name and not item.is_meta]

    def __str__(self) -> str:
        names = [item.name or "_" for item in self.items]
        if self.form == "tuple" and set(names) == {"_"}:
            return f"a tuple of {len(names)}"
        if self.form in ("tuple", "record"):
            return f"({', '.join(names)})" if names else "[]"
        return "a single value" if names in ([], ["_"]) else names[0]


UNKNOWN = Shape()

# One for each outline that is possible, as after the branches of an `if`. An empty channel has none.
Shapes: TypeAlias = tuple[Shape, ...]


class Slot(NamedTuple):
    """One input or output."""

    name: str = ""  # of an output or a `take`; a process's inputs have only the names of their items
    shapes: Shapes = (UNKNOWN,)
    each: bool = False
    optional: bool = False  # an output that may be missing, or a `take` that only some branches use
    topic: str = ""

    @property
    def shape(self) -> Shape:
        known = self.known_shapes
        return known[0] if len(known) == 1 else UNKNOWN

    @property
    def known_shapes(self) -> list[Shape]:
        return [shape for shape in self.shapes if shape.form != "unknown"]

    @property
    def names(self) -> list[str]:
        """Those by which an input is recognised in another release."""
        return [self.name] if self.name else self.shapes[0].names

    @property
    def described(self) -> list[tuple[str, str]]:
        """The name of each item, with its type or its qualifier."""
        return [(item.name, item.type or item.qualifier) for item in self.shapes[0].items]

    @property
    def label(self) -> str:
        return self.name or str(self.shapes[0])


class Signature(NamedTuple):
    kind: Literal["process", "workflow", "function", "record", "other"]
    inputs: tuple[Slot, ...] | None = None  # None where that is not certain; a record type has its fields as one
    outputs: tuple[Slot, ...] | None = None
    arities: tuple[tuple[int, int | None], ...] = ()  # the fewest and most arguments of each form of a function
    topics: tuple[str, ...] = ()  # all that a process sends to

    def output(self, key: str | int) -> Slot | None:
        """By name or by position."""
        outputs = self.outputs or ()
        if isinstance(key, int):
            return outputs[key] if key < len(outputs) else None
        return next((slot for slot in outputs if slot.name == key), None)


def tuple_or_single(items: tuple[Item, ...]) -> Shape:
    return Shape("single" if len(items) == 1 else "tuple", items)
