"""The git history that a mirror carries for vendored modules: one bare repository for each remote."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from nfsolve.registry_client.cache import key_for
from nfsolve.registry_client.registry import RegistryAccess

if TYPE_CHECKING:
    from nfsolve.registry_client.git_registry import GitRegistry


def history_folder(mirror: Path, remote: str) -> Path:
    """`remote` must be spelled alike by all who mean one repository."""
    return mirror / ".history" / key_for(remote)


def copy_history(
    source: "GitRegistry", folder: Path, branch: str, commits: Iterable[str], access: RegistryAccess
) -> None:
    """With all its files. `source` may stand in for the remote, and have `branch` under another name.

    `commits` are in use. Those that a local source has off the branch are copied too.
    """
    from nfsolve.registry_client.git_clone import Clone

    repository, target = source.repository, f"refs/heads/{branch or source.default_branch()}"
    if repository.is_local:
        known = filter(None, map(repository.commit, commits))
        refspecs = [f"{source.head}:{target}", *(f"{commit}:refs/nfsolve/commits/{commit}" for commit in sorted(known))]
    else:
        refspecs = [f"{source.branch or 'HEAD'}:{target}"]
    clone = Clone(repository.address, source.location, access._replace(offline=False), blobs=True, folder=folder)
    is_new = not clone.exists
    clone.fetch(refspecs, float("inf"))
    if is_new or not branch:
        clone.git.run(["symbolic-ref", "HEAD", target], {})
