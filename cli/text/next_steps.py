"""What `check` says to do next, and the plan for many pipelines, as text."""

from collections.abc import Sequence
from itertools import groupby

from nfsolve.base.errors import one_line
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, cyan, dim
from nfsolve.cli.text.resolution import command_text
from nfsolve.results.check import PipelineCheck, UpdatePlan

_EDITS_SHOWN = 3  # in a row; the findings above them have the rest


def step_lines(pipeline: PipelineCheck, verbose: bool) -> list[str]:
    steps = pipeline.next_steps
    if not steps or (len(steps) == 1 and pipeline.status != "ok"):  # that one stands with the problem
        return []
    lines = ["", bold(f"Next steps for {pipeline.path}:")]
    for is_edit, group in groupby(steps, lambda step: step.command is None):
        run = list(group)
        shown = run[:_EDITS_SHOWN] if is_edit and not verbose else run
        for step in shown:
            lines += [f"  {cyan(command_text(step))}", f"      {step.message}"]
        lines += [dim(f"  and {counted(len(run) - len(shown), 'more edit')} with --verbose")] * (run != shown)
    return lines


def first_step_lines(pipelines: Sequence[PipelineCheck]) -> list[str]:
    """For each pipeline, its first step and, if that is an edit, its first command."""
    rows = []
    for pipeline in (pipeline for pipeline in pipelines if pipeline.next_steps):
        steps = pipeline.next_steps
        shown = dict.fromkeys([steps[0], next((step for step in steps if step.command), steps[0])])
        rows += [["" if n else one_line(pipeline.path), cyan(command_text(step))] for n, step in enumerate(shown)]
        rows[-1][1] += dim(f"  # and {len(steps) - len(shown)} more") if len(steps) > len(shown) else ""
    return ["", bold("Next steps") + dim(" (all with --verbose):"), *columns(rows, "  ", widest=100)] if rows else []


def plan_lines(pipelines: Sequence[PipelineCheck]) -> list[str]:
    if not any(pipeline.plan for pipeline in pipelines):
        return []
    titles = "Pipeline", "Outdated", "Move", "To latest", "Edits", "Calls left", "Needs Nextflow"
    rows = [[bold(title) for title in titles]]
    rows += [[one_line(pipeline.path), *_plan_cells(pipeline.plan)] for pipeline in pipelines]
    return ["", bold("Plan for update --compatible --fix:"), *columns(rows, "  ", widest=100)]


def _plan_cells(plan: UpdatePlan | None) -> list[str]:
    if plan is None:
        return [*"-----", dim("no plan")]
    without = "" if plan.moved_as_declared is None else dim(f" (without it, {plan.to_latest_as_declared} to latest)")
    numbers = plan.outdated, plan.moved, plan.to_latest, plan.edits, plan.calls_left
    return [*map(str, numbers), f"{plan.nextflow}{without}" if plan.nextflow else dim("as declared")]
