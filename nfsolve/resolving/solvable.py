"""Something to be solved: a pipeline, a WDL package, or bare requirements. This is the interface between ecosystems."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.request import SolveRequest
from nfsolve.runtime.session import Session
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.releases import Listing, Release, ReleaseSource


class Solvable(ABC):
    noun = "this pipeline"  # as in "no single version suits ..."
    takes_commands = True  # or else only edits can fix it
    takes_overrides = True

    def __init__(self, session: Session) -> None:
        self.session = session

    @abstractmethod
    def requirements(self, request: SolveRequest) -> Sequence[Requirement]:
        """Why each direct module is there, hard pins included."""

    @abstractmethod
    def source(self, request: SolveRequest) -> ReleaseSource: ...

    @abstractmethod
    def absence(self, name: str) -> str:
        """Why a module lacks the release that is asked for, if there is more to say than that it does."""

    def preferred(self) -> Mapping[str, Sequence[str]]:
        """The versions in use now, the main copy first."""
        return {}

    def policy(self, request: SolveRequest) -> Policy:
        return request.policy or Policy.SINGLE_VERSION

    def has_room_for_duplicates(self) -> bool:
        return True

    def objection(self, request: SolveRequest, release: Release) -> str:
        """Why an update or an install must not move to this release, if so."""
        return ""

    def with_nextflow(self, catalog: Catalog, releases: Sequence[Release]) -> Sequence[Release]:
        """These releases with `requires.nextflow`, which may take a download for each."""
        return releases

    def learn(self, request: SolveRequest, catalog: Catalog, graph: Graph | None) -> bool:
        """Look at an answer for what is too costly to know beforehand. True means that it must be solved again."""
        return False

    def identity(self) -> Hashable | None:
        """Equal for problems that see the same releases and learn nothing, so that they can share solutions."""
        return None

    def flags(self) -> list[str]:
        """What a suggested command needs in order to apply to this project."""
        return []


class RegistrySource:
    """A client's releases, as they were at `not_before` or later."""

    def __init__(self, client: RegistryClient, not_before: float) -> None:
        self._client = client
        self._not_before = not_before

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        return self._client.listings(names, self._not_before)

    def complete(self, releases: Sequence[Release]) -> Sequence[Release | Error]:
        return self._client.complete(releases)


def absence_from(client: RegistryClient, name: str) -> str:
    if client.owner(name):
        return ""
    places = " or ".join(registry.location for registry in client.registries)
    return "; ".join(filter(None, [f"no such module in {places}", client.suggestion(name)]))
