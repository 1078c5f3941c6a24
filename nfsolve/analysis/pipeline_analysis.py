"""A whole pipeline with one choice of releases: its calls, their shapes, and what runs."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from nfsolve.analysis.callers import Callers
from nfsolve.analysis.flow import Flow
from nfsolve.analysis.script import ENTRY, TOP
from nfsolve.analysis.script_set import Definition, Place, ResolvedCall, ScriptSet, Spot
from nfsolve.analysis.shapes import ShapeInference

_MAX_INVOCATIONS = 50_000  # workflows that each call the next several times multiply


class Invocation(NamedTuple):
    """A process, workflow or function that the entry workflow leads to, by one chain of calls."""

    calls: tuple[ResolvedCall, ...]  # the outermost first
    names: tuple[str, ...]  # of the workflows and the process among them, as each caller knows them

    @property
    def target(self) -> Definition:
        return self.calls[-1].target

    @property
    def kind(self) -> str:
        return self.target.signature.kind if self.target.signature else "other"

    @property
    def qualified_name(self) -> str:
        """As selectors see it: `OUTER:INNER:ALIAS`."""
        return ":".join(self.names)

    @property
    def own_call(self) -> ResolvedCall:
        """The last call that is in one of the pipeline's own scripts."""
        return next(call for call in reversed(self.calls) if call.place.release is None)


class OwnScripts:
    """What is known of the pipeline's own scripts, which stay the same whatever releases it has."""

    def __init__(self, scripts: ScriptSet, entry: str, paths: Sequence[str]) -> None:
        self.entry = Place(entry)
        self.places = [Place(path) for path in paths]
        self.scripts = ScriptSet(scripts.source, lambda user, name: None)  # with no module in it
        self.callers = Callers(self.scripts, self.places)

    @cached_property
    def unread(self) -> list[Place]:
        return [place for place in self.places if not self.scripts.source.script(place)]

    @cached_property
    def names_by_module(self) -> dict[str, dict[Place, set[str]]]:
        """The names under which each script includes something of a module."""
        found: dict[str, dict[Place, set[str]]] = {}
        for place in self.places:
            for alias, (module, _) in self.scripts.modules_included(place).items():
                found.setdefault(module, {}).setdefault(place, set()).add(alias)
        return found

    @cached_property
    def invocations(self) -> list[Invocation]:
        """Those of its own definitions."""
        return list(_invocations(self.scripts, Invocation((), ()), self.entry, (TOP, ENTRY)))

    @cached_property
    def running(self) -> dict[tuple[Place, str], list[Invocation]]:
        """Each of its workflows and functions that runs, with the ways that lead there."""
        root = [Invocation((), ())]
        found = {(self.entry, TOP): root, (self.entry, ENTRY): root}
        for invocation in self.invocations:
            found.setdefault((invocation.target.place, invocation.target.name), []).append(invocation)
        return found

    @cached_property
    def readers(self) -> dict[str, list[Spot]]:
        """As `PipelineAnalysis.readers`, without those in modules."""
        return _readers(self.scripts, self.running)


class PipelineAnalysis:
    def __init__(self, scripts: ScriptSet, own: OwnScripts) -> None:
        self.scripts = scripts
        self.own = own

    @cached_property
    def shapes(self) -> ShapeInference:
        return ShapeInference(self.scripts, self.own.callers)

    def own_calls_to(self, modules: Iterable[str]) -> Iterator[ResolvedCall]:
        """No other module is read."""
        for module in sorted(modules):
            for place, names in self.own.names_by_module.get(module, {}).items():
                for call in self.scripts.script(place).calls:
                    if call.name in names and (target := self.scripts.definition(place, call.name)):
                        yield ResolvedCall(place, call, target)

    def invocations_of(self, modules: Collection[str]) -> Iterator[Invocation]:
        """Of what the pipeline's own scripts call in these modules, and of all that those call in turn."""
        for found in self.own_calls_to(modules):
            for outer in self.own.running.get((found.place, found.call.caller), ()) if _is_call(found) else ():
                yield from _with_inner(self.scripts, outer, found)

    def invoked_by(self, found: ResolvedCall) -> Iterator[Invocation]:
        """What a call of that name would invoke, whether or not it runs."""
        return _with_inner(self.scripts, Invocation((), ()), found)

    @cached_property
    def invocations(self) -> list[Invocation]:
        return [*self.own.invocations, *self.invocations_of(self.own.names_by_module)]

    @cached_property
    def readers(self) -> dict[str, list[Spot]]:
        """The reads of each topic that run. Those whose name is computed are under an empty one."""
        return _readers(self.scripts, [*self.own.running, *(i.target[:2] for i in self.invocations)])


def _readers(scripts: ScriptSet, running: Iterable[tuple[Place, str]]) -> dict[str, list[Spot]]:
    found: dict[str, list[Spot]] = {}
    for place, name in dict.fromkeys(running):
        script = scripts.source.script(place)
        if script and (body := script.bodies.get(name)):
            for index, topic in _reads(script.flow, body.first, body.last):
                found.setdefault(topic, []).append(Spot(place, index))
    return found


def _reads(flow: Flow, first: int, last: int) -> Iterator[tuple[int, str]]:
    for index in range(first, last):
        value = flow[index]
        if value.name == "topic" and flow.factory(value) and value.inputs[1:]:
            name = flow[value.inputs[1]]
            yield index, name.name.strip("'") if name.kind == "constant" else ""


def _is_call(found: ResolvedCall) -> bool:
    return found.call.kind == "arguments" and found.target.signature is not None


def _with_inner(scripts: ScriptSet, outer: Invocation, found: ResolvedCall) -> Iterator[Invocation]:
    signature = found.target.signature
    is_named = signature is not None and signature.kind != "function"
    invocation = Invocation((*outer.calls, found), (*outer.names, found.call.name) if is_named else outer.names)
    yield invocation
    is_circle = any(call.target[:2] == found.target[:2] for call in outer.calls)
    if signature and signature.kind in ("workflow", "function") and not is_circle and len(outer.calls) < 30:
        yield from _invocations(scripts, invocation, found.target.place, (found.target.name,))


def _invocations(scripts: ScriptSet, outer: Invocation, place: Place, callers: Sequence[str]) -> Iterator[Invocation]:
    count = 0
    for found in scripts.calls_in(place):
        if found.call.caller in callers and _is_call(found):
            for invocation in _with_inner(scripts, outer, found):
                if (count := count + 1) > _MAX_INVOCATIONS:
                    return
                yield invocation
