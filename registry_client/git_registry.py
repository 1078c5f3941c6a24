"""A git repository of modules as a registry."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError
from nfsolve.base.names import label
from nfsolve.formats.folders import Files
from nfsolve.formats.manifest import MANIFEST_NAMES, parse_manifest
from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.git import Repository, is_ref
from nfsolve.registry_client.git_commits import Commits
from nfsolve.registry_client.git_index import (
    FolderHistory,
    included_folders,
    is_from_other_org,
    module_name,
    update_index,
)
from nfsolve.registry_client.git_links import ModuleFiles, read_module
from nfsolve.registry_client.git_objects import SUBMODULE_MODE, TreeEntry
from nfsolve.registry_client.git_stored_index import StoredIndex, index_bytes
from nfsolve.registry_client.registry import FAILURE_TTL, Registry, RegistryAccess, ReleaseList, Summary
from nfsolve.solver.constraints import ANY
from nfsolve.solver.releases import Release, ReleaseId, Requires
from nfsolve.solver.versions import commit_version

_FULL_COMMIT_LENGTH = 40


class Ancestor(NamedTuple):
    """A commit of the branch that is not listed as a release of a module."""

    release: Release
    commit: str
    folder: str
    merged_as: str  # the later release that has the same files, if one does


class GitRegistry(Registry):
    def __init__(self, location: str | Path, branch: str, access: RegistryAccess) -> None:
        if branch and not is_ref(branch):
            raise InputError(f"{branch!r} is not the name of a branch")
        self.repository = Repository(location, access, blobs=False)
        self.location = self.repository.location
        self.branch = branch
        self._access = access
        self._histories = StoredIndex()
        self._script_blobs: dict[str, dict[str, str]] = {}
        self._fetched = -1.0
        self._failure: tuple[float, RegistryError] | None = None
        self._prepare: Callable[[Sequence[str], float], object] | None = None
        self._has_refetched = False
        self.head = ""  # the commit that has been indexed
        self._commits = Commits(self.repository, "", self.entries)
        self._ancestors: dict[ReleaseId, Ancestor] = {}  # those that were asked about
        self._full_commits: dict[str, str | None] = {}
        self._index_lock = threading.Lock()
        self._state: tuple[str | None, str | None] = None, None
        self._summaries: tuple[str, list[Summary]] = "", []

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        try:
            if self._prepare and self._fetched < not_before:
                self._prepare(names[:1], not_before)
            self._ensure_indexed(not_before)
        except Error as error:
            return dict.fromkeys(names, error)
        return {name: ReleaseList(self._releases(name), self._fetched) for name in names}

    def read_in_each_process(self, prepare: Callable[[Sequence[str], float], object]) -> bool:
        self._prepare = prepare
        return True

    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        from nfsolve.registry_client.git_bundles import bundle_from_git

        self.expect(lambda: [self.origin(release.id) for release in releases])
        bundles: list[bytes | Error] = []
        for done, release in enumerate(releases):
            self._access.progress("Reading modules from git", done, len(releases))
            try:
                commit, folder = self.origin(release.id)
                files, copies, warnings = self.module_files(commit, folder)
                bundles.append(bundle_from_git(files, folder, self._release(release.id), copies))
                for warning in warnings:
                    self._access.notify(warning)
            except Error as error:
                bundles.append(error)
        return bundles

    def modules(self) -> Sequence[Summary]:
        self._ensure_indexed(0)
        if self._summaries[0] != self.head:
            present = {
                name: (folder, history)
                for name, histories in sorted(self._histories.items())
                for folder, history in histories.items()
                if history["present"]
            }
            paths = [f"{folder}/{file}" for folder, _ in present.values() for file in MANIFEST_NAMES]
            blobs = self.repository.blobs_at(self.head, paths)
            summaries = [
                _summary(name, history, meta_yml or meta_yaml)
                for (name, (_, history)), meta_yml, meta_yaml in zip(
                    present.items(), blobs[::2], blobs[1::2], strict=True
                )
            ]
            self._summaries = self.head, summaries
        return self._summaries[1]

    def origin(self, node: ReleaseId) -> tuple[str, str]:
        """A release's full commit and its folder in the repository."""
        self._ensure_indexed(0)
        name, version = node
        for folder, history in self._histories.get(name, {}).items():
            for commit, *_ in history["releases"]:
                if commit_version(commit) == version:
                    return commit, folder
        if ancestor := self._ancestors.get(node):
            return ancestor.commit, ancestor.folder
        raise RegistryError(f"{self.location} has no release {version} of {label(name)}")

    def folder_of(self, name: str) -> str:
        """Where the module's latest release lies. Empty if there never was one."""
        histories = self._histories.get(name, {})
        return max(histories, key=lambda folder: histories[folder]["releases"][-1][1], default="")

    def script_blob(self, release: ReleaseId) -> str:
        """The id of its main.nf, or nothing for a commit that is no release."""
        if release.name not in self._script_blobs:
            rows = (row for history in self._histories.get(release.name, {}).values() for row in history["releases"])
            self._script_blobs[release.name] = {commit_version(commit): blob for commit, _, _, blob in rows}
        return self._script_blobs[release.name].get(release.version, "")

    def ancestor(self, name: str, commit: str, folder: str, requires: Requires | None = None) -> Ancestor | None:
        """None unless the branch has the commit, and that has the folder. `requires` spares reading its script."""
        self._ensure_indexed(0)
        history, full = self._histories.get(name, {}).get(folder), self.repository.commit(commit)
        if not (history and full and (place := self._commits.place(full, folder, history))):
            return None
        if place.same_as:
            requires = self._release(ReleaseId(name, commit_version(place.same_as))).requires
        elif requires is None:
            (script,) = self.repository.blobs_at(full, [f"{folder}/main.nf"])
            included = included_folders(script or b"", f"{folder}/main.nf")
            needed = (
                f for f in included if f in self._histories.get(module_name(f), {}) or is_from_other_org(f, folder)
            )
            requires = tuple((module_name(other), ANY) for other in needed)
        release = Release(name, commit_version(full), requires, place.created)
        found = Ancestor(release, full, folder, commit_version(place.same_as) if place.is_earlier else "")
        self._ancestors[release.id] = found
        return found

    def date_of(self, commit: str, folder: str) -> str:
        """A date that puts any commit after the folder's releases that it contains. Empty if the commit is unknown."""
        if self.repository.commit(commit) is None:
            return ""
        history = self._histories.get(module_name(folder), {}).get(folder)
        rows = history["releases"] if history else []
        ancestors = set(self.repository.run("rev-list", commit).decode().split())
        contained = [created for released, created, *_ in rows if released in ancestors]
        # The suffix sorts it after that release, and before any other.
        return f"{contained[-1]}+" if contained else "1970-01-01T00:00:00.000000Z"

    def names(self) -> Sequence[str]:
        self._ensure_indexed(0)
        return [name for name, found in self._histories.items() if any(h["present"] for h in found.values())]

    def is_removed(self, name: str) -> bool:
        return not any(history["present"] for history in self._histories.get(name, {}).values())

    def version_at(self, name: str, commit: str) -> str:
        self._ensure_indexed(0)
        if commit not in self._full_commits:
            self._fetch_if_lacking(commit)
            self._full_commits[commit] = self.repository.commit(commit)
        if (full := self._full_commits[commit]) is None:
            raise RefusedError(f"{self.location} has no commit {commit}")
        return self._commits.release_at(name, self._histories.get(name, {}), full)

    def state(self) -> tuple[str | None, str | None]:
        if self.head and self._state[0] != self.head:
            date = self.repository.run("log", "-1", "--no-show-signature", "--format=%cd", "--date=short", self.head)
            self._state = self.head, date.decode().strip()
        return self._state

    def default_branch(self) -> str:
        return self.repository.head().removeprefix("refs/heads/") or "main"

    def versions_at(self, name: str, folder: str) -> set[str]:
        """Empty once the folder has been removed from the repository."""
        history = self._histories.get(name, {}).get(folder)
        return {commit_version(row[0]) for row in history["releases"]} if history and history["present"] else set()

    def files(self, commit: str, folder: str) -> Files:
        return self.module_files(commit, folder).files

    def module_files(self, commit: str, folder: str, similar: Files | None = None) -> ModuleFiles:
        """A module's files at any commit, without the modules that lie inside its folder. `similar` spares reading."""
        try:
            return self._files(commit, folder, similar)
        except RegistryError:
            if not self._fetch_if_lacking(commit):
                if not self.repository.discard_if_damaged():
                    raise
                self._fetch(0)
        return self._files(commit, folder, similar)

    def entries(self, commit: str, folder: str) -> list[TreeEntry]:
        """Those of a module, without the modules that lie inside its folder."""
        entries = self._tree(commit, folder)
        scripts = (entry.path for entry in entries if entry.path.endswith("/main.nf"))
        inner = tuple(path.removesuffix("main.nf") for path in scripts if "tests" not in path.split("/"))
        return [entry for entry in entries if not entry.path.startswith(inner)]

    def expect(self, places: Callable[[], Iterable[tuple[str, str]]]) -> None:
        """Commits and folders whose files will be read soon, so that a clone that lacks them gets all in one fetch."""

        def object_ids() -> Iterator[str]:
            with suppress(RegistryError):
                for place in places():
                    with suppress(Error):
                        yield from (entry.object for entry in self.entries(*place) if entry.mode != SUBMODULE_MODE)

        self.repository.expect(object_ids)

    def close(self) -> None:
        self.repository.close()

    def lacks(self, commit: str) -> bool:
        """Whether this is a cached clone, and a fetch might bring the commit."""
        return not self.repository.is_local and self.repository.commit(commit) is None

    def _fetch_if_lacking(self, commit: str) -> bool:
        """Someone else may have recorded a commit that is newer than our clone. True if it is there afterwards."""
        if self._has_refetched or not self.lacks(commit):
            return False
        self._has_refetched = True
        self._ensure_indexed(time.time())
        return self.repository.commit(commit) is not None

    def _tree(self, commit: str, folder: str) -> list[TreeEntry]:
        """Through the cache, since git unpacks the list of all modules on its way to each. A commit never changes."""
        if len(commit) < _FULL_COMMIT_LENGTH:
            return self.repository.tree(commit, folder)
        key = f"git-trees/{self.repository.key}/{key_for(f'{commit}:{folder}')}.json"
        if (rows := self._access.cache.read(key)) is None:
            rows = self.repository.tree(commit, folder)
            self._access.cache.write(key, rows)
        return [TreeEntry(*row) for row in rows]

    def _files(self, commit: str, folder: str, similar: Files | None) -> ModuleFiles:
        from nfsolve.registry_client.bundles import check_path

        entries = self.entries(commit, folder)
        try:
            for entry in entries:
                check_path(entry.path)
        except ValueError as reason:
            raise RefusedError(f"{folder} in {self.location} is refused: {reason}") from None
        return read_module(self.repository, entries, folder, similar)

    def _release(self, wanted: ReleaseId) -> Release:
        """As the history has it, whatever the caller knows of it."""
        listed = next((release for release in self._releases(wanted.name) if release.id == wanted), None)
        return listed or self._ancestors[wanted].release

    def _releases(self, name: str) -> list[Release]:
        rows = [row for history in self._histories.get(name, {}).values() for row in history["releases"]]
        return [
            Release(name, commit_version(commit), tuple(sorted(requires.items())), created)
            for commit, created, requires, _ in rows
        ]

    def _ensure_indexed(self, not_before: float) -> None:
        with self._index_lock:
            if self._fetched >= not_before:
                return
            # Each module is asked about in turn, and a server that does not answer would be waited for each time.
            if self._failure and time.monotonic() < self._failure[0] + FAILURE_TTL:
                raise self._failure[1]
            try:
                self._fetched = self._fetch_and_index(not_before)
            except RegistryError as error:
                self._failure = time.monotonic(), error
                raise

    def _fetch_and_index(self, not_before: float) -> float:
        fetched, head = self._fetch(not_before)
        try:
            self._load_index(head)
        except RegistryError:
            if not self.repository.discard_if_damaged():
                raise
            fetched, head = self._fetch(not_before)
            self._load_index(head)
        return fetched

    def _load_index(self, head: str) -> None:
        if head == self.head:
            return
        key = f"git-index/3/{self.repository.key}-{key_for(self.branch)}.jsonl"
        stored = StoredIndex(self._access.cache.read_bytes(key))
        if stored.head != head:
            if self.repository.is_shallow():
                raise RegistryError(
                    f"{self.location} is a shallow clone, and releases are made from the whole history\n"
                    "run `git fetch --unshallow` in it"
                )
            self._access.progress(f"Indexing {self.location}", 0, 0)
            content = index_bytes(update_index(stored.whole(), self.repository, head))
            self._access.cache.write_bytes(key, content)
            stored = StoredIndex(content)
        self._histories, self._script_blobs, self.head = stored, {}, head
        self._commits, self._full_commits = Commits(self.repository, head, self.entries), {}

    def _fetch(self, not_before: float) -> tuple[float, str]:
        branch = self.branch
        if self.repository.is_local:
            choices = [f"refs/heads/{branch}", f"refs/remotes/origin/{branch}", branch] if branch else ["HEAD"]
        else:
            choices = [f"refs/nfsolve/branches/{branch}" if branch else "refs/nfsolve/default"]
        fetched = self.repository.fetch([f"{branch or 'HEAD'}:{choices[0]}"], not_before)
        head = next(filter(None, map(self.repository.commit, choices)), None)
        if head is None:
            raise RegistryError(f"{self.location} has no {f'branch {branch}' if branch else 'commits'}")
        return fetched, head


def _summary(name: str, history: FolderHistory, manifest_bytes: bytes | None) -> Summary:
    version = commit_version(history["releases"][-1][0])
    try:
        manifest = parse_manifest(manifest_bytes or b"", name, name)
    except InputError:
        return Summary(name, version=version)
    return Summary(name, manifest.description, version, manifest.texts("keywords"))
