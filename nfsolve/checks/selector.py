"""A `withName` selector must go on matching the processes that it matched."""

import re
from collections.abc import Collection, Iterable, Iterator

from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.analysis.process_config import ProcessConfig, ProcessSetting, Selector
from nfsolve.analysis.process_names import all_names, is_all_known, names_of
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.checks.processes import Process, is_replaced, paired, scripts_in
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId

KIND = "selector"

_GENERATED = "conf/containers_"  # these follow the modules by themselves


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    moves = ((old, new) for old, new in proposal.moves if old)
    if all(_outline(proposal.before, old) == _outline(proposal.after, new) for old, new in moves):
        return
    found = []
    for before, after in paired(proposal):
        is_same = after and names_of(before.invocation) == names_of(after.invocation)
        if not is_same and (release := _blamed(proposal, before, after)):
            for selector, message, suggestion in _losses(proposal, before, after, release):
                for line in _lines(proposal.stores.process_config, selector):
                    if not is_replaced(proposal, line.path):
                        found.append(Diagnostic(KIND, release, line.where, message, suggestion=suggestion))
    yield from dict.fromkeys(found)


def find_findings(
    analysis: PipelineAnalysis, config: ProcessConfig, other_entries: Iterable[str] = ()
) -> Iterator[Finding]:
    selectors = [selector for selector in config.selectors if selector.keyword == "withName"]
    names = all_names(analysis.scripts, analysis.own.entry) if selectors else None
    for entry in other_entries:
        more = None if names is None else all_names(analysis.scripts, Place(entry))
        names = None if names is None or more is None else names | more
    for selector in _matching_none(selectors, names) if names is not None else ():
        for line in _lines(config, selector):
            if not analysis.scripts.source.owner(line.path):  # a module's own config is not the pipeline's to edit
                yield Finding("selector", line.path, f"{selector} matches no process", line.where)


def stranded_warnings(analysis: PipelineAnalysis, config: ProcessConfig, gone: Collection[ReleaseId]) -> Iterator[str]:
    """For `remove`. A module's `include` may have gone already, so a selector that spells out its name counts too."""
    scripts, modules = analysis.scripts, {release.name for release in gone}
    rest = ScriptSet(scripts.source, lambda user, name: None if name in modules else scripts.choose(user, name))
    left = all_names(rest, analysis.own.entry, modules)
    if left is None:
        return
    defined = {name for release in gone for script in scripts_in(scripts, release) for name in script.definitions}
    before = all_names(scripts, analysis.own.entry) or set()
    for selector in _matching_none((s for s in config.selectors if s.keyword == "withName"), left):
        if defined.intersection(re.findall(r"\w+", selector.pattern)) or any(map(selector.matches, before | defined)):
            for line in _lines(config, selector):
                if scripts.source.owner(line.path) not in modules:
                    yield f"{line.where}: {selector} now matches no process; delete it"


def _outline(scripts: ScriptSet, release: ReleaseId) -> list[object]:
    """All in a release that decides the names of processes."""
    return [
        (
            script.processes.keys(),
            {alias: included.name for alias, included in script.included.items()},
            {(call.caller, call.name) for call in script.calls if call.kind == "arguments"},
        )
        for script in scripts_in(scripts, release)
    ]


def _blamed(proposal: Proposal, before: Process, after: Process | None) -> ReleaseId | None:
    """The release whose script no longer makes the call that it made, if that one moves."""
    for call in before.invocation.calls:
        release = call.place.release and proposal.after.choose(None, call.place.release.name)
        if release and not proposal.is_in_use(release):
            script = proposal.after.source.script(call.place._replace(release=release))
            calls = {site.name for site in script.calls if site.kind in ("arguments", "unread")} if script else ()
            if call.call.name not in calls:
                return release
            was = proposal.before.script(call.place).included.get(call.call.name)
            now = script and script.included.get(call.call.name)
            if was and now and was.name != now.name:
                return release
    return after.release if after and not proposal.is_in_use(after.release) else None


def _losses(
    proposal: Proposal, before: Process, after: Process | None, release: ReleaseId
) -> Iterator[tuple[Selector, str, str]]:
    config, name = proposal.stores.process_config, before.invocation.names[-1]
    matched = dict.fromkeys(selector for name in names_of(before.invocation) for selector in config.for_name(name))
    selectors = [selector for selector in matched if any(setting.key for setting in config.selectors[selector])]
    if after:
        names = names_of(after.invocation)
        for selector in _matching_none(selectors, names):
            if not _is_set_anyway(config, selector, after):
                now = next(new for new in (*reversed(names), "") if new not in names_of(before.invocation) or not new)
                yield selector, f"{selector} no longer matches {name}, now {now}", "make it match the new name too"
    elif selectors and is_all_known(proposal.after, proposal.after.main_script(release)):
        running = {
            name for found in proposal.proposed.invocations if found.kind == "process" for name in names_of(found)
        }
        for selector in _matching_none(selectors, running):
            suggestion = "delete it, or make it match the process that takes its place"
            yield selector, f"{selector} no longer matches anything: {name} is not called", suggestion


def _is_set_anyway(config: ProcessConfig, selector: Selector, process: Process) -> bool:
    """As when a person has copied the settings for the new name."""
    names, labels = names_of(process.invocation), process.facts.labels
    return all(
        any(other.digest == setting.digest for other in config.in_force(setting.key, names, labels))
        for setting in config.selectors[selector]
        if setting.key
    )


def _matching_none(selectors: Iterable[Selector], names: Collection[str]) -> Iterator[Selector]:
    return (selector for selector in selectors if selector.matches_any(names) is False)


def _lines(config: ProcessConfig, selector: Selector) -> Iterable[ProcessSetting]:
    """Where it is written. A file that several profiles include counts once."""
    lines = (line for line in config.selectors[selector] if not (line.key or line.path.startswith(_GENERATED)))
    return {line.where: line for line in lines}.values()
