"""The part of a catalog that a search has to look at."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.releases import ReleaseId

Reach: TypeAlias = dict[str, list[str]]  # the versions in play of each module, best first


def first_choices(catalog: Catalog) -> Reach | None:
    """Fetches ahead of resolvelib, one layer at a time, what it needs if each module gets its first choice.

    None as soon as those disagree, since any release within reach may then be needed.
    """
    found: Reach = {}
    layer = catalog.problem.constraints_by_name()
    while layer:
        catalog.deadline.check()
        catalog.load(layer)
        releases = []
        for name, constraints in layer.items():
            candidates = catalog.candidates(name, constraints, catalog.problem.kept(name))
            if not candidates:
                return None
            found[name] = [candidates[0]]
            releases.append(ReleaseId(name, candidates[0]))
        catalog.load_requires(releases)
        layer = {}
        for release in releases:
            for name, constraint in catalog.requires(release):
                if name not in found:
                    layer.setdefault(name, []).append(constraint)
                elif found[name][0] not in catalog.matching(name, constraint):
                    return None
    return found


def reach(catalog: Catalog, starts: Iterable[tuple[str, Iterable[str]]]) -> Reach:
    """Every candidate that some chain of requirements can lead to, fetched one layer at a time."""
    found: dict[str, set[str]] = {}
    followed: set[tuple[str, str]] = set()
    layer = list(starts)
    while layer:
        catalog.deadline.check()
        nodes: list[tuple[str, str]] = []
        for name, versions in layer:
            seen = found.setdefault(name, set())
            if not catalog.listings[name].needs_nothing:
                nodes += [(name, version) for version in versions if version not in seen]
            seen.update(versions)
        catalog.load_requires(nodes)
        wants = sorted({want for node in nodes for want in catalog.requires(node)} - followed)
        followed.update(wants)
        catalog.load(name for name, _ in wants)
        layer = [(name, catalog.matching(name, constraint)) for name, constraint in wants]
    return {name: sorted(found[name], key=catalog.ranks(name).__getitem__) for name in sorted(found)}


def parts(catalog: Catalog, whole: Reach) -> Iterator[Reach]:
    """Groups of modules with no requirement between them. Solving them apart keeps the time linear."""
    neighbours: dict[str, set[str]] = {name: set() for name in whole}
    for name, versions in whole.items():
        for needed in catalog.needed_by(name, versions):
            if needed in whole:
                neighbours[name].add(needed)
                neighbours[needed].add(name)
    seen: set[str] = set()
    for start in whole:
        if start in seen:
            continue
        seen.add(start)
        members = [start]
        for name in members:
            members += neighbours[name] - seen
            seen |= neighbours[name]
        yield {name: whole[name] for name in sorted(members)}
