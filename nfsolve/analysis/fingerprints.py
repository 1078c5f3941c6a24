"""Tells whether the code around a call was edited, whatever has happened to its layout, lines and comments."""

from collections.abc import Hashable, Sequence

from nfsolve.analysis.flow import keeps_items
from nfsolve.analysis.pipeline_analysis import OwnScripts
from nfsolve.analysis.script_set import Place, ResolvedCall, Spot


def call_fingerprints(own: OwnScripts, found: ResolvedCall) -> list[Hashable]:
    """One for each argument of a call, or one for all that takes up an output."""
    place, call, _ = found
    flow = own.scripts.script(place).flow
    if call.kind == "arguments":
        return [_fingerprint(own, [Spot(place, argument)]) for argument in flow[call.value].inputs]
    users = [Spot(place, user) for user, _ in flow.consumers(call.value, keeps_items)]
    return [(call.output, _fingerprint(own, [Spot(place, call.value), *users]))]


def _fingerprint(own: OwnScripts, starts: Sequence[Spot]) -> Hashable:
    """All in the pipeline's own scripts that makes these values."""
    parts, waiting = [], list(starts)
    order: dict[Spot, int] = {}
    while waiting:
        spot = waiting.pop()
        if spot in order:
            parts.append(("again", "", order[spot], 0))
            continue
        order[spot] = len(order)
        value = own.scripts.script(spot.place).flow[spot.value]
        name, sources = _made_of(own, spot)
        parts.append((value.kind, name, value.position, len(sources)))
        waiting += sources
    return tuple(parts)


def _made_of(own: OwnScripts, spot: Spot) -> tuple[str, list[Spot]]:
    """It ends at a module: mending a call further up, or the name of its output, does not mend this one."""
    place, index = spot
    script = own.scripts.script(place)
    value = script.flow[index]
    inputs = [Spot(place, source) for source in value.inputs]
    if value.kind == "parameter":
        return value.name, [Spot(*given) for given in own.callers.arguments(place, script, index) or ()]
    if value.kind == "property" and (outputs := script.flow[value.inputs[0]]).kind in ("outputs", "call"):
        return outputs.name, _results(own, place, outputs.name, value.name)
    if value.kind == "outputs" or (value.kind == "call" and value.name in (*script.included, *script.definitions)):
        target = own.scripts.definition(place, value.name)
        is_function = target and target.signature and target.signature.kind == "function"
        return value.name, [*(inputs if is_function else ()), *_results(own, place, value.name)]
    return value.name, inputs


def _results(own: OwnScripts, place: Place, name: str, output: str = "") -> list[Spot]:
    """Of one of the pipeline's own workflows or functions."""
    target = own.scripts.definition(place, name)
    body = target and own.scripts.script(target.place).bodies.get(target.name)
    if not (target and target.signature and body):
        return []
    names = [slot.name for slot in target.signature.outputs or ()]
    named = [result for result, emitted in zip(body.results, names, strict=False) if emitted == output]
    return [Spot(target.place, result) for result in named or body.results]
