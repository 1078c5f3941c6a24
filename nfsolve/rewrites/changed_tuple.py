"""One argument whose tuple gains items, loses them, or has them in another order."""

from collections.abc import Sequence

from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites.argument import Argument, arms_of, items_of, written_values
from nfsolve.rewrites.copies import copy_of
from nfsolve.rewrites.layout import ListEntry, relisted, with_operator
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit


def edits_for(source: Source, argument: Argument, wanted: Sequence[int | str], names: Names) -> list[SpanEdit]:
    """`wanted` has, for each new item, the number of an old one or else its code."""
    node, shape = argument.node, argument.shape
    if argument.arms:
        return [edit for arm in argument.arms for edit in edits_for(source, arm, wanted, names)]
    if argument.is_channel or argument.carrier == "unknown":
        values = written_values(node)
        # A list that is already there is extended, and not wrapped in another `map`.
        if values and all(isinstance(value, nodes.ListLiteral) or shape.form == "single" for value in values):
            is_inline = all(items_of(value, shape) and _is_one_value(value, node) for value in values)
            if is_inline and not _is_captured(node, wanted):
                return [edit for value in values for edit in _inline(source, argument, value, wanted)]
        if argument.carrier == "unknown":
            raise NotShown(f"it is not known whether {source.code(node)[:60]} is a channel or a plain value")
        return with_operator(source, node, f"map {closure(argument, wanted, names)}")
    arms = [*arms_of(node)] if shape.form == "tuple" else [node]
    return [edit for arm in arms for edit in _inline(source, argument, arm, wanted)]


def closure(argument: Argument, wanted: Sequence[int | str], names: Names) -> str:
    items = argument.shape.items
    stems = ["meta" if item.is_meta else item.name for item in items]
    parameters = names.free((stem if n in wanted else f"_{stem}" for n, stem in enumerate(stems)))
    result = [parameters[part] if isinstance(part, int) else part for part in wanted]
    return f"{{ {', '.join(parameters)} -> {listed(result)} }}"


def listed(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"[{', '.join(items)}]"


def _inline(source: Source, argument: Argument, node: Node, wanted: Sequence[int | str]) -> list[SpanEdit]:
    items = items_of(node, argument.shape)
    if argument.shape.form == "single":
        at = wanted.index(0)
        before, after = ("".join(f"{part}, " for part in wanted[:at]), "".join(f", {p}" for p in wanted[at + 1 :]))
        return [SpanEdit(node.start, node.start, f"[{before}"), SpanEdit(node.end, node.end, f"{after}]")]
    if items and wanted[1:]:
        entries = [ListEntry(part) if isinstance(part, int) else ListEntry(None, text=part) for part in wanted]
        return relisted(source, items, entries)
    if not (items or isinstance(node, nodes.Name)):
        raise NotShown(f"the items of {source.code(node)[:60]} are not written out")
    parts = [p if isinstance(p, str) else copy_of(items[p]) if items else f"{source.code(node)}[{p}]" for p in wanted]
    return [SpanEdit(node.start, node.end, listed(parts))]


def _is_one_value(value: Node, channel: Node) -> bool:
    """`map` passes on no null, and `of` spreads a range. Neither would do so with one that is in a list."""
    is_of_value = isinstance(channel, nodes.Call) and channel.name == "value"
    return is_of_value or isinstance(value, nodes.ListLiteral) or _is_file(value)


def _is_file(node: Node) -> bool:
    return isinstance(node, nodes.Call) and node.target is None and node.name == "file"


def _is_captured(channel: Node, wanted: Sequence[int | str]) -> bool:
    """Code from elsewhere could mean something else inside the person's own closure."""
    is_of_map = isinstance(channel, nodes.Call) and channel.name == "map"
    return is_of_map and any(isinstance(part, str) and "\0" in part for part in wanted)
