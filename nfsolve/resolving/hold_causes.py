"""What keeps a module from its latest release."""

from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from nfsolve.base.names import label, labels
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.diagnostic import by_release
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, VersionSet
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Listing, Release, ReleaseId

MAX_SEARCHES = 10  # modules whose reason or fix gets a search of its own
_UNAVAILABLE = "a release that is not available"

_Users: TypeAlias = Sequence[tuple[ReleaseId, str]]  # those that need a release, with their constraints


class HoldCause(NamedTuple):
    reason: str
    by: Sequence[str]  # the direct modules that keep it back
    is_limited: bool  # whether a range of the pipeline's own does
    only_pinned: bool = False


class HoldCauses:
    def __init__(
        self, solved: Attempt, graph: Graph, latest: Sequence[Release], place_after: Callable[[str], str]
    ) -> None:
        self._catalog = catalog = solved.catalog
        self._request = solved.request
        self._graph = graph
        self._users = graph.users()
        self._diagnostics = by_release(solved.diagnostics)
        self._place_after = place_after
        self._holders = _holders(catalog, graph, latest)
        self._held = {name for (name, _), names in self._holders.items() if names}
        unavailable = [node for node, names in self._holders.items() if names is None]
        # Under --compatible, each module that is held back must name the line that does it.
        searched = unavailable if solved.request.compatible else unavailable[:MAX_SEARCHES]
        self._unmet_needs = {
            node: _unmet_need(catalog, node, self._why_excluded, self._diagnostics) for node in searched
        }
        self._ranges: dict[str, list[Requirement]] = {}
        for requirement in catalog.problem.requirements:
            if requirement.kind is not RequirementKind.PINNED:
                self._ranges.setdefault(requirement.name, []).append(requirement)

    def of(self, node: ReleaseId, latest: Release) -> HoldCause:
        catalog, name = self._catalog, node.name
        by = self._holders.get(latest.id) or []
        if self._holders.get(latest.id) == [] and node not in self._graph.roots.values():
            by = _holders_of_copy(catalog, self._graph, self._users[node], latest)
        ranges = self._ranges.get(name, ())
        limit = next((r for r in ranges if not catalog.fits(name, r.constraint, latest.version)), None)
        if excluded := self._why_excluded(latest):
            reason = f"{latest.version} is ruled out: {excluded}"
        elif limit:
            reason = f"{limit.constraint} is {limit.origin}"
        elif by:
            # A holder that is itself held back only passes on another's demand, so the others come first.
            reason = f"held by {labels(sorted(by, key=self._held.__contains__), 3)}"
            reason += _call_that_holds(catalog, self._graph, self._users[node], latest, by)
        elif self._holders[latest.id] is None:
            reason = f"its latest release needs {self._unmet_needs.get(latest.id, _UNAVAILABLE)}"
        elif self._is_kept(node):
            return HoldCause("nothing holds it but its own pin", by, is_limited=False, only_pinned=True)
        else:
            reason = "its latest release does not fit the other modules"
            reason += _call_that_holds(catalog, self._graph, self._users[node], latest, by)
        return HoldCause(reason, by, limit is not None)

    def _is_kept(self, node: ReleaseId) -> bool:
        pins = () if self._request.frees(node.name) else self._catalog.problem.kept(node.name)
        return any(self._catalog.fits(node.name, pin, node.version) for pin in pins)

    def _why_excluded(self, release: Release) -> str:
        reason, diagnostic = self._catalog.excluded_because(release), self._diagnostics.get(release.id)
        if diagnostic and diagnostic.where and diagnostic.reason == reason:
            return diagnostic._replace(where=self._place_after(diagnostic.where)).reason
        return reason


def _holders(catalog: Catalog, graph: Graph, latest: Sequence[Release]) -> dict[ReleaseId, list[str] | None]:
    """For those of the releases that are candidates. None where one cannot be had whatever else gives way."""
    wanted = [release.id for release in latest if not catalog.excluded_because(release)]
    catalog.load_requires(wanted)
    catalog.rule_out_unreadable()
    wanted = [node for node in wanted if not catalog.release(node).unreadable]
    if not wanted:
        return {}
    from nfsolve.solver.blame import holders

    return holders(catalog, graph, wanted)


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


def _unmet_need(
    catalog: Catalog, node: ReleaseId, why_excluded: Callable[[Release], str], diagnosed: Collection[ReleaseId]
) -> str:
    """What a release needs that is not available, whatever else is in the pipeline."""
    from nfsolve.solver.blame import flaw

    unmet, subjects = flaw(catalog, node)
    if unmet:
        name, constraint = unmet
        is_diagnosed = any(
            ReleaseId(name, v) in diagnosed for v in islice(catalog.listings[name].matching(constraint), 1)
        )
        if isinstance(constraint, VersionSet) or is_diagnosed:
            return f"a release of {label(name)} that {_why_ruled_out(catalog.listings[name], constraint, why_excluded)}"
        return f"{label(name)}{'' if constraint == ANY else f' {constraint}'}, which is not available"
    return f"two versions of {labels(subjects, joined_by='or')}" if subjects else _UNAVAILABLE


def _why_ruled_out(listing: Listing, constraint: str, why_excluded: Callable[[Release], str]) -> str:
    for version in listing.matching(constraint):
        return f"is ruled out: {why_excluded(listing.releases[version])}"
    return f"does not exist: one {constraint}"
