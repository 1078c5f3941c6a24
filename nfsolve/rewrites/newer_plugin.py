"""Raises the pin of a plugin within its major version, as far as a solution's new functions need."""

from nfsolve.checks import plugin
from nfsolve.checks.least_nextflow import least_nextflow
from nfsolve.checks.plugin import NewerPlugin
from nfsolve.checks.proposal import Proposal
from nfsolve.pipeline.plugins import plugin_specs
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import source_of
from nfsolve.solver.versions import order
from nfsolve.text.edits import SpanEdit

RULE = "newer plugin"


def rewrites(proposal: Proposal, diagnostic: Diagnostic) -> list[Rewrite]:
    """The same for each diagnostic of a solution that is about one plugin."""
    own = diagnostic.detail
    if not isinstance(own, NewerPlugin):
        raise NotShown("no new function needs the newer plugin, which may need a newer Nextflow")
    name, pinned = own.pin.name, own.pin.version.removeprefix("~")
    if not _keeps_major(own):
        raise NotShown(f"{name} {own.version} is another major version than {pinned}")
    found = [other.detail for other in plugin.find_diagnostics(proposal) if isinstance(other.detail, NewerPlugin)]
    version = max((o.version for o in (own, *found) if o.pin == own.pin and _keeps_major(o)), key=order)

    source = source_of(proposal, own.pin.where.rpartition(":")[0])
    specs = [spec[2] for spec in plugin_specs(source.tree) if spec[:2] == (name, own.pin.version)]
    if len(specs) != 1 or f"@{own.pin.version}" not in source.code(specs[0]):
        raise NotShown(f"{source.path} does not pin {name} in one plain string")
    start = source.content.rindex(pinned, specs[0].start, specs[0].end)
    least = least_nextflow(proposal)
    note = f"{name} goes from {pinned} to {version}; it may need a newer Nextflow, which nfsolve cannot see"
    note += f", so try the pipeline on {least}" if least else ""
    edit = SpanEdit(start, start + len(pinned), version)
    return [Rewrite(RULE, source.path, (specs[0].start, specs[0].end), [edit], note)]


def _keeps_major(newer: NewerPlugin) -> bool:
    return newer.version.split(".")[0] == newer.pin.version.removeprefix("~").split(".")[0]
