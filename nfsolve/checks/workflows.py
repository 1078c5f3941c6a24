"""A vendored workflow's calls must not be reshaped through a further workflow, which no two releases show alone."""

from collections.abc import Iterable

from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic


def find_diagnostics(proposal: Proposal) -> Iterable[Diagnostic]:
    store, request, graph = proposal.stores.vendored, proposal.request, proposal.graph
    if store is None or not store.moves(request):
        return ()
    vendored = graph._replace(releases={r: graph.releases[r] for r in graph.releases if proposal.is_vendored(r.name)})
    acceptance = store.acceptance(request.not_before)
    return acceptance.find_diagnostics(vendored, proposal.after, store.may_go_back(request), proposal.earlier)
