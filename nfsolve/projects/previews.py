"""Looks into the releases that an update would move to: are they stubs, and do their inputs and outputs differ?"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError
from nfsolve.base.names import label, labels
from nfsolve.formats.folders import Files
from nfsolve.formats.interface import Channel, deprecation, inputs, outputs, parameters
from nfsolve.formats.manifest import Manifest, manifest_in
from nfsolve.projects.by_name.modules import RegistryModules
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.resolution import InterfaceChange
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Release, ReleaseId

if TYPE_CHECKING:
    from nfsolve.projects.vendored.vendoring import Vendoring


class Previews:
    def __init__(self, by_name: RegistryModules, vendoring: "Vendoring | None") -> None:
        self._vendoring = vendoring
        self._by_name = by_name
        self._files: dict[ReleaseId, Files | None] = {}
        self._stubs: dict[ReleaseId, str] = {}

    def objection(self, request: SolveRequest, release: Release) -> str:
        avoided = (
            release.id in self._stubs and request.may.move_pins and request.named.get(release.name) != release.version
        )
        return "only a deprecation stub" if avoided else ""

    def find_stubs(self, request: SolveRequest, graph: Graph) -> bool:
        moves = [(old, new) for old, new in self._moves(graph) if new not in self._stubs]
        self._fetch_ahead(request, (graph.releases[new] for _, new in moves))
        for old, new in moves:
            if (message := deprecation(self.files(request, new) or {})) and not deprecation(
                self.files(request, old) or {}
            ):
                self._stubs[new] = message
        return any(self.objection(request, graph.releases[new]) for _, new in moves)

    def warnings(self, request: SolveRequest, graph: Graph) -> Iterator[str]:
        told = set()
        for (name, version), message in self._stubs.items():
            if (name, version) in graph.releases:
                yield f"{label(name)} {version} is only a deprecation stub: {message}"
            elif name in graph.copies and name not in told:
                told.add(name)
                kept = graph.copies[name][0]
                yield f"{label(name)} stays at {kept}, since {version} is only a deprecation stub: {message}"
        unseen = [
            new.name
            for old, new in self._included_moves(graph)
            if None in (self.files(request, old), self.files(request, new))
        ]
        if unseen:
            yield f"the inputs and outputs of {labels(unseen)} were not compared, since a release could not be fetched"

    def interface_changes(self, request: SolveRequest, graph: Graph) -> Iterator[InterfaceChange]:
        for old, new in self._included_moves(graph):
            before, after = self._manifest(request, old), self._manifest(request, new)
            if before and after and (differences := tuple(_differences(before, after))):
                yield InterfaceChange(new.name, differences, tuple(self._included_at(new.name)))

    def files(self, request: SolveRequest, node: ReleaseId) -> Files | None:
        if node not in self._files:
            by_name = self._by_name
            if self._vendoring and self._vendoring.owns(node.name, request):
                self._files[node] = self._vendoring.files.preview(node)
            else:
                tree = by_name.pipeline.installed
                paths = (path for path, copy in tree.modules.items() if (copy.name, copy.version) == node)
                self._files[node] = next(map(tree.own_files, paths), None) or by_name.published_files(node)
        return self._files[node]

    def _fetch_ahead(self, request: SolveRequest, releases: Iterable[Release]) -> None:
        """Side by side, into the cache."""
        by_name = self._by_name
        if listed := [r for r in releases if not (self._vendoring and self._vendoring.owns(r.name, request))]:
            by_name.client.bundles([release for release in listed if release.id not in self._files])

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

    def _manifest(self, request: SolveRequest, node: ReleaseId) -> Manifest | None:
        try:
            manifest = manifest_in(self.files(request, node) or {}, node.name, node.name)
        except InputError:
            return None
        return manifest if manifest.fields else None


def _differences(before: Manifest, after: Manifest) -> Iterator[str]:
    old, new = inputs(before), inputs(after)
    early = _is_early(before) or _is_early(after)
    if not (early and _item_names(old) == _item_names(new)):
        for position, (was, now) in enumerate(zip_longest(old, new), 1):
            yield from _difference(f"input {position}", was, now)
    old_outputs, new_outputs = ({channel.name: channel for channel in outputs(m)} for m in (before, after))
    for name in old_outputs | new_outputs:
        was, now = old_outputs.get(name), new_outputs.get(name)
        if was and now:
            differs = (not early or was.is_tuple == now.is_tuple) and _shape(was) != _shape(now)
        else:
            differs = not early or name != "meta"
        yield from _difference(f"output {name}", was, now) if differs else ()
    old_types, new_types = ({item.name: item.type or "untyped" for item in parameters(m)} for m in (before, after))
    for name in old_types | new_types:
        yield from _difference(f"parameter {name}", old_types.get(name), new_types.get(name))


def _is_early(manifest: Manifest) -> bool:
    """nf-core's early manifests had no tuples: they listed `meta` as an input or an output of its own."""
    takes, gives = inputs(manifest), outputs(manifest)
    has_meta = "meta" in (*_item_names(takes), *(channel.name for channel in gives))
    return has_meta and not any(channel.is_tuple for channel in (*takes, *gives))


def _item_names(channels: Sequence[Channel]) -> list[str]:
    return [item.name for channel in channels for item in channel.items]


def _shape(output: Channel) -> list[tuple[str, str]]:
    """An output's item may be named by its file pattern or its command, which callers do not see."""
    return [(item.name if output.is_tuple and item.name.isidentifier() else "", item.type) for item in output.items]


def _difference(what: str, was: object, now: object) -> Iterator[str]:
    if was is None:
        yield f"{what} is new: {now}"
    elif now is None:
        yield f"{what} is gone: {was}"
    elif str(was) != str(now):
        yield f"{what} was {was}, and is now {now}"
