"""The result of `check` as text: a table, then each problem, the drift and a summary."""

from collections import Counter
from collections.abc import Sequence, Set

from nfsolve.base.errors import one_line
from nfsolve.base.names import label
from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.console import bold, columns, dim, green, message_lines, red, yellow
from nfsolve.cli.hints import Flags, with_flags
from nfsolve.cli.text.explanation import failure_lines, fix_lines
from nfsolve.cli.text.next_steps import first_step_lines, plan_lines, step_lines
from nfsolve.cli.text.resolution import change_lines
from nfsolve.results.check import Check, PipelineCheck, Unanswered, Use
from nfsolve.results.findings import FATAL_KINDS, FINDING_KINDS, SCRIPT_KINDS, Finding
from nfsolve.results.resolution import Resolution

NO_MODULES = "no managed modules"

_DRIFT_SHOWN = 10
_CHANGES_SHOWN = 10
_OUTAGES_SHOWN = 3
_FINDINGS_SHOWN = 12  # of each kind in one pipeline


def with_hints(pipeline: PipelineCheck, flags: Flags) -> PipelineCheck:
    """With these flags in each command that its messages suggest."""

    def complete(text: str) -> str:
        return with_flags(text, flags)

    return pipeline.replace(
        message=pipeline.message and complete(pipeline.message),
        error=pipeline.error and {**pipeline.error, "message": complete(pipeline.error["message"])},
        outage=pipeline.outage and complete(pipeline.outage),
        warnings=tuple(map(complete, pipeline.warnings)),
        next_steps=tuple(step.replace(message=complete(step.message)) for step in pipeline.next_steps),
        findings=tuple(
            finding if (message := complete(finding.message)) == finding.message else finding.replace(message=message)
            for finding in pipeline.findings
        ),
    )


def problem_lines(pipeline: PipelineCheck, verbose: bool) -> list[str]:
    """Why a pipeline is not ok."""
    if pipeline.status in ("conflict", "cycle"):
        return failure_lines(pipeline.replace(warnings=()), verbose, f"{pipeline.path}:")
    message = pipeline.error["message"] if pipeline.error else pipeline.message or ""
    headline, *details = message_lines(message, [pipeline.path])
    changes = pipeline.changes if verbose else pipeline.changes[:_CHANGES_SHOWN]
    more = [dim(f" and {len(pipeline.changes) - len(changes)} more")] if len(pipeline.changes) > len(changes) else []
    head = f"{red(bold(f'{pipeline.path}:'))} {headline.removeprefix(f'{one_line(pipeline.path)}: ')}"
    body = [*(f"  {line}" for line in details), *change_lines(changes, with_reasons=True), *more]
    return [head, *body, *fix_lines(pipeline.fixes)]


def outages(check: Check) -> list[str]:
    """Why some findings were not checked."""
    return list(dict.fromkeys(pipeline.outage for pipeline in check.pipelines if pipeline.outage))


def own_warnings(pipeline: PipelineCheck) -> Sequence[str]:
    return [warning for warning in pipeline.warnings if warning != pipeline.outage]


