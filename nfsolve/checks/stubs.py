"""A release that only says that its module is deprecated is not taken, unless the command names it."""

from collections.abc import Iterable, Iterator

from nfsolve.analysis.stubs import deprecation
from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.checks.proposal import Move, Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId

KIND = "stub"  # its detail is the stub's message


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    request = proposal.request
    messages: dict[ReleaseId, str] = proposal.memo.setdefault(__name__, {})
    unread = [move for move in proposal.moves_to_read if move.new not in messages]
    proposal.stores.fetch_ahead([proposal.graph.releases[move.new] for move in unread], request)
    messages |= {move.new: _new_message(proposal, move) for move in unread}
    for old, new in proposal.moves:
        if message := messages.get(new):
            # A new module may have no other release, and then the conflict is the only place for the message.
            reason = "only a deprecation stub" + ("" if old else f": {message}")
            yield Diagnostic(KIND, new, "", reason, holds=request.named.get(new.name) != new.version, detail=message)


def refuse_deprecated(proposal: Proposal) -> None:
    """Who adds a module by name most likely wants its successor, and not its last release that works."""
    request, copies = proposal.request, proposal.graph.copies
    for (name, _), message in _stubs(proposal.earlier):
        is_added = name in request.added and name not in proposal.in_use and name in copies
        if is_added and request.named[name] != (version := copies[name][0]):
            raise RefusedError(
                f"{label(name)} is deprecated: {message}\n"
                f"nothing was changed; for its last release that works, run `nfsolve install {name}@{version}`"
            )


def stub_warnings(proposal: Proposal, diagnostics: Iterable[Diagnostic]) -> Iterator[str]:
    graph, told = proposal.graph, set()
    for (name, version), message in _stubs(diagnostics):
        if (name, version) in graph.releases:
            yield f"{label(name)} {version} is only a deprecation stub: {message}"
        elif name in graph.copies and name not in told:
            told.add(name)
            taken = graph.copies[name][0]
            verb = "stays at" if proposal.is_in_use(ReleaseId(name, taken)) else "goes only as far as"
            yield f"{label(name)} {verb} {taken}, since {version} is only a deprecation stub: {message}"


def _new_message(proposal: Proposal, move: Move) -> str:
    """One stub may follow another."""
    message = deprecation(proposal.files(move.new) or {})
    return "" if not message or (move.old and deprecation(proposal.files(move.old) or {})) else message


def _stubs(diagnostics: Iterable[Diagnostic]) -> Iterator[tuple[ReleaseId, object]]:
    return ((diagnostic.release, diagnostic.detail) for diagnostic in diagnostics if diagnostic.kind == KIND)
