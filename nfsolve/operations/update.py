"""`update`: moves pins, and the files that follow them."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from nfsolve.base.errors import InputError, RefusedError
from nfsolve.base.names import is_name, label
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import open_project, refuse_signers, refuse_wdl
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.request import SolveRequest, at_commit, check_override, request_with, split_constraint
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.solver.versions import commit_in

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
    diff: bool = False,
    merge: bool = False,
    override: bool = False,
    allow_revoked: bool = False,
    exclude: Sequence[str] = (),
    sha: str | None = None,
    no_freeze: bool = False,
    commits: bool = False,
    dry_run: bool = False,
    force: bool = False,
    to: StrPath | None = None,
    accept_signer: Sequence[str] = (),
    allow_duplicates: bool | None = None,
    fewest_copies: bool = False,
    exclude_newer: "str | date | None" = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> Resolution:
    """Move these modules (`name` or `name@constraint`), or all, as high as they can go. Installed files follow.

    With `compatible`, only as far as the pipeline runs as it did. `fix` edits its calls and config to suit the new
    releases, and `diff` gives those edits as a diff, and writes nothing.
    With `merge`, the named modules move even if their patches conflict, and their files get conflict markers.
    With `override`, each `name@version` outranks what other modules require.
    The modules in `exclude` stay. With `sha`, modules go to that commit. With `no_freeze`, a pipeline without pins gets
    none. With `commits`, the result lists the upstream commits to the modules that come from git.
    The WDL modules in `accept_signer` may change their key, or lose their signature.
    """
    if diff and not fix:
        raise InputError("--diff shows the edits of --fix, and needs that flag")
    if merge and not modules:
        raise InputError("--merge needs the modules whose conflicts you will settle")
    dry_run = dry_run or diff
    specs = at_commit(as_list(modules), sha)
    if override:
        check_override(specs)
    request = request_with(allow_duplicates, exclude_newer, nextflow_version, fewest_copies)
    request = request._replace(
        compatible=compatible,
        fix=fix,
        diff=diff,
        merge=merge,
        override=override,
        allow_revoked=allow_revoked,
        sha=commit_in(sha or ""),
        no_freeze=no_freeze,
        accept_signer=tuple(as_list(accept_signer)),
    )
    with working_on(path, options, dry_run) as (root, session):
        if no_freeze or sha:
            refuse_wdl(root, f"update {'--sha' if sha else '--no-freeze'}")
        refuse_signers(root, request.accept_signer)
        project = open_project(root, session, block_file_for(root, to, no_freeze))
        named = {}
        for text, wanted in map(split_constraint, specs):
            name = _name_to_update(project, text)
            named[name] = project.version_for(name, wanted, session.started_at)
        excluded = frozenset(_name_to_exclude(project, text, named) for text in as_list(exclude))
        request = request._replace(
            command="update",
            not_before=session.started_at,
            named=named,
            at_sha=tuple(named.items()) if sha else (),
            excluded=excluded,
            force=force,
            dry_run=dry_run,
        )
        if sha and not named:
            _check_sha_for_all(project, request.sha)
        resolution = carry_out(project, _freeing_below(project, request) if recursive and named else request)
        if commits and isinstance(project, NextflowProject):
            from nfsolve.updating.upstream import with_upstream_commits

            return with_upstream_commits(resolution, project.stores)
        return resolution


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
        graph, solved = attempt(project.solvable, request).graph, True
    return request


def _check_sha_for_all(project: Project, commit: str) -> None:
    if not (isinstance(project, NextflowProject) and project.stores.vendored and project.pipeline.vendored):
        raise InputError("--sha needs the names of modules, unless they are vendored")
    project.stores.vendored.destinations.refuse_unknown_commit(commit)


def _name_to_exclude(project: Project, text: str, named: Collection[str]) -> str:
    name = project.name_for(text)
    if name in named:
        raise InputError(f"{label(name)} is both named and excluded")
    if not project.solvable.preferred().get(name):
        raise RefusedError(f"{label(name)} has no version to stay at; run `nfsolve freeze` first")
    return name


def _name_to_update(project: Project, text: str) -> str:
    try:
        return project.name_for(text)
    except RefusedError as error:
        # Before the first freeze, only solving shows which modules are transitive.
        name = text.removeprefix("@")
        if project.recorded() is None and (is_name(name) or "/" not in name):
            tried = attempt(project.solvable, SolveRequest(not_before=project.session.started_at))
            if name in (tried.graph.copies if tried.graph else tried.catalog.listings):
                return name
        advice = "" if "\n" in str(error) or not is_name(name) else f"\n`nfsolve install {name}` adds it"
        raise RefusedError(f"{error}{advice}") from None
