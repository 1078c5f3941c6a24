"""Whether the installed modules of a pipeline are the ones that its pins stand for."""

from collections.abc import Iterator, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.base.names import labels
from nfsolve.formats.folders import Files, differences
from nfsolve.pipeline.installed import MARKERS, MODIFIED, NO_CHECKSUM, VALID, Installed
from nfsolve.pipeline.matching import installable_files, mismatched_paths, paths_of_unknown_bundle
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.results.findings import Integrity
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.file_states import INSTALL_ADVICE, MISSING, WRONG_VERSION, line_ending_advice, only_line_endings


def installed_integrity(by_name: RegistryModules, graph: Graph | None, name_files: bool) -> Iterator[Integrity]:
    pipeline, tree = by_name.pipeline, by_name.pipeline.installed
    wanted, excused = _places(pipeline, graph)
    outside = _pinned_outside_the_block(by_name, graph, wanted)
    wanted = {path: release for path, release in wanted.items() if path not in excused} | outside
    # The version is read from the manifest, so an edit to that can pass for another release.
    apart = [
        p for p in mismatched_paths(tree, wanted) if p not in tree.modules or tree.state(p) in (VALID, NO_CHECKSUM)
    ]
    apart += _stale_paths(by_name, wanted, name_files)
    yield from (_apart(pipeline, path, wanted[path], path in outside) for path in apart)
    yield from _neither_pinned_nor_installed(pipeline, graph)
    yield from _in_place(by_name, wanted, apart, name_files)


def _apart(pipeline: Pipeline, path: str, release: Release, is_pinned_outside: bool) -> Integrity:
    """For a path that does not have the release that belongs there."""
    copy = pipeline.installed.modules.get(path)
    reasons = [f"it is pinned at {pipeline.pins.side[release.name].where}"] if is_pinned_outside else []
    if copy and copy.version == release.version:
        reasons.append("its files are from another bundle than the pinned one")
    elif copy:
        reasons.append(f"it holds {copy.version or 'no version'}")
    advice = "; ".join([*reasons, INSTALL_ADVICE])
    return Integrity(release.name, release.version, path, WRONG_VERSION if copy else MISSING, {}, advice)


def _in_place(
    by_name: RegistryModules, wanted: Mapping[str, Release], apart: Sequence[str], name_files: bool
) -> Iterator[Integrity]:
    tree = by_name.pipeline.installed
    used = {declared.name for declared in by_name.pipeline.declared_requirements}
    paths = [
        p for p, copy in tree.modules.items() if p not in apart and (p in wanted or copy.marker or copy.name in used)
    ]
    states = {path: tree.state(path) for path in paths}
    faulty = [*(path for path, state in states.items() if state != VALID), *apart]
    for path, state in states.items():
        copy = tree.modules[path]
        release = ReleaseId(copy.name, wanted[path].version if path in wanted else copy.version)
        files = _differing_files(by_name, release, path, wanted) if state != VALID and name_files else {}
        # An edit to a nested module also shows in the digest of each one around it.
        if state == MODIFIED and not files and any(other.startswith(f"{path}/") for other in faulty):
            state = VALID
        elif files and state == NO_CHECKSUM:
            state = MODIFIED
        yield Integrity(*release, path, state, files, _advice(copy, state, files))


def _differing_files(
    by_name: RegistryModules, release: ReleaseId, path: str, wanted: Mapping[str, Release]
) -> dict[str, str]:
    if (published := by_name.published_files(release)) is None:
        return {}
    expected = {name: file for name, file in published.items() if name.rpartition("/")[2] not in MARKERS}
    return differences(expected, by_name.pipeline.installed.own_files(path, wanted))


def _advice(copy: Installed, state: str, files: Mapping[str, str]) -> str:
    if state == VALID:
        return ""
    if copy.marker and only_line_endings(files, copy.files, copy.marker.digest):
        return line_ending_advice(copy.path)
    return INSTALL_ADVICE if state == NO_CHECKSUM else "`nfsolve install --force` restores it"


