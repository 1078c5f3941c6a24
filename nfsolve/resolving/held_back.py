"""Which modules are not at their latest, and what would free them."""

from collections.abc import Callable, Iterator, Sequence

from nfsolve.base.errors import Error
from nfsolve.base.names import label, labels
from nfsolve.base.phrases import duration
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.resolving.hold_causes import MAX_SEARCHES, HoldCauses
from nfsolve.resolving.request import UNDATED, SolveRequest
from nfsolve.results.resolution import Fix, HeldBack, Resolution
from nfsolve.solver.graph import Graph
from nfsolve.solver.release_text import days_between, with_date
from nfsolve.solver.releases import Release, ReleaseId

_A_YEAR = 365
_MAX_AGE_WARNINGS = 3


def with_held_back(resolution: Resolution, solved: Attempt, place_after: Callable[[str], str] = str) -> Resolution:
    """`place_after` gives the `file:line` that a line of the pipeline has once the command has edited it."""
    is_stuck = solved.request.updates_everything and all(change.old == change.new for change in resolution.changes)
    held = list(_held_back(solved, place_after, is_stuck))
    return resolution.replace(
        held_back=tuple(held), warnings=(*resolution.warnings, *_age_warnings(solved, held), *_undated_warnings(solved))
    )


def _held_back(solved: Attempt, place_after: Callable[[str], str], is_stuck: bool) -> Iterator[HeldBack]:
    graph, request = solved.graph, solved.request
    assert graph
    newer = _newer_releases(solved, graph, _reported(request, graph, is_stuck))
    causes = HoldCauses(solved, graph, [releases[0] for releases in newer.values()], place_after)
    fixes_left = MAX_SEARCHES
    for node, releases in newer.items():
        chosen, latest = graph.releases[node], solved.catalog.release(releases[0].id)
        cause = causes.of(node, latest)
        reason, fix = cause.reason, None
        if (
            cause.by
            and not cause.is_limited
            and request.may.move_pins
            and request.named.get(node.name) == ""
            and fixes_left
        ):
            fixes_left -= 1
            fix = _fix_that_frees(solved, node.name, releases)
            reason += "" if fix else "; no update frees it"
        days, dates = days_between(chosen, latest), (chosen.created[:10] or None, latest.created[:10] or None)
        yield HeldBack(
            *node, latest.version, tuple(cause.by), len(releases), days, reason, fix, cause.only_pinned, *dates
        )


def _newer_releases(solved: Attempt, graph: Graph, nodes: set[ReleaseId]) -> dict[ReleaseId, list[Release]]:
    """For each reported module that has any, the latest first."""
    cut_off = solved.request.exclude_newer
    solved.catalog.load(name for name, _ in nodes)
    found = {}
    for node in sorted(nodes):
        newer = solved.catalog.listings[node.name].newer_than(node.version)
        if newer := [release for release in newer if not cut_off or "" < release.created <= cut_off]:
            found[node] = newer
    return found


def _reported(request: SolveRequest, graph: Graph, is_stuck: bool) -> set[ReleaseId]:
    """The modules that the command names, and the direct ones unless it is an update of those alone."""
    nodes = {ReleaseId(name, graph.copies[name][0]) for name in request.named if name in graph.copies}
    nodes.update(node for node in graph.roots.values() if not request.may.move_pins or request.frees(node.name))
    # An update that moves nothing must not pass for one that found nothing newer.
    if request.compatible or is_stuck:
        nodes.update(node for node in graph.releases if request.frees(node.name))
    return nodes


def _age_warnings(solved: Attempt, held: Sequence[HeldBack]) -> Iterator[str]:
    old = sorted((m for m in held if m.by and (m.days_behind or 0) > _A_YEAR), key=lambda m: -(m.days_behind or 0))
    if solved.request.compatible:
        old = []  # calls hold these, and each has its reason
    for module in old[:_MAX_AGE_WARNINGS]:
        yield (
            f"agreeing on one version of each module keeps {label(module.name)} more than a year back: "
            f"{duration(module.days_behind or 0)} behind its latest, for the sake of {labels(module.by)}"
        )
    if others := [module.name for module in old[_MAX_AGE_WARNINGS:]]:
        yield f"it also keeps {labels(others)} more than a year back"


def _undated_warnings(solved: Attempt) -> Iterator[str]:
    graph, catalog = solved.graph, solved.catalog
    for name, version in graph.releases if graph and solved.request.exclude_newer else ():
        if solved.request.frees(name) or version not in catalog.problem.preferred.get(name, ()):
            newer = catalog.listings[name].newer_than(version)
            if undated := [release.version for release in newer if catalog.excluded_because(release) == UNDATED]:
                yield f"{label(name)} {', '.join(undated[:3])} was skipped as {UNDATED}"


def _fix_that_frees(solved: Attempt, name: str, newer: Sequence[Release]) -> Fix | None:
    """The update that would take the module higher by letting others move."""
    from nfsolve.resolving.fixes.cost import command_fix
    from nfsolve.resolving.fixes.relaxing import with_pins_released

    request = solved.request._replace(dry_run=True)
    try:
        for wanted in dict.fromkeys([newer[0].version, f">={newer[-1].version}"]):
            forced = attempt(solved.solvable, request._replace(named={**request.named, name: wanted}))
            freed = forced if forced.solution else with_pins_released(forced)
            if freed and freed.graph and name in freed.graph.copies:
                release = freed.graph.releases[ReleaseId(name, freed.graph.copies[name][0])]
                # The plainer command, without the version, is offered if it does as well.
                plain = attempt(solved.solvable, freed.request._replace(named={**freed.request.named, name: ""}))
                best = plain if plain.solution and release.id in plain.solution.releases else freed
                return command_fix(best, f"moves it to {with_date(release.version, release.created)}")
    except Error:
        pass  # the update itself has succeeded; only the advice is missing
    return None
