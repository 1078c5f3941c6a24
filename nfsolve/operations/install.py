"""`install`: puts the pinned modules in place, and adds new ones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.modules_json import ModulesJson
from nfsolve.projects.opening import open_pipeline
from nfsolve.resolving.request import at_commit, check_override, request_with, split_constraint
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.solver.constraints import is_exact
from nfsolve.solver.versions import commit_in

if TYPE_CHECKING:
    from datetime import date
from nfsolve.operations.pinning import as_list, block_file_for, carry_out, staleness, working_on


def install(
    path: StrPath = ".",
    modules: Sequence[str] = (),
    *,
    locked: bool = False,
    override: bool = False,
    allow_revoked: bool = False,
    sha: str | None = None,
    no_freeze: bool = False,
    dry_run: bool = False,
    force: bool = False,
    to: StrPath | None = None,
    allow_duplicates: bool | None = None,
    fewest_copies: bool = False,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Freeze if need be, adding these modules (`name` or `name@constraint`), and make `modules/` match the pins.

    With `locked` the status is "stale", and nothing is written, if a pin would have to change.
    With `override`, each `name@version` outranks what other modules require. With `sha`, the modules and the
    vendored ones that they bring are taken at that commit. With `no_freeze`, a pipeline without pins gets none.
    """
    specs = at_commit(as_list(modules), sha)
    if sha and not specs:
        raise InputError("--sha needs a module; `nfsolve update --sha` moves them all")
    if locked and no_freeze:
        raise InputError("--locked and --no-freeze contradict each other")
    if override:
        check_override(specs)
    typed = dict(map(split_constraint, specs))
    request = request_with(allow_duplicates, exclude_newer, nextflow_version, fewest_copies)._replace(
        command="install",
        sha=commit_in(sha or ""),
        no_freeze=no_freeze,
        override=override,
        allow_revoked=allow_revoked,
        force=force,
        dry_run=dry_run,
        with_at=bool(specs) and specs[0].startswith("@"),
    )
    with working_on(path, options, dry_run) as (root, session):
        own = ModulesJson(Disk(root)).organisations() if typed else []
        # Which is meant shows only once the pipeline is open.
        possible = [name for text in typed for name in (text.removeprefix("@"), *(f"{org}/{text}" for org in own))]
        project = open_pipeline(root, session, "install", block_file_for(root, to, no_freeze), bool(typed), possible)
        named = {}
        for text, wanted in typed.items():
            name = project.new_name_for(
                text, session.started_at, takes_removed=is_exact(wanted) or bool(commit_in(wanted))
            )
            named[name] = project.version_for(name, wanted, session.started_at)
        request = request._replace(named=named, at_sha=tuple(named.items()) if sha else ())
        needs_fresh_lists = request.raised or named.keys() - project.solvable.preferred().keys() or options.refresh
        if needs_fresh_lists:
            request = request._replace(not_before=session.started_at)
        elif not project.recorded():
            request = request._replace(not_before=session.cache_cutoff)
        if locked and (checked := staleness(project, request._replace(dry_run=True, checking=True))).status != "ok":
            return checked
        return carry_out(project, request, locked)
