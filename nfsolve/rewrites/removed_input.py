"""An input that is gone loses its argument, if that is an empty literal."""

from collections.abc import Sequence

from nfsolve.language import nodes
from nfsolve.rewrites.argument import Argument, is_empty_literal, items_of, written_values
from nfsolve.rewrites.input_map import InputMap
from nfsolve.rewrites.rewrite import NotShown

RULE = "removed input"


def check_nothing_is_lost(mapping: InputMap, arguments: Sequence[Argument]) -> None:
    for slot, position in mapping.dropped():
        node, shape = arguments[slot].node, mapping.old[slot]
        item = shape.items[position]
        if is_empty_literal(node):
            continue
        stays = any(slot in mapping.sources(number) for number in range(len(mapping.new)))
        if item.is_meta and stays:
            continue  # the map has shown that nothing uses it
        # A channel that goes as a whole has also decided how many tasks there are.
        values = written_values(node) if stays and arguments[slot].is_channel else [node]
        given = [items[position] if (items := items_of(value, shape)) else None for value in values or ()]
        may_be_false = (slot, position) in mapping.may_be_false
        if not given or not all(g and (is_empty_literal(g) or (may_be_false and _is_false(g))) for g in given):
            raise NotShown(f"{item.name} is gone, and its argument is not an empty literal")


def _is_false(node: nodes.Node) -> bool:
    return isinstance(node, nodes.Constant) and node.value is False
