"""Which modules are not at their latest, and why."""

from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse
from typing import TypeAlias

from nfsolve.base.errors import Error
from nfsolve.base.names import label, labels
from nfsolve.base.phrases import duration
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.resolving.diagnostic import by_release
from nfsolve.resolving.request import UNDATED
from nfsolve.results.resolution import Fix, HeldBack, Resolution
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, VersionSet
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.release_text import days_between, with_date
from nfsolve.solver.releases import Listing, Release, ReleaseId

_A_YEAR = 365
_MAX_SEARCHES = 10  # modules whose reason or fix gets a search of its own
_MAX_AGE_WARNINGS = 3
_UNAVAILABLE = "a release that is not available"

_Users: TypeAlias = Sequence[tuple[ReleaseId, str]]  # those that need a release, with their constraints


def with_held_back(resolution: Resolution, solved: Attempt, place_after: Callable[[str], str] = str) -> Resolution:
    """`place_after` gives the `file:line` that a line of the pipeline has once the command has edited it."""
    held = _held_back(solved, _exclusions(solved, place_after))
    return resolution.replace(held_back=tuple(held), warnings=(*resolution.warnings, *_warnings(solved, held)))


def _exclusions(solved: Attempt, place_after: Callable[[str], str]) -> Callable[[Release], str]:
    diagnostics = by_release(solved.diagnostics)

    def why_excluded(release: Release) -> str:
        reason, diagnostic = solved.catalog.excluded_because(release), diagnostics.get(release.id)
        if diagnostic and diagnostic.where and diagnostic.reason == reason:
            return diagnostic._replace(where=place_after(diagnostic.where)).reason
        return reason

    return why_excluded


def _held_back(solved: Attempt, why_excluded: Callable[[Release], str]) -> list[HeldBack]:
    """Of the modules that the command names, and the direct ones unless it is an update of those alone."""
    graph, catalog, request = solved.graph, solved.catalog, solved.request
    assert graph
    nodes = {ReleaseId(name, graph.copies[name][0]) for name in request.named if name in graph.copies}
    nodes.update(node for node in graph.roots.values() if not request.may.move_pins or request.frees(node.name))
    if request.compatible:
        nodes.update(node for node in graph.releases if request.frees(node.name))
    catalog.load(name for name, _ in nodes)
    newer = {
        node: [
            r
            for r in catalog.listings[node.name].newer_than(node.version)
            if not request.exclude_newer or "" < r.created <= request.exclude_newer
        ]
        for node in sorted(nodes)
    }
    newer = {node: releases for node, releases in newer.items() if releases}
    wanted = [releases[0].id for releases in newer.values() if not catalog.excluded_because(releases[0])]
    catalog.load_requires(wanted)
    catalog.rule_out_unreadable()
    wanted = [node for node in wanted if not catalog.release(node).unreadable]
    by: dict[ReleaseId, list[str] | None] = {}
    if wanted:
        from nfsolve.solver.blame import holders

        by = holders(catalog, graph, wanted)
    requirements: dict[str, list[Requirement]] = {}
    for requirement in catalog.problem.requirements:
        requirements.setdefault(requirement.name, []).append(requirement)
    is_held = {name for (name, _), names in by.items() if names}.__contains__
    # Under --compatible, each module that is held must name the line that holds it.
    unavailable = [node for node in by if by[node] is None][: None if request.compatible else _MAX_SEARCHES]
    unmet_needs = {node: _unmet_need(catalog, node, why_excluded) for node in unavailable}
    fixes_left = _MAX_SEARCHES
    users = graph.users()
    held = []
    for (name, version), releases in newer.items():
        latest = catalog.release(releases[0].id)
        names = by.get(latest.id) or []
        if by.get(latest.id) == [] and (name, version) not in graph.roots.values():
            names = _holders_of_copy(catalog, graph, users[ReleaseId(name, version)], latest)
        own = (r for r in requirements.get(name, ()) if r.kind is not RequirementKind.PINNED)
        limit = next((r for r in own if not catalog.fits(name, r.constraint, latest.version)), None)
        only_pinned = False
        if excluded := why_excluded(latest):
            reason = f"{latest.version} is ruled out: {excluded}"
        elif limit:
            reason = f"{limit.constraint} is {limit.origin}"
        elif names:
            # A holder that is itself held back only passes on another's demand, so the others come first.
            reason = f"held by {labels([*filterfalse(is_held, names), *filter(is_held, names)], 3)}"
            reason += _call_that_holds(catalog, graph, users[ReleaseId(name, version)], latest, names)
        elif by[latest.id] is None:
            reason = f"its latest release needs {unmet_needs.get(latest.id, _UNAVAILABLE)}"
        elif any(catalog.fits(name, pin, version) for pin in catalog.problem.kept(name)) and not request.frees(name):
            reason = "nothing holds it but its own pin"
            only_pinned = True
        else:
            reason = "its latest release does not fit the other modules"
            reason += _call_that_holds(catalog, graph, users[ReleaseId(name, version)], latest, names)
        fix = None
        if names and not limit and request.may.move_pins and request.named.get(name) == "" and fixes_left:
            fixes_left -= 1
            fix = _fix_that_frees(solved, name, releases)
            reason += "" if fix else "; no update frees it"
        days = days_between(graph.releases[ReleaseId(name, version)], latest)
        dates = graph.releases[ReleaseId(name, version)].created[:10] or None, latest.created[:10] or None
        held.append(
            HeldBack(name, version, latest.version, tuple(names), len(releases), days, reason, fix, only_pinned, *dates)
        )
    return held


