"""The graph that a pipeline's own files record. It takes no network."""

from collections.abc import Sequence

from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.problem import split_overrides
from nfsolve.solver.releases import Release
from nfsolve.stores.store import Store


def recorded_graph(pipeline: Pipeline, stores: Sequence[Store], partial: bool) -> Graph | None:
    first, *others = records = [store.recorded(partial) for store in stores]
    requirements = [
        *first.requirements,
        *pipeline.declared_requirements,
        *(r for own in others for r in own.requirements),
    ]
    copies = {name: releases for record in reversed(records) for name, releases in record.copies.items()}
    requirements, overrides = split_overrides(requirements)
    if not partial:
        return link(requirements, copies, overrides=overrides)

    def fits(name: str, constraint: str, version: str) -> bool:
        return allows(constraint, version) or not any(allows(constraint, copy.version) for copy in copies[name])

    def with_known_needs(release: Release) -> Release:
        return release._replace(requires=tuple((name, c) for name, c in release.requires or () if name in copies))

    known = {name: [with_known_needs(release) for release in releases] for name, releases in copies.items()}
    return link([r for r in requirements if r.name in copies], known, fits=fits, overrides=overrides)
