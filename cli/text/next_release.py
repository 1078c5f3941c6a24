"""The result of `check --with` as text: a table, then the calls and effects in each pipeline."""

from collections import Counter
from collections.abc import Sequence

from nfsolve.base.errors import one_line
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, dim, green, red, yellow
from nfsolve.cli.text import check, resolution
from nfsolve.cli.text.effects import is_harmful
from nfsolve.results.check import PipelineCheck
from nfsolve.results.resolution import Resolution

_LINES_FOR_ALL = 60
_FEWEST_LINES = 20  # for one pipeline


def next_release_lines(pipelines: Sequence[PipelineCheck], folder: str, verbose: bool) -> list[str]:
    rows = [[bold(title) for title in ("Pipeline", "Modules that change", f"With {one_line(folder)}")]]
    rows += [[one_line(each.path), str(len(each.moved or ()) or "-"), _outcome(each)] for each in pipelines]
    lines = columns(rows, widest=100)
    told = sum(bool(each.calls or each.effects) for each in pipelines)
    room = None if verbose else max(_LINES_FOR_ALL // max(told, 1), _FEWEST_LINES)
    for each in pipelines:
        lines += ["", *check.problem_lines(each, verbose)] if each.status != "ok" else []
        problems = resolution.problem_lines(Resolution("ok", calls=each.calls or (), effects=each.effects or ()), room)
        remarks = [f"{yellow('not checked:')} {reason}" for reason in each.unread_scripts]
        remarks += [f"{yellow('warning:')} {warning}" for warning in each.warnings]
        body = [*(problems[1:] if problems[:1] == [""] else problems), *remarks]
        lines += ["", bold(f"In {one_line(each.path)}:"), *(line and f"  {line}" for line in body)] if body else []
    verdicts = Counter(map(_verdict, pipelines))
    summary = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    return [*lines, "", f"{bold(counted(len(pipelines), 'pipeline'))}: {summary}"]


def _outcome(pipeline: PipelineCheck) -> str:
    if pipeline.moved is None:
        return red(pipeline.status)
    calls, effects = pipeline.calls or (), pipeline.effects or ()
    harmful = [effect for effect in effects if is_harmful(effect)]
    kinds = Counter(call.kind for call in calls)
    parts = [red(counted(count, f"{kind} call")) for kind, count in sorted(kinds.items())]
    parts += [red(counted(len(harmful), "harmful effect"))] if harmful else []
    parts += [counted(len(effects) - len(harmful), "effect") + " to know of"] if effects[len(harmful) :] else []
    if mended := sum(call.fixable for call in calls) + sum(effect.fixable for effect in harmful):
        return f"{', '.join(parts)}; --fix mends {mended}"
    return ", ".join(parts) or (green("no call or effect") if pipeline.moved else dim("nothing changes"))


def _verdict(pipeline: PipelineCheck) -> str:
    if pipeline.calls or any(map(is_harmful, pipeline.effects or ())):
        return "would need edits"
    if pipeline.moved is None or pipeline.unread_scripts:
        return "not fully checked"
    return "would need no edit" if pipeline.moved else "would not change"
