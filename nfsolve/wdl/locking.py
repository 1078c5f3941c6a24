"""Between a lock's tree and the solver's graph, in both directions."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeAlias

from nfsolve.base.errors import Error, RefusedError
from nfsolve.base.phrases import some_of
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Edge, Graph
from nfsolve.solver.problem import Requirement
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.wdl.content import Content
from nfsolve.wdl.local import local_fault
from nfsolve.wdl.lock import LOCK_FILE, MAX_DEPTH, LockEntry, walk_entries
from nfsolve.wdl.manifest import WdlDependency, WdlManifest, read_manifest
from nfsolve.wdl.repositories import UNTAGGED, Repositories
from nfsolve.wdl.selectors import Origin
from nfsolve.wdl.signatures import BadSignatureError, public_key, verified_signer
from nfsolve.wdl.source import LOCAL_VERSION, GitSource, Names

MAX_ENTRIES = 100_000  # a lock repeats a module under each one that needs it

_Needs: TypeAlias = Sequence[tuple[WdlDependency, ReleaseId]]  # declarations, each with the release that meets it


class LockedTree:
    def __init__(self, entries: Sequence[LockEntry], root: Path, names: Names, repositories: Repositories) -> None:
        self.entries = entries
        self.names = names
        self.repositories = repositories
        self._root = root

    def node(self, entry: LockEntry) -> ReleaseId:
        """A lock has no versions. They are read from the tags of the cached clone, if there is one."""
        kind, value = entry.selector
        wanted = value if kind == "version" else ANY
        version = self.repositories.version_at(entry.origin, entry.sha, wanted) if entry.sha else LOCAL_VERSION
        return ReleaseId(self.names.of(entry.origin, entry.alias), version)

    def fetch_tags(self, not_before: float, started_at: float) -> None:
        """Failures are ignored. A missing tag forces a fetch, since someone else's lock may be newer than our clone."""
        for entry in self._distinct_entries():
            with suppress(Error):
                if entry.sha:
                    self.fetch(entry, not_before)
                if self._lacks_its_tag(entry):
                    self.fetch(entry, started_at)

    def constraint(self, entry: LockEntry) -> str:
        return entry.selector.value if entry.selector.kind == "version" else self.node(entry).version

    def versions(self) -> dict[str, tuple[str, ...]]:
        found: dict[str, dict[str, None]] = {}
        for name, version in map(self.node, self._distinct_entries()):
            found.setdefault(name, {})[version] = None
        return {name: tuple(versions) for name, versions in found.items()}

    def is_fresh(self, manifest: WdlManifest, whole: bool = True, entries: Sequence[LockEntry] | None = None) -> bool:
        """Whether it satisfies each declaration and, if `whole`, has nothing else. Checks all available manifests."""
        entries = self.entries if entries is None else entries
        for dependency in manifest.dependencies:
            entry = next((entry for entry in entries if entry.answers(dependency)), None)
            if entry is None:
                return False
            if not entry.sha and not Path(entry.origin.path).is_dir():
                return False
            if (own := self._manifest_of(entry)) and not self.is_fresh(own, True, entry.dependencies):
                return False
        return not whole or len(entries) == len(manifest.dependencies)

    def graph(self, requirements: Sequence[Requirement], by_alias: Mapping[str, LockEntry]) -> Graph:
        edges: dict[ReleaseId, tuple[Edge, ...]] = {}
        releases: dict[ReleaseId, Release] = {}
        copies: dict[str, tuple[str, ...]] = {}
        for entry in walk_entries(list(by_alias.values())):
            if (node := self.node(entry)) not in releases:
                edges[node] = tuple(Edge(self.constraint(needed), self.node(needed)) for needed in entry.dependencies)
                requires = tuple(sorted((edge.target.name, edge.constraint) for edge in edges[node]))
                releases[node] = Release(*node, requires, checksum=entry.checksum)
                copies[node.name] = (*copies.get(node.name, ()), node.version)
        roots = {requirement.root: self.node(by_alias[requirement.alias]) for requirement in requirements}
        return Graph(tuple(requirements), roots, dict(sorted(releases.items())), edges, dict(sorted(copies.items())))

    def fetch(self, entry: LockEntry, not_before: float) -> None:
        """A lock is only a file, so its URLs must pass the same checks as a manifest's."""
        direct = any(top.origin.url == entry.origin.url for top in self.entries)
        self.repositories.permit(entry.origin.url, direct, LOCK_FILE)
        self.repositories.fetch(entry.origin.url, not_before)

    def contents(self, not_before: float) -> Iterator[tuple[LockEntry, Content | None]]:
        """Each git entry with what its commit holds; None if that is gone."""
        for entry in self._distinct_entries():
            if entry.sha:
                self.fetch(entry, not_before)
                present = self.repositories.commit(entry.origin.url, entry.sha)
                yield entry, self.repositories.content(entry.origin, entry.sha) if present else None

    def fetch_unsigned(self, not_before: float) -> list[str]:
        """Only its commit tells whether an entry lacks a signer. Gives the modules that could not be fetched."""
        failed: dict[str, list[str]] = {}  # by URL, so that each is tried once
        for entry in self._distinct_entries():
            url = entry.origin.url
            if not entry.sha or public_key(entry.signer) or self._is_cached(entry):
                continue
            if url not in failed:
                with suppress(Error):
                    self.fetch(entry, not_before)
                    if self.repositories.commit(url, entry.sha):
                        continue
            failed.setdefault(url, []).append(self.node(entry).name)
        return sorted({name for names in failed.values() for name in names})

    def verified_entries(self) -> list[LockEntry]:
        """The same tree with the signers that its commits have. Checks only the commits that are in cached clones."""
        signers = {}
        for entry in self._distinct_entries():
            if self._is_cached(entry):
                content = self.repositories.content(entry.origin, entry.sha)
                refuse_mismatch(entry, content.checksum)
                signers[entry.origin, entry.sha] = _signer_of(self.node(entry), entry.origin, content)

        def with_signer(entry: LockEntry) -> LockEntry:
            signer = signers.get((entry.origin, entry.sha))
            if signer is not None and not (signer and signer == public_key(entry.signer)):
                entry = entry._replace(signer=signer)
            return entry._replace(dependencies=[with_signer(needed) for needed in entry.dependencies])

        return [with_signer(entry) for entry in self.entries]

    def invalid_signer_warnings(self) -> Iterator[str]:
        for entry in self._distinct_entries():
            if entry.signer and not public_key(entry.signer):
                yield f"{LOCK_FILE}: the `signer` of {entry.alias} is not an Ed25519 key, which WDL engines refuse"

    def moved_tag_warnings(self) -> Iterator[str]:
        for entry in self._distinct_entries():
            if not self._lacks_its_tag(entry):
                continue
            name, (kind, value) = self.node(entry).name, entry.selector
            locked = f"{name} is locked at {entry.sha[:10]}"
            if kind == "tag" and (now := self._tagged_commit(entry)):
                yield f"{locked}, but the tag {value} has moved to {now[:10]}; `nfsolve update {name}` follows it"
            elif self._is_cached(entry):
                if kind == "tag":
                    yield f"{locked}, but the tag {value} is gone; select another tag, or that commit"
                else:
                    yield f"{locked}, which has lost its version tag; `nfsolve update {name}` follows the tags"

    def module_warnings(self) -> Iterator[str]:
        """What WDL engines object to in the locked modules. Of those in git, only cached ones are read."""
        for entry in {(entry.origin, entry.sha): entry for entry in walk_entries(self.entries)}.values():
            with suppress(Error):  # a module that cannot be read makes the lock stale, which is reported
                if manifest := self._manifest_of(entry):
                    yield from manifest.warnings
                if self._is_cached(entry) and (faults := self.repositories.unportable(entry.origin, entry.sha)):
                    yield f"{entry.origin} at {entry.sha[:10]}: {some_of(faults, 3)}; Sprocket refuses such a module"
            if not entry.sha and (fault := local_fault(Path(entry.origin.path))):
                yield f"{os.path.relpath(entry.origin.path, self._root)}: {fault}; WDL engines may refuse the module"

    def with_entries(self, entries: Sequence[LockEntry]) -> "LockedTree":
        return LockedTree(entries, self._root, self.names, self.repositories)

    def _is_cached(self, entry: LockEntry) -> bool:
        return bool(entry.sha and self.repositories.commit(entry.origin.url, entry.sha, fetch=False))

    def _lacks_its_tag(self, entry: LockEntry) -> bool:
        if entry.selector.kind == "tag":
            return self._tagged_commit(entry) != entry.sha
        return entry.selector.kind == "version" and self.node(entry).version.startswith(UNTAGGED)

    def _tagged_commit(self, entry: LockEntry) -> str:
        ref = self.repositories.refs(entry.origin.url).get(f"refs/tags/{entry.selector.value}")
        return ref.sha if ref else ""

    def _manifest_of(self, entry: LockEntry) -> WdlManifest | None:
        if not entry.sha:
            return read_manifest(Path(entry.origin.path), self._root)
        with suppress(Error):
            if self.repositories.is_cloned(entry.origin.url):
                return self.repositories.manifest(entry.origin, entry.sha)
        return None

    def _distinct_entries(self) -> list[LockEntry]:
        entries = {(e.origin, e.sha, e.checksum, e.signer, e.selector): e for e in walk_entries(self.entries)}
        return list({(*key[:-1], self.node(entry)): entry for key, entry in entries.items()}.values())


