"""`patch`: records the edits to vendored modules, so that updates carry them along."""

from collections.abc import Sequence

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.operations.pinning import as_list, frozen_again, working_on
from nfsolve.pipeline.transaction import commit
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import open_pipeline
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.stores.vendored.recording import plan_patch_removal, plan_patches


def patch(
    path: StrPath, modules: Sequence[str], *, remove: bool = False, dry_run: bool = False, options: Options = DEFAULTS
) -> Resolution:
    """Write how each of these modules differs from its release, as nf-core tools do. Their pins accept the edits.

    With `remove`, undo what their patches record, and delete those.
    """
    with working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "patch")
        if project.stores.vendored is None:
            raise RefusedError("patches are for the modules in a modules.json, and this pipeline has none")
        names = list(dict.fromkeys(map(project.name_for, as_list(modules))))
        for name in names:
            if name not in project.pipeline.vendored:
                raise RefusedError(f"{label(name)} is not in modules.json, so it cannot have a patch")
        plan = (plan_patch_removal if remove else plan_patches)(project.stores.vendored.files, names)
        plan = _with_current_includes(project, plan, names)
        if not dry_run:
            commit(project.disk, plan.writes)
        return plan.resolution.replace(warnings=(*session.warnings, *plan.resolution.warnings))


def _with_current_includes(project: NextflowProject, plan: WritePlan, names: Sequence[str]) -> WritePlan:
    """A patch may add or drop an include, and the pin of its workflow tells what that needs."""
    vendored = project.after(plan.writes).stores.vendored
    assert vendored
    local = vendored.local
    pins = {entry.name: entry for entry in local.pipeline.pins.entries if entry.name in local.records}
    if all(sorted(needed for needed, _ in pins[name].requires) == local.needs(name) for name in pins.keys() & names):
        return plan
    drifted = frozenset(name for name, entry in pins.items() if entry.checksum != local.checksum(name))
    return frozen_again(project, plan._replace(drifted=drifted), no_freeze=True)._replace(resolution=plan.resolution)
