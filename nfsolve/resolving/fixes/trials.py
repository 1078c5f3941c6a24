"""A failed attempt, tried again with something given up."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from shlex import join
from typing import TypeAlias

from nfsolve.base.errors import Error
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.blame import fewest_to_give_up
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Release

Groups: TypeAlias = Mapping[str, Sequence[Requirement]]


def constraints_by_module(failed: Attempt, kinds: Sequence[RequirementKind]) -> Groups:
    """The constraints of these kinds, by module."""
    groups: dict[str, list[Requirement]] = {}
    for requirement in sorted(failed.catalog.problem.requirements, reverse=True):
        if requirement.kind in kinds and requirement.constraint != ANY:
            groups.setdefault(requirement.name, []).append(requirement)
    return groups


def fewest_to_relax(
    failed: Attempt, groups: Groups, may_go: bool = False, avoided: Callable[[Release], bool] | None = None
) -> list[str] | None:
    """The fewest groups to give up, with no `avoided` release. Unless `may_go`, only their constraints go."""
    if not groups:
        return None
    problem = failed.catalog.problem
    if avoided:
        problem = problem._replace(exclude=lambda r: "avoided" if avoided(r) else failed.catalog.excluded_because(r))
    optional = {requirement for group in groups.values() for requirement in group}
    staying = [
        r._replace(constraint=ANY) if r in optional else r
        for r in problem.requirements
        if not (may_go and r in optional)
    ]
    try:
        # Letting a module move may bring other releases into view, as it does for vendored ones.
        source = failed.solvable.source(
            failed.request if may_go else request_moving(failed, groups), failed.diagnostics
        )
        names = fewest_to_give_up(Catalog(source, problem._replace(requirements=tuple(staying))), groups)
    except Error:
        return None
    return names and sorted(names)


def request_moving(failed: Attempt, names: Iterable[str]) -> SolveRequest:
    """The same command, letting these modules move too."""
    request = failed.request
    if request.updates_everything:
        return request
    if request.added:
        return request._replace(named={**request.named, **dict.fromkeys(names, ANY)})
    return request._replace(command="update", named={**request.named, **dict.fromkeys(names, "")})


def solve_or_none(failed: Attempt, request: SolveRequest) -> Attempt | None:
    trial = attempt_or_none(failed, request)
    return trial if trial and trial.solution else None


def attempt_or_none(failed: Attempt, request: SolveRequest) -> Attempt | None:
    """A fix that cannot be tried is not offered, and must not hide the failure that it was meant for."""
    try:
        return attempt(
            failed.solvable, request._replace(dry_run=True, trial=True, sha=request.sha * request.can_say_sha)
        )
    except Error:
        return None


def then_run(solved: Attempt) -> str:
    return f", then run `nfsolve {join([*solved.request.arguments(), *solved.solvable.flags()])}`"
