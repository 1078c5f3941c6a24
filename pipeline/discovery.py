"""Finds the projects below a folder, and reads lists of them."""

import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from nfsolve.formats.manifest import MANIFEST_NAMES
from nfsolve.formats.text import read_text
from nfsolve.solver.errors import InputError

PIN_FILES = ("modules.json", "modules.config", "nextflow_spec.json")

_NEVER_ENTERED = {"work", "node_modules", "test", "tests", "__pycache__"}
_HOLD_MODULES = {"modules", "subworkflows"}
_ENTRY_WORKFLOW = re.compile(r"^\s*workflow\s*\{", re.MULTILINE)


def find_projects(path: str, other_manifests: Collection[str]) -> list[str]:
    """`path` is a project, a folder to search, a project's own file, or a file that lists any of these.

    A folder with one of `other_manifests` is a project too. A path that does not exist is passed on as it is.
    """
    if not os.path.isfile(path):
        return _in_folder(path, other_manifests)
    folder, name = os.path.split(path)
    if name in (*PIN_FILES, "nextflow.config", *other_manifests) or name.endswith(".nf"):
        return [folder or "."]
    lines = (line.strip().strip("\"'") for line in read_text(Path(path), path).content.splitlines())
    listed = (os.path.join(folder, os.path.expanduser(line)) for line in lines if line and not line.startswith("#"))
    return [project for entry in listed for project in _in_folder(os.path.normpath(entry), other_manifests)]


def _in_folder(folder: str, other_manifests: Collection[str]) -> list[str]:
    found = list(_search(folder, other_manifests))
    # A folder that was named needs less proof than one that was come across.
    named = not os.path.isdir(folder) or any(
        os.path.exists(f"{folder}/{name}") for name in ("nextflow.config", "main.nf")
    )
    return found or ([folder] if named else [])


def _search(top: str, other_manifests: Collection[str]) -> Iterator[str]:
    seen: set[str] = set()
    waiting = [(top, False)]
    while waiting:
        folder, among_modules = waiting.pop()
        try:
            entries = {entry.name: entry for entry in os.scandir(folder)}
        except OSError:
            continue
        if any(name in entries for name in other_manifests) or (not among_modules and _is_pipeline(folder, entries)):
            yield os.path.normpath(folder)
        elif "main.nf" not in entries and (real := os.path.realpath(folder)) not in seen:
            seen.add(real)
            waiting += [
                (entry.path, among_modules or name in _HOLD_MODULES)
                for name, entry in sorted(entries.items(), reverse=True)
                if name[0] != "." and name not in _NEVER_ENTERED and entry.is_dir()
            ]


def _is_pipeline(folder: str, entries: Collection[str]) -> bool:
    if any(name in entries for name in (".module-info", ".checksum")):
        return False
    has_script = any(name.endswith(".nf") for name in entries)
    if "modules.json" in entries or (has_script and any(name in entries for name in PIN_FILES)):
        return True
    if has_script and "nextflow.config" in entries and not any(name in entries for name in MANIFEST_NAMES):
        return True
    # Only an entry workflow tells a pipeline with a manifest, or one without config, from a module.
    try:
        return "main.nf" in entries and bool(_ENTRY_WORKFLOW.search(read_text(Path(folder, "main.nf"), "").content))
    except InputError:
        return True
