"""Checks a module's folder and sends it to a registry."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from nfsolve.formats.folders import Files, checksum_of
from nfsolve.formats.manifest import MANIFEST_NAMES, Manifest, manifest_in
from nfsolve.formats.timestamps import timestamp
from nfsolve.options import DEFAULTS, Options, StrPath
from nfsolve.pipeline.config import Config
from nfsolve.projects.opening import project_folder
from nfsolve.registry_client.bundles import check_path, pack
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.folder_registry import source_files
from nfsolve.resolving.ask import Ask
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.bare import CandidateCase
from nfsolve.session import Session
from nfsolve.solver.errors import Error, InputError, RegistryError
from nfsolve.solver.names import is_name, label, labels, parse_name
from nfsolve.solver.record import Record
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import is_semver

MAX_BUNDLE_BYTES = 1 << 20  # unpacked; the registry's own limit
PARAMETER_TYPES = ("boolean", "integer", "float", "string", "file", "path")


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


def publish(
    path: StrPath = ".", module: str | None = None, *, dry_run: bool = False, options: Options = DEFAULTS
) -> Publication:
    """Send a module to the first registry, unless it has faults.

    `module` is a folder, or the name of the module at `path` or below its `modules/`.
    """
    root = project_folder(path)
    folder, given_name = _folder_and_name(root, module)
    files = source_files(folder)
    with Session(options) as session:
        client = session.client(session.locations(Config(root).registry()))
        release, faults = examined(files, given_name, "" if folder == root else f"{module}/")
        warnings = []
        try:
            faults += _registry_faults(session, client, release) if is_name(release.name) else ()
        except RegistryError as error:
            if not faults and not (dry_run and not release.requires):
                raise
            warnings.append(f"nothing was checked against the registry: {str(error).splitlines()[0]}")
        registry = client.registries[0]
        result = Publication(
            "invalid",
            *release.node,
            registry.location,
            tuple(faults),
            tuple(sorted(files)),
            None,
            False,
            tuple(warnings),
        )
        if faults:
            return result
        bundle = pack(files)
        if not dry_run:
            registry.publish(as_published(release, bundle), bundle)
            client.forget(release.name)
        return result.replace(status="ok", checksum=checksum_of(bundle), published=not dry_run)


def as_published(release: Release, bundle: bytes) -> Release:
    return release._replace(checksum=checksum_of(bundle), created=timestamp(datetime.now(UTC)), size=len(bundle))


def examined(files: Files, name: str, prefix: str = "") -> tuple[Release, list[str]]:
    """The release that these files describe, and every fault that can be seen without a registry."""
    faults = [f"{prefix}{needed} is missing" for needed in ("main.nf", "README.md") if needed not in files]
    if (size := sum(len(file.content) for file in files.values())) > MAX_BUNDLE_BYTES:
        largest = max(files, key=lambda path: len(files[path].content))
        faults.append(f"the files come to {size:,} bytes, over the limit of 1 MB; the largest is {prefix}{largest}")
    for path in files:
        try:
            check_path(path)
        except ValueError as reason:
            faults.append(str(reason))
    if not any(manifest_name in files for manifest_name in MANIFEST_NAMES):
        return Release(name, ""), [*faults, f"{prefix}meta.yml is missing"]
    manifest = manifest_in(files, name, prefix.rstrip("/"), faults)
    faults += _manifest_faults(manifest, name) if manifest.where else ()
    return manifest.applied_to(
        Release(name or manifest.text("name").removeprefix("@"), manifest.text("version"))
    ), faults


def _manifest_faults(manifest: Manifest, given_name: str) -> Iterator[str]:
    from nfsolve.formats.interface import parameters

    for field in ("name", "version", "description"):
        if not manifest.text(field):
            yield f"{manifest.where}: `{field}` is missing"
    name, version = manifest.text("name").removeprefix("@"), manifest.text("version")
    if name and not (is_name(name) or given_name):
        yield f"{manifest.place('name')}: the name {name!r} is not scope/name in lower case"
    elif is_name(name) and given_name not in ("", name):
        yield f"{manifest.place('name')}: the manifest names {label(name)}, not {label(given_name)}"
    if version and not is_semver(version):
        yield f"{manifest.place('version')}: the version {version!r} is not SemVer, like 1.2.3"
    for parameter in parameters(manifest):
        if parameter.type not in ("", *PARAMETER_TYPES):
            known = ", ".join(PARAMETER_TYPES)
            yield f"{manifest.where}: the type {parameter.type!r} of parameter {parameter.name} is none of {known}"


def _registry_faults(session: Session, client: RegistryClient, release: Release) -> list[str]:
    from nfsolve.resolving.failure import explained

    name, requires = release.name, release.requires or ()
    target = client.registries[0]
    answer = target.releases([name], session.afresh)[name] if target.exists() else None
    if isinstance(answer, Error):
        raise answer
    faults = []
    if answer and any(other.version == release.version for other in answer.releases):
        faults.append(f"{target.location} already has {label(name)} {release.version}; a release is never replaced")
    listings = (
        client.listings([needed for needed, _ in requires if needed != name], session.afresh)
        if target.exists() or client.registries[1:]
        else {}
    )
    unmet = []
    for needed, constraint in requires:
        listing = listings.get(needed) or Listing(needed, ())
        if isinstance(listing, Error):
            raise listing
        if needed != name and not listing.matching(constraint):
            unmet.append(needed)
            problem = f"has no release {constraint}" if listing.releases else "is not in the registry"
            faults.append(f"the dependency {label(needed)} {problem}")
    if requires and len(unmet) < len(requires):
        candidate = release._replace(
            version=release.version if is_semver(release.version) else "0.0.0",
            requires=tuple(w for w in requires if w[0] not in unmet),
        )
        tried = attempt(CandidateCase(session, client, candidate), Ask(not_before=session.afresh))
        if not tried.solution:
            failure = explained(tried)
            involved = sorted({step.module for step in failure.explanation if step.depth == 1})
            faults.append(
                f"{failure.message}" if tried.cycle else f"{labels(involved)} do not resolve: {failure.message}"
            )
    return faults


def _folder_and_name(root: Path, module: str | None) -> tuple[Path, str]:
    if module is None or (root / module).is_dir():
        return root / (module or ""), ""
    if module.startswith((".", "/")) or "/" not in module:
        raise InputError(f"{module}: no such folder")
    name = parse_name(module)
    installed = (root / "modules" / spelling for spelling in (name, f"@{name}"))
    return next((folder for folder in installed if folder.is_dir()), root), name
