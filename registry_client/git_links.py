"""Turns the links in a module into copies of what they lead to, as nf-core tools do when they copy a module."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.formats.folders import MAX_FOLDER_BYTES, Files, lfs_warnings
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_objects import LINK_MODE, SUBMODULE_MODE, TreeEntry

_MAX_LINKS_IN_A_ROW = 40  # as on Linux
_MAX_COPIES = 10_000  # links to folders of links multiply


class ModuleFiles(NamedTuple):
    files: Files
    copies: Sequence[str]  # the paths in `files` that git has as links, or below one
    warnings: Sequence[str]  # one for each thing that is left out, or is only a pointer


class _BadLinkError(Exception):
    """Its text says where the link leads."""


def read_module(
    repository: Repository, entries: Sequence[TreeEntry], folder: str, similar: Files | None
) -> ModuleFiles:
    regular = repository.files(entries, similar)
    links = {entry.path: entry.object for entry in entries if entry.mode == LINK_MODE}
    targets = dict(zip(links, map(os.fsdecode, repository.contents(list(links.values()))), strict=True))
    warnings = [f"{folder}/{e.path} is left out: it is a git submodule" for e in entries if e.mode == SUBMODULE_MODE]
    warnings += lfs_warnings(regular, f"{folder}/")
    copies: Files = {}
    size = 0
    for link, target in targets.items():
        found: Files = {}
        try:
            for path, original in _files_behind(link, link, regular, targets, ()):
                found[path] = regular[original]
                size += len(regular[original].content)
                if size > MAX_FOLDER_BYTES or len(copies) + len(found) > _MAX_COPIES:
                    raise RefusedError(f"{folder} in {repository.location} is refused: its links multiply too far")
        except _BadLinkError as reason:
            warnings.append(f"{folder}/{link} is left out: it is a link to {target!r}, which leads {reason}")
        else:
            copies |= found
    return ModuleFiles(regular | copies, sorted(copies), warnings)


def _files_behind(
    path: str, link: str, regular: Files, targets: Mapping[str, str], entered: tuple[str, ...]
) -> Iterator[tuple[str, str]]:
    """Each file that a copy of `link` at `path` has, with the regular file that it is a copy of."""
    real = _real_path(link, targets)
    if real in regular:
        yield path, real
        return
    if not real or real in entered or len(entered) > _MAX_LINKS_IN_A_ROW:
        raise _BadLinkError("in a circle")
    inside = [other for other in (*regular, *targets) if other.startswith(f"{real}/")]
    if not inside:
        raise _BadLinkError("to no file of the module")
    for other in inside:
        yield from _files_behind(path + other.removeprefix(real), other, regular, targets, (*entered, real))


def _real_path(path: str, targets: Mapping[str, str]) -> str:
    real: list[str] = []
    pending, followed = path.split("/"), 0
    while pending:
        part = pending.pop(0)
        target = targets.get("/".join([*real, part]))
        if (part == ".." and not real) or (target or "").startswith("/"):
            raise _BadLinkError("out of the module")
        if target is not None:
            pending[:0] = target.split("/")
            if (followed := followed + 1) > _MAX_LINKS_IN_A_ROW:
                raise _BadLinkError("in a circle")
        elif part == "..":
            real.pop()
        elif part not in ("", "."):
            real.append(part)
    return "/".join(real)
