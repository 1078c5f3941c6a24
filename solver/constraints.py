"""Version constraints. Each notation becomes intervals in the order that `versions.py` defines."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple, Self

from nfsolve.base.errors import InputError
from nfsolve.solver.versions import COMMIT, FLOOR, PRERELEASE, STABLE, Order, is_commit, is_version, order

ANY = "*"
MAX_CONSTRAINT_LENGTH = 500

_COMPARATOR = re.compile(r"(==|!=|<=|>=|[=<>^~])? *([0-9A-Za-z.+*-]+)(?: *, *(?=.)| +(?=[!<=>^~])|$)")
_OPEN_ENDED = re.compile(r"([0-9.]*[0-9])((?:\.[*xX])+|\.\+|\+)")
_LOWEST: Order = (0, 0, 0, FLOOR, ())
_HIGHEST: Order = (10**18, 0, 0, FLOOR, ())


class VersionSet(str):
    """A constraint that no range can express. Its text gives the reason, and follows "needs MODULE" in messages."""

    versions: frozenset[str]

    def __new__(cls, reason: str, versions: Iterable[str] = ()) -> Self:
        constraint = super().__new__(cls, reason)
        constraint.versions = frozenset(versions)
        return constraint

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VersionSet) and super().__eq__(other) and self.versions == other.versions

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((super().__hash__(), self.versions))


class _Interval(NamedTuple):
    low: Order = _LOWEST  # inside
    high: Order = _HIGHEST  # outside
    inverted: bool = False


class Constraint(NamedTuple):
    intervals: tuple[_Interval, ...]
    commit_bounds: tuple[tuple[str, str], ...]  # (operator, commit version): these need dates to compare
    prereleases_of: frozenset[tuple[int, int, int]]  # the versions whose pre-releases it names
    only: frozenset[str] | None = None  # for a VersionSet

    def allows(self, version: str, dates: Mapping[str, str] | None = None) -> bool:
        """Whether the version is in range. Two commits are compared by `dates`, and pass if one has none."""
        if self.only is not None:
            return version in self.only
        key = order(version)
        return all((low <= key < high) != inverted for low, high, inverted in self.intervals) and all(
            _meets_commit_bound(version, operator, bound, dates or {}) for operator, bound in self.commit_bounds
        )


def allows(constraint: str, version: str) -> bool:
    return constraint in (ANY, version) or parse_constraint(constraint).allows(version)


def checked(constraint: str) -> str:
    """The constraint with tidy white space. A valid one holds nothing that could end a quoted string."""
    text = " ".join(constraint.split())
    parse_constraint(text)
    return text


def names_prerelease(constraint: str, version: str) -> bool:
    """Whether it names this pre-release, or another of the same version."""
    parsed = parse_constraint(constraint)
    return order(version)[:3] in parsed.prereleases_of or version in (parsed.only or ())


def is_exact(constraint: str) -> bool:
    """Whether it names one whole version, with no operator."""
    return is_version(constraint) and constraint.count(".") >= 2


@lru_cache(maxsize=8192)
def parse_constraint(text: str) -> Constraint:
    if isinstance(text, VersionSet):
        return Constraint((), (), frozenset(), text.versions)
    intervals, commit_bounds, prereleases_of = [], [], set()
    for operator, bound in _comparators(text):
        if is_commit(bound):
            commit_bounds.append((operator or "=", bound))
        elif bound != ANY:
            intervals.append(_interval(operator, bound, text))
            if "-" in bound and operator != "!=" and (key := order(bound))[3] == PRERELEASE:
                prereleases_of.add(key[:3])
    return Constraint(tuple(intervals), tuple(commit_bounds), frozenset(prereleases_of))


def _comparators(text: str) -> list[tuple[str, str]]:
    if len(text) > MAX_CONSTRAINT_LENGTH:
        raise InputError(
            f"the constraint {text[:40]!r}... is longer than the limit of {MAX_CONSTRAINT_LENGTH} characters"
        )
    found: list[tuple[str, str]] = []
    position = 0
    while position < len(text) or not found:
        match = _COMPARATOR.match(text, position)
        if not match or (match[1] and match[2] == ANY):
            raise _malformed(text)
        found.append((match[1] or "", match[2]))
        position = match.end()
    return found


def _interval(operator: str, bound: str, text: str) -> _Interval:
    suffix = ""
    if open_ended := _OPEN_ENDED.fullmatch(bound):
        bound, suffix = open_ended.groups()
    if not is_version(bound) or (operator and "+" in suffix):
        raise _malformed(text)
    key = order(bound)
    given = min(bound.count(".") + 1, 3)
    # Commit versions are ordinary releases, so a range that starts at 0.0.0 holds them.
    start: Order = (0, 0, 0, COMMIT, ()) if key[:4] == (0, 0, 0, STABLE) else key
    after = _just_above(key) if given == 3 else _next(key, given)
    if suffix == "+":
        return _Interval(start, _next(key, given - 1) if given > 1 else _HIGHEST)
    match operator:
        case ">=":
            return _Interval(low=start)
        case ">":
            return _Interval(low=after)
        case "<=":
            return _Interval(high=after)
        case "<":
            # Whoever stays below 2.0.0 does not want 2.0.0-rc.1 either.
            return _Interval(high=key if key[3] == PRERELEASE else (*key[:3], FLOOR, ()))
        case "~":
            return _Interval(start, _next(key, min(given, 2)))
        case "^":
            first_nonzero = next((place + 1 for place in range(given) if key[place]), given)
            return _Interval(start, _next(key, first_nonzero))
    return _Interval(key if given == 3 else start, after, inverted=operator == "!=")


def _next(key: Order, place: int) -> Order:
    """Where the next major (1), minor (2) or patch (3) version begins."""
    major, minor, patch = key[:3]
    numbers = [(major + 1, 0, 0), (major, minor + 1, 0), (major, minor, patch + 1)][place - 1]
    return *numbers, FLOOR, ()


def _just_above(key: Order) -> Order:
    return *key[:4], (*key[4], (-1, 0, ""))


def _meets_commit_bound(version: str, operator: str, bound: str, dates: Mapping[str, str]) -> bool:
    if version == bound:
        return operator not in ("!=", "<", ">")
    if operator in ("=", "==", "!="):
        return operator == "!="
    if not is_commit(version):
        return operator.startswith(">")
    if not (dates.get(version) and dates.get(bound)):
        return True
    return (order(version, dates[version]) < order(bound, dates[bound])) == operator.startswith("<")


def _malformed(text: str) -> InputError:
    return InputError(f"{text[:80]!r} is not a version constraint: expected something like 1.2.3, ^1.2 or >=1.2, <2")
