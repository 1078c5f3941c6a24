"""The way into the solver. Each engine is imported when it is needed, since most runs need only the first."""

from collections.abc import Iterable, Iterator, Mapping

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.problem import Policy, Root
from nfsolve.solver.reach import reach
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import order


def solve(catalog: Catalog) -> Graph | None:
    """The highest compatible versions, or None if there are none. The graph may hold a cycle.

    Raises the source's error if the answer depends on something that could not be fetched.
    """
    if graph := _as_preferred(catalog):
        return graph

    from nfsolve.solver.selection import select

    allowed = allowed_versions(catalog)
    if selected := select(catalog):
        return _linked(catalog, map(ReleaseId._make, selected.items()))
    if not all(allowed.values()):
        return None

    from nfsolve.solver.optimum import optimum

    for options in _searches(catalog, allowed):
        if plan := optimum(catalog, reach(catalog, ((root[0], found) for root, found in options.items())), options):
            break
    else:
        return None
    catalog.raise_failures(name for node in sorted(plan.nodes) for name, _ in catalog.requires(node))
    if catalog.problem.policy is not Policy.SINGLE_VERSION:
        return _linked(catalog, plan.nodes, plan.roots)
    selected = select(catalog, dict(plan.nodes))
    assert selected is not None, "resolvelib turned down the plan"
    return _linked(catalog, map(ReleaseId._make, selected.items()))


def allowed_versions(catalog: Catalog) -> dict[Root, tuple[str, ...]]:
    """The candidates that each direct module's own requirements leave it."""
    grouped = catalog.problem.by_root()
    names = [name for name, _ in grouped]
    catalog.load(names)
    catalog.raise_failures(names)
    return {root: catalog.matching_all(root[0], (r.constraint for r in found)) for root, found in grouped.items()}


def _searches(catalog: Catalog, allowed: dict[Root, tuple[str, ...]]) -> Iterator[dict[Root, tuple[str, ...]]]:
    """With duplicates, each direct module nearly always gets its first choice, and that is a far smaller search."""
    if catalog.problem.policy is Policy.ALLOW_DUPLICATES:
        kept = catalog.problem.kept
        yield {root: (next((v for v in kept(root[0]) if v in found), found[0]),) for root, found in allowed.items()}
    yield allowed


def _as_preferred(catalog: Catalog) -> Graph | None:
    """If the preferred versions are a solution, nothing beats them, and neither engine is needed."""
    problem = catalog.problem
    if not problem.preferred:
        return None
    catalog.load([*problem.preferred, *(requirement.name for requirement in problem.requirements)])
    if problem.raised or problem.ignores_pins:
        return None
    room = None if problem.policy is Policy.ALLOW_DUPLICATES else 1
    nodes = [
        ReleaseId(name, version)
        for name, versions in problem.preferred.items()
        for version in versions[:room]
        if (release := catalog.listings[name].releases.get(version)) and not catalog.excluded_because(release)
    ]
    catalog.load_requires(nodes)
    copies: dict[str, list[Release]] = {}
    for node in nodes:
        if node not in catalog.failures:
            copies.setdefault(node.name, []).append(catalog.release(node))
    return link(problem.requirements, copies, fits=catalog.fits)


def _linked(catalog: Catalog, nodes: Iterable[ReleaseId], roots: Mapping[Root, str] | None = None) -> Graph:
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
    graph = link(catalog.problem.requirements, copies, roots, catalog.fits)
    assert graph is not None, "the selection leaves a requirement unmet"
    return graph
