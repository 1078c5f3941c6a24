"""One try at solving a request. Commands and the fixes that are offered for them take the same way."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from nfsolve.base.names import labels
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import Solvable
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, allows, is_exact
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Problem, Requirement, RequirementKind, split_overrides
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.solve import solve
from nfsolve.solver.versions import is_prerelease


class Attempt(NamedTuple):
    solvable: Solvable
    request: SolveRequest
    catalog: Catalog
    graph: Graph | None  # None for a conflict
    cycle: Sequence[ReleaseId] | None

    @property
    def solution(self) -> Graph | None:
        return None if self.cycle else self.graph


def attempt(solvable: Solvable, request: SolveRequest) -> Attempt:
    # Releases that turn out not to do. Some registries reveal `requires.nextflow` only with the bundle.
    learned: dict[ReleaseId, str] = {}
    while True:
        own, overrides = split_overrides(_own_requirements(solvable, request))
        preferred = solvable.preferred()
        if request.dropped:
            preferred = {name: kept for name, kept in preferred.items() if name not in request.dropped}
        problem = Problem(
            requirements=(*own, *_passing_requirements(request, own)),
            policy=solvable.policy(request),
            preferred=preferred,
            raised=request.raised,
            upgraded_first=request.named.keys() if request.below else (),
            ignores_pins=request.updates_everything,
            exclude=_exclusion(solvable, request, learned, {requirement.name for requirement in own}),
            time_limit=solvable.session.options.time_limit,
            overrides={**overrides, **request.overrides},
            allowed_revoked=set(request.named.items()) if request.allow_revoked else (),
        )
        catalog = Catalog(solvable.source(request), problem)
        graph = _solved_once(solvable, request, catalog)
        if graph and len(own) < len(problem.requirements):
            graph = graph.reduced_to(own)
        releases = (
            solvable.with_nextflow(catalog, [*graph.releases.values()]) if graph and request.nextflow_version else ()
        )
        unfit = {release.id: reason for release in releases if (reason := request.objection(release, pinned=True))}
        if graph and (lost := {name for name, wanted in request.named.items() if wanted} - graph.copies.keys()):
            unfit |= {node: reason for node, reason in _doing_without(catalog, lost).items() if node not in learned}
        learned |= unfit
        if not unfit and not solvable.learn(request, catalog, graph):
            return Attempt(solvable, request, catalog, graph, _cycle(graph))


def attempt_until_fresh(solvable: Solvable, request: SolveRequest) -> Attempt:
    """A failure is reported only once fresh release lists have confirmed it."""
    first = attempt(solvable, request)
    session = solvable.session
    if first.solution or request.not_before >= session.started_at or session.access.offline:
        return first
    return attempt(solvable, request._replace(not_before=session.started_at))


def _own_requirements(solvable: Solvable, request: SolveRequest) -> Iterator[Requirement]:
    """The project's own, less the pins that the command releases, and with what it adds to them."""
    aliases: dict[str, str] = {}
    for requirement in solvable.requirements(request):
        name, constraint, kind, *_ = requirement
        if kind is RequirementKind.OVERRIDDEN:
            if name not in request.named:
                yield requirement
            continue
        if name in request.dropped:
            continue
        # Of several copies that are direct, the command means one that may have the version it names.
        wanted = request.named.get(name, "")
        if name not in aliases or (constraint != ANY and is_exact(wanted) and allows(constraint, wanted)):
            aliases[name] = requirement.alias
        if kind is RequirementKind.PINNED and request.frees(name):
            # Stable releases rank above pre-releases, but going back to one is no update.
            constraint = f">={constraint}" if is_prerelease(constraint) and not request.named.get(name) else ANY
        elif requirement in request.waived or (kind is RequirementKind.LIMITED and request.named.get(name)):
            constraint = ANY
        yield requirement if constraint == requirement.constraint else requirement._replace(constraint=constraint)
    for name, wanted in request.named.items():
        if (wanted if name in aliases else request.may.add_modules) and name not in request.dropped:
            yield Requirement(name, wanted or ANY, RequirementKind.ASKED, alias=aliases.get(name, ""))


def _passing_requirements(request: SolveRequest, own: Sequence[Requirement]) -> Iterator[Requirement]:
    """`update MODULE@VERSION` steers a transitive module without making it direct."""
    direct = {requirement.name for requirement in own}
    for name, wanted in request.named.items():
        if wanted and name not in direct:
            yield Requirement(name, wanted, RequirementKind.ASKED)


def _doing_without(catalog: Catalog, lost: Set[str]) -> dict[ReleaseId, str]:
    """The releases that would let a transitive module go, when the command asks for a version of it."""
    in_use = [
        ReleaseId(name, v) for name, kept in catalog.problem.preferred.items() for v in kept if v in catalog.ranks(name)
    ]
    leading_there = set(lost)

    def leads_there(node: ReleaseId) -> bool:
        return any(needed in leading_there for needed, _ in catalog.requires(node))

    while users := {node.name for node in in_use if leads_there(node)} - leading_there:
        leading_there |= users
    nodes = [ReleaseId(name, version) for name in sorted(leading_there - lost) for version in catalog.ranks(name)]
    catalog.load_requires(nodes)
    return {node: f"{labels(sorted(lost))} would not be needed" for node in nodes if not leads_there(node)}


def _exclusion(
    solvable: Solvable, request: SolveRequest, learned: Mapping[ReleaseId, str], direct: set[str]
) -> Callable[[Release], str] | None:
    preferred = solvable.preferred()
    # Where copies may coexist, a requirement alone would only add one more.
    several = solvable.policy(request) is not Policy.SINGLE_VERSION
    steered = {name: wanted for name, wanted in request.named.items() if several and wanted and name not in direct}
    by_flags = any(
        (request.exclude_newer, request.nextflow_version, request.excluded, request.banned, steered, learned)
    )
    moves = request.may.write_files

    def exclude(release: Release) -> str:
        if by_flags:
            if release.id in request.banned:
                return "leads to a cycle"
            if not allows(steered.get(release.name, ANY), release.version):
                return f"{steered[release.name]} was asked for"
            pinned = release.version in preferred.get(release.name, ())
            if reason := learned.get(release.id) or request.objection(release, pinned):
                return reason
        return solvable.objection(request, release) if moves else ""

    return exclude if by_flags or moves else None


def _solved_once(solvable: Solvable, request: SolveRequest, catalog: Catalog) -> Graph | None:
    """The pipelines of a batch often pose the same problem."""
    problem, identity = catalog.problem, solvable.identity()
    if identity is None or request != SolveRequest(not_before=request.not_before, checking=True):
        return solve(catalog)
    wants = frozenset((requirement.root, requirement.constraint) for requirement in problem.requirements)
    pins = frozenset(problem.preferred.items()), frozenset(problem.overrides.items())
    key = identity, wants, pins, problem.policy, request.not_before
    if known := solvable.session.recall(key):
        return known._replace(requirements=problem.requirements)
    if graph := solve(catalog):
        solvable.session.remember(key, graph)
    return graph


def _cycle(graph: Graph | None) -> Sequence[ReleaseId] | None:
    if graph is None or not graph.may_have_cycle():
        return None
    from nfsolve.solver.paths import first_cycle

    return first_cycle(graph)
