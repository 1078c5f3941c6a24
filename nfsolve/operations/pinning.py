"""The operations that change pins: freeze, update, install and remove."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError, RefusedError, RegistryError
from nfsolve.base.names import is_name, labels, parse_name
from nfsolve.pipeline.transaction import commit, exclusive
from nfsolve.projects.opening import open_pipeline, open_project, project_folder
from nfsolve.projects.project import Project, WritePlan
from nfsolve.resolving.attempt import attempt, attempt_until_fresh
from nfsolve.resolving.request import SolveRequest, request_with, split_constraint
from nfsolve.results.resolution import Change, Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session

if TYPE_CHECKING:
    from datetime import date


def freeze(
    path: StrPath = ".",
    *,
    check: bool = False,
    dry_run: bool = False,
    to: StrPath | None = None,
    allow_duplicates: bool | None = None,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Pin every module: existing pins stay while they fit, and the rest go to the highest compatible versions.

    With `check` nothing is written, and the status is "stale" if something would have been.
    `allow_duplicates=None` keeps the project's earlier choice.
    """
    request = request_with(allow_duplicates, exclude_newer, nextflow_version)._replace(
        dry_run=dry_run or check, checking=check
    )
    with _working_on(path, options, request.dry_run) as (root, session):
        project = open_project(root, session, _block_file(root, to))
        if check:
            return staleness(project, request._replace(not_before=session.started_at if options.refresh else 0.0))
        return _carry_out(project, request._replace(not_before=session.cache_cutoff))


def update(
    path: StrPath = ".",
    modules: Sequence[str] = (),
    *,
    recursive: bool = False,
    dry_run: bool = False,
    force: bool = False,
    to: StrPath | None = None,
    allow_duplicates: bool | None = None,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Move these modules (`name` or `name@constraint`), or all, as high as they can go. Installed files follow."""
    request = request_with(allow_duplicates, exclude_newer, nextflow_version)
    with _working_on(path, options, dry_run) as (root, session):
        project = open_project(root, session, _block_file(root, to))
        named = {_name_to_update(project, name): wanted for name, wanted in map(split_constraint, _listed(modules))}
        request = request._replace(
            command="update", not_before=session.started_at, named=named, force=force, dry_run=dry_run
        )
        return _carry_out(project, _freeing_below(project, request) if recursive and named else request)


def install(
    path: StrPath = ".",
    modules: Sequence[str] = (),
    *,
    locked: bool = False,
    dry_run: bool = False,
    force: bool = False,
    to: StrPath | None = None,
    allow_duplicates: bool | None = None,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Freeze if need be, adding these modules (`name` or `name@constraint`), and make `modules/` match the pins.

    With `locked` the status is "stale", and nothing is written, if a pin would have to change.
    """
    specs = _listed(modules)
    named = {parse_name(name): wanted for name, wanted in map(split_constraint, specs)}
    request = request_with(allow_duplicates, exclude_newer, nextflow_version)._replace(
        command="install", named=named, force=force, dry_run=dry_run, with_at=bool(specs) and specs[0].startswith("@")
    )
    with _working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "install", _block_file(root, to), bool(named), being_installed=named)
        afresh = request.raised or named.keys() - project.preferred().keys() or options.refresh
        request = request._replace(
            not_before=session.started_at if afresh else 0.0 if project.recorded() else session.cache_cutoff
        )
        if locked and (checked := staleness(project, request._replace(dry_run=True, checking=True))).status != "ok":
            return checked
        return _carry_out(project, request, locked)


def remove(
    path: StrPath,
    modules: Sequence[str],
    *,
    keep_files: bool = False,
    dry_run: bool = False,
    force: bool = False,
    options: Options = DEFAULTS,
) -> Resolution:
    """Drop the pins and files of these direct modules, and of all that only they needed."""
    from nfsolve.projects.removal import plan_removal

    with _working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "remove")
        plan = plan_removal(project, _listed(modules), keep_files, force)
        if not dry_run:
            commit(root, plan.writes)
        return plan.resolution


