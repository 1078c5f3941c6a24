"""The source as the registry protocol describes it. Every method may block."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from nfsolve.base.errors import Error, InputError, RefusedError
from nfsolve.base.names import label
from nfsolve.formats.interface import Channel, component_name, inputs, outputs
from nfsolve.formats.manifest import manifest_in
from nfsolve.operations.publish import MAX_BUNDLE_BYTES, as_published, examine_module
from nfsolve.registry_client.bundles import unpack
from nfsolve.registry_client.client import unwrap_all
from nfsolve.registry_client.protocol import write_release
from nfsolve.registry_client.registry import Summary
from nfsolve.service.limits import MAX_PAGE_SIZE
from nfsolve.service.responses import RejectedError
from nfsolve.service.session import ServiceSession, SummaryCache
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import is_version

Document: TypeAlias = dict[str, Any]


class RegistryApi:
    def __init__(self, session: ServiceSession) -> None:
        self._session = session
        self._client = session.full_client
        self._all_modules = SummaryCache(session, self._read_modules)

    def module(self, name: str, with_releases: bool) -> Document:
        listing = self._listing(name)
        latest = listing.latest() or next(iter(listing.releases.values()))
        record = self._full_record(latest)
        metadata = record.get("metadata", {})
        module = {
            "name": name,
            "description": metadata.get("description", ""),
            "revoked": latest.revoked,
            "kind": metadata.get("kind", "Process"),
            "downloadCount": 0,
            "latest": record,
        }
        return {"module": module} | (self.releases(name) if with_releases else {})

    def releases(self, name: str) -> Document:
        return {"releases": self._records(list(self._listing(name).releases.values()))}

    def release(self, name: str, version: str) -> Document:
        return {"release": self._full_record(self._release(name, version))}

    def bundle(self, name: str, version: str) -> tuple[bytes, str]:
        """Returns the bundle and its checksum."""
        (release,) = self._client.with_checksums([self._release(name, version)])
        return unwrap_all(self._client.bundles([release]))[0], release.checksum

    def search(self, query: str, limit: int, kind: str) -> Document:
        self._refresh_local()
        found = self._client.search(query, MAX_PAGE_SIZE if kind else limit)
        if kind:
            latest = self._latest_if_local(found)
            found = [hit for hit in found if hit.name not in latest or _kind(latest[hit.name]) == kind][:limit]
        best = max([1, *(hit.relevance(query) for hit in found)])
        results = [_summary(hit) | {"relevanceScore": round(hit.relevance(query) / best, 3)} for hit in found]
        return {"query": query, "totalResults": len(results), "results": results}

    def page(self, kind: str, size: int, page: int) -> Document:
        """A remote registry's modules all count as processes, since learning each one's kind takes a request."""
        everything = self._all_modules.current()
        latest = self._latest_if_local(everything)
        of_kind = [summary for summary in everything if _kind(latest.get(summary.name)) == kind]
        shown = of_kind[(page - 1) * size : page * size]
        modules = [_summary(summary) | {"kind": kind} for summary in shown]
        for module in modules:
            if release := latest.get(module["name"]):
                (module["latest"],) = self._records([release])
        last = page * size >= len(of_kind)
        return {"modules": modules, "page": page, "size": size, "totalSize": len(of_kind), "last": last}

    def publish(self, name: str, version: str, bundle: bytes) -> str:
        """Returns the checksum. The bundle is stored as it came."""
        assert self._session.publish_registry
        release = as_published(_validate_bundle(name, version, bundle), bundle)
        try:
            self._session.publish_registry.publish(release, bundle)
        except RefusedError as error:
            raise RejectedError(409, str(error)) from None
        self._session.expire_lists()
        return release.checksum

    def _listing(self, name: str) -> Listing:
        listing = self._client.listing(name, self._session.cache_cutoff)
        if not listing.releases:
            raise RejectedError(404, f"there is no module {label(name)}")
        return listing

    def _release(self, name: str, version: str) -> Release:
        if release := self._listing(name).releases.get(version):
            return release
        raise RejectedError(404, f"{label(name)} has no release {version[:80]}")

    def _records(self, releases: Sequence[Release]) -> list[Document]:
        """A release whose bundle cannot be made is listed without a checksum: only its download should fail."""
        try:
            return [write_release(release) for release in self._client.with_checksums(releases)]
        except Error:
            if len(releases) == 1:
                return [write_release(releases[0])]
            return [record for release in releases for record in self._records([release])]

    def _full_record(self, release: Release) -> Document:
        """Adds the metadata that only the bundle holds."""
        bundle, checksum = self.bundle(*release.id)
        shown = f"{label(release.name)}@{release.version}"
        files = unpack(bundle, shown)
        # If the manifest cannot be read, the release is still served, without a description.
        problems: list[str] = []
        manifest = manifest_in(files, release.name, shown, problems)
        if release.requires is None and not problems:
            release = manifest.apply_to(release)
        record = write_release(release._replace(checksum=checksum, size=len(bundle)))
        if "metadata" in record:
            record["metadata"] |= {
                "description": manifest.description,
                "keywords": manifest.texts("keywords"),
                "componentName": component_name(files),
                "input": [_channel(channel) for channel in inputs(manifest)],
                "output": {channel.name: _channel(channel) for channel in outputs(manifest)},
            }
        return record

    def _read_modules(self) -> Sequence[Summary]:
        self._refresh_local()
        return sorted(self._client.modules(), key=lambda summary: summary.name)

    def _refresh_local(self) -> None:
        """A git repository is fetched again only when it is asked for releases."""
        for registry in self._session.local_client.registries:
            registry.releases([], self._session.cache_cutoff)

    def _latest_if_local(self, summaries: Sequence[Summary]) -> dict[str, Release]:
        listings = self._session.local_client.listings(
            [summary.name for summary in summaries], self._session.cache_cutoff
        )
        latest = (listing.latest() for listing in listings.values() if isinstance(listing, Listing))
        return {release.name: release for release in latest if release}


def _validate_bundle(name: str, version: str, bundle: bytes) -> Release:
    try:
        files = unpack(bundle, f"{label(name)} {version}")
        release, problems = examine_module(files, name)
    except (RefusedError, InputError) as error:
        raise RejectedError(400, str(error)) from None
    if release.version and release.version != version:
        problems.append(f"the manifest has the version {release.version[:80]!r}, not {version!r}")
    for segment in name.split("/")[2:]:
        stem = segment.removesuffix(".json").removesuffix(".tar.gz")
        if stem != segment and is_version(stem):
            problems.append(f"{segment} in the name would be taken for a release of another module")
    if problems:
        too_large = sum(len(file.content) for file in files.values()) > MAX_BUNDLE_BYTES
        raise RejectedError(413 if too_large else 400, "\n".join(problems))
    return release


def _kind(release: Release | None) -> str:
    return "Workflow" if release and release.requires else "Process"


def _summary(summary: Summary) -> Document:
    record: Document = {
        "name": summary.name,
        "description": summary.description,
        "keywords": summary.keywords,
        "revoked": False,
    }
    if summary.version:
        record["latest"] = {"version": summary.version}
    if summary.downloads is not None:
        record["downloadCount"] = summary.downloads
    return record


def _channel(channel: Channel) -> Document:
    return {"items": [item._asdict() for item in channel.items], "tuple": channel.is_tuple}
