"""What the solver is asked to do."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from enum import Enum, StrEnum
from operator import attrgetter
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import TimeLimitError
from nfsolve.solver.releases import Release

DEFAULT_TIME_LIMIT = 120.0

Root: TypeAlias = tuple[str, str]  # name and alias: one copy of a direct module


class RequirementKind(StrEnum):
    """How a module came to be direct, as explanations say it."""

    PINNED = "pinned"
    LIMITED = "remembered"  # a range that `install` left with the pin
    LISTED = "listed"
    INCLUDED = "included"
    IMPORTED = "imported"
    ASKED = "asked for"
    OVERRIDDEN = "overridden"  # outranks what modules require; by itself it makes no module direct


class Requirement(NamedTuple):
    """One reason why a module is direct. Those with the same name and alias are met by the same copy."""

    name: str
    constraint: str
    kind: RequirementKind
    where: str = ""  # file:line
    alias: str = ""

    @property
    def root(self) -> Root:
        return self.name, self.alias

    @property
    def origin(self) -> str:
        return f"{self.kind} at {self.where}" if self.where else str(self.kind)


def split_overrides(requirements: Iterable[Requirement]) -> tuple[list[Requirement], dict[str, str]]:
    """The requirements on direct modules, and the version of each module that is overridden, direct or not."""
    given = list(requirements)
    overrides = {r.name: r.constraint for r in given if r.kind is RequirementKind.OVERRIDDEN}
    # Pipelines that are solved together may override one module differently. As requirements, those conflict.
    direct = {r.name for r in given if r.kind is not RequirementKind.OVERRIDDEN or r.constraint != overrides[r.name]}
    return [r for r in given if r.name in direct], overrides


class Policy(Enum):
    """What to do when requirements disagree on a module."""

    SINGLE_VERSION = "single-version"  # lower others, or fail
    ALLOW_DUPLICATES = "allow-duplicates"  # keep direct modules highest, then share what can be shared
    FEWEST_COPIES = "fewest-copies"  # share wherever possible, even if that lowers a direct module


class Problem(NamedTuple):
    requirements: tuple[Requirement, ...]
    policy: Policy = Policy.SINGLE_VERSION
    # Versions to keep while they fit, the main copy first. They may be revoked.
    preferred: Mapping[str, Sequence[str]] = MappingProxyType({})
    # Modules that go as high as they can, before anything is kept.
    raised: Collection[str] = frozenset()
    # Those among them that are upgraded first, if the others are raised only for their sake.
    upgraded_first: Collection[str] = frozenset()
    # Keep nothing. The preferred versions then only stay candidates if they are revoked.
    ignores_pins: bool = False
    # Gives the reason why a release must not be chosen, or nothing.
    exclude: Callable[[Release], str] | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    # The version that a module gets, whatever releases require of it. `requirements` still apply.
    overrides: Mapping[str, str] = MappingProxyType({})
    # Revoked releases that may be newly chosen, each as a name and a version.
    allowed_revoked: Collection[tuple[str, str]] = ()

    def kept(self, name: str) -> Sequence[str]:
        return () if self.ignores_pins or name in self.raised else self.preferred.get(name, ())

    def by_root(self) -> dict[Root, list[Requirement]]:
        grouped: dict[Root, list[Requirement]] = {}
        for requirement in sorted(self.requirements, key=attrgetter("name", "alias")):
            grouped.setdefault(requirement.root, []).append(requirement)
        return grouped

    def constraints_by_name(self) -> dict[str, list[str]]:
        constraints: dict[str, list[str]] = {}
        for requirement in self.requirements:
            constraints.setdefault(requirement.name, []).append(requirement.constraint)
        return constraints


class Deadline:
    """Counts solving time. Waiting for a source is given back with `extend`."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + seconds

    def extend(self, seconds: float) -> None:
        self._end += seconds

    def check(self) -> None:
        if time.monotonic() > self._end:
            raise TimeLimitError(
                f"the solver reached its time limit of {self._seconds:g} s; a solution may still exist\n"
                "raise it with --time-limit, or pin some of the direct modules"
            )
