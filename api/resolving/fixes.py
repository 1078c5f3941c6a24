"""Ways out of a conflict or a cycle. Each is solved the way its command would solve it before it is offered."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from shlex import join
from typing import TYPE_CHECKING, TypeAlias

from nfsolve.resolving.ask import Ask
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.results import Fix
from nfsolve.solver.blame import fewest_to_give_up
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY
from nfsolve.solver.errors import Error
from nfsolve.solver.graph import Graph
from nfsolve.solver.names import label, labels
from nfsolve.solver.phrases import dated
from nfsolve.solver.problem import Policy, Requirement, Verb

if TYPE_CHECKING:
    from nfsolve.solver.clash import Clash

MAX_FIXES = 3
_MAX_CYCLE_TRIALS = 40
_MAX_NAMED = 5  # further modules that a fix names beside the first
_MAX_DROPPED = 20
_MAX_MOVED = 12  # a longer command is not read, and a plain `update` is offered in its place

_Groups: TypeAlias = Mapping[str, Sequence[Requirement]]


def conflict_fixes(failed: Attempt, clash: "Clash") -> list[Fix]:
    """The gentlest first, but commands before edits."""
    blamed = {name for name, _ in clash.roots}
    kinds: list[Callable[[], Fix | None]] = [
        lambda: _release_pins(failed) or _leave_ranges(failed, Verb.LIMITED) or _leave_ranges(failed, Verb.ASKED),
        lambda: _widen_ranges(failed, [Verb.LISTED]),
        lambda: _allow_duplicates(failed),
        lambda: _lift_flags(failed),
        lambda: _drop_modules(failed, blamed),
    ]
    if not failed.case.takes_commands:
        kinds = [lambda: _widen_ranges(failed, [Verb.PINNED, Verb.LIMITED, Verb.LISTED]), kinds[-1]]
    found = islice(filter(None, (kind() for kind in kinds)), MAX_FIXES)
    return sorted(found, key=lambda fix: fix.command is None)


def cycle_fixes(failed: Attempt) -> list[Fix]:
    assert failed.graph and failed.cycle
    found = list(islice(_other_releases(failed), MAX_FIXES - 1 if failed.case.takes_commands else 0))
    return found + list(filter(None, [_dropping(failed, [])]))


def with_pins_released(failed: Attempt) -> Attempt | None:
    """The solved attempt that gives up the fewest hard pins, if giving up pins is enough."""
    names = _fewest(failed, _groups(failed, [Verb.PINNED]))
    return _tried(failed, _moving(failed, names)) if names else None


def without_pins(failed: Attempt) -> Attempt | None:
    """The same attempt with every hard pin released, whether or not that solves it."""
    pins = _groups(failed, [Verb.PINNED])
    return _attempted(failed, _moving(failed, pins)) if pins else None


def command_fix(solved: Attempt, message: str) -> Fix:
    return Fix((*solved.ask.arguments(), *solved.case.flags()), message=message)


def _release_pins(failed: Attempt) -> Fix | None:
    solved = with_pins_released(failed)
    if solved is None:
        return None
    names = [name for name in solved.ask.named if solved.ask.named[name] != failed.ask.named.get(name)]
    if len(names) > _MAX_MOVED and failed.ask.command != "install" and not failed.ask.named:
        everything = _tried(failed, failed.ask._replace(command="update"))
        if everything:
            return command_fix(everything, f"moves all modules; at least {len(names)} pins are in the way")
    return _as_move(solved, names)


def _leave_ranges(failed: Attempt, verb: Verb) -> Fix | None:
    """A remembered range, or one that was just asked for, gives way to a version that works."""
    groups = _groups(failed, [verb, Verb.PINNED])
    names = _fewest(failed, groups) if _groups(failed, [verb]) else None
    if not names:
        return None
    ask = failed.ask._replace(waived=frozenset(requirement for name in names for requirement in groups[name]))
    found = _tried(failed, _moving(failed._replace(ask=ask), names))
    if found is None or found.graph is None:
        return None
    ask = found.ask._replace(waived=frozenset(), named={**found.ask.named, **_exactly(found.graph, names)})
    solved = _tried(failed, ask)
    return solved and _as_move(solved, names)


def _widen_ranges(failed: Attempt, edited: Sequence[Verb]) -> Fix | None:
    """Constraints of the `edited` kinds are changed by hand. Pins that are in the way too are left to `update`."""
    listed = _groups(failed, edited)
    names = _fewest(failed, _groups(failed, [Verb.PINNED, *edited])) if listed else None
    pins = {} if Verb.PINNED in edited else _groups(failed, [Verb.PINNED])
    pinned = [name for name in names or () if name in pins]
    ranges = [requirement for name in names or () for requirement in listed.get(name, ())]
    ask = failed.ask._replace(waived=frozenset(ranges))
    solved = _tried(failed, _moving(failed._replace(ask=ask), pinned) if pinned else ask) if ranges else None
    if solved is None or solved.graph is None:
        return None
    graph, catalog = solved.graph, solved.catalog
    ranges = [r for r in ranges if not catalog.fits(r.name, r.constraint, graph.roots[r.root][1])]
    if not 0 < len(ranges) <= _MAX_MOVED:
        return None
    edits = [f"{label(r.name)} {graph.roots[r.root][1]}" + _elsewhere(r, ranges[0]) for r in ranges]
    then = f", then run `nfsolve {join([*solved.ask.arguments(), *solved.case.flags()])}`" if pinned else ""
    return Fix(edit=ranges[0].where, message=f"allow {' and '.join(edits)}{then}")


def _allow_duplicates(failed: Attempt) -> Fix | None:
    if failed.catalog.problem.policy is not Policy.SINGLE_VERSION or not failed.case.has_room_for_duplicates():
        return None
    # Where copies are the rule, it is enough to leave out --single-version.
    by_default = failed.case.policy(failed.ask._replace(allow_duplicates=None)) is not Policy.SINGLE_VERSION
    solved = _tried(failed, failed.ask._replace(allow_duplicates=None if by_default else True))
    if solved is None or solved.graph is None:
        return None
    copies = {name: len(versions) for name, versions in solved.graph.copies.items() if len(versions) > 1}
    number = "two" if set(copies.values()) == {2} else "several"
    return command_fix(
        solved, f"keeps {number} copies of {labels(copies) if len(copies) < 3 else f'{len(copies)} modules'}"
    )


def _lift_flags(failed: Attempt) -> Fix | None:
    ask = failed.ask
    without = {
        "--exclude-newer": ask._replace(exclude_newer=""),
        "--nextflow-version": ask._replace(nextflow_version=""),
    }
    for flag, other in without.items():
        if other != ask and (solved := _tried(failed, other)):
            return command_fix(solved, f"goes without {flag}")
    return None


def _drop_modules(failed: Attempt, blamed: set[str]) -> Fix | None:
    groups: dict[str, list[Requirement]] = {}
    # Ties spare those that come first.
    for requirement in sorted(failed.catalog.problem.requirements, key=lambda r: (r.name in blamed, r.name)):
        if requirement.name not in failed.ask.named:
            groups.setdefault(requirement.name, []).append(requirement)
    return _dropping(failed, sorted(_fewest(failed, groups, may_go=True) or [], key=lambda name: name not in blamed))


def _dropping(failed: Attempt, names: Sequence[str]) -> Fix | None:
    """The fix points at the first of the modules."""
    names = _with_those_above_cycles(failed, names)
    places: dict[str, list[str]] = {name: [] for name in names}
    uses_first = sorted(failed.catalog.problem.requirements, key=lambda r: (r.constraint != ANY, r.verb is Verb.PINNED))
    for requirement in uses_first:
        if requirement.name in places and requirement.where not in places[requirement.name]:
            places[requirement.name].append(requirement.where)
    if not names or not all(all(found) for found in places.values()):
        return None
    first, *others = names
    edit, *also = places[first]
    unknown = not any(failed.catalog.listings[name].releases for name in names)
    message = f"{'correct or drop' if unknown else 'drop'} {label(first)}"
    message += f", also at {_some_places(also)}" if also else ""
    if len(others) > _MAX_NAMED:
        message += f"; likewise {len(others)} more at {', '.join(places[name][0] for name in others)}"
    elif others:
        message += "; likewise " + ", ".join(f"{label(name)} ({_some_places(places[name])})" for name in others)
    return Fix(edit=edit, message=message)


def _some_places(places: Sequence[str]) -> str:
    return ", ".join(places[:3]) + (f" and {len(places) - 3} more" if places[3:] else "")


def _with_those_above_cycles(failed: Attempt, names: Sequence[str]) -> list[str]:
    """These direct modules, and those that lead into a cycle once they are gone. Empty if dropping does not help."""
    dropped = list(names)
    while len(dropped) <= _MAX_DROPPED:
        trial = _attempted(failed, failed.ask._replace(dropped=frozenset(dropped))) if dropped else failed
        # Losing the very module that the command is about is no fix.
        if trial is None or trial.graph is None or not all(name in trial.graph.copies for name in failed.ask.named):
            break
        if not trial.cycle:
            return dropped
        above = trial.graph.above(trial.cycle)
        dropped += sorted({node[0] for node in trial.graph.roots.values() if node in above})
    return []


def _other_releases(failed: Attempt) -> Iterator[Fix]:
    """For each module in the cycle and then above it, the best release that stays clear of cycles."""
    assert failed.graph and failed.cycle
    trials = 0
    for name in dict.fromkeys(name for name, _ in [*failed.cycle, *sorted(failed.graph.above(failed.cycle))]):
        ask = _moving(failed, [name])
        trial: Attempt | None = failed
        while trial and trial.graph and trial.cycle and name in trial.graph.copies and trials < _MAX_CYCLE_TRIALS:
            trials += 1
            ask = ask._replace(command="update", banned=ask.banned | {(name, trial.graph.copies[name][0])})
            trial = _attempted(failed, ask)
        if trial and trial.solution and name in trial.solution.copies:
            named = {**failed.ask.named, **_exactly(trial.solution, [name])}
            if solved := _tried(failed, _moving(failed, [name])._replace(named=named)):
                yield command_fix(solved, "takes a release that avoids the cycle")


def _groups(failed: Attempt, verbs: Sequence[Verb]) -> _Groups:
    """The constraints of these kinds, by module."""
    groups: dict[str, list[Requirement]] = {}
    for requirement in sorted(failed.catalog.problem.requirements, reverse=True):
        if requirement.verb in verbs and requirement.constraint != ANY:
            groups.setdefault(requirement.name, []).append(requirement)
    return groups


def _fewest(failed: Attempt, groups: _Groups, may_go: bool = False) -> list[str] | None:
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
        source = failed.case.source(failed.ask if may_go else _moving(failed, groups))
        names = fewest_to_give_up(Catalog(source, problem._replace(requirements=tuple(staying))), groups)
    except Error:
        return None
    return names and sorted(names)


def _moving(failed: Attempt, names: Iterable[str]) -> Ask:
    """The same command, letting these modules move too."""
    ask = failed.ask
    if ask.updates_everything:
        return ask
    if ask.command == "install" and ask.named:
        return ask._replace(named={**ask.named, **dict.fromkeys(names, ANY)})
    return ask._replace(command="update", named={**ask.named, **dict.fromkeys(names, "")})


def _as_move(solved: Attempt, names: Sequence[str]) -> Fix:
    assert solved.graph
    shown = {name: solved.graph.releases[name, version] for name, version in _exactly(solved.graph, names).items()}
    if solved.ask.command == "install":
        exact = {name: release.version for name, release in shown.items()}
        solved = solved._replace(ask=solved.ask._replace(named={**solved.ask.named, **exact}))
    if len(shown) != 1:
        return command_fix(solved, f"moves these {len(shown)} modules")
    ((name, release),) = shown.items()
    which = "it" if len(solved.ask.named) == 1 else label(name)
    return command_fix(solved, f"moves {which} to {dated(release.version, release.created)}")


def _exactly(graph: Graph, names: Iterable[str]) -> dict[str, str]:
    return {name: graph.copies[name][0] for name in names if name in graph.copies}


def _elsewhere(requirement: Requirement, first: Requirement) -> str:
    return "" if requirement.where == first.where else f" (at {requirement.where})"


def _tried(failed: Attempt, ask: Ask) -> Attempt | None:
    trial = _attempted(failed, ask)
    return trial if trial and trial.solution else None


def _attempted(failed: Attempt, ask: Ask) -> Attempt | None:
    """A fix that cannot be tried is not offered, and must not hide the failure that it was meant for."""
    try:
        return attempt(failed.case, ask._replace(dry_run=True))
    except Error:
        return None
