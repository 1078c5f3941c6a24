"""A project's files as a commit of its own repository has them."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from nfsolve.base.errors import InputError, RegistryError
from nfsolve.pipeline.installed import MARKERS
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_objects import LINK_MODE
from nfsolve.registry_client.registry import RegistryAccess

_ENDINGS = (".nf", ".config", ".json", ".yml", ".yaml", ".txt", ".wdl", *MARKERS)
_WHOLE = frozenset(("modules", "subworkflows", "bin"))


def existed_at(root: Path, revision: str, access: RegistryAccess) -> bool:
    """Raises InputError if the folder is in no repository that has this revision."""
    return _folder_at(Repository(root, access), root, revision) is not None


def _folder_at(repository: Repository, root: Path, revision: str) -> tuple[str, str] | None:
    """The commit, and the folder's path in it."""
    try:
        prefix = os.fsdecode(repository.run("rev-parse", "--show-prefix")).strip("\n/")
    except RegistryError as error:
        raise InputError(f"--since needs a git repository: {error}") from None
    commit = repository.commit(revision) if revision and revision.isprintable() else None
    if commit is None:
        advice = "\nthis clone is shallow; `git fetch --unshallow --tags` completes it" * repository.is_shallow()
        raise InputError(f"{root}: its repository has no commit, tag or branch {revision!r}{advice}")
    return None if prefix and not repository.run("ls-tree", "--full-tree", commit, "--", prefix) else (commit, prefix)


@contextmanager
def checked_out(root: Path, revision: str, access: RegistryAccess, whole: bool = False) -> Iterator[Path]:
    """A temporary folder with the files that can say anything about software. The repository is only read.

    With `whole`, it also has every file of the modules, and the pipeline's programs.
    """
    repository = Repository(root, access)
    if (found := _folder_at(repository, root, revision)) is None:
        raise InputError(f"{root}: this folder did not exist at {revision}")
    commit, prefix = found
    entries = [entry for entry in repository.tree(commit, prefix) if ".." not in entry.path.split("/")]
    links = [entry for entry in entries if entry.mode == LINK_MODE]
    with TemporaryDirectory(prefix="nfsolve-") as temporary:
        folder = Path(temporary)
        wanted = [e for e in entries if e.path.endswith(_ENDINGS) or (whole and _WHOLE.intersection(e.path.split("/")))]
        for path, file in repository.files(wanted).items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(file.content)
        # Folders are made before any link, so that nothing is written through one.
        for link in links:
            (folder / posixpath.dirname(link.path)).mkdir(parents=True, exist_ok=True)
        for link, target in zip(links, repository.contents([link.object for link in links]), strict=True):
            with suppress(OSError):
                (folder / link.path).symlink_to(os.fsdecode(target))
        yield folder
