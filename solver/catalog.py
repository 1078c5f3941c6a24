"""The candidates of one problem: a source's releases, fetched on demand, less those that are ruled out."""

import time
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from nfsolve.base.errors import Error, InputError, combined
from nfsolve.solver.constraints import ANY, parse_constraint
from nfsolve.solver.problem import Deadline, Problem
from nfsolve.solver.releases import Listing, Release, ReleaseId, ReleaseSource, Requires
from nfsolve.solver.versions import order

MAX_MODULES = 50_000

_Node: TypeAlias = tuple[str, str]  # a `ReleaseId`, or a plain pair, which is far quicker to make


class Catalog:
    """What could not be fetched is treated as asking for nothing, and fails only a solution that uses it.

    An outage therefore never lowers a version, and a conflict that is found in spite of one is real.
    """

    def __init__(self, source: ReleaseSource, problem: Problem) -> None:
        self.problem = problem
        self.deadline = Deadline(problem.time_limit)
        self.listings: dict[str, Listing] = {}
        self.failures: dict[str | ReleaseId, Error] = {}
        self.source = source
        self._completed: dict[_Node, Release] = {}
        self._newly_unreadable: set[str] = set()  # the modules whose listings do not show it yet
        self._ranks: dict[str, dict[str, int]] = {}
        self._matches: dict[tuple[str, str], tuple[str, ...]] = {}

    def load(self, names: Iterable[str]) -> None:
        missing = sorted({name for name in names if name not in self.listings})
        if not missing:
            return
        if len(self.listings) + len(missing) > MAX_MODULES:
            raise InputError(f"the requirements reach more than the limit of {MAX_MODULES:,} modules")
        started = time.monotonic()
        for name, listing in self.source.listings(missing).items():
            if isinstance(listing, Error):
                self.failures[name] = listing
                listing = Listing(name, ())
            self.listings[name] = listing
        self.deadline.extend(time.monotonic() - started)

    def load_requires(self, nodes: Iterable[_Node]) -> None:
        unread = [release for node in nodes if (release := self.release(node)).requires is None]
        if not unread:
            return
        started = time.monotonic()
        for release, completed in zip(unread, self.source.complete(unread), strict=True):
            if isinstance(completed, Error):
                self.failures[release.id] = completed
                completed = release._replace(requires=())
            elif completed.unreadable:
                self._newly_unreadable.add(release.name)
                completed = completed._replace(requires=())
            self._completed[release.id] = completed
        self.deadline.extend(time.monotonic() - started)

    def rule_out_unreadable(self) -> bool:
        """Candidates cannot change during a search, so a release whose bundle proves unreadable stays one until now.

        True if there was any, and the search must be made again.
        """
        names, self._newly_unreadable = self._newly_unreadable, set()
        for name in names:
            releases = self.listings[name].releases.values()
            self.listings[name] = Listing(name, [self.release(release.id) for release in releases])
            self._ranks.pop(name, None)
        if names:
            self._matches.clear()
        return bool(names)

    def release(self, node: _Node) -> Release:
        name, version = node
        return self._completed.get(node) or self.listings[name].releases[version]

    def requires(self, node: _Node) -> Requires:
        """With the problem's overrides in place of what the release declares."""
        declared, overrides = self.release(node).requires or (), self.problem.overrides
        if not overrides:
            return declared
        return tuple((name, overrides.get(name, constraint)) for name, constraint in declared)

    def needed_by(self, name: str, versions: Iterable[str]) -> set[str]:
        """The modules that any of these releases requires."""
        if self.listings[name].needs_nothing:
            return set()
        return {needed for version in versions for needed, _ in self.requires((name, version))}

    def raise_failures(self, used: Iterable[str | ReleaseId]) -> None:
        if self.failures and (errors := [self.failures[key] for key in used if key in self.failures]):
            raise combined(errors)

    def excluded_because(self, release: Release) -> str:
        if release.unreadable:
            return release.fault
        if release.revoked and release.id not in self.problem.allowed_revoked and not self._is_in_use(release):
            return "revoked"
        return self.problem.exclude(release) if self.problem.exclude else ""

    def _is_in_use(self, release: Release) -> bool:
        return release.version in self.problem.preferred.get(release.name, ())

    def ranks(self, name: str) -> dict[str, int]:
        """The candidates, best first, each with the number of releases that it is behind."""
        listing = self.listings[name]
        if listing.ranks is not None and not self.problem.exclude:
            return listing.ranks
        if name not in self._ranks:
            releases = [r for r in listing.releases.values() if not self.excluded_because(r)]
            releases.sort(key=lambda release: release.revoked)
            self._ranks[name] = {release.version: rank for rank, release in enumerate(releases)}
        return self._ranks[name]

    def matching(self, name: str, constraint: str) -> tuple[str, ...]:
        """The candidates in range, best first."""
        key = name, constraint
        if key not in self._matches:
            listing, ranks = self.listings[name], self.ranks(name)
            in_range = listing.matching(constraint)
            if ranks is not listing.ranks:
                in_range = tuple(sorted(filter(ranks.__contains__, in_range), key=ranks.__getitem__))
            self._matches[key] = in_range
        return self._matches[key]

    def fits(self, name: str, constraint: str, version: str) -> bool:
        return constraint in (ANY, version) or parse_constraint(constraint).allows(version, self.listings[name].dates)

    def matching_all(self, name: str, constraints: Iterable[str]) -> tuple[str, ...]:
        first, *others = constraints
        versions = self.matching(name, first)
        if not others:
            return versions
        for constraint in set(others) - {first, ANY}:
            allowed = set(self.matching(name, constraint))
            versions = tuple(version for version in versions if version in allowed)
        return versions

    def candidates(self, name: str, constraints: Iterable[str], preferred: Sequence[str]) -> Sequence[str]:
        """The versions that meet all the constraints: the preferred ones, and then the others from the best."""
        versions = self.matching_all(name, constraints)
        if not preferred or len(versions) < 2:
            return versions
        first = [version for version in preferred if version in versions]
        return first + [version for version in versions if version not in first]

    def allowed_prereleases(self, name: str, constraints: Sequence[str]) -> set[str]:
        """The pre-releases that these constraints ask for: those that they name, or all if nothing else matches."""
        prereleases = self.listings[name].prereleases
        if not prereleases:
            return set()
        versions = self.matching_all(name, constraints)
        named = {numbers for constraint in constraints for numbers in parse_constraint(constraint).prereleases_of}
        kept = self.problem.kept(name)
        allowed = {v for v in versions if v in prereleases and (order(v)[:3] in named or v in kept)}
        if not allowed and prereleases.issuperset(versions):
            return set(versions)
        return allowed
