"""`update`: moves pins, and the files that follow them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import is_name
from nfsolve.projects.opening import open_project
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.request import SolveRequest, check_override, request_with, split_constraint
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath

if TYPE_CHECKING:
    from datetime import date
from nfsolve.operations.pinning import as_list, block_file_for, carry_out, working_on


def update(
    path: StrPath = ".",
    modules: Sequence[str] = (),
    *,
    recursive: bool = False,
    compatible: bool = False,
    fix: bool = False,
    override: bool = False,
    dry_run: bool = False,
    force: bool = False,
    to: StrPath | None = None,
    allow_duplicates: bool | None = None,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Move these modules (`name` or `name@constraint`), or all, as high as they can go. Installed files follow.

    With `compatible`, only as far as no call is broken or reshaped. `fix` deletes the statements that collect versions
    which now go to a topic. With `override`, each `name@version` outranks what other modules require.
    """
    if override:
        check_override(as_list(modules))
    request = request_with(allow_duplicates, exclude_newer, nextflow_version)
    request = request._replace(compatible=compatible, fix=fix, override=override)
    with working_on(path, options, dry_run) as (root, session):
        project = open_project(root, session, block_file_for(root, to))
        named = {_name_to_update(project, name): wanted for name, wanted in map(split_constraint, as_list(modules))}
        request = request._replace(
            command="update", not_before=session.started_at, named=named, force=force, dry_run=dry_run
        )
        return carry_out(project, _freeing_below(project, request) if recursive and named else request)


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
