"""Finds the calls that an update would break or reshape and, under --compatible, rules out the releases that do."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.checks.proposal import Proposal
from nfsolve.pipeline.transaction import Edit
from nfsolve.projects.calls.comparison import Site, new_mismatch, sites
from nfsolve.projects.calls.mismatches import Mismatch
from nfsolve.projects.calls.versions_topic import NO_READER, TOPIC, Deletions, is_replaced_by_topic
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.resolution import CallProblem, DeletedStatement
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.routing import Stores


class CallReport(NamedTuple):
    problems: Sequence[CallProblem]
    deleted: Sequence[DeletedStatement]
    edits: Mapping[str, Edit]
    notes: Sequence[str]
    place_after: Callable[[str], str]


class CallGuard:
    def __init__(self, stores: Stores) -> None:
        self._stores = stores
        self._pipeline = stores.pipeline
        self._scripts = stores.scripts
        self._in_use = stores.in_use
        self._before = stores.scripts_in_use
        self._lacks_reader = False

    def find_diagnostics(self, proposal: Proposal) -> list[Diagnostic]:
        request, graph, after = proposal.request, proposal.graph, proposal.after
        ruled_out: dict[ReleaseId, Diagnostic] = {}
        moved = [new for old, new in proposal.moves if old]
        for release in moved:
            if not self._scripts.script(after.main_script(release)):
                message = "its script cannot be read, so its calls cannot be checked"
                ruled_out[release] = Diagnostic("unreadable", release, "", message)
        found = [site for site in self._sites(after, graph, moved) if not self._is_vendored(request, site.place)]
        # Shapes through workflows depend on several releases, so they wait until the plain causes are settled.
        for through_workflows in (False, True):
            for site in found:
                for diagnostic in self._rule_out(request, site, after, moved, through_workflows):
                    ruled_out.setdefault(diagnostic.release, diagnostic)
            if not ruled_out.keys().isdisjoint(moved):
                break
        return list(ruled_out.values())

    def report(self, request: SolveRequest, graph: Graph, overridden: Collection[str]) -> CallReport:
        after, moved = self._scripts.of_graph(graph), self._moved(graph)
        changed = [*moved, *(r for r in graph.releases if r.name in request.added and r.name not in self._in_use)]
        mismatches = {
            site: mismatch
            for site in self._sites(after, graph, changed)
            if (mismatch := new_mismatch(site, self._before, after))
            # That a vendored workflow accepts a release already says that its shapes fit.
            and (mismatch.kind == "broken" or not self._is_vendored(request, site.place) or site.module in overridden)
        }
        deleted = list(self._to_delete(request, graph, after, moved)) if request.fix else []
        deletions = Deletions(self._pipeline.root, deleted)
        place_after: Callable[[str], str] = str if request.dry_run else deletions.place_after
        problems = [
            self._problem(site, mismatch, after, place_after(site.where))
            for site, mismatch in mismatches.items()
            if site not in deleted
        ]
        notes = [NO_READER] if self._lacks_reader else []
        return CallReport(list(dict.fromkeys(problems)), deletions.statements, deletions.edits, notes, place_after)

    def _moved(self, graph: Graph) -> list[ReleaseId]:
        return [r for r in graph.releases if r.name in self._in_use and r.version not in self._in_use[r.name]]

    def _sites(self, after: ScriptSet, graph: Graph, changed: Sequence[ReleaseId]) -> Iterator[Site]:
        if changed:
            yield from sites(after, self._pipeline.entry, {release.name for release in graph.above(changed)})

    def _is_vendored(self, request: SolveRequest, place: Place) -> bool:
        return bool(place.release and self._stores.is_vendored(place.release.name, request))

    def _rule_out(
        self, request: SolveRequest, site: Site, after: ScriptSet, moved: Sequence[ReleaseId], through_workflows: bool
    ) -> Iterator[Diagnostic]:
        """Blames the innermost module that has moved and whose old release would mend the call."""

        def diagnostic(release: ReleaseId, mismatch: Mismatch) -> Diagnostic:
            return Diagnostic(mismatch.kind, release, site.where, f"{site.call.name} {mismatch.problem}")

        def judged(scripts: ScriptSet) -> Mismatch | None:
            mismatch = new_mismatch(site, self._before, scripts, through_workflows)
            return None if mismatch and self._is_fixable(site, scripts) and request.fix else mismatch

        involved = after.shaped_by(site.target) if through_workflows else [site.target.place.release]
        suspects = [release for release in [*involved, site.place.release] if release and release in moved]
        mismatch = judged(after)
        if mismatch is None:
            return
        for suspect in suspects:
            old = ReleaseId(suspect.name, self._in_use[suspect.name][0])
            if through_workflows and judged(after.with_release(old)):
                continue
            # An outer workflow's other releases may do well with other releases of the inner ones.
            in_bulk = suspect == suspects[0] or not through_workflows
            others = self._stores.of(suspect.name, request).candidates(suspect.name, request) if in_bulk else ()
            for release in others or [suspect]:
                if release != old and (found := judged(after.with_release(release))):
                    yield diagnostic(release, found)
            return
        if suspects:
            yield diagnostic(suspects[-1], mismatch)

    def _is_fixable(self, site: Site, scripts: ScriptSet) -> bool:
        if not is_replaced_by_topic(site, scripts):
            return False
        self._lacks_reader = not self._reads_topic
        return self._reads_topic

    @cached_property
    def _reads_topic(self) -> bool:
        vendored = {name: self._in_use[name] for name in self._pipeline.vendored}
        reached = self._scripts.with_versions(vendored).reached_from([Place(self._pipeline.entry)])
        return any(TOPIC in script.topics_read for _, script in reached)

    def _to_delete(
        self, request: SolveRequest, graph: Graph, after: ScriptSet, moved: Sequence[ReleaseId]
    ) -> Iterator[Site]:
        """Also for a module that stays, so that --fix can mend what an earlier update broke."""
        moved_names = {release.name for release in moved}
        direct = {name for name, _ in graph.roots if name in moved_names or request.frees(name)}
        for site in sites(after, self._pipeline.entry, direct):
            is_gone = site.target.signature and not site.target.signature.output(TOPIC)
            if (site.module in moved_names or is_gone) and self._is_fixable(site, after):
                yield site

    def _problem(self, site: Site, mismatch: Mismatch, after: ScriptSet, where: str) -> CallProblem:
        message, fixable = f"{site.call.name} {mismatch.problem}", self._is_fixable(site, after)
        return CallProblem(site.module, where, mismatch.kind, message, mismatch.problem, fixable)
