"""Copies releases into a folder registry, byte for byte, and the git history that vendored modules need."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, NamedTuple

from nfsolve.base.errors import Error, RefusedError, RegistryError, combined, one_line
from nfsolve.base.names import label, labels
from nfsolve.formats.locks import locked
from nfsolve.operations.current import current
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import discovered, is_wdl, open_pipeline, project_folder
from nfsolve.registry_client.client import RegistryClient, unwrap_all
from nfsolve.registry_client.folder_registry import FolderRegistry
from nfsolve.registry_client.mirrored_history import copy_history
from nfsolve.registry_client.urls import without_secrets
from nfsolve.results.registry import Mirror
from nfsolve.results.resolution import UnresolvedError
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Release, ReleaseId

if TYPE_CHECKING:
    from nfsolve.registry_client.git_registry import GitRegistry

_BATCH = 64  # what an interruption can cost


class _History(NamedTuple):
    remote: str  # as URL#branch
    source: "GitRegistry"
    commits: set[str]


class _Wanted:
    """What the pipelines need of the mirror."""

    def __init__(self, folder: Path, every: bool) -> None:
        self.releases: dict[ReleaseId, tuple[RegistryClient, Release]] = {}
        self.histories: dict[tuple[Path, str], _History] = {}  # by folder and branch
        self._folder = folder
        self._every = every

    def add(self, project: NextflowProject) -> list[str]:
        """Gives warnings."""
        warnings: list[str] = []
        for client, release in _releases(project, self._every, warnings):
            other = self.releases.setdefault(release.id, (client, release))[1]
            if other.checksum and release.checksum not in ("", other.checksum):
                raise RefusedError(f"the pipelines pin different files as {label(release.name)} {release.version}")
        if lacking := [name for name in project.pipeline.vendored if not self._add_history(project, name)]:
            reason = "that takes a git registry, and without --offline unless it is local"
            warnings.append(f"the history of {labels(lacking)} is left out: {reason}")
        return warnings

    def _add_history(self, project: NextflowProject, name: str) -> bool:
        store, record = project.stores.vendored, project.pipeline.vendored[name]
        source = store.repository_of(name) if store else None
        if not (store and source):
            return False
        if project.session.access.offline and not source.repository.address.startswith(("/", "file://")):
            return False
        folder = store.remotes.history_folder(self._folder, record.source)
        history = _History(f"{without_secrets(record.remote)}#{record.source.branch}".rstrip("#"), source, set())
        self.histories.setdefault((folder, record.source.branch), history).commits.add(record.commit)
        return True


def mirror(
    folder: StrPath, pipelines: Sequence[StrPath] = (".",), *, all_releases: bool = False, options: Options = DEFAULTS
) -> Mirror:
    """Copy the pinned releases of these pipelines, or every release of their modules. Nothing is copied twice."""
    target = FolderRegistry(Path(os.path.abspath(folder)))
    warnings: list[str] = []
    wanted = _Wanted(target.folder, all_releases)
    with Session(options, own_pipelines=False) as session:
        paths = discovered(pipelines)
        for path in paths:
            warnings += _add_pipeline(wanted, path, len(paths) > 1, session)
        try:
            target.folder.mkdir(parents=True, exist_ok=True)
            with locked(target.folder, session.notify):
                missing = {node: pair for node, pair in sorted(wanted.releases.items()) if not target.holds(pair[1])}
                _copy(session, target, list(missing.values()))
                for (copy, branch), (_, source, commits) in wanted.histories.items():
                    copy_history(source, copy, branch, commits, session.access)
        except OSError as error:
            raise RegistryError(f"cannot write to {target.location}: {error.strerror}\nrun it again to go on") from None
    copied = tuple(f"{name}@{version}" for name, version in missing)
    present, histories = len(wanted.releases) - len(copied), sorted(each.remote for each in wanted.histories.values())
    return Mirror("ok", target.location, copied, present, tuple(dict.fromkeys(warnings)), tuple(histories))


def _add_pipeline(wanted: _Wanted, path: StrPath, one_of_many: bool, session: Session) -> list[str]:
    """Gives warnings. With many pipelines, messages say which one they are about."""
    root, prefix = project_folder(path), f"{one_line(path)}: " * one_of_many
    if one_of_many and is_wdl(root):
        return [f"{prefix}left out, since a WDL package has no registry"]
    try:
        return [prefix + warning for warning in wanted.add(open_pipeline(root, session, "mirror"))]
    except UnresolvedError as error:
        if not one_of_many:
            raise
        raise RefusedError(
            f"{prefix}{error.resolution.message}\n`nfsolve freeze -C {one_line(quote(str(path)))}` explains it"
        ) from None
    except Error as error:
        raise type(error)(f"{prefix}{error}") from None


def _releases(project: NextflowProject, every: bool, warnings: list[str]) -> Iterator[tuple[RegistryClient, Release]]:
    graph, doubts = current(project)
    warnings += doubts
    session, vendored = project.session, project.pipeline.vendored
    found = project.published(list(graph.copies), session.started_at if every else session.cache_cutoff)
    listed = {name: listing for name, listing in found.items() if not isinstance(listing, Error)}
    if lacking := [name for name, listing in listed.items() if set(graph.copies[name]) - listing.releases.keys()]:
        found = {**found, **project.published(lacking, session.started_at)}
    unpublished = []
    for name, listing in zip(found, unwrap_all(found.values()), strict=True):
        client = project.stores.of(name).registry_for(name)
        for version in graph.copies[name]:
            if release := listing.releases.get(version):
                # The bundle is held against the pin, so that a mirror never launders a republished release.
                pinned = "" if name in vendored else graph.releases[ReleaseId(name, version)].checksum
                yield client, release._replace(checksum=pinned or release.checksum)
            elif name in vendored:
                unpublished.append(name)
            else:
                raise RefusedError(
                    f"{label(name)} {version} is pinned in {project.root}, but its registry does not have it"
                )
        yield from ((client, r) for r in listing.releases.values() if every and r.version not in graph.copies[name])
    if unpublished:
        warnings.append(f"left out, since no registry has the vendored release: {labels(unpublished)}")


def _copy(session: Session, target: FolderRegistry, missing: Sequence[tuple[RegistryClient, Release]]) -> None:
    """One release that is not available does not keep the others from being copied."""
    failures: list[Error] = []
    for start in range(0, len(missing), _BATCH):
        session.access.progress("Mirroring", start, len(missing))
        by_client: dict[RegistryClient, list[Release]] = {}
        for client, release in missing[start : start + _BATCH]:
            by_client.setdefault(client, []).append(release)
        for client, releases in by_client.items():
            for release, bundle in zip(releases, client.bundles(releases), strict=True):
                described = bundle if isinstance(bundle, Error) else client.with_metadata([release])[0]
                if isinstance(described, Error):
                    failures.append(described)
                elif isinstance(bundle, bytes):
                    target.store(described, bundle)
    if failures:
        raise combined(failures)
