"""How far `update --compatible --fix` would take a project. It is tried, and nothing is written."""

import re
from collections.abc import Sequence

from nfsolve.base.errors import RefusedError
from nfsolve.formats.nextflow_versions import lowest_promised, version_order
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.check import HeldModule, UpdatePlan
from nfsolve.results.resolution import Resolution
from nfsolve.rewrites import newer_nextflow

_ANY_NEXTFLOW = "99.10.0"  # --fix raises the declared version only as far as the releases need
_NEEDED = re.compile(r"needs Nextflow ([0-9][0-9.]*[0-9])")


def update_plan(project: Project, modules: Sequence[HeldModule]) -> UpdatePlan:
    outdated = [module for module in modules if module.releases_behind]
    if not outdated:
        return UpdatePlan(0, 0, 0, 0, 0)
    request = SolveRequest("update", project.session.cache_cutoff, dry_run=True, force=True)
    if not isinstance(project, NextflowProject):
        return UpdatePlan(len(outdated), *_reach(outdated, _tried(project, request)), 0, 0)
    request = request._replace(compatible=True, fix=True, nextflow_version=_ANY_NEXTFLOW)
    safe = _tried(project, request)
    moved, to_latest = _reach(outdated, safe)
    whole = safe if to_latest == len(outdated) else _tried(project, request._replace(compatible=False))
    plan = UpdatePlan(len(outdated), moved, to_latest, len(safe.edits), len({call.where for call in whole.calls}))
    raised = [edit.after for edit in safe.edits if edit.rule == newer_nextflow.RULE]
    if not raised and lowest_promised(project.pipeline.config.manifest("nextflowVersion")[0]):
        return plan
    as_declared = _tried(project, request._replace(nextflow_version=""))
    # Where no version is declared, there is none to raise, and an effect tells what is needed.
    told = (_NEEDED.search(effect.message) for effect in as_declared.effects if effect.kind == "nextflow")
    needed = [_bound_in(text) for text in raised] or [match[1] for match in told if match]
    plan = plan.replace(nextflow=max(needed, key=version_order, default=None))
    moved, to_latest = _reach(outdated, as_declared)
    return plan.replace(moved_as_declared=moved, to_latest_as_declared=to_latest) if raised else plan


def _bound_in(setting: str) -> str:
    return lowest_promised(setting.rstrip("'\" ").rpartition("'" if "'" in setting else '"')[2])


def _tried(project: Project, request: SolveRequest) -> Resolution:
    tried = attempt(project.solvable, request)
    if not tried.solution:
        raise RefusedError("the update has a conflict, which `nfsolve update --dry-run` explains")
    return project.plan(tried).resolution


def _reach(outdated: Sequence[HeldModule], update: Resolution) -> tuple[int, int]:
    """How many move, and how many reach their latest. One that is no longer needed counts as both."""
    after: dict[str, set[str]] = {}
    for module in update.modules:
        after.setdefault(module.name, set()).add(module.version)
    moved = [module for module in outdated if module.version not in after.get(module.name, ())]
    return len(moved), sum(module.name not in after or module.latest in after[module.name] for module in moved)
