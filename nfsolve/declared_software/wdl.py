"""The software of a WDL package and its locked dependencies: `tools` in each manifest, and the images of tasks."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from nfsolve.base.errors import Error
from nfsolve.declared_software.declarations import Declarations, unavailable
from nfsolve.declared_software.modules import Member
from nfsolve.declared_software.specs import Spec
from nfsolve.formats.folders import Files, read_folder
from nfsolve.formats.json_data import parse_object
from nfsolve.text.files import decode
from nfsolve.wdl.lock import LockEntry, walk_entries
from nfsolve.wdl.locking import LockedTree
from nfsolve.wdl.manifest import MANIFEST_NAMES, WdlManifest

_TASK = re.compile(r"^[ \t]*task[ \t]+\w+", re.MULTILINE)
_RUNTIME = re.compile(r"\b(?:runtime|requirements)\s*\{")
_IMAGE = re.compile(
    r"""^[^#\n]*?\b(?:docker|container)[ \t]*:[ \t]*(\[[^\]]*\]|"[^"\n]*"|'[^'\n]*'|\w+)""", re.MULTILINE
)
_DEFAULT = re.compile(r"""^[^#\n]*?\bString\??[ \t]+(\w+)[ \t]*=[ \t]*["']([^"'\n]*)["']""", re.MULTILINE)
_PLACEHOLDER = re.compile(r"[~$]\{(\w+)\}")


class WdlDeclarations(Declarations):
    def __init__(self, name: str, files: Files) -> None:
        super().__init__(name)
        self._licences: dict[str, tuple[str, ...]] = {}
        self.is_readable = True
        texts = {path: decode(file.content, f"{name}: {path}").content for path, file in sorted(files.items())}
        manifest = next((path for path in MANIFEST_NAMES if path in texts), "")
        tools = parse_object(texts[manifest], f"{name}: {manifest}").get("tools") if manifest else None
        for tool in tools if isinstance(tools, list) else ():
            if isinstance(tool, dict) and isinstance(tool.get("name"), str):
                self.packages.append(Spec(tool["name"].lower(), str(tool.get("version") or "") or None, None, "wdl"))
                if isinstance(tool.get("license"), str):
                    self._licences[tool["name"]] = (tool["license"],)
        tasks = [task for path, text in texts.items() if path.endswith(".wdl") for task in _TASK.split(text)[1:]]
        self.images = [image for task in tasks for image in _images(task)]
        self.runs_tools = bool(tasks)

    def licences(self) -> Mapping[str, tuple[str, ...]]:
        return self._licences


def package_members(root: Path, manifest: WdlManifest, lock: LockedTree) -> list[Member]:
    members = [own_member(root, manifest)]
    unlocked = [d.alias for d in manifest.dependencies if not any(entry.answers(d) for entry in lock.entries)]
    members += [Member(unavailable(alias, "not locked yet; run `nfsolve freeze`")) for alias in unlocked]
    return [*members, *locked_members(lock.entries, lock)]


def own_member(root: Path, manifest: WdlManifest) -> Member:
    return Member(_declarations(manifest.where, partial(_files_below, root)), local=True)


def locked_members(entries: Sequence[LockEntry], lock: LockedTree) -> list[Member]:
    """Only cached clones are read."""
    members = []
    for (name, version), entry in sorted({lock.node(entry): entry for entry in walk_entries(entries)}.items()):
        if entry.sha:
            declarations = _declarations(name, partial(lock.repositories.files, entry.origin, entry.sha, _is_relevant))
        else:
            declarations = _declarations(name, partial(_files_below, Path(entry.origin.path)))
        requires = dict(map(lock.node, entry.dependencies))
        direct = any(lock.node(top) == (name, version) for top in entries)
        members.append(Member(declarations, version, entry.checksum or None, direct, False, requires))
    return members


def _declarations(name: str, read: Callable[[], Files]) -> Declarations:
    try:
        return WdlDeclarations(name, read())
    except Error as error:
        return unavailable(name, error.headline)


def _is_relevant(path: str) -> bool:
    return path.endswith(".wdl") or path in MANIFEST_NAMES


def _files_below(folder: Path) -> Files:
    """Without hidden folders, and those of other packages."""

    def is_skipped(path: str) -> bool:
        if not (folder / path).is_dir():
            return not _is_relevant(path)
        return Path(path).name.startswith(".") or any((folder / path / name).exists() for name in MANIFEST_NAMES)

    return read_folder(folder, is_skipped)


def _images(task: str) -> Iterator[str]:
    """An input stands for its default."""
    defaults = dict(_DEFAULT.findall(task))
    for value in _IMAGE.findall("\n".join(_RUNTIME.split(task)[1:])):
        for text in re.findall(r"""["']([^"']+)["']""", value) or [defaults.get(value, "")]:
            image = _PLACEHOLDER.sub(lambda match: defaults.get(match[1], match[0]), text)
            if image and "{" not in image:
                yield image
