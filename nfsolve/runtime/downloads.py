"""Bundles that workers ask for, each downloaded once however many ask. The worker decides what goes into the cache."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import RegistryClient
from nfsolve.solver.releases import Release

_MAX_KEPT = 200


class Downloads:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bundles: dict[tuple[RegistryClient, Release], Future[bytes | Error]] = {}

    def bundles(self, client: RegistryClient, releases: Sequence[Release]) -> list[bytes | Error]:
        with self._lock:
            if len(self._bundles) > _MAX_KEPT:
                self._bundles.clear()
            own = [release for release in dict.fromkeys(releases) if (client, release) not in self._bundles]
            self._bundles |= {(client, release): Future() for release in own}
            futures = {release: self._bundles[client, release] for release in releases}
        reusable = set()
        try:
            for release, bundle in zip(own, client.bundles(own, keep=False), strict=True):
                futures[release].set_result(bundle)
                # A failure may pass, and without a checksum nothing would show that the bytes have changed.
                if isinstance(bundle, bytes) and release.checksum:
                    reusable.add(release)
        except BaseException as error:
            for release in own:
                if not futures[release].done():
                    futures[release].set_exception(error)
            raise
        finally:
            with self._lock:
                for release in set(own) - reusable:
                    self._bundles.pop((client, release), None)
        return [futures[release].result() for release in releases]
