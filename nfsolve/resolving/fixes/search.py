"""Ways out of a conflict or a cycle. Each is solved the way its command would solve it before it is offered."""

from collections.abc import Iterator
from itertools import islice

from nfsolve.base.names import labels, split_spec
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.fixes.cost import command_fix
from nfsolve.resolving.fixes.dropping import drop_and_update, drop_fix, drop_modules
from nfsolve.resolving.fixes.relaxing import chosen_versions, leave_ranges, release_pins, widen_ranges
from nfsolve.resolving.fixes.trials import attempt_or_none, request_moving, solve_or_none
from nfsolve.resolving.fixes.unusual_releases import override, pin_revoked, take_prerelease
from nfsolve.results.resolution import Fix
from nfsolve.solver.conflict import ConflictProof
from nfsolve.solver.constraints import allows
from nfsolve.solver.problem import Policy, RequirementKind
from nfsolve.solver.releases import ReleaseId

MAX_FIXES = 5
_MAX_OTHER_RELEASES = 2
_MAX_CYCLE_TRIALS = 40
_MAX_COPIES_NAMED = 20


def conflict_fixes(failed: Attempt, proof: ConflictProof) -> list[Fix]:
    """Commands, the cheapest first, and then edits."""
    commands = list(islice(filter(None, _commands(failed, proof)), MAX_FIXES - 1))
    return commands + list(islice(filter(None, _edits(failed, proof)), MAX_FIXES - len(commands)))


def alternatives(failed: Attempt) -> list[Fix]:
    """Commands that work, but with another version than the one that was asked for."""
    if not failed.solvable.takes_commands or not any(failed.request.named.values()):
        return []
    return list(filter(None, [leave_ranges(failed, RequirementKind.ASKED)]))


def gives_what_was_asked(failed: Attempt, fix: Fix) -> bool:
    versions = dict(split_spec(word) for word in fix.command or () if "@" in word)
    asked = {name: wanted for name, wanted in failed.request.named.items() if wanted and name in versions}
    return all(versions[name] == wanted or allows(wanted, versions[name]) for name, wanted in asked.items())


def cycle_fixes(failed: Attempt) -> list[Fix]:
    assert failed.graph and failed.cycle
    found = list(islice(_other_releases(failed), _MAX_OTHER_RELEASES if failed.solvable.takes_commands else 0))
    drop = drop_fix(failed, [])
    return [*found, drop] if drop else found


def _commands(failed: Attempt, proof: ConflictProof) -> Iterator[Fix | None]:
    if not failed.solvable.takes_commands:
        return
    moves = release_pins(failed)
    yield moves[0] if moves else leave_ranges(failed, RequirementKind.LIMITED)
    yield _drop_flags(failed)
    yield take_prerelease(failed, proof)
    yield pin_revoked(failed, proof)
    yield from _copies(failed)
    yield override(failed, proof) if failed.solvable.takes_overrides else None
    yield from moves[1:]


def _edits(failed: Attempt, proof: ConflictProof) -> Iterator[Fix | None]:
    also_by_hand = () if failed.solvable.takes_commands else (RequirementKind.PINNED, RequirementKind.LIMITED)
    yield widen_ranges(failed, [*also_by_hand, RequirementKind.LISTED])
    blamed = {name for name, _ in proof.roots}
    yield drop_modules(failed, blamed) or drop_and_update(failed, blamed)


def _copies(failed: Attempt) -> Iterator[Fix]:
    if failed.catalog.problem.policy is not Policy.SINGLE_VERSION or not failed.solvable.has_room_for_duplicates():
        return
    # Where copies are the rule, it is enough to leave out --single-version.
    by_default = failed.solvable.policy(None) is not Policy.SINGLE_VERSION
    fewest: dict[str, int] = {}
    for policy in [None] if by_default else [Policy.FEWEST_COPIES, Policy.ALLOW_DUPLICATES]:
        solved = solve_or_none(failed, failed.request._replace(policy=policy))
        if solved is None or solved.graph is None:
            return
        if copies := {name: len(versions) for name, versions in solved.graph.copies.items() if len(versions) > 1}:
            number = "two" if set(copies.values()) == {2} else "several"
            which = "the same copies" if copies == fewest else f"{number} copies of {labels(copies, _MAX_COPIES_NAMED)}"
            highest = ", with direct modules at their highest" if policy is Policy.ALLOW_DUPLICATES else ""
            yield command_fix(solved, f"keeps {which}{highest}")
            fewest = copies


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
            named = {**failed.request.named, **chosen_versions(trial.solution, [name])}
            if solved := solve_or_none(failed, request_moving(failed, [name])._replace(named=named)):
                yield command_fix(solved, "takes a release that avoids the cycle")
