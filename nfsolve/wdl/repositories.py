"""The git repositories of a package's dependencies, each with one cached clone."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.errors import InputError, RefusedError, RegistryError
from nfsolve.formats.folders import Files
from nfsolve.formats.timestamps import parse_timestamp
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_objects import LINK_MODE, SUBMODULE_MODE
from nfsolve.registry_client.registry import RegistryAccess
from nfsolve.solver.constraints import ANY, allows
from nfsolve.solver.versions import is_semver, order
from nfsolve.wdl.content import SIGNATURE_FILE, Content, content_hash, find_invalid_path, is_content, unportable_paths
from nfsolve.wdl.manifest import MANIFEST_NAMES, WdlManifest, parse_manifest
from nfsolve.wdl.selectors import Origin

UNTAGGED = "0.0.0-ref."

_REFSPECS = ("+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*")


class Ref(NamedTuple):
    sha: str
    created: str


class Repositories:
    def __init__(self, access: RegistryAccess, extra_schemes: Collection[str]) -> None:
        self._access = access
        self._last: tuple[str, Repository] | None = None
        self._extra_schemes = extra_schemes
        self._fetched: dict[str, float] = {}
        self._refs: dict[str, dict[str, Ref]] = {}
        self._manifest_files: dict[tuple[Origin, str], tuple[str, bytes] | None] = {}  # path and content, by commit
        self._manifests: dict[tuple[Origin, str], WdlManifest] = {}

    def permit(self, url: str, direct: bool, where: str) -> None:
        """Git is never pointed at a URL that has not passed this."""
        allowed = ["https", *(["ssh"] if direct else []), *self._extra_schemes]
        if (scheme := url.partition(":")[0]) not in allowed:
            whose = "a dependency" if direct else "a dependency's dependency"
            raise InputError(
                f"{where}: {url} is refused: {whose} may only use {' or '.join(allowed)}\n"
                f"if you trust it, add --allow-scheme {scheme}"
            )

    def fetch(self, url: str, not_before: float) -> None:
        if self._fetched.get(url, -1.0) < not_before:
            self._fetched[url] = max(self._repository(url).fetch(_REFSPECS, not_before), not_before)
            self._refs.pop(url, None)

    def is_cloned(self, url: str) -> bool:
        return self._repository(url).is_cloned()

    def refs(self, url: str) -> dict[str, Ref]:
        """As the clone has them now, with annotated tags peeled. Without a clone there are none."""
        if url not in self._refs:
            repository = self._repository(url)
            form = "--format=%(refname) %(creatordate:iso-strict) %(objectname) %(*objectname)"
            listed = b""
            with suppress(RegistryError):
                listed = repository.run("for-each-ref", form) if repository.is_cloned() else b""
            rows = (line.split() for line in listed.decode(errors="replace").splitlines())
            self._refs[url] = {row[0]: Ref(row[-1], parse_timestamp(row[1])) for row in rows}
        return self._refs[url]

    def versions(self, origin: Origin) -> dict[str, Ref]:
        """The highest first."""
        prefix = f"refs/tags/{origin.path}/v" if origin.path else "refs/tags/v"
        tags = {name[len(prefix) :]: ref for name, ref in self.refs(origin.url).items() if name.startswith(prefix)}
        return {version: tags[version] for version in sorted(filter(is_semver, tags), key=order, reverse=True)}

    def releases(self, origin: Origin) -> dict[str, Ref]:
        """The versions that have a manifest. A repository's tags are often older than its first one."""
        versions = self.versions(origin)
        self._read_manifest_files(origin, {ref.sha for ref in versions.values()})
        return {version: ref for version, ref in versions.items() if self._manifest_files[origin, ref.sha]}

    def version_at(self, origin: Origin, sha: str, constraint: str = ANY) -> str:
        """A commit that no such version is tagged on gets a pre-release, which no version requirement matches."""
        tagged = (v for v, ref in self.versions(origin).items() if ref.sha == sha and allows(constraint, v))
        return next(tagged, f"{UNTAGGED}{sha[:10]}")

    def commit(self, url: str, prefix: str, fetch: bool = True) -> Ref | None:
        repository = self._repository(url)
        sha = repository.commit(prefix) if repository.is_cloned() else None
        if sha is None and fetch and len(prefix) == 40:
            # It may be on no branch or tag any more, and still be served.
            with suppress(RegistryError):
                repository.fetch([f"{prefix}:refs/nfsolve/commits/{prefix}"], 0)
                sha = repository.commit(prefix)
        if sha is None or not sha.startswith(prefix):
            return None
        return Ref(sha, parse_timestamp(repository.run("log", "-1", "--format=%cI", sha, "--").decode().strip()))

    def manifest(self, origin: Origin, sha: str) -> WdlManifest:
        if (origin, sha) not in self._manifests:
            self._read_manifest_files(origin, [sha])
            at = f"{origin.url} at {self.version_at(origin, sha).removeprefix(UNTAGGED)}"
            if not (file := self._manifest_files[origin, sha]):
                # The commit may only be missing from the clone so far.
                del self._manifest_files[origin, sha]
                raise RefusedError(f"{at} has no {_manifest_paths(origin)[0]}")
            path, data = file
            self._manifests[origin, sha] = parse_manifest(data, f"{at}: {path}", None)
        return self._manifests[origin, sha]

    def content(self, origin: Origin, sha: str) -> Content:
        repository = self._repository(origin.url)
        entries = [entry for entry in repository.tree(sha, origin.path) if is_content(entry.path)]
        links: Sequence[str] = [entry.path for entry in entries if entry.mode == LINK_MODE]
        if fault := find_invalid_path((entry.path for entry in entries), links):
            raise RefusedError(f"{origin} at {sha[:10]} is not a valid module: {fault}")
        files = repository.files(entries)
        return Content(content_hash(files), files[SIGNATURE_FILE].content if SIGNATURE_FILE in files else None)

    def unportable(self, origin: Origin, sha: str) -> list[str]:
        entries = self._repository(origin.url).tree(sha, origin.path)
        submodules = (entry.path for entry in entries if entry.mode == SUBMODULE_MODE)
        return list(unportable_paths((entry.path for entry in entries), submodules))

    def files(self, origin: Origin, sha: str, wanted: Callable[[str], bool]) -> Files:
        """From the cached clone, with no fetch."""
        repository = self._repository(origin.url)
        if not (repository.is_cloned() and repository.commit(sha)):
            raise RegistryError(f"{origin} at {sha[:10]} is not in the cache; `nfsolve verify` fetches it")
        return repository.files([entry for entry in repository.tree(sha, origin.path) if wanted(entry.path)])

    def _read_manifest_files(self, origin: Origin, shas: Collection[str]) -> None:
        paths, repository = _manifest_paths(origin), self._repository(origin.url)
        for sha in (sha for sha in shas if (origin, sha) not in self._manifest_files):
            files = zip(paths, repository.blobs_at(sha, paths), strict=True)
            self._manifest_files[origin, sha] = next(((path, data) for path, data in files if data is not None), None)

    def _repository(self, url: str) -> Repository:
        """Each holds a git process, so only the last stays open."""
        last = self._last
        if last is None or last[0] != url:
            last = self._last = url, Repository(url, self._access)
        return last[1]


def _manifest_paths(origin: Origin) -> list[str]:
    return [f"{origin.path}/{name}".lstrip("/") for name in MANIFEST_NAMES]
