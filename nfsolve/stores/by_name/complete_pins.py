"""Installs complete pins without release lists: requests are scarce, and a checksum leaves nothing to ask."""

from collections.abc import Sequence

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import ANY_AGE
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules


def listings_from_pins(by_name: RegistryModules, names: Sequence[str]) -> dict[str, Listing]:
    """For each module whose list would cost a request, and whose bundles prove to be all that its pins say."""
    registry = by_name.client.registries[0]
    if not by_name.locations[0].address.startswith(("http://", "https://")) or by_name.session.access.offline:
        return {}
    cached = registry.cached(names, ANY_AGE)
    pinned = {name: _pinned_releases(by_name, name) for name in names if name not in cached}
    downloaded = by_name.client.download_pinned([release for releases in pinned.values() for release in releases])
    described = {
        release.id: found
        for release, found in zip(downloaded, by_name.client.complete(downloaded), strict=True)
        if not isinstance(found, Error) and found.requires == release.requires and not found.unreadable
    }
    return {
        name: Listing(name, [described[release.id] for release in releases])
        for name, releases in pinned.items()
        if releases and all(release.id in described for release in releases)
    }


def _pinned_releases(by_name: RegistryModules, name: str) -> list[Release]:
    """Empty unless each has a checksum."""
    found = [by_name.own_releases.get(ReleaseId(name, version)) for version in by_name.preferred.get(name, ())]
    releases = [release for release in found if release and release.checksum]
    return releases if len(releases) == len(found) else []
