"""What is found in a project: the state of its files, and findings that deserve a look."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from nfsolve.base.phrases import counted
from nfsolve.base.record import Record
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import Listing, ReleaseId

FindingKind = Literal["broken", "unpinned", "unused", "skew", "modified", "outdated", "revoked", "unlisted"]


class Finding(Record):
    kind: FindingKind
    module: str
    message: str
    where: str | None = None  # file:line


class Integrity(Record):
    """One place where a module's files are, or should be."""

    name: str
    version: str
    path: str
    state: str  # valid, modified, no checksum, corrupted, missing, or wrong version
    files: Mapping[str, str]  # how each differs: added, missing, changed or "line endings"; where that is known
    advice: str = ""


def release_findings(nodes: Iterable[ReleaseId], listings: Mapping[str, Listing]) -> Iterator[Finding]:
    for name, version in nodes:
        listing = listings.get(name)
        if listing is None:
            continue
        if version not in listing.releases:
            yield Finding("unlisted", name, f"{version} is not in the registry")
            continue
        if listing.releases[version].revoked:
            yield Finding("revoked", name, f"{version} is revoked")
        if newer := listing.newer_than(version):
            latest = with_date(newer[0].version, newer[0].created)
            yield Finding("outdated", name, f"{version} is {counted(len(newer), 'release')} behind {latest}")
