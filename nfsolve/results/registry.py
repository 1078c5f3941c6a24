"""What the commands that work on a registry return: search, info, publish, mirror and cache."""

from collections.abc import Mapping
from typing import Literal

from nfsolve.base.record import Record


class Hit(Record):
    name: str
    version: str | None
    description: str
    keywords: tuple[str, ...]
    downloads: int | None


class Search(Record):
    status: Literal["ok"]
    query: str
    results: tuple[Hit, ...]


class Field(Record):
    name: str
    type: str
    description: str


class Port(Record):
    """An input or an output. Inputs have no name."""

    name: str
    items: tuple[Field, ...]


class NextflowNeed(Record):
    """Something in a release that older Nextflow lacks."""

    version: str  # the first stable one that has it
    feature: str
    where: str  # a file of the release, with the line if there is one
    flag: str | None  # one that a pipeline must set for it


class Info(Record):
    status: Literal["ok"]
    name: str
    version: str
    description: str
    license: str
    authors: tuple[str, ...]
    keywords: tuple[str, ...]
    created: str | None
    checksum: str | None
    revoked: bool
    deprecation: str | None
    registry: str
    versions: tuple[str, ...]  # the best first
    requires: Mapping[str, str]
    nextflow: str | None  # its `requires.nextflow`
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    parameters: tuple[Field, ...]
    usage: str
    nextflow_needs: tuple[NextflowNeed, ...] = ()  # the highest first


class ReleaseChange(Record):
    """One that callers can see, since the release before."""

    level: Literal["major", "minor"]
    message: str


class Publication(Record):
    status: Literal["ok", "invalid"]
    name: str
    version: str
    registry: str
    faults: tuple[str, ...]
    files: tuple[str, ...]
    checksum: str | None
    published: bool  # False after a dry run
    warnings: tuple[str, ...] = ()
    previous_version: str | None = None  # the release that it was compared with, if there is one
    least_version: str | None = None  # that these changes need
    changes: tuple[ReleaseChange, ...] = ()


class Mirror(Record):
    status: Literal["ok"]
    folder: str
    copied: tuple[str, ...]  # as name@version
    present: int  # releases that were there already
    warnings: tuple[str, ...] = ()
    histories: tuple[str, ...] = ()  # the remotes of vendored modules whose history it carries now, as URL#branch


class CacheState(Record):
    status: Literal["ok"]
    path: str
    removed_files: int | None = None
    removed_bytes: int | None = None
