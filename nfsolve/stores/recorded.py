"""The graph that a pipeline's own files record. It takes no network."""

from typing import TYPE_CHECKING

from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.problem import split_overrides
from nfsolve.solver.releases import Release
from nfsolve.stores.by_name.hard_pins import HardPins
from nfsolve.stores.by_name.modules import RegistryModules, is_recorded, release_of

if TYPE_CHECKING:
    from nfsolve.stores.vendored.modules import Vendoring


def recorded_graph(by_name: RegistryModules, vendoring: "Vendoring | None", partial: bool = False) -> Graph | None:
    """None if the files do not record all of it, unless a `partial` graph will do."""
    pipeline = by_name.pipeline
    requirements = [*HardPins(pipeline, lambda *_: "").requirements, *pipeline.declared_requirements]
    copies: dict[str, list[Release]] = {}
    if vendoring:
        requirements += vendoring.local.unreferenced
        copies = {name: [release] for name, release in vendoring.local.releases.items()}
    for entry in by_name.entries:
        if partial or is_recorded(entry):
            copies.setdefault(entry.name, []).append(release_of(entry))
    requirements, overrides = split_overrides(requirements)
    if not partial:
        return link(requirements, copies, overrides=overrides)

    def fits(name: str, constraint: str, version: str) -> bool:
        return allows(constraint, version) or not any(allows(constraint, copy.version) for copy in copies[name])

    def with_known_needs(release: Release) -> Release:
        return release._replace(requires=tuple((name, c) for name, c in release.requires or () if name in copies))

    known = {name: [with_known_needs(release) for release in releases] for name, releases in copies.items()}
    return link([r for r in requirements if r.name in copies], known, fits=fits, overrides=overrides)
