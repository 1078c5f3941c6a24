"""What operations need of a project, whichever ecosystem it belongs to."""

import os
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.base.names import find_name, parse_name
from nfsolve.pipeline.disk import Disk
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import Solvable
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.runtime.session import Session
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy
from nfsolve.solver.releases import Listing

if TYPE_CHECKING:
    from nfsolve.pipeline.transaction import Writes
    from nfsolve.results.check import ComparedWith
    from nfsolve.results.findings import Finding, Integrity


class Project(ABC):
    solvable: Solvable  # what the solver is told

    def __init__(self, root: Path, session: Session) -> None:
        self.session = session
        self.root = root
        self.disk = Disk(root)
        self.warnings: list[str] = []  # about its files, as they were read
        self.unread_scripts: list[str] = []  # those that `local_findings` could not check, each with the reason
        self.uncompared: list[str] = []  # the modules in which `registry_findings` could not look for edits

    @property
    @abstractmethod
    def is_frozen(self) -> bool:
        """Whether it has ever been frozen, and so can be stale."""

    @abstractmethod
    def recorded(self, partial: bool = False) -> Graph | None:
        """The graph that the project's own files tell, with no network.

        None if they do not tell all of it, unless a `partial` one will do.
        """

    @abstractmethod
    def plan_without_solving(self, request: SolveRequest) -> WritePlan | None:
        """The plan, if it is known without the solver that every pin stays."""

    @abstractmethod
    def plan(self, solved: Attempt) -> WritePlan: ...

    @abstractmethod
    def integrity(self) -> "list[Integrity]": ...

    @abstractmethod
    def local_findings(self, graph: Graph | None) -> "Iterator[Finding]":
        """Those that need no registry."""

    @abstractmethod
    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        """The releases of these modules as their registries list them, with nothing of the project's laid over."""

    def registry_findings(self, graph: Graph, listings: Mapping[str, Listing]) -> "Iterator[Finding]":
        """Those that come of comparing it with what is published."""
        from nfsolve.results.findings import release_findings

        return release_findings(graph.releases, listings)

    def deprecations(self, graph: Graph, listings: Mapping[str, Listing], thorough: bool) -> "Iterator[Finding]":
        """If `thorough`, whatever the number of downloads that it takes."""
        return iter(())

    def compared_with(self, names: Collection[str]) -> "list[ComparedWith]":
        """The registries that have listed these modules."""
        return []

    def has_edited_pins(self) -> bool:
        """Whether it is known, with no network, that what is recorded of a pin belongs to another version."""
        return False

    def look_up_pins(self) -> None:
        """Fetch what tells the versions of its pins, if its own files do not."""
        return

    def source_of(self, name: str) -> str | None:
        """Where a module comes from, if its name does not tell it from the modules of other projects."""
        return None

    def name_for(self, text: str) -> str:
        """The module that a person means, among those that are pinned or asked for."""
        known = {
            *self.solvable.preferred(),
            *(requirement.name for requirement in self.solvable.requirements(SolveRequest())),
        }
        return find_name(self.canonical(text), known)

    def new_name_for(self, text: str, not_before: float, takes_removed: bool = True) -> str:
        """The module that a person means, when it need not be part of the project yet."""
        return parse_name(text)

    def version_for(self, name: str, wanted: str, not_before: float) -> str:
        """The constraint that a person means. A commit stands for the release that stood there."""
        return wanted

    def canonical(self, text: str) -> str:
        """The name that the graph has for a module that the project knows under several."""
        return text

    def origins(self, name: str) -> list[list[str]]:
        """For each place that uses a direct module, every `file:line` from the entry script down to it."""
        return []

    def place_of(self, user: str, needed: str) -> str:
        """The `file:line` at which one module uses another, if that file is part of the project."""
        return ""

    def warnings_about(self, policy: Policy | None) -> list[str]:
        """Those that hold whether or not the command finds a solution."""
        return []

    def after(self, writes: "Writes") -> "Project":
        """As it will be once these are made. Only for a project whose plans ask to `freeze_again`."""
        raise NotImplementedError

    def flags(self) -> list[str]:
        """What a suggested command needs in order to apply to this project."""
        elsewhere = [] if self.root == Path.cwd() else ["-C", min(os.path.relpath(self.root), str(self.root), key=len)]
        return elsewhere + self.session.flags()