def staleness(project: Project, request: SolveRequest) -> Resolution:
    """Whether the pins are what a freeze would leave. A stale result says what would change."""
    try:
        resolution = _planned(project, request).resolution
    except RegistryError:
        # That a direct module has no pin is plain without a registry.
        known = project.recorded(partial=True)
        declared_requirements = {
            r.name: r for r in project.requirements(SolveRequest()) if not (known and r.name in known.copies)
        }
        if not declared_requirements:
            raise
        changes = tuple(
            Change(name, None, None, declared.origin) for name, declared in sorted(declared_requirements.items())
        )
        resolution = Resolution("ok", changes=changes, written=("",))
    if resolution.status != "ok" or not resolution.written:
        return resolution
    written = tuple(filter(None, resolution.written))
    message = "the pins are out of date" if project.is_frozen else f"{project.noun} is not frozen"
    return resolution.replace(status="stale", message=message, written=written, notes=())


def _freeing_below(project: Project, request: SolveRequest) -> SolveRequest:
    """Also frees what the named modules need now, and what they turn out to need once they have moved."""
    graph, solved = project.recorded(partial=True), False
    while graph:
        below = frozenset(
            name for name, _ in graph.below(node for node in graph.releases if node.name in request.named)
        )
        if solved and below <= request.below:
            break
        request = request._replace(below=request.below | below)
        graph, solved = attempt(project, request).graph, True
    return request


def _carry_out(project: Project, request: SolveRequest, locked: bool = False) -> Resolution:
    plan = _planned(project, request)
    if request.dry_run:
        return plan.resolution
    if locked and plan.drifted:
        message = f"the files of {labels(sorted(plan.drifted))} cannot be restored as they were frozen"
        raise RefusedError(f"{message}\nnothing was changed; without --locked, they are restored from git")
    commit(project.root, plan.writes)
    if not plan.freeze_again or locked:
        return plan.resolution
    reopened = project.reopened()
    again = _planned(reopened, SolveRequest(checking=True, drifted=plan.drifted))
    commit(project.root, again.writes)
    mended = set(project.warnings) - set(reopened.warnings)
    warnings = tuple(warning for warning in plan.resolution.warnings if warning not in mended)
    return plan.resolution.replace(modules=again.resolution.modules or plan.resolution.modules, warnings=warnings)


def _planned(project: Project, request: SolveRequest) -> WritePlan:
    if result_if_unchanged := project.result_if_unchanged(request):
        plan = WritePlan(result_if_unchanged, {})
    elif (tried := attempt_until_fresh(project, request)).solution:
        plan = project.plan(tried)
        # Finding out who holds whom costs a search, and these two do not show it.
        if not request.checking and (not request.may.install_files or plan.resolution.changes):
            from nfsolve.resolving.held_back import with_held_back

            plan = plan._replace(resolution=with_held_back(plan.resolution, tried))
    else:
        from nfsolve.resolving.failure import explain_failure

        plan = WritePlan(explain_failure(tried), {})
    warnings = (*project.warnings, *project.warnings_about(request), *plan.resolution.warnings)
    return plan._replace(resolution=plan.resolution.replace(warnings=tuple(dict.fromkeys(warnings))))


@contextmanager
def _working_on(path: StrPath, options: Options, read_only: bool) -> Iterator[tuple[Path, Session]]:
    root = project_folder(path)
    with Session(options) as session, nullcontext() if read_only else exclusive(root):
        yield root, session


def _block_file(root: Path, to: StrPath | None) -> str:
    if to is None:
        return ""
    if (root / to).is_dir():
        raise InputError(f"{os.fspath(to)}: --to needs a file, not a folder")
    if os.fspath(to).endswith((".json", ".yml", ".yaml", ".nf")):
        raise InputError(f"{os.fspath(to)}: --to needs a config file, such as conf/modules.config")
    return os.path.relpath(root / to, root)


def _listed(modules: Sequence[str]) -> list[str]:
    return [modules] if isinstance(modules, str) else list(modules)


def _name_to_update(project: Project, text: str) -> str:
    try:
        return project.name_for(text)
    except RefusedError as error:
        # Before the first freeze, only solving shows which modules are transitive.
        name = text.removeprefix("@")
        if project.recorded() is None and (is_name(name) or "/" not in name):
            tried = attempt(project, SolveRequest(not_before=project.session.started_at))
            if name in (tried.graph.copies if tried.graph else tried.catalog.listings):
                return name
        advice = "" if "\n" in str(error) or not is_name(name) else f"\n`nfsolve install {name}` adds it"
        raise RefusedError(f"{error}{advice}") from None
