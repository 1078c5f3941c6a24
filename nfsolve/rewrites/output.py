"""Edits one use of an output, so that it gives what it gave."""

from collections.abc import Iterator, Sequence

from nfsolve.analysis.script_set import Definition, ResolvedCall
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites import merged_outputs, renamed_output, reshaped_output
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.output_map import Successor, shaped_output, successor_of
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit


def rewrite(proposal: Proposal, found: ResolvedCall, old: Definition, source: Source) -> Rewrite:
    place, call, new = found
    flow = proposal.before.script(place).flow
    value = flow[call.value]
    if not isinstance(call.output, str) or len(flow.choices(value.inputs[0])) > 1:
        raise NotShown("only an output that is named, of one process or workflow, is edited")
    path = source.path_to(value.start, value.end)
    successor = successor_of(proposal, old, new, call.output)
    was, now = shaped_output(proposal, old, call.output, False), shaped_output(proposal, new, successor.name, True)
    if was is None or now is None or len(was.shapes) > 1 or len(now.shapes) > 1:
        raise NotShown("it has several shapes")
    is_alike = was.shapes == now.shapes or (successor.endings and was.shape.outline == now.shape.outline)
    kept = [] if is_alike else reshaped_output.old_items(was.shape, now.shape)
    everything = list(range(len(now.shape.items)))
    if successor.endings and is_alike and (whole := _mix_of_all(proposal, found, old, source, path, successor)):
        return whole
    stems = [reshaped_output.parameter_for(now.shape, position, successor.name) for position in everything]
    names, operators = Names(source.tree, path), []
    if successor.endings:
        parameters = names.free(stem if n == everything[-1] else f"_{stem}" for n, stem in enumerate(stems))
        operators.append(merged_outputs.filter_for(successor.endings, parameters))
    if kept and kept != everything:
        parameters = names.free(stem if n in kept else f"_{stem}" for n, stem in enumerate(stems))
        operators.append(reshaped_output.map_back(kept, parameters))
    rule = merged_outputs.RULE if successor.endings else reshaped_output.RULE if operators else renamed_output.RULE
    start = value.end - len(call.output)
    if source.content[start : value.end] != call.output or (successor.name == call.output and not operators):
        raise NotShown("no rule tells what has become of it")
    gap = source.text.newline + source.indent_at(start) if source.starts_line(start - 1) else ""
    edit = SpanEdit(start, value.end, f"{gap}.".join([successor.name, *operators]))
    return Rewrite(rule, source.path, (value.start, value.end), [edit])


def _mix_of_all(
    proposal: Proposal, found: ResolvedCall, old: Definition, source: Source, path: Sequence[Node], successor: Successor
) -> Rewrite | None:
    """A mix of all the old outputs, each of them once, becomes the new one."""
    owner = source.content[path[0].start : path[0].end - len(str(found.call.output))]
    for mix in path[1:]:
        if not (isinstance(mix, nodes.Call) and mix.name == "mix" and mix.target) or "/" in source.code(mix):
            return None
        endings: list[str] = []
        for operand in _mixed(mix):
            if not (isinstance(operand, nodes.Property) and source.code(operand) == owner + operand.name):
                return None
            try:
                other = successor_of(proposal, old, found.target, operand.name)
            except NotShown:
                return None
            endings += other.endings if other.name == successor.name else ["another output"]
        if sorted(endings) == sorted(successor.all_endings):
            edit = SpanEdit(mix.start, mix.end, owner + successor.name)
            return Rewrite(merged_outputs.RULE, source.path, (mix.start, mix.end), [edit])
    return None


def _mixed(node: Node) -> Iterator[Node]:
    if isinstance(node, nodes.Call) and node.name == "mix" and node.target:
        for operand in (node.target, *node.arguments):
            yield from _mixed(operand)
    else:
        yield node
