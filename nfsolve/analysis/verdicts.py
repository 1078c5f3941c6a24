"""Judges the calls of a workflow to a module for many releases of both. Those that look alike are judged once."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from nfsolve.analysis.changes import reshaped
from nfsolve.analysis.faults import broken
from nfsolve.analysis.script import CallSite
from nfsolve.analysis.script_set import Place, ScriptSet, ScriptSource
from nfsolve.analysis.signatures import Signature
from nfsolve.solver.releases import ReleaseId

_Signatures: TypeAlias = tuple[Signature | None, ...] | None  # one for each target; None if a script cannot be read


class _Target(NamedTuple):
    path: str
    name: str
    outputs: frozenset[str] | None  # those that the calls name; None if any output may matter to them


class Calls(NamedTuple):
    """Those of one release of a workflow to one module, without where they stand."""

    module: str
    targets: tuple[_Target, ...] | None  # None if the workflow cannot be read
    calls: tuple[tuple[CallSite, int], ...] = ()  # each with the number of its target
    excused: frozenset[int] = frozenset()  # the numbers of the calls that are broken already


class Refusal(NamedTuple):
    need: str
    call: int | None = None

    def told(self, places: Sequence[str]) -> str:
        return self.need if self.call is None else f"{self.need}, at {places[self.call]}"


UNREAD = Refusal("at a release that it came with, since a script cannot be read")


class Verdicts:
    def __init__(self, source: ScriptSource) -> None:
        self._scripts = ScriptSet(source, lambda user, name: None)
        self._calls: dict[ReleaseId, dict[str, tuple[Calls, list[str]]]] = {}
        self._groups: dict[_Signatures, int] = {None: 0}
        self._signatures: list[_Signatures] = [None]
        self._group_of: dict[tuple[object, ReleaseId], int] = {}

    def calls(self, workflow: ReleaseId, module: str) -> tuple[Calls, list[str]]:
        """With the `file:line` of each."""
        place = self._scripts.main_script(workflow)
        if not self._scripts.source.script(place):
            return Calls(module, None), []
        if workflow not in self._calls:
            self._calls[workflow] = self._by_module(place)
        return self._calls[workflow].get(module, (Calls(module, ()), []))

    def group(self, calls: Calls, release: ReleaseId) -> int:
        """The same number for the releases that have the same signatures, as far as these calls go."""
        key = calls.targets, release
        if key not in self._group_of:
            signatures = self._read(calls, release)
            if signatures not in self._groups:
                self._groups[signatures] = len(self._signatures)
                self._signatures.append(signatures)
            self._group_of[key] = self._groups[signatures]
        return self._group_of[key]

    def is_unread(self, calls: Calls, release: ReleaseId) -> bool:
        return self._signatures[self.group(calls, release)] is None

    def excusing(self, calls: Calls, workflow: ReleaseId, module: ReleaseId) -> Calls:
        """Calls that are broken between these two releases hold nothing, also where a later one still has them."""
        installed, _ = self.calls(workflow, module.name)
        known = {
            installed.calls[refusal.call or 0][0] for refusal in self._broken(installed, self.group(installed, module))
        }
        return calls._replace(excused=frozenset(n for n, (call, _) in enumerate(calls.calls) if call in known))

    def refusal(self, calls: Calls, group: int, baselines: Sequence[int]) -> Refusal | None:
        """The first call that is broken or, unless one of the baselines is as good, the first that is reshaped."""
        if self._signatures[group] is None:
            return UNREAD
        if refusals := self._broken(calls, group):
            return refusals[0]
        found = [self._reshaped(calls, baseline, group) for baseline in baselines]
        return found[0] if found and all(found) else None

    def _broken(self, calls: Calls, group: int) -> list[Refusal]:
        signatures, targets = self._signatures[group], calls.targets
        if signatures is None or targets is None:
            return []
        faults = [broken(call, targets[target].name, signatures[target]) for call, target in calls.calls]
        return [Refusal(fault.need, n) for n, fault in enumerate(faults) if fault and n not in calls.excused]

    def _reshaped(self, calls: Calls, baseline: int, group: int) -> Refusal | None:
        old, new = self._signatures[baseline], self._signatures[group]
        for number, (call, target) in enumerate(calls.calls if baseline != group else ()):
            was, now = old and old[target], new and new[target]
            if was and now and number not in calls.excused and (fault := next(reshaped(call, was, now), None)):
                return Refusal(fault.need, number)
        return None

    def _by_module(self, place: Place) -> dict[str, tuple[Calls, list[str]]]:
        script, found = self._scripts.script(place), {}
        included = self._scripts.modules_included(place)
        for module in {module for module, _ in included.values()}:
            by_alias = {a: (path, script.included[a].name) for a, (owner, path) in included.items() if owner == module}
            named = sorted(set(by_alias.values()))
            own = [call for call in script.calls if call.name in by_alias]
            targets = tuple(_Target(*key, _outputs_used([c for c in own if by_alias[c.name] == key])) for key in named)
            calls = tuple((call.essence, named.index(by_alias[call.name])) for call in own)
            found[module] = Calls(module, targets, calls), [f"{place.path}:{call.line}" for call in own]
        return found

    def _read(self, calls: Calls, release: ReleaseId) -> _Signatures:
        source = self._scripts.source
        if calls.targets is None or not source.script(self._scripts.main_script(release)):
            return None
        signatures: list[Signature | None] = []
        for path, name, outputs in calls.targets:
            script = source.script(Place(path, release))
            # The older syntax lets a script pass on a name that it includes itself.
            is_known = script and name not in script.included
            signature = script.definitions.get(name) if script and is_known else Signature("other")
            # Outputs come and go all the time. Each one that no call uses would make another group to judge.
            if signature and signature.outputs and outputs is not None:
                signature = signature._replace(outputs=tuple(s for s in signature.outputs if s.name in outputs))
            signatures.append(signature)
        return tuple(signatures)


def _outputs_used(calls: Sequence[CallSite]) -> frozenset[str] | None:
    uses = [call for call in calls if call.kind not in ("include", "arguments")]
    names = [call.output for call in uses if call.kind == "output" and isinstance(call.output, str)]
    return frozenset(names) if len(names) == len(uses) else None
