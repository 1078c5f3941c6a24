"""Checks many pipelines at once, on all cores, without writing to any."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from nfsolve.operations.check_results import Check, PipelineCheck, Use, drift, held_modules, registry_findings, verdict
from nfsolve.operations.together import Party
from nfsolve.options import DEFAULTS, Options, StrPath
from nfsolve.pipeline.discovery import find_projects
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import WDL_MANIFESTS, open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.ask import Ask, split_constraint
from nfsolve.resolving.attempt import confirmed_attempt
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

    The status is "failed" if a pipeline is not ok, if they do not fit `together`, or on any finding when `strict`.
    `uses` is a `name` or `name@constraint` to look for.
    """
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be at least 1")
    wanted = split_constraint(uses) if uses else None
    found = discovered(paths)
    with Session(options, own_pipelines=False) as session:
        results = []
        for result in _each_checked(session, found, wanted, together, jobs):
            results.append(result)
            session.access.progress("Checking pipelines", len(results), len(found))
        pipelines = tuple(result.report for result in results)
        shared, warnings = None, []
        if together:
            from nfsolve.operations.together import together as solve_together

            shared = solve_together(session, [result.party for result in results if result.party], Ask())
            if absent := [result.report.path for result in results if not result.party]:
                warnings.append(
                    f"left out of --together, being unreadable or no Nextflow pipeline: {', '.join(absent)}"
                )
    used = tuple(use for result in results for use in result.uses) if wanted else None
    return Check(verdict(pipelines, shared, strict), pipelines, drift(pipelines), used, shared, tuple(warnings))


def discovered(paths: Sequence[StrPath]) -> list[str]:
    """Each project once, however many of the paths lead to it."""
    given = [os.fspath(path) for path in ([paths] if isinstance(paths, (str, os.PathLike)) else paths)]
    if len(given) == 1 and not os.path.exists(given[0]):
        raise InputError(f"{given[0]}: no such file or folder")
    found: dict[str, str] = {}
    for path in given:
        for project in find_projects(path, WDL_MANIFESTS):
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
        except Error as error:
            return _Checked(PipelineCheck.failed(path, error))

    # The pool is closed first, which ends any wait in the threads.
    with ThreadPoolExecutor(size) as threads, Pool(session, size) as pool:
        yield from threads.map(in_worker, paths)


def _check_one(session: Session, path: str, uses: tuple[str, str] | None, as_party: bool) -> _Checked:
    try:
        project = open_project(project_folder(path), session)
        report, graph = _status(project, path)
        findings = list(project.local_findings(graph))
        graph = graph or project.recorded(partial=True)
        listings, outage = _listings(project, graph)
        party = _party(project, path) if as_party else None
    except Error as error:
        return _Checked(PipelineCheck.failed(path, error))
    if graph:
        findings += [*project.registry_findings(graph, listings), *registry_findings(graph, listings)]
    report = report.replace(
        findings=tuple(findings),
        modules=held_modules(graph, listings) if graph else (),
        not_checked=_NEED_A_REGISTRY if outage else report.not_checked,
        warnings=tuple(dict.fromkeys([*project.warnings, *report.warnings, *outage])),
    )
    return _Checked(report, list(_uses(path, graph, listings, *uses)) if graph and uses else (), party)


def _status(project: Project, path: str) -> tuple[PipelineCheck, Graph | None]:
    """A pipeline that was never frozen is ok if it resolves. The graph is None unless it is ok."""
    ask = Ask(not_before=project.session.recent, checking=True)
    try:
        if project.settled(ask):
            return PipelineCheck(path, "ok"), project.recorded()
        tried = confirmed_attempt(project, ask)
        if not tried.solution:
            from nfsolve.resolving.failure import explained

            return PipelineCheck.of(path, explained(tried)), None
        if project.is_frozen and (planned := project.plan(tried).resolution).written:
            return PipelineCheck.of(path, planned.replace(status="stale", message="the pins are out of date")), None
        return PipelineCheck(path, "ok"), tried.graph
    except RegistryError as error:
        graph = project.recorded()
        if graph is None:
            return PipelineCheck.failed(path, error).replace(not_checked=_NEED_A_REGISTRY), None
        return PipelineCheck(path, "ok", not_checked=_NEED_A_REGISTRY, warnings=(_first_line(error),)), graph


def _listings(project: Project, graph: Graph | None) -> tuple[Mapping[str, Listing], list[str]]:
    """Those that could be had, and a reason if some could not."""
    found = project.published(list(graph.copies) if graph else [], project.session.recent)
    outage = [_first_line(listing) for listing in found.values() if isinstance(listing, Error)]
    return {name: listing for name, listing in found.items() if isinstance(listing, Listing)}, outage[:1]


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
    try:
        name = find_name(text, graph.copies)
    except RefusedError:
        return
    from nfsolve.solver.paths import chains_to

    for version in graph.copies[name]:
        if parse_constraint(constraint or ANY).allows(version, listings[name].dates if name in listings else {}):
            (shortest,) = chains_to(graph, [(name, version)], 1)
            yield Use(path, name, version, tuple(node[0] for node in shortest))


def _first_line(error: Error) -> str:
    return str(error).partition("\n")[0]
