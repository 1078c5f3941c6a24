"""The way into the solver. Each engine is imported when it is needed, since most runs need only the first."""

from collections.abc import Collection, Mapping, Sequence

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.problem import Policy, Root
from nfsolve.solver.reach import Reach, first_choices, parts, reach
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import order


def solve(catalog: Catalog) -> Graph | None:
    """The highest compatible versions, or None if there are none. The graph may hold a cycle.

    Raises the source's error if the answer depends on something that could not be fetched.
    """
    graph = _solve_once(catalog)
    while catalog.rule_out_unreadable():
        graph = _solve_once(catalog)
    return graph


def _solve_once(catalog: Catalog) -> Graph | None:
    if graph := _keep_preferred(catalog):
        return graph

    allowed = allowed_versions(catalog)
    if not all(allowed.values()):
        return None
    if (likely := first_choices(catalog)) is not None:
        selected, unsolved = _select(catalog, likely)
        if not unsolved:
            return _build_graph(catalog, selected)
    if catalog.problem.policy is Policy.SINGLE_VERSION:
        return _search_single_versions(catalog, allowed)
    return _search_with_copies(catalog, allowed)


def allowed_versions(catalog: Catalog) -> dict[Root, tuple[str, ...]]:
    """The candidates that each direct module's own requirements leave it."""
    grouped = catalog.problem.by_root()
    names = [name for name, _ in grouped]
    catalog.load(names)
    catalog.raise_failures(names)
    return {
        (name, alias): catalog.matching_all(name, (requirement.constraint for requirement in requirements))
        for (name, alias), requirements in grouped.items()
    }


def _select(catalog: Catalog, in_play: Reach, plan: Mapping[str, str] | None = None) -> tuple[list[ReleaseId], Reach]:
    """What resolvelib selects, one connected part at a time, and the parts that it leaves to MaxSAT."""
    from nfsolve.solver.selection import ReleaseSelector

    selector = ReleaseSelector(catalog, plan)
    selected: list[ReleaseId] = []
    unsolved: Reach = {}
    for part in parts(catalog, in_play):
        versions = selector.select(part)
        if versions is None:
            unsolved |= part
        else:
            selected += map(ReleaseId._make, versions.items())
    return selected, unsolved


def _search_single_versions(catalog: Catalog, allowed: Mapping[Root, tuple[str, ...]]) -> Graph | None:
    problem = catalog.problem
    in_play = _reach_from(catalog, allowed)
    selected: list[ReleaseId] = []
    # Raising a module, or keeping one of several copies, means weighing releases that a walk does not compare.
    if not problem.raised and all(len(versions) < 2 for versions in problem.preferred.values()):
        selected, in_play = _select(catalog, in_play)
    if in_play:
        from nfsolve.solver.optimum import optimum

        best = optimum(catalog, in_play, allowed)
        if best is None:
            return None
        plan = dict(sorted(best.releases))
        planned, unsolved = _select(catalog, {name: [version] for name, version in plan.items()}, plan)
        assert not unsolved, "resolvelib rejected the plan"
        selected += planned
    return _build_graph(catalog, selected)


def _search_with_copies(catalog: Catalog, allowed: Mapping[Root, tuple[str, ...]]) -> Graph | None:
    """resolvelib holds one release for each name, so here the answer of MaxSAT is used as it is."""
    from nfsolve.solver.optimum import optimum

    searches = [allowed]
    if catalog.problem.policy is Policy.ALLOW_DUPLICATES:
        # Each direct module nearly always gets its first choice, and that is a far smaller search.
        searches.insert(0, {root: (_first_choice(catalog, root, versions),) for root, versions in allowed.items()})
    for options in searches:
        if best := optimum(catalog, _reach_from(catalog, options), options):
            return _build_graph(catalog, best.releases, best.roots)
    return None


def _first_choice(catalog: Catalog, root: Root, versions: Sequence[str]) -> str:
    name, _ = root
    return next((kept for kept in catalog.problem.kept(name) if kept in versions), versions[0])


def _reach_from(catalog: Catalog, allowed: Mapping[Root, tuple[str, ...]]) -> Reach:
    return reach(catalog, ((name, versions) for (name, _), versions in allowed.items()))


def _keep_preferred(catalog: Catalog) -> Graph | None:
    """If the preferred versions are a solution, nothing beats them, and neither engine is needed."""
    problem = catalog.problem
    if not problem.preferred:
        return None
    catalog.load([*problem.preferred, *(requirement.name for requirement in problem.requirements)])
    if problem.raised or problem.ignores_pins:
        return None
    max_copies = None if problem.policy is Policy.ALLOW_DUPLICATES else 1
    nodes = []
    for name, versions in problem.preferred.items():
        for version in versions[:max_copies]:
            release = catalog.listings[name].releases.get(version)
            if release and not catalog.excluded_because(release):
                nodes.append(release.id)
    catalog.load_requires(nodes)
    copies: dict[str, list[Release]] = {}
    for node in nodes:
        if node not in catalog.failures:
            copies.setdefault(node.name, []).append(catalog.release(node))
    return link(problem.requirements, copies, fits=catalog.fits, overrides=problem.overrides)


def _build_graph(catalog: Catalog, nodes: Collection[ReleaseId], roots: Mapping[Root, str] | None = None) -> Graph:
    if catalog.failures:
        catalog.raise_failures(name for node in sorted(nodes) for name, _ in catalog.requires(node))
    ordered = sorted(nodes, key=lambda node: order(node.version), reverse=True)
    catalog.raise_failures(ordered)
    copies: dict[str, list[Release]] = {}
    for node in ordered:
        copies.setdefault(node.name, []).append(catalog.release(node))
    # The main copy goes first. The others stay in an order that needs no dates, so that pins alone can restore it.
    direct = {name: version for (name, _), version in (roots or {}).items()}
    for name, releases in copies.items():
        if len(releases) > 1:
            main = direct.get(name) or min((r.version for r in releases), key=catalog.ranks(name).__getitem__)
            releases.sort(key=lambda release: release.version != main)
    graph = link(catalog.problem.requirements, copies, roots, catalog.fits, catalog.problem.overrides)
    assert graph is not None, "the selection leaves a requirement unmet"
    return graph
