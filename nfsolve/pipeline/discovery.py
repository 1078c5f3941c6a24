"""Finds the projects below a folder, and reads lists of them."""

import os
import re
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import TypeAlias

from nfsolve.base.errors import InputError
from nfsolve.formats.manifest import MANIFEST_NAMES
from nfsolve.language.nodes import Component, Node, walk
from nfsolve.language.parser import parse
from nfsolve.pipeline.settings import find_settings
from nfsolve.pipeline.working_tree import is_modules_repository
from nfsolve.text.files import read_text
from nfsolve.text.lines import LINE_END

PIN_FILES = ("modules.json", "modules.config", "nextflow_spec.json")

SKIPPED_FOLDERS = {"work", "node_modules", "test", "tests", "__pycache__"}
MODULE_FOLDERS = {"modules", "subworkflows"}
_PIPELINE_SCOPES = ("manifest", "profiles", "registry", "modules")
# Each spares most files the parser, and is the answer for a file that cannot be parsed.
_ENTRY_WORKFLOW = re.compile(r"^\s*workflow\s*\{", re.MULTILINE)
_COMPONENT = re.compile(r"^\s*(?:process|workflow)\s+\w+\s*\{", re.MULTILINE)
_PIPELINE_SCOPE = re.compile(rf"^\s*(?:{'|'.join(_PIPELINE_SCOPES)})\b", re.MULTILINE)
_COMMENT = re.compile(r"\s#.*")

_Test: TypeAlias = Callable[[tuple[Node, ...], str], bool]


def find_projects(path: str, other_manifests: Collection[str]) -> list[str]:
    """`path` is a project, a folder to search, a project's own file, or a file that lists any of these.

    A folder with one of `other_manifests` is a project too. A path that does not exist is passed on as it is.
    """
    if not os.path.isfile(path) or _is_own_file(path, other_manifests):
        return _projects_at(path, other_manifests)
    lines = enumerate(LINE_END.split(read_text(Path(path), path).content), 1)
    listed = {number: entry for number, line in lines if (entry := _path_on_line(line, os.path.dirname(path)))}
    if listed and not any(map(os.path.exists, listed.values())):
        number, entry = next(iter(listed.items()))
        raise InputError(f"{path}:{number}: no such folder: {entry[:200]}\na list has one pipeline's path on each line")
    return [project for entry in listed.values() for project in _projects_at(entry, other_manifests) or [entry]]


def _path_on_line(line: str, list_folder: str) -> str:
    """The path on one line of a list. A relative one starts at the list, or else at the current folder."""
    if not line.strip() or line.lstrip().startswith("#"):
        return ""
    bare = _COMMENT.sub("", line).strip().rstrip(",").strip("\"'")
    spellings = [os.path.expanduser(text) for text in (bare, line.strip(), bare.replace("\\", "/")) if text]
    choices = [os.path.normpath(os.path.join(start, text)) for start in (list_folder, "") for text in spellings]
    return next(filter(os.path.exists, choices), choices[0]) if bare else ""


def _is_own_file(path: str, other_manifests: Collection[str]) -> bool:
    return os.path.basename(path) in (*PIN_FILES, "nextflow.config", *other_manifests) or path.endswith(".nf")


def _projects_at(path: str, other_manifests: Collection[str]) -> list[str]:
    if os.path.isfile(path) and _is_own_file(path, other_manifests):
        return [os.path.dirname(path) or "."]
    return _projects_in_folder(path, other_manifests)


def _projects_in_folder(folder: str, other_manifests: Collection[str]) -> list[str]:
    if not os.path.isdir(folder):
        return [folder]
    found = list(_search(folder, other_manifests))
    if found or os.path.basename(folder) in SKIPPED_FOLDERS:
        return found

    def has(*names: str) -> bool:
        return any(os.path.lexists(os.path.join(folder, name)) for name in names)

    # A folder that was named needs less evidence than one found by searching.
    is_pipeline = has("nextflow.config") or (has("main.nf") and not has(*MANIFEST_NAMES))
    return [folder] if is_pipeline or is_modules_repository(Path(folder)) else []


def _search(top: str, other_manifests: Collection[str]) -> Iterator[str]:
    seen: set[str] = set()
    pending = [(top, False)]
    while pending:
        folder, among_modules = pending.pop()
        try:
            entries = {entry.name: entry for entry in os.scandir(folder)}
        except PermissionError:
            # It may well be a pipeline, and to pass over it would look like a clean result.
            if os.path.basename(folder) != "lost+found":
                yield os.path.normpath(folder)
            continue
        except OSError:
            continue
        if any(name in entries for name in other_manifests) or (not among_modules and _is_pipeline(folder, entries)):
            yield os.path.normpath(folder)
        elif "main.nf" not in entries and (real := os.path.realpath(folder)) not in seen:
            seen.add(real)
            pending += [
                (entry.path, among_modules or name in MODULE_FOLDERS)
                for name, entry in sorted(entries.items(), reverse=True)
                if name[0] != "." and name not in SKIPPED_FOLDERS and _is_folder(entry)
            ]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself, or to where we may not look
        return False


def _is_pipeline(folder: str, entries: Collection[str]) -> bool:
    if any(name in entries for name in (".module-info", ".checksum")):
        return False
    has_script = any(name.endswith(".nf") for name in entries)
    if "modules.json" in entries or (has_script and any(name in entries for name in PIN_FILES)):
        return True

    def file_has(name: str, sign: re.Pattern[str], test: _Test) -> bool:
        return name in entries and _file_has(Path(folder), name, sign, test)

    try:
        if has_script and "nextflow.config" in entries and not any(name in entries for name in MANIFEST_NAMES):
            # A local module may have a config too, but that only sets parameters and process options.
            return (
                file_has("nextflow.config", _PIPELINE_SCOPE, _has_pipeline_scope)
                or file_has("main.nf", _ENTRY_WORKFLOW, _has_entry_workflow)
                or not file_has("main.nf", _COMPONENT, _has_named_component)
            )
        # Only an entry workflow tells a pipeline with a manifest, or one without config, from a module.
        return file_has("main.nf", _ENTRY_WORKFLOW, _has_entry_workflow)
    except InputError:
        return True  # so that the fault is reported


def has_entry_workflow(folder: Path, script: str) -> bool:
    return _file_has(folder, script, _ENTRY_WORKFLOW, _has_entry_workflow)


def _file_has(folder: Path, name: str, sign: re.Pattern[str], test: _Test) -> bool:
    content = read_text(folder / name, name).content
    if not sign.search(LINE_END.sub("\n", content) if "\r" in content else content):
        return False
    try:
        return test(parse(content, name), content)
    except InputError:
        return True


def _has_pipeline_scope(tree: tuple[Node, ...], content: str) -> bool:
    return any(setting.keys[0] in _PIPELINE_SCOPES for setting in find_settings(tree, content, _PIPELINE_SCOPES))


def _has_entry_workflow(tree: tuple[Node, ...], _: str) -> bool:
    return any(type(node) is Component and not node.name for node in walk(*tree))


def _has_named_component(tree: tuple[Node, ...], _: str) -> bool:
    return any(type(node) is Component and node.name for node in walk(*tree))
