"""What the page leads with: the state of each pipeline, the totals, and what was not checked."""

import shlex
from collections import Counter
from typing import NamedTuple

from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.text.check import NO_MODULES, kind_order, outages
from nfsolve.results.check import Check, PipelineCheck
from nfsolve.results.software import Software

# Worst first. Each state has a mark, so that colour is never the only sign of it.
MARKS = {"broken": "⊘", "conflict": "✕", "cycle": "↻", "error": "!", "stale": "△", "ok": "✓"}


class Totals(NamedTuple):
    states: Counter[str]
    findings: Counter[str]
    modules: int
    pins: int
    compared_pins: int
    outdated_pins: int
    tools: int
    mixed_tools: int


def states(pipeline: PipelineCheck) -> list[str]:
    """Its status speaks only of its pins, so a pipeline with a broken call is never shown as ok."""
    if not pipeline.has_broken_calls:
        return [pipeline.status]
    return ["broken"] if pipeline.status == "ok" else ["broken", pipeline.status]


def totals(check: Check, software: Software) -> Totals:
    pins = [module for pipeline in check.pipelines for module in pipeline.modules]
    return Totals(
        states=Counter(state for pipeline in check.pipelines for state in states(pipeline)),
        findings=Counter(sorted((f.kind for pipeline in check.pipelines for f in pipeline.findings), key=kind_order)),
        modules=len({pin.name for pin in pins}),
        pins=len(pins),
        compared_pins=sum(1 for pin in pins if pin.releases_behind is not None),
        outdated_pins=sum(1 for pin in pins if pin.releases_behind),
        tools=len({package.name for pipeline in software.pipelines for package in pipeline.packages}),
        mixed_tools=len({name for pipeline in software.pipelines for name in pipeline.mixed}),
    )


def notices(check: Check, software: Software) -> list[str]:
    warnings = list(check.warnings)
    if empty := [pipeline.path for pipeline in check.pipelines if pipeline.has_no_modules]:
        warnings.append(f"{counted(len(empty), 'pipeline')} with {NO_MODULES}: {some_of(empty, 3)}")
    if unchecked := [pipeline for pipeline in check.pipelines if pipeline.not_checked]:
        kinds = ", ".join(unchecked[0].not_checked)
        reasons = "; ".join(outages(check)[:3])
        warnings.append(f"Not checked: {kinds} in {counted(len(unchecked), 'pipeline')}. {reasons}")
    if unread := [f"{pipeline.path}/{reason}" for pipeline in check.pipelines for reason in pipeline.unread_scripts]:
        warnings.append(f"Not checked: calls in {counted(len(unread), 'script')}. {some_of(unread, 3)}")
    if unread := [pipeline.path for pipeline in software.pipelines if pipeline.error]:
        command = shlex.join(["nfsolve", "software", *unread[:3]])
        warnings.append(f"Not fully read: the tools of {some_of(unread, 3)}; `{command}` says why")
    return warnings
