"""Checks many pipelines at once, on all cores, without writing to any."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.operations.check_results import (
    Check,
    PipelineCheck,
    Unanswered,
    Use,
    drift,
    held_modules,
    registry_findings,
    verdict,
)
from nfsolve.operations.together import Party
from nfsolve.operations.together import together as solve_together
from nfsolve.options import DEFAULTS, Options, StrPath
from nfsolve.pipeline.discovery import find_projects
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import WDL_MANIFESTS, open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.ask import Ask, split_constraint
from nfsolve.resolving.attempt import confirmed_attempt
from nfsolve.results import Fix, Resolution
from nfsolve.session import Session
from nfsolve.solver.constraints import ANY, parse_constraint
from nfsolve.solver.errors import Error, InputError, RefusedError, RegistryError
from nfsolve.solver.graph import Graph
from nfsolve.solver.names import find_name
from nfsolve.solver.releases import Listing

_NEED_A_REGISTRY = ("skew", "outdated", "revoked", "unlisted")
_PIPELINES_WORTH_A_WORKER = 12  # starting one takes about as long as checking these


class _Checked(NamedTuple):
    report: PipelineCheck
    uses: Sequence[Use] = ()
    party: Party | None = None


class _Verdict(NamedTuple):
    report: PipelineCheck
    graph: Graph | None = None  # only if it is ok
    outage: str = ""


def check(
    paths: Sequence[StrPath] = (".",),
    *,
    together: bool = False,
    strict: bool = False,
    uses: str | None = None,
    jobs: int | None = None,
    options: Options = DEFAULTS,
) -> Check:
    """Each path is a pipeline, a folder to search, or a file that lists such paths.

    The status is "failed" if a pipeline is not ok, if they are not all shown to fit `together`, or on any finding
    when `strict`.
    `uses` is a `name` or `name@constraint` to look for.
    """
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    wanted = split_constraint(uses) if uses else None
    barren: list[str] = []
    found = discovered(paths, barren.append)
    with Session(options, own_pipelines=False) as session:
        results = []
        for result in _each_checked(session, found, wanted, together, jobs):
            results.append(result)
            session.access.progress("Checking pipelines", len(results), len(found))
        shared, everyone = _together(session, results) if together else (None, True)
    pipelines = tuple(result.report for result in results)
    used, warnings = _all_uses(results, wanted[0]) if wanted else (None, ())
    warnings += (f"no pipeline was found in {_some(barren)}",) if barren else ()
    status = verdict(pipelines, shared, strict) if everyone else "failed"
    return Check(status, pipelines, drift(pipelines), used, shared, warnings)


def discovered(paths: Sequence[StrPath], on_barren: Callable[[str], None] = lambda _: None) -> list[str]:
    """Each project once, however many of the paths lead to it."""
    given = [os.fspath(path) for path in ([paths] if isinstance(paths, (str, os.PathLike)) else paths)]
    if len(given) == 1 and not os.path.exists(given[0]):
        raise InputError(f"{given[0]}: no such file or folder")
    found: dict[str, str] = {}
    for path in given:
        try:
            projects = find_projects(path, WDL_MANIFESTS)
        except InputError:
            if len(given) == 1:
                raise
            projects = [path]  # a file that is no list fails by itself, as a missing path does
        if not projects:
            on_barren(path)
        for project in projects:
            found.setdefault(os.path.realpath(project), project)
    if not found:
        raise InputError(f"no pipeline was found in {', '.join(given)}")
    return list(found.values())


def _each_checked(
    session: Session, paths: Sequence[str], uses: tuple[str, str] | None, as_party: bool, jobs: int | None
) -> Iterator[_Checked]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    size = min(jobs, len(paths)) if jobs else min(cores, len(paths) // _PIPELINES_WORTH_A_WORKER)
    if size < 2:
        yield from (_check_one(session, path, uses, as_party) for path in paths)
        return
    from concurrent.futures import ThreadPoolExecutor

    from nfsolve.workers import Pool

    def in_worker(path: str) -> _Checked:
        try:
            return pool.run(_check_one, path, uses, as_party)
        except Exception as error:
            return _Checked(PipelineCheck.failed(path, error))

    # The pool is closed first, which ends any wait in the threads.
    with ThreadPoolExecutor(size) as threads, Pool(session, size) as pool:
        yield from threads.map(in_worker, paths)


def _check_one(session: Session, path: str, uses: tuple[str, str] | None, as_party: bool) -> _Checked:
    try:
        project = open_project(project_folder(path), session)
        report, graph, outage = _verdict(project, path)
        findings = list(project.local_findings(graph))
        graph = graph or project.recorded(partial=True)
        listings, unreachable = _listings(project, graph)
        outage = outage or unreachable
        if graph:
            findings += [*project.registry_findings(graph, listings), *registry_findings(graph, listings)]
        report = report.replace(
            findings=tuple(findings),
            modules=held_modules(graph, listings) if graph else (),
            not_checked=_NEED_A_REGISTRY if outage else (),
            warnings=(*dict.fromkeys(project.warnings), *filter(None, [outage])),
        )
        used = list(_uses(path, graph, listings, *uses)) if graph and uses else ()
        return _Checked(report, used, _party(project, path) if as_party else None)
    except Exception as error:  # whatever one pipeline brings about, the others are still checked
        return _Checked(PipelineCheck.failed(path, error))


def _verdict(project: Project, path: str) -> _Verdict:
    try:
        return _solved(project, path, project.flags())
    except RegistryError as error:
        failed = PipelineCheck.failed(path, error)
    outage = failed.message or ""
    if project.is_frozen:
        # Its own pins can tell whether they still match its scripts. A conflict needs the registry's word.
        with project.session.without_network() as offline, suppress(RegistryError):
            alone = _solved(open_project(project.root, offline), path, project.flags())
            if alone.report.status in ("ok", "stale"):
                return alone._replace(outage=outage)
    if graph := project.recorded():
        return _Verdict(PipelineCheck(path, "ok"), graph, outage)
    stale = PipelineCheck(path, "stale", message="the pins do not cover all that it asks for")
    return _Verdict(stale if project.is_frozen else failed, None, outage)


def _solved(project: Project, path: str, flags: Sequence[str]) -> _Verdict:
    """A pipeline that was never frozen is ok if it resolves."""
    ask = Ask(not_before=project.session.recent, checking=True)
    if project.settled(ask):
        return _Verdict(PipelineCheck(path, "ok"), project.recorded())
    tried = confirmed_attempt(project, ask)
    if not tried.solution:
        from nfsolve.resolving.failure import explained

        return _Verdict(PipelineCheck.of(path, explained(tried)))
    if project.is_frozen and (planned := project.plan(tried).resolution).written:
        fix = Fix(("freeze", *flags), message="records these changes")
        stale = planned.replace(status="stale", message="the pins are out of date", fixes=(fix,))
        return _Verdict(PipelineCheck.of(path, stale))
    return _Verdict(PipelineCheck(path, "ok"), tried.graph)


def _listings(project: Project, graph: Graph | None) -> tuple[Mapping[str, Listing], str]:
    """Those that could be had, and a reason if some could not."""
    found = project.published(list(graph.copies) if graph else [], project.session.recent)
    outage = next((str(listing).partition("\n")[0] for listing in found.values() if isinstance(listing, Error)), "")
    return {name: listing for name, listing in found.items() if isinstance(listing, Listing)}, outage


def _together(session: Session, results: Sequence[_Checked]) -> tuple[Resolution | Unanswered, bool]:
    """The answer, and whether it speaks for every Nextflow pipeline.

    One pipeline's broken file or dead registry would otherwise leave the question open for all.
    """
    able = [result for result in results if result.report.status != "error" and not result.report.not_checked]
    parties = [result.party for result in able if result.party]
    if not parties:
        outages = (result.report.warnings[-1] for result in results if result.report.not_checked)
        return Unanswered.because(next(outages, "there is no Nextflow pipeline that can be read")), False
    try:
        answer = solve_together(session, parties, Ask())
    except Error as error:
        return Unanswered.because(str(error)), False
    present = {party.name for party in parties}
    if absent := [result.report.path for result in results if result.report.path not in present]:
        warning = f"left out, being unreadable, without a registry, or no Nextflow pipeline: {_some(absent)}"
        answer = answer.replace(warnings=(*answer.warnings, warning))
    return answer, len(able) == len(results)


def _party(project: Project, path: str) -> Party | None:
    if not isinstance(project, NextflowProject):
        return None
    vendored = set(project.pipeline.vendored)
    requirements = project.requirements(Ask())
    registries = [*project.vendoring.locations()] if project.vendoring else []
    if any(requirement.name not in vendored for requirement in requirements):
        registries += project.locations
    return Party(path, requirements, registries, vendored)


def _uses(path: str, graph: Graph, listings: Mapping[str, Listing], text: str, constraint: str) -> Iterator[Use]:
    from nfsolve.solver.paths import chains_to

    by_scope: dict[str, list[str]] = {}
    for name in graph.copies:
        by_scope.setdefault(name.partition("/")[0], []).append(name)
    # A name without a scope stands for that module of every scope.
    for names in by_scope.values():
        try:
            name = find_name(text, names)
        except RefusedError:
            continue
        for version in graph.copies[name]:
            if parse_constraint(constraint or ANY).allows(version, listings[name].dates if name in listings else {}):
                (shortest,) = chains_to(graph, [(name, version)], 1)
                yield Use(path, name, version, tuple(node[0] for node in shortest))


def _all_uses(results: Sequence[_Checked], text: str) -> tuple[tuple[Use, ...], tuple[str, ...]]:
    """With warnings wherever an empty answer could be taken for "nobody is affected" by mistake."""
    known = {module.name for result in results for module in result.report.modules}
    exact = text.removeprefix("@")
    used = tuple(use for result in results for use in result.uses if use.module == exact or exact not in known)
    warnings = []
    try:
        find_name(text, known)
    except RefusedError as error:
        warnings += [] if used else [str(error).replace("\n", "; ")]
    if unsure := [result.report.path for result in results if result.report.status != "ok"]:
        warnings.append(f"--uses may miss modules of the pipelines that are not ok: {_some(unsure)}")
    return used, tuple(warnings)


def _some(paths: Sequence[str], shown: int = 8) -> str:
    return ", ".join(paths[:shown]) + (f" and {len(paths) - shown} more" if paths[shown:] else "")
