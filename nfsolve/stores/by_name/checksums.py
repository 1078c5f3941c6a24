"""Holds the checksums in the frozen block against the registry's."""

from collections.abc import Collection, Iterable, Sequence

from nfsolve.base.errors import Error, RefusedError
from nfsolve.base.names import label
from nfsolve.pipeline.block import Entry, Pin
from nfsolve.registry_client.client import ANY_AGE, RegistryClient
from nfsolve.solver.releases import Release


def checksum_owner(client: RegistryClient, name: str, checksum: str, not_before: float = ANY_AGE) -> str:
    """The version whose bundle has this checksum. Empty if there is none, or if that cannot be found out."""
    try:
        for release in client.listing(name, not_before).releases.values():
            if (release.checksum or client.with_checksums([release])[0].checksum) == checksum:
                return release.version
            if not release.checksum and checksum in client.other_checksums(release):
                return release.version
    except Error:
        pass
    return ""


def edited_by_hand(client: RegistryClient, entries: Iterable[Entry]) -> bool:
    """Whether an entry has another release's checksum, as far as the cache alone can tell."""
    pinned = {(entry.name, entry.checksum): entry.version for entry in entries if entry.checksum}
    names = [name for name, _ in pinned]
    answers = (answer for registry in client.registries for answer in registry.cached(names, ANY_AGE).values())
    return any(pinned.get((r.name, r.checksum), r.version) != r.version for answer in answers for r in answer.releases)


def confirm_checksums(
    client: RegistryClient, releases: Sequence[Release], pins: Iterable[Pin], started_at: float
) -> list[Release]:
    """The releases with their checksums. Refuses one whose bytes are no longer those that were pinned."""
    pinned = {(pin.entry.name, pin.entry.version): pin for pin in pins if pin.entry.checksum and not pin.entry.path}
    found = {release.id: release for release in client.with_checksums(releases)}

    for release in list(found.values()):
        pin = pinned.get(release.id)
        if pin and pin.entry.checksum != release.checksum and pin.entry.checksum in client.other_checksums(release):
            found[release.id] = release._replace(checksum=pin.entry.checksum)

    def disputed(candidates: Collection[Release]) -> list[Release]:
        return [
            release
            for release in candidates
            if (pin := pinned.get(release.id))
            and pin.entry.checksum != release.checksum
            # Another release's checksum means that someone has edited the version by hand.
            and not checksum_owner(client, release.name, pin.entry.checksum)
        ]

    if doubtful := disputed(found.values()):
        fresh = (client.listing(r.name, started_at).releases.get(r.version, r) for r in doubtful)
        for old, new in zip(doubtful, client.with_checksums(list(fresh)), strict=True):
            found[old.id] = old._replace(checksum=new.checksum)
        if mismatched := disputed([found[release.id] for release in doubtful]):
            raise _mismatch(mismatched, pinned[mismatched[0].id])
    return list(found.values())


def _mismatch(releases: Sequence[Release], pin: Pin) -> Error:
    first, *others = releases
    also = [f"likewise {', '.join(f'{label(r.name)} {r.version}' for r in others)}"] if others else []
    lines = [
        f"checksum mismatch for {label(first.name)} {first.version}: it is not the release that was pinned",
        f"{pin.where} has {pin.entry.checksum}",
        f"the registry has {first.checksum}",
        *also,
        "nothing was changed; if you trust the new files, delete the entry's checksum and run `nfsolve freeze`",
    ]
    return RefusedError("\n".join(lines))