def table_lines(check: Check, verbose: bool, failing: Set[str]) -> list[str]:
    rows = [[bold(title) for title in ("Pipeline", "Status", "Modules", "Findings")]]
    for pipeline in check.pipelines:
        kinds = Counter(finding.kind for finding in pipeline.findings)
        found = [f"{count} {kind}" for kind, count in sorted(kinds.items(), key=lambda item: kind_order(item[0]))]
        found += [dim(f"{counted(len(pipeline.unread_scripts), 'script')} not checked")] * bool(pipeline.unread_scripts)
        found += [dim("the rest not checked" if found else "not checked")] if pipeline.not_checked else []
        found += [yellow(NO_MODULES)] if pipeline.has_no_modules else []
        status = (green if _standing(pipeline) == "ok" else red)(_standing(pipeline))
        modules = len(pipeline.modules) or pipeline.repository_modules or "-"
        rows.append([one_line(pipeline.path), status, str(modules), ", ".join(found)])
    lines = columns(rows, widest=100)
    detailed = verbose or len(check.pipelines) == 1 or failing == {*FINDING_KINDS}
    for pipeline in check.pipelines:
        shown_as_outage = pipeline.status == "error" and pipeline.not_checked and not verbose
        lines += ["", *problem_lines(pipeline, verbose)] if pipeline.status != "ok" and not shown_as_outage else []
        urgent = tuple(finding for finding in pipeline.findings if _is_urgent(finding, failing))
        brief = pipeline.replace(findings=urgent, warnings=(), unread_scripts=())
        lines += _finding_lines(pipeline if detailed else brief, verbose)
        lines += step_lines(pipeline, verbose) if detailed else []
    lines += _outage_lines(check, verbose)
    lines += _drift_lines(check, verbose) if check.uses is None else _use_lines(check)
    lines += ["", *together_lines(check.together, verbose)] if check.together else []
    lines += plan_lines(check.pipelines)
    lines += [] if detailed else first_step_lines(check.pipelines)
    summary = _verdict(check.pipelines)
    if empty := sum(pipeline.has_no_modules for pipeline in check.pipelines):
        summary += f"; {empty} with {NO_MODULES}"
    summary += _finding_summary(check, failing, detailed)
    unchecked = sum(bool(pipeline.not_checked or pipeline.unread_scripts) for pipeline in check.pipelines)
    summary += f"; {unchecked} not fully checked" if unchecked else ""
    summary += f"; --fail-on cannot be decided for {', '.join(check.undecided)}" if check.undecided else ""
    return [*lines, "", f"{bold(counted(len(check.pipelines), 'pipeline'))}: {summary}"]


def _standing(pipeline: PipelineCheck) -> str:
    """The status speaks only of the pins."""
    return "broken" if pipeline.status == "ok" and pipeline.has_broken_calls else pipeline.status


def _verdict(pipelines: Sequence[PipelineCheck]) -> str:
    broken = sum(pipeline.has_broken_calls for pipeline in pipelines)
    others = Counter(standing for standing in map(_standing, pipelines) if standing != "broken")
    return ", ".join([f"{broken} with broken calls"] * bool(broken) + [f"{n} {s}" for s, n in others.most_common()])


def _is_urgent(finding: Finding, failing: Set[str]) -> bool:
    return finding.kind in FATAL_KINDS or finding.fails(failing) or (finding.kind == "reshaped" and bool(finding.new))


def kind_order(kind: str) -> tuple[int, str]:
    """What is wrong with the scripts comes first, and the gravest of that."""
    return SCRIPT_KINDS.index(kind) if kind in SCRIPT_KINDS else len(SCRIPT_KINDS), kind


def _finding_summary(check: Check, failing: Set[str], detailed: bool) -> str:
    findings = [finding for pipeline in check.pipelines for finding in pipeline.findings]
    if not findings:
        return ""
    kinds, failed = [finding.kind for finding in findings], sum(finding.fails(failing) for finding in findings)
    total = f"; {counted(len(kinds), 'finding')}"
    total += "" if findings[0].new is None else f", {sum(bool(finding.new) for finding in findings)} new"
    if failing == {*FINDING_KINDS}:
        return f"{total}, failing under --strict" if failed else total
    if failed:
        total += f", {failed} failing under --fail-on"
    elif "broken" in kinds:
        total += f", {counted(kinds.count('broken'), 'broken call')} among them"
    return total if detailed else f"{total} (see --verbose)"


def _outage_lines(check: Check, verbose: bool) -> list[str]:
    """Once for all pipelines, since a registry that is down fails each of them alike."""
    unchecked = [pipeline for pipeline in check.pipelines if pipeline.not_checked]
    if not unchecked:
        return []
    kinds = dict.fromkeys(kind for pipeline in unchecked for kind in pipeline.not_checked)
    reasons = outages(check)[: None if verbose else _OUTAGES_SHOWN]
    if unsolved := sum(pipeline.status == "error" for pipeline in unchecked):
        reasons.append(f"{counted(unsolved, 'pipeline')} cannot be resolved without it, never having been frozen")
    return ["", f"{yellow('not checked:')} {', '.join(kinds)}", *(f"  {line}" for line in reasons)]


