"""The one loop: solve, check, rule out, solve again. Commands and the fixes that are offered both go through it."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from nfsolve.base.names import labels
from nfsolve.resolving.diagnostic import EVERY_MOVE, Diagnostic, by_release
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
    diagnostics: Sequence[Diagnostic] = ()  # those that ruled something out, in the order in which they were found

    @property
    def solution(self) -> Graph | None:
        return None if self.cycle else self.graph


def attempt(solvable: Solvable, request: SolveRequest) -> Attempt:
    diagnostics: tuple[Diagnostic, ...] = ()
    exclusions: dict[int, dict[ReleaseId, str]] = {}  # they stay as they are until something is discovered
    while True:
        discoveries = solvable.discoveries()
        catalog, graph = _solve(solvable, request, diagnostics, exclusions.setdefault(discoveries, {}))
        found = _against_request(solvable, request, catalog, graph, diagnostics) if graph else ()
        if not found:
            solvable.refuse_to_guess(catalog, graph)
            found = solvable.find_diagnostics(request, graph, diagnostics) if graph else ()
        if not found and solvable.discoveries() == discoveries:
            return Attempt(solvable, request, catalog, graph, _cycle(graph), diagnostics)
        diagnostics += tuple(found)


def attempt_until_fresh(solvable: Solvable, request: SolveRequest) -> Attempt:
    """A failure is reported only once fresh release lists have confirmed it."""
    first = attempt(solvable, request)
    session = solvable.session
    if first.solution or request.not_before >= session.started_at or session.access.offline:
        return first
    return attempt(solvable, request._replace(not_before=session.started_at))


def _solve(
    solvable: Solvable, request: SolveRequest, diagnostics: Sequence[Diagnostic], exclusions: dict[ReleaseId, str]
) -> tuple[Catalog, Graph | None]:
    own, overrides = split_overrides(_own_requirements(solvable.requirements(request, diagnostics), request))
    preferred = solvable.preferred()
    if request.dropped:
        preferred = {name: kept for name, kept in preferred.items() if name not in request.dropped}
    problem = Problem(
        requirements=(*own, *_passing_requirements(request.named, own)),
        policy=solvable.policy(request.policy),
        preferred=preferred,
        raised=request.raised,
        upgraded_first=request.named.keys() if request.below else (),
        ignores_pins=request.updates_everything,
        exclude=_exclusion(solvable, request, by_release(diagnostics), {r.name for r in own}, exclusions),
        time_limit=solvable.session.options.time_limit,
        overrides={**overrides, **request.overrides},
        allowed_revoked=set(request.named.items()) if request.allow_revoked else (),
    )
    catalog = Catalog(solvable.source(request, diagnostics), problem)
    graph = _solved_once(solvable, request, catalog)
    return catalog, graph.reduced_to(own) if graph and len(own) < len(problem.requirements) else graph


def _against_request(
    solvable: Solvable, request: SolveRequest, catalog: Catalog, graph: Graph, earlier: Sequence[Diagnostic]
) -> Sequence[Diagnostic]:
    """Where a solution turns out not to be what the command asks for."""
    # Some registries reveal `requires.nextflow` only with the bundle.
    releases = solvable.with_nextflow(catalog, [*graph.releases.values()]) if request.nextflow_version else ()
    unfit = {release.id: reason for release in releases if (reason := request.why_excluded(release, pinned=True))}
    if lost := {name for name, wanted in request.named.items() if wanted} - graph.copies.keys():
        known = by_release(earlier)
        unfit |= {node: reason for node, reason in _doing_without(catalog, lost).items() if node not in known}
    return [Diagnostic("request", release, "", reason) for release, reason in unfit.items()]


def _own_requirements(requirements: Sequence[Requirement], request: SolveRequest) -> Iterator[Requirement]:
    """The project's own, less the pins that the command releases, and with what it adds to them."""
    aliases: dict[str, str] = {}
    for requirement in requirements:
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


def _passing_requirements(named: Mapping[str, str], own: Sequence[Requirement]) -> Iterator[Requirement]:
    """`update MODULE@VERSION` steers a transitive module without making it direct."""
    direct = {requirement.name for requirement in own}
    for name, wanted in named.items():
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
    solvable: Solvable,
    request: SolveRequest,
    ruled_out: Mapping[ReleaseId, Diagnostic],
    direct: set[str],
    known: dict[ReleaseId, str],
) -> Callable[[Release], str] | None:
    """`known` has what the project has said of each release in earlier rounds."""
    preferred = solvable.preferred()
    # Where copies may coexist, a requirement alone would only add one more.
    several = solvable.policy(request.policy) is not Policy.SINGLE_VERSION
    steered = {name: wanted for name, wanted in request.named.items() if several and wanted and name not in direct}
    by_flags = any((request.exclude_newer, request.nextflow_version, request.excluded, request.banned, steered))
    moves = request.may.write_files
    staying = {name for name, version in ruled_out if version == EVERY_MOVE}

    def is_pinned(release: Release) -> bool:
        return release.version in preferred.get(release.name, ())

    def exclude(release: Release) -> str:
        if by_flags:
            if release.id in request.banned:
                return "leads to a cycle"
            if not allows(steered.get(release.name, ANY), release.version):
                return f"{steered[release.name]} was asked for"
            if reason := request.why_excluded(release, is_pinned(release)):
                return reason
        node = release.id
        if moves and node not in known:
            known[node] = solvable.why_excluded(request, release)
        if moves and known[node]:
            return known[node]
        must_stay = release.name in staying and not is_pinned(release)
        diagnostic = ruled_out.get(ReleaseId(release.name, EVERY_MOVE) if must_stay else node)
        return diagnostic.reason if diagnostic else ""

    return exclude if by_flags or moves or ruled_out else None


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
