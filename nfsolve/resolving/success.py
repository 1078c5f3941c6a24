"""The Resolution of a solved graph: its modules, what changed, and what deserves a warning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.resolving.request import SolveRequest, runs_on
from nfsolve.results.resolution import Change, Module, Resolution
from nfsolve.solver.constraints import VersionSet, allows
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.versions import is_version, order


def resolution_of(graph: Graph) -> Resolution:
    direct = set(graph.roots.values())
    modules = tuple(
        Module(*node, release.checksum or None, node in direct, dict(release.requires or ()))
        for node, release in graph.releases.items()
    )
    return Resolution("ok", modules, warnings=(*_revoked(graph), *_plugin_clashes(graph)), notes=tuple(_copies(graph)))


def changes(before: Mapping[str, Sequence[str]], graph: Graph, request: SolveRequest) -> list[Change]:
    found = []
    users: dict[ReleaseId, list[tuple[ReleaseId, str]]] = {}
    included_last = sorted(graph.requirements, key=lambda r: r.kind is RequirementKind.INCLUDED)
    origins = {graph.roots[r.root]: r.origin for r in included_last if r.where}
    for name in sorted(before.keys() | graph.copies.keys()):
        old, new = before.get(name, ()), graph.copies.get(name, ())
        for gone, come in zip_longest(_highest_first({*old} - {*new}), _highest_first({*new} - {*old})):
            users = users or graph.users()
            if come is None:
                reason = ""
            elif gone is None:
                needed_by = [f"needed by {label(user.name)}" for user, _ in users[ReleaseId(name, come)]]
                is_direct = (name, come) in graph.roots.values()
                reason = origins.get(ReleaseId(name, come), "") if is_direct or not needed_by else needed_by[0]
            else:
                pressing = (
                    (user, c)
                    for user, c in users[ReleaseId(name, come)]
                    if not allows(c, gone) and not request.frees(name)
                )
                reason = next((f"{label(user.name)} {user.version} needs {_needed(c)}" for user, c in pressing), "")
            found.append(Change(name, gone, come, reason))
    return found


def _needed(constraint: str) -> str:
    return f"it {constraint}" if isinstance(constraint, VersionSet) else constraint


def _highest_first(versions: set[str]) -> list[str]:
    return sorted(versions, key=lambda version: (order(version), version), reverse=True)


def nextflow_warnings(graph: Graph, promise: str, where: str) -> Iterator[str]:
    """`promise` is the pipeline's `manifest.nextflowVersion`."""
    lowest = re.match(r"[!>=^~ ]*([0-9][0-9.]*[0-9](?:-\w+)?)", promise)
    if not (lowest and is_version(lowest[1])):
        return
    for release in graph.releases.values():
        if not runs_on(release, lowest[1]):
            yield (
                f"{label(release.name)} {release.version} needs Nextflow {release.nextflow}, but {where} promises "
                f"{promise}; `nfsolve update --nextflow-version {lowest[1]}` keeps to that"
            )


def _revoked(graph: Graph) -> Iterator[str]:
    for (name, version), release in graph.releases.items():
        if release.revoked:
            yield f"{label(name)} {version} is revoked; the pin stays until `nfsolve update {name}` finds another"


def _plugin_clashes(graph: Graph) -> Iterator[str]:
    pins: dict[str, dict[str, str]] = {}
    for release in graph.releases.values():
        for plugin, _, wanted in (spec.partition("@") for spec in release.plugins):
            if wanted:
                pins.setdefault(plugin, {}).setdefault(wanted, release.name)
    for plugin, users in sorted(pins.items()):
        if len(users) > 1 and not _may_agree(list(users)):
            sides = ", ".join(f"{label(name)} needs {wanted}" for wanted, name in users.items())
            yield f"modules disagree on the plugin {plugin}, and Nextflow loads only one version: {sides}"


def _may_agree(constraints: Sequence[str]) -> bool:
    """Without the plugin's list of releases, the versions that the constraints name are the ones to try."""
    named = [version for constraint in constraints for version in re.findall(r"[0-9][\w.-]*\w|[0-9]", constraint)]
    try:
        return any(all(allows(constraint, version) for constraint in constraints) for version in named)
    except InputError:
        return False


def _copies(graph: Graph) -> Iterator[str]:
    several = {name: versions for name, versions in graph.copies.items() if len(versions) > 1}
    for name, versions in list(several.items())[:5]:
        yield f"{len(versions)} copies of {label(name)} are kept: {', '.join(versions)}"
    if len(several) > 5:
        yield f"{len(several) - 5} more modules have several copies; `nfsolve tree` shows them"
