"""A WDL package as a project."""

import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import find_name, label, labels
from nfsolve.base.phrases import some_of
from nfsolve.declared_software.changes import compare_software
from nfsolve.declared_software.modules import Member
from nfsolve.declared_software.wdl import locked_members, own_member, package_members
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import Solvable
from nfsolve.resolving.success import changes, resolution_of
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.findings import Finding, Integrity, release_findings
from nfsolve.results.resolution import Change, Resolution
from nfsolve.runtime.session import Session
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Policy, Requirement, RequirementKind
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import is_prerelease
from nfsolve.text.files import read_bytes
from nfsolve.wdl.content import Content
from nfsolve.wdl.imports import WdlImport, imports_below
from nfsolve.wdl.lock import LOCK_FILE, LockEntry, lock_text, parse_lock, walk_entries
from nfsolve.wdl.locking import LockedTree, NewLock, lock_for
from nfsolve.wdl.manifest import identifier, read_manifest
from nfsolve.wdl.repositories import Repositories
from nfsolve.wdl.signatures import BadSignatureError, public_key, verified_signer
from nfsolve.wdl.source import GitSource, Names
from nfsolve.wdl.trust import refuse_unaccepted, signer_changes


class WdlProject(Project, Solvable):
    noun = "this package"
    takes_overrides = False

    def __init__(self, root: Path, session: Session) -> None:
        super().__init__(root, session)
        self.solvable = self
        self._manifest = read_manifest(root, root)
        self.warnings += self._manifest.warnings
        self._lock_bytes = read_bytes(root / LOCK_FILE, LOCK_FILE) if os.path.lexists(root / LOCK_FILE) else None
        entries = [] if self._lock_bytes is None else parse_lock(self._lock_bytes, root)
        self._names = Names()
        for alias, origin, *_ in (*self._manifest.dependencies, *walk_entries(entries)):
            self._names.of(origin, alias)
        self._repositories = Repositories(session.access, session.options.allow_schemes)
        self._lock = LockedTree(entries, root, self._names, self._repositories)
        self._sources: dict[Hashable, GitSource] = {}
        self._looked_up = False
        self.warnings += self._lock.invalid_signer_warnings()

    def requirements(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> Sequence[Requirement]:
        nextflow_only = {
            "--nextflow-version": request.nextflow_version,
            "--compatible": request.compatible,
            "--fix": request.fix,
            "--override": request.override,
        }
        for flag, given in nextflow_only.items():
            if given:
                raise InputError(f"{flag} has no meaning for a WDL package")
        source = self.source(request)
        return self._requirements({d.alias: source.requirement(d, direct=True)[1] for d in self._manifest.dependencies})

    def source(self, request: SolveRequest, diagnostics: Sequence[Diagnostic] = ()) -> GitSource:
        key = request.not_before, request.updates_everything, request.raised
        if key not in self._sources:
            self.look_up_pins()
            locked = list(walk_entries(self._lock.entries))
            self._sources[key] = GitSource(
                self.root, self._repositories, self._names, locked, request.frees, request.not_before
            )
        return self._sources[key]

    def preferred(self) -> Mapping[str, Sequence[str]]:
        self.look_up_pins()
        return self._lock.versions()

    def look_up_pins(self) -> None:
        if not self._looked_up:
            self._looked_up = True
            self._lock.fetch_tags(self.session.cache_cutoff, self.session.started_at)
            self.warnings += self._lock.moved_tag_warnings()

    def policy(self, asked: Policy | None) -> Policy:
        return asked or Policy.FEWEST_COPIES

    def absence(self, name: str) -> str:
        origin = self._names.origins[name]
        tag = f"{origin.path}/v1.2.3".lstrip("/")
        versions = self._repositories.releases(origin)
        if passed_over := [version for version in self._repositories.versions(origin) if version not in versions]:
            highest = f"the highest is {next(iter(versions))}, and " if versions else ""
            return f"no release matches; {highest}there is no module.json at {some_of(passed_over)}"
        if versions and all(map(is_prerelease, versions)):
            return f"it has only pre-releases, which a requirement must name; the latest is {next(iter(versions))}"
        return "" if versions else f"{origin.url} has no version tag, like {tag}"

    def discoveries(self) -> int:
        return sum(source.discoveries for source in self._sources.values())

    @property
    def is_frozen(self) -> bool:
        return self._lock_bytes is not None

    def recorded(self, partial: bool = False) -> Graph | None:
        if not partial and not (self.is_frozen and self._lock.is_fresh(self._manifest)):
            return None
        entries = {d.alias: e for d in self._manifest.dependencies for e in self._lock.entries if e.answers(d)}
        return self._lock.graph(
            self._requirements({alias: self._lock.constraint(e) for alias, e in entries.items()}), entries
        )

    def plan_without_solving(self, request: SolveRequest) -> WritePlan | None:
        """A fresh lock keeps every commit, whichever tool wrote it. Only its signers can change."""
        graph = (
            self.recorded()
            if not (request.may.move_pins or request.exclude_newer or request.nextflow_version)
            else None
        )
        if graph is None or (request.policy is Policy.SINGLE_VERSION and len(graph.releases) > len(graph.copies)):
            return None
        if not self.session.access.offline and (unseen := self._lock.fetch_unsigned(self.session.cache_cutoff)):
            self.warnings.append(f"cannot fetch {labels(unseen)} to look for a signature; `nfsolve verify` says why")
        entries = self._lock.verified_entries()
        self.warnings += self._lock.module_warnings()
        graph = self.recorded()  # a clone that is new in the cache tells versions and manifests
        return self._plan_lock(entries, resolution_of(graph), request.accept_signer) if graph else None

    def plan(self, solved: Attempt) -> WritePlan:
        assert solved.graph
        before = self.preferred()
        locked = lock_for(self._manifest, solved.graph, self.source(solved.request), self._lock)
        self._warn_about(self._lock.with_entries(locked.entries))
        moved = tuple(changes(before, locked.graph, solved.request.frees))
        plan = self._plan_lock(
            locked.entries, resolution_of(locked.graph).replace(changes=moved), solved.request.accept_signer
        )
        if solved.request.may.move_pins and plan.writes:
            return plan._replace(resolution=self._with_software_changes(plan.resolution, locked))
        return plan

    def _plan_lock(self, entries: Sequence[LockEntry], resolution: Resolution, accepted: Sequence[str]) -> WritePlan:
        """A lock that would say the same is kept byte for byte."""
        resolution = resolution.replace(notes=(*resolution.notes, *self._accept_signers(entries, accepted)))
        text = lock_text(entries)
        if self.is_frozen and text == lock_text(self._lock.entries):
            return WritePlan(resolution, {})
        changed = sorted([*resolution.changes, *self._renewed_signers(entries)], key=lambda change: change.name)
        resolution = resolution.replace(changes=tuple(changed), written=(LOCK_FILE,))
        return WritePlan(resolution, {LOCK_FILE: Edit(self._lock_bytes, text)})

    def _accept_signers(self, entries: Sequence[LockEntry], typed: Sequence[str]) -> list[str]:
        """Refuses any change of signer that the request does not accept. Gives a note for each that it does."""
        known = {self._names.of(entry.origin, entry.alias) for entry in walk_entries(entries)}
        accepted = {text if text in known else find_name(self.canonical(text), known) for text in typed}
        changed = signer_changes(self._lock.entries, entries, self._names)
        refuse_unaccepted(changed, accepted)
        unused = sorted(accepted - {change.name for change in changed})
        return [
            *(f"accepted that {change.headline}{change.new and ': '}{change.new}" for change in changed),
            *(f"{label(name)} has no change of signer to accept" for name in unused),
        ]

    def _renewed_signers(self, entries: Sequence[LockEntry]) -> Iterator[Change]:
        """For the entries that keep their commit, but not their signer."""
        before = {(entry.origin, entry.sha): entry.signer for entry in walk_entries(self._lock.entries)}
        for commit, entry in {(entry.origin, entry.sha): entry for entry in walk_entries(entries)}.items():
            if before.get(commit, entry.signer) != entry.signer:
                name, version = self._lock.node(entry)
                yield Change(name, version, version, "its signer is renewed" if before[commit] else "gains its signer")

    def members(self) -> list[Member]:
        return package_members(self.root, self._manifest, self._lock)

    def _warn_about(self, new: LockedTree) -> None:
        """A moved tag that the new lock follows is no longer worth a warning."""
        followed = set(self._lock.moved_tag_warnings()) - set(new.moved_tag_warnings())
        self.warnings = [warning for warning in self.warnings if warning not in followed]
        self.warnings += new.module_warnings()

    def _with_software_changes(self, resolution: Resolution, locked: NewLock) -> Resolution:
        own = own_member(self.root, self._manifest)
        before, after = ([own, *locked_members(side.entries, self._lock)] for side in (self._lock, locked))
        changed, warnings = compare_software([m.declarations for m in before], [m.declarations for m in after])
        return resolution.replace(software_changes=changed, warnings=(*resolution.warnings, *warnings))

    def integrity(self) -> list[Integrity]:
        self.look_up_pins()
        places, lacking = [], set()
        for entry, content in self._lock.contents(self.session.cache_cutoff):
            name, version = self._lock.node(entry)
            state, advice = _state_of(entry, content)
            places.append(Integrity(name, version, str(entry.origin), state, {}, advice))
            if state == "valid" and content and content.signature and not public_key(entry.signer):
                lacking.add(name)
        if lacking:
            self.warnings.append(f"the lock lacks the signer of {labels(sorted(lacking))}; `nfsolve freeze` records it")
        for dependency in self._manifest.dependencies:
            if not self._lock.is_fresh(self._manifest._replace(dependencies=(dependency,)), whole=False):
                advice = "it is not locked as it is declared; run `nfsolve freeze`"
                places = [p for p in places if p.path != str(dependency.origin) or p.state != "valid"]
                places.append(Integrity(dependency.alias, "", str(dependency.origin), "no checksum", {}, advice))
        self.warnings += self._lock.module_warnings()
        return places

    def local_findings(self, graph: Graph | None) -> Iterator[Finding]:
        declared = {identifier(dependency.alias): dependency for dependency in self._manifest.dependencies}
        for name, where in {
            i.dependency: i.where for i in reversed(self._imports) if i.dependency not in declared
        }.items():
            yield Finding("unlisted", name, f"is imported but not declared in {self._manifest.where}", where)
        imported = {found.dependency for found in self._imports}
        for key, dependency in declared.items():
            if key not in imported:
                yield Finding("unused", dependency.alias, "is declared but never imported", dependency.where)
            if not any(entry.answers(dependency) for entry in self._lock.entries):
                yield Finding("unpinned", dependency.alias, "is declared but not locked", dependency.where)

    def published(self, names: Sequence[str], not_before: float) -> Mapping[str, Listing | Error]:
        """Only modules that are selected by version have releases to compare with."""
        found: dict[str, Listing | Error] = {}
        for entry in walk_entries(self._lock.entries):
            name = self._names.of(entry.origin, entry.alias)
            if name in names and entry.selector.kind == "version":
                try:
                    self._lock.fetch(entry, not_before)
                    versions = self._repositories.releases(entry.origin)
                    found[name] = Listing(name, (Release(name, v, created=ref.created) for v, ref in versions.items()))
                except Error as error:
                    found[name] = error
        return found

    def registry_findings(self, graph: Graph, listings: Mapping[str, Listing]) -> Iterator[Finding]:
        """A commit that is selected for itself need not be any release."""
        by_ref = {self._lock.node(e) for e in walk_entries(self._lock.entries) if e.selector.kind != "version"}
        return release_findings((node for node in graph.releases if node not in by_ref), listings)

    def source_of(self, name: str) -> str | None:
        return str(self._names.origins[name])

    def canonical(self, text: str) -> str:
        known = (*self._manifest.dependencies, *walk_entries(self._lock.entries))
        return next((self._names.of(o, alias) for alias, o, *_ in known if identifier(alias) == identifier(text)), text)

    @cached_property
    def _imports(self) -> list[WdlImport]:
        return list(imports_below(self.root))

    def _requirements(self, constraints: Mapping[str, str]) -> list[Requirement]:
        """For the dependencies whose aliases have a constraint."""
        requirements = []
        for alias, origin, _, where, _ in self._manifest.dependencies:
            if alias in constraints:
                name = self._names.of(origin, alias)
                places = (found.where for found in self._imports if found.dependency == identifier(alias))
                requirements.append(Requirement(name, constraints[alias], RequirementKind.LISTED, where, alias))
                requirements += [Requirement(name, ANY, RequirementKind.IMPORTED, place, alias) for place in places]
        return requirements


def _state_of(entry: LockEntry, content: Content | None) -> tuple[str, str]:
    """What `verify` says of an entry, and why."""
    if content is None:
        return "missing", f"the commit {entry.sha[:10]} is gone"
    if content.checksum != entry.checksum:
        return "modified", f"its checksum is {content.checksum}, but {entry.checksum} is locked"
    try:
        signer = verified_signer(content)
    except BadSignatureError as error:
        return "bad signature", str(error)
    if (locked := public_key(entry.signer)) and locked != signer:
        return "wrong signer", f"it is {f'signed with {signer}' if signer else 'not signed'}, but {locked} is locked"
    return "valid", ""
