"""`freeze`: pins every module."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.projects.opening import open_project, refuse_signers
from nfsolve.resolving.request import request_with
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath

if TYPE_CHECKING:
    from datetime import date
from nfsolve.operations.pinning import as_list, block_file_for, carry_out, staleness, working_on


def freeze(
    path: StrPath = ".",
    *,
    check: bool = False,
    dry_run: bool = False,
    to: StrPath | None = None,
    accept_signer: Sequence[str] = (),
    allow_duplicates: bool | None = None,
    fewest_copies: bool = False,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Pin every module: existing pins stay while they fit, and the rest go to the highest compatible versions.

    With `check` nothing is written, and the status is "stale" if something would have been.
    `allow_duplicates=None` keeps the project's earlier choice.
    The WDL modules in `accept_signer` may change their key, or lose their signature.
    """
    request = request_with(allow_duplicates, exclude_newer, nextflow_version, fewest_copies)._replace(
        dry_run=dry_run or check, checking=check, accept_signer=tuple(as_list(accept_signer))
    )
    with working_on(path, options, request.dry_run) as (root, session):
        refuse_signers(root, request.accept_signer)
        project = open_project(root, session, block_file_for(root, to))
        if check:
            return staleness(project, request._replace(not_before=session.started_at if options.refresh else 0.0))
        return carry_out(project, request._replace(not_before=session.cache_cutoff))
