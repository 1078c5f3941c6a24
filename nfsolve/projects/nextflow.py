"""A Nextflow pipeline as a project."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.base.names import label
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.transaction import Writes, new_content
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.runtime.session import Session
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy
from nfsolve.solver.releases import Listing
from nfsolve.stores.by_name.checksums import edited_by_hand
from nfsolve.stores.routing import Stores
from nfsolve.stores.spelling import name_meant
from nfsolve.updating.solvable import SolvablePipeline

if TYPE_CHECKING:
    from nfsolve.results.check import ComparedWith
    from nfsolve.results.findings import Finding, Integrity


class NextflowProject(Project):
    def __init__(
        self,
        root: Path,
        session: Session,
        block_file: str = "",
        being_installed: Collection[str] = (),
        disk: Disk | None = None,
    ) -> None:
        super().__init__(root, session)
        self.disk = disk or self.disk
        self.pipeline = Pipeline(self.disk, block_file, being_installed)
        self.warnings += self.pipeline.warnings
        self.stores = Stores(self.pipeline, session)
        self.warnings += self.stores.warnings
        self.solvable: SolvablePipeline = SolvablePipeline(self.stores, self.flags)
        self._block_file = block_file
        self._being_installed = being_installed

    def after(self, writes: Writes) -> "NextflowProject":
        disk = Disk(self.root, {path: new_content(write) for path, write in writes.items()})
        return NextflowProject(self.root, self.session, self._block_file, self._being_installed, disk)

    def flags(self) -> list[str]:
        return (["--to", self._block_file] if self._block_file else []) + super().flags()

    def new_name_for(self, text: str, not_before: float, takes_removed: bool = True) -> str:
        return name_meant(self.stores, text, not_before, takes_removed)

    def version_for(self, name: str, wanted: str, not_before: float) -> str:
        return wanted and self.stores.first_asked_for(name).version_for(name, wanted, not_before)

    @property
    def is_frozen(self) -> bool:
        return self.stores.by_name.is_frozen

    def recorded(self, partial: bool = False) -> Graph | None:
        return self.stores.recorded(partial)

    def has_edited_pins(self) -> bool:
        by_name = self.stores.by_name
        with suppress(Error):
            return bool(by_name.entries) and edited_by_hand(by_name.client, by_name.entries)
        return False

    def origins(self, name: str) -> list[list[str]]:
        return [self.pipeline.scripts.route_to(where) for where in self.pipeline.included_at(name)]

    def place_of(self, user: str, needed: str) -> str:
        owner, uses = self.pipeline.modules_json.owner, self.pipeline.scripts.uses
        return next((use.where for use in uses if use.name == needed and owner(use.script) == user), "")

    def warnings_about(self, policy: Policy | None) -> list[str]:
        by_name = self.stores.by_name
        if self.solvable.policy(policy) is not Policy.SINGLE_VERSION:
            return by_name.hard_pins.warnings
        return by_name.hard_pins.warnings + [
            f"the installed copies of {label(name)} disagree: {', '.join(f'{c.version} in {c.path}' for c in copies)}"
            for name, copies in by_name.disagreeing_copies.items()
        ]

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        return self.stores.published(names, not_before)

    def integrity(self) -> "list[Integrity]":
        return self.stores.integrity(name_files=True)

    # These import their code when they are called, since most commands need only one of them.

    def plan_without_solving(self, request: SolveRequest) -> WritePlan | None:
        if not request.may.install_files or request.named or self.pipeline.modules_json.exists:
            return None
        from nfsolve.stores.by_name.installing import result_if_installed

        resolution = result_if_installed(self.pipeline, self.recorded(), request)
        return WritePlan(resolution, {}) if resolution else None

    def plan(self, solved: Attempt) -> WritePlan:
        from nfsolve.updating.planning import plan_writes

        plan = plan_writes(self.solvable, solved)
        if solved.graph and any(release.plugins for release in solved.graph.releases.values()):
            from nfsolve.updating.plugin_warnings import plugin_warnings

            self.warnings += plugin_warnings(self.pipeline.config, solved.graph)
        return plan

    def local_findings(self, graph: Graph | None) -> "Iterator[Finding]":
        from nfsolve.projects.findings import local_findings

        yield from self._script_findings()
        yield from local_findings(self.stores, graph)

    def registry_findings(self, graph: Graph, listings: Mapping[str, Listing]) -> "Iterator[Finding]":
        for store in self.stores.all:
            yield from store.registry_findings(listings)
        yield from super().registry_findings(graph, listings)
        self.uncompared = self.stores.vendored.uncompared if self.stores.vendored else []

    def compared_with(self, names: Collection[str]) -> "list[ComparedWith]":
        from nfsolve.results.check import ComparedWith

        owners = dict.fromkeys(self.stores.of(name).registry_for(name).owner(name) for name in names)
        return [ComparedWith(registry.location, *registry.state()) for registry in owners if registry]

    def deprecations(self, graph: Graph, listings: Mapping[str, Listing], thorough: bool) -> "Iterator[Finding]":
        from nfsolve.projects.deprecations import deprecated

        return deprecated(self.stores, graph, listings, thorough, self.warnings.append)

    def _script_findings(self) -> "Iterator[Finding]":
        from nfsolve.checks.standing import analysis_of, script_findings

        scripts = self.stores.scripts_at_hand()
        analysis = analysis_of(self.pipeline, scripts, self.stores.in_use)
        yield from script_findings(self.pipeline, analysis, self.stores.process_config)
        self.unread_scripts = sorted({*scripts.cache.unreadable.values(), *self.pipeline.other_entries.unread})
