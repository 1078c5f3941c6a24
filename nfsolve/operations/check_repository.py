"""`check` in a repository of modules: the calls of every subworkflow, against the working tree."""

import os
from collections.abc import Iterator
from pathlib import Path

from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.checks.standing import call_findings
from nfsolve.formats.manifest import manifest_in
from nfsolve.language.includes import Include
from nfsolve.pipeline.working_tree import UNRELEASED, WorkingTree, repository_at
from nfsolve.results.check import PipelineCheck
from nfsolve.results.findings import Finding
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import ReleaseId
from nfsolve.stores.module_scripts import ModuleScripts, without_pipeline
from nfsolve.stores.script_cache import ScriptCache
from nfsolve.text.files import read_bytes


def check_repository(session: Session, root: Path, path: str) -> PipelineCheck:
    tree = repository_at(root)

    def read(place: Place) -> bytes | None:
        return read_bytes(root / place.path, place.path) if os.path.isfile(root / place.path) else None

    source = ModuleScripts(tree.folders, read, ScriptCache(session.access.cache))
    scripts = ScriptSet(source, lambda _, name: ReleaseId(name, UNRELEASED) if name in tree.folders else None)
    # Most modules include nothing. Those that are called are read when the call is judged.
    mains = (scripts.main_script(ReleaseId(name, UNRELEASED)) for name in tree.folders)
    callers = [main for main in mains if main.path.startswith("subworkflows/") or b"include" in (read(main) or b"")]
    findings, unchecked = list(call_findings(without_pipeline(scripts), callers)), []
    for place, include in _lacking(tree, scripts, callers):
        where = f"{place.path}:{include.line}"
        if _is_from_elsewhere(tree, place, include):
            unchecked.append(f"{where}: {include.source} is not in this repository")
        else:
            findings.append(Finding("broken", place.owner, f"the included file {include.source} does not exist", where))
    return PipelineCheck(
        path,
        "ok",
        tuple(sorted(findings, key=lambda finding: finding.kind != "broken")),
        unread_scripts=(*sorted(source.cache.unreadable.values()), *unchecked),
        repository_modules=len(tree.folders),
    )


def _lacking(tree: WorkingTree, scripts: ScriptSet, starts: list[Place]) -> Iterator[tuple[Place, Include]]:
    for place, script in scripts.reached_from(starts):
        for include in dict.fromkeys(included.source for included in script.included.values()):
            if include.kind in ("file", "module") and not scripts.included(place, include):
                target = tree.root / include.target(place.path)
                if include.kind == "module" or not any(os.path.isfile(f"{target}{e}") for e in ("", ".nf", "/main.nf")):
                    yield place, include


def _is_from_elsewhere(tree: WorkingTree, place: Place, include: Include) -> bool:
    """A registry has it, or another organisation's repository, or one that the manifest names."""
    if include.kind == "module":
        return True
    target = include.target(place.path).removesuffix(".nf").removesuffix("/main").lower()
    scope, _, name = target.partition("/")[2].partition("/")
    if not place.release or not name:
        return False
    manifest = manifest_in(tree.files(place.owner), place.owner, tree.folders[place.owner], faults=[])
    if any(component.name == name for component in manifest.remote_components()):
        return True
    return scope != place.owner.partition("/")[0]
