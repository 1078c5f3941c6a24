"""The modules in an author's working tree: a repository laid out as nf-core/modules is, or one module's folder."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError, one_line
from nfsolve.base.names import is_name
from nfsolve.formats.folders import Files, read_folder
from nfsolve.formats.manifest import MANIFEST_NAMES, parse_manifest
from nfsolve.pipeline.modules_json import KINDS
from nfsolve.text.files import read_bytes, read_text

UNRELEASED = "0.0.0-working-tree"  # stands for the version of a module as it is there

_DECLARED = re.compile(r"""^repository_type:\s*["']?modules\b""", re.MULTILINE)
_PIPELINE_CONFIG = re.compile(r"^\s*modules\s*\{|\bmainScript\b", re.MULTILINE)
_PIPELINE_FILES = ("modules.json", "modules.config", "nextflow_spec.json", *MANIFEST_NAMES)
_NO_MODULE_INSIDE = ("tests", "templates", "resources", "work")


class WorkingTree(NamedTuple):
    root: Path
    folders: Mapping[str, str]  # of each module, from the root
    only: str = ""  # the module whose own folder was named

    def files(self, name: str) -> Files:
        """Without hidden files, and the modules inside its folder."""
        folder = self.root / self.folders[name]

        def is_skipped(path: str) -> bool:
            is_other = path in ("work", "modules") or path.rpartition("/")[2].startswith(".")
            return is_other or (self.folders[name] != "." and os.path.isfile(folder / path / "main.nf"))

        return read_folder(folder, is_skipped)

    def shown(self, path: str) -> str:
        """A path from the root, as it is reached from the current folder."""
        return os.path.relpath(self.root / path)


def is_modules_repository(root: Path) -> bool:
    """It says so in `.nf-core.yml`, or it has modules and nothing of a pipeline."""
    if not any(os.path.isdir(root / kind) for kind in KINDS):
        return False
    if _has(root, ".nf-core.yml", _DECLARED):
        return True
    if any(os.path.lexists(root / name) for name in _PIPELINE_FILES) or any(root.glob("*.nf")):
        return False
    return not _has(root, "nextflow.config", _PIPELINE_CONFIG) and any(_modules_in(root))


def repository_at(root: Path) -> WorkingTree:
    return WorkingTree(root, dict(_modules_in(root)))


def working_tree_at(folder: Path) -> WorkingTree:
    """A module that lies in a repository has its name from there, and any other from its manifest."""
    if is_modules_repository(folder):
        return repository_at(folder)
    if not (folder / "main.nf").is_file():
        raise InputError(
            f"{one_line(os.path.relpath(folder))}: this is neither a repository of modules nor a module\n"
            "a repository has modules/SCOPE/NAME/main.nf, and a module has main.nf"
        )
    for above in folder.parents:
        if above.name in KINDS and is_name(name := folder.relative_to(above).as_posix().lower()):
            own = {name: folder.relative_to(above.parent).as_posix()}
            if is_modules_repository(above.parent):
                return WorkingTree(above.parent, dict(_modules_in(above.parent)) | own, name)
            if not _name_in_manifest(folder):
                return WorkingTree(above.parent, own, name)
    if name := _name_in_manifest(folder):
        return WorkingTree(folder, {name: "."}, name)
    raise InputError(
        f"{one_line(os.path.relpath(folder))}: it is not known which module this is\n"
        "give its meta.yml a `name`, as scope/name"
    )


def _name_in_manifest(folder: Path) -> str:
    for path in (folder / name for name in MANIFEST_NAMES if (folder / name).is_file()):
        where = os.path.relpath(path)
        name = parse_manifest(read_bytes(path, where), where, faults=[]).text("name").removeprefix("@")
        return name if is_name(name) else ""
    return ""


def _modules_in(root: Path) -> Iterator[tuple[str, str]]:
    for kind in KINDS:
        for folder, inner, files in os.walk(root / kind):
            path = Path(folder).relative_to(root / kind).as_posix()
            skipped = _NO_MODULE_INSIDE if "main.nf" in files else ("tests",)
            inner[:] = sorted(name for name in inner if name not in skipped and not name.startswith("."))
            if "main.nf" in files and is_name(path.lower()):
                yield path.lower(), f"{kind}/{path}"


def _has(root: Path, name: str, sign: re.Pattern[str]) -> bool:
    with suppress(InputError):
        return (root / name).is_file() and bool(sign.search(read_text(root / name, name).content))
    return False
