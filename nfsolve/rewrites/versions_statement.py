"""A module that sends its versions to the topic needs no `ch = ch.mix(P.out.versions)`."""

from collections.abc import Sequence
from typing import TypeGuard

from nfsolve.analysis.script_set import ResolvedCall, Spot
from nfsolve.analysis.versions import TOPIC, ends_of, file_senders, sends_to_topic
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites.layout import comments_in, deletion, without_items
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source, source_of
from nfsolve.text.edits import SpanEdit

RULE = "versions"

_HARMLESS = ("first", "last", "unique", "distinct", "take", "collect", "flatten", "ifEmpty")


def is_about(found: ResolvedCall) -> bool:
    return found.call.kind == "output" and found.call.output == TOPIC


def rewrites(proposal: Proposal, found: ResolvedCall, source: Source) -> list[Rewrite]:
    _check_replaced(proposal, found)
    path = _collected(proposal, found, source)
    ends = ends_of(proposal.before, proposal.standing.own, Spot(found.place, found.call.value))
    later = [spot for spot in ends.fillers if spot.place != found.place or not _is_in(proposal, spot, path[0])]
    fillers = [_without_filler(proposal, spot) for spot in later] if ends.reports else []
    return [_without_use(proposal, found, source, path), *fillers]


def _without_use(proposal: Proposal, found: ResolvedCall, source: Source, path: Sequence[Node]) -> Rewrite:
    collected, mix, *above = path
    if not (_is_mix(mix) and collected in mix.arguments):
        return _rewrite(source, collected, [SpanEdit(collected.start, collected.end, f"{source.channel_word}.empty()")])
    chain = mix
    while _is_mix(outer := above[0]) and outer.target == chain:
        chain, above = outer, above[1:]
    # Each argument that goes has its own diagnostic, and all of them must come to the same edits.
    uses = (use for use in proposal.after.calls_in(found.place) if is_about(use))
    others = (use for use in uses if _is_in(proposal, Spot(use.place, use.call.value), chain))
    gone = [_collected(proposal, other, source)[0] for other in others if _is_replaced(proposal, other)]
    if _only_mixes(_without_mixes_of(chain, gone), above):
        return _rewrite(source, above[0], [deletion(source, above[0].start, above[0].end)])
    dropped = [position for position, argument in enumerate(mix.arguments) if argument in gone]
    if len(dropped) < len(mix.arguments):
        return _rewrite(source, mix, without_items(source, mix.arguments, dropped))
    return _without_operator(source, mix)


def _is_mix(node: Node) -> TypeGuard[nodes.Call]:
    return isinstance(node, nodes.Call) and node.name == "mix" and node.target is not None


def _without_mixes_of(channel: Node, gone: Sequence[Node]) -> Node:
    while _is_mix(channel) and channel.target and all(argument in gone for argument in channel.arguments):
        channel = channel.target
    return channel


def _without_operator(source: Source, call: nodes.Call) -> Rewrite:
    assert call.target
    dot = source.content.rindex(".", call.target.end, call.name_start)
    has_comment = comments_in(source, call.target.end, call.end)
    edit = deletion(source, dot, call.end) if has_comment else SpanEdit(call.target.end, call.end, "")
    return Rewrite(RULE, source.path, (dot, call.end), [edit])


def _without_filler(proposal: Proposal, spot: Spot) -> Rewrite:
    """The channel may now be empty, and `.ifEmpty(null)` would then put a null into the report."""
    source, value = source_of(proposal, spot.place.path), proposal.before.script(spot.place).flow[spot.value]
    match source.path_to(value.start, value.end)[0]:
        case nodes.Call(arguments=(nodes.Constant(value=None) | nodes.ListLiteral(items=()),)) as call if call.target:
            return _without_operator(source, call)
    raise NotShown(f"the channel may now be empty, and {value.name} would then put something else into the report")


def _rewrite(source: Source, shown: Node, edits: Sequence[SpanEdit]) -> Rewrite:
    return Rewrite(RULE, source.path, (shown.start, shown.end), edits)


def _is_in(proposal: Proposal, spot: Spot, node: Node) -> bool:
    value = proposal.before.script(spot.place).flow[spot.value]
    return node.start <= value.start and value.end <= node.end


def _is_replaced(proposal: Proposal, found: ResolvedCall) -> bool:
    try:
        _check_replaced(proposal, found)
    except NotShown:
        return False
    return True


def _check_replaced(proposal: Proposal, found: ResolvedCall) -> None:
    place, call, _ = found
    flow = proposal.after.script(place).flow
    if len(flow.choices(flow[call.value].inputs[0])) > 1:
        raise NotShown("it may stand for several processes")
    ends = ends_of(proposal.before, proposal.standing.own, Spot(place, call.value))
    for other, index in ends.others:
        user = proposal.before.script(other).flow[index].name or "other code"
        raise NotShown(f"the channel is not only for the report of versions: it also leads to {user}")
    if not ends.reports:
        return
    if file_senders(proposal.after, found):
        raise NotShown("it still has files of versions")
    invoked = [i for i in proposal.proposed.invoked_by(found) if i.kind == "process"]
    had_file = file_senders(proposal.before, found)
    silent = [i.names[-1] for i in invoked if i.names[-1] in had_file and not sends_to_topic(i)]
    if silent or (not had_file and not any(map(sends_to_topic, invoked)) and invoked):
        raise NotShown(f"{silent[0] if silent else call.name} does not send its versions to the topic")


def _collected(proposal: Proposal, found: ResolvedCall, source: Source) -> list[Node]:
    """The output with the operators that only thin it out, and then each node around that."""
    value = proposal.after.script(found.place).flow[found.call.value]
    path = source.path_to(value.start, value.end)
    if any(isinstance(node, nodes.Call) for node in nodes.walk(path[0])):
        raise NotShown("the same expression also calls the process")
    while _thins_out(path[1], path[0]):
        del path[0]
    return path


def _thins_out(node: Node, inner: Node) -> bool:
    if not (isinstance(node, nodes.Call) and node.target == inner and node.name in _HARMLESS):
        return False
    return all(isinstance(part, nodes.Constant | nodes.ListLiteral) for part in nodes.walk(*node.arguments))


def _only_mixes(left: Node, above: Sequence[Node]) -> bool:
    """Whether the statement is `ch = ch` with what is `left` of its value, and nothing depends on its being there."""
    match above, left:
        case [nodes.Assignment(target=nodes.Name() as target, operator="=", declares=False), holder, *_], nodes.Name():
            if target.name != left.name:
                return False
        case _:
            return False
    if any(isinstance(node, nodes.Section) and node.label not in ("", "main") for node in above):
        return False
    is_result = any(isinstance(node, nodes.Closure | nodes.Function) for node in above)
    if is_result or not (isinstance(holder, nodes.Section) or (isinstance(holder, nodes.Block) and holder.has_braces)):
        raise NotShown("deleting the statement would change the code around it")
    return True
