"""What to do about the result of a check, in order: what keeps the pipeline from running comes first."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from nfsolve.base.errors import Error
from nfsolve.base.names import label, labels
from nfsolve.base.phrases import counted
from nfsolve.projects.findings import OTHER_VERSION
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.project import Project
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.check import PipelineCheck
from nfsolve.results.findings import SCRIPT_KINDS, Finding
from nfsolve.results.resolution import Fix

_CALL_KINDS = ("broken", "hang", "reshaped")
# What an update cannot be counted on to mend.
_ADVICE = {
    "broken": "mend the call",
    "hang": "keep the call out of what feeds it",
    "reshaped": "give the call what it takes now",
    "nextflow": "declare what the modules need",
    "versions": "read the topic `versions` into the report",
    "selector": "correct or delete the selector",
    "modified": "undo the edit, or keep it as a local module",
    "skew": "update the module together with what uses it",
    "deprecated": "replace the module",
    "unlisted": "take the module from a registry, or make it a local one",
    "unused": "delete the entry",
}


def next_steps(project: Project | None, report: PipelineCheck) -> tuple[Fix, ...]:
    """`project` is None for a repository of modules, and for a project that cannot be opened."""
    steps = [*_for_status(report), *_after_update(project, report), *_edits(project, report.findings, _CALL_KINDS)]
    if project is None:
        return tuple(steps)
    # Until it resolves, the other commands would fail, or do something else than is said here.
    commands = list(_commands(project, report)) if report.status in ("ok", "stale") else []
    for step, _ in commands:
        steps += [step.replace(modules=None)] * all(step.command != earlier.command for earlier in steps)
    settled = {(kind, name) for step, kind in commands for name in step.modules or ()}
    left = [finding for finding in report.findings if (finding.kind, finding.module) not in settled]
    return (*steps, *_edits(project, left, [kind for kind in _ADVICE if kind not in _CALL_KINDS]))


def _for_status(report: PipelineCheck) -> Iterator[Fix]:
    if report.fixes:
        yield report.fixes[0]  # the others are alternatives to it
    elif report.status != "ok" and report.where:
        yield Fix(edit=report.where, message=(report.message or "").removeprefix(f"{report.where}: "))


def _after_update(project: Project | None, report: PipelineCheck) -> Iterator[Fix]:
    """It comes before any edit, since --fix leaves an earlier update alone once a script has been edited."""
    if not (isinstance(project, NextflowProject) and report.status == "ok" and report.has_broken_calls):
        return
    from nfsolve.updating.earlier_update import is_uncommitted_update

    with suppress(Error):
        if is_uncommitted_update(project.pipeline, project.session.access):
            message = "mends what it can of the update that is not committed yet; check again after it"
            yield Fix(("update", "--compatible", "--fix", *project.flags()), message=message)


def _commands(project: Project, report: PipelineCheck) -> Iterator[tuple[Fix, str]]:
    """Each with the kind of finding that it settles for its `modules`."""

    def step(kind: str, names: Sequence[str], message: str, *words: str) -> tuple[Fix, str]:
        return Fix((*words, *project.flags()), message=message, modules=tuple(names)), kind

    def found(kind: str) -> list[str]:
        return list(dict.fromkeys(finding.module for finding in report.findings if finding.kind == kind))

    pipeline = project.pipeline if isinstance(project, NextflowProject) else None
    if astray := [finding.module for finding in report.findings if finding.message.endswith(OTHER_VERSION)]:
        yield step("modified", astray, f"brings the files and pins of {labels(astray)} into line", "install")
    vendored = pipeline.vendored if pipeline else {}
    if edited := [name for name in found("modified") if name in vendored and name not in astray]:
        message = f"records the edits to {labels(edited)}, so that updates carry them along"
        yield step("modified", edited, message, "patch", *edited)
    if unpinned := found("unpinned"):
        yield step("unpinned", unpinned, f"pins {counted(len(unpinned), 'module')}", "freeze")
    # A script that could not be read may be what includes them.
    unused = [name for name in found("unused") if name not in edited] if pipeline and not report.unread_scripts else []
    if report.status == "stale":  # its freeze drops the pins that nothing asks for
        dropped = [change.name for change in report.changes if change.new is None]
        yield step("unused", dropped, "records these changes", "freeze")
        unused = [name for name in unused if name not in dropped]
    if unused:
        yield step(
            "unused",
            unused,
            f"takes out {counted(len(unused), 'module')} that no run includes; keep any that a test needs",
            "remove",
            *unused,
        )
    if revoked := [name for name in found("revoked") if name not in unused]:
        yield step("revoked", revoked, f"leaves the revoked release of {labels(revoked)}", "update", *revoked)
    if outdated := [name for name in found("outdated") if name not in unused]:
        for message, words in _updates(report, len(outdated), pipeline is not None):
            yield step("outdated", outdated, message, "update", *words)


def _updates(report: PipelineCheck, outdated: int, has_calls: bool) -> Iterator[tuple[str, tuple[str, ...]]]:
    safely, plan = ("--compatible", "--fix") if has_calls else (), report.plan
    if plan is None:
        how_far = "nothing breaks" if has_calls else "the ranges allow"
        yield f"moves {counted(outdated, 'outdated module')} as far as {how_far}", safely
        return
    of_all = f"of {counted(plan.outdated, 'outdated module')}"
    at_once = plan.moved if plan.moved_as_declared is None else plan.moved_as_declared
    if at_once:
        yield f"moves {at_once} {of_all}", safely
    if plan.nextflow and plan.moved_as_declared is not None:
        message = f"if the pipeline may need Nextflow {plan.nextflow}: takes {plan.to_latest} {of_all} to the latest"
        yield message, (*safely, "--nextflow-version", plan.nextflow)
    if plan.to_latest < plan.outdated:
        left = f"lists what is left for a person, today {counted(plan.calls_left, 'call')}"
        yield (
            (left, ("--fix", "--dry-run")) if plan.calls_left else ("says what holds the rest", (*safely, "--dry-run"))
        )


def _edits(project: Project | None, findings: Sequence[Finding], kinds: Sequence[str]) -> Iterator[Fix]:
    """One for each place and kind."""
    for kind in kinds:
        by_place: dict[str, list[Finding]] = {}
        for finding in (finding for finding in findings if finding.kind == kind):
            if where := finding.where or (project and _place_of(project, finding.module)):
                by_place.setdefault(where, []).append(finding)
        if kind == "versions" and by_place:  # one reader of the topic serves all
            by_place = {next(iter(by_place)): [finding for found in by_place.values() for finding in found]}
        for where, (first, *others) in by_place.items():
            separator = ": " if kind == "modified" else " "
            problem = first.message if kind in SCRIPT_KINDS else f"{label(first.module)}{separator}{first.message}"
            more = f" (and {len(others)} more)" if others else ""
            yield Fix(edit=where, message=f"{_ADVICE[kind]}: {problem}{more}")


def _place_of(project: Project, name: str) -> str:
    """Where the project asks for a module, or else for anything."""
    if isinstance(project, NextflowProject) and (module := project.pipeline.vendored.get(name)):
        return project.pipeline.modules_json.where(*module.keys)
    requirements = [each for each in project.solvable.requirements(SolveRequest()) if each.where]
    graph = project.recorded(partial=True)
    above = {user.name for user in graph.above(r for r in graph.releases if r.name == name)} if graph else set()
    nearest = sorted(requirements, key=lambda each: (each.name != name, each.name not in above))
    return nearest[0].where if nearest else "main.nf:1"
