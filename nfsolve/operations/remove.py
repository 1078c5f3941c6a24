"""`remove`: takes direct modules out."""

from collections.abc import Sequence

from nfsolve.operations.pinning import as_list, working_on
from nfsolve.pipeline.transaction import commit
from nfsolve.projects.opening import open_pipeline
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.updating.removal import plan_removal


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
    with working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "remove")
        plan = plan_removal(project.stores, as_list(modules), keep_files, force)
        if not dry_run:
            commit(project.disk, plan.writes)
        return plan.resolution
