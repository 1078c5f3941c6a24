"""Who calls the pipeline's own workflows and functions."""

from collections.abc import Sequence
from functools import cached_property

from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet


class Callers:
    """The pipeline's own scripts are the same whatever releases it has, so one of these serves every choice."""

    def __init__(self, scripts: ScriptSet, own: Sequence[Place]) -> None:
        self._scripts = scripts
        self._own = own

    def of(self, place: Place, name: str) -> Sequence[tuple[Place, int]]:
        """The script and the value of each call. Empty if not all of them are known."""
        return self._calls.get((place, name), ())

    def arguments(self, place: Place, script: Script, parameter: int) -> list[tuple[Place, int]] | None:
        """What a `take` or a function's parameter is given in each call, or None if that is not known."""
        name, body = next(item for item in script.bodies.items() if item[1].first <= parameter < item[1].last)
        found = []
        for caller, call in self.of(place, name):
            calling = self._scripts.source.script(caller)
            inputs = calling.flow[call].inputs if calling else ()
            if len(inputs) != len(body.parameters):
                return None
            found.append((caller, inputs[body.parameters.index(parameter)]))
        return found or None

    @cached_property
    def _calls(self) -> dict[tuple[Place, str], list[tuple[Place, int]]]:
        calls: dict[tuple[Place, str], list[tuple[Place, int]]] = {}
        if not all(map(self._scripts.source.script, self._own)):
            return calls
        unread = set()
        for place in self._own:
            for _, call, target in self._scripts.calls_in(place):
                if call.kind == "arguments":
                    calls.setdefault((target.place, target.name), []).append((place, call.value))
                elif call.kind == "unread":
                    unread.add((target.place, target.name))
        return {callee: found for callee, found in calls.items() if callee not in unread}
