"""Finds the rule for a diagnostic."""

from collections.abc import Sequence

from nfsolve.checks import nextflow, plugin
from nfsolve.checks.calls import CallFault
from nfsolve.checks.image import LostRegistry
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.versions import LostVersions
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites import (
    call,
    image_registry,
    newer_nextflow,
    newer_plugin,
    output,
    removed_function,
    versions_reader,
    versions_statement,
)
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import source_of


def rewrites_for(proposal: Proposal, diagnostic: Diagnostic) -> Sequence[Rewrite]:
    """Raises NotShown if no rule mends it."""
    detail = diagnostic.detail
    if isinstance(detail, CallFault):
        return _for_call(proposal, detail)
    if isinstance(detail, LostRegistry):
        return image_registry.rewrites(proposal, diagnostic)
    if isinstance(detail, LostVersions):
        reader = versions_reader.rewrites(proposal, detail)
        return [*reader, *newer_nextflow.raising_to(proposal, versions_reader.FIRST_NEXTFLOW)]
    if diagnostic.kind == nextflow.KIND:
        return newer_nextflow.rewrites(proposal, diagnostic)
    if diagnostic.kind == plugin.KIND:
        return newer_plugin.rewrites(proposal, diagnostic)
    raise NotShown


def _for_call(proposal: Proposal, detail: CallFault) -> Sequence[Rewrite]:
    found = detail.call
    if found.place.release:
        raise NotShown("a module's own files are never edited")
    source, old = source_of(proposal, found.place.path), proposal.before.definition(found.place, found.call.name)
    if versions_statement.is_about(found):
        return versions_statement.rewrites(proposal, found, source)
    if old is None or old.signature is None or old.place == found.target.place:
        raise NotShown
    match found.call.kind:
        case "arguments":
            return [call.rewrite(proposal, found, old, source)]
        case "output" | "all outputs":
            return [output.rewrite(proposal, found, old, source)]
        case "include":
            return removed_function.rewrites(proposal, found, old, source)
    raise NotShown


def why_not_mended(proposal: Proposal, diagnostic: Diagnostic) -> str | None:
    """None if a rule mends it, and empty if none applies."""
    try:
        rewrites_for(proposal, diagnostic)
    except NotShown as refusal:
        return str(refusal)
    return None
