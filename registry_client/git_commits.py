"""Places any commit among the releases of a module. It need not have touched it, and a merge may have brought it in."""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import label
from nfsolve.formats.timestamps import timestamp
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_index import FolderHistory
from nfsolve.solver.versions import commit_version


class Place(NamedTuple):
    """Where an ancestor of the branch stands among the releases of a folder."""

    created: str
    same_as: str  # the commit of the release that has the same files, if one does
    is_earlier: bool  # than that release, which is only its merge


class _Ancestor(NamedTuple):
    """Ages count the first-parent commits up to the head."""

    merged: int  # the age of the first such commit that contains it
    forked: int  # and of the last that it contains
    time: int


class Commits:
    def __init__(self, repository: Repository, head: str, listing: Callable[[str, str], Sequence[object]]) -> None:
        """`listing` gives what a module has at a commit and folder."""
        self._repository = repository
        self._head = head
        self._listing = listing

    def release_at(self, name: str, histories: Mapping[str, FolderHistory], commit: str) -> str:
        """`commit` is a full one that the repository has."""
        releases = [(row[0], folder) for folder, history in histories.items() for row in history["releases"]]
        releases.sort(key=lambda release: self._ages[release[0]])
        if commit in self._ages:
            found = next((own for own, _ in releases if self._ages[own] >= self._ages[commit]), None)
            reason = f"{label(name)} did not exist yet at {commit[:7]}"
        else:
            places = (self.place(commit, folder, history) for folder, history in histories.items())
            found = next((place.same_as for place in places if place), "") or self._with_same_files(releases, commit)
            how = "came with a merge" if commit in self._ancestors else "is not on the branch"
            reason = f"{commit[:7]} {how}, and no release of {label(name)} has the files that it has"
        if found is None:
            raise RefusedError(f"{self._repository.location}: {reason}")
        return commit_version(found)

    def place(self, commit: str, folder: str, history: FolderHistory) -> Place | None:
        """None unless the full commit is an ancestor of the head, and has the module."""
        if commit not in self._ancestors or not self._repository.has(f"{commit}:{folder}/main.nf"):
            return None
        merged, forked, seconds = self._ancestors[commit]
        dates = {own: created for own, created, *_ in history["releases"] if self._ages[own] >= merged}
        contained = [own for own in dates if self._ages[own] >= forked][-1:]
        since = [own for own in dates if self._ages[own] < forked]
        files = self._listing(commit, folder)
        same = next((own for own in reversed(contained + since) if self._listing(own, folder) == files), "")
        if same in contained:
            return Place(f"{dates[same]}+", same, is_earlier=False)  # the suffix sorts it just after that release
        # Its own date, as far as that keeps it before the release that took it in, and after what it replaced.
        created = timestamp(datetime.fromtimestamp(seconds, UTC))
        order = list(dates)
        if replaced := order[: order.index(same)][-1:] if same else contained:
            created = max(created, f"{dates[replaced[0]]}+")
        if order:
            merge = datetime.fromisoformat(dates[same or order[-1]])
            created = min(created, timestamp(merge - timedelta(microseconds=1)) + "+")
        return Place(created, same, is_earlier=bool(same))

    def _with_same_files(self, releases: list[tuple[str, str]], commit: str) -> str | None:
        """For a commit of a branch that was squashed or rebased, as a pull request shows it."""
        folders = "".join(f"{at}:{folder}\n" for own, folder in releases for at in (own, commit))
        trees = self._repository.run("cat-file", "--batch-check", given=folders.encode()).splitlines()
        pairs = zip(releases, trees[::2], trees[1::2], strict=True)
        return next((own for (own, _), tree, wanted in pairs if tree == wanted), None)

    @cached_property
    def _ages(self) -> dict[str, int]:
        """How many commits each lies before the head."""
        commits = self._repository.run("rev-list", "--first-parent", self._head).decode().split()
        return {commit: age for age, commit in enumerate(commits)}

    @cached_property
    def _ancestors(self) -> dict[str, _Ancestor]:
        output = self._repository.run("rev-list", "--topo-order", "--timestamp", "--parents", self._head)
        rows = [line.split() for line in output.decode().splitlines()]  # each before its parents
        merged = dict(self._ages)
        for _, commit, *parents in rows:
            for parent in parents:
                merged[parent] = max(merged.get(parent, 0), merged[commit])
        found: dict[str, _Ancestor] = {}
        for seconds, commit, *parents in reversed(rows):
            forked = min((found[parent].forked for parent in parents), default=len(self._ages))
            found[commit] = _Ancestor(merged[commit], self._ages.get(commit, forked), int(seconds))
        return found
