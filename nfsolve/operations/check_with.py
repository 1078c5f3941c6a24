"""`check --with DIR`: what an author's working tree would bring about in a pipeline, as its next release."""

from collections.abc import Iterator, Mapping, Sequence
from typing import cast

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.pipeline.working_tree import WorkingTree, working_tree_at
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.write_plan import WritePlan
from nfsolve.results.check import PipelineCheck, held_modules
from nfsolve.results.findings import SCRIPT_KINDS, Finding, FindingKind, failing_kinds
from nfsolve.results.resolution import Resolution
from nfsolve.runtime.options import StrPath
from nfsolve.solver.graph import Graph
from nfsolve.updating.next_release import NextRelease
from nfsolve.updating.reporting import with_report


def tree_to_try(folder: StrPath, fail_on: Sequence[str], other_flags: Mapping[str, object]) -> WorkingTree:
    """`other_flags` ask about the pipelines as they stand, which is not what is reported."""
    for flag in (flag for flag, value in other_flags.items() if value):
        raise InputError(f"--with and {flag} cannot be combined")
    for kind in sorted(failing_kinds(False, fail_on).difference(SCRIPT_KINDS)):
        raise InputError(f"--with gives no finding of the kind {kind}\nits kinds are {', '.join(SCRIPT_KINDS)}")
    return working_tree_at(project_folder(folder))


def with_next_release(report: PipelineCheck, project: Project, graph: Graph | None, tree: WorkingTree) -> PipelineCheck:
    """The findings are only those that the tree brings about, so that an author is not blamed for the others."""
    graph = graph or project.recorded(partial=True)
    report = report.replace(modules=held_modules(graph, {}) if graph else (), moved=(), calls=(), effects=())
    if not (graph and isinstance(project, NextflowProject)):
        return report
    proposal = NextRelease(project.stores, graph, tree)
    moved = tuple(new.name for _, new in proposal.moves)
    if not moved:
        return report
    told = with_report(WritePlan(Resolution("ok"), {}), proposal, overridden=moved).resolution
    return report.replace(
        findings=tuple(dict.fromkeys(_findings(told))),
        unread_scripts=told.unchecked,
        warnings=(*(warning for warning in told.warnings if warning not in told.unchecked), *proposal.patch_warnings),
        moved=moved,
        calls=told.calls,
        effects=told.effects,
    )


def _findings(told: Resolution) -> Iterator[Finding]:
    for call in sorted(told.calls, key=lambda call: call.kind != "broken"):
        yield Finding(call.kind, call.module, call.message, call.where)
    for effect in told.effects:
        if effect.kind in SCRIPT_KINDS and (effect.holds or effect.kind == "hang"):
            message = f"{label(effect.module)}: {effect.message}"
            yield Finding(cast(FindingKind, effect.kind), effect.module, message, effect.where or None)
