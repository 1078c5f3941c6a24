"""One argument of a call, and what can be done with it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.carriers import CHANNELS, Carrier
from nfsolve.analysis.signatures import Shape
from nfsolve.language import nodes
from nfsolve.language.nodes import Node


class Argument(NamedTuple):
    node: Node
    carrier: Carrier
    shape: Shape  # what the old release takes there
    is_stable: bool  # it has the same value later, when a closure runs

    @property
    def is_channel(self) -> bool:
        return self.carrier in CHANNELS

    @property
    def label(self) -> str:
        return next(iter(self.shape.names), "an input")


def items_of(node: Node, shape: Shape) -> Sequence[Node] | None:
    """The code of each item of a plain value, if it is written out."""
    if shape.form == "single":
        return [node]
    items = node.items if isinstance(node, nodes.ListLiteral) else None
    if isinstance(node, nodes.Call) and node.target is None and node.name == "tuple":
        items = node.arguments
    is_plain = items is not None and not any(isinstance(item, nodes.Unary | nodes.Entry) for item in items)
    return items if items and is_plain and len(items) == len(shape.items) else None


def arms_of(node: Node) -> Iterator[Node]:
    """Each expression whose value it may have."""
    if isinstance(node, nodes.Group):
        yield from arms_of(node.inner)
    elif isinstance(node, nodes.Ternary):
        yield from arms_of(node.then)
        yield from arms_of(node.otherwise)
    else:
        yield node


def written_values(node: Node) -> list[Node] | None:
    """The expressions that give each thing in a channel, if it ends with `map` or is made by `channel.value`."""
    match node:
        case nodes.Call(target=nodes.Name(name="channel" | "Channel"), name="value" | "of"):
            return [arm for argument in node.arguments for arm in arms_of(argument)]
        case nodes.Call(name="map", arguments=(nodes.Closure(body=(*before, last)),)):
            if any(isinstance(inner, nodes.Jump) for inner in nodes.walk(*before)):
                return None
            result = last.value if isinstance(last, nodes.Jump) and last.keyword == "return" else last
            return [*arms_of(result)] if result else None
    return None


def is_empty_literal(node: Node) -> bool:
    match node:
        case nodes.ListLiteral():
            return all(map(is_empty_literal, node.items))
        case nodes.Call(target=nodes.Name(name="channel" | "Channel"), name="value", arguments=(value,)):
            return is_empty_literal(value)
    return (isinstance(node, nodes.MapLiteral) and not node.entries) or (
        isinstance(node, nodes.Constant) and node.value == ""
    )
