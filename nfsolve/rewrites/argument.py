"""One argument of a call, and what can be done with it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.carriers import CHANNELS, Carrier
from nfsolve.analysis.flow_builder import CHANGES_RECEIVER
from nfsolve.analysis.signatures import Shape
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_ASSIGNING_METHODS = CHANGES_RECEIVER | {"set", "tap"}


class Argument(NamedTuple):
    node: Node
    carrier: Carrier
    shape: Shape  # what the old release takes there
    is_stable: bool = False  # it has the same value later, when a closure runs
    arms: "tuple[Argument, ...]" = ()  # of a ternary that is not known to be all channels or all plain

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
        case nodes.MapLiteral(entries=()) | nodes.Constant(value=""):
            return True
    return False


def is_stable(argument: Node, around: Node) -> bool:
    """It calls nothing but `file`, and no variable in it is changed further down."""
    inner = list(nodes.walk(argument))
    if any(isinstance(node, nodes.Call) and (node.target or node.name != "file") for node in inner):
        return False
    names = names_in(argument) - {"params"}
    later = (node for node in nodes.walk(around) if node.end > argument.end) if names else ()
    changed = (node.target if isinstance(node, nodes.Assignment) else node for node in later if _may_assign(node))
    return "it" not in names and all(names.isdisjoint(names_in(node)) for node in changed)


def depends_on(argument: Node, other: Node) -> bool:
    """Whether it names a process that the other calls, or a variable that the other may assign."""
    inner = list(nodes.walk(other))
    made = {node.name for node in inner if isinstance(node, nodes.Call) and node.target is None}
    made.update(name for node in inner if _may_assign(node) or is_pipe(node) for name in names_in(node))
    return not made.isdisjoint(names_in(argument))


def is_pipe(node: Node) -> bool:
    return isinstance(node, nodes.Binary) and node.operator == "|"


def names_in(node: Node) -> set[str]:
    inner = list(nodes.walk(node))
    names = {part.name for part in inner if isinstance(part, nodes.Name)}
    return names.union(name for part in inner if isinstance(part, nodes.Opaque) for name in part.names)


def _may_assign(node: Node) -> bool:
    if isinstance(node, nodes.Call):
        return node.name in _ASSIGNING_METHODS
    if isinstance(node, nodes.Binary | nodes.Unary):
        return node.operator in ("<<", "++", "--")
    return isinstance(node, nodes.Assignment | nodes.Opaque)
