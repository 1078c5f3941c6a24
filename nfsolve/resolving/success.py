"""The Resolution of a solved graph: its modules, what changed, and what deserves a warning."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.results.resolution import Change, Module, Resolution
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.constraints import ANY, VersionSet, allows, names_prerelease
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Problem, RequirementKind
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import is_prerelease, order


def resolution_of(graph: Graph) -> Resolution:
    direct = set(graph.roots.values())
    modules = tuple(
        Module(*node, release.checksum or None, node in direct, dict(release.requires or ()))
        for node, release in graph.releases.items()
    )
    return Resolution("ok", modules, warnings=(*_revoked(graph), *_plugin_clashes(graph)), notes=tuple(_copies(graph)))


def changes(before: Mapping[str, Sequence[str]], graph: Graph, is_free: Callable[[str], bool]) -> list[Change]:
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
                    (user, c) for user, c in users[ReleaseId(name, come)] if not allows(c, gone) and not is_free(name)
                )
                reason = next((f"{label(user.name)} {user.version} needs {_needed(c)}" for user, c in pressing), "")
            found.append(Change(name, gone, come, reason))
    return found


def _needed(constraint: str) -> str:
    return f"it {constraint}" if isinstance(constraint, VersionSet) else constraint


def _highest_first(versions: set[str]) -> list[str]:
    return sorted(versions, key=lambda version: (order(version), version), reverse=True)


def nextflow_warnings(releases: Iterable[Release], promise: str, where: str) -> Iterator[str]:
    """`promise` is the pipeline's `manifest.nextflowVersion`."""
    from nfsolve.formats.nextflow_versions import lowest_promised, runs_on

    lowest = lowest_promised(promise)
    for release in releases if lowest else ():
        if not runs_on(release.nextflow, lowest):
            yield (
                f"{label(release.name)} {release.version} needs Nextflow {release.nextflow}, but {where} promises "
                f"{promise}; `nfsolve update --nextflow-version {lowest}` keeps to that"
            )


def choice_warnings(catalog: Catalog, graph: Graph) -> list[str]:
    """What a person would not expect of this choice of versions."""
    return [*_unreadable(catalog, graph), *_unnamed_prereleases(catalog.problem, graph)]


def _unreadable(catalog: Catalog, graph: Graph) -> Iterator[str]:
    catalog.load(graph.copies)  # a solution that is shared within a batch has loaded nothing
    for name, listing in sorted(catalog.listings.items()):
        by_reason: dict[str, list[str]] = {}
        for release in listing.unreadable:
            by_reason.setdefault(release.fault, []).append(release.version)
        for reason, (newest, *others) in by_reason.items():
            which = f"and {len(others)} more of its releases are" if others else "is"
            yield f"{label(name)} {newest} {which} ruled out: {reason}"


def _unnamed_prereleases(problem: Problem, graph: Graph) -> Iterator[str]:
    """Only when one is first chosen. From then on its pin names it."""
    new = [r for r in graph.releases if is_prerelease(r.version) and r.version not in problem.preferred.get(r.name, ())]
    if not new:
        return
    users, direct = graph.users(), problem.constraints_by_name()
    for name, version in new:
        needs = users[ReleaseId(name, version)]
        constraints = [*direct.get(name, ()), *(wanted for _, wanted in needs), problem.overrides.get(name, ANY)]
        if not any(names_prerelease(constraint, version) for constraint in constraints):
            yield f"{label(name)} {version} is a pre-release that no constraint names; no stable release fits"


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
