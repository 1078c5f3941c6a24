"""How the versions of tools get from processes to the pipeline's report of them: as files, or through a topic."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.flow import Value
from nfsolve.analysis.pipeline_analysis import Invocation, OwnScripts, PipelineAnalysis
from nfsolve.analysis.script_set import Definition, Place, ResolvedCall, ScriptSet, Spot
from nfsolve.analysis.signatures import Slot

TOPIC = "versions"
REPORTERS = ("softwareVersionsToYAML", "CUSTOM_DUMPSOFTWAREVERSIONS")

_MAX_DEPTH = 30
# They do nothing that could be seen, so what matters is where their result leads.
_PASSES_ON = frozenset(
    ("mix", "concat", "first", "last", "take", "unique", "distinct", "collect", "flatten", "ifEmpty", "toList")
) | {"filter", "map", "flatMap"}
_FILLERS = (("method", "ifEmpty"), ("method", "toList"))


class Ends(NamedTuple):
    """Where a channel leads."""

    reports: Sequence[Spot]
    others: Sequence[Spot]  # whatever else uses it
    fillers: Sequence[Spot]  # the operators on the way that give something when they are given nothing


def is_versions_file(slot: Slot) -> bool:
    return slot.shape.form == "single" and (slot.name == TOPIC or slot.shape.items[0].name == "versions.yml")


def ends_of(scripts: ScriptSet, own: OwnScripts, start: Spot) -> Ends:
    """Follows a value in one of the pipeline's own scripts, through its own workflows."""
    reports: list[Spot] = []
    others: list[Spot] = []
    fillers: list[Spot] = []
    waiting, seen = [start], {start}
    for place, index in waiting:
        script = scripts.script(place)
        flow, following = script.flow, []
        for user, source in flow.consumers(index, _passes_on):
            if flow[user].kind in ("item", "closure"):
                continue  # the method that has the closure is a user too
            inner = _parameters_given(scripts, place, flow[user], source)
            following += inner
            if _is_report(scripts, place, flow[user]):
                reports.append(Spot(place, user))
            elif not inner:
                others.append(Spot(place, user))
                # What another operator passes on may still end in the report.
                following += [Spot(place, user)] * (flow[user].kind == "method")
        reached = flow.reach(index, _passes_on)
        fillers += (Spot(place, value) for value in sorted(reached) if flow[value][:2] in _FILLERS)
        for name, body in script.bodies.items():
            for position in (p for p, result in enumerate(body.results) if result in reached):
                following += _uses_of_result(own, Definition(place, name, script.definitions.get(name)), position)
        waiting += (spot for spot in dict.fromkeys(following) if spot not in seen)
        seen.update(following)
    return Ends(tuple(reports), tuple(others), tuple(fillers))


def _passes_on(user: Value, source: int) -> bool:
    return user.kind == "either" or (user.kind == "method" and user.name in _PASSES_ON)


def _is_report(scripts: ScriptSet, place: Place, value: Value) -> bool:
    if value.kind == "call":
        target = scripts.definition(place, value.name)
        return (target.name if target else value.name) in REPORTERS
    return value.kind == "published" or value[:2] == ("method", "collectFile")


def _parameters_given(scripts: ScriptSet, place: Place, call: Value, argument: int) -> list[Spot]:
    """The `take` or parameter that an argument becomes, in one of the pipeline's own workflows or functions."""
    target = scripts.definition(place, call.name) if call.kind == "call" else None
    if not (target and target.signature) or target.place.release or target.name in REPORTERS:
        return []
    body = scripts.script(target.place).bodies.get(target.name)
    if not body or len(body.parameters) != len(call.inputs):
        return []
    return [
        Spot(target.place, taken)
        for taken, given in zip(body.parameters, call.inputs, strict=True)
        if given == argument
    ]


def _uses_of_result(own: OwnScripts, callee: Definition, position: int) -> Iterator[Spot]:
    outputs = callee.signature.outputs if callee.signature else None
    for place in dict.fromkeys(place for place, _ in own.callers.of(callee.place, callee.name)):
        for _, call, target in own.scripts.calls_in(place):
            if target[:2] != callee[:2]:
                continue
            is_named = outputs and call.kind == "output" and call.output in (position, outputs[position].name)
            if is_named or call.kind == ("arguments" if outputs is None else "all outputs"):
                yield Spot(place, call.value)


def file_senders(scripts: ScriptSet, found: ResolvedCall, depth: int = 0) -> set[str]:
    """The processes whose files of versions are in the output that a call uses, by the names they are called by."""
    target = scripts.definition(found.place, found.call.name)
    signature = target and target.signature
    slot = signature and signature.output(found.call.output if found.call.kind == "output" else 0)
    if not (target and signature and signature.outputs and slot) or depth > _MAX_DEPTH:
        return set()
    if signature.kind == "process":
        return {found.call.name} if is_versions_file(slot) else set()
    script = scripts.script(target.place)
    result = script.bodies[target.name].results[signature.outputs.index(slot)]
    sources = set(script.flow.sources(result, _made_from))
    inner = (c for c in scripts.calls_in(target.place) if c.call.value in sources and c.call.kind == "output")
    return {name for call in inner for name in file_senders(scripts, call, depth + 1)}


def _made_from(value: Value) -> Sequence[int] | None:
    return value.inputs if value.kind in ("either", "method") else None


def sends_to_topic(invocation: Invocation) -> bool:
    signature = invocation.target.signature
    return signature is not None and TOPIC in signature.topics


def is_topic_read(analysis: PipelineAnalysis) -> bool:
    return TOPIC in analysis.own.readers or TOPIC in analysis.readers or "" in analysis.readers


def report_calls(analysis: PipelineAnalysis) -> list[Spot]:
    """Where the pipeline's own scripts make the report with one of nf-core's means, or name a file for versions."""
    found = []
    for place, name in analysis.own.running:
        script = analysis.scripts.source.script(place)
        body = script and script.bodies.get(name)
        for index in range(body.first, body.last) if script and body and name not in REPORTERS else ():
            assert script
            value = script.flow[index]
            if value.kind == "call" and _is_report(analysis.scripts, place, value):
                found.append(Spot(place, index))
            elif value[:2] == ("method", "collectFile") and (file := script.flow.option(value, "name")):
                found += [Spot(place, index)] * ("versions" in file.name or "software" in file.name)
    return found


def reporter_inputs(analysis: PipelineAnalysis) -> dict[Spot, list[Spot]]:
    """The calls that make a report, where a reader of the topic can be added, each with its arguments."""
    values = ((spot, analysis.scripts.script(spot.place).flow[spot.value]) for spot in report_calls(analysis))
    return {spot: [Spot(spot.place, i) for i in value.inputs] for spot, value in values if value.kind == "call"}
