"""Checks a module's folder and sends it to a registry."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from nfsolve.base.errors import InputError, RegistryError
from nfsolve.base.names import MAX_NAME_LENGTH, is_name, label, labels, parse_name
from nfsolve.formats.folders import Files, checksum_of, lfs_warnings
from nfsolve.formats.interface import parameters
from nfsolve.formats.manifest import MANIFEST_NAMES, Manifest, manifest_in
from nfsolve.formats.nextflow_rules import nextflow_objections
from nfsolve.formats.nextflow_versions import nextflow_can_read
from nfsolve.formats.timestamps import timestamp
from nfsolve.language.includes import find_includes
from nfsolve.operations.publish_review import Review, review
from nfsolve.operations.token_scan import hide_tokens, holds_token, is_config_or_backup, is_env_file
from nfsolve.pipeline.config import Config
from nfsolve.projects.opening import project_folder, refuse_wdl
from nfsolve.registry_client.bundles import check_path, pack
from nfsolve.registry_client.client import RegistryClient, unwrap_all
from nfsolve.registry_client.folder_registry import source_files, special_files
from nfsolve.registry_client.protocol import replacement_fault
from nfsolve.registry_client.registry import Registry
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.bare import UnpublishedRelease
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.registry import Publication
from nfsolve.runtime.credentials import known_tokens
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import checked
from nfsolve.solver.releases import Release
from nfsolve.solver.versions import is_semver
from nfsolve.text.files import decode

MAX_BUNDLE_BYTES = 1 << 20  # unpacked; the registry's own limit
PARAMETER_TYPES = ("boolean", "integer", "float", "string", "file", "path")


def publish(
    path: StrPath = ".",
    module: str | None = None,
    *,
    dry_run: bool = False,
    strict: bool = False,
    options: Options = DEFAULTS,
) -> Publication:
    """Send a module to the first registry, unless it has faults.

    `module` is a folder, or the name of the module at `path` or below its `modules/`.
    With `strict`, a version that is too low for the changes is a fault, and so is a broken call to a dependency.
    """
    root = project_folder(path)
    folder, given_name = _folder_and_name(root, module)
    refuse_wdl(folder, "publish")
    prefix = "" if folder == root else f"{os.path.relpath(folder, root)}/"
    settings = Config(root).registry()
    tokens = known_tokens(settings)
    files, warnings = _without_tokens(source_files(folder), tokens, prefix)
    release, faults = examine_module(files, given_name, prefix, tokens)
    faults += [f"{prefix}{odd} is not a plain file, and a bundle holds nothing else" for odd in special_files(folder)]
    warnings += [*lfs_warnings(files, prefix), *_undeclared_includes(files, release, prefix)]
    if is_name(release.name) and not files.keys().isdisjoint(MANIFEST_NAMES):
        warnings += (f"{label(release.name)} {objection}" for objection in nextflow_objections(release, files))
    with Session(options) as session:
        chain = session.locations(settings)
        client = session.client(chain)
        target = client.registries[0]
        if not faults and not dry_run:
            target.check_publishing()
        reviewed = Review()
        try:
            if is_name(release.name):
                faults += _replacement_faults(session, target, release)
                others = session.client(chain if target.exists() else chain[1:])
                faults += _dependency_faults(session, others, release)
                own = session.client(chain[:1]) if target.exists() else None
                reviewed = review(session, own, others, release, files, prefix, strict)
                (faults if strict else warnings).extend(reviewed.objections)
        except RegistryError as error:
            # What was found is worth showing, and a dry run with no dependencies has little to ask.
            if not faults and (strict or release.requires or not dry_run):
                raise
            warnings.append(f"nothing was checked against the registry: {error.headline}")
        bundle = b"" if faults else pack(files)
        if published := not faults and not dry_run:
            target.publish(as_published(release, bundle), bundle)
            client.forget(release.name)
    return Publication(
        status="invalid" if faults else "ok",
        name=release.name,
        version=release.version,
        registry=target.location,
        faults=tuple(hide_tokens(fault, tokens) for fault in faults),
        files=tuple(hide_tokens(path, tokens) for path in sorted(files)),
        checksum=None if faults else checksum_of(bundle),
        published=published,
        warnings=tuple(hide_tokens(warning, tokens) for warning in warnings),
        previous_version=reviewed.previous_version,
        least_version=reviewed.least_version,
        changes=tuple(change.replace(message=hide_tokens(change.message, tokens)) for change in reviewed.changes),
    )


def as_published(release: Release, bundle: bytes) -> Release:
    return release._replace(checksum=checksum_of(bundle), created=timestamp(datetime.now(UTC)), size=len(bundle))


def examine_module(
    files: Files, name: str, prefix: str = "", tokens: Collection[str] = ()
) -> tuple[Release, list[str]]:
    """The release that these files describe, and every fault that can be seen without a registry."""
    faults = [f"{prefix}{needed} is missing" for needed in ("main.nf", "README.md") if needed not in files]
    if (size := sum(len(file.content) for file in files.values())) > MAX_BUNDLE_BYTES:
        largest = max(files, key=lambda path: len(files[path].content))
        faults.append(f"the files come to {size:,} bytes, over the limit of 1 MB; the largest is {prefix}{largest}")
    for path, file in files.items():
        if holds_token(file.content, tokens) or holds_token(os.fsencode(path), tokens):
            faults.append(f"{prefix}{path} holds a token; remove it, since a release can never be replaced")
        try:
            check_path(path)
        except ValueError as reason:
            faults.append(str(reason))
    if not any(manifest_name in files for manifest_name in MANIFEST_NAMES):
        return Release(name, ""), [*faults, f"{prefix}meta.yml is missing"]
    # Its `components` are in its own scope, so its name must be known before they are read.
    stated = manifest_in(files, name, "", faults=[]).text("name").removeprefix("@")
    manifest = manifest_in(files, name or (stated if is_name(stated) else ""), prefix.rstrip("/"), faults)
    faults += _manifest_faults(manifest, name) if manifest.where else ()
    release = Release(name or manifest.text("name").removeprefix("@"), manifest.text("version"))
    return manifest.apply_to(release), faults


def _without_tokens(files: Files, tokens: set[str], prefix: str) -> tuple[Files, list[str]]:
    """Leaves out only what a module works without. A token in any other file is a fault."""
    private = {
        path
        for path, file in files.items()
        if is_env_file(path) or (is_config_or_backup(path) and holds_token(file.content, tokens))
    }
    warnings = [f"{prefix}{path} is left out of the bundle, since it may hold a token" for path in sorted(private)]
    return {path: file for path, file in files.items() if path not in private}, warnings


def _manifest_faults(manifest: Manifest, given_name: str) -> Iterator[str]:
    yield from manifest.repeated_keys()
    for field in ("name", "version", "description"):
        if not manifest.text(field):
            yield f"{manifest.where}: `{field}` is missing"
    name, version = manifest.text("name").removeprefix("@"), manifest.text("version")
    if len(name) > MAX_NAME_LENGTH:
        yield f"{manifest.place('name')}: the name is longer than the limit of {MAX_NAME_LENGTH} characters"
    elif name and not (is_name(name) or given_name):
        yield f"{manifest.place('name')}: the name {name!r} is not scope/name in lower case"
    elif is_name(name) and given_name not in ("", name):
        yield f"{manifest.place('name')}: the manifest names {label(name)}, not {label(given_name)}"
    if version and not is_semver(version):
        yield f"{manifest.place('version')}: the version {version!r} is not SemVer, like 1.2.3"
    try:
        if not nextflow_can_read(manifest.nextflow):
            checked(manifest.nextflow.lstrip("! "))  # a module's notation gets only a warning
    except InputError as error:
        yield f"{manifest.where}: requires.nextflow: {error}"
    for parameter in parameters(manifest):
        if parameter.type not in ("", *PARAMETER_TYPES):
            known = ", ".join(PARAMETER_TYPES)
            yield f"{manifest.where}: the type {parameter.type!r} of parameter {parameter.name} is none of {known}"


def _undeclared_includes(files: Files, release: Release, prefix: str) -> Iterator[str]:
    where, declared = f"{prefix}main.nf", dict(release.requires or ())
    with suppress(KeyError, InputError):
        for include in find_includes(decode(files["main.nf"].content, where).content, where):
            if include.kind == "module" and include.source.removeprefix("@") not in declared:
                yield f"{where}:{include.line}: {include.source} is included, but the manifest does not require it"
            elif include.kind == "file" and include.target("main.nf").startswith(("../", "/")):
                yield f"{where}:{include.line}: {include.source} lies outside the module, and is not in its bundle"


def _replacement_faults(session: Session, target: Registry, release: Release) -> Iterator[str]:
    if target.exists():
        (answer,) = unwrap_all(target.releases([release.name], session.started_at).values())
        if fault := replacement_fault(target.location, release, answer.releases):
            yield fault


def _dependency_faults(session: Session, client: RegistryClient, release: Release) -> Iterator[str]:
    """Those that exist are solved together, even if others do not."""
    from nfsolve.resolving.failure import explain_failure

    wanted = dict(release.requires or ())
    others = [name for name in wanted if name != release.name]
    for listing in unwrap_all(client.listings(others, session.started_at).values()):
        if not listing.matching(constraint := wanted[listing.name]):
            del wanted[listing.name]
            problem = f"has no release {constraint}" if listing.releases else "is not in the registry"
            yield f"the dependency {label(listing.name)} {problem}"
    if not wanted:
        return
    version = release.version if is_semver(release.version) else "0.0.0"
    candidate = release._replace(version=version, requires=tuple(wanted.items()))
    tried = attempt(UnpublishedRelease(session, client, candidate), SolveRequest(not_before=session.started_at))
    if not tried.solution:
        failure = explain_failure(tried)
        involved = labels(sorted({step.module for step in failure.explanation if step.depth == 1}))
        yield f"{failure.message}" + (f"; see what is asked of {involved}" if involved and not tried.cycle else "")


def _folder_and_name(root: Path, module: str | None) -> tuple[Path, str]:
    if module is None or (root / module).is_dir():
        return root / (module or ""), ""
    if module.startswith((".", "/")) or "/" not in module:
        raise InputError(f"{module}: no such folder")
    name = parse_name(module)
    installed = (root / "modules" / spelling for spelling in (name, f"@{name}"))
    return next((folder for folder in installed if folder.is_dir()), root), name
