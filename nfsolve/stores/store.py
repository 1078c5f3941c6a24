"""What a pipeline needs of a place where its modules live."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement
from nfsolve.solver.releases import Listing, Release, ReleaseId

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files
    from nfsolve.registry_client.git_registry import GitRegistry
    from nfsolve.results.findings import Finding, Integrity


class Recorded(NamedTuple):
    """What the pipeline's own files say of a store's modules."""

    requirements: Sequence[Requirement]
    copies: Mapping[str, Sequence[Release]]  # the main copy first


class Store(Protocol):
    # Where its releases come from

    def registry_for(self, name: str) -> RegistryClient:
        """The registries that list the module."""

    def client_for(self, name: str) -> RegistryClient:
        """The registries from which the module would be updated."""

    def repository_of(self, name: str) -> "GitRegistry | None":
        """Where its scripts can be read without a bundle, if anywhere."""

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        """As the registries list them, with nothing of the pipeline's laid over."""

    def published_at_hand(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        """As `published`, less those that would take a clone."""

    def dates(self, name: str) -> Mapping[str, str]:
        """By version, also of one in use that is no release."""

    def version_for(self, name: str, wanted: str, not_before: float) -> str:
        """The constraint that a person means. A commit stands for the release that stood there."""

    # What the solver is told

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic]) -> Sequence[Requirement]:
        """Beyond those that the pipeline's scripts and manifest declare."""

    def why_excluded(self, request: SolveRequest, release: Release) -> str: ...

    def absence(self, name: str) -> str: ...

    # What the checks read

    def candidates(self, name: str, request: SolveRequest) -> Sequence[ReleaseId]:
        """Those that the request could choose, the newest first, if all can be read without a request for each."""

    def releases_between(self, old: ReleaseId, new: ReleaseId, not_before: float) -> Sequence[ReleaseId]:
        """The oldest first, fetched in one batch. Empty if that would take too many requests."""

    def files_of(self, release: ReleaseId) -> "Files | None":
        """As they would be in the pipeline. None if they cannot be fetched."""

    def fetch_ahead(self, releases: Sequence[Release]) -> None:
        """In one batch, into the cache."""

    # What is on disk

    def recorded(self, partial: bool) -> Recorded:
        """Unless `partial`, without the pins that do not say what they require."""

    def integrity(self, graph: Graph | None, name_files: bool) -> "Iterable[Integrity]":
        """The states need no network. To name the files that differ, the published ones are fetched if possible."""

    def local_findings(self) -> "Iterable[Finding]": ...

    def registry_findings(self, listings: Mapping[str, Listing]) -> "Iterable[Finding]": ...
