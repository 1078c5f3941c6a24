"""What flows where in a script: each expression as a value, with the variables resolved to what they were given."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

ValueKind: TypeAlias = Literal[
    "unset",  # a variable on a path that has not assigned it
    "constant",  # the name is how it is written, with a string in single quotes
    "text",  # a string with code in it
    "list",
    "map",
    "entry",  # of a map, or a named argument
    "parameter",  # a `take`, or that of a function
    "item",  # a closure's parameter: what its input holds at a position, or all of it
    "closure",  # the inputs are its results
    "labeled",  # one result of `branch` or `multiMap`
    "global",  # a name that the script does not assign, such as `params`
    "component",  # a name that the script includes or defines, and does not call here
    "call",
    "outputs",  # `P.out`; the input is the call of P, if one came before
    "method",  # the first input is the receiver
    "property",
    "index",
    "binary",
    "either",  # one of its inputs
    "published",
    "unknown",  # it may depend on its inputs in any way
]

UNSET = 0  # the first value of every flow
WHOLE = -1  # as a position: no part of it

# They pass on some or all of what their receiver holds, as it is.
KEEPS_ITEMS = frozenset(
    ("filter", "first", "last", "take", "unique", "distinct", "until", "view", "dump", "randomSample", "ifEmpty")
)
MIXES = frozenset(("mix", "concat"))
SPLITS = frozenset(("branch", "multiMap", "separate"))
# Each of these calls its closure with what the channel holds, and spreads a tuple over the parameters.
SPREADS_ITEMS = frozenset(("map", "filter", "branch", "multiMap", "flatMap", "view", "subscribe", "collectFile"))
ONLY_OF_CHANNELS = SPREADS_ITEMS | {"ifEmpty", "combine", "groupTuple", "merge", "mix"}


class Value(NamedTuple):
    kind: ValueKind
    name: str
    inputs: tuple[int, ...]  # each comes earlier in the flow
    start: int
    end: int
    block: int = 0  # the branch, loop or closure that it is in; 0 if it is always reached
    position: int = WHOLE  # of a parameter, an item or an index; for a closure, how many parameters it has


class Body(NamedTuple):
    """The part of the flow that is one workflow or function."""

    first: int
    last: int  # not included
    parameters: tuple[int, ...]
    results: tuple[int, ...]  # one for each `emit`; a function has one


class Flow:
    def __init__(self, values: Sequence[Value]) -> None:
        self.values = values

    def __getitem__(self, index: int) -> Value:
        return self.values[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Flow) and list(self.values) == list(other.values)

    def __hash__(self) -> int:
        return len(self.values)

    @cached_property
    def users(self) -> list[list[int]]:
        """For each value, those that have it as an input."""
        users: list[list[int]] = [[] for _ in self.values]
        for index, value in enumerate(self.values):
            for source in set(value.inputs):
                users[source].append(index)
        return users

    def choices(self, index: int) -> list[int]:
        """What the value may be, without `either`."""
        return self.sources(index, lambda value: value.inputs if value.kind == "either" else None)

    def sources(self, index: int, looks_into: Callable[[Value], Sequence[int] | None]) -> list[int]:
        """Goes back from a value to those for which `looks_into` gives None, in the order of the text."""
        found, waiting, seen = [], [index], {index, UNSET}
        while waiting:
            current = waiting.pop()
            inner = looks_into(self.values[current])
            if inner is None:
                found.append(current)
            for source in inner or ():
                if source not in seen:
                    seen.add(source)
                    waiting.append(source)
        return sorted(found)

    def consumers(self, index: int, passes_on: Callable[[Value, int], bool]) -> Iterator[tuple[int, int]]:
        """Goes forward through each user that `passes_on` the given input. Gives the others, each with that input."""
        waiting, seen = [index], {index}
        for current in waiting:
            for user in self.users[current]:
                if not passes_on(self.values[user], current):
                    yield user, current
                elif user not in seen:
                    seen.add(user)
                    waiting.append(user)

    def reach(self, index: int, passes_on: Callable[[Value, int], bool]) -> set[int]:
        """The value, and all that `consumers` goes through."""
        waiting, seen = [index], {index}
        for current in waiting:
            for user in self.users[current]:
                if user not in seen and passes_on(self.values[user], current):
                    seen.add(user)
                    waiting.append(user)
        return seen

    def arguments(self, value: Value) -> list[int]:
        """Of a method, without its receiver and the named ones."""
        return [index for index in value.inputs[1:] if self.values[index].kind != "entry"]

    def option(self, value: Value, name: str) -> Value | None:
        """A named argument."""
        entries = (self.values[index] for index in value.inputs)
        return next((self.values[e.inputs[0]] for e in entries if e.kind == "entry" and e.name == name), None)

    def factory(self, value: Value) -> str:
        """`of` for `channel.of(...)`, and nothing for any other kind of value."""
        receiver = self.values[value.inputs[0]] if value.kind == "method" else value
        return value.name if receiver is not value and receiver[:2] in _CHANNEL else ""


_CHANNEL = (("global", "channel"), ("global", "Channel"))


def keeps_items(user: Value, source: int) -> bool:
    """Whether what the source holds is in the user too, unchanged."""
    if user.kind != "method":
        return user.kind == "either"
    return user.name in MIXES or (user.name in KEEPS_ITEMS and user.inputs[0] == source)


def mixed_inputs(value: Value) -> Sequence[int] | None:
    """For `Flow.sources`: looks into `either` and `mix`."""
    return value.inputs if value.kind == "either" or (value.kind == "method" and value.name in MIXES) else None
