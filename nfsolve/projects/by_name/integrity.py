"""Whether a pipeline's module files are the ones that its pins stand for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from nfsolve.base.errors import Error
from nfsolve.formats.folders import Files, differences, folder_digest, with_unix_line_endings
from nfsolve.pipeline.installed import MARKERS, MODIFIED, NO_CHECKSUM, VALID
from nfsolve.pipeline.sync import out_of_step
from nfsolve.results.findings import Integrity
from nfsolve.solver.releases import Release, ReleaseId

if TYPE_CHECKING:
    from nfsolve.projects.nextflow import NextflowProject

MISSING, WRONG_VERSION = "missing", "wrong version"

_INSTALL = "`nfsolve install` puts it in place"


def integrity(project: "NextflowProject", name_files: bool = True) -> list[Integrity]:
    """The states need no network. To name the files that differ, the published ones are fetched if they can be."""
    graph = project.recorded(partial=True)
    pipeline = project.pipeline
    wanted = pipeline.places(graph, pipeline.vendored) if graph and not graph.may_have_cycle() else {}
    found = [*_installed(project, wanted, name_files), *(_vendored(project, n, name_files) for n in pipeline.vendored)]
    return sorted(found, key=lambda place: place.path)


def _installed(project: "NextflowProject", wanted: Mapping[str, Release], name_files: bool) -> Iterator[Integrity]:
    tree = project.pipeline.installed
    # The version is read from the manifest, so an edit to that can pass for another release.
    apart = [p for p in out_of_step(tree, wanted) if p not in tree.modules or tree.state(p) in (VALID, NO_CHECKSUM)]
    for path in apart:
        release, copy = wanted[path], tree.modules.get(path)
        advice = f"it holds {copy.version or 'no version'}; {_INSTALL}" if copy else _INSTALL
        yield Integrity(release.name, release.version, path, WRONG_VERSION if copy else MISSING, {}, advice)
    used = {declared.name for declared in project.pipeline.declared_requirements}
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
        published = project.published_files(ReleaseId(copy.name, version)) if state != VALID and name_files else None
        if published is not None:
            expected = {name: file for name, file in published.items() if name.rpartition("/")[2] not in MARKERS}
            files = differences(expected, tree.own_files(path, wanted))
        if inner_fault and not files:
            state = VALID
        elif files and state == NO_CHECKSUM:
            state = MODIFIED
        advice = "" if state == VALID else _INSTALL if state == NO_CHECKSUM else "`nfsolve install --force` restores it"
        if state != VALID and copy.marker and _only_line_endings(files, copy.files, copy.marker.digest):
            advice = _line_ending_advice(path)
        yield Integrity(copy.name, version, path, state, files, advice)


def _vendored(project: "NextflowProject", name: str, name_files: bool) -> Integrity:
    module, pin = project.pipeline.vendored[name], project.pipeline.pins.by_key.get(f"@{name}")
    place = Integrity(name, module.version, module.path, VALID, {})
    files = project.pipeline.vendored_files(name)
    if "main.nf" not in files:
        return place.replace(state=MISSING, advice=_INSTALL)
    if pin is None or not pin.entry.checksum:
        return place.replace(state=NO_CHECKSUM, advice="`nfsolve freeze` records it")
    if pin.entry.version != module.version:
        advice = f"{pin.entry.version} was frozen; `nfsolve freeze` records the new one"
        return place.replace(state=WRONG_VERSION, advice=advice)
    digest = pin.entry.checksum.removeprefix("sha256:")
    if folder_digest(files) == digest:
        return place
    differing = _vendored_differences(project, name) if name_files else {}
    if _only_line_endings({}, files, digest):
        crlf = {path: "line endings" for path, file in files.items() if b"\r\n" in file.content}
        return place.replace(state=MODIFIED, files=crlf, advice=_line_ending_advice(module.path))
    advice = "`git diff` shows the edit, and `nfsolve freeze` accepts it"
    return place.replace(state=MODIFIED, files=differing, advice=advice)


def _vendored_differences(project: "NextflowProject", name: str) -> dict[str, str]:
    """Only from a clone that is already at hand."""
    from nfsolve.projects.vendored.vendoring import Vendoring

    with project.session.without_network() as session, suppress(Error):
        found = Vendoring(project.pipeline, session).files.unrecorded_edits(name)
        return {path: how for path, how in found.items() if not (how == "missing" and path.startswith("tests/"))}
    return {}


def _only_line_endings(differing: Mapping[str, str], files: Files, digest: str) -> bool:
    if differing:
        return set(differing.values()) == {"line endings"}
    return folder_digest(with_unix_line_endings(files)) == digest


def _line_ending_advice(path: str) -> str:
    rule = f"{path.partition('/')[0]}/** -text"
    return f"only line endings differ; add `{rule}` to .gitattributes so that git leaves them alone"