def layout_notes(pipeline: Pipeline, graph: Graph | None) -> Iterator[str]:
    wanted, excused = _places(pipeline, graph)
    if names := sorted({wanted[path].name for path in excused}):
        yield (
            f"some versions of Nextflow would not find {labels(names)}, and would download the latest release; "
            "run `nfsolve install` to add the copies that they look for"
        )


def _places(pipeline: Pipeline, graph: Graph | None) -> tuple[dict[str, Release], set[str]]:
    """The release for each path, and the paths that may be empty.

    Installers that name no bundle in their markers made no extra copies either, and their trees still verify.
    """
    if graph is None or graph.may_have_cycle():
        return {}, set()
    wanted, copies = pipeline.places(graph, pipeline.vendored), pipeline.installed.modules
    basic = pipeline.places(graph, pipeline.vendored, extra_copies=False)
    older = {basic[p].id for p in basic if p in copies and (marker := copies[p].marker) and not marker.checksum}
    return wanted, {path for path in wanted.keys() - basic.keys() - copies.keys() if wanted[path].id in older}


def _pinned_outside_the_block(
    by_name: RegistryModules, graph: Graph | None, wanted: Mapping[str, Release]
) -> dict[str, Release]:
    """The places for which such a pin says more than the block. Where the two disagree, no copy passes."""
    pipeline, found = by_name.pipeline, {}
    for name, pin in pipeline.pins.side.items():
        in_block = graph.copies[name][0] if graph and name in graph.copies else ""
        if name in pipeline.vendored or pin.version == in_block:
            continue
        paths = [path for path, release in wanted.items() if release.id == (name, in_block)]
        for path in paths or pipeline.top_places(name):
            held = copy.version if (copy := pipeline.installed.modules.get(path)) else ""
            if not in_block or held == in_block or (held != pin.version and pin.version in by_name.preferred[name]):
                found[path] = Release(name, pin.version)
    return found


def _neither_pinned_nor_installed(pipeline: Pipeline, graph: Graph | None) -> Iterator[Integrity]:
    pinned = {*(graph.copies if graph else ()), *pipeline.pins.side, *pipeline.vendored}
    present = {path.removesuffix(f"@{copy.version}") for path, copy in pipeline.installed.modules.items()}
    included = {r.name: r for r in reversed(pipeline.declared_requirements) if r.kind is RequirementKind.INCLUDED}
    for name in sorted(included.keys() - pinned):
        for path in pipeline.top_places(name):
            if path not in present and not (pipeline.root / path / "main.nf").exists():
                advice = f"it is {included[name].origin} but not pinned; {INSTALL_ADVICE}"
                yield Integrity(name, "", path, MISSING, {}, advice)


def _stale_paths(by_name: RegistryModules, wanted: Mapping[str, Release], may_fetch: bool) -> Iterator[str]:
    """Copies of an unknown bundle that are not what the pinned one holds, as far as that is in reach."""
    tree = by_name.pipeline.installed
    paths = paths_of_unknown_bundle(tree, wanted)
    releases = {wanted[path].id: wanted[path] for path in paths}
    bundles = {node: by_name.cached_files(node) for node in releases}
    if may_fetch and (absent := [releases[node] for node, files in bundles.items() if files is None]):
        bundles |= _fetch_if_possible(by_name, absent)
    for path in paths:
        bundle = bundles[wanted[path].id]
        if bundle and differences(installable_files(bundle, path, wanted), tree.own_files(path, wanted)):
            yield path


def _fetch_if_possible(by_name: RegistryModules, releases: list[Release]) -> dict[ReleaseId, Files]:
    try:
        found = by_name.client.files(releases)
    except Error:
        return {}
    return {release.id: files for release, files in zip(releases, found, strict=True) if not isinstance(files, Error)}
