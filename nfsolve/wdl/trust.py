"""Trust on first use: a lock records each module's first key, and only the user can replace or drop it."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.wdl.lock import LockEntry, walk_entries
from nfsolve.wdl.manifest import identifier
from nfsolve.wdl.selectors import Origin
from nfsolve.wdl.signatures import public_key
from nfsolve.wdl.source import Names


class SignerChange(NamedTuple):
    name: str
    old: str
    new: str  # empty if it is no longer signed

    @property
    def headline(self) -> str:
        return f"{label(self.name)} {'is signed with another key' if self.new else 'is no longer signed'}"


def signer_changes(old: Sequence[LockEntry], new: Sequence[LockEntry], names: Names) -> list[SignerChange]:
    """An entry is compared with the one that it replaces, or else with the other copies of its module."""
    locked_commits = {(entry.origin, entry.sha, public_key(entry.signer)) for entry in walk_entries(old)}
    locked_keys: dict[Origin, set[str]] = {}
    for origin, _, key in locked_commits:
        if key:
            locked_keys.setdefault(origin, set()).add(key)

    def trusted_keys(before: LockEntry | None, entry: LockEntry) -> Collection[str]:
        """Empty if any key will do."""
        if before and public_key(before.signer):
            return [public_key(before.signer)]
        stays_unsigned = before and before.origin == entry.origin and not entry.signer
        was_locked_without_key = (entry.origin, entry.sha, "") in locked_commits
        return () if stays_unsigned or was_locked_without_key else locked_keys.get(entry.origin, ())

    changes = set()
    for before, entry in _pairs(old, new):
        trusted, key = trusted_keys(before, entry), public_key(entry.signer)
        if entry.sha and trusted and key not in trusted:
            changes.add(SignerChange(names.of(entry.origin, entry.alias), min(trusted), key))
    return sorted(changes)


def refuse_unaccepted(changes: Sequence[SignerChange], accepted: Collection[str]) -> None:
    """The changes of one run stand or fall together, so the advice names them all."""
    refused = [change for change in changes if change.name not in accepted]
    if not refused:
        return
    lines = []
    for change in refused:
        lines += [change.headline, f"  locked: {change.old}", f"  now:    {change.new or 'no signature'}"]
    flags = " ".join(dict.fromkeys(f"--accept-signer {change.name}" for change in changes))
    raise RefusedError("\n".join([*lines, f"nothing was changed; if the authors confirm this, run again with {flags}"]))


def _pairs(old: Sequence[LockEntry], new: Sequence[LockEntry]) -> Iterator[tuple[LockEntry | None, LockEntry]]:
    """Each new entry, after the old one that the same aliases lead to."""
    by_alias = {identifier(entry.alias): entry for entry in old}
    for entry in new:
        before = by_alias.get(identifier(entry.alias))
        yield before, entry
        yield from _pairs(before.dependencies if before else (), entry.dependencies)
