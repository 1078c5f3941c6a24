"""Whether several pipelines can share one version of each module."""

import posixpath
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from nfsolve.base.names import labels
from nfsolve.registry_client.client import RegistryClient, unwrap_all
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.attempt import attempt, attempt_until_fresh
from nfsolve.resolving.bare import BareRequirements
from nfsolve.resolving.held_back import with_held_back
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import choice_warnings, resolution_of
from nfsolve.results.resolution import Fix, Resolution
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Listing, ReleaseId


class PipelineRequirements(NamedTuple):
    name: str
    requirements: Sequence[Requirement]
    registries: Sequence[Location]
    vendored: Collection[str] = ()  # these are free to move, and are left out if no registry has them
    pins: Sequence[ReleaseId] = ()  # transitive ones too


def together(session: Session, pipelines: Sequence[PipelineRequirements], request: SolveRequest) -> Resolution:
    client = session.client(list(dict.fromkeys(location for pipeline in pipelines for location in pipeline.registries)))
    vendored = sorted({r.name for pipeline in pipelines for r in pipeline.requirements if r.name in pipeline.vendored})
    listings = unwrap_all(client.listings(vendored, session.cache_cutoff).values())
    unknown = sorted(listing.name for listing in listings if not listing.releases)

    # One requirement stands for all that say the same, which keeps a thousand pipelines readable.
    required_by: dict[tuple[str, str], list[str]] = {}
    requirements = []
    for pipeline in pipelines:
        for requirement in pipeline.requirements:
            key = requirement.name, requirement.constraint
            is_new = key not in required_by or requirement.kind is RequirementKind.OVERRIDDEN
            if is_new and requirement.name not in unknown:
                requirements.append(requirement._replace(where=posixpath.join(pipeline.name, requirement.where)))
            required_by.setdefault(key, []).append(pipeline.name)
    pins = _revoked_pins(client, pipelines, session.cache_cutoff)
    pins |= {r.name: (r.constraint,) for r in requirements if r.kind is RequirementKind.PINNED}
    solvable = BareRequirements(session, client, requirements, pins, "these pipelines", takes_commands=False)
    tried = attempt_until_fresh(solvable, request._replace(not_before=session.cache_cutoff))
    warnings = (f"left out, since no registry has them: {labels(unknown)}",) if unknown else ()
    if graph := tried.solution:
        resolution = with_held_back(resolution_of(graph), tried)
        return resolution.replace(warnings=(*warnings, *choice_warnings(tried.catalog, graph), *resolution.warnings))

    from nfsolve.resolving.failure import explain_failure

    failure = explain_failure(tried).replace(warnings=warnings)
    shared = {name for (name, _), found in required_by.items() if len(set(found)) > 1}
    failure = failure.replace(fixes=tuple(_extend_to_all_pipelines(fix, shared) for fix in failure.fixes))
    if failure.conflict is None:
        return failure
    suspects = [r for r in requirements if r.name in failure.conflict.roots]

    def conflicts(some: Sequence[Requirement]) -> bool:
        return attempt(BareRequirements(session, client, some, pins, solvable.noun), tried.request).graph is None

    names = {name for r in _conflicting_requirements(suspects, conflicts) for name in required_by[r.name, r.constraint]}
    return failure.replace(conflict=failure.conflict.replace(pipelines=tuple(sorted(names))))


def _extend_to_all_pipelines(fix: Fix, shared: set[str]) -> Fix:
    """An edit names only the first of the pipelines that ask the same of a module."""
    if shared.isdisjoint(fix.modules or ()):
        return fix
    return fix.replace(message=f"{fix.message}; and so in every pipeline that asks the same")


def _revoked_pins(
    client: RegistryClient, pipelines: Sequence[PipelineRequirements], not_before: float
) -> dict[str, tuple[str, ...]]:
    """A revoked release stays a candidate only for as long as it is preferred."""
    pins = sorted({node for pipeline in pipelines for node in pipeline.pins})
    listings = client.listings([name for name, _ in pins], not_before)
    revoked: dict[str, tuple[str, ...]] = {}
    for name, version in pins:
        listing = listings[name]
        if isinstance(listing, Listing) and version in listing.releases and listing.releases[version].revoked:
            revoked[name] = (*revoked.get(name, ()), version)
    return revoked


def _conflicting_requirements(
    suspects: Sequence[Requirement], conflicts: Callable[[Sequence[Requirement]], bool]
) -> list[Requirement]:
    """A minimal set that clashes, and each other that would do as well in the place of one of them.

    That spares a pipeline which uses the same module, but would take whichever version the others settle on.
    """
    core = list(suspects)
    for suspect in sorted(suspects, key=lambda r: (r.constraint == ANY, r.name, r.constraint)):
        rest = [r for r in core if r != suspect]
        if any(r.name == suspect.name for r in rest) and conflicts(rest):
            core = rest
    return [
        suspect
        for suspect in suspects
        if suspect in core
        or any(
            conflicts([suspect if r == member else r for r in core]) for member in core if member.name == suspect.name
        )
    ]
