"""Versions and their order: SemVer 2, with `0.0.0-<commit>` as ordinary releases that are ordered by date."""

import re
from functools import lru_cache
from typing import TypeAlias

from nfsolve.base.errors import InputError

# Where a version stands among those with the same three numbers.
FLOOR, PRERELEASE, COMMIT, STABLE = range(4)

# Major, minor, patch, stage, and the pre-release identifiers or a commit's date and name.
Order: TypeAlias = tuple[int, int, int, int, tuple[tuple[int, int, str], ...]]

_IDENTIFIERS = r"[0-9A-Za-z-]{1,64}(?:\.[0-9A-Za-z-]{1,64}){0,15}"
_VERSION = re.compile(
    rf"([0-9]{{1,18}})(?:\.([0-9]{{1,18}})(?:\.([0-9]{{1,18}}))?(?:-({_IDENTIFIERS}))?(?:\+{_IDENTIFIERS})?)?"
)
_COMMIT = re.compile(r"0\.0\.0-[0-9a-f]{7,40}")


def is_version(text: str) -> bool:
    """Short forms such as `1.10` pass, because manifests have them. A valid version is safe in a path or quotes."""
    return _VERSION.fullmatch(text) is not None


def is_semver(text: str) -> bool:
    """All three numbers, none with a leading zero, as a new release must have them."""
    return is_version(text) and re.match(r"(?:(?:0|[1-9][0-9]*)\.){2}(?:0|[1-9][0-9]*)(?![0-9])", text) is not None


def is_commit(version: str) -> bool:
    return _COMMIT.fullmatch(version) is not None


def is_prerelease(version: str) -> bool:
    return "-" in version and order(version)[3] == PRERELEASE


def commit_version(sha: str) -> str:
    return f"0.0.0-{sha[:7]}"


def commit_in(text: str) -> str:
    """The commit that a person may mean by this, bare or as a version. Nothing for any other text."""
    commit = text.removeprefix("0.0.0-").lower()
    return commit if re.fullmatch(r"[0-9a-f]{7,40}", commit) else ""


def order(version: str, created: str = "") -> Order:
    """A key that sorts older versions first. `created` matters for commit versions only."""
    if _COMMIT.fullmatch(version):
        return 0, 0, 0, COMMIT, ((0, 0, created), (0, 0, version))
    return _semver_order(version)


@lru_cache(maxsize=8192)
def _semver_order(version: str) -> Order:
    match = _VERSION.fullmatch(version)
    if not match:
        raise InputError(f"{version[:80]!r} is not a version: expected something like 1.2.3")
    major, minor, patch = (int(number or 0) for number in match.groups()[:3])
    if not match[4]:
        return major, minor, patch, STABLE, ()
    parts = tuple((0, int(part), "") if part.isdigit() else (1, 0, part) for part in match[4].split("."))
    return major, minor, patch, PRERELEASE, parts
