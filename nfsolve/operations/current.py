"""The graph that a project has now, for the operations that only look at it."""

from typing import NamedTuple

from nfsolve.base.errors import RegistryError
from nfsolve.base.names import labels
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt, attempt_until_fresh
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.resolution import UnresolvedError
from nfsolve.solver.graph import Graph


class Current(NamedTuple):
    graph: Graph  # it may hold a cycle
    warnings: tuple[str, ...]


def current(project: Project) -> Current:
    """From the pins if they tell all, with no network; otherwise what a freeze would choose."""
    if (graph := project.recorded()) and not project.has_edited_pins():
        return Current(graph, tuple(project.warnings))
    known = project.recorded(partial=True)
    try:
        graph = graph_of(
            tried := attempt_until_fresh(project.solvable, SolveRequest(not_before=project.session.cache_cutoff))
        )
    except (RegistryError, UnresolvedError) as error:
        if not (known and project.is_frozen):
            raise
        warning = f"the pins are out of date, and shown as they are: {error.headline}"
        return Current(known, (*project.warnings, warning))
    unpinned = sorted(name for name, version in graph.releases if not (known and (name, version) in known.releases))
    outlook = "`nfsolve freeze` would fail on a cycle" if tried.cycle else "this is what `nfsolve freeze` would choose"
    warning = f"not pinned: {labels(unpinned)}; {outlook}"
    return Current(graph, (*project.warnings, *([warning] if unpinned else [])))


def graph_of(tried: Attempt) -> Graph:
    if tried.graph is None:
        from nfsolve.resolving.failure import explain_failure

        raise UnresolvedError(explain_failure(tried))
    return tried.graph
