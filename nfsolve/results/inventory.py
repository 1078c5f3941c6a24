"""What `list` and `verify` return."""

from typing import Literal

from nfsolve.base.record import Record
from nfsolve.results.findings import Integrity


class Row(Record):
    name: str
    pinned: str | None
    installed: str | None
    latest: str | None  # None if no registry has told
    status: str  # a state of `verify`, "not installed", "not pinned" or "vendored"
    direct: bool
    outdated: bool


class Inventory(Record):
    status: Literal["ok"]
    modules: tuple[Row, ...]
    warnings: tuple[str, ...] = ()


class Verification(Record):
    status: Literal["ok", "failed"]
    modules: tuple[Integrity, ...]
    warnings: tuple[str, ...] = ()
