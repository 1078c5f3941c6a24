"""Pairs each process that runs with what it becomes, for the checks of config."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.pipeline_analysis import Invocation, PipelineAnalysis
from nfsolve.analysis.process_config import ProcessSetting
from nfsolve.analysis.process_facts import ProcessFacts
from nfsolve.analysis.process_names import names_of
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import ScriptSet
from nfsolve.base.errors import Error
from nfsolve.checks.proposal import Proposal
from nfsolve.formats.folders import Files
from nfsolve.solver.releases import ReleaseId


class Process(NamedTuple):
    invocation: Invocation
    facts: ProcessFacts

    @property
    def release(self) -> ReleaseId:
        release = self.invocation.target.place.release
        assert release
        return release

    @property
    def where(self) -> str:
        """The pipeline's own call that leads to it."""
        return self.invocation.own_call.where


def changed_processes(
    proposal: Proposal, differs: Callable[[ProcessFacts, ProcessFacts], object]
) -> Iterator[tuple[Process, Process]]:
    """Before and after. No call is followed unless some process of a release that moves differs in this way."""
    modules = {
        new.name
        for old, new in proposal.moves
        if old and any(differs(a, b) for a in facts_in(proposal.before, old) for b in facts_in(proposal.after, new))
    }
    for before, after in paired(proposal) if modules else ():
        is_moved = after and after.release.name in modules and not proposal.is_in_use(after.release)
        if after and is_moved and differs(before.facts, after.facts):
            yield before, after


def paired(proposal: Proposal) -> Sequence[tuple[Process, Process | None]]:
    """Each process of the affected modules. None where it no longer runs, or it is not clear which it becomes."""
    last, pairs = proposal.memo.get(__name__, (None, []))
    if last is not proposal:
        modules = proposal.affected & proposal.standing.own.names_by_module.keys()
        standing = proposal.memo.setdefault((__name__, "standing"), {})
        standing |= {name: _processes(proposal.standing, name) for name in modules - standing.keys()}
        pairs = [p for name in sorted(modules) for p in _pairs(standing[name], _processes(proposal.proposed, name))]
        proposal.memo[__name__] = proposal, pairs
    found: Sequence[tuple[Process, Process | None]] = pairs
    return found


def scripts_in(scripts: ScriptSet, release: ReleaseId) -> Iterator[Script]:
    """Its main script, and those of its own folder that this includes."""
    places = [scripts.main_script(release)]
    for place in places:
        if script := scripts.source.script(place):
            yield script
            elsewhere = scripts.modules_included(place) if script.included else {}
            inside = (
                scripts.included(place, source)
                for name, (_, source) in script.included.items()
                if name not in elsewhere
            )
            places += {found for found in inside if found and found.release == release and found not in places}


def facts_in(scripts: ScriptSet, release: ReleaseId) -> list[ProcessFacts]:
    return [facts for script in scripts_in(scripts, release) for facts in script.processes.values()]


def settings_of(proposal: Proposal, process: Process, key: str) -> list[ProcessSetting]:
    """Those in force for it, in any profile, that the update leaves in place."""
    found = proposal.stores.process_config.in_force(key, names_of(process.invocation), process.facts.labels)
    return [setting for setting in found if not is_replaced(proposal, setting.path)]


def is_replaced(proposal: Proposal, path: str) -> bool:
    """Whether a config file is a module's own, and changes with it. It is then written for the new release."""
    name = proposal.after.source.owner(path)
    old, new = proposal.before.choose(None, name), proposal.after.choose(None, name)
    if not (name and old) or old == new:
        return False
    inside = path.removeprefix(f"{proposal.before.source.folder(old)}/")
    file = shipped_files(proposal, old).get(inside)
    return file is not None and (not new or file != (proposal.files(new) or {}).get(inside))


def shipped_files(proposal: Proposal, in_use: ReleaseId) -> Files:
    """Without those that the pipeline has added to a vendored module's folder, which an update leaves there."""
    if not (proposal.stores.vendored and in_use.name in proposal.pipeline.vendored):
        return proposal.files(in_use) or {}
    known: dict[ReleaseId, Files] = proposal.memo.setdefault((__name__, "shipped"), {})
    if in_use not in known:
        try:
            known[in_use] = proposal.stores.vendored.files.installed_release(in_use.name)
        except Error:
            known[in_use] = proposal.files(in_use) or {}
    return known[in_use]


def _processes(analysis: PipelineAnalysis, module: str) -> list[Process]:
    found: dict[tuple[str, ...], Process] = {}
    for invocation in analysis.invocations_of([module]):
        place, name, _ = invocation.target
        if invocation.kind == "process" and place.release:
            found.setdefault(invocation.names, Process(invocation, analysis.scripts.script(place).processes[name]))
    return list(found.values())


def _pairs(before: Sequence[Process], after: Sequence[Process]) -> Iterator[tuple[Process, Process | None]]:
    """By the qualified name; then, among those under one call of the pipeline, by the alias and by the module."""
    keys: list[Callable[[Process], object]] = [
        lambda process: process.invocation.names,
        lambda process: (_outer(process), process.release.name, process.invocation.names[-1]),
        lambda process: (_outer(process), process.release.name),
    ]
    for key in keys:
        old, new = _grouped(before, key), _grouped(after, key)
        same = {found for found in old if len(old[found]) == len(new.get(found, ()))}
        yield from (pair for found in old if found in same for pair in zip(old[found], new[found], strict=True))
        before, after = ([process for process in side if key(process) not in same] for side in (before, after))
    yield from ((process, None) for process in before)


def _outer(process: Process) -> tuple[str, ...]:
    return tuple(call.call.name for call in process.invocation.calls if call.place.release is None)


def _grouped(processes: Iterable[Process], key: Callable[[Process], object]) -> dict[object, list[Process]]:
    groups: dict[object, list[Process]] = {}
    for process in processes:
        groups.setdefault(key(process), []).append(process)
    return groups
