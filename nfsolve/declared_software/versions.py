"""Conda's versions and constraints. They are not SemVer: `2.7.11b` comes before `2.7.11`, and `1.9` before `1.21`."""

import operator
import re
from collections.abc import Callable, Iterable
from fnmatch import fnmatchcase
from functools import cmp_to_key
from itertools import zip_longest
from typing import TypeAlias

from nfsolve.base.errors import InputError

_Run: TypeAlias = tuple[int, int | str]  # its rank among dev, other letters, numbers and post; then its value
_Parts: TypeAlias = list[list[_Run]]

_ZERO: _Run = (2, 0)
_VERSION = re.compile(r"(?:\d+!)?\w[\w.+-]{0,100}", re.ASCII)
_TERM = re.compile(r"(==|!=|<=|>=|~=|<|>|=|)(\*|\d[\w.+!*-]{0,100}|v\d[\w.+*-]{0,100})", re.ASCII)
_COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def is_exact(version: str) -> bool:
    return _VERSION.fullmatch(version) is not None


def compare(left: str, right: str) -> int:
    """Negative if `left` is the lower one. Missing parts count as zero, so 1.2 equals 1.2.0."""
    for ours, theirs in zip(_parse(left), _parse(right), strict=True):
        for our_part, their_part in zip_longest(ours, theirs, fillvalue=[_ZERO]):
            for our_run, their_run in zip_longest(our_part, their_part, fillvalue=_ZERO):
                if our_run != their_run:
                    return -1 if our_run < their_run else 1
    return 0


def in_order(versions: Iterable[str]) -> list[str]:
    """The lowest first, and ranges last."""
    distinct = sorted(set(versions))
    exact = sorted(filter(is_exact, distinct), key=cmp_to_key(compare))
    return [*exact, *(version for version in distinct if not is_exact(version))]


class PackageConstraint:
    """`,` or a space joins terms that must all hold, and `|` alternatives. A bare `1.2` stands for `1.2.*`."""

    def __init__(self, text: str) -> None:
        tight = re.sub(r"(?<=[<>=]) +", "", text)
        self._alternatives: list[list[tuple[str, str]]] = []
        for alternative in tight.split("|"):
            terms = [_TERM.fullmatch(term) for term in alternative.replace(",", " ").split()]
            if not terms or None in terms:
                raise InputError(f"{text[:80]!r} is not a conda constraint, such as 1.21, <1.20 or >=1.18,<1.20")
            self._alternatives.append([(term[1], term[2]) for term in terms if term])

    def allows(self, version: str) -> bool:
        return any(all(_holds(*term, version) for term in terms) for terms in self._alternatives)

    def overlaps(self, other: "PackageConstraint") -> bool:
        """If any version meets both, then so does one at a bound or just above it."""
        bounds = [bound.rstrip(".*") for terms in (*self._alternatives, *other._alternatives) for _, bound in terms]
        tried = ["0", *bounds, *(f"{bound}.0.0.0.1" for bound in bounds)]
        return any(self.allows(version) and other.allows(version) for version in tried)


def _holds(sign: str, bound: str, version: str) -> bool:
    stem = bound.rstrip(".*")
    if "*" in stem:
        return fnmatchcase(version, bound) != (sign == "!=")
    if sign in ("", "=") or (stem != bound and sign in ("==", "!=")):
        return _starts_with(version, stem) != (sign == "!=")
    if sign == "~=":
        return compare(version, stem) >= 0 and _starts_with(version, stem.rpartition(".")[0])
    return _COMPARISONS[sign](compare(version, stem), 0)


def _starts_with(version: str, stem: str) -> bool:
    if not stem:
        return True
    *whole, last = _parse(stem)[0]
    parts = _parse(version)[0] + [[_ZERO]] * len(whole)
    return parts[: len(whole)] == whole and parts[len(whole)][: len(last)] == last


def _parse(version: str) -> tuple[_Parts, _Parts]:
    """The epoch with the version proper, and the local version that follows a `+`."""
    epoch, _, rest = version.lower().rpartition("!")
    public, _, local = rest.partition("+")
    return _parts(f"{epoch or 0}.{public}"), _parts(local)


def _parts(text: str) -> _Parts:
    parts = []
    for part in re.split(r"[._-]", text):
        runs = [_run(run) for run in re.findall(r"[0-9]+|[^0-9]+", part)]
        parts.append(runs if part[:1].isdigit() else [_ZERO, *runs])
    return parts


def _run(text: str) -> _Run:
    if text[0] in "0123456789":
        return 2, int(text)
    return {"dev": 0, "post": 3}.get(text, 1), text
