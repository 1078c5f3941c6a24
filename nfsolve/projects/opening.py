"""From paths to projects: finds them, and tells what kind each is."""

import os
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path

from nfsolve.base.errors import InputError, one_line
from nfsolve.base.names import is_name, parse_name
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.modules_json import ModulesJson
from nfsolve.pipeline.staging import was_interrupted
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.project import Project
from nfsolve.registry_client.client import RegistryClient
from nfsolve.runtime.options import StrPath
from nfsolve.runtime.session import Session

WDL_MANIFESTS = ("module.json", "wdl-package.json")
PIPELINE_FILES = ("main.nf", "nextflow.config", "modules.json", "modules.config", "nextflow_spec.json")


def project_folder(path: StrPath) -> Path:
    root = Path(os.path.abspath(path))
    if not root.is_dir():
        raise InputError(f"{one_line(path)}: {'not a folder' if root.exists() else 'no such folder'}")
    return root


def open_project(root: Path, session: Session, block_file: str = "") -> Project:
    if not is_wdl(root):
        return open_pipeline(root, session, "", block_file)
    if block_file:
        raise InputError("--to has no meaning for a WDL package, whose pins always go to module-lock.json")
    from nfsolve.projects.wdl import WdlProject

    project = WdlProject(root, session)
    project.warnings += session.warnings
    return project


def open_pipeline(
    root: Path,
    session: Session,
    command: str,
    block_file: str = "",
    may_be_empty: bool = False,
    being_installed: Collection[str] = (),
) -> NextflowProject:
    refuse_wdl(root, command)
    entries = _entries(root)
    if not may_be_empty and entries.isdisjoint((*PIPELINE_FILES, "meta.yaml", "meta.yml")):
        above = next((folder for folder in root.parents if (folder / "nextflow.config").exists()), None)
        advice = (
            f"did you mean -C {one_line(os.path.relpath(above))}?" if above else "go to its folder, or name it with -C"
        )
        raise InputError(
            f"{one_line(root)}: no pipeline here: it has no main.nf, nextflow.config or module.json\n{advice}"
        )
    project = NextflowProject(root, session, block_file, being_installed)
    project.warnings += session.warnings
    if was_interrupted(root):
        project.warnings.append("an earlier change was interrupted; `nfsolve install` finishes it or takes it back")
    return project


def refuse_wdl(root: Path, command: str) -> None:
    """For a command that only Nextflow has."""
    if is_wdl(root):
        raise InputError(
            f"`nfsolve {command}` has no meaning for a WDL package\n"
            "its engine fetches dependencies by module-lock.json; edit the manifest, then run `nfsolve freeze`"
        )


def refuse_signers(root: Path, accepted: Sequence[str]) -> None:
    if accepted and not is_wdl(root):
        raise InputError("--accept-signer has no meaning for a Nextflow pipeline: only WDL modules are signed")


def is_wdl(root: Path) -> bool:
    entries = _entries(root)
    return any(name in entries for name in WDL_MANIFESTS) and "main.nf" not in entries


def _entries(root: Path) -> set[str]:
    try:
        return set(os.listdir(root))
    except OSError as error:
        raise InputError(f"{one_line(root)}: cannot be read: {error.strerror}") from None


def discovered(paths: Sequence[StrPath], on_barren: Callable[[str], None] = lambda _: None) -> list[str]:
    """Each project once, however many of the paths lead to it."""
    from nfsolve.pipeline.discovery import find_projects

    given = [os.fspath(path) for path in ([paths] if isinstance(paths, (str, os.PathLike)) else paths)]
    if len(given) == 1 and not os.path.exists(given[0]):
        raise InputError(f"{one_line(given[0])}: no such file or folder")
    found: dict[str, str] = {}
    for path in given:
        try:
            projects = find_projects(path, WDL_MANIFESTS)
        except InputError:
            if len(given) == 1:
                raise
            projects = [path]  # a file that is no list fails by itself, as a missing path does
        if not projects:
            on_barren(path)
        for project in projects:
            found.setdefault(os.path.realpath(project), project)
    if not found:
        raise InputError(f"no pipeline was found in {one_line(', '.join(given))}")
    return list(found.values())


def module_meant(path: StrPath, session: Session, text: str) -> str:
    """The module that a person means in a folder, which need not hold a pipeline that can be read as a whole."""
    with suppress(InputError):
        return NextflowProject(project_folder(path), session).new_name_for(text, session.started_at)
    if is_name(unscoped := f"scope/{text}") and "/" not in text:
        hint = client_at(path, session, "").suggestion(unscoped) or f"`nfsolve search {text}` may find it"
        raise InputError(f"{text!r} has no scope: expected scope/name\n{hint}")
    return parse_name(text)


def client_at(path: StrPath, session: Session, name: str) -> RegistryClient:
    """The registries that apply in a folder, which need not hold a pipeline that can be read as a whole."""
    root = project_folder(path)
    settings = Config(root).registry()
    if not session.names_registries(settings) and ModulesJson(Disk(root)).remotes():
        vendored = open_pipeline(root, session, "search").stores.vendored
        assert vendored
        return vendored.registry_for(name)
    return session.client(session.locations(settings))
