"""The commits that an update brings, for modules that come from git."""

import re
from collections.abc import Iterator, Sequence

from nfsolve.base.errors import Error
from nfsolve.registry_client.git_registry import GitRegistry
from nfsolve.results.resolution import Change, Resolution, UpstreamCommit
from nfsolve.solver.releases import Release
from nfsolve.solver.versions import is_commit
from nfsolve.stores.routing import Stores

_ON_GITHUB = re.compile(r"(?:https://|ssh://git@|git@)github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?", re.ASCII)


def with_upstream_commits(resolution: Resolution, stores: Stores) -> Resolution:
    """The newest first. The update may be on disk by now, so a failure is only a warning."""
    try:
        commits = sorted(_commits(stores, resolution.changes), key=lambda commit: commit.date, reverse=True)
    except Error as error:
        return resolution.replace(warnings=(*resolution.warnings, f"the upstream commits cannot be listed: {error}"))
    return resolution.replace(commits=tuple(commits))


def _commits(stores: Stores, changes: Sequence[Change]) -> Iterator[UpstreamCommit]:
    by_repository: dict[GitRegistry, dict[str, list[Release]]] = {}
    for change in changes:
        if not (change.old and change.new and is_commit(change.new)):
            continue
        git = stores.client_for(change.name).owner(change.name)
        if isinstance(git, GitRegistry):
            for release in _releases_passed(stores, change.name, change.old, change.new):
                commit, _ = git.origin(release.id)
                by_repository.setdefault(git, {}).setdefault(commit, []).append(release)
    for git, by_commit in by_repository.items():
        subjects = git.repository.subjects(list(by_commit))
        for commit, releases in by_commit.items():
            # The repository that was read may be a clone that stands in for the recorded one.
            vendored = stores.pipeline.vendored.get(releases[0].name)
            on_github = _ON_GITHUB.fullmatch(vendored.remote if vendored else git.location)
            url = f"https://github.com/{on_github[1]}/commit/{commit}" if on_github else None
            modules = tuple(sorted(release.name for release in releases))
            yield UpstreamCommit(commit, releases[0].created, subjects[commit], modules, url)


def _releases_passed(stores: Stores, name: str, old: str, new: str) -> list[Release]:
    """Those after `old`, up to and including `new`."""
    published = stores.client_for(name).listing(name).releases
    dates = stores.of(name).dates(name)
    if not (dates.get(old) and dates.get(new)):
        return []
    return [release for release in published.values() if dates[old] < release.created <= dates[new]]
