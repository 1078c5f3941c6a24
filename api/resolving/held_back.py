"""Which modules are not at their latest, and why."""

from collections.abc import Iterator, Sequence

from nfsolve.resolving.ask import UNDATED
from nfsolve.resolving.attempt import Attempt, attempt
from nfsolve.results import KEPT, Fix, HeldBack, Resolution
from nfsolve.solver.errors import Error
from nfsolve.solver.names import label, labels
from nfsolve.solver.phrases import dated, days_between, duration
from nfsolve.solver.problem import Verb
from nfsolve.solver.releases import Node, Release

_A_YEAR = 365


def with_held_back(resolution: Resolution, solved: Attempt) -> Resolution:
    held = _held_back(solved)
    return resolution.replace(held_back=tuple(held), warnings=(*resolution.warnings, *_warnings(solved, held)))


def _held_back(solved: Attempt) -> list[HeldBack]:
    """Of the direct modules, and any that the command names."""
    graph, catalog, ask = solved.graph, solved.catalog, solved.ask
    assert graph
    nodes = {*graph.roots.values(), *((name, graph.copies[name][0]) for name in ask.named if name in graph.copies)}
    catalog.load(name for name, _ in nodes)
    newer = {
        node: [
            r
            for r in catalog.listings[node[0]].newer_than(node[1])
            if not ask.exclude_newer or "" < r.created <= ask.exclude_newer
        ]
        for node in sorted(nodes)
    }
    newer = {node: releases for node, releases in newer.items() if releases}
    wanted = [releases[0].node for releases in newer.values() if not catalog.excluded_because(releases[0])]
    by: dict[Node, list[str]] = {}
    if wanted:
        from nfsolve.solver.blame import holders

        by = holders(catalog, graph, wanted)
    return [_described(solved, node, releases, by.get(releases[0].node, [])) for node, releases in newer.items()]


def _warnings(solved: Attempt, held: Sequence[HeldBack]) -> Iterator[str]:
    for module in held:
        if module.by and (module.days_behind or 0) > _A_YEAR:
            yield (
                f"agreeing on one version of each module keeps {label(module.name)} more than a year back: "
                f"{duration(module.days_behind or 0)} behind its latest, for the sake of {labels(module.by)}"
            )
    graph, catalog = solved.graph, solved.catalog
    for name, version in graph.releases if graph and solved.ask.exclude_newer else ():
        if solved.ask.frees(name) or version not in solved.case.preferred().get(name, ()):
            newer = catalog.listings[name].newer_than(version)
            if undated := [release.version for release in newer if catalog.excluded_because(release) == UNDATED]:
                yield f"{label(name)} {', '.join(undated[:3])} was skipped as {UNDATED}"


def _described(solved: Attempt, node: Node, newer: Sequence[Release], by: Sequence[str]) -> HeldBack:
    assert solved.graph
    name, version = node
    latest, catalog = newer[0], solved.catalog
    own = [
        r for r in solved.graph.requirements if r.name == name and not catalog.fits(name, r.constraint, latest.version)
    ]
    own.sort(key=lambda requirement: requirement.verb is Verb.PINNED)
    if excluded := catalog.excluded_because(latest):
        reason = f"{latest.version} is ruled out: {excluded}"
    elif own and own[0].verb is not Verb.PINNED:
        reason = f"{own[0].constraint} is {own[0].origin}"
    elif by:
        reason = f"held by {labels(by)}"
    elif version in solved.case.preferred().get(name, ()) and not solved.ask.frees(name):
        reason = KEPT
    else:
        reason = "its latest release needs what cannot be had"
    fix = None
    if by and solved.ask.command == "update" and solved.ask.named.get(name) == "":
        fix = _freeing(solved, name, newer)
        reason += "" if fix else ", in every release that would do"
    days = days_between(solved.graph.releases[node], latest)
    return HeldBack(name, version, latest.version, tuple(by), len(newer), days, reason, fix)


def _freeing(solved: Attempt, name: str, newer: Sequence[Release]) -> Fix | None:
    """The update that would take the module higher by letting others move."""
    from nfsolve.resolving.fixes import command_fix, with_pins_released

    ask = solved.ask._replace(dry_run=True)
    try:
        for wanted in dict.fromkeys([newer[0].version, f">={newer[-1].version}"]):
            pressed = attempt(solved.case, ask._replace(named={**ask.named, name: wanted}))
            freed = pressed if pressed.solution else with_pins_released(pressed)
            if freed and freed.graph and name in freed.graph.copies:
                release = freed.graph.releases[name, freed.graph.copies[name][0]]
                # The plainer command, without the version, is offered if it does as well.
                plain = attempt(solved.case, freed.ask._replace(named={**freed.ask.named, name: ""}))
                best = plain if plain.solution and release.node in plain.solution.releases else freed
                return command_fix(best, f"moves it to {dated(release.version, release.created)}")
    except Error:
        pass  # the update itself has succeeded; only the advice is missing
    return None
