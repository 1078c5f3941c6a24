"""A Nextflow pipeline as a project: what it asks of the solver, and what it knows by itself."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import label
from nfsolve.pipeline.block import Entry, sorted_entries
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.projects.by_name.checksums import checksum_owner, edited_by_hand
from nfsolve.projects.by_name.hard_pins import HardPins
from nfsolve.projects.overlay import Overlay
from nfsolve.projects.project import Project, WritePlan
from nfsolve.registry_client.client import RegistryClient
from nfsolve.registry_client.locations import Location
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import absence_from
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.session import Session
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph, link
from nfsolve.solver.problem import Policy, Requirement, RequirementKind
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.solver.versions import order

if TYPE_CHECKING:
    from nfsolve.formats.folders import Files
    from nfsolve.pipeline.installed import Installed
    from nfsolve.projects.previews import Previews
    from nfsolve.projects.vendored.vendoring import Vendoring
    from nfsolve.results.findings import Finding, Integrity


class NextflowProject(Project):
    def __init__(
        self, root: Path, session: Session, block_file: str = "", being_installed: Collection[str] = ()
    ) -> None:
        super().__init__(root, session)
        self.pipeline = Pipeline(root, block_file, being_installed)
        self.warnings += self.pipeline.warnings
        self._block_file = block_file
        self._being_installed = being_installed
        self.vendoring: Vendoring | None = None
        if self.pipeline.modules_json.exists:
            from nfsolve.projects.vendored import vendoring

            self.vendoring = vendoring.Vendoring(self.pipeline, session)
            self.warnings += self.vendoring.missing_files()

    @cached_property
    def locations(self) -> tuple[Location, ...]:
        return self.session.locations(self.pipeline.config.registry())

    @cached_property
    def client(self) -> RegistryClient:
        return self.session.client(self.locations)

    @cached_property
    def previews(self) -> "Previews":
        from nfsolve.projects.previews import Previews

        return Previews(self)

    # What the solver is told

    def requirements(self, request: SolveRequest) -> Sequence[Requirement]:
        vendored = self.vendoring.requirements(request) if self.vendoring else []
        return [*self._hard_pins.requirements, *self.pipeline.declared_requirements, *vendored]

    def preferred(self) -> Mapping[str, Sequence[str]]:
        return self._preferred

    def policy(self, request: SolveRequest) -> Policy:
        if request.allow_duplicates and not self.has_room_for_duplicates():
            raise InputError("--allow-duplicates is refused: a vendored pipeline has room for one copy of each module")
        remembered = self.pipeline.pins.duplicates and self.has_room_for_duplicates()
        return super().policy(
            request if request.allow_duplicates is not None else request._replace(allow_duplicates=remembered)
        )

    def has_room_for_duplicates(self) -> bool:
        return not self.pipeline.vendored

    def source(self, request: SolveRequest) -> Overlay:
        return Overlay(self, request)

    def absence(self, name: str) -> str:
        if module := self.pipeline.vendored.get(name):
            return f"it is vendored at {module.version}"
        vendored = self.vendoring and name in self.vendoring.to_be_vendored
        return absence_from(self.vendoring.client(name) if self.vendoring and vendored else self.client, name)

    def objection(self, request: SolveRequest, release: Release) -> str:
        return (self.vendoring.objection(release) if self.vendoring else "") or self.previews.objection(
            request, release
        )

    def learn(self, request: SolveRequest, catalog: Catalog, graph: Graph | None) -> bool:
        self.overlay_of(catalog).refuse_to_guess(catalog, graph)
        if not request.may.write_files:
            return False
        if graph is None:
            return bool(self.vendoring and self.vendoring.bear_all_skew())
        # Stubs first: a patch that does not fit a stub must not keep a module from the releases before it.
        return self.previews.find_stubs(request, graph) or bool(
            self.vendoring and self.vendoring.find_stuck(request, graph)
        )

    def identity(self) -> Hashable | None:
        if self.session.own_pipelines or self.vendoring or self.own_releases:
            return None
        return self.locations

    def flags(self) -> list[str]:
        return (["--to", self._block_file] if self._block_file else []) + super().flags()

    @staticmethod
    def overlay_of(catalog: Catalog) -> Overlay:
        assert isinstance(catalog.source, Overlay)
        return catalog.source

    # What the pipeline knows by itself

    @property
    def is_frozen(self) -> bool:
        return any(map(_is_recorded, self.pipeline.pins.entries))

    @cached_property
    def own_releases(self) -> dict[ReleaseId, Release]:
        """The registry releases that the block or an installed copy describes."""
        installed = {ReleaseId(copy.name, copy.version): copy.release() for copy in reversed(self._unpinned_copies)}
        return installed | {ReleaseId(e.name, e.version): _release_of(e) for e in self._entries if _is_recorded(e)}

    @cached_property
    def disagreeing_copies(self) -> dict[str, list["Installed"]]:
        """Unpinned modules that are installed in more than one version."""
        by_name: dict[str, dict[str, Installed]] = {}
        for copy in self._unpinned_copies:
            by_name.setdefault(copy.name, {}).setdefault(copy.version, copy)
        return {name: list(copies.values()) for name, copies in by_name.items() if len(copies) > 1}

    def recorded(self, partial: bool = False) -> Graph | None:
        pipeline = self.pipeline
        copies: dict[str, list[Release]] = {name: [release] for name, release in pipeline.vendored_releases.items()}
        for entry in self._entries:
            if partial or _is_recorded(entry):
                copies.setdefault(entry.name, []).append(_release_of(entry))
        pins = HardPins(pipeline, lambda *_: "").requirements
        requirements = [
            *pins,
            *pipeline.declared_requirements,
            *(self.vendoring.requirements(SolveRequest()) if self.vendoring else ()),
        ]
        if not partial:
            return link(requirements, copies)

        def fits(name: str, constraint: str, version: str) -> bool:
            return allows(constraint, version) or not any(allows(constraint, copy.version) for copy in copies[name])

        for releases in copies.values():
            releases[:] = [r._replace(requires=tuple(w for w in r.requires or () if w[0] in copies)) for r in releases]
        return link([requirement for requirement in requirements if requirement.name in copies], copies, fits=fits)

    def has_edited_pins(self) -> bool:
        with suppress(Error):
            return bool(self._entries) and edited_by_hand(self.client, self._entries)
        return False

    def origins(self, name: str) -> list[list[str]]:
        places = (
            declared.where
            for declared in self.pipeline.declared_requirements
            if declared.name == name and declared.kind is RequirementKind.INCLUDED
        )
        return [self.pipeline.scripts.route_to(where) for where in places]

    def place_of(self, user: str, needed: str) -> str:
        owner, uses = self.pipeline.modules_json.owner, self.pipeline.scripts.uses
        return next((use.where for use in uses if use.name == needed and owner(use.script) == user), "")

    def warnings_about(self, request: SolveRequest) -> list[str]:
        if self.policy(request) is not Policy.SINGLE_VERSION:
            return self._hard_pins.warnings
        return self._hard_pins.warnings + [
            f"the installed copies of {label(name)} disagree: {', '.join(f'{c.version} in {c.path}' for c in copies)}"
            for name, copies in self.disagreeing_copies.items()
        ]

    def reopened(self) -> "NextflowProject":
        return NextflowProject(self.root, self.session, self._block_file, self._being_installed)

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        vendored = [name for name in names if name in self.pipeline.vendored]
        found = self.vendoring.published(vendored, not_before) if self.vendoring else {}
        others = [name for name in names if name not in found]
        return found | (self.client.listings(others, not_before) if others else {})

    def published_files(self, node: ReleaseId) -> "Files | None":
        """The files of a registry release, if they can be had."""
        try:
            release = self.client.listing(node.name).releases.get(node.version)
        except Error:
            release = self.own_releases.get(node)
        files = self.client.files([release])[0] if release else None
        return None if isinstance(files, Error) else files

    # Each of these has a module of its own

    def result_if_unchanged(self, request: SolveRequest) -> Resolution | None:
        if not request.may.install_files or request.named or self.vendoring:
            return None
        from nfsolve.projects.by_name.installing import result_if_unchanged

        return result_if_unchanged(self, request)

    def plan(self, solved: Attempt) -> WritePlan:
        from nfsolve.projects.planning import plan

        return plan(self, solved)

    def integrity(self) -> "list[Integrity]":
        from nfsolve.projects.by_name.integrity import integrity

        return integrity(self)

    def local_findings(self, graph: Graph | None) -> "Iterator[Finding]":
        from nfsolve.projects.findings import local_findings

        return local_findings(self, graph)

    def registry_findings(self, graph: Graph, listings: Mapping[str, Listing]) -> "Iterator[Finding]":
        from nfsolve.projects.findings import vendored_skew

        yield from vendored_skew(self, listings)
        yield from super().registry_findings(graph, listings)

    @cached_property
    def _hard_pins(self) -> HardPins:
        def owner(name: str, checksum: str) -> str:
            known = checksum_owner(self.client, name, checksum)
            return known or checksum_owner(self.client, name, checksum, self.session.started_at)

        return HardPins(self.pipeline, owner)

    @cached_property
    def _entries(self) -> list[Entry]:
        """Those of registry modules: each main copy, then its further ones from the highest."""
        entries = [e for e in self.pipeline.pins.entries if not e.path and e.name not in self.pipeline.vendored]
        further = sorted((e for e in entries if e.further_copy), key=lambda entry: order(entry.version), reverse=True)
        return sorted_entries(entry for entry in entries if not entry.further_copy) + further

    @cached_property
    def _unpinned_copies(self) -> list["Installed"]:
        """What the pipeline runs today, where the block does not say. The outermost come first."""
        recorded = {entry.name for entry in self._entries if _is_recorded(entry)}
        direct = {
            *(declared.name for declared in self.pipeline.declared_requirements),
            *self.pipeline.pins.side,
            *(e.name for e in self._entries),
        }
        wanted = direct - recorded - self.pipeline.vendored.keys()
        if not wanted or not (self.root / "modules").is_dir():
            return []
        tops = tuple(f"modules/{name}/modules/" for name in wanted)
        copies = [
            copy
            for path, copy in self.pipeline.installed.modules.items()
            if (path.startswith(("modules/@", *tops)) or f"{path}/modules/" in tops) and copy.name not in recorded
        ]
        return sorted((copy for copy in copies if copy.version), key=lambda c: (c.path.count("/modules/"), c.path))

    @cached_property
    def _preferred(self) -> dict[str, Sequence[str]]:
        pinned = {r.name: r.constraint for r in self._hard_pins.requirements if r.kind is RequirementKind.PINNED}
        found: dict[str, dict[str, None]] = {name: {version: None} for name, version in pinned.items()}
        for entry in self._entries:
            if entry.further_copy or entry.name not in pinned:
                found.setdefault(entry.name, {})[entry.version] = None
        pinned_anyhow = set(found)
        for copy in self._unpinned_copies:
            if copy.name not in pinned_anyhow:
                found.setdefault(copy.name, {})[copy.version] = None
        vendored = {name: (module.version,) for name, module in self.pipeline.vendored.items()}
        return {**{name: tuple(versions) for name, versions in found.items()}, **vendored}


def _is_recorded(entry: Entry) -> bool:
    """Whether a freeze wrote it, so that its `requires` are complete. A short pin says nothing about them."""
    return bool(entry.checksum or entry.included or entry.listed or entry.transitive)


def _release_of(entry: Entry) -> Release:
    return Release(entry.name, entry.version, entry.requires, checksum=entry.checksum)