class NewLock(NamedTuple):
    entries: list[LockEntry]
    graph: Graph  # with checksums


def lock_for(manifest: WdlManifest, graph: Graph, source: GitSource, old: LockedTree) -> NewLock:
    """Each entry has the signer of its commit, whether or not the old lock trusts that key."""
    roots = [(d, graph.roots[old.names.of(d.origin, d.alias), d.alias]) for d in manifest.dependencies]
    needs = {node: _needs(node, graph, source) for node in graph.releases}
    _refuse_oversized(roots, needs)
    before = {(entry.origin, entry.sha): entry for entry in walk_entries(old.entries)}
    contents: dict[ReleaseId, Content] = {}
    signers: dict[ReleaseId, str] = {}
    for node in graph.releases:
        origin, sha = old.names.origins[node.name], source.sha(node)
        contents[node] = old.repositories.content(origin, sha) if sha else Content("", None)
        if sha and (origin, sha) in before:
            refuse_mismatch(before[origin, sha], contents[node].checksum)
        signers[node] = _signer_of(node, origin, contents[node])

    def entry(dependency: WdlDependency, node: ReleaseId) -> LockEntry:
        alias, origin, selector, _, local_path = dependency
        below = [entry(*need) for need in needs[node]]
        sha, checksum = source.sha(node), contents[node].checksum
        return LockEntry(alias, origin, selector, sha, checksum, signers[node], below, local_path)

    entries = [entry(*root) for root in roots]
    releases = {node: release._replace(checksum=contents[node].checksum) for node, release in graph.releases.items()}
    return NewLock(entries, graph._replace(releases=releases))


