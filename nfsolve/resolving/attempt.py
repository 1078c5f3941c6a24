"""One try at solving a case as asked. Commands and the fixes that are offered for them take the same way."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from nfsolve.base.names import labels
from nfsolve.resolving.request import Ask
from nfsolve.resolving.solvable import Case
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, allows, is_exact
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Problem, Requirement, Verb
from nfsolve.solver.releases import Node, Release
from nfsolve.solver.solve import solve
from nfsolve.solver.versions import is_prerelease


class Attempt(NamedTuple):
    case: Case
    ask: Ask
    catalog: Catalog
    graph: Graph | None  # None for a conflict
    cycle: Sequence[Node] | None

    @property
    def solution(self) -> Graph | None:
        return None if self.cycle else self.graph


def attempt(case: Case, ask: Ask) -> Attempt:
    # Releases that turn out not to do. Some registries reveal `requires.nextflow` only with the bundle.
    learned: dict[Node, str] = {}
    while True:
        own = list(_own_requirements(case, ask))
        preferred = case.preferred()
        problem = Problem(
            requirements=(*own, *_passing_requirements(ask, own)),
            policy=case.policy(ask),
            preferred={n: kept for n, kept in preferred.items() if n not in ask.dropped} if ask.dropped else preferred,
            raised=ask.raised,
            foremost=ask.named.keys() if ask.below else (),
            afresh=ask.updates_everything,
            exclude=_exclusion(case, ask, learned, {requirement.name for requirement in own}),
            time_limit=case.session.options.time_limit,
        )
        catalog = Catalog(case.source(ask), problem)
        graph = _solved_once(case, ask, catalog)
        if graph and len(own) < len(problem.requirements):
            graph = graph.reduced_to(own)
        releases = graph.releases.values() if graph and ask.nextflow_version else ()
        unfit = {release.node: reason for release in releases if (reason := ask.objection(release, pinned=True))}
        if graph and (lost := {name for name, wanted in ask.named.items() if wanted} - graph.copies.keys()):
            unfit |= {node: reason for node, reason in _doing_without(catalog, lost).items() if node not in learned}
        learned |= unfit
        if not unfit and not case.learn(ask, catalog, graph):
            return Attempt(case, ask, catalog, graph, _cycle(graph))


def confirmed_attempt(case: Case, ask: Ask) -> Attempt:
    """A failure is reported only once fresh release lists have confirmed it."""
    first = attempt(case, ask)
    session = case.session
    if first.solution or ask.not_before >= session.afresh or session.access.offline:
        return first
    return attempt(case, ask._replace(not_before=session.afresh))


def _own_requirements(case: Case, ask: Ask) -> Iterator[Requirement]:
    """The case's own, less the pins that the command releases, and with what it adds to them."""
    aliases: dict[str, str] = {}
    for requirement in case.requirements(ask):
        name, constraint, verb, *_ = requirement
        if name in ask.dropped:
            continue
        # Of several copies that are direct, the command means one that may have the version it names.
        wanted = ask.named.get(name, "")
        if name not in aliases or (constraint != ANY and is_exact(wanted) and allows(constraint, wanted)):
            aliases[name] = requirement.alias
        if verb is Verb.PINNED and ask.frees(name):
            # Stable releases rank above pre-releases, but going back to one is no update.
            constraint = f">={constraint}" if is_prerelease(constraint) and not ask.named.get(name) else ANY
        elif requirement in ask.waived or (verb is Verb.LIMITED and ask.named.get(name)):
            constraint = ANY
        yield requirement if constraint == requirement.constraint else requirement._replace(constraint=constraint)
    for name, wanted in ask.named.items():
        if (wanted if name in aliases else ask.command == "install") and name not in ask.dropped:
            yield Requirement(name, wanted or ANY, Verb.ASKED, alias=aliases.get(name, ""))


def _passing_requirements(ask: Ask, own: Sequence[Requirement]) -> Iterator[Requirement]:
    """`update MODULE@VERSION` steers a transitive module without making it direct."""
    direct = {requirement.name for requirement in own}
    for name, wanted in ask.named.items():
        if wanted and name not in direct:
            yield Requirement(name, wanted, Verb.ASKED)


def _doing_without(catalog: Catalog, lost: Set[str]) -> dict[Node, str]:
    """The releases that would let a transitive module go, when the command asks for a version of it."""
    in_use = [(name, v) for name, kept in catalog.problem.preferred.items() for v in kept if v in catalog.ranks(name)]
    leading_there = set(lost)

    def leads_there(node: Node) -> bool:
        return any(needed in leading_there for needed, _ in catalog.requires(node))

    while users := {node[0] for node in in_use if leads_there(node)} - leading_there:
        leading_there |= users
    nodes = [(name, version) for name in sorted(leading_there - lost) for version in catalog.ranks(name)]
    catalog.load_requires(nodes)
    return {node: f"{labels(sorted(lost))} would not be needed" for node in nodes if not leads_there(node)}


def _exclusion(case: Case, ask: Ask, learned: Mapping[Node, str], direct: set[str]) -> Callable[[Release], str] | None:
    preferred = case.preferred()
    # Where copies may coexist, a requirement alone would only add one more.
    several = case.policy(ask) is not Policy.SINGLE_VERSION
    steered = {name: wanted for name, wanted in ask.named.items() if several and wanted and name not in direct}
    by_flags = bool(ask.exclude_newer or ask.nextflow_version or ask.banned or steered or learned)
    moves = ask.command != "freeze"

    def exclude(release: Release) -> str:
        if by_flags:
            if release.node in ask.banned:
                return "leads to a cycle"
            if not allows(steered.get(release.name, ANY), release.version):
                return f"{steered[release.name]} was asked for"
            pinned = release.version in preferred.get(release.name, ())
            if reason := learned.get(release.node) or ask.objection(release, pinned):
                return reason
        return case.objection(ask, release) if moves else ""

    return exclude if by_flags or moves else None


def _solved_once(case: Case, ask: Ask, catalog: Catalog) -> Graph | None:
    """The pipelines of a batch often pose the same problem."""
    problem, identity = catalog.problem, case.identity()
    if identity is None or ask != Ask(not_before=ask.not_before, checking=True):
        return solve(catalog)
    wants = frozenset((requirement.root, requirement.constraint) for requirement in problem.requirements)
    key = identity, wants, frozenset(problem.preferred.items()), problem.policy, ask.not_before
    if known := case.session.recall(key):
        return known._replace(requirements=problem.requirements)
    if graph := solve(catalog):
        case.session.remember(key, graph)
    return graph


def _cycle(graph: Graph | None) -> Sequence[Node] | None:
    if graph is None or not graph.may_have_cycle():
        return None
    from nfsolve.solver.paths import first_cycle

    return first_cycle(graph)
