"""Something to be solved: a pipeline, a WDL package, or bare requirements. This is the interface between ecosystems."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.diagnostic import Diagnostic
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
    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Sequence[Requirement]:
        """Why each direct module is there, hard pins included. A diagnostic may keep a module that nothing needs."""

    @abstractmethod
    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> ReleaseSource:
        """A diagnostic that has a `beside` narrows what that release requires."""

    @abstractmethod
    def absence(self, name: str) -> str:
        """Why a module lacks the release that is asked for, if there is more to say than that it does."""

    def preferred(self) -> Mapping[str, Sequence[str]]:
        """The versions in use now, the main copy first."""
        return {}

    def policy(self, asked: Policy | None) -> Policy:
        return asked or Policy.SINGLE_VERSION

    def has_room_for_duplicates(self) -> bool:
        return True

    def why_excluded(self, request: SolveRequest, release: Release) -> str:
        """Why an update or an install must not move to this release, as far as is known without a solution."""
        return ""

    def with_nextflow(self, catalog: Catalog, releases: Sequence[Release]) -> Sequence[Release]:
        """These releases with `requires.nextflow`, which may take a download for each."""
        return releases

    def refuse_to_guess(self, catalog: Catalog, graph: Graph | None) -> None:
        """Raises an error if this answer may be due to releases that could not be fetched."""
        return

    def discoveries(self) -> int:
        """How often it has come upon releases that its listings had lacked. An answer from before then is void."""
        return 0

    def find_diagnostics(
        self, request: SolveRequest, graph: Graph, earlier: Sequence[Diagnostic]
    ) -> Sequence[Diagnostic]:
        """What rules out releases of this solution, beyond the `earlier` diagnostics. With none, it stands."""
        return ()

    def identity(self) -> Hashable | None:
        """Equal for problems that see the same releases and have no checks, so that they can share solutions."""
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
