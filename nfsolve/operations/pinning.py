"""What the operations that change pins share: lock the folder, solve, plan the writes, and make them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError
from nfsolve.base.names import labels
from nfsolve.pipeline.transaction import commit, exclusive, in_turn
from nfsolve.projects.opening import project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt, attempt, attempt_until_fresh
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import Change, Resolution
from nfsolve.runtime.options import Options, StrPath
from nfsolve.runtime.session import Session


def staleness(project: Project, request: SolveRequest) -> Resolution:
    """Whether the pins are what a freeze would leave. A stale result says what would change."""
    try:
        resolution = _plan(project, request).resolution
    except RegistryError:
        # That a direct module has no pin is plain without a registry.
        known = project.recorded(partial=True)
        declared_requirements = {
            r.name: r for r in project.solvable.requirements(SolveRequest()) if not (known and r.name in known.copies)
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
    message = "the pins are out of date" if project.is_frozen else f"{project.solvable.noun} is not frozen"
    return resolution.replace(status="stale", message=message, written=written, notes=())


def carry_out(project: Project, request: SolveRequest, locked: bool = False) -> Resolution:
    plan = _plan(project, request)
    if request.dry_run:
        return plan.resolution
    if locked and plan.drifted:
        message = f"the files of {labels(sorted(plan.drifted))} cannot be restored as they were frozen"
        raise RefusedError(f"{message}\nnothing was changed; without --locked, they are restored from git")
    if plan.freeze_again and not locked:
        plan = frozen_again(project, plan, request.no_freeze)
    commit(project.disk, {**plan.writes, **plan.marked})
    return plan.resolution


def frozen_again(project: Project, plan: WritePlan, no_freeze: bool) -> WritePlan:
    """With the pins that a freeze would leave after its writes, so that files and pins change as one."""
    after = project.after(plan.writes)
    again = _plan(after, SolveRequest(checking=True, drifted=plan.drifted, no_freeze=no_freeze))
    mended = set(project.warnings) - {*after.warnings, *project.session.warnings}
    warnings = tuple(warning for warning in plan.resolution.warnings if warning not in mended)
    resolution = plan.resolution.replace(modules=again.resolution.modules or plan.resolution.modules, warnings=warnings)
    return plan._replace(resolution=resolution, writes=in_turn(plan.writes, again.writes))


def _plan(project: Project, request: SolveRequest) -> WritePlan:
    if known := project.plan_without_solving(request):
        plan = known
    elif (tried := attempt_until_fresh(project.solvable, request)).solution:
        plan = project.plan(tried)
        # Finding out who holds whom costs a search, and these two do not show it.
        if not request.checking and (not request.may.install_files or plan.resolution.changes):
            from nfsolve.resolving.held_back import with_held_back

            plan = plan._replace(resolution=with_held_back(plan.resolution, tried, plan.place_after))
        if request.compatible and not request.fix and plan.resolution.held_back and tried.diagnostics:
            plan = plan._replace(resolution=plan.resolution.replace(freed_by_fix=_freed_by_fix(tried)))
    else:
        from nfsolve.resolving.failure import explain_failure

        plan = WritePlan(explain_failure(tried), {})
    warnings = (*project.warnings, *project.warnings_about(request.policy), *plan.resolution.warnings)
    return plan._replace(resolution=plan.resolution.replace(warnings=tuple(dict.fromkeys(warnings))))


def _freed_by_fix(solved: Attempt) -> int:
    """How many modules would get a newer release than they do."""
    assert solved.graph
    try:
        fixed = attempt(solved.solvable, solved.request._replace(fix=True, dry_run=True, trial=True)).solution
    except Error:
        return 0  # the update itself has succeeded; only the advice is missing
    listings, copies = solved.catalog.listings, solved.graph.copies
    chosen = (release for release in (fixed.releases if fixed else ()) if release.name in copies)
    return sum(version in (r.version for r in listings[name].newer_than(copies[name][0])) for name, version in chosen)


@contextmanager
def working_on(path: StrPath, options: Options, read_only: bool) -> Iterator[tuple[Path, Session]]:
    root = project_folder(path)
    with Session(options) as session, nullcontext("") if read_only else exclusive(root, session.notify) as recovered:
        if recovered and options.notify:
            session.notify(recovered)  # at once, since the operation may yet fail and have no result
        elif recovered:
            session.warnings.append(recovered)
        yield root, session


def block_file_for(root: Path, to: StrPath | None, no_freeze: bool = False) -> str:
    if to is None:
        return ""
    if no_freeze:
        raise InputError("--to and --no-freeze contradict each other")
    if (root / to).is_dir():
        raise InputError(f"{os.fspath(to)}: --to needs a file, not a folder")
    if os.fspath(to).endswith((".json", ".yml", ".yaml", ".nf")):
        raise InputError(f"{os.fspath(to)}: --to needs a config file, such as conf/modules.config")
    return os.path.relpath(root / to, root)


def as_list(modules: Sequence[str]) -> list[str]:
    return [modules] if isinstance(modules, str) else list(modules)
