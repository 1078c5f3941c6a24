"""Where a script cannot be read, its calls cannot be checked. That holds back all that it includes."""

from collections.abc import Iterator

from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic

KIND = "unread"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    moved = [new for old, new in proposal.moves if old]
    for release in moved:
        if not proposal.after.source.script(proposal.after.main_script(release)):
            yield Diagnostic(KIND, release, "", "its script cannot be read, so its calls cannot be checked")
    graph, pipeline = proposal.graph, proposal.pipeline
    callers = [place.path for place in proposal.standing.own.unread]
    for use in (use for use in pipeline.uses if use.script in callers):
        below = graph.below(release for release in graph.releases if release.name == use.name)
        message = f"it is included by a script that cannot be read ({_why(proposal, use.script)})"
        yield from (Diagnostic(KIND, release, use.where, message) for release in moved if release in below)


def unread_warnings(proposal: Proposal) -> Iterator[str]:
    if proposal.moves or any(diagnostic.kind == KIND for diagnostic in proposal.earlier):
        for place in proposal.standing.own.unread:
            yield f"the calls in {place.path} were not checked, since it cannot be read ({_why(proposal, place.path)})"


def _why(proposal: Proposal, path: str) -> str:
    return proposal.stores.scripts.cache.unreadable.get(path, path)
