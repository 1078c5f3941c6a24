"""Edits the arguments of one call, by the map of its inputs. The rules of several changes make one edit."""

from collections.abc import Sequence

from nfsolve.analysis.calls import argument_shapes
from nfsolve.analysis.faults import why_not_fitting
from nfsolve.analysis.script_set import Definition, ResolvedCall
from nfsolve.analysis.signatures import Slot
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites import empty_values, gained_meta, merged_inputs, removed_input, reordered_inputs
from nfsolve.rewrites.argument import Argument
from nfsolve.rewrites.changed_tuple import listed
from nfsolve.rewrites.input_map import InputMap
from nfsolve.rewrites.layout import ListEntry, relisted
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.process_inputs import process_map
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.rewrites.workflow_inputs import workflow_map
from nfsolve.text.edits import SpanEdit


def rewrite(proposal: Proposal, found: ResolvedCall, old: Definition, source: Source) -> Rewrite:
    mapping = input_map(proposal, old, found.target)
    value = proposal.before.script(found.place).flow[found.call.value]
    path = source.path_to(value.start, value.end)
    node = path[0]
    if not (isinstance(node, nodes.Call) and node.brackets and node.brackets[1] == node.end):
        raise NotShown("only a call with all its arguments in brackets is edited")
    is_irregular = any(isinstance(given, nodes.Entry) or source.code(given)[:1] == "*" for given in node.arguments)
    if is_irregular or not len(node.arguments) == len(value.inputs) == len(mapping.old):
        raise NotShown("it is not known which input each argument goes to")
    carriers = [proposal.standing.shapes.carriers.of(found.place, index) for index in value.inputs]
    is_merged = any(mapping.sources(number)[1:] for number in range(len(mapping.new)))
    arguments = [
        Argument(given, carrier, shape, is_merged and carrier == "plain" and _is_stable(given, path))
        for given, carrier, shape in zip(node.arguments, carriers, mapping.old, strict=True)
    ]
    removed_input.check_nothing_is_lost(mapping, arguments)
    used = [slot for number in range(len(mapping.new)) for slot in mapping.sources(number)]
    if len(used) != len(set(used)):
        raise NotShown("an input has been split into several")
    names, fitting = Names(source.tree, path), _fitting_already(proposal, found, mapping)
    entries = [
        ListEntry(fitting[number]) if number in fitting else _entry(source, mapping, number, arguments, names)
        for number in range(len(mapping.new))
    ]
    if node.arguments:
        edits = relisted(source, node.arguments, entries)
    else:
        edits = [SpanEdit(node.end - 1, node.end - 1, ", ".join(entry.text for entry in entries))]
    if not edits:
        raise NotShown("no rule tells what has become of its inputs")
    return Rewrite(_rule(mapping), source.path, (node.start, node.end), edits)


def input_map(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    kinds = {definition.signature and definition.signature.kind for definition in (old, new)}
    if kinds not in ({"process"}, {"workflow"}):
        raise NotShown("only the calls of a process or a workflow are edited")
    return process_map(proposal, old, new) if kinds == {"process"} else workflow_map(proposal, old, new)


def _fitting_already(proposal: Proposal, found: ResolvedCall, mapping: InputMap) -> dict[int, int]:
    """The old argument of each new input that has its new size as it is: what it comes from has changed alike."""
    before = argument_shapes(found._replace(call=found.call._replace(exact=True)), proposal.standing.shapes)
    after = argument_shapes(found._replace(call=found.call._replace(exact=True)), proposal.proposed.shapes)
    fitting = {}
    for number, shape in enumerate(mapping.new):
        sources = mapping.sources(number)
        for slot in () if mapping.is_unchanged(number) else sources:
            is_resized = shape.outline != mapping.old[slot].outline and not sources[1:]
            if is_resized and after[slot] and all(given.outline == shape.outline for given in after[slot]):
                fitting[number] = slot
            elif any(why_not_fitting(given, Slot(shapes=(mapping.old[slot],))) for given in before[slot]):
                raise NotShown(f"argument {slot + 1} does not always fit the old release either")
    return fitting


def _entry(source: Source, mapping: InputMap, number: int, arguments: Sequence[Argument], names: Names) -> ListEntry:
    sources, origins = mapping.sources(number), mapping.origins[number]
    if not sources:
        return ListEntry(None, text=listed([origin.literal for origin in origins]))
    entry = (
        ListEntry(sources[0])
        if mapping.is_unchanged(number)
        else merged_inputs.entry_for(source, arguments, origins, names)
    )
    if number not in mapping.need_channels or any(arguments[slot].is_channel for slot in sources):
        return entry
    assert entry.item is not None
    node = arguments[entry.item].node
    if any(arguments[slot].carrier != "plain" for slot in sources):
        raise NotShown(f"it now needs a channel, and {source.code(node)[:60]} may be a plain value")
    opening, closing = (
        SpanEdit(node.start, node.start, f"{source.channel_word}.value("),
        SpanEdit(node.end, node.end, ")"),
    )
    return entry._replace(edits=[opening, *entry.edits, closing])


def _is_stable(argument: Node, path: Sequence[Node]) -> bool:
    """It calls nothing but `file`, and no variable in it is changed further down."""
    inner = list(nodes.walk(argument))
    if any(isinstance(node, nodes.Call) and (node.target or node.name != "file") for node in inner):
        return False
    names = {node.name for node in inner if isinstance(node, nodes.Name)} - {"params"}
    for node in nodes.walk(path[-1]) if names else ():
        changed = node.target if isinstance(node, nodes.Assignment) else node if _may_assign(node) else None
        if changed and node.end > argument.end:
            words = {name for part in nodes.walk(changed) for name in _words(part)}
            if not names.isdisjoint(words):
                return False
    return "it" not in names


def _may_assign(node: Node) -> bool:
    is_set = isinstance(node, nodes.Call) and node.name in ("set", "tap", "add", "addAll", "clear", "remove", "put")
    return is_set or isinstance(node, nodes.Opaque) or (isinstance(node, nodes.Binary) and node.operator == "<<")


def _words(node: Node) -> Sequence[str]:
    return node.names if isinstance(node, nodes.Opaque) else [node.name] if isinstance(node, nodes.Name) else ()


def _rule(mapping: InputMap) -> str:
    """The one that does most, of those that the edit is made of."""
    literals = {origin.literal for origins in mapping.origins for origin in origins} - {""}
    if mapping.recipe:
        return mapping.recipe
    if any(mapping.sources(number)[1:] for number in range(len(mapping.new))):
        return merged_inputs.RULE
    if literals:
        return gained_meta.RULE if literals == {gained_meta.EMPTY_META} else empty_values.RULE
    return removed_input.RULE if mapping.dropped() else reordered_inputs.RULE
