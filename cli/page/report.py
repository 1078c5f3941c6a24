"""The result of `check` as one web page that needs nothing else.

The markup is in report.html. The summary and the problems are plain HTML. What grows with the number of
modules is data, which the script shows a page at a time.
"""

import base64
import hashlib
import os
from collections import Counter
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2

import nfsolve
from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import label
from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.console import plain
from nfsolve.cli.page.graph import MAX_STEPS, graph_svg
from nfsolve.cli.text.check import FATAL_KINDS, NO_MODULES, how_used, kind_order, outages, own_warnings, subject
from nfsolve.cli.text.explanation import framed
from nfsolve.cli.text.resolution import change_lines, command_text
from nfsolve.declared_software.versions import in_order, is_exact
from nfsolve.formats.atomic import write_atomically
from nfsolve.results.check import Check, PipelineCheck, Use
from nfsolve.results.findings import SCRIPT_KINDS
from nfsolve.results.resolution import Resolution
from nfsolve.results.software import Package, PipelineSoftware, Software
from nfsolve.runtime.options import Options
from nfsolve.version import __version__

# Worst first. Each status has a mark, so that colour is never the only sign of it.
_MARKS = {"conflict": "✕", "cycle": "↻", "error": "!", "stale": "△", "ok": "✓"}
# The order of the findings.
_KINDS = (*SCRIPT_KINDS, "modified", "revoked", "deprecated", "unlisted", "skew", "unpinned", "unused", "outdated")


class _Totals(NamedTuple):
    statuses: Counter[str]
    findings: Counter[str]
    modules: int
    pins: int
    compared_pins: int
    outdated_pins: int
    tools: int
    mixed_tools: int


def software_of(check: Check, options: Options) -> Software:
    """A page is most needed when a pipeline is broken, so this does not fail."""
    paths = [pipeline.path for pipeline in check.pipelines]
    try:
        return nfsolve.software(paths, options=options)
    except Error as error:
        return Software("error", tuple(PipelineSoftware(path, error=str(error)) for path in paths))


