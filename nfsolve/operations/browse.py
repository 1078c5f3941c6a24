"""What a registry has: search and info."""

from collections.abc import Mapping
from typing import Literal

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.base.names import is_name, label, parse_name
from nfsolve.base.record import Record
from nfsolve.formats.folders import Files
from nfsolve.formats.interface import Channel, component_name, deprecation, inputs, outputs, parameters, taken
from nfsolve.formats.manifest import manifest_in
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.modules_json import ModulesJson
from nfsolve.projects.include_lines import include_line
from nfsolve.projects.opening import open_pipeline, project_folder, refuse_wdl
from nfsolve.registry_client.client import RegistryClient, succeeded
from nfsolve.registry_client.registry import Summary
from nfsolve.resolving.request import split_constraint
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY
from nfsolve.solver.releases import Listing, Release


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
    nextflow: str | None
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    parameters: tuple[Field, ...]
    usage: str


def search(query: str, *, limit: int = 10, path: StrPath = ".", options: Options = DEFAULTS) -> Search:
    """In the registries of the pipeline at `path`, if there is one."""
    if limit < 1:
        raise InputError("the limit must be at least 1")
    refuse_wdl(project_folder(path), "search")
    with Session(options) as session:
        client = client_at(path, session, "")
        found = client.search(query, limit)
        # The protocol's search results have no versions.
        listings = client.listings([summary.name for summary in found if not summary.version], session.cache_cutoff)
        return Search("ok", query, tuple(_hit(summary, listings.get(summary.name)) for summary in found))


def info(module: str, *, path: StrPath = ".", options: Options = DEFAULTS) -> Info:
    """About the latest release of `name`, or the highest that matches `name@constraint`."""
    text, constraint = split_constraint(module)
    refuse_wdl(project_folder(path), "info")
    with Session(options) as session:
        if is_name(unscoped := f"scope/{text}") and "/" not in text:
            hint = client_at(path, session, "").suggestion(unscoped) or f"`nfsolve search {text}` may find it"
            raise InputError(f"{text!r} has no scope: expected scope/name\n{hint}")
        name = parse_name(text)
        client = client_at(path, session, name)
        listing = client.listing(name, session.started_at)
        if not listing.releases:
            raise client.unknown(name)
        matching = [listing.releases[version] for version in listing.matching(constraint or ANY)]
        if not matching:
            raise RefusedError(
                f"{label(name)} has no release {constraint}\nits newest are {', '.join(list(listing.releases)[:5])}"
            )
        release = min(matching, key=lambda release: release.revoked)
        (files,) = succeeded(client.files([release]))
        owner = client.owner(name)
        found = described(client.with_checksums([release])[0], files, "@" * text.startswith("@") + name)
        return found.replace(registry=owner.location if owner else "", versions=tuple(listing.releases))


def described(release: Release, files: Files, source: str) -> Info:
    """`source` is what an include would name."""
    manifest = manifest_in(files, release.name, f"{label(release.name)}@{release.version}")
    own = manifest.applied_to(release)
    takes = inputs(manifest)
    shapes = (f"[{', '.join(i.name for i in c.items)}]" if c.is_tuple else c.items[0].name for c in takes if c.items)
    # The manifest of a workflow often lists the fields of its channels, not the channels.
    arguments = ", ".join(taken(files) or shapes)
    include = include_line(release.name, files, source)
    return Info(
        "ok",
        release.name,
        release.version,
        manifest.description,
        manifest.text("license"),
        manifest.texts("authors"),
        manifest.texts("keywords"),
        created=release.created or None,
        checksum=release.checksum or None,
        revoked=release.revoked,
        deprecation=deprecation(files) or None,
        registry="",
        versions=(release.version,),
        requires=dict(release.requires or own.requires or ()),
        nextflow=release.nextflow or own.nextflow or None,
        inputs=tuple(map(_port, takes)),
        outputs=tuple(map(_port, outputs(manifest))),
        parameters=tuple(Field(*item) for item in parameters(manifest)),
        usage=f"{include}\n\nworkflow {{\n    {component_name(files) or include.split()[2]}({arguments})\n}}",
    )


def client_at(path: StrPath, session: Session, name: str) -> RegistryClient:
    """The registries that apply in a folder, which need not hold a pipeline that can be read as a whole."""
    root = project_folder(path)
    settings = Config(root).registry()
    if not session.names_registries(settings) and ModulesJson(root).remotes():
        vendoring = open_pipeline(root, session, "search").vendoring
        assert vendoring
        return vendoring.remotes.client(name)
    return session.client(session.locations(settings))


def _hit(summary: Summary, listing: object) -> Hit:
    latest = listing.latest() if isinstance(listing, Listing) else None
    version = summary.version or (latest.version if latest else None)
    return Hit(summary.name, version, summary.description, summary.keywords, summary.downloads)


def _port(channel: Channel) -> Port:
    return Port(channel.name, tuple(Field(*item) for item in channel.items))
