"""A closure in config can name the inputs of its process, as in `ext.prefix = { meta2.id }`."""

from collections.abc import Collection

from nfsolve.analysis.process_config import ProcessSetting
from nfsolve.analysis.script_set import Definition
from nfsolve.checks.processes import Process, settings_of
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.rewrites.releases import remembered
from nfsolve.rewrites.rewrite import NotShown
from nfsolve.rewrites.source import source_of


def check_not_in_config(proposal: Proposal, process: Definition, names: Collection[str]) -> None:
    """`names` are inputs of a process that is in use, which would no longer stand for what they did."""
    if not names:
        return
    selectors = proposal.stores.process_config.selectors
    settings = (setting for own in selectors.values() for setting in own)
    keys = {setting.key for setting in settings if not _names_in(proposal, setting).isdisjoint(names)}
    facts = proposal.before.script(process.place).processes[process.name]
    invocations = [found for found in proposal.standing.invocations if found.target == process] if keys else []
    for invocation in invocations:
        for setting in (s for key in sorted(keys) for s in settings_of(proposal, Process(invocation, facts), key)):
            if used := _names_in(proposal, setting).intersection(names):
                raise NotShown(f"{setting.where} uses {min(used)}, which would no longer be what it was")


def _names_in(proposal: Proposal, setting: ProcessSetting) -> set[str]:
    by_line = remembered(proposal, (__name__, setting.path), lambda: _names_by_line(proposal, setting.path))
    return by_line.get(setting.line, set())


def _names_by_line(proposal: Proposal, path: str) -> dict[int, set[str]]:
    """The variables in the closures of each assignment, other than those that they declare."""
    source = source_of(proposal, path)
    found: dict[int, set[str]] = {}
    for node in nodes.walk(*source.tree):
        if isinstance(node, nodes.Assignment) and node.value:
            closures = [inner for inner in nodes.walk(node.value) if isinstance(inner, nodes.Closure)]
            inside = list(nodes.walk(*closures))
            names = {inner.name for inner in inside if isinstance(inner, nodes.Name)}
            names -= {inner.name for inner in inside if isinstance(inner, nodes.Parameter)}
            found.setdefault(source.lines.number(node.start), set()).update(names)
    return found
