"""Makes releases from the history of a modules repository.

Each first-parent commit that touches a module's folder is a release of it. A workflow pins the release that
each module it includes had at that commit.
"""

import os
import re
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from typing import NamedTuple, TypedDict

from nfsolve.base.errors import InputError
from nfsolve.base.names import is_name
from nfsolve.formats.timestamps import timestamp
from nfsolve.language.includes import find_includes
from nfsolve.registry_client.git import Repository
from nfsolve.solver.constraints import ANY
from nfsolve.solver.versions import commit_version
from nfsolve.text.files import decode

_NO_BLOB = re.compile("0+")
_COMMIT_START = re.compile(rb"\x01[0-9a-f]{40,} \d+\0")


class FolderHistory(TypedDict):
    present: bool
    includes: list[str]  # the folders that its script includes now
    script: str  # the blob of its main.nf now
    releases: list[tuple[str, str, dict[str, str], str]]  # commit, date, requires, blob of main.nf; oldest first


class GitIndex(TypedDict):
    head: str
    time: int  # of the last commit, in microseconds
    folders: dict[str, FolderHistory]


class _Commit(NamedTuple):
    name: str
    time: int
    scripts: dict[str, str]  # the new blob of each module's main.nf that it changed
    folders: set[str]  # those in which it changed a file


def module_name(folder: str) -> str:
    return folder.partition("/")[2].lower()


def update_index(index: GitIndex, repository: Repository, head: str) -> GitIndex:
    """Reads only the new commits, unless history was rewritten."""
    if index["head"] and not _is_ancestor(repository, index["head"], head):
        index = GitIndex(head="", time=0, folders={})
    commits = list(_commits(repository, f"{index['head']}..{head}" if index["head"] else head))
    scripts = _includes_by_script(repository, commits)
    for commit in commits:
        # Commit dates can repeat or run backwards, and the order of releases must not.
        index["time"] = max(commit.time * 10**6, index["time"] + 1)
        _apply_commit(index, commit, scripts)
    index["head"] = head
    return index


def _is_ancestor(repository: Repository, old: str, head: str) -> bool:
    return old.encode() in repository.run("rev-list", "--first-parent", head)


def _commits(repository: Repository, span: str) -> Iterator[_Commit]:
    traversal = ["--first-parent", "-m", "--root", "--reverse", "--raw", "-z", "--no-renames", "--no-abbrev"]
    formatting = ["--no-show-signature", "--no-color", "--no-relative", "--format=%x01%H %ct"]
    output = repository.run("log", *traversal, *formatting, span, "--")
    starts = [match.start() for match in _COMMIT_START.finditer(output)]
    for start, end in pairwise([*starts, len(output)]):
        header, *fields = os.fsdecode(output[start + 1 : end]).split("\0")
        name, seconds = header.split()
        changes = zip(fields[::2], fields[1::2], strict=False)
        blobs = {p: change.split()[3] for change, p in changes if p.startswith(("modules/", "subworkflows/"))}
        scripts = {path: blob for path, blob in blobs.items() if _folder_of_script(path)}
        yield _Commit(name, int(seconds), scripts, {sys.intern(path.rpartition("/")[0]) for path in blobs})


def _folder_of_script(path: str) -> str | None:
    folder = path.removesuffix("/main.nf")
    return folder if folder != path and is_name(module_name(folder)) and "tests" not in folder.split("/")[2:] else None


def _includes_by_script(repository: Repository, commits: list[_Commit]) -> dict[tuple[str, str], list[str]]:
    """The folders that each version of each script includes, all read in one go."""
    changes = {change for commit in commits for change in commit.scripts.items()}
    scripts = sorted((path, blob) for path, blob in changes if not _NO_BLOB.fullmatch(blob))
    found = {}
    for (path, blob), content in zip(scripts, repository.contents([blob for _, blob in scripts]), strict=True):
        if folders := included_folders(content, path):
            found[path, blob] = folders
    return found


def included_folders(script: bytes, path: str) -> list[str]:
    if b"\0" not in script and b"include" not in script:  # the first is for UTF-16
        return []
    try:
        includes = find_includes(decode(script, path).content, path)
    except InputError:
        return []  # a broken script in the past must not make the repository unusable
    targets = (include.target(path) for include in includes if include.kind in ("file", "project"))
    return sorted({target.removesuffix(".nf").removesuffix("/main") for target in targets})


def _apply_commit(index: GitIndex, commit: _Commit, scripts: dict[tuple[str, str], list[str]]) -> None:
    folders = index["folders"]
    for path, blob in commit.scripts.items():
        if folder := _folder_of_script(path):
            history = folders.setdefault(folder, FolderHistory(present=True, includes=[], script="", releases=[]))
            history["present"] = not _NO_BLOB.fullmatch(blob)
            history["script"] = blob
            history["includes"] = scripts.get((path, blob), [])

    seconds, microseconds = divmod(index["time"], 10**6)
    created = timestamp(datetime.fromtimestamp(seconds, UTC).replace(microsecond=microseconds))
    touched = {owner for folder in commit.folders if (owner := _owner(folders, folder))}
    for folder in touched:
        folders[folder]["releases"].append((commit.name, created, {}, folders[folder]["script"]))
    for folder in touched:
        requires = folders[folder]["releases"][-1][2]
        for included in folders[folder]["includes"]:
            owner = _owner(folders, included)
            if owner and owner != folder:
                requires[module_name(owner)] = commit_version(folders[owner]["releases"][-1][0])
            elif not owner and is_from_other_org(included, folder):
                requires[module_name(included)] = ANY


def _owner(folders: dict[str, FolderHistory], path: str) -> str | None:
    """The innermost module folder that is this folder, or holds it."""
    while path:
        if path in folders and folders[path]["present"]:
            return path
        path = path.rpartition("/")[0]
    return None


def is_from_other_org(included: str, folder: str) -> bool:
    """A module of another organisation, which some other repository must provide."""
    if not included.startswith(("modules/", "subworkflows/")) or not is_name(module_name(included)):
        return False
    return included.split("/")[1] not in (folder.split("/")[1], "local")
