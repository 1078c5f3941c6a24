"""A module that sends its versions to the topic needs no `ch = ch.mix(P.out.versions)`."""

from collections.abc import Sequence

from nfsolve.analysis.script_set import ResolvedCall, Spot
from nfsolve.analysis.versions import TOPIC, ends_of, file_senders, sends_to_topic
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites.layout import comments_in, deletion, without_items
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit

RULE = "versions"

_HARMLESS = ("first", "last", "unique", "distinct", "take", "collect", "flatten", "ifEmpty")


def is_about(found: ResolvedCall) -> bool:
    return found.call.kind == "output" and found.call.output == TOPIC


def rewrite(proposal: Proposal, found: ResolvedCall, source: Source) -> Rewrite:
    _check_replaced(proposal, found)
    collected, parent, *above = _collected(proposal, found, source)
    if not (
        isinstance(parent, nodes.Call) and parent.name == "mix" and parent.target and collected in parent.arguments
    ):
        return _rewrite(source, collected, [SpanEdit(collected.start, collected.end, f"{source.channel_word}.empty()")])
    # Each argument that goes has its own diagnostic, and all of them must come to the same edits.
    others = (c for c in proposal.after.calls_in(found.place) if is_about(c) and _is_in(proposal, c, parent))
    gone = [_collected(proposal, other, source)[0] for other in others if _is_replaced(proposal, other)]
    dropped = [position for position, argument in enumerate(parent.arguments) if argument in gone]
    if len(dropped) < len(parent.arguments):
        return _rewrite(source, parent, without_items(source, parent.arguments, dropped))
    if _only_mixes(parent, above):
        return _rewrite(source, above[0], [deletion(source, above[0].start, above[0].end)])
    dot = source.content.rindex(".", parent.target.end, parent.name_start)
    has_comment = comments_in(source, parent.target.end, parent.end)
    edit = deletion(source, dot, parent.end) if has_comment else SpanEdit(parent.target.end, parent.end, "")
    return Rewrite(RULE, source.path, (dot, parent.end), [edit])


def _rewrite(source: Source, shown: Node, edits: Sequence[SpanEdit]) -> Rewrite:
    return Rewrite(RULE, source.path, (shown.start, shown.end), edits)


def _is_in(proposal: Proposal, found: ResolvedCall, node: Node) -> bool:
    return node.start <= proposal.after.script(found.place).flow[found.call.value].start < node.end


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


def _only_mixes(mix: nodes.Call, above: Sequence[Node]) -> bool:
    """Whether the statement is `ch = ch.mix(...)`, and nothing depends on its being there."""
    match above, mix.target:
        case [
            nodes.Assignment(target=nodes.Name(name=assigned), operator="=", declares=False),
            holder,
            *_,
        ], nodes.Name():
            if assigned != mix.target.name:
                return False
        case _:
            return False
    is_result = any(isinstance(node, nodes.Closure | nodes.Function) for node in above)
    is_in_main = all(node.label in ("", "main") for node in above if isinstance(node, nodes.Section))
    if is_result or not is_in_main or not (isinstance(holder, nodes.Section) or getattr(holder, "has_braces", False)):
        raise NotShown("deleting the statement would change the code around it")
    return True
