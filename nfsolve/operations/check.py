"""Checks many pipelines at once, on all cores, without writing to any."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import Error, InputError, RegistryError
from nfsolve.base.names import labels
from nfsolve.base.phrases import some_of
from nfsolve.operations.together import PipelineRequirements
from nfsolve.operations.together import together as solve_together
from nfsolve.operations.uses import all_uses, uses_in
from nfsolve.pipeline.modules_json import MODULES_JSON
from nfsolve.pipeline.working_tree import WorkingTree, is_modules_repository
from nfsolve.projects.next_steps import next_steps
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import discovered, open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import attempt_until_fresh
from nfsolve.resolving.request import SolveRequest, split_constraint
from nfsolve.results.check import (
    Check,
    ComparedWith,
    PipelineCheck,
    Unanswered,
    Use,
    drift,
    held_modules,
    in_order_of_work,
    undecided,
    verdict,
)
from nfsolve.results.findings import Finding, failing_kinds
from nfsolve.results.resolution import Change, Fix, Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session, cores
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.releases import Listing, ReleaseId

_NEED_A_REGISTRY = ("skew", "outdated", "revoked", "unlisted", "deprecated")
_PIPELINES_PER_WORKER = 12  # starting one takes about as long as checking these


class _Extras(NamedTuple):
    """What is wanted of each pipeline beside its report."""

    uses: tuple[str, str] | None
    requirements: bool
    all_deprecations: bool
    tree: WorkingTree | None = None  # to try as the next release
    fail_on: frozenset[str] = frozenset()
    since: str | None = None
    plan: bool = False


class _Checked(NamedTuple):
    report: PipelineCheck
    uses: Sequence[Use] = ()
    requirements: PipelineRequirements | None = None
    compared_with: Sequence[ComparedWith] = ()


class _Found(NamedTuple):
    findings: list[Finding]
    graph: Graph | None
    listings: Mapping[str, Listing]
    outage: str


class _Verdict(NamedTuple):
    report: PipelineCheck
    graph: Graph | None = None  # only if it is ok
    outage: str = ""


def check(
    paths: Sequence[StrPath] = (".",),
    *,
    together: bool = False,
    strict: bool = False,
    fail_on: Sequence[str] = (),
    uses: str | None = None,
    jobs: int | None = None,
    with_folder: StrPath | None = None,
    since: str | None = None,
    plan: bool = False,
    options: Options = DEFAULTS,
) -> Check:
    """Each path is a pipeline, a folder to search, or a file that lists such paths.

    The status is "failed" if a pipeline is not ok, if they are not all shown to fit `together`, or on a finding
    of a kind in `fail_on`. `strict` stands for all kinds.
    `uses` is a `name` or `name@constraint` to look for.
    `with_folder` is a repository of modules, or one module. The findings are then those that it would bring about.
    With `since`, a commit of each pipeline, only findings that are new fail. `plan` tries an update of each, and
    sorts them by the work that it leaves.
    """
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    failing = failing_kinds(strict, fail_on)  # bad usage is reported before any work is done
    wanted = split_constraint(uses) if uses else None
    extras = _Extras(wanted, together, "deprecated" in failing, None, frozenset() if strict else failing, since, plan)
    if with_folder is not None:
        from nfsolve.operations.check_with import tree_to_try

        others = {"--together": together, "--uses": uses, "--since": since, "--plan": plan}
        extras = extras._replace(tree=tree_to_try(with_folder, fail_on, others))
    without_pipelines: list[str] = []
    found = discovered(paths, without_pipelines.append)
    with Session(options, own_pipelines=False) as session:
        if since is not None and len(found) == 1:  # among many, one without that commit fails by itself
            from nfsolve.declared_software.history import existed_at

            existed_at(project_folder(found[0]), since, session.access)
        results = []
        for result in _check_each(session, found, extras, jobs):
            results.append(result)
            session.access.progress("Checking pipelines", len(results), len(found))
        shared, covers_all = _together(session, results) if together else (None, True)
    pipelines = tuple(result.report for result in results)
    used, warnings = all_uses(pipelines, (use for r in results for use in r.uses), wanted[0]) if wanted else (None, ())
    warnings += (f"no pipeline was found in {some_of(without_pipelines)}",) if without_pipelines else ()
    status = verdict(pipelines, shared, strict, fail_on) if covers_all else "failed"
    return Check(
        "failed" if (unknown := undecided(pipelines, shared, fail_on)) else status,
        in_order_of_work(pipelines) if plan else pipelines,
        drift(pipelines),
        used,
        shared,
        warnings,
        compared_with=tuple(dict.fromkeys(each for result in results for each in result.compared_with)),
        undecided=unknown,
    )


def _check_each(session: Session, paths: Sequence[str], extras: _Extras, jobs: int | None) -> Iterator[_Checked]:
    size = min(jobs, len(paths)) if jobs else min(cores(), sum(map(_effort, paths)) // _PIPELINES_PER_WORKER)
    if size < 2:
        yield from (_check_one(session, path, extras) for path in paths)
        return
    from concurrent.futures import ThreadPoolExecutor

    from nfsolve.runtime.workers import Pool

    def in_worker(path: str) -> _Checked:
        try:
            return pool.run(_check_one, path, extras)
        except Exception as error:
            return _Checked(PipelineCheck.failed(path, error))

    # The pool is closed first, which ends any wait in the threads.
    with ThreadPoolExecutor(size) as threads, Pool(session, size) as pool:
        yield from threads.map(in_worker, paths)


def _effort(path: str) -> int:
    """Vendored modules are read file by file, so such a pipeline takes as long as several others."""
    return 4 if os.path.exists(os.path.join(path, MODULES_JSON)) else 1


def _check_one(session: Session, path: str, extras: _Extras) -> _Checked:
    try:
        if is_modules_repository(root := project_folder(path)):
            return _Checked(_repository_report(session, root, path, extras.since))
        project = open_project(root, session)
        project.look_up_pins()
        report, graph, outage = _check_pins(project, path)
        if extras.tree:
            from nfsolve.operations.check_with import with_next_release

            return _Checked(with_next_release(report, project, graph, extras.tree))
        findings, graph, listings, unreachable = _findings(project, graph, extras)
        outage = outage or unreachable
        if extras.since is not None:
            from nfsolve.projects.since import findings_since

            findings = findings_since(project, findings, extras.since, partial(_earlier_findings, extras=extras))
        not_checked: tuple[str, ...] = _NEED_A_REGISTRY if outage else ()
        if project.uncompared and (outage or "modified" in extras.fail_on):
            not_checked += ("modified",)
            outage = outage or f"no git repository has the release of {labels(project.uncompared)} to compare with"
        report = report.replace(
            findings=tuple(sorted(findings, key=lambda finding: finding.kind != "broken")),
            unread_scripts=tuple(project.unread_scripts),
            modules=held_modules(graph, listings, project.source_of) if graph else (),
            not_checked=not_checked,
            outage=outage or None,
            warnings=(*dict.fromkeys(project.warnings), *filter(None, [outage])),
        )
        report = _with_plan(project, report) if extras.plan else report
        report = report.replace(next_steps=next_steps(project, report))
        used = list(uses_in(report, graph, listings, *extras.uses)) if graph and extras.uses else ()
        requirements = _pipeline_requirements(project, path) if extras.requirements else None
        return _Checked(report, used, requirements, project.compared_with(listings))
    except Exception as error:  # whatever one pipeline raises, the others are still checked
        failed = PipelineCheck.failed(path, error)
        return _Checked(failed.replace(next_steps=next_steps(None, failed)))


def _repository_report(session: Session, root: Path, path: str, since: str | None) -> PipelineCheck:
    from nfsolve.operations.check_repository import check_repository
    from nfsolve.projects.since import folder_findings_since

    def findings_in(folder: Path) -> Sequence[Finding]:
        return check_repository(session, folder, path).findings

    report = check_repository(session, root, path)
    if since is not None:
        marked = folder_findings_since(root, report.findings, since, session.access, findings_in)
        report = report.replace(findings=tuple(marked))
    return report.replace(next_steps=next_steps(None, report))


def _findings(project: Project, graph: Graph | None, extras: _Extras) -> _Found:
    findings = list(project.local_findings(graph))
    graph = graph or project.recorded(partial=True)
    listings, outage = _listings(project, graph)
    if graph:
        findings += project.deprecations(graph, listings, extras.all_deprecations)
        findings += project.registry_findings(graph, listings)
    return _Found(findings, graph, listings, outage)


def _earlier_findings(project: Project, extras: _Extras) -> list[Finding]:
    project.look_up_pins()
    return _findings(project, _check_pins(project, "").graph, extras).findings


def _with_plan(project: Project, report: PipelineCheck) -> PipelineCheck:
    from nfsolve.projects.update_plan import update_plan

    if report.status not in ("ok", "stale") or "outdated" in report.not_checked:
        return report
    try:
        return report.replace(plan=update_plan(project, report.modules))
    except Error as error:
        return report.replace(warnings=(*report.warnings, f"there is no plan: {error.headline}"))


def _check_pins(project: Project, path: str) -> _Verdict:
    try:
        return _solve(project, path, project.flags())
    except RegistryError as error:
        failed = PipelineCheck.failed(path, error)
    outage = failed.message or ""
    if project.is_frozen:
        # Its own pins can tell whether they still match its scripts. A conflict needs the registry to confirm it.
        with project.session.without_network() as offline, suppress(RegistryError):
            alone = _solve(open_project(project.root, offline), path, project.flags())
            if alone.report.status in ("ok", "stale"):
                return alone._replace(outage=outage)
    if graph := project.recorded():
        return _Verdict(PipelineCheck(path, "ok"), graph, outage)
    stale = PipelineCheck(path, "stale", message="the pins do not cover all that it asks for")
    return _Verdict(stale if project.is_frozen else failed, None, outage)


def _solve(project: Project, path: str, flags: Sequence[str]) -> _Verdict:
    """A pipeline that was never frozen is ok if it resolves."""
    request = SolveRequest(not_before=project.session.cache_cutoff, checking=True)
    if (known := project.plan_without_solving(request)) and not known.writes:
        return _Verdict(PipelineCheck(path, "ok"), project.recorded())
    tried = attempt_until_fresh(project.solvable, request)
    if not tried.solution:
        from nfsolve.resolving.failure import explain_failure

        return _Verdict(PipelineCheck.of(path, explain_failure(tried)))
    if project.is_frozen and (planned := project.plan(tried).resolution).written:
        fix = Fix(("freeze", *flags), message="records these changes")
        stale = planned.replace(status="stale", message="the pins are out of date", fixes=(fix,))
        where = _first_place(planned.changes, tried.catalog.problem.requirements)
        return _Verdict(PipelineCheck.of(path, stale).replace(where=where))
    return _Verdict(PipelineCheck(path, "ok"), tried.graph)


def _first_place(changes: Sequence[Change], requirements: Sequence[Requirement]) -> str | None:
    """Where the project asks for the first direct module that would change. A use is preferred to a pin."""
    for change in changes:
        own = [requirement for requirement in requirements if requirement.name == change.name and requirement.where]
        if own:
            return min(own, key=lambda requirement: requirement.kind is RequirementKind.PINNED).where
    return None


def _listings(project: Project, graph: Graph | None) -> tuple[Mapping[str, Listing], str]:
    """The available release lists, and a reason if some are missing."""
    found = project.published(list(graph.copies) if graph else [], project.session.cache_cutoff)
    outage = next((listing.headline for listing in found.values() if isinstance(listing, Error)), "")
    return {name: listing for name, listing in found.items() if isinstance(listing, Listing)}, outage


def _together(session: Session, results: Sequence[_Checked]) -> tuple[Resolution | Unanswered, bool]:
    """The answer, and whether it speaks for every Nextflow pipeline.

    One pipeline's broken file or dead registry would otherwise leave the question open for all.
    """
    complete = [
        result for result in results if result.report.status != "error" and "outdated" not in result.report.not_checked
    ]
    pipelines = [result.requirements for result in complete if result.requirements]
    if not pipelines:
        outages = (result.report.outage for result in results if result.report.outage)
        return Unanswered.because(next(outages, "there is no Nextflow pipeline that can be read")), False
    try:
        answer = solve_together(session, pipelines, SolveRequest())
    except Error as error:
        return Unanswered.because(str(error)), False
    present = {pipeline.name for pipeline in pipelines}
    if absent := [result.report.path for result in results if result.report.path not in present]:
        warning = f"left out, being unreadable, without a registry, or no Nextflow pipeline: {some_of(absent)}"
        answer = answer.replace(warnings=(*answer.warnings, warning))
    return answer, len(complete) == len(results)


def _pipeline_requirements(project: Project, path: str) -> PipelineRequirements | None:
    if not isinstance(project, NextflowProject):
        return None
    vendored = set(project.pipeline.vendored)
    requirements = project.solvable.requirements(SolveRequest())
    registries = project.stores.locations([requirement.name for requirement in requirements])
    pins = [ReleaseId(entry.name, entry.version) for entry in project.pipeline.pins.entries if not entry.path]
    return PipelineRequirements(path, requirements, registries, vendored, pins)