def write_page(check: Check, software: Software, path: str) -> None:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: not a regular file; --html needs the name of a file to write")
    try:
        write_atomically(Path(path), _render(check, software).encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _render(check: Check, software: Software) -> str:
    style, script = _read_asset("report.css"), _read_asset("report.js") + _read_asset("tools.js")
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    return _template().render(
        check=check,
        totals=_totals(check, software),
        warnings=_warnings(check, software),
        problems=_problems(check),
        broken_calls=_broken_calls(check),
        data=_script_data(check) | {"software": _software_data(software)},
        marks=_MARKS,
        max_steps=MAX_STEPS,
        policy=policy,
        style=style,
        script=script,
        version=__version__,
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        finalize=_spell_out_controls,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    # Not sorted, as they are by default: the script relies on the order of the statuses.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        number="{:,}".format,
        counted=counted,
        command_text=command_text,
        figure=_figure,
        explanation_lines=_explanation_lines,
        problem_lines=_problem_lines,
        module_rows=_module_rows,
        use_row=_use_row,
    )
    return environment.from_string(_read_asset("report.html"))


def _read_asset(name: str) -> str:
    return files("nfsolve.cli.page").joinpath(name).read_text("utf-8")


def _spell_out_controls(value: object) -> object:
    """Makes control characters in text visible. Markup, which has `__html__`, keeps its line breaks."""
    return plain(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _totals(check: Check, software: Software) -> _Totals:
    pins = [module for pipeline in check.pipelines for module in pipeline.modules]
    return _Totals(
        statuses=Counter(pipeline.status for pipeline in check.pipelines),
        findings=Counter(sorted((f.kind for pipeline in check.pipelines for f in pipeline.findings), key=kind_order)),
        modules=len({pin.name for pin in pins}),
        pins=len(pins),
        compared_pins=sum(1 for pin in pins if pin.releases_behind is not None),
        outdated_pins=sum(1 for pin in pins if pin.releases_behind),
        tools=len({package.name for pipeline in software.pipelines for package in pipeline.packages}),
        mixed_tools=len({name for pipeline in software.pipelines for name in pipeline.mixed}),
    )


def _warnings(check: Check, software: Software) -> list[str]:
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
        warnings.append(f"Not fully read: the tools of {some_of(unread, 3)}; `nfsolve software` says why")
    return warnings


def _problems(check: Check) -> list[tuple[int, PipelineCheck]]:
    """The pipelines that failed, worst first, each with the index by which the heat map links to it."""
    failed = [(index, pipeline) for index, pipeline in enumerate(check.pipelines) if pipeline.status != "ok"]
    worst_first = list(_MARKS)
    return sorted(failed, key=lambda pair: worst_first.index(pair[1].status))


def _broken_calls(check: Check) -> list[tuple[str, ...]]:
    return [
        (pipeline.path, finding.where or "", finding.message, subject(finding))
        for pipeline in check.pipelines
        for finding in pipeline.findings
        if finding.kind in FATAL_KINDS
    ]


def _problem_lines(pipeline: PipelineCheck) -> list[str]:
    if pipeline.error:
        return pipeline.error["message"].split("\n")
    return change_lines(pipeline.changes, True) or [pipeline.message or ""]


def _figure(failure: PipelineCheck | Resolution, top: str) -> str:
    disputed = failure.conflict.modules if failure.conflict else ()
    return graph_svg(top, failure.message or "", failure.explanation, disputed, failure.status == "cycle")


def _explanation_lines(failure: PipelineCheck | Resolution) -> list[str]:
    return framed([], failure.explanation, [], verbose=True)


def _module_rows(together: Resolution) -> list[tuple[str, ...]]:
    """Modules that are held back come first."""
    reasons = {held.name: f"the latest is {held.latest}; {held.reason}" for held in together.held_back}
    modules = sorted(together.modules, key=lambda module: module.name not in reasons)
    return [(label(module.name), module.version, reasons.get(module.name, "")) for module in modules]


def _use_row(use: Use) -> tuple[str, ...]:
    through = " → ".join(label(name) for name in use.chain[:-1])
    return use.path, label(use.module), use.version, how_used(use, through)


def _script_data(check: Check) -> dict[str, object]:
    """Pipelines have most of their pins and findings in common, so each is given once and referred to by number."""
    pins: dict[tuple[object, ...], int] = {}
    findings: dict[tuple[str, ...], int] = {}
    pipelines = []
    for pipeline in check.pipelines:
        held = [(label(m.name), m.version, m.direct, m.latest, m.releases_behind) for m in pipeline.modules]
        found: list[tuple[str, ...]]
        found = [(f.kind, subject(f), f.message, f.where or "") for f in pipeline.findings]
        found += [("warning", "", f"not checked: {reason}", "") for reason in pipeline.unread_scripts]
        found += [("warning", "", warning, "") for warning in own_warnings(pipeline)]
        pipelines.append(
            {
                "path": plain(pipeline.path),
                "status": pipeline.status,
                "pins": [pins.setdefault(pin, len(pins)) for pin in held],
                "findings": [findings.setdefault(finding, len(findings)) for finding in found],
            }
        )
    return {
        "marks": _MARKS,
        "kinds": _KINDS,
        "pipelines": pipelines,
        "pins": [[plain(value) if isinstance(value, str) else value for value in pin] for pin in pins],
        "findings": [[*map(plain, finding)] for finding in findings],
        "drift": {plain(label(drift.module)): [*map(plain, drift.versions)] for drift in check.drift},
    }


def _software_data(software: Software) -> dict[str, object]:
    """As with pins, each package is given once, with its modules, and referred to by number."""
    packages: dict[Package, int] = {}
    pipelines = []
    for pipeline in software.pipelines:
        only_images = [module.name for module in pipeline.modules if module.images and not module.packages]
        pipelines.append(
            {
                "path": plain(pipeline.path),
                "packages": [packages.setdefault(package, len(packages)) for package in pipeline.packages],
                "mixed": [*map(plain, pipeline.mixed)],
                "toolless": [*map(plain, sorted({*pipeline.unknown, *only_images}))],
            }
        )
    versions = in_order(package.version for package in packages if package.version)[::-1]
    versions.sort(key=is_exact, reverse=True)  # the newest first, and ranges last
    return {
        "pipelines": pipelines,
        "packages": [[plain(p.name), plain(p.version or "any"), [*map(plain, p.modules)]] for p in packages],
        "versions": [*map(plain, versions), "any"],
    }
