"""`why`: the chains of requirements that lead to a module."""

from collections.abc import Callable, Sequence

from nfsolve.base.names import find_name
from nfsolve.operations.current import current
from nfsolve.projects.opening import open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.request import SolveRequest, split_constraint
from nfsolve.results.graph import Chain, Why
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.explanation import chain_steps
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.releases import ReleaseId

MAX_PATHS = 50


def why(path: StrPath, module: str, *, options: Options = DEFAULTS) -> Why:
    """Each chain of requirements that leads to a module. Raises UnresolvedError if there is a conflict."""
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        graph, warnings = current(project)
        found = why_in(graph, project.canonical(module), lambda chain: _chain(project, graph, chain))
        overridden = _place_of_override(project, found.module) if found.module in graph.overridden else None
        return found.replace(warnings=warnings, overridden=overridden)


def why_in(graph: Graph, module: str, describe: Callable[[Sequence[ReleaseId]], Chain]) -> Why:
    from nfsolve.solver.paths import chains_to

    name = find_name(split_constraint(module)[0], graph.copies)
    found = chains_to(graph, [ReleaseId(name, version) for version in graph.copies[name]], MAX_PATHS + 1)
    shown = found[:MAX_PATHS]
    paths = tuple(dict.fromkeys(tuple(node.name for node in chain) for chain in shown))
    return Why("ok", name, graph.copies[name], paths, tuple(map(describe, shown)), len(found) > MAX_PATHS)


def _place_of_override(project: Project, name: str) -> str:
    requirements = project.solvable.requirements(SolveRequest())
    return next(r.where for r in requirements if r.name == name and r.kind is RequirementKind.OVERRIDDEN)


def _chain(project: Project, graph: Graph, chain: Sequence[ReleaseId]) -> Chain:
    first, *others = chain_steps(graph, chain)
    steps = [
        step.replace(note=project.place_of(user.name, step.module)) for user, step in zip(chain, others, strict=False)
    ]
    return Chain((first, *steps), tuple(map(tuple, project.origins(chain[0].name))))
