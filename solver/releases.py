"""Releases, and what the solver asks of whoever knows them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice, takewhile
from operator import attrgetter
from typing import NamedTuple, Protocol, TypeAlias

from nfsolve.base.errors import Error
from nfsolve.base.names import label
from nfsolve.solver.constraints import ANY, is_exact, parse_constraint
from nfsolve.solver.versions import PRERELEASE, is_commit, order

Requires: TypeAlias = tuple[tuple[str, str], ...]  # names and constraints, sorted


class ReleaseId(NamedTuple):
    name: str
    version: str


class Release(NamedTuple):
    name: str
    version: str
    requires: Requires | None = ()  # None until `ReleaseSource.complete` has read the manifest
    created: str = ""  # UTC as 2026-01-31T12:00:00.000000Z, so that text order is time order
    checksum: str = ""  # sha256:<hex>
    revoked: bool = False
    nextflow: str = ""  # a constraint on Nextflow's own version
    plugins: tuple[str, ...] = ()
    size: int = 0  # of the bundle, in bytes, where known
    unreadable: Requires = ()  # requirements whose constraint is none, as written; they rule the release out
    marked_deprecated: bool = False  # by its entry in the release list; only its script proves it

    @property
    def id(self) -> ReleaseId:
        return ReleaseId(self.name, self.version)

    @property
    def fault(self) -> str:
        """Why nobody can use it, if so."""
        if not self.unreadable:
            return ""
        name, text = self.unreadable[0]
        return f"the constraint on {label(name)}, {text[:80]!r}, cannot be read"


class Listing:
    """The releases of one module, best first: stable ones from the newest, then pre-releases likewise.

    Without `stable_first`, the highest version is the best, as in WDL.
    """

    def __init__(self, name: str, releases: Iterable[Release], stable_first: bool = True) -> None:
        ordered, self.prereleases = _best_first(list(releases), stable_first)
        self.name = name
        self.releases = {release.version: release for release in ordered}
        self.unreadable = [release for release in ordered if release.unreadable]
        # Most modules need nothing and have no revoked release. The solver is spared going through theirs.
        self.needs_nothing = all(release.requires == () for release in ordered)
        self._matches: dict[str, tuple[str, ...]] = {}

    @cached_property
    def dates(self) -> dict[str, str]:
        return {version: release.created for version, release in self.releases.items()}

    @cached_property
    def ranks(self) -> dict[str, int] | None:
        """How many releases each version is behind, unless some are ruled out."""
        if self.unreadable or any(release.revoked for release in self.releases.values()):
            return None
        return {version: rank for rank, version in enumerate(self.releases)}

    def matching(self, constraint: str) -> tuple[str, ...]:
        """The versions in range, best first, revoked ones and pre-releases included."""
        if (found := self._matches.get(constraint)) is not None:
            return found
        if constraint in self.releases and is_exact(constraint):
            found = (constraint,)
        elif constraint == ANY:
            found = tuple(self.releases)
        else:
            parsed = parse_constraint(constraint)
            found = tuple(version for version in self.releases if parsed.allows(version, self.dates))
        if len(self._matches) > 1000:  # a service is asked about ever new constraints
            self._matches.clear()
        self._matches[constraint] = found
        return found

    def newer_than(self, version: str) -> list[Release]:
        """The best first, less revoked ones. Pre-releases count only for a module that has nothing else."""
        if self.ranks and version in self.ranks and not self.prereleases:
            return list(islice(self.releases.values(), self.ranks[version]))
        if version in self.releases and version not in self.prereleases:
            above = takewhile(lambda release: release.version != version, self.releases.values())
            return [release for release in above if not release.revoked and release.version not in self.prereleases]
        current = order(version, self.dates.get(version, ""))
        unwanted = self.prereleases if len(self.prereleases) < len(self.releases) else ()
        candidates = (r for r in self.releases.values() if not r.revoked and r.version not in unwanted)
        return [release for release in candidates if order(release.version, release.created) > current]

    def latest(self) -> Release | None:
        return next((release for release in self.releases.values() if not release.revoked), None)


def _best_first(releases: list[Release], stable_first: bool) -> tuple[list[Release], frozenset[str]]:
    """Also gives the pre-releases."""
    if all(is_commit(release.version) for release in releases):  # as all of nf-core's are, by the thousand
        return sorted(releases, key=attrgetter("created", "version"), reverse=True), frozenset()
    keyed = [(order(release.version, release.created), release) for release in releases]
    keyed.sort(key=lambda pair: (stable_first and pair[0][3] != PRERELEASE, pair[0], pair[1].version), reverse=True)
    return [release for _, release in keyed], frozenset(r.version for key, r in keyed if key[3] == PRERELEASE)


class ReleaseSource(Protocol):
    """Where releases come from. Calls are batched, so that a source can fetch side by side.

    A failure is returned, not raised: it only matters if the solution turns out to depend on it.
    """

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        """A listing for each name. That of an unknown module is empty."""

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        """The same releases in the same order, with `requires` filled in."""


def between(releases: "Sequence[Release]", old: ReleaseId, new: ReleaseId) -> list[Release]:
    """Of a list with the newest first, those after `old` and before `new`, the oldest first."""
    ids = [release.id for release in releases]
    return list(releases[ids.index(new) + 1 : ids.index(old)])[::-1] if old in ids and new in ids else []
