"""Finds the modules that are deprecated: their script here, or that of their latest release, is only a stub."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from nfsolve.analysis.stubs import deprecation
from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import labels
from nfsolve.formats.folders import File
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.registry_client.client import RegistryClient
from nfsolve.results.findings import Finding
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.stores.routing import Stores
from nfsolve.text.files import read_bytes

if TYPE_CHECKING:
    from nfsolve.registry_client.git_registry import GitRegistry

MAX_DOWNLOADS = 10  # for one pipeline; the public registry allows 100 requests a minute


def deprecated(
    stores: Stores, graph: Graph, listings: Mapping[str, Listing], thorough: bool, warn: Callable[[str], None]
) -> Iterator[Finding]:
    pipeline = stores.pipeline
    here = _on_disk(pipeline)
    latest = {
        node: newer[0]
        for node in graph.releases
        if node.name in listings and (newer := listings[node.name].newer_than(node.version))
    }
    absent = [listings[n].releases.get(v) for n, v in graph.releases.keys() - here.keys() if n in listings]
    published = _published(stores, [*latest.values(), *filter(None, absent)], thorough)

    def where(name: str) -> str | None:
        module = pipeline.vendored.get(name)
        return next(iter(pipeline.included_at(name)), module and pipeline.modules_json.where(*module.keys))

    for node in graph.releases:
        if message := here.get(node, published.get(node)):
            yield Finding(
                "deprecated", node.name, f"{node.version} is only a deprecation stub: {message}", where(node.name)
            )
        elif node in latest and (message := published.get(latest[node].id)):
            yield Finding("deprecated", node.name, f"is deprecated in its latest release: {message}", where(node.name))
    if unseen := {release.name for release in latest.values() if published.get(release.id, "") is None}:
        warn(f"{labels(sorted(unseen))} could not be checked for deprecation, since a release could not be fetched")


def _on_disk(pipeline: Pipeline) -> dict[ReleaseId, str]:
    messages = {}
    folders = {ReleaseId(copy.name, copy.version): path for path, copy in pipeline.installed.modules.items()}
    folders |= {ReleaseId(name, module.version): module.path for name, module in pipeline.vendored.items()}
    for release, folder in folders.items():
        script = f"{folder}/main.nf"
        with suppress(InputError):  # a missing script has a warning of its own
            content = read_bytes(pipeline.root / script, script)
            messages[release] = deprecation({"main.nf": File(content)})
    return messages


def _published(stores: Stores, releases: Sequence[Release], thorough: bool) -> dict[ReleaseId, str | None]:
    """The message of each release that is looked into: empty if it is no stub, None if it cannot be fetched."""
    in_git: dict[GitRegistry, list[Release]] = {}
    in_bundles: dict[RegistryClient, list[Release]] = {}
    for release in releases:
        store = stores.of(release.name)
        if git := store.repository_of(release.name):
            in_git.setdefault(git, []).append(release)
        else:
            in_bundles.setdefault(store.registry_for(release.name), []).append(release)
    messages: dict[ReleaseId, str | None] = {}
    for git, own in in_git.items():
        messages |= dict.fromkeys(release.id for release in own)
        with suppress(Error):
            scripts = git.repository.contents([git.script_blob(release.id) for release in own])
            messages |= {r.id: deprecation({"main.nf": File(text)}) for r, text in zip(own, scripts, strict=True)}
    for client, own in in_bundles.items():
        wanted = own if thorough else _worth_a_download(client, own)
        messages |= dict.fromkeys(release.id for release in wanted)
        messages |= _from_bundles(client, wanted)
    return messages


def _worth_a_download(client: RegistryClient, releases: Sequence[Release]) -> Sequence[Release]:
    """What is in the cache does not count, so that a check gives the same findings on every machine."""
    if len(releases) > MAX_DOWNLOADS and any(registry.limits_requests for registry in client.registries):
        return [release for release in releases if release.marked_deprecated]
    return releases


def _from_bundles(client: RegistryClient, releases: Sequence[Release]) -> dict[ReleaseId, str]:
    """Remembered by checksum, since the pipelines of a batch mostly ask about the same releases."""
    cache = client.access.cache
    keys = {r.id: f"deprecation/{r.checksum.removeprefix('sha256:')}.json" for r in releases if r.checksum}
    messages = {node: known for node, key in keys.items() if (known := cache.read(key)) is not None}
    unread = [release for release in releases if release.id not in messages]
    # Calls are checked against the bundles in the cache, so keeping these would change the findings of the next check.
    for release, files in zip(unread, client.files(unread, keep=False), strict=True):
        if not isinstance(files, Error):
            messages[release.id] = deprecation(files)
            if release.id in keys:
                cache.write(keys[release.id], messages[release.id])
    return messages
