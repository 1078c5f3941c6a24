"""Solves requirements that belong to no pipeline on disk. The service is a front end to this module."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.base.names import label, parse_name
from nfsolve.operations.current import graph_of
from nfsolve.operations.together import PipelineRequirements, together
from nfsolve.operations.why import why_in
from nfsolve.pipeline.block import Entry, block_text, pinned_version
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.attempt import Attempt, attempt_until_fresh
from nfsolve.resolving.bare import BareRequirements
from nfsolve.resolving.held_back import with_held_back
from nfsolve.resolving.request import SolveRequest, request_with
from nfsolve.resolving.success import choice_warnings, resolution_of
from nfsolve.results.check import PipelineCheck, held_modules
from nfsolve.results.findings import release_findings
from nfsolve.results.graph import Chain, Why
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY, checked
from nfsolve.solver.explanation import chain_steps
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement, RequirementKind

if TYPE_CHECKING:
    from datetime import date


class RequirementSet(NamedTuple):
    """Requirements that have been checked, and how to solve them."""

    requirements: tuple[Requirement, ...]
    request: SolveRequest
    registries: tuple[Location, ...] = ()  # if none, those of the session


class AbsentError(RefusedError):
    """The module that `why` is asked about is not in the solution."""


def resolve(
    requires: Mapping[str, str],
    *,
    pins: Mapping[str, str] | None = None,
    allow_duplicates: bool = False,
    fewest_copies: bool = False,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """The highest compatible versions for `{name: constraint}`, with the text of their frozen block."""
    wanted = requirement_set(
        requires, pins or {}, request_with(allow_duplicates or None, exclude_newer, nextflow_version, fewest_copies)
    )
    with Session(options) as session:
        return resolve_set(session, wanted)


def requirement_set(requires: Mapping[str, str], pins: Mapping[str, str], request: SolveRequest) -> RequirementSet:
    requirements = []
    for field, verb, given in (("requires", RequirementKind.LISTED, requires), ("pins", RequirementKind.PINNED, pins)):
        for key, text in given.items():
            try:
                name = parse_name(key)
                if not isinstance(text, str):
                    raise InputError(f"the value for {label(name)} must be a string")
                constraint = pinned_version(name, text) if verb is RequirementKind.PINNED else checked(text or ANY)
            except InputError as error:
                raise InputError(f"{field}: {error.headline}") from None
            requirements.append(Requirement(name, constraint, verb, field))
    # A plain dict, so that the request can be sent to a worker process.
    return RequirementSet(tuple(requirements), request._replace(named=dict(request.named)))


def resolve_set(session: Session, wanted: RequirementSet) -> Resolution:
    tried = _attempt(session, wanted)
    if not (graph := tried.solution):
        from nfsolve.resolving.failure import explain_failure

        return explain_failure(tried)
    releases = _client(session, wanted).with_checksums(list(graph.releases.values()))
    graph = graph._replace(releases={release.id: release for release in releases})
    block = block_text(_entries(graph), wanted.request.policy or Policy.SINGLE_VERSION) + "\n"
    resolution = resolution_of(graph)
    warnings = (*choice_warnings(tried.catalog, graph), *resolution.warnings)
    return with_held_back(resolution.replace(warnings=warnings, block=block), tried)


def why_in_set(session: Session, wanted: RequirementSet, module: str) -> Why:
    graph = graph_of(_attempt(session, wanted))
    try:
        return why_in(graph, module, lambda chain: Chain(tuple(chain_steps(graph, chain)), ()))
    except RefusedError as error:
        raise AbsentError(str(error)) from None


def check_set(session: Session, name: str, wanted: RequirementSet) -> PipelineCheck:
    tried = _attempt(session, wanted)
    if not (graph := tried.solution):
        from nfsolve.resolving.failure import explain_failure

        return PipelineCheck.of(name, explain_failure(tried))
    tried.catalog.load(graph.copies)
    listings = tried.catalog.listings
    return PipelineCheck(name, "ok", tuple(release_findings(graph.releases, listings)), held_modules(graph, listings))


def sets_together(session: Session, sets: Mapping[str, RequirementSet], request: SolveRequest) -> Resolution:
    parties = [
        PipelineRequirements(name, r.requirements, r.registries or session.locations()) for name, r in sets.items()
    ]
    return together(session, parties, request)


def _client(session: Session, wanted: RequirementSet) -> RegistryClient:
    return session.client(wanted.registries or session.locations())


def _attempt(session: Session, wanted: RequirementSet) -> Attempt:
    pins = {r.name: (r.constraint,) for r in wanted.requirements if r.kind is RequirementKind.PINNED}
    solvable = BareRequirements(session, _client(session, wanted), wanted.requirements, pins, "these requirements")
    return attempt_until_fresh(solvable, wanted.request._replace(not_before=session.cache_cutoff))


def _entries(graph: Graph) -> list[Entry]:
    """As a freeze writes them for a pipeline that includes the required modules."""
    required = {graph.roots[r.root] for r in graph.requirements if r.kind is RequirementKind.LISTED}
    direct = set(graph.roots.values())
    return [
        Entry(
            *node,
            release.checksum,
            included=node in required,
            transitive=node not in direct,
            requires=release.requires or (),
            further_copy=node.version != graph.copies[node.name][0],
        )
        for node, release in graph.releases.items()
    ]
