"""What a solution does to the versions in use. That is what a fix costs."""

from collections.abc import Sequence
from typing import NamedTuple

from nfsolve.base.names import label
from nfsolve.base.phrases import counted, duration, some_of
from nfsolve.resolving.attempt import Attempt
from nfsolve.results.resolution import Change, Fix
from nfsolve.solver.release_text import days_between
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import Order, order

_MAX_NAMED = 12


class VersionMove(NamedTuple):
    old: Release
    new: Release
    releases_back: int  # 0 for a move forward

    @property
    def distance(self) -> str:
        days = days_between(self.new, self.old)
        return counted(self.releases_back, "release") + (f", {duration(days)}" if days and days > 0 else "")


def moves_of(solved: Attempt) -> list[VersionMove]:
    assert solved.graph
    found = []
    for name, in_use in sorted(solved.catalog.problem.preferred.items()):
        chosen, listing = solved.graph.copies.get(name), solved.catalog.listings.get(name)
        if in_use and chosen and listing and in_use[0] not in chosen and in_use[0] in listing.releases:
            old, new = listing.releases[in_use[0]], listing.releases[chosen[0]]
            found.append(VersionMove(old, new, _releases_back(listing, old, new)))
    return found


def steps_back(solved: Attempt) -> list[VersionMove]:
    """The longest first."""
    back = [move for move in moves_of(solved) if move.releases_back]
    return sorted(back, key=lambda move: (-(days_between(move.new, move.old) or 0), -move.releases_back))


def cost(solved: Attempt) -> tuple[int, ...]:
    """Any number of moves forward costs less than one step back."""
    assert solved.graph
    back, direct = steps_back(solved), {name for name, _ in solved.graph.roots}
    own = sum(move.old.name in direct for move in back)
    return own, len(back), sum(move.releases_back for move in back), len(moves_of(solved))


def is_older(release: Release, than: Release) -> bool:
    return _order(release) < _order(than)


def command_fix(solved: Attempt, message: str, told: Sequence[str] = ()) -> Fix:
    """The message gains each step back, but for those of the modules that it has `told` of."""
    command = (*solved.request.arguments(), *solved.solvable.flags())
    return with_steps_back(Fix(command, message=message), solved, told)


def with_steps_back(fix: Fix, solved: Attempt, told: Sequence[str] = ()) -> Fix:
    back = steps_back(solved)
    untold = [f"{label(move.old.name)} ({move.distance})" for move in back if move.old.name not in told]
    parts = [fix.message, f"takes back {some_of(untold, _MAX_NAMED)}" if untold else ""]
    changes = tuple(
        Change(old.name, old.version, new.version, "", old.created[:10] or None, new.created[:10] or None)
        for old, new, _ in back
    )
    return fix.replace(message="; ".join(filter(None, parts)), takes_back=changes or None)


def _releases_back(listing: Listing, old: Release, new: Release) -> int:
    if not is_older(new, old):
        return 0
    between = (r for r in listing.releases.values() if r.version not in listing.prereleases and not r.revoked)
    return 1 + sum(is_older(new, release) and is_older(release, old) for release in between)


def _order(release: Release) -> Order:
    return order(release.version, release.created)
