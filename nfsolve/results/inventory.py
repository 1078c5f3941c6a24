"""What `list` and `verify` return."""

from typing import Any, Literal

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
    overridden: bool = False  # its pin outranks what other modules require

    # Only when outdated modules are asked for. Dates are those of publication, as 2026-01-31.
    compatible: str | None = None  # where `update --compatible` takes it; None if that fails or drops it
    pinned_date: str | None = None
    compatible_date: str | None = None
    latest_date: str | None = None

    def to_json(self) -> dict[str, Any]:
        """Every row has every key, so what is not known is null."""
        return dict.fromkeys(self._fields) | super().to_json()


class Inventory(Record):
    status: Literal["ok"]
    modules: tuple[Row, ...]
    warnings: tuple[str, ...] = ()


class Verification(Record):
    status: Literal["ok", "failed"]
    modules: tuple[Integrity, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
