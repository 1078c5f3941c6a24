"""Ways out of a conflict or a cycle. Each is solved the way its command would solve it before it is offered."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from nfsolve.base.names import label, labels
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.dropping import drop_and_update, drop_fix, drop_modules
from nfsolve.resolving.trials import (
    attempt_or_none,
    constraints_by_module,
    fewest_to_relax,
    request_moving,
    solve_or_none,
    then_run,
)
from nfsolve.results.resolution import Fix
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement, RequirementKind
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import ReleaseId

if TYPE_CHECKING:
    from nfsolve.solver.conflict import ConflictProof

MAX_FIXES = 3
_MAX_CYCLE_TRIALS = 40
_MAX_MOVED = 12  # a longer command is not read, and a plain `update` is offered in its place


def conflict_fixes(failed: Attempt, proof: "ConflictProof") -> list[Fix]:
    """The least disruptive first, but commands before edits."""
    blamed = {name for name, _ in proof.roots}
    kinds: list[Callable[[], Fix | None]] = [
        lambda: (
            _release_pins(failed)
            or _leave_ranges(failed, RequirementKind.LIMITED)
            or _leave_ranges(failed, RequirementKind.ASKED)
        ),
        lambda: _widen_ranges(failed, [RequirementKind.LISTED]),
        lambda: _allow_duplicates(failed),
        lambda: _drop_flags(failed),
        lambda: drop_modules(failed, blamed) or drop_and_update(failed, blamed),
    ]
    if not failed.solvable.takes_commands:
        kinds = [
            lambda: _widen_ranges(failed, [RequirementKind.PINNED, RequirementKind.LIMITED, RequirementKind.LISTED]),
            kinds[-1],
        ]
    found = islice(filter(None, (kind() for kind in kinds)), MAX_FIXES)
    return sorted(found, key=lambda fix: fix.command is None)


def cycle_fixes(failed: Attempt) -> list[Fix]:
    assert failed.graph and failed.cycle
    found = list(islice(_other_releases(failed), MAX_FIXES - 1 if failed.solvable.takes_commands else 0))
    drop = drop_fix(failed, [])
    return [*found, drop] if drop else found


def with_pins_released(failed: Attempt) -> Attempt | None:
    """The solved attempt that gives up the fewest hard pins, if giving up pins is enough."""
    names = fewest_to_relax(failed, constraints_by_module(failed, [RequirementKind.PINNED]))
    return solve_or_none(failed, request_moving(failed, names)) if names else None


def without_pins(failed: Attempt) -> Attempt | None:
    """The same attempt with every hard pin released, whether or not that solves it."""
    pins = constraints_by_module(failed, [RequirementKind.PINNED])
    return attempt_or_none(failed, request_moving(failed, pins)) if pins else None


def command_fix(solved: Attempt, message: str) -> Fix:
    return Fix((*solved.request.arguments(), *solved.solvable.flags()), message=message)


def _release_pins(failed: Attempt) -> Fix | None:
    solved = with_pins_released(failed)
    if solved is None:
        return None
    names = [name for name in solved.request.named if solved.request.named[name] != failed.request.named.get(name)]
    if len(names) > _MAX_MOVED and not failed.request.may.add_modules and not failed.request.named:
        everything = solve_or_none(failed, failed.request._replace(command="update"))
        if everything:
            return command_fix(everything, f"moves all modules; at least {len(names)} pins are in the way")
    return _move_fix(solved, names)


def _leave_ranges(failed: Attempt, kind: RequirementKind) -> Fix | None:
    """A remembered range, or one that was just asked for, gives way to a version that works."""
    groups = constraints_by_module(failed, [kind, RequirementKind.PINNED])
    names = fewest_to_relax(failed, groups) if constraints_by_module(failed, [kind]) else None
    if not names:
        return None
    request = failed.request._replace(waived=frozenset(requirement for name in names for requirement in groups[name]))
    found = solve_or_none(failed, request_moving(failed._replace(request=request), names))
    if found is None or found.graph is None:
        return None
    request = found.request._replace(
        waived=frozenset(), named={**found.request.named, **_chosen_versions(found.graph, names)}
    )
    solved = solve_or_none(failed, request)
    return solved and _move_fix(solved, names)


def _widen_ranges(failed: Attempt, edited: Sequence[RequirementKind]) -> Fix | None:
    """Constraints of the `edited` kinds are changed by hand. Pins that are in the way too are left to `update`."""
    listed = constraints_by_module(failed, edited)
    names = (
        fewest_to_relax(failed, constraints_by_module(failed, [RequirementKind.PINNED, *edited])) if listed else None
    )
    pins = {} if RequirementKind.PINNED in edited else constraints_by_module(failed, [RequirementKind.PINNED])
    pinned = [name for name in names or () if name in pins]
    ranges = [requirement for name in names or () for requirement in listed.get(name, ())]
    if not ranges:
        return None
    request = failed.request._replace(waived=frozenset(ranges))
    if pinned:
        request = request_moving(failed._replace(request=request), pinned)
    solved = solve_or_none(failed, request)
    if solved is None or solved.graph is None:
        return None
    graph, catalog = solved.graph, solved.catalog
    ranges = [r for r in ranges if not catalog.fits(r.name, r.constraint, graph.roots[r.root].version)]
    if not 0 < len(ranges) <= _MAX_MOVED:
        return None
    edits = [f"{label(r.name)} {graph.roots[r.root].version}" + _place_if_different(r, ranges[0]) for r in ranges]
    modules = tuple(dict.fromkeys(requirement.name for requirement in ranges))
    then = then_run(solved) if pinned else ""
    return Fix(edit=ranges[0].where, message=f"allow {' and '.join(edits)}{then}", modules=modules)


def _allow_duplicates(failed: Attempt) -> Fix | None:
    if failed.catalog.problem.policy is not Policy.SINGLE_VERSION or not failed.solvable.has_room_for_duplicates():
        return None
    # Where copies are the rule, it is enough to leave out --single-version.
    by_default = failed.solvable.policy(failed.request._replace(allow_duplicates=None)) is not Policy.SINGLE_VERSION
    solved = solve_or_none(failed, failed.request._replace(allow_duplicates=None if by_default else True))
    if solved is None or solved.graph is None:
        return None
    copies = {name: len(versions) for name, versions in solved.graph.copies.items() if len(versions) > 1}
    if not copies:
        return None
    number = "two" if set(copies.values()) == {2} else "several"
    which = labels(copies) if len(copies) < 3 else f"{len(copies)} modules"
    return command_fix(solved, f"keeps {number} copies of {which}")


def _drop_flags(failed: Attempt) -> Fix | None:
    request = failed.request
    without = {
        "--exclude-newer": request._replace(exclude_newer=""),
        "--nextflow-version": request._replace(nextflow_version=""),
    }
    for flag, other in without.items():
        if other != request and (solved := solve_or_none(failed, other)):
            return command_fix(solved, f"goes without {flag}")
    return None


def _other_releases(failed: Attempt) -> Iterator[Fix]:
    """For each module in the cycle and then above it, the best release that stays clear of cycles."""
    assert failed.graph and failed.cycle
    trials = 0
    for name in dict.fromkeys(name for name, _ in [*failed.cycle, *sorted(failed.graph.above(failed.cycle))]):
        request = request_moving(failed, [name])
        trial: Attempt | None = failed
        while trial and trial.graph and trial.cycle and name in trial.graph.copies and trials < _MAX_CYCLE_TRIALS:
            trials += 1
            request = request._replace(
                command="update", banned=request.banned | {ReleaseId(name, trial.graph.copies[name][0])}
            )
            trial = attempt_or_none(failed, request)
        if trial and trial.solution and name in trial.solution.copies:
            named = {**failed.request.named, **_chosen_versions(trial.solution, [name])}
            if solved := solve_or_none(failed, request_moving(failed, [name])._replace(named=named)):
                yield command_fix(solved, "takes a release that avoids the cycle")


def _move_fix(solved: Attempt, names: Sequence[str]) -> Fix:
    assert solved.graph
    shown = {
        name: solved.graph.releases[ReleaseId(name, version)]
        for name, version in _chosen_versions(solved.graph, names).items()
    }
    if solved.request.may.add_modules:
        exact = {name: release.version for name, release in shown.items()}
        solved = solved._replace(request=solved.request._replace(named={**solved.request.named, **exact}))
    if len(shown) != 1:
        return command_fix(solved, f"moves these {len(shown)} modules")
    ((name, release),) = shown.items()
    which = "it" if len(solved.request.named) == 1 else label(name)
    stays = release.version in solved.solvable.preferred().get(name, ())
    move = f"keeps {which} at" if stays else f"moves {which} to"
    return command_fix(solved, f"{move} {with_date(release.version, release.created)}")


def _chosen_versions(graph: Graph, names: Iterable[str]) -> dict[str, str]:
    return {name: graph.copies[name][0] for name in names if name in graph.copies}


def _place_if_different(requirement: Requirement, first: Requirement) -> str:
    return "" if requirement.where == first.where else f" (at {requirement.where})"
