"""Releases put into words."""

from collections.abc import Collection
from itertools import groupby

from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import is_commit, order

_MAX_RUNS = 3
_MAX_EXACT_RUNS = 8


def with_date(version: str, created: str) -> str:
    """A commit version says nothing about its age, so it gets its date."""
    return f"{version} ({created[:10]})" if created and is_commit(version) else version


def days_between(older: Release, newer: Release) -> int | None:
    if not (older.created and newer.created):
        return None
    from datetime import date

    return (date.fromisoformat(newer.created[:10]) - date.fromisoformat(older.created[:10])).days


def describe_releases(
    listing: Listing, versions: Collection[str], joined_by: str, exactly: bool = False, open_ended: bool = True
) -> str:
    """These versions in few words: neighbours are given as a stretch, and `joined_by` is "and" or "or".

    Scattered versions are only counted, unless it matters `exactly` which they are.
    Only if `open_ended` may a stretch be given as "X or newer" or "X or older".
    """
    history = sorted(listing.releases, key=lambda version: order(version, listing.dates[version]))
    chosen = set(versions)
    runs = [list(run) for inside, run in groupby(history, chosen.__contains__) if inside]

    def shown(version: str) -> str:
        return with_date(version, listing.dates[version])

    def stretch(run: list[str]) -> list[str]:
        if len(run) == 1 or (len(run) == 2 and not is_commit(run[0])):
            return [shown(version) for version in run]
        from_oldest, to_newest = run[0] == history[0], run[-1] == history[-1]
        if open_ended and from_oldest and not to_newest:
            return [f"{shown(run[-1])} {joined_by} older"]
        if open_ended and to_newest and not from_oldest:
            return [f"{shown(run[0])} {joined_by} newer"]
        return [f"{shown(run[0])} to {shown(run[-1])}"]

    if joined_by == "or" and len(runs) > 1 and is_commit(runs[0][0]):
        span = history[history.index(runs[0][0]) : history.index(runs[-1][-1]) + 1]
        gaps = [version for version in span if version not in chosen]
        if len(gaps) <= _MAX_RUNS < len(chosen):
            return f"{shown(span[0])} to {shown(span[-1])}, but not {' or '.join(map(shown, gaps))}"
    if len(runs) > (_MAX_EXACT_RUNS if exactly else _MAX_RUNS):
        some = "one of " if joined_by == "or" else ""
        return f"{some}{len(chosen)} releases between {shown(runs[0][0])} and {shown(runs[-1][-1])}"
    *others, last = [part for run in runs for part in stretch(run)]
    comma = "," if any(part.endswith("older") for part in others) else ""
    return f"{', '.join(others)}{comma} {joined_by} {last}" if others else last
