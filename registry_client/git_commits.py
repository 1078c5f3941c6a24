"""Finds the release of a module that stood at a commit, which need not be one that touched it."""

from collections.abc import Mapping
from functools import cached_property

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_index import FolderHistory
from nfsolve.solver.versions import commit_version


class Commits:
    def __init__(self, repository: Repository, head: str) -> None:
        self._repository = repository
        self._head = head

    def release_at(self, name: str, histories: Mapping[str, FolderHistory], commit: str) -> str:
        """`commit` is a full one that the repository has."""
        releases = [(row[0], folder) for folder, history in histories.items() for row in history["releases"]]
        releases.sort(key=lambda release: self._ages[release[0]])
        if commit in self._ages:
            found = next((own for own, _ in releases if self._ages[own] >= self._ages[commit]), None)
            reason = f"{label(name)} did not exist yet at {commit[:7]}"
        else:
            found = self._with_same_files(releases, commit)
            reason = f"{commit[:7]} is not on the branch, and no release of {label(name)} has the files that it has"
        if found is None:
            raise RefusedError(f"{self._repository.location}: {reason}")
        return commit_version(found)

    def _with_same_files(self, releases: list[tuple[str, str]], commit: str) -> str | None:
        """For a commit of a branch that was merged, as a pull request shows it."""
        folders = "".join(f"{at}:{folder}\n" for own, folder in releases for at in (own, commit))
        trees = self._repository.run("cat-file", "--batch-check", given=folders.encode()).splitlines()
        pairs = zip(releases, trees[::2], trees[1::2], strict=True)
        return next((own for (own, _), tree, wanted in pairs if tree == wanted), None)

    @cached_property
    def _ages(self) -> dict[str, int]:
        """How many commits each lies before the head."""
        commits = self._repository.run("rev-list", "--first-parent", self._head).decode().split()
        return {commit: age for age, commit in enumerate(commits)}
