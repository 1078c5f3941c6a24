"""The last resort among fixes: doing without some direct modules."""

from collections.abc import Sequence

from nfsolve.base.names import label
from nfsolve.base.phrases import some_of
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.fixes.cost import with_steps_back
from nfsolve.resolving.fixes.trials import (
    attempt_or_none,
    constraints_by_module,
    fewest_to_relax,
    solve_or_none,
    then_run,
)
from nfsolve.results.resolution import Fix
from nfsolve.solver.constraints import ANY
from nfsolve.solver.problem import Requirement, RequirementKind

_MAX_DROPPED = 20


def drop_modules(failed: Attempt, blamed: set[str]) -> Fix | None:
    groups: dict[str, list[Requirement]] = {}
    # Ties spare those that come first.
    for requirement in sorted(failed.catalog.problem.requirements, key=lambda r: (r.name in blamed, r.name)):
        if requirement.name not in failed.request.named:
            groups.setdefault(requirement.name, []).append(requirement)
    return drop_fix(
        failed, sorted(fewest_to_relax(failed, groups, may_go=True) or [], key=lambda name: name not in blamed)
    )


def drop_and_update(failed: Attempt, blamed: set[str]) -> Fix | None:
    """Where too many pins disagree to drop their modules, and some modules disagree in every release."""
    request = failed.request
    if (
        not failed.solvable.takes_commands
        or request.named
        or request.updates_everything
        or not constraints_by_module(failed, [RequirementKind.PINNED])
    ):
        return None
    unpinned = attempt_or_none(failed, request._replace(command="update"))
    if unpinned is None or (fix := drop_modules(unpinned, blamed)) is None:
        return None
    solved = solve_or_none(failed, unpinned.request._replace(dropped=frozenset(fix.modules or ())))
    return solved and with_steps_back(fix.replace(message=fix.message + then_run(unpinned)), solved)


def drop_fix(failed: Attempt, names: Sequence[str]) -> Fix | None:
    """The fix points at the first of the modules."""
    names = _with_those_above_cycles(failed, names)
    places: dict[str, list[str]] = {name: [] for name in names}
    uses_first = sorted(
        failed.catalog.problem.requirements, key=lambda r: (r.constraint != ANY, r.kind is RequirementKind.PINNED)
    )
    for requirement in uses_first:
        if requirement.name in places and requirement.where not in places[requirement.name]:
            places[requirement.name].append(requirement.where)
    if not names or not all(all(found) for found in places.values()):
        return None
    first, *others = names
    edit, *also = places[first]
    unknown = not any(failed.catalog.listings[name].releases for name in names)
    message = f"{'correct or drop' if unknown else 'drop'} {label(first)}"
    message += f", also at {some_of(also, 3)}" if also else ""
    if others:
        message += "; also drop " + ", ".join(f"{label(name)} ({some_of(places[name], 3)})" for name in others)
    return Fix(edit=edit, message=message, modules=tuple(names))


def _with_those_above_cycles(failed: Attempt, names: Sequence[str]) -> list[str]:
    """These direct modules, and those that lead into a cycle once they are gone. Empty if dropping does not help."""
    dropped = list(names)
    while len(dropped) <= _MAX_DROPPED:
        trial = attempt_or_none(failed, failed.request._replace(dropped=frozenset(dropped))) if dropped else failed
        # Losing the very module that the command is about is no fix.
        if trial is None or trial.graph is None or not all(name in trial.graph.copies for name in failed.request.named):
            break
        if not trial.cycle:
            return dropped
        above = trial.graph.above(trial.cycle)
        dropped += sorted({node.name for node in trial.graph.roots.values() if node in above})
    return []