def _finding_lines(pipeline: PipelineCheck, verbose: bool) -> list[str]:
    rows, seen = [], Counter[str]()
    totals = Counter(finding.kind for finding in pipeline.findings)
    for finding in _in_reading_order(pipeline.findings):
        kind = (red if finding.kind in FATAL_KINDS else yellow)(finding.kind)
        seen[finding.kind] += 1
        if verbose or seen[finding.kind] <= _FINDINGS_SHOWN:
            rows.append([kind, (bold("new: ") if finding.new else "") + sentence(finding) + dim(place(finding))])
        elif seen[finding.kind] == totals[finding.kind]:
            rows.append([kind, dim(f"and {totals[finding.kind] - _FINDINGS_SHOWN} more with --verbose")])
    rows += [[yellow("not checked"), reason] for reason in pipeline.unread_scripts]
    rows += [[yellow("warning"), warning] for warning in own_warnings(pipeline)]
    return ["", bold(f"Findings in {pipeline.path}:"), *columns(rows, "  ")] if rows else []


def _in_reading_order(findings: Sequence[Finding]) -> list[Finding]:
    """Calls that fail alike stand together, the rarest first, so that cutting the list short hides few."""

    def problem(finding: Finding) -> str:
        is_call = finding.kind in ("broken", "reshaped")
        return finding.message.partition(" ")[2] if is_call else ""  # less the called name

    alike = Counter(map(problem, findings))
    return sorted(
        findings, key=lambda f: (f.kind == "outdated", kind_order(f.kind), not f.new, alike[problem(f)], problem(f))
    )


def _drift_lines(check: Check, verbose: bool) -> list[str]:
    widest = sorted(check.drift, key=lambda drift: -len(drift.versions))
    rows = []
    for drift in widest if verbose else widest[:_DRIFT_SHOWN]:
        pipelines = {path for paths in drift.versions.values() for path in paths}
        rows.append([label(drift.module), f"{len(drift.versions)} versions in {len(pipelines)} pipelines"])
        rows += [[dim(f"  {version}"), dim(", ".join(paths))] for version, paths in drift.versions.items() if verbose]
    hidden = 0 if verbose else len(widest) - _DRIFT_SHOWN
    more = [dim(f"  and {hidden} more with --verbose")] if hidden > 0 else []
    return ["", bold("Drift:"), *columns(rows, "  "), *more] if rows else []


def _use_lines(check: Check) -> list[str]:
    rows = [
        [use.path, f"{label(use.module)} {use.version}", dim(how_used(use, f"through {label(use.chain[0])}"))]
        for use in check.uses or ()
    ]
    return ["", bold("Used by:"), *columns(rows, "  ", widest=100)] if rows else ["", "No pipeline uses it"]


def how_used(use: Use, through: str) -> str:
    if use.chain[1:]:
        return f"{through}, unused" if use.unused else through
    return "unused" if use.unused else "direct"


def together_lines(together: Resolution | Unanswered, verbose: bool) -> list[str]:
    if isinstance(together, Unanswered):
        headline, *details = message_lines(together.error["message"])
        return [f"{red(bold('together:'))} not checked: {headline}", *(f"  {line}" for line in details)]
    if together.status == "ok":
        held = f", {len(together.held_back)} of them not at their latest" if together.held_back else ""
        lines = [
            f"{green(bold('together:'))} they can share one set of {counted(len(together.modules), 'module')}{held}"
        ]
        lines += [f"  {label(module.name)} {module.version}" for module in together.modules if verbose]
        return [*lines, *(f"{yellow('warning:')} {warning}" for warning in together.warnings)]
    clashing = together.conflict.pipelines or () if together.conflict else ()
    who = ["", f"The pipelines that clash: {', '.join(clashing) if verbose else some_of(clashing)}"] if clashing else []
    return [*failure_lines(together, verbose, "together:"), *who]


def subject(finding: Finding) -> str:
    """The module, or the path of one of the pipeline's own files."""
    is_module = finding.module and not finding.module.endswith((".nf", ".config"))
    return label(finding.module) if is_module else finding.module


def sentence(finding: Finding) -> str:
    if finding.kind in SCRIPT_KINDS:
        return finding.message
    separator = ": " if finding.kind == "modified" else " "
    return f"{subject(finding)}{separator}{finding.message}"


def place(finding: Finding) -> str:
    return f" ({finding.where})" if finding.where else ""