def _call_that_holds(catalog: Catalog, graph: Graph, users: _Users, latest: Release, holders: Sequence[str]) -> str:
    """For vendored modules: what a workflow needs of this module, or what its latest release needs of another."""
    for user, constraint in users:
        if isinstance(constraint, VersionSet) and latest.version not in constraint.versions:
            return f"{', which' if list(holders) == [user.name] else f': {label(user.name)}'} needs it {constraint}"
    catalog.load_requires([latest.id])
    for name, constraint in catalog.requires(latest.id):
        if isinstance(constraint, VersionSet) and constraint.versions.isdisjoint(graph.copies.get(name, [])):
            return f": its latest release needs {label(name)} {constraint}"
    return ""


def _holders_of_copy(catalog: Catalog, graph: Graph, users: _Users, latest: Release) -> list[str]:
    """Where copies coexist, nobody rules a release out. A copy stays back for those who cannot use a later one."""
    refusing = [user for user, constraint in users if not catalog.fits(latest.name, constraint, latest.version)]
    return sorted({name for name, _ in graph.above(refusing).intersection(graph.roots.values())})


def _unmet_need(catalog: Catalog, node: ReleaseId, why_excluded: Callable[[Release], str]) -> str:
    """What a release needs that is not available, whatever else is in the pipeline."""
    from nfsolve.solver.blame import flaw

    unmet, subjects = flaw(catalog, node)
    if unmet:
        name, constraint = unmet
        if isinstance(constraint, VersionSet):
            return f"a release of {label(name)} that {_why_ruled_out(catalog.listings[name], constraint, why_excluded)}"
        return f"{label(name)}{'' if constraint == ANY else f' {constraint}'}, which is not available"
    return f"two versions of {labels(subjects, joined_by='or')}" if subjects else _UNAVAILABLE


def _why_ruled_out(listing: Listing, constraint: VersionSet, why_excluded: Callable[[Release], str]) -> str:
    for version in listing.matching(constraint):
        return f"is ruled out: {why_excluded(listing.releases[version])}"
    return f"does not exist: one {constraint}"


def _warnings(solved: Attempt, held: Sequence[HeldBack]) -> Iterator[str]:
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
