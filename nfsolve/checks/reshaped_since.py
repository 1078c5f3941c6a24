"""The calls that modules have reshaped since an earlier state of the pipeline, and that nobody has edited."""

from collections.abc import Hashable, Iterator, Sequence

from nfsolve.analysis.calls import faults_of, new_faults
from nfsolve.analysis.fingerprints import call_fingerprints
from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet, ScriptSource
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId


class _WithEarlierModules:
    """The pipeline's own scripts as they are now, and its modules as they were."""

    def __init__(self, now: ScriptSource, then: ScriptSource) -> None:
        self._now = now
        self._then = then

    def script(self, place: Place) -> Script | None:
        return (self._then if place.release else self._now).script(place)

    def folder(self, release: ReleaseId) -> str:
        return self._then.folder(release)

    def owner(self, path: str) -> str:
        return self._then.owner(path) or self._now.owner(path)


def reshaped_since(then: PipelineAnalysis, now: PipelineAnalysis) -> Iterator[Finding]:
    """Less those that are findings anyway, since their argument is known not to fit."""
    source = _WithEarlierModules(now.scripts.source, then.scripts.source)
    before = PipelineAnalysis(ScriptSet(source, then.scripts.choose), now.own)
    for found in now.own_calls_to(now.own.names_by_module):
        faults = [fault for fault in new_faults(found, before.shapes, now.shapes) if fault.kind == "reshaped"]
        if not faults:
            continue
        module, call = found.target.place.owner, found.call
        earlier = [
            old for old in then.own_calls_to([module]) if (old.call.name, old.call.kind) == (call.name, call.kind)
        ]
        in_same_script = [old for old in earlier if old.place == found.place]
        were = [call_fingerprints(then.own, old) for old in in_same_script or earlier]
        current = call_fingerprints(now.own, found)
        known = {fault.position for fault in faults_of(found, now.shapes)} - {None}
        for fault in faults:
            if fault.position not in known and any(_is_unedited(was, current, fault.position) for was in were):
                yield Finding("reshaped", module, f"{call.name} {fault.problem}", found.where)


def _is_unedited(was: Sequence[Hashable], now: Sequence[Hashable], position: int | None) -> bool:
    """Each argument by itself: one that was added for a new input says nothing of the others."""
    if position is None or position >= len(now) or was == now:
        return was == now
    return now[position] == was[position] if len(was) == len(now) else now[position] in was
