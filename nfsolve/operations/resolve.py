"""Solves requirements that belong to no pipeline on disk. The service is a front end to this module."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.base.names import label, parse_name
from nfsolve.operations.current import graph_of
from nfsolve.operations.together import Party, together
from nfsolve.operations.why import Chain, Why, why_in
from nfsolve.pipeline.block import Entry, block_text, pinned_version
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.attempt import Attempt, confirmed_attempt
from nfsolve.resolving.bare import BareCase
from nfsolve.resolving.held_back import with_held_back
from nfsolve.resolving.request import Ask, ask_with
from nfsolve.resolving.success import resolution_of
from nfsolve.results.check import PipelineCheck, held_modules
from nfsolve.results.findings import release_findings
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY, checked
from nfsolve.solver.explanation import chain_steps
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, Verb

if TYPE_CHECKING:
    from datetime import date


class Request(NamedTuple):
    """Requirements that have been checked, and how to solve them."""

    requirements: tuple[Requirement, ...]
    ask: Ask
    registries: tuple[Location, ...] = ()  # if none, those of the session


class AbsentError(RefusedError):
    """The module that `why` is asked about is not in the solution."""


def resolve(
    requires: Mapping[str, str],
    *,
    pins: Mapping[str, str] | None = None,
    allow_duplicates: bool = False,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """The highest compatible versions for `{name: constraint}`, with the text of their frozen block."""
    request = request_for(requires, pins or {}, ask_with(allow_duplicates or None, exclude_newer, nextflow_version))
    with Session(options) as session:
        return resolve_request(session, request)


def request_for(requires: Mapping[str, str], pins: Mapping[str, str], ask: Ask) -> Request:
    requirements = []
    for field, verb, given in (("requires", Verb.LISTED, requires), ("pins", Verb.PINNED, pins)):
        for key, text in given.items():
            try:
                name = parse_name(key)
                if not isinstance(text, str):
                    raise InputError(f"the value for {label(name)} must be a string")
                constraint = pinned_version(name, text) if verb is Verb.PINNED else checked(text or ANY)
            except InputError as error:
                raise InputError(f"{field}: {error.headline}") from None
            requirements.append(Requirement(name, constraint, verb, field))
    # A plain dict, so that the request can be sent to a worker process.
    return Request(tuple(requirements), ask._replace(named=dict(ask.named)))


def resolve_request(session: Session, request: Request) -> Resolution:
    tried = _attempt(session, request)
    if not (graph := tried.solution):
        from nfsolve.resolving.failure import explained

        return explained(tried)
    releases = _client(session, request).with_checksums(list(graph.releases.values()))
    graph = graph._replace(releases={release.node: release for release in releases})
    block = block_text(_entries(graph), bool(request.ask.allow_duplicates)) + "\n"
    return with_held_back(resolution_of(graph), tried).replace(block=block)


def why_request(session: Session, request: Request, module: str) -> Why:
    graph = graph_of(_attempt(session, request))
    try:
        return why_in(graph, module, lambda chain: Chain(tuple(chain_steps(graph, chain)), ()))
    except RefusedError as error:
        raise AbsentError(str(error)) from None


def check_request(session: Session, name: str, request: Request) -> PipelineCheck:
    tried = _attempt(session, request)
    if not (graph := tried.solution):
        from nfsolve.resolving.failure import explained

        return PipelineCheck.of(name, explained(tried))
    tried.catalog.load(graph.copies)
    listings = tried.catalog.listings
    return PipelineCheck(name, "ok", tuple(release_findings(graph.releases, listings)), held_modules(graph, listings))


def together_request(session: Session, requests: Mapping[str, Request], ask: Ask) -> Resolution:
    parties = [Party(name, r.requirements, r.registries or session.locations()) for name, r in requests.items()]
    return together(session, parties, ask)


def _client(session: Session, request: Request) -> RegistryClient:
    return session.client(request.registries or session.locations())


def _attempt(session: Session, request: Request) -> Attempt:
    pins = {r.name: (r.constraint,) for r in request.requirements if r.verb is Verb.PINNED}
    case = BareCase(session, _client(session, request), request.requirements, pins, "these requirements")
    return confirmed_attempt(case, request.ask._replace(not_before=session.recent))


def _entries(graph: Graph) -> list[Entry]:
    """As a freeze writes them for a pipeline that includes the required modules."""
    required = {graph.roots[r.root] for r in graph.requirements if r.verb is Verb.LISTED}
    direct = set(graph.roots.values())
    return [
        Entry(
            *node,
            release.checksum,
            included=node in required,
            transitive=node not in direct,
            requires=release.requires or (),
            further_copy=node[1] != graph.copies[node[0]][0],
        )
        for node, release in graph.releases.items()
    ]
