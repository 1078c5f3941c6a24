"""A call in a pipe, as in `ch | P`. A new shape is another stage, and a new input needs brackets."""

from collections.abc import Sequence

from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites.argument import Argument, is_pipe
from nfsolve.rewrites.changed_tuple import closure
from nfsolve.rewrites.copies import copy_of
from nfsolve.rewrites.input_map import InputMap
from nfsolve.rewrites.layout import ListEntry, comments_in
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit


def pipe_into(path: Sequence[Node]) -> Node | None:
    """The pipe up to the call, if that is a name by itself."""
    call, around = path[:2]
    is_stage = isinstance(call, nodes.Name) and is_pipe(around) and around.end == call.end
    return around if is_stage else None


def edits_for(
    source: Source,
    pipe: nodes.Binary,
    argument: Argument,
    mapping: InputMap,
    entries: Sequence[ListEntry],
    names: Names,
) -> list[SpanEdit]:
    left, name = pipe.left, pipe.right
    # A process that starts a pipe is called by it, and would not be in brackets.
    starts_with_call = isinstance(left, nodes.Name) and left.name in source.components
    if not argument.is_channel or starts_with_call:
        raise NotShown(f"{source.code(left)[:60]} is not known to be a channel")
    if len(entries) == 1 and entries[0].edits:
        wanted = [origin.literal or origin.positions[0][1] for origin in mapping.origins[0]]
        stage = f"map {closure(argument, wanted, names)}{_gap(source, pipe)}"
        return [SpanEdit(name.start, name.start, stage)]
    if comments_in(source, left.end, name.start) or "\n" in source.code(left):
        raise NotShown("a pipe of several lines is not turned into a call with brackets")
    given = (entry.text if entry.item is None else copy_of(left, entry.edits) for entry in entries)
    return [SpanEdit(pipe.start, pipe.end, f"{source.code(name)}({', '.join(given)})")]


def _gap(source: Source, pipe: nodes.Binary) -> str:
    """What stands between two stages, without comments."""
    gap = source.content[pipe.left.end : pipe.right.start]
    if not comments_in(source, pipe.left.end, pipe.right.start):
        return gap
    starts_with_bar = source.content[source.lines.start(pipe.right.start) : pipe.right.start].strip() == "|"
    return f"{source.text.newline}{source.indent_at(pipe.right.start)}| " if starts_with_bar else " | "
