"""What deserves a look in a pipeline, beyond whether it resolves."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from nfsolve.base.names import is_name, label, labels
from nfsolve.pipeline.installed import CORRUPTED, MODIFIED
from nfsolve.projects.by_name.integrity import WRONG_VERSION, integrity
from nfsolve.results.findings import Finding
from nfsolve.solver.constraints import allows
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import RequirementKind
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import Listing, Release

if TYPE_CHECKING:
    from nfsolve.projects.nextflow import NextflowProject

_VENDORED_SCRIPT = re.compile(r"(?:modules|subworkflows)/(([^/]+)/.+)/main\.nf")


def local_findings(project: "NextflowProject", graph: Graph | None) -> Iterator[Finding]:
    yield from _unpinned(project, graph)
    yield from _unused(project)
    yield from _copied_by_hand(project)
    if project.pipeline.vendored and not project.is_frozen and not project.pipeline.pins.entries:
        return  # nothing to compare its files with
    for place in integrity(project, name_files=False):
        if place.state in (MODIFIED, CORRUPTED, WRONG_VERSION):
            what = "holds another version than is pinned" if place.state == WRONG_VERSION else f"is {place.state}"
            yield Finding("modified", place.name, f"{place.path} {what}")
    yield from _installed_skew(project)


def vendored_skew(project: "NextflowProject", listings: Mapping[str, Listing]) -> Iterator[Finding]:
    vendored = project.pipeline.vendored
    expected: dict[str, dict[str, str]] = {}
    for user, module in vendored.items():
        release = listings[user].releases.get(module.version) if user in listings else None
        if release and release.requires is None and project.vendoring:
            (completed,) = project.vendoring.client(user).complete([release])
            release = completed if isinstance(completed, Release) else None
        for name, constraint in (release.requires or ()) if release else ():
            if name in vendored and not allows(constraint, vendored[name].version):
                expected.setdefault(name, {})[user] = constraint
    for name, users in sorted(expected.items()):
        dates = listings[name].dates if name in listings else {}
        here, *wanted = (
            with_date(v, dates.get(v, "")) for v in [vendored[name].version, *dict.fromkeys(users.values())]
        )
        message = f"is at {here}, but {labels(users)} came with {' and '.join(wanted)}"
        yield Finding("skew", name, message, project.pipeline.modules_json.where(*vendored[name].keys))


def _unpinned(project: "NextflowProject", graph: Graph | None) -> Iterator[Finding]:
    pipeline = project.pipeline
    pinned = {*(entry.name for entry in pipeline.pins.entries), *pipeline.pins.side, *pipeline.vendored}
    declared_requirements = {declared.name: declared for declared in reversed(pipeline.declared_requirements)}
    for name in sorted({*declared_requirements, *(graph.copies if graph else ())} - pinned):
        declared = declared_requirements.get(name)
        yield Finding(
            "unpinned",
            name,
            f"is {declared.kind if declared else 'needed'} but not pinned",
            declared and declared.where,
        )


def _unused(project: "NextflowProject") -> Iterator[Finding]:
    """Pinned or vendored, and neither included nor needed by anything that is."""
    pipeline, graph = project.pipeline, project.recorded(partial=True)
    if graph is None:
        return
    included = {use.name for use in pipeline.uses}
    listed = {declared.name for declared in pipeline.declared_requirements if declared.kind is RequirementKind.LISTED}
    used = {name for name, _ in graph.below(node for node in graph.roots.values() if node.name in included)}
    reasons = {r.name: r for r in graph.requirements}
    for name in sorted((pipeline.vendored.keys() | reasons.keys()) - used):
        module = pipeline.vendored.get(name)
        where = pipeline.modules_json.where(*module.keys) if module else reasons[name].where
        verb = "vendored" if module else "listed" if name in listed else "pinned"
        yield Finding("unused", name, f"is {verb} but never included", where)


def _copied_by_hand(project: "NextflowProject") -> Iterator[Finding]:
    """Included from the folder of an organisation in modules.json, which does not list it."""
    pipeline = project.pipeline
    organisations = {module.path.split("/")[1] for module in pipeline.vendored.values()}
    for script in pipeline.reached:
        match = _VENDORED_SCRIPT.fullmatch(script)
        if match and match[2] in organisations and is_name(match[1]) and not pipeline.modules_json.owner(script):
            yield Finding(
                "unlisted", match[1], "is included but not in modules.json", pipeline.scripts.included_from[script]
            )


def _installed_skew(project: "NextflowProject") -> Iterator[Finding]:
    copies = project.pipeline.installed.modules
    seen = set()
    for path, user in copies.items():
        if not (path.startswith("modules/@") or any(other.startswith(f"{path}/modules/") for other in copies)):
            continue
        for name, constraint, where in user.manifest().dependencies:
            places = [f"{path}/modules/{name}", f"modules/@{name}"]
            found = [copy for other, copy in copies.items() if other in places or other.startswith(f"{places[1]}@")]
            if found and name not in seen and not any(not c.version or allows(constraint, c.version) for c in found):
                seen.add(name)
                yield Finding(
                    "skew", name, f"is at {found[0].version}, but {label(user.name)} needs {constraint}", where
                )
