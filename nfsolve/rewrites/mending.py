"""Finds the rule for a diagnostic."""

from collections.abc import Sequence

from nfsolve.checks.calls import CallFault
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites import versions_statement
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.text.files import read_text


def rewrites_for(proposal: Proposal, diagnostic: Diagnostic) -> Sequence[Rewrite]:
    """Raises NotShown if no rule mends it."""
    detail = diagnostic.detail
    if isinstance(detail, CallFault) and detail.call.place.release is None and versions_statement.is_about(detail.call):
        return [versions_statement.rewrite(proposal, detail.call, source_of(proposal, detail.call.place.path))]
    raise NotShown


def is_mendable(proposal: Proposal, diagnostic: Diagnostic) -> bool:
    try:
        return bool(rewrites_for(proposal, diagnostic))
    except NotShown:
        return False


def source_of(proposal: Proposal, path: str) -> Source:
    if path.startswith(("../", "/")):
        raise NotShown(f"{path} is outside the pipeline")
    sources: dict[str, Source] = proposal.memo.setdefault(__name__, {})
    if path not in sources:
        sources[path] = Source(path, read_text(proposal.pipeline.root / path, path))
    return sources[path]
