"""The modules of a Nextflow pipeline, each with what it declares. Nothing is fetched for this."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from nfsolve.base.errors import Error
from nfsolve.base.names import label
from nfsolve.declared_software.declarations import Declarations, ScriptDeclarations, declarations_in, unavailable
from nfsolve.formats.folders import walk
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.by_name.modules import RegistryModules
from nfsolve.stores.routing import Stores

if TYPE_CHECKING:
    from nfsolve.stores.vendored.modules import VendoredModules

# Until 2022, nf-core's folders had a second `modules`, or `software`.
_VENDORED_FOLDER = re.compile(r"(?:modules|subworkflows)/(?!local/)@?([^/]+)/(?:modules/|software/)?(.+)/main\.nf")


class Member(NamedTuple):
    """A module of a project."""

    declarations: Declarations
    version: str | None = None
    checksum: str | None = None
    direct: bool = True
    local: bool = False
    requires: Mapping[str, str] = MappingProxyType({})
    record: Vendored | None = None


def pipeline_members(stores: Stores, registries: RegistryModules) -> list[Member]:
    """`registries` has the releases that are not installed, and must be offline."""
    pipeline, by_name, graph = stores.pipeline, stores.by_name, stores.recorded(partial=True)
    assert graph
    direct = {node.name for node in graph.roots.values()} | {r.name for r in pipeline.declared_requirements}
    members = []
    for node in releases_in_use(by_name):
        release = graph.releases.get(node) or by_name.own_releases.get(node)
        checksum = release.checksum if release else ""
        if stores.vendored and node.name in pipeline.vendored:
            declarations = _vendored(stores.vendored, node)
            with suppress(Error):
                checksum = stores.vendored.local.checksum(node.name)
        else:
            declarations = _by_name(by_name, node, registries)
        requires = {
            name: next(iter(by_name.preferred.get(name, ())), "") for name, _ in (release and release.requires) or ()
        }
        requires |= dict(edge.target for edge in graph.edges.get(node, ()))
        requires = {name: version for name, version in sorted(requires.items()) if version}
        record = pipeline.vendored.get(node.name)
        members.append(
            Member(declarations, node.version or None, checksum or None, node.name in direct, False, requires, record)
        )
    return [*members, *(Member(declarations, local=True) for declarations in local_declarations(pipeline))]


def releases_in_use(by_name: RegistryModules) -> list[ReleaseId]:
    """One that is neither pinned nor installed has no version."""
    versions = {requirement.name: ("",) for requirement in by_name.pipeline.declared_requirements}
    return sorted(ReleaseId(name, v) for name, copies in {**versions, **by_name.preferred}.items() for v in copies)


def local_declarations(pipeline: Pipeline) -> Iterator[Declarations]:
    """Those of the pipeline's own scripts that define a process, and that its entry script leads to."""
    for script in sorted(pipeline.reached):
        if not pipeline.modules_json.owner(script):
            declarations = ScriptDeclarations(_local_name(script), pipeline.root, [script], {})
            if declarations.has_processes:
                yield declarations


def members_by_search(root: Path) -> list[Member]:
    """For a pipeline whose includes or records cannot be read: every script that defines a process."""

    def is_skipped(path: str) -> bool:
        name = os.path.basename(path)
        return name.startswith(".") or name == "tests" or path in ("work", "results")

    members = []
    for script in sorted(path for path, _ in walk(root, is_skipped) if path.endswith(".nf")):
        vendored = _VENDORED_FOLDER.fullmatch(script)
        name = "/".join(vendored.groups()) if vendored else _local_name(script)
        declarations = ScriptDeclarations(name, root, [script], {})
        if declarations.has_processes:
            members.append(Member(declarations, local=not vendored))
    return members


def _local_name(script: str) -> str:
    return script.removesuffix("/main.nf").removesuffix(".nf") if "/" in script else script


def _vendored(vendored: "VendoredModules", node: ReleaseId) -> Declarations:
    pipeline = vendored.local.pipeline
    try:
        files = vendored.files.as_it_would_be(node)
    except Error as error:
        is_missing = node.name in vendored.local.missing
        return unavailable(node.name, "main.nf is missing; run `nfsolve install`" if is_missing else error.headline)
    return declarations_in(node.name, pipeline.root, pipeline.vendored[node.name].path, files)


def _by_name(by_name: RegistryModules, node: ReleaseId, registries: RegistryModules) -> Declarations:
    root, tree = by_name.pipeline.root, by_name.pipeline.installed
    copies = {path: copy.version for path, copy in tree.modules.items() if copy.name == node.name}
    paths = [path for path, version in copies.items() if version == node.version]
    paths += [path for path, version in copies.items() if not version]
    try:
        if paths:
            return declarations_in(node.name, root, paths[0], tree.own_files(paths[0]))
        files = (by_name.cached_files(node) or registries.published_files(node)) if node.version else None
    except Error as error:
        return unavailable(node.name, error.headline)
    if files is None:
        return unavailable(node.name, "neither installed nor cached; run `nfsolve install`")
    declarations = declarations_in(node.name, root, f"modules/{node.name}", files)
    if others := sorted(set(copies.values()) - set(by_name.preferred[node.name])):
        declarations.warnings.append(
            f"{label(node.name)} is shown as pinned, at {node.version}, but {others[0]} is installed"
        )
    return declarations
