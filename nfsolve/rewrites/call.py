"""Edits the arguments of one call, by the map of its inputs. The rules of several changes make one edit."""

from collections.abc import Sequence
from itertools import combinations

from nfsolve.analysis.calls import argument_shapes
from nfsolve.analysis.faults import why_not_fitting
from nfsolve.analysis.script_set import Definition, ResolvedCall, Spot
from nfsolve.analysis.signatures import Shape, Slot
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites import empty_values, gained_meta, merged_inputs, piped_call, removed_input, reordered_inputs
from nfsolve.rewrites.argument import Argument, depends_on, is_stable
from nfsolve.rewrites.changed_tuple import listed
from nfsolve.rewrites.input_map import InputMap
from nfsolve.rewrites.layout import ListEntry, comments_in, relisted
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
    node = piped_call.pipe_into(path) or path[0]
    written = _written_arguments(source, node)
    if not len(written) == len(value.inputs) == len(mapping.old):
        raise NotShown("it is not known which input each argument goes to")
    arguments = [
        _argument(proposal, Spot(found.place, index), given, shape)
        for given, index, shape in zip(written, value.inputs, mapping.old, strict=True)
    ]
    if _merges(mapping):
        arguments = [a._replace(is_stable=a.carrier == "plain" and is_stable(a.node, path[-1])) for a in arguments]
    removed_input.check_nothing_is_lost(mapping, arguments)
    _check_order(mapping, written)
    names, fitting = Names(source.tree, path), _fitting_already(proposal, found, mapping)
    entries = [
        ListEntry(fitting[number]) if number in fitting else _entry(source, mapping, number, arguments, names)
        for number in range(len(mapping.new))
    ]
    if isinstance(node, nodes.Binary):
        edits = piped_call.edits_for(source, node, arguments[0], mapping, entries, names)
    elif any(entry.item is not None for entry in entries):
        edits = relisted(source, written, entries)
    else:
        edits = _with_all_new(source, node, entries)
    if not edits:
        raise NotShown("no rule tells what has become of its inputs")
    return Rewrite(_rule(mapping), source.path, (node.start, node.end), edits)


def _written_arguments(source: Source, node: Node) -> Sequence[Node]:
    if isinstance(node, nodes.Binary):
        return [node.left]
    if not (isinstance(node, nodes.Call) and node.brackets and node.brackets[1] == node.end):
        raise NotShown("only a call with all its arguments in brackets, or one in a plain pipe, is edited")
    if any(isinstance(given, nodes.Entry) or source.code(given)[:1] == "*" for given in node.arguments):
        raise NotShown("it is not known which input each argument goes to")
    return node.arguments


def _with_all_new(source: Source, call: Node, entries: Sequence[ListEntry]) -> list[SpanEdit]:
    assert isinstance(call, nodes.Call) and call.brackets
    start, end = call.brackets[0] + 1, call.end - 1
    if comments_in(source, start, end):
        raise NotShown("none of its arguments stays, and so their comments would go")
    return [SpanEdit(start, end, ", ".join(entry.text for entry in entries))]


def _argument(proposal: Proposal, spot: Spot, node: Node, shape: Shape) -> Argument:
    carrier = proposal.standing.shapes.carriers.of(*spot)
    value = proposal.before.script(spot.place).flow[spot.value]
    is_choice = (value.kind, value.start, value.end) == ("either", node.start, node.end)
    arms: tuple[Argument, ...] = ()
    if carrier == "unknown" and is_choice and isinstance(node, nodes.Ternary):
        pairs = zip(value.inputs, (node.then, node.otherwise), strict=True)
        arms = tuple(_argument(proposal, Spot(spot.place, index), arm, shape) for index, arm in pairs)
    return Argument(node, carrier, shape, arms=arms)


def _check_order(mapping: InputMap, written: Sequence[Node]) -> None:
    order = [slot for number in range(len(mapping.new)) for slot in mapping.sources(number)]
    if len(order) != len(set(order)):
        raise NotShown("an input has been split into several")
    if any(first > second and depends_on(written[first], written[second]) for first, second in combinations(order, 2)):
        raise NotShown("an argument would come before another argument that it depends on")


def input_map(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    kinds = {definition.signature and definition.signature.kind for definition in (old, new)}
    if kinds not in ({"process"}, {"workflow"}):
        raise NotShown("only the calls of a process or a workflow are edited")
    return process_map(proposal, old, new) if kinds == {"process"} else workflow_map(proposal, old, new)


def _fitting_already(proposal: Proposal, found: ResolvedCall, mapping: InputMap) -> dict[int, int]:
    """The old argument of each new input that has its new size as it is: what it comes from has changed alike."""
    exact = found._replace(call=found.call._replace(exact=True))
    before, after = (argument_shapes(exact, analysis.shapes) for analysis in (proposal.standing, proposal.proposed))
    fitting = {}
    for number, shape in enumerate(mapping.new):
        sources = mapping.sources(number)
        for slot in () if mapping.is_unchanged(number) else sources:
            is_resized = shape.outline != mapping.old[slot].outline
            fits = [is_resized and given.outline == shape.outline for given in after[slot]]
            if fits and all(fits) and not sources[1:]:
                fitting[number] = slot
            elif any(why_not_fitting(given, Slot(shapes=(mapping.old[slot],))) for given in before[slot]):
                raise NotShown(f"argument {slot + 1} does not always fit the old release either")
            elif any(fits) and after[slot] != before[slot]:
                raise NotShown(f"only some of what argument {slot + 1} holds has the new shape already")
    return fitting


def _entry(source: Source, mapping: InputMap, number: int, arguments: Sequence[Argument], names: Names) -> ListEntry:
    sources, origins = mapping.sources(number), mapping.origins[number]
    if not sources:
        return ListEntry(None, text=listed([origin.literal for origin in origins]))
    entry = ListEntry(sources[0])
    if not mapping.is_unchanged(number):
        entry = merged_inputs.entry_for(source, arguments, origins, names)
    if number not in mapping.need_channels or any(arguments[slot].is_channel for slot in sources):
        return entry
    assert entry.item is not None
    node = arguments[entry.item].node
    if any(arguments[slot].carrier != "plain" for slot in sources):
        raise NotShown(f"it now needs a channel, and {source.code(node)[:60]} may be a plain value")
    opening = SpanEdit(node.start, node.start, f"{source.channel_word}.value(")
    return entry._replace(edits=[opening, *entry.edits, SpanEdit(node.end, node.end, ")")])


def _merges(mapping: InputMap) -> bool:
    return any(mapping.sources(number)[1:] for number in range(len(mapping.new)))


def _rule(mapping: InputMap) -> str:
    """The one that does most, of those that the edit is made of."""
    literals = {origin.literal for origins in mapping.origins for origin in origins} - {""}
    if mapping.recipe:
        return mapping.recipe
    if _merges(mapping):
        return merged_inputs.RULE
    if literals:
        return gained_meta.RULE if literals == {gained_meta.EMPTY_META} else empty_values.RULE
    return removed_input.RULE if mapping.dropped() else reordered_inputs.RULE
