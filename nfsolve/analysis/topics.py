"""Which processes wait for a topic. A topic closes when all its senders have finished."""

from collections.abc import Iterable

from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.analysis.script_set import Definition, Place, ResolvedCall, Spot

_MAX_DEPTH = 30


def waiting_for(analysis: PipelineAnalysis, spots: Iterable[Spot]) -> list[ResolvedCall]:
    """The calls of processes whose input depends on any of these values."""
    processes: list[ResolvedCall] = []
    waiting = list(spots)
    for place, index in waiting:
        reached = _follow(analysis, place, [index], processes, 0)
        script = analysis.scripts.script(place)
        for name, body in script.bodies.items():
            positions = [position for position, result in enumerate(body.results) if result in reached]
            for caller, call in analysis.own.callers.of(place, name) if positions else ():
                callee = Definition(place, name, script.definitions.get(name))
                uses = (Spot(caller, use) for use in _uses(analysis, caller, call, callee, positions))
                waiting += [spot for spot in uses if spot not in waiting]
    return list(dict.fromkeys(processes))


def _follow(
    analysis: PipelineAnalysis, place: Place, starts: list[int], processes: list[ResolvedCall], depth: int
) -> set[int]:
    """All that depends on these values within one script. Of a workflow, only some outputs may."""
    flow = analysis.scripts.script(place).flow
    calls = {found.call.value: found for found in analysis.scripts.calls_in(place) if found.call.kind == "arguments"}
    reached, waiting = set(starts), list(starts)
    for index in waiting:
        for user in flow.users[index]:
            following = [user]
            found = calls.get(user)
            signature = found and found.target.signature
            if found and signature and signature.kind == "process":
                processes.append(found)
            elif found and signature and signature.kind == "workflow":
                following = _through_workflow(analysis, found, index, processes, depth)
            waiting += (value for value in following if value not in reached)
            reached.update(following)
    return reached


def _through_workflow(
    analysis: PipelineAnalysis, found: ResolvedCall, argument: int, processes: list[ResolvedCall], depth: int
) -> list[int]:
    place, call, target = found
    given, body = analysis.scripts.script(place).flow[call.value].inputs, analysis.scripts.script(target.place).bodies
    takes, emits = body[target.name].parameters, body[target.name].results
    if len(given) != len(takes) or depth > _MAX_DEPTH:
        return []
    starts = [take for take, value in zip(takes, given, strict=True) if value == argument]
    reached = _follow(analysis, target.place, starts, processes, depth + 1)
    positions = [position for position, emit in enumerate(emits) if emit in reached]
    return _uses(analysis, place, call.value, target, positions)


def _uses(analysis: PipelineAnalysis, place: Place, call: int, callee: Definition, positions: list[int]) -> list[int]:
    """Where a script uses these outputs of one of its calls."""
    script = analysis.scripts.script(place)
    outputs = callee.signature.outputs if callee.signature else None
    if outputs is None:
        return [call]
    keys = {*positions, *(outputs[position].name for position in positions)}
    own = (site for site in script.calls if site.name == script.flow[call].name)
    return [site.value for site in own if site.kind == "output" and site.output in keys]
