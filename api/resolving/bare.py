"""Requirements that belong to no project on disk: a request to the service, or several pipelines taken together."""

from collections.abc import Mapping, Sequence

from nfsolve.registry_client.client import RegistryClient
from nfsolve.resolving.ask import Ask
from nfsolve.resolving.case import Case, RegistrySource, absence_from
from nfsolve.session import Session
from nfsolve.solver.problem import Requirement
from nfsolve.solver.releases import Source


class BareCase(Case):
    def __init__(
        self,
        session: Session,
        client: RegistryClient,
        requirements: Sequence[Requirement],
        preferred: Mapping[str, Sequence[str]],
        noun: str,
    ) -> None:
        super().__init__(session)
        self.client = client
        self.noun = noun
        self._requirements = requirements
        self._preferred = preferred

    def requirements(self, ask: Ask) -> Sequence[Requirement]:
        return self._requirements

    def preferred(self) -> Mapping[str, Sequence[str]]:
        return self._preferred

    def source(self, ask: Ask) -> Source:
        return RegistrySource(self.client, ask.not_before)

    def absence(self, name: str) -> str:
        return absence_from(self.client, name)
