"""A failed attempt, tried again with something given up."""

from collections.abc import Iterable, Mapping, Sequence
from shlex import join
from typing import TypeAlias

from nfsolve.base.errors import Error
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.resolving.request import Ask
from nfsolve.solver.blame import fewest_to_give_up
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY
from nfsolve.solver.problem import Requirement, Verb

Groups: TypeAlias = Mapping[str, Sequence[Requirement]]


def groups_of(failed: Attempt, verbs: Sequence[Verb]) -> Groups:
    """The constraints of these kinds, by module."""
    groups: dict[str, list[Requirement]] = {}
    for requirement in sorted(failed.catalog.problem.requirements, reverse=True):
        if requirement.verb in verbs and requirement.constraint != ANY:
            groups.setdefault(requirement.name, []).append(requirement)
    return groups


def fewest(failed: Attempt, groups: Groups, may_go: bool = False) -> list[str] | None:
    """The fewest groups to give up. Unless `may_go`, only their constraints go, and the modules stay."""
    if not groups:
        return None
    problem = failed.catalog.problem
    optional = {requirement for group in groups.values() for requirement in group}
    staying = [
        r._replace(constraint=ANY) if r in optional else r
        for r in problem.requirements
        if not (may_go and r in optional)
    ]
    try:
        # Letting a module move may bring other releases into view, as it does for vendored ones.
        source = failed.case.source(failed.ask if may_go else moving(failed, groups))
        names = fewest_to_give_up(Catalog(source, problem._replace(requirements=tuple(staying))), groups)
    except Error:
        return None
    return names and sorted(names)


def moving(failed: Attempt, names: Iterable[str]) -> Ask:
    """The same command, letting these modules move too."""
    ask = failed.ask
    if ask.updates_everything:
        return ask
    if ask.command == "install" and ask.named:
        return ask._replace(named={**ask.named, **dict.fromkeys(names, ANY)})
    return ask._replace(command="update", named={**ask.named, **dict.fromkeys(names, "")})


def tried(failed: Attempt, ask: Ask) -> Attempt | None:
    trial = attempted(failed, ask)
    return trial if trial and trial.solution else None


def attempted(failed: Attempt, ask: Ask) -> Attempt | None:
    """A fix that cannot be tried is not offered, and must not hide the failure that it was meant for."""
    try:
        return attempt(failed.case, ask._replace(dry_run=True))
    except Error:
        return None


def then_run(solved: Attempt) -> str:
    return f", then run `nfsolve {join([*solved.ask.arguments(), *solved.case.flags()])}`"
