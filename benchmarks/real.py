"""Real graphs: the releases of a modules repository, and the direct modules of pipelines that vendor from it."""

from collections.abc import Sequence
from pathlib import Path

import nfsolve
from benchmarks.graphs import Graphs, History, Release
from benchmarks.processes import BenchmarkError
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.git_index import GitIndex, module_name, update_index
from nfsolve.runtime.session import Session
from nfsolve.solver.versions import commit_version, is_commit


def from_clones(modules: Path, pipelines: Sequence[Path], cache: Path) -> Graphs:
    """The first pipeline is the one that is measured alone. Others are left out if they have no solution."""
    options = nfsolve.Options(registries=[str(modules.absolute())], offline=True, cache_dir=cache)
    try:
        history, workflows = _history(modules, options)
        problems = {}
        for clone in pipelines:
            frozen = nfsolve.freeze(clone, dry_run=True, options=options)
            direct = sorted(module.name for module in frozen.modules if module.direct and module.name in history)
            if nfsolve.resolve(dict.fromkeys(direct, "*"), options=options).status == "ok":
                problems[clone.resolve().name] = tuple(direct)
    except nfsolve.Error as error:
        raise BenchmarkError(str(error)) from None
    if (main := pipelines[0].resolve().name) not in problems:
        raise BenchmarkError(f"{pipelines[0]} has no solution with one version of each module; name another first")
    return Graphs("Real", history, workflows, problems, main)


def _history(modules: Path, options: nfsolve.Options) -> tuple[History, list[str]]:
    with Session(options) as session:
        repository = Repository(modules, session.access)
        head = repository.commit("HEAD")
        if head is None:
            raise BenchmarkError(f"{modules} has no commits")
        folders = update_index(GitIndex(head="", time=0, folders={}), repository, head)["folders"]
    history: History = {}
    for folder, own in folders.items():
        releases = history.setdefault(module_name(folder), [])
        for commit, created, requires, _ in own["releases"]:
            from_here = {name: version for name, version in requires.items() if is_commit(version)}
            releases.append(Release(commit_version(commit), created, from_here))
        # A name may have been both a module and a subworkflow, even in one commit.
        releases[:] = sorted({release.version: release for release in releases}.values(), key=lambda r: r.created)
    present = (folder for folder, own in folders.items() if own["present"])
    return history, sorted(module_name(folder) for folder in present if folder.startswith("subworkflows/"))
