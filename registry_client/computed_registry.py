"""Stands in for a registry whose URL the config computes, so that only work that needs the URL fails."""

from collections.abc import Mapping, Sequence

from nfsolve.base.errors import Error, InputError
from nfsolve.registry_client.registry import Registry, ReleaseList, Summary
from nfsolve.solver.releases import Release


class ComputedRegistry(Registry):
    def __init__(self, where: str) -> None:
        self.location = f"the registry that {where} computes"
        self._where = where

    def releases(self, names: Sequence[str], not_before: float) -> Mapping[str, ReleaseList | Error]:
        return {name: self._error() for name in names}

    def bundles(self, releases: Sequence[Release]) -> Sequence[bytes | Error]:
        return [self._error() for _ in releases]

    def modules(self) -> Sequence[Summary]:
        raise self._error()

    def check_publishing(self) -> None:
        raise self._error()

    def exists(self) -> bool:
        raise self._error()

    def _error(self) -> InputError:
        return InputError(
            f"{self._where}: registry.url must be a plain string or a list of them, since config is never evaluated\n"
            "write the URL out, or give it with --registry"
        )
