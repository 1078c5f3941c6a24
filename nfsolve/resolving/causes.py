"""The practical cause of a conflict, where the dates show one."""

from nfsolve.base.names import label
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.conflict import ConflictProof
from nfsolve.solver.release_text import days_between

_LONG_WITHOUT_RELEASE = 180  # days


def practical_cause(catalog: Catalog, proof: ConflictProof) -> str | None:
    """A module whose latest release still needs an old one of another, which has long since moved on."""
    stalled = []
    for need in proof.needs:
        own, needed = catalog.listings[need.parent].latest(), catalog.listings[need.name].latest()
        if own and needed and own.version in need.versions and need.allowed and needed.version not in need.allowed:
            stalled.append((days_between(own, needed) or 0, own.name, own.created[:10], needed.name))
    if not stalled or max(stalled)[0] < _LONG_WITHOUT_RELEASE:
        return None
    _, name, date, old = max(stalled)
    return f"{label(name)} has had no release since {date}, and still needs an old {label(old)}"
