"""Whether the installed modules of a pipeline are the ones that its pins stand for."""

from collections.abc import Iterator

from nfsolve.formats.folders import differences
from nfsolve.pipeline.installed import MARKERS, MODIFIED, NO_CHECKSUM, VALID
from nfsolve.pipeline.sync import mismatched_paths
from nfsolve.projects.by_name.modules import RegistryModules
from nfsolve.projects.file_states import INSTALL_ADVICE, MISSING, WRONG_VERSION, line_ending_advice, only_line_endings
from nfsolve.results.findings import Integrity
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId


def installed_integrity(by_name: RegistryModules, graph: Graph | None, name_files: bool) -> Iterator[Integrity]:
    pipeline = by_name.pipeline
    wanted = pipeline.places(graph, pipeline.vendored) if graph and not graph.may_have_cycle() else {}
    tree = by_name.pipeline.installed
    # The version is read from the manifest, so an edit to that can pass for another release.
    apart = [
        p for p in mismatched_paths(tree, wanted) if p not in tree.modules or tree.state(p) in (VALID, NO_CHECKSUM)
    ]
    for path in apart:
        release, copy = wanted[path], tree.modules.get(path)
        advice = f"it holds {copy.version or 'no version'}; {INSTALL_ADVICE}" if copy else INSTALL_ADVICE
        yield Integrity(release.name, release.version, path, WRONG_VERSION if copy else MISSING, {}, advice)
    used = {declared.name for declared in by_name.pipeline.declared_requirements}
    paths = [
        p for p, copy in tree.modules.items() if p not in apart and (p in wanted or copy.marker or copy.name in used)
    ]
    states = {path: tree.state(path) for path in paths}
    for path, state in states.items():
        copy = tree.modules[path]
        version = wanted[path].version if path in wanted else copy.version
        # An edit to a nested module also shows in the digest of each one around it.
        inner_fault = state == MODIFIED and any(
            other.startswith(f"{path}/") and states.get(other) != VALID for other in [*states, *apart]
        )
        files: dict[str, str] = {}
        published = by_name.published_files(ReleaseId(copy.name, version)) if state != VALID and name_files else None
        if published is not None:
            expected = {name: file for name, file in published.items() if name.rpartition("/")[2] not in MARKERS}
            files = differences(expected, tree.own_files(path, wanted))
        if inner_fault and not files:
            state = VALID
        elif files and state == NO_CHECKSUM:
            state = MODIFIED
        advice = (
            ""
            if state == VALID
            else INSTALL_ADVICE
            if state == NO_CHECKSUM
            else "`nfsolve install --force` restores it"
        )
        if state != VALID and copy.marker and only_line_endings(files, copy.files, copy.marker.digest):
            advice = line_ending_advice(path)
        yield Integrity(copy.name, version, path, state, files, advice)
