"""`patch`: records the edits to vendored modules, so that updates carry them along."""

from collections.abc import Sequence

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.operations.pinning import as_list, working_on
from nfsolve.pipeline.transaction import commit
from nfsolve.projects.opening import open_pipeline
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.stores.vendored.recording import plan_patches


def patch(path: StrPath, modules: Sequence[str], *, dry_run: bool = False, options: Options = DEFAULTS) -> Resolution:
    """Write how each of these modules differs from its release, as nf-core tools do. Their pins accept the edits."""
    with working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "patch")
        if project.stores.vendored is None:
            raise RefusedError("patches are for the modules in a modules.json, and this pipeline has none")
        names = list(dict.fromkeys(map(project.name_for, as_list(modules))))
        for name in names:
            if name not in project.pipeline.vendored:
                raise RefusedError(f"{label(name)} is not in modules.json, so it cannot have a patch")
        plan = plan_patches(project.stores.vendored.files, names)
        if not dry_run:
            commit(project.disk, plan.writes)
        return plan.resolution.replace(warnings=(*session.warnings, *plan.resolution.warnings))
