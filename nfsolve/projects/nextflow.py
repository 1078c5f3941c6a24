"""A Nextflow pipeline as a project: what it asks of the solver, and what it knows by itself."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import label
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.projects.project import Project, WritePlan
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import absence_from
from nfsolve.runtime.session import Session
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import commit_in, order
from nfsolve.stores.by_name.checksums import edited_by_hand
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.by_name.source import Overlay, overlay_of
from nfsolve.stores.recorded import recorded_graph
from nfsolve.stores.routing import Stores
from nfsolve.stores.spelling import as_typed, first_available, organisations, spellings

if TYPE_CHECKING:
    from nfsolve.checks.proposal import Proposal
    from nfsolve.results.findings import Finding, Integrity
    from nfsolve.stores.vendored.modules import Vendoring


class NextflowProject(Project):
    def __init__(
        self, root: Path, session: Session, block_file: str = "", being_installed: Collection[str] = ()
    ) -> None:
        super().__init__(root, session)
        self.pipeline = Pipeline(root, block_file, being_installed)
        self.by_name = RegistryModules(self.pipeline, session)
        self.warnings += self.pipeline.warnings
        self._block_file = block_file
        self._being_installed = being_installed
        self.vendoring: Vendoring | None = None
        if self.pipeline.modules_json.exists:
            from nfsolve.stores.vendored import modules

            self.vendoring = modules.Vendoring(self.pipeline, session)
            self.warnings += self.vendoring.local.warnings()
        self.stores = Stores(self.by_name, self.vendoring)
        self._memo: dict[Any, Any] = {}  # for the checks

    @property
    def locations(self) -> tuple[Location, ...]:
        return self.by_name.locations

    # What a person means

    def client_for(self, name: str) -> RegistryClient:
        if self.vendoring is None or name in self.vendoring.included_by_name:
            return self.by_name.client
        remotes = self.vendoring.remotes
        return remotes.git_client(name) if name in self.pipeline.vendored else remotes.client(name)

    def new_name_for(self, text: str, not_before: float, takes_removed: bool = True) -> str:
        known = {*self.preferred(), *(requirement.name for requirement in self.pipeline.declared_requirements)}
        own = organisations([*sorted(known), *self.pipeline.modules_json.organisations()])
        names = [text] if text in known else spellings(text, own, own_first=self.vendoring is not None)
        if name := next((name for name in names if name in known), None):
            return name
        return first_available(names, self.client_for, not_before, takes_removed) or as_typed(
            text, names, self.client_for
        )

    def version_for(self, name: str, wanted: str, not_before: float) -> str:
        if self.vendoring and name in self.pipeline.vendored and commit_in(wanted):
            self.client_for(name).listing(name, not_before)
            return self.vendoring.destinations.version_at(name, commit_in(wanted))
        return self.client_for(name).with_commit_resolved(name, wanted, not_before) if wanted else wanted

    # What the solver is told

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Sequence[Requirement]:
        vendored = self.vendoring.requirements(request, diagnostics) if self.vendoring else []
        return [*self.by_name.hard_pins.requirements, *self.pipeline.declared_requirements, *vendored]

    def preferred(self) -> Mapping[str, Sequence[str]]:
        return self.by_name.preferred

    def policy(self, request: SolveRequest) -> Policy:
        if self.has_room_for_duplicates():
            return request.policy or self.pipeline.pins.policy
        if request.policy not in (None, Policy.SINGLE_VERSION):
            flag = f"--{request.policy.value}"
            raise InputError(f"{flag} is refused: a vendored pipeline has room for one copy of each module")
        return Policy.SINGLE_VERSION

    def has_room_for_duplicates(self) -> bool:
        return not self.pipeline.vendored

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Overlay:
        return Overlay(self.by_name, self.vendoring, request, diagnostics)

    def absence(self, name: str) -> str:
        if module := self.pipeline.vendored.get(name):
            return f"it is vendored at {module.version}"
        if self.vendoring and name in self.vendoring.to_be_vendored:
            return absence_from(self.vendoring.remotes.git_client(name), name)
        return absence_from(self.by_name.client, name)

    def why_excluded(self, request: SolveRequest, release: Release) -> str:
        if self.vendoring and (reason := self.vendoring.why_excluded(request, release)):
            return reason
        if request.compatible and not request.named.get(release.name) and self._is_step_back(release):
            return "older than the pinned release"
        return ""

    def with_nextflow(self, catalog: Catalog, releases: Sequence[Release]) -> Sequence[Release]:
        return overlay_of(catalog).with_nextflow(releases)

    def refuse_to_guess(self, catalog: Catalog, graph: Graph | None) -> None:
        overlay_of(catalog).refuse_to_guess(catalog, graph)

    def find_diagnostics(
        self, request: SolveRequest, graph: Graph, earlier: Sequence[Diagnostic]
    ) -> Sequence[Diagnostic]:
        if not request.may.write_files:
            return ()
        from nfsolve.updating.checking import rule_out

        return rule_out(self._proposal(request, graph, earlier))

    def _proposal(self, request: SolveRequest, graph: Graph, earlier: Sequence[Diagnostic]) -> "Proposal":
        from nfsolve.checks.proposal import Proposal

        return Proposal(self.stores, request, graph, self._memo, earlier)

    def _is_step_back(self, release: Release) -> bool:
        in_use = self.preferred().get(release.name)
        if not in_use or release.name in self.pipeline.vendored or release.version in in_use:
            return False
        dates = self.by_name.client.listing(release.name).dates
        return order(release.version, release.created) < min(order(v, dates.get(v, "")) for v in in_use)

    def identity(self) -> Hashable | None:
        if self.session.own_pipelines or self.vendoring or self.by_name.own_releases:
            return None
        return self.locations

    def flags(self) -> list[str]:
        return (["--to", self._block_file] if self._block_file else []) + super().flags()

    # What the pipeline knows by itself

    @property
    def is_frozen(self) -> bool:
        return self.by_name.is_frozen

    def recorded(self, partial: bool = False) -> Graph | None:
        return recorded_graph(self.by_name, self.vendoring, partial)

    def has_edited_pins(self) -> bool:
        with suppress(Error):
            return bool(self.by_name.entries) and edited_by_hand(self.by_name.client, self.by_name.entries)
        return False

    def origins(self, name: str) -> list[list[str]]:
        return [self.pipeline.scripts.route_to(where) for where in self.pipeline.included_at(name)]

    def place_of(self, user: str, needed: str) -> str:
        owner, uses = self.pipeline.modules_json.owner, self.pipeline.scripts.uses
        return next((use.where for use in uses if use.name == needed and owner(use.script) == user), "")

    def warnings_about(self, request: SolveRequest) -> list[str]:
        if self.policy(request) is not Policy.SINGLE_VERSION:
            return self.by_name.hard_pins.warnings
        return self.by_name.hard_pins.warnings + [
            f"the installed copies of {label(name)} disagree: {', '.join(f'{c.version} in {c.path}' for c in copies)}"
            for name, copies in self.by_name.disagreeing_copies.items()
        ]

    def reopened(self) -> "NextflowProject":
        return NextflowProject(self.root, self.session, self._block_file, self._being_installed)

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        vendored = [name for name in names if name in self.pipeline.vendored]
        found = self.vendoring.remotes.published(vendored, not_before) if self.vendoring else {}
        others = [name for name in names if name not in found]
        return found | (self.by_name.client.listings(others, not_before) if others else {})

    # These import their code when they are called, since most commands need only one of them.

    def plan_without_solving(self, request: SolveRequest) -> WritePlan | None:
        if not request.may.install_files or request.named or self.vendoring:
            return None
        from nfsolve.stores.by_name.installing import result_if_installed

        resolution = result_if_installed(self.pipeline, self.recorded(), request)
        return WritePlan(resolution, {}) if resolution else None

    def plan(self, solved: Attempt) -> WritePlan:
        from nfsolve.updating.planning import plan_writes

        assert solved.graph
        request = solved.request
        proposal = self._proposal(request, solved.graph, solved.diagnostics) if request.may.write_files else None
        plan = plan_writes(self.by_name, self.vendoring, proposal, solved)
        if solved.graph and any(release.plugins for release in solved.graph.releases.values()):
            from nfsolve.updating.plugin_warnings import plugin_warnings

            self.warnings += plugin_warnings(self.pipeline.config, solved.graph)
        if proposal and request.may.move_pins and plan.resolution.changes:
            from nfsolve.updating.software_changes import with_software_changes

            resolution = with_software_changes(plan.resolution, proposal)
            plan = plan._replace(resolution=resolution)
        return plan

    def integrity(self, name_files: bool = True) -> "list[Integrity]":
        """The states need no network. To name the files that differ, the published ones are fetched if possible."""
        from nfsolve.stores.by_name.integrity import installed_integrity

        found = list(installed_integrity(self.by_name, self.recorded(partial=True), name_files))
        if self.vendoring:
            from nfsolve.stores.vendored.findings import vendored_integrity

            local = self.vendoring.local
            found += (vendored_integrity(local, self.session, name, name_files) for name in local.records)
        return sorted(found, key=lambda place: place.path)

    def local_findings(self, graph: Graph | None) -> "Iterator[Finding]":
        from nfsolve.projects import findings

        pipeline = self.pipeline
        yield from self._broken_calls()
        yield from findings.unpinned(pipeline, graph)
        yield from findings.unused(pipeline, self.recorded(partial=True))
        if self.vendoring:
            from nfsolve.stores.vendored.findings import copied_by_hand

            yield from copied_by_hand(pipeline)
        # Vendored files are compared with the pins, and installed ones with their markers too.
        can_compare = pipeline.pins.entries if pipeline.vendored else pipeline.installed.modules
        if can_compare:
            yield from findings.modified(self.integrity(name_files=False))
            yield from findings.installed_skew(pipeline)

    def registry_findings(self, graph: Graph, listings: Mapping[str, Listing]) -> "Iterator[Finding]":
        if self.vendoring:
            from nfsolve.stores.vendored.findings import edit_findings, skew_findings

            yield from edit_findings(self.vendoring, listings)
            yield from skew_findings(self.vendoring, listings)
        yield from super().registry_findings(graph, listings)

    def deprecations(self, graph: Graph, listings: Mapping[str, Listing], thorough: bool) -> "Iterator[Finding]":
        from nfsolve.projects.deprecations import deprecated

        remotes = self.vendoring.remotes if self.vendoring else None
        return deprecated(self.by_name, remotes, graph, listings, thorough, self.warnings.append)

    def _broken_calls(self) -> "Iterator[Finding]":
        from nfsolve.projects.calls.findings import broken_calls, scripts_on_disk

        scripts = scripts_on_disk(self.by_name, self.vendoring.scripts if self.vendoring else None)
        yield from broken_calls(self.pipeline, scripts, self.preferred())
        self.unread_scripts = sorted(scripts.cache.unreadable.values())
