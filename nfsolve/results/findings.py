"""What is found in a project: the state of its files, and findings that deserve a look."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Literal, get_args

from nfsolve.base.errors import InputError
from nfsolve.base.phrases import counted
from nfsolve.base.record import Record
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import Listing, ReleaseId

FindingKind = Literal[
    "broken", "unpinned", "unused", "skew", "modified", "outdated", "revoked", "unlisted", "deprecated",
    "reshaped", "nextflow", "versions", "hang", "selector",
]  # fmt: skip
FINDING_KINDS: tuple[str, ...] = get_args(FindingKind)
# Their messages are whole sentences. Those of the other kinds follow the name of the module.
SCRIPT_KINDS = ("broken", "hang", "reshaped", "nextflow", "versions", "selector")
FATAL_KINDS = ("broken", "hang")  # the pipeline cannot get through such a call


class Finding(Record):
    kind: FindingKind
    module: str  # for a broken call to a local script, the script's path
    message: str
    where: str | None = None  # file:line
    new: bool | None = None  # under `check --since`: the pipeline did not have it at that commit

    def fails(self, kinds: Collection[str]) -> bool:
        return self.kind in kinds and self.new is not False


class Integrity(Record):
    """One place where a module's files are, or should be."""

    name: str
    version: str
    path: str
    state: str  # valid, modified, no checksum, corrupted, missing, or wrong version
    files: Mapping[str, str]  # how each differs: added, missing, changed or "line endings"; where that is known
    advice: str = ""


def failing_kinds(strict: bool, fail_on: str | Sequence[str]) -> frozenset[str]:
    """The kinds of finding that fail a check."""
    kinds = [fail_on] if isinstance(fail_on, str) else fail_on
    if strict and kinds:
        raise InputError("--strict and --fail-on cannot be combined: --strict fails on every kind of finding")
    for kind in kinds:
        if kind not in FINDING_KINDS:
            raise InputError(f"--fail-on: {kind!r} is not a kind of finding\nthe kinds are {', '.join(FINDING_KINDS)}")
    return frozenset(FINDING_KINDS if strict else kinds)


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
