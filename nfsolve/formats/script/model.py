"""What scanning a script yields. These are plain tuples, so that they can be cached as JSON."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from nfsolve.language.includes import Include

# Raise this whenever the scanner would read some script differently: it is part of each cache key.
SCANNER_VERSION = 1

SINGLE, RECORD = "a single value", "a record"


class Slot(NamedTuple):
    """One input or output."""

    name: str = ""  # of an output or a `take`; a process's inputs have only the names of their items
    shape: str = ""  # SINGLE, RECORD, "a tuple of 3", or empty if the script does not show it
    items: tuple[tuple[str, str], ...] = ()  # the name and type of each
    topic: str = ""
    # Where a `take` or `emit` is passed straight through: a name in the script, and an input's position or an output.
    leads_to: tuple[tuple[str, int | str], ...] = ()


class Signature(NamedTuple):
    kind: Literal["process", "workflow", "function", "other"]
    inputs: tuple[Slot, ...] | None = None  # None where the scanner is unsure
    outputs: tuple[Slot, ...] | None = None
    arities: tuple[tuple[int, int | None], ...] = ()  # the fewest and most arguments of each form of a function
    topics: tuple[str, ...] = ()  # those in the `topic:` section of a typed process

    def output(self, name: str) -> Slot | None:
        return next((slot for slot in self.outputs or () if slot.name == name), None)


class IncludedName(NamedTuple):
    name: str  # as the included script defines it
    source: Include


class Call(NamedTuple):
    """One use of a name that a script includes or defines."""

    name: str  # as this script knows it
    line: int
    kind: Literal["include", "arguments", "output", "all outputs"]
    arguments: int = 0  # those that certainly stand for one each
    exact: bool = False  # there are no others
    may_be_list: bool = False  # Groovy spreads a lone list over the parameters of a function
    output: str | int = ""  # a name or a position
    deletable: tuple[int, int] | None = None  # the span of `ch = ch.mix(P.out.versions)`, if that is all it does


class Script(NamedTuple):
    definitions: Mapping[str, Signature]
    included: Mapping[str, IncludedName]  # by the name that this script uses
    calls: tuple[Call, ...]
    topics_read: tuple[str, ...]


def script_from_json(row: Any) -> Script:
    definitions, included, calls, topics_read = row
    return Script(
        {
            name: Signature(kind, _slots(inputs), _slots(outputs), _pairs(arities), tuple(topics))
            for name, (kind, inputs, outputs, arities, topics) in definitions.items()
        },
        {alias: IncludedName(name, Include(*source)) for alias, (name, source) in included.items()},
        tuple(Call._make([*fields, span and tuple(span)]) for *fields, span in calls),
        tuple(topics_read),
    )


def _slots(rows: Any) -> tuple[Slot, ...] | None:
    if rows is None:
        return None
    return tuple(Slot(name, shape, _pairs(items), topic, _pairs(links)) for name, shape, items, topic, links in rows)


def _pairs(rows: Any) -> Any:
    return tuple(map(tuple, rows))
