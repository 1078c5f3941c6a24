"""Requirements that belong to no project on disk: a request to the service, or several pipelines taken together."""

from collections.abc import Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import RegistrySource, Solvable, absence_from
from nfsolve.runtime.session import Session
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Listing, Release, ReleaseSource


class BareRequirements(Solvable):
    def __init__(
        self,
        session: Session,
        client: RegistryClient,
        requirements: Sequence[Requirement],
        preferred: Mapping[str, Sequence[str]],
        noun: str,
        takes_commands: bool = True,
    ) -> None:
        super().__init__(session)
        self.client = client
        self.noun = noun
        self.takes_commands = takes_commands
        self._requirements = requirements
        self._preferred = preferred

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Sequence[Requirement]:
        return self._requirements

    def preferred(self) -> Mapping[str, Sequence[str]]:
        return self._preferred

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> ReleaseSource:
        return RegistrySource(self.client, request.not_before)

    def absence(self, name: str) -> str:
        return absence_from(self.client, name)

    def with_nextflow(self, catalog: Catalog, releases: Sequence[Release]) -> Sequence[Release]:
        return self.client.with_nextflow(releases)


class UnpublishedRelease(BareRequirements):
    """A release that is not published yet, as the only requirement."""

    def __init__(self, session: Session, client: RegistryClient, candidate: Release) -> None:
        requirement = Requirement(candidate.name, candidate.version, RequirementKind.ASKED)
        super().__init__(session, client, [requirement], {}, "its dependencies", takes_commands=False)
        self._candidate = candidate

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> ReleaseSource:
        return _WithCandidate(self.client, request.not_before, self._candidate)


class _WithCandidate(RegistrySource):
    def __init__(self, client: RegistryClient, not_before: float, candidate: Release) -> None:
        super().__init__(client, not_before)
        self._candidate = candidate

    def listings(self, names: Sequence[str]) -> Mapping[str, Listing | Error]:
        own = self._candidate.name
        found = super().listings([name for name in names if name != own])
        return {**found, own: Listing(own, [self._candidate])} if own in names else found
