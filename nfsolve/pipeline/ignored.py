"""Asks git which of a pipeline's files it ignores. Outside a repository, or without git, it ignores none."""

import os
from collections.abc import Collection
from pathlib import Path

# A hook that calls us passes these on, and they may be relative to another folder or belong to another repository.
_NOT_INHERITED = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_LITERAL_PATHSPECS")


def ignored_below(root: Path, folders: Collection[str]) -> set[str]:
    """The ignored files that exist there, from `root`. A tracked file is never one of them."""
    return _git(root, "ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--", *folders)


def ignored_among(root: Path, paths: Collection[str]) -> set[str]:
    """The paths need not exist."""
    given = os.fsencode("".join(f"{path}\0" for path in paths))
    return _git(root, "check-ignore", "-z", "--stdin", given=given) if paths else set()


def _git(root: Path, *arguments: str, given: bytes = b"") -> set[str]:
    return set(ask_git(root, *arguments, given=given))


def ask_git(root: Path, *arguments: str, given: bytes = b"") -> list[str]:
    """The fields of an answer that ends each with a zero byte."""
    if not any(os.path.lexists(folder / ".git") for folder in (root, *root.parents)):
        return []
    import subprocess

    # A repository's config can name a program as its file monitor, and looking at a pipeline must run none.
    command = ["git", "-c", "core.fsmonitor=", *arguments]
    environment = {key: value for key, value in os.environ.items() if key not in _NOT_INHERITED}
    try:
        output = subprocess.run(command, cwd=root, env=environment, input=given, capture_output=True).stdout
    except OSError:
        return []
    return os.fsdecode(output).split("\0")[:-1]