def _signer_of(node: ReleaseId, origin: Origin, content: Content) -> str:
    try:
        return verified_signer(content)
    except BadSignatureError as error:
        raise RefusedError(
            f"bad signature for {node.name} {node.version}: {error}\nit comes from {origin}\n"
            "nothing was changed; no option accepts a bad signature, so tell its authors, or select another version"
        ) from None


def _needs(node: ReleaseId, graph: Graph, source: GitSource) -> _Needs:
    targets = {(edge.target.name, edge.constraint): edge.target for edge in graph.edges[node]}
    return [(d, targets[source.requirement(d, direct=False)]) for d in source.manifest(node).dependencies]


def _refuse_oversized(roots: _Needs, needs: Mapping[ReleaseId, _Needs]) -> None:
    """Counts the entries of each level without making them: the tree can be exponentially larger than the graph."""
    level = Counter(node for _, node in roots)
    entries = depth = 0
    while level:
        entries += level.total()
        depth += 1
        if entries > MAX_ENTRIES or depth > MAX_DEPTH:
            raise RefusedError(f"the lock would pass the limit of {MAX_ENTRIES:,} entries, or of {MAX_DEPTH} levels")
        above, level = level, Counter()
        for node, count in above.items():
            for _, needed in needs[node]:
                level[needed] += count


def refuse_mismatch(entry: LockEntry, actual: str) -> None:
    if actual != entry.checksum:
        raise RefusedError(
            f"checksum mismatch for {entry.alias}: {entry.origin} at {entry.sha[:10]} is not what was locked\n"
            f"{LOCK_FILE} has {entry.checksum}\nits files give {actual}\n"
            f"nothing was changed; if you trust the repository, delete the entry and run `nfsolve freeze`"
        )
