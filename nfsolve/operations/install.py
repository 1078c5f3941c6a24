"""`install`: puts the pinned modules in place, and adds new ones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.base.names import parse_name
from nfsolve.projects.opening import open_pipeline
from nfsolve.resolving.request import check_override, request_with, split_constraint
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath

if TYPE_CHECKING:
    from datetime import date
from nfsolve.operations.pinning import as_list, block_file_for, carry_out, staleness, working_on


def install(
    path: StrPath = ".",
    modules: Sequence[str] = (),
    *,
    locked: bool = False,
    override: bool = False,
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
    With `override`, each `name@version` outranks what other modules require.
    """
    specs = as_list(modules)
    if override:
        check_override(specs)
    named = {parse_name(name): wanted for name, wanted in map(split_constraint, specs)}
    request = request_with(allow_duplicates, exclude_newer, nextflow_version)._replace(
        command="install",
        named=named,
        override=override,
        force=force,
        dry_run=dry_run,
        with_at=bool(specs) and specs[0].startswith("@"),
    )
    with working_on(path, options, dry_run) as (root, session):
        project = open_pipeline(root, session, "install", block_file_for(root, to), bool(named), being_installed=named)
        needs_fresh_lists = request.raised or named.keys() - project.preferred().keys() or options.refresh
        if needs_fresh_lists:
            request = request._replace(not_before=session.started_at)
        elif not project.recorded():
            request = request._replace(not_before=session.cache_cutoff)
        if locked and (checked := staleness(project, request._replace(dry_run=True, checking=True))).status != "ok":
            return checked
        return carry_out(project, request, locked)
