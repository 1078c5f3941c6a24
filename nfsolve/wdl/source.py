"""WDL modules as a source of releases for the solver.

A module is a repository and a path in it, named by the first alias that it is met under. Its releases are its
version tags, and each commit that some dependency selects by tag, branch or commit. Those are discovered only as
manifests are read, so the problem must be solved again when `discoveries` has grown.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from nfsolve.base.errors import Error, RefusedError
from nfsolve.solver.constraints import ANY, allows, parse_constraint
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.solver.versions import is_prerelease, order
from nfsolve.wdl.lock import LockEntry
from nfsolve.wdl.manifest import WdlDependency, WdlManifest, read_manifest
from nfsolve.wdl.repositories import UNTAGGED, Ref, Repositories
from nfsolve.wdl.selectors import Origin, Selector

LOCAL_VERSION = "0.0.0-local"

_LOCAL_REF = Ref("", "1970-01-01T00:00:00.000000Z")


class Names:
    def __init__(self) -> None:
        self.origins: dict[str, Origin] = {}
        self._names: dict[Origin, str] = {}

    def of(self, origin: Origin, alias: str) -> str:
        if origin not in self._names:
            choices = (alias if number == 1 else f"{alias}.{number}" for number in range(1, len(self.origins) + 2))
            name = next(choice for choice in choices if choice not in self.origins)
            self._names[origin] = name
            self.origins[name] = origin
        return self._names[origin]


class GitSource:
    def __init__(
        self,
        root: Path,
        repositories: Repositories,
        names: Names,
        locked: Sequence[LockEntry],
        is_free: Callable[[str], bool],
        not_before: float,
    ) -> None:
        """A branch, or a tag that has moved, stays at its `locked` commit, unless its module `is_free`."""
        self.discoveries = 0
        self._root = root
        self._repositories = repositories
        self._names = names
        self._locked = {(entry.origin, entry.selector): entry.sha for entry in reversed(locked)}
        self._is_free = is_free
        self._not_before = not_before
        self._started_at = time.time()
        self._selected: dict[str, dict[Selector, str]] = {}  # the version that each selector stands for, if one
        self._releases: dict[str, dict[str, Ref]] = {}
        self._already_listed: set[str] = set()
        self._first_declared: dict[str, str] = {}  # file:line

    def requirement(self, dependency: WdlDependency, direct: bool) -> tuple[str, str]:
        """The module's name and a constraint on it."""
        origin, selector = dependency.origin, dependency.selector
        name = self._names.of(origin, dependency.alias)
        if origin.url:
            self._repositories.permit(origin.url, direct, dependency.where)
        self._first_declared.setdefault(name, dependency.where)
        selected = self._selected.setdefault(name, {})
        if selector not in selected:
            found = self._select(name, dependency)
            releases = self._releases.setdefault(name, {})
            new = found.keys() - releases.keys()
            # A new pre-release also changes the constraints that were given out before.
            changes_constraints = bool(selected) and any(map(is_prerelease, new))
            if new and (name in self._already_listed or changes_constraints):
                self.discoveries += 1
            releases |= found
            is_range = selector.kind == "version" and not any(version.startswith(UNTAGGED) for version in found)
            selected[selector] = "" if is_range else next(iter(found))
        return name, selected[selector] or self._constraint(name, selector.value)

    def sha(self, node: ReleaseId) -> str:
        return self._releases[node.name][node.version].sha

    def manifest(self, node: ReleaseId) -> WdlManifest:
        origin = self._names.origins[node.name]
        if origin.url:
            return self._repositories.manifest(origin, self.sha(node))
        return read_manifest(Path(origin.path), self._root)

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        self._already_listed.update(names)
        return {name: self._listing(name) for name in names}

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        completed: list[Release | Error] = []
        for release in releases:
            try:
                needs = {self.requirement(needed, direct=False) for needed in self.manifest(release.id).dependencies}
                completed.append(release._replace(requires=tuple(sorted(needs))))
            except Error as error:
                where = self._first_declared.get(release.name, "")
                completed.append(type(error)(f"{error}\n{release.name} is declared at {where}") if where else error)
        return completed

    def _listing(self, name: str) -> Listing:
        """A command may name a transitive module before any manifest that declares it has been read."""
        origin = self._names.origins.get(name)
        if name not in self._releases and origin and origin.url:
            with suppress(Error):  # it comes up again when a manifest asks for the module
                self._repositories.permit(origin.url, False, name)
                self._repositories.fetch(origin.url, self._not_before)
                self._releases[name] = self._tagged_versions(origin, ANY)
        releases = (Release(name, v, None, ref.created) for v, ref in self._releases.get(name, {}).items())
        return Listing(name, releases, stable_first=False)

    def _tagged_versions(self, origin: Origin, requirement: str) -> dict[str, Ref]:
        """All stable versions, and the pre-releases that the requirement names."""
        named, versions = parse_constraint(requirement).prereleases_of, self._repositories.releases(origin)
        return {v: ref for v, ref in versions.items() if not is_prerelease(v) or order(v)[:3] in named}

    def _select(self, name: str, dependency: WdlDependency) -> dict[str, Ref]:
        origin, (kind, value), repositories = dependency.origin, dependency.selector, self._repositories
        if not origin.url:
            if not Path(origin.path).is_dir():
                raise RefusedError(f"{dependency.where}: the folder {dependency.local_path} does not exist")
            return {LOCAL_VERSION: _LOCAL_REF}
        repositories.fetch(origin.url, self._not_before)
        if kind == "version":
            sha = "" if self._is_free(name) else self._locked.get((origin, dependency.selector), "")
            version = repositories.version_at(origin, sha, value) if sha else ""
            if version.startswith(UNTAGGED) and (ref := repositories.commit(origin.url, sha)):
                return {version: ref}
            return self._tagged_versions(origin, value)
        ref = self._ref(name, dependency)
        if ref is None:
            repositories.fetch(origin.url, self._started_at)
            ref = self._ref(name, dependency)
        if ref is None:
            raise RefusedError(f"{dependency.where}: {origin.url} has no {kind} {value}")
        return {repositories.version_at(origin, ref.sha): ref}

    def _ref(self, name: str, dependency: WdlDependency) -> Ref | None:
        url, (kind, value) = dependency.origin.url, dependency.selector
        if kind == "commit":
            return self._repositories.commit(url, value)
        if (sha := self._locked.get((dependency.origin, dependency.selector))) and not self._is_free(name):
            if ref := self._repositories.commit(url, sha):
                return ref
            raise RefusedError(
                f"{url} no longer has the locked commit {sha[:10]}\n`nfsolve update {name}` locks the current one"
            )
        return self._repositories.refs(url).get(f"refs/{'tags' if kind == 'tag' else 'heads'}/{value}")

    def _constraint(self, name: str, requirement: str) -> str:
        """In WDL a pre-release meets only a requirement that names it, even when another has brought it in."""
        named = parse_constraint(requirement).prereleases_of
        unnamed = [
            v for v in self._releases[name] if is_prerelease(v) and order(v)[:3] not in named and allows(requirement, v)
        ]
        if unnamed and requirement == "*":
            requirement = ">=0.0.0"
        return ", ".join([requirement, *(f"!={version}" for version in unnamed if allows(requirement, version))])
