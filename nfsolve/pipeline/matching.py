"""Holds the installed modules against the releases that belong at each path."""

import posixpath
from collections.abc import Collection, Iterator, Mapping

from nfsolve.formats.folders import Files
from nfsolve.pipeline.installed import MARKERS, VALID, InstalledTree, without_folders
from nfsolve.solver.releases import Release


def mismatched_paths(tree: InstalledTree, wanted: Mapping[str, Release]) -> list[str]:
    """The paths that do not have the wanted release."""
    return [path for path, release in wanted.items() if not has_release(tree, path, release)]


def has_release(tree: InstalledTree, path: str, release: Release) -> bool:
    module = tree.modules.get(path)
    if module is None or module.version != release.version:
        return False
    return not (module.marker and module.marker.checksum and release.checksum not in ("", module.marker.checksum))


def paths_of_unknown_bundle(tree: InstalledTree, wanted: Mapping[str, Release]) -> list[str]:
    """Untouched copies of the right version whose marker names no bundle, so that only their files can tell."""
    return [
        path
        for path, release in wanted.items()
        if release.checksum and has_release(tree, path, release)
        if (marker := tree.modules[path].marker) and not marker.checksum and tree.state(path) == VALID
    ]


def unwanted_paths(tree: InstalledTree, wanted: Mapping[str, Release], dropped: Collection[str]) -> list[str]:
    """What we installed, or pinned as direct, and no longer want. Other modules are not ours to remove."""
    found: dict[str, None] = {}
    for path, module in tree.modules.items():
        if path in wanted:
            continue
        parent, marker = path.rpartition("/modules/")[0], module.marker
        if parent in wanted or parent in found:
            ours = marker is not None
        elif parent in tree.modules and parent not in tree.script_folders:
            ours = False
        elif module.name in dropped:
            ours = marker is not None or not parent
        else:
            ours = bool(marker and marker.digest and not marker.foreign)
        if ours:
            found[path] = None
    return list(found)


def installable_files(bundle: Files, path: str, others: Collection[str]) -> Files:
    """A bundle's files, without any that would pass for a marker or land in the folder of a module at `others`."""
    files = without_folders(bundle, [other[len(path) + 1 :] for other in others if other.startswith(f"{path}/")])
    return {name: file for name, file in files.items() if posixpath.basename(name) not in MARKERS}


def folders_above(path: str) -> Iterator[str]:
    while path := posixpath.dirname(path):
        yield path
