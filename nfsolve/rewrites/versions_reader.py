"""Adds a reader of the `versions` topic where the pipeline makes its report of versions."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from nfsolve.analysis.script_set import Spot
from nfsolve.analysis.topics import waiting_for
from nfsolve.analysis.versions import TOPIC, reporter_inputs
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.versions import LostVersions
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.rewrites.layout import with_operator
from nfsolve.rewrites.names import Names
from nfsolve.rewrites.releases import remembered
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source, source_of
from nfsolve.text.edits import SpanEdit

RULE = "versions reader"
FIRST_NEXTFLOW = "25.04"  # that has `channel.topic` without a flag

_READER = """\
// Modules send their versions to a topic, as files or as (process, tool, version)
def <topic> = <channel>.topic('versions')
>.unique()
>.branch { <entry> ->
>>files: <entry> instanceof Path
>>tuples: true
>}
def <yaml> = <topic>.tuples
>.map { <name>, <tool>, <version> -> [<name>.tokenize(':').last(), "  ${<tool>}: ${<version>}".toString()] }
>.unique()
>.groupTuple(sort: true)
>.map { <name>, <lines> -> "${<name>}:\\n${<lines>.join('\\n')}<end>".toString() }

"""
_VARIABLES = {"topic": "ch_topic_versions", "yaml": "ch_topic_yaml", "entry": "entry", "name": "process_name"}
_VARIABLES |= {"tool": "tool", "version": "version", "lines": "lines"}


def rewrites(proposal: Proposal, lost: LostVersions) -> list[Rewrite]:
    if not lost.in_topic:
        raise NotShown
    reporters = remembered(proposal, (__name__,), lambda: reporter_inputs(proposal.standing))
    fed = [argument for arguments in reporters.values() for argument in arguments]
    if not reporters or not {*lost.reports} <= {*reporters, *fed}:
        raise NotShown("a reader is added only for softwareVersionsToYAML and CUSTOM_DUMPSOFTWAREVERSIONS")
    for found in remembered(proposal, (__name__, "waiting"), lambda: waiting_for(proposal.standing, fed)):
        # One that would come to send to the topic is held back for that.
        if found.target.signature and TOPIC in found.target.signature.topics:
            raise NotShown(f"{found.call.name} sends to the topic, and would wait for its reader for ever")
    return [remembered(proposal, (__name__, spot), partial(_at, proposal, spot, [*reporters])) for spot in reporters]


def _at(proposal: Proposal, spot: Spot, reporters: Sequence[Spot]) -> Rewrite:
    source, value = source_of(proposal, spot.place.path), proposal.before.script(spot.place).flow[spot.value]
    path = source.path_to(value.start, value.end)
    call, statement = path[0], _statement(path)
    if not (isinstance(call, nodes.Call) and len(call.arguments) == 1 and source.starts_line(statement.start)):
        raise NotShown("the call that makes the report is not of the usual form")
    # Another reader in the same script may be in scope, and has its names first.
    earlier = sum(other.place == spot.place and other.value < spot.value for other in reporters)
    free = Names(source.tree, path).free([*[_VARIABLES["topic"], _VARIABLES["yaml"]] * earlier, *_VARIABLES.values()])
    names = dict(zip(_VARIABLES, free[2 * earlier :], strict=True))
    files, text = f"{names['topic']}.files", names["yaml"]
    target = proposal.before.definition(spot.place, value.name)
    is_process = bool(target and target.signature and target.signature.kind == "process")
    if is_process:
        edits = with_operator(source, _before_collecting(call.arguments[0]), f"mix({files}, {text})")
    else:
        edits = with_operator(source, call.arguments[0], f"mix({files})") + _mixed_after(source, path, text)
    reader = _reader(source, statement, names | {"channel": source.channel_word, "end": "\\n" * is_process})
    edits.insert(0, SpanEdit(statement.start, statement.start, reader))
    return Rewrite(RULE, source.path, (statement.start, call.end), edits)


def _statement(path: Sequence[Node]) -> Node:
    for node, holder in pairwise(path):
        if isinstance(holder, nodes.Section) and holder.label in ("", "main"):
            return node
        if isinstance(holder, nodes.Block) and holder.has_braces:
            return node
        if isinstance(holder, nodes.Closure | nodes.Block | nodes.If):
            break
    raise NotShown("there is no room for a statement before the call that makes the report")


def _before_collecting(argument: Node) -> Node:
    """In `ch.unique().collectFile(...)`, the `ch`."""
    if not (isinstance(argument, nodes.Call) and argument.name == "collectFile" and argument.target):
        raise NotShown("the report's input is not collected into one file in the call itself")
    if not all(isinstance(option, nodes.Entry) for option in argument.arguments):
        raise NotShown("the report's input is collected with a closure")
    channel = argument.target
    while isinstance(channel, nodes.Call) and channel.name == "unique" and channel.target and not channel.arguments:
        channel = channel.target
    if isinstance(channel, nodes.Call) and channel.name == "unique":
        raise NotShown("the report's input is made unique with a closure, which expects files")
    return channel


def _mixed_after(source: Source, path: Sequence[Node], text: str) -> list[SpanEdit]:
    call, following = path[0], source.content[path[0].end : path[1].end]
    gap = following[: len(following) - len(following.lstrip())] if following.lstrip().startswith(".") else ""
    return [SpanEdit(call.end, call.end, f"{gap}.mix({text})")]


def _reader(source: Source, statement: Node, words: dict[str, str]) -> str:
    """It starts where the statement did, and ends with the statement's indentation."""
    indent = source.indent_at(statement.start)
    lines = []
    for line in _READER.split("\n"):
        code = line.lstrip(">")
        for key, word in words.items():
            code = code.replace(f"<{key}>", word)
        lines.append(indent + source.indent_step * (len(line) - len(line.lstrip(">"))) + code if code else "")
    return source.text.newline.join(lines).lstrip() + indent
