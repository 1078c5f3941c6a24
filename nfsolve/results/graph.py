"""What `why`, `why-not` and `tree` return."""

from typing import Literal

from nfsolve.base.record import Record
from nfsolve.results.resolution import Change, Conflict, Fix, Module
from nfsolve.solver.explanation import Step


class Chain(Record):
    steps: tuple[Step, ...]  # from a direct module down
    routes: tuple[tuple[str, ...], ...]  # to each use of that direct module, every file:line from the entry script


class Why(Record):
    status: Literal["ok"]
    module: str
    versions: tuple[str, ...]
    paths: tuple[tuple[str, ...], ...]  # names from a direct module down to this one, shortest first
    chains: tuple[Chain, ...]  # the same paths in full
    capped: bool  # there are more
    warnings: tuple[str, ...] = ()
    overridden: str | None = None  # the file:line of the pin that outranks what other modules require


class WhyNot(Record):
    status: Literal["ok"]
    module: str
    version: str
    possible: bool  # with the other direct modules as they are pinned
    message: str
    changes: tuple[Change, ...]  # what would have to move, pins included, if moving is enough
    fixes: tuple[Fix, ...]
    conflict: Conflict | None = None
    explanation: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()


class Link(Record):
    module: str
    version: str
    needs: str
    constraint: str
    chosen: str  # the version that meets it, or that overrides it


class Tree(Record):
    status: Literal["ok"]
    modules: tuple[Module, ...]
    links: tuple[Link, ...]
    steps: tuple[Step, ...]  # in reading order; a module's branches are given once
    warnings: tuple[str, ...] = ()
