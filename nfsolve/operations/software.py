"""`software`: the packages and images that the modules of pipelines declare."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import Error, InputError
from nfsolve.base.phrases import some_of
from nfsolve.declared_software.changes import compare_software
from nfsolve.declared_software.configured import ConfiguredImages
from nfsolve.declared_software.declarations import ScriptDeclarations
from nfsolve.declared_software.modules import Member, members_by_search, pipeline_members
from nfsolve.declared_software.summary import PackageQuery, narrowed, summarise
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import discovered, is_wdl, open_pipeline, project_folder
from nfsolve.results.software import PipelineSoftware, Software
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.stores.by_name.modules import RegistryModules


class _Contents(NamedTuple):
    members: Sequence[Member]
    project: NextflowProject | None = None
    error: str | None = None  # why its scripts were searched for, and not found through includes


def software(
    paths: Sequence[StrPath] = (".",),
    *,
    package: str | None = None,
    since: str | None = None,
    options: Options = DEFAULTS,
) -> Software:
    """Each path is a pipeline, a folder to search, or a file that lists such paths. The network is never used.

    `package` is a `name` or `name@constraint` to look for. `since` is a commit of each pipeline to compare it with.
    A pipeline that cannot be read has an `error`, unless it is the only one and nothing at all can be said of it.
    """
    query = PackageQuery(package) if package is not None else None
    without_pipelines: list[str] = []
    found = discovered(paths, without_pipelines.append)
    reports = []
    with Session(options.replace(offline=True, refresh=False), own_pipelines=False) as session:
        for path in found:
            try:
                report = _report(path, since, session)
            except (Error, OSError) as error:
                if len(found) == 1 and isinstance(error, Error):
                    raise
                report = PipelineSoftware(path, error=str(error))
            reports.append(narrowed(report, query) if query else report)
            session.access.progress("Reading pipelines", len(reports), len(found))
    return Software(
        status="error" if any(report.error for report in reports) else "ok",
        pipelines=tuple(reports),
        software_changes=reports[0].software_changes if len(reports) == 1 else None,
        warnings=(f"no pipeline was found in {some_of(without_pipelines)}",) if without_pipelines else (),
    )


def _report(path: str, since: str | None, session: Session) -> PipelineSoftware:
    root = project_folder(path)
    now = _contents(root, session)
    report = summarise(path, now.members)
    if now.error:
        report = report.replace(error=f"{now.error}\nuntil that is mended, every script counts, included or not")
    if now.project:
        name, version = (now.project.pipeline.config.manifest(key)[0] or None for key in ("name", "version"))
        warnings = (*now.project.pipeline.scripts.warnings, *report.warnings)
        image_registry = now.project.pipeline.config.image_registry()
        report = report.replace(name=name, version=version, image_registry=image_registry, warnings=warnings)
    if since is None:
        return report
    from nfsolve.declared_software.history import checked_out

    with checked_out(root, since, session.access) as folder:
        try:
            then = _contents(folder, session, now.project.stores.by_name if now.project else None)
        except InputError as error:
            raise InputError(f"at {since}: {str(error).replace(str(folder), path)}") from None
        changes, warnings_since = compare_software(*([m.declarations for m in c.members] for c in (then, now)))
    if then.error:
        reason = then.error.partition("\n")[0]
        warnings_since.append(f"at {since}, every script counts, included or not: {reason}")
    return report.replace(software_changes=changes, warnings=(*report.warnings, *warnings_since))


def _contents(root: Path, session: Session, registries: RegistryModules | None = None) -> _Contents:
    if is_wdl(root):
        from nfsolve.projects.wdl import WdlProject

        return _Contents(WdlProject(root, session).members())
    try:
        project = open_pipeline(root, session, "software")
        members = pipeline_members(project.stores, registries or project.stores.by_name)
        configured = ConfiguredImages(project.pipeline.config)
        for declarations, *_ in members:
            if isinstance(declarations, ScriptDeclarations):
                declarations.add_configured_images(configured)
        return _Contents(members, project)
    except InputError as error:
        if members := members_by_search(root):
            return _Contents(members, error=str(error))
        raise
