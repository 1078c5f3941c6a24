"""What is found in a project: the state of its files, and findings that deserve a look."""

from collections.abc import Mapping
from typing import Literal

from nfsolve.solver.record import Record

FindingKind = Literal["unpinned", "unused", "skew", "modified", "outdated", "revoked", "unlisted"]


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
    files: Mapping[str, str]  # how each differs: added, missing, changed or "line endings"; where that can be told
    advice: str = ""
