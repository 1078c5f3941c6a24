"""Fixes that let pins move, or ranges give way."""

from collections.abc import Iterable, Iterator, Sequence

from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.fixes.cost import command_fix, cost, is_older, moves_of, steps_back, with_steps_back
from nfsolve.resolving.fixes.trials import (
    attempt_or_none,
    constraints_by_module,
    fewest_to_relax,
    request_moving,
    solve_or_none,
    then_run,
)
from nfsolve.results.resolution import Fix
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import Release, ReleaseId

_MAX_MOVED = 12  # a longer command is not read, and a plain `update` is offered in its place


def with_pins_released(failed: Attempt) -> Attempt | None:
    """The solved attempt that costs least, if giving up pins is enough."""
    return min(_releasing_pins(failed), key=cost, default=None)


def without_pins(failed: Attempt) -> Attempt | None:
    """The same attempt with every hard pin released, whether or not that solves it."""
    pins = constraints_by_module(failed, [RequirementKind.PINNED])
    return attempt_or_none(failed, request_moving(failed, pins)) if pins else None


def release_pins(failed: Attempt) -> list[Fix]:
    """The cheapest way, and then the one that moves the fewest pins, if that is another."""
    ways = list(_releasing_pins(failed))
    is_long = [len(_newly_named(failed, way)) > _MAX_MOVED for way in ways]
    if ways and not failed.request.named and (steps_back(best := min(ways, key=cost)) or is_long[ways.index(best)]):
        everything = solve_or_none(failed, failed.request._replace(command="update"))
        if everything:
            ways = [*(way for way, too_long in zip(ways, is_long, strict=True) if not too_long), everything]
    if not ways:
        return []
    best, fewest = min(ways, key=cost), min(ways, key=lambda way: len(moves_of(way)))
    offered = [best] if len(moves_of(fewest)) == len(moves_of(best)) else [best, fewest]
    return [_move_fix(way, _newly_named(failed, way)) for way in offered]


def leave_ranges(failed: Attempt, kind: RequirementKind) -> Fix | None:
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
        waived=frozenset(), named={**found.request.named, **chosen_versions(found.graph, names)}
    )
    solved = solve_or_none(failed, request)
    changes_nothing = solved and not solved.request.added and not moves_of(solved) and kind is RequirementKind.ASKED
    return _move_fix(solved, names) if solved and not changes_nothing else None


def widen_ranges(failed: Attempt, edited: Sequence[RequirementKind]) -> Fix | None:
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
    fix = Fix(edit=ranges[0].where, message=f"allow {' and '.join(edits)}{then}", modules=modules)
    return with_steps_back(fix, solved)


def chosen_versions(graph: Graph, names: Iterable[str]) -> dict[str, str]:
    return {name: graph.copies[name][0] for name in names if name in graph.copies}


def _releasing_pins(failed: Attempt) -> Iterator[Attempt]:
    """Giving up the fewest pins and, if that takes something back, the fewest with which nothing need go back."""
    pins = constraints_by_module(failed, [RequirementKind.PINNED])
    names = fewest_to_relax(failed, pins)
    fewest = solve_or_none(failed, request_moving(failed, names)) if names else None
    if fewest is None:
        return
    yield fewest
    in_use, listings = failed.catalog.problem.preferred, fewest.catalog.listings

    def is_step_back(release: Release) -> bool:
        name, versions = release.name, in_use.get(release.name)
        current = listings[name].releases.get(versions[0]) if versions and name in listings else None
        return current is not None and not failed.request.named.get(name) and is_older(release, current)

    forward = fewest_to_relax(failed, pins, avoided=is_step_back) if steps_back(fewest) else None
    if forward and forward != names and (solved := solve_or_none(failed, request_moving(failed, forward))):
        yield solved


def _newly_named(failed: Attempt, solved: Attempt) -> list[str]:
    return [name for name, wanted in solved.request.named.items() if wanted != failed.request.named.get(name)]


def _move_fix(solved: Attempt, names: Sequence[str]) -> Fix:
    assert solved.graph
    shown = chosen_versions(solved.graph, names)
    if solved.request.may.add_modules:
        solved = solved._replace(request=solved.request._replace(named={**solved.request.named, **shown}))
    moves = {move.old.name: move for move in moves_of(solved)}
    if len(shown) != 1:
        forward = sum(not move.releases_back for move in moves.values())
        message = f"moves {counted(forward, 'module')} forward" if forward else ""
        return command_fix(solved, message if moves else "takes versions that fit")
    assert solved.graph
    ((name, version),) = shown.items()
    which = "it" if len(solved.request.named) == 1 else label(name)
    target = with_date(version, solved.graph.releases[ReleaseId(name, version)].created)
    if name not in moves and version in solved.solvable.preferred().get(name, ()):
        return command_fix(solved, f"keeps {which} at {target}")
    if name in moves and moves[name].releases_back:
        return command_fix(solved, f"takes {which} back to {target}, by {moves[name].distance}", told=[name])
    return command_fix(solved, f"moves {which} to {target}")


def _place_if_different(requirement: Requirement, first: Requirement) -> str:
    return "" if requirement.where == first.where else f" (at {requirement.where})"
