"""Edits one use of an output, so that it gives what it gave."""

from collections.abc import Iterator, Sequence

from nfsolve.analysis.flow import Flow
from nfsolve.analysis.script import CallSite
from nfsolve.analysis.script_set import Definition, ResolvedCall
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites import merged_outputs, renamed_output, reshaped_output
from nfsolve.rewrites.argument import is_pipe
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.output_map import Successor, shaped_output, successor_of
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit


def rewrite(proposal: Proposal, found: ResolvedCall, old: Definition, source: Source) -> Rewrite:
    place, call, new = found
    flow = proposal.before.script(place).flow
    value = flow[call.value]
    path = source.path_to(value.start, value.end)
    is_named = call.kind == "output"
    name = _named_output(flow, call) if is_named else _lone_output(flow, call, old, path)
    successor = successor_of(proposal, old, new, name)
    rule, operators = _operators(proposal, found, old, name, successor, Names(source.tree, path))
    # A mix is a queue, also where the outputs are values.
    is_queue = proposal.standing.shapes.carriers.of(place, call.value) == "queue"
    may_be_whole = is_named and is_queue and rule == merged_outputs.RULE and len(operators) == 1
    if may_be_whole and (whole := _mix_of_all(proposal, found, old, source, path, successor)):
        return whole
    if not is_named:
        has_several = bool(new.signature and len(new.signature.outputs or ()) > 1)
        # The last character is replaced, so that the edit goes along if the expression moves.
        parts = [source.content[value.end - 1], *[successor.name] * has_several, *operators]
        edit = SpanEdit(value.end - 1, value.end, ".".join(parts))
    else:
        start = value.end - len(name)
        gap = source.text.newline + source.indent_at(start) if source.starts_line(start - 1) else ""
        edit = SpanEdit(start, value.end, f"{gap}.".join([successor.name, *operators]))
    if not source.code(value).endswith(name if is_named else "") or edit.text == source.content[edit.start : edit.end]:
        raise NotShown("no rule tells what has become of it")
    return Rewrite(rule, source.path, (value.start, value.end), [edit])


def _named_output(flow: Flow, call: CallSite) -> str:
    if not isinstance(call.output, str) or len(flow.choices(flow[call.value].inputs[0])) > 1:
        raise NotShown("only an output that is named, of one process or workflow, is edited")
    return call.output


def _lone_output(flow: Flow, call: CallSite, old: Definition, path: Sequence[Node]) -> str:
    """That for which `P.out` or `P(x)` has stood."""
    outputs = (old.signature and old.signature.outputs) or ()
    users = [user for user in flow.users[call.value] if flow[user].kind != "outputs"]
    is_written = isinstance(path[0], nodes.Property) or (isinstance(path[0], nodes.Call) and path[0].brackets)
    is_used_there = isinstance(path[1], nodes.Call) or (is_pipe(path[1]) and path[1].start == path[0].start)
    if len(outputs) != 1 or not outputs[0].name or len(users) != 1 or not (is_written and is_used_there):
        raise NotShown("all outputs are used at once, which is edited only where it stood for one with a name")
    return outputs[0].name


def _operators(
    proposal: Proposal, found: ResolvedCall, old: Definition, name: str, successor: Successor, names: Names
) -> tuple[str, list[str]]:
    """Those that give the old output back, with their rule."""
    was, now = shaped_output(proposal, old, name, False), shaped_output(proposal, found.target, successor.name, True)
    if was is None or now is None or len(was.shapes) > 1 or len(now.shapes) > 1:
        raise NotShown("it has several shapes")
    is_alike = was.shapes == now.shapes or (successor.endings and was.shape.outline == now.shape.outline)
    everything = list(range(len(now.shape.items)))
    kept = everything if is_alike else reshaped_output.old_items(was.shape, now.shape)
    if now.optional and any(now.shape.items[n].qualifier == "path" for n in everything if n not in kept):
        raise NotShown("it is optional, so it would give nothing where only its new file is missing")

    def parameters(used: Sequence[int]) -> list[str]:
        stems = (reshaped_output.parameter_for(now.shape, position, successor.name) for position in everything)
        return names.free(stem if position in used else f"_{stem}" for position, stem in enumerate(stems))

    operators = [reshaped_output.map_back(kept, parameters(kept))] if kept != everything else []
    if successor.endings:
        only_its_files = merged_outputs.filter_for(successor.endings, parameters(everything[-1:]))
        return merged_outputs.RULE, [only_its_files, *operators]
    return reshaped_output.RULE if operators else renamed_output.RULE, operators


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
