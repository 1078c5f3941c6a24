"""The result of `check` as one web page that needs nothing else.

The markup is in report.html. The summary and the problems are plain HTML. What grows with the number of
modules is data, which the scripts show a page at a time.
"""

import base64
import hashlib
import os
import re
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup

import nfsolve
from nfsolve.base.errors import Error, InputError
from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.cli.console import plain
from nfsolve.cli.page.data import script_data
from nfsolve.cli.page.graph import MAX_STEPS, graph_svg
from nfsolve.cli.page.summary import MARKS, notices, totals
from nfsolve.cli.text.check import how_used, subject
from nfsolve.cli.text.explanation import framed
from nfsolve.cli.text.resolution import change_lines, command_text
from nfsolve.declared_software.summary import without_modules
from nfsolve.formats.atomic import write_atomically
from nfsolve.results.check import Check, PipelineCheck, Use
from nfsolve.results.findings import FATAL_KINDS
from nfsolve.results.resolution import Resolution
from nfsolve.results.software import PipelineSoftware, Software
from nfsolve.runtime.options import Options
from nfsolve.version import __version__

# They share one scope, and each uses only what those before it define, or calls it later.
_SCRIPTS = ("elements", "pipelines", "filters", "heat", "lists", "conda", "tools", "controls")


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
    style, script = _read_asset("report.css"), "\n".join(_read_asset(f"scripts/{name}.js") for name in _SCRIPTS)
    software = _in_use(software, check)
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    return _template().render(
        check=check,
        totals=totals(check, software),
        warnings=notices(check, software),
        problems=_problems(check),
        broken=[pipeline for pipeline in check.pipelines if pipeline.has_broken_calls],
        fatal_kinds=FATAL_KINDS,
        index_of={pipeline.path: index for index, pipeline in enumerate(check.pipelines)},
        data=script_data(check, software),
        marks=MARKS,
        max_steps=MAX_STEPS,
        policy=policy,
        style=style,
        script=script,
        version=__version__,
    )


def _in_use(software: Software, check: Check) -> Software:
    """A module that nothing includes runs no tool."""
    unused = {each.path: {f.module for f in each.findings if f.kind == "unused"} for each in check.pipelines}
    return software.replace(
        pipelines=tuple(without_modules(each, unused.get(each.path, set())) for each in software.pipelines)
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
        prose=_prose,
        place=_place,
        subject=subject,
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


def _prose(text: str) -> Markup:
    """Messages have their commands in backticks."""
    parts = re.split("`([^`]+)`", plain(text))
    return Markup().join(Markup("<code>%s</code>") % part if at % 2 else part for at, part in enumerate(parts))


def _place(where: str) -> Markup:
    """A `file:line` that may take several lines, but is never broken within its number."""
    file, line, *_ = *re.split(r"(.?:\d+)$", plain(where)), ""
    return Markup("/<wbr>").join(file.split("/")) + Markup('<span class="line">%s</span>') % line


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _problems(check: Check) -> list[tuple[int, PipelineCheck]]:
    """The pipelines that failed, worst first, each with the index by which the heat map links to it."""
    failed = [(index, pipeline) for index, pipeline in enumerate(check.pipelines) if pipeline.status != "ok"]
    worst_first = list(MARKS)
    return sorted(failed, key=lambda pair: worst_first.index(pair[1].status))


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
    return label(use.module), use.version, how_used(use, through)
