"""The part of a catalog that a search has to look at."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.releases import ReleaseId

Reach: TypeAlias = dict[str, list[str]]  # the versions in play of each module, best first


def reach(catalog: Catalog, starts: Iterable[tuple[str, Iterable[str]]]) -> Reach:
    """Every candidate that some chain of requirements can lead to, fetched one layer at a time."""
    found: dict[str, set[str]] = {}
    followed: set[tuple[str, str]] = set()
    layer = list(starts)
    while layer:
        catalog.deadline.check()
        nodes: list[ReleaseId] = []
        for name, versions in layer:
            seen = found.setdefault(name, set())
            if not catalog.listings[name].needs_nothing:
                nodes += [ReleaseId(name, version) for version in versions if version not in seen]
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
