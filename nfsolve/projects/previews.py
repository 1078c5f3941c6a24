"""Looks into the releases that a command would take: are they stubs, and what becomes of calls to them?"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error, InputError, RefusedError
from nfsolve.base.names import label, labels
from nfsolve.formats.folders import Files
from nfsolve.formats.interface import deprecation, parameters
from nfsolve.formats.manifest import MANIFEST_NAMES, manifest_in
from nfsolve.projects.calls.guard import CallGuard
from nfsolve.projects.calls.interfaces import difference, interface_differences
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.resolution import InterfaceChange
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.script_cache import ScriptCache
from nfsolve.stores.scripts import PipelineScripts

if TYPE_CHECKING:
    from nfsolve.stores.vendored.vendoring import Vendoring


class Previews:
    def __init__(self, by_name: RegistryModules, vendoring: "Vendoring | None") -> None:
        self._vendoring = vendoring
        self._by_name = by_name
        self._files: dict[ReleaseId, Files | None] = {}
        self._stubs: dict[ReleaseId, str] = {}
        vendored = vendoring.scripts if vendoring else None
        cache = vendored.cache if vendored else ScriptCache(by_name.session.access.cache)
        self.scripts = PipelineScripts(by_name.pipeline, cache, vendored, self._bundle_files)
        self.calls = CallGuard(by_name.pipeline, self.scripts, by_name.preferred, vendoring)

    def objection(self, request: SolveRequest, release: Release) -> str:
        if release.id not in self._stubs or request.named.get(release.name) == release.version:
            return self.calls.objection(request, release.id)
        # A new module may have no other release, and then the conflict is the only place for the message.
        is_new = release.name not in self._by_name.preferred
        return "only a deprecation stub" + (f": {self._stubs[release.id]}" if is_new else "")

    def find_stubs(self, request: SolveRequest, graph: Graph) -> bool:
        """Among the releases that the pipeline would gain. One stub may follow another."""
        previous = {new: old for old, new in self._moves(graph)}
        gained = [r for r in graph.releases if r in previous or r.name not in self._by_name.preferred]
        if request.trial:
            gained = [release for release in gained if release in previous or release.name in request.named]
        gained = [release for release in gained if release not in self._stubs]
        self._fetch_ahead(request, [graph.releases[release] for release in gained])
        for new in gained:
            message = deprecation(self.files(request, new) or {})
            if message and not (new in previous and deprecation(self.files(request, previous[new]) or {})):
                self._stubs[new] = message
        return any(self.objection(request, graph.releases[new]) for new in gained)

    def refuse_deprecated(self, request: SolveRequest, graph: Graph) -> None:
        """Who adds a module by name most likely wants its successor, and not its last release that works."""
        for (name, _), message in self._stubs.items():
            if name in request.added and name not in self._by_name.preferred and name in graph.copies:
                version = graph.copies[name][0]
                if request.named[name] != version:
                    raise RefusedError(
                        f"{label(name)} is deprecated: {message}\n"
                        f"nothing was changed; for its last release that works, run `nfsolve install {name}@{version}`"
                    )

    def warnings(self, request: SolveRequest, graph: Graph) -> Iterator[str]:
        told = set()
        for (name, version), message in self._stubs.items():
            if (name, version) in graph.releases:
                yield f"{label(name)} {version} is only a deprecation stub: {message}"
            elif name in graph.copies and name not in told:
                told.add(name)
                taken = graph.copies[name][0]
                verb = "stays at" if taken in self._by_name.preferred.get(name, ()) else "goes only as far as"
                yield f"{label(name)} {verb} {taken}, since {version} is only a deprecation stub: {message}"
        unseen = [
            new.name
            for old, new in self._included_moves(graph)
            if None in (self.files(request, old), self.files(request, new))
        ]
        if unseen:
            yield f"calls to {labels(unseen)} were not checked, since a release could not be fetched"

    def interface_changes(self, request: SolveRequest, graph: Graph) -> Iterator[InterfaceChange]:
        chosen = self.scripts.of_graph(graph)
        for old, new in self._included_moves(graph):
            before, after = (self.scripts.script(chosen.main_script(release)) for release in (old, new))
            differences = list(interface_differences(before, after)) if before and after else []
            was, now = self._parameter_types(request, old), self._parameter_types(request, new)
            for name in was | now:
                differences += difference(f"parameter {name}", was.get(name), now.get(name))
            if differences:
                yield InterfaceChange(new.name, tuple(differences), tuple(self._included_at(new.name)))

    def files(self, request: SolveRequest, release: ReleaseId) -> Files | None:
        if not (self._vendoring and self._vendoring.owns(release.name, request)):
            return self._bundle_files(release)
        if release not in self._files:
            try:
                self._files[release] = self._vendoring.files.as_it_would_be(release)
            except Error:
                self._files[release] = None
        return self._files[release]

    def _bundle_files(self, release: ReleaseId) -> Files | None:
        if release not in self._files:
            tree = self._by_name.pipeline.installed
            paths = (path for path, copy in tree.modules.items() if (copy.name, copy.version) == release)
            self._files[release] = next(map(tree.own_files, paths), None) or self._by_name.published_files(release)
        return self._files[release]

    def _fetch_ahead(self, request: SolveRequest, releases: Sequence[Release]) -> None:
        """In one batch, into the cache."""
        vendored = [r for r in releases if self._vendoring and self._vendoring.owns(r.name, request)]
        if self._vendoring:
            self._vendoring.scripts.read_ahead(release.id for release in vendored)
        if listed := [r for r in releases if r not in vendored and r.id not in self._files]:
            self._by_name.client.bundles(listed)

    def _moves(self, graph: Graph) -> list[tuple[ReleaseId, ReleaseId]]:
        before = self._by_name.preferred
        return [
            (ReleaseId(n, before[n][0]), ReleaseId(n, v))
            for n, v in graph.releases
            if n in before and v not in before[n]
        ]

    def _included_moves(self, graph: Graph) -> list[tuple[ReleaseId, ReleaseId]]:
        roots = set(graph.roots.values())
        return [(old, new) for old, new in self._moves(graph) if new in roots and self._included_at(new.name)]

    def _included_at(self, name: str) -> list[str]:
        return self._by_name.pipeline.included_at(name)

    def _parameter_types(self, request: SolveRequest, release: ReleaseId) -> dict[str, str]:
        """Only a manifest declares parameters."""
        files = self.files(request, release) or {}
        if not any(b"params" in files[name].content for name in MANIFEST_NAMES if name in files):
            return {}
        try:
            manifest = manifest_in(files, release.name, release.name)
        except InputError:
            return {}
        return {item.name: item.type or "untyped" for item in parameters(manifest)}
