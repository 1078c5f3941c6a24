"""The result of `check` as one web page that needs nothing else.

The summary and the problems are plain HTML. What grows with the number of modules is data, which the script
shows a page at a time.
"""

import base64
import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.cli.check_graph import MAX_STEPS, as_text, graph_svg
from nfsolve.cli.check_text import outages, own_warnings
from nfsolve.cli.console import plain
from nfsolve.cli.explanation_text import framed
from nfsolve.cli.resolution_text import change_lines, command_text
from nfsolve.formats.atomic import write_atomically
from nfsolve.results.check import Check, PipelineCheck, Unanswered
from nfsolve.results.resolution import Fix, Resolution
from nfsolve.version import __version__

_PROBLEMS_OPEN = 2  # more would push the heat map far down
_MARKS = {"ok": "✓", "conflict": "✕", "cycle": "↻", "stale": "△", "error": "!"}  # so that colour is never alone
_WORST_FIRST = ("conflict", "cycle", "error", "stale", "ok")

_EXPLORER = """
<section id="map"><h2>Releases behind</h2>
<noscript><p class="notice">The heat map, the drift and the findings need JavaScript.</p></noscript>
<div class="controls" role="search">
<label>Pipeline <input id="pipeline-filter" type="search" placeholder="part of a path"></label>
<label>Module <input id="module-filter" type="search" placeholder="part of a name"></label>
<label>Status <select id="status-filter"><option value="">any</option></select></label>
<label>Modules first <select id="module-order"><option value="users">most used</option>
<option value="versions">most versions</option><option value="behind">furthest behind</option>
<option value="name">by name</option></select></label>
<label class="tick"><input id="drift-filter" type="checkbox"> Only modules that drift</label>
</div>
<div class="pagers"><div id="row-pager"></div><div id="column-pager"></div><div id="legend"></div></div>
<div><div id="heat-frame">
<table id="heat" role="grid" aria-label="Releases behind, by pipeline and module"></table>
</div><p id="detail" aria-live="polite"></p></div>
</section>
<section id="drift"><h2>Drift</h2>
<p class="hint">Modules that these pipelines have in different versions, the newest first. The filters above apply.</p>
<div id="drift-pager"></div><table id="drift-table" class="list"></table>
</section>
<section id="findings"><h2>Findings</h2>
<div class="controls"><label>Kind <select id="kind-filter"><option value="">any</option></select></label>
<p class="hint">The filters above apply.</p></div>
<div id="finding-pager"></div><table id="finding-table" class="list"></table>
</section>
"""


def write_page(check: Check, path: str) -> None:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: not a regular file; --html needs the name of a file to write")
    try:
        write_atomically(Path(path), _page(check).encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _page(check: Check) -> str:
    style, script = (files("nfsolve.cli").joinpath(f"check_page.{kind}").read_text("utf-8") for kind in ("css", "js"))
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    sections = {"problems": _problems(check), "together": _together(check.together), "uses": _uses(check)}
    titles = {name: name.capitalize() for name, section in sections.items() if section}
    titles |= {"map": "Heat map", "drift": "Drift", "findings": "Findings"}
    links = "".join(f'<a href="#{name}">{title}</a>' for name, title in titles.items())
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>nfsolve check: {counted(len(check.pipelines), "pipeline")}</title>
<style>{style}</style></head>
<body><header><h1>nfsolve check</h1><nav aria-label="Sections">{links}</nav></header>
<main>{_summary(check)}{"".join(sections.values())}{_EXPLORER}</main>
<footer>Made by nfsolve {__version__}</footer>
<script id="data" type="application/json">{_data(check)}</script>
<script type="module">{script}</script>
</body></html>
"""


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _summary(check: Check) -> str:
    statuses = Counter[str](pipeline.status for pipeline in check.pipelines)
    kinds = Counter(finding.kind for pipeline in check.pipelines for finding in pipeline.findings)
    held = [module for pipeline in check.pipelines for module in pipeline.modules]
    known = [module.releases_behind for module in held if module.releases_behind is not None]
    tiles = [
        (
            counted(len(check.pipelines), "pipeline"),
            " ".join(_badge(status, statuses[status]) for status in _WORST_FIRST if statuses[status]),
        ),
        (counted(len({module.name for module in held}), "module"), f"{len(check.drift):,} in more than one version"),
        (
            counted(len(held), "pin"),
            f"{sum(map(bool, known)):,} behind their latest release" if known else "none compared with a registry",
        ),
        (counted(kinds.total(), "finding"), ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())),
    ]
    shown = "".join(f"<li><strong>{figure}</strong><span>{detail}</span></li>" for figure, detail in tiles)
    notices = list(check.warnings)
    if unchecked := [pipeline for pipeline in check.pipelines if pipeline.not_checked]:
        what = f"{', '.join(unchecked[0].not_checked)} in {counted(len(unchecked), 'pipeline')}"
        notices.append(f"Not checked: {what}. {'; '.join(outages(check)[:3])}")
    return f'<section id="summary" aria-label="Summary"><ul class="tiles">{shown}</ul>{_notices(notices)}</section>'


def _problems(check: Check) -> str:
    failed = [(index, pipeline) for index, pipeline in enumerate(check.pipelines) if pipeline.status != "ok"]
    failed.sort(key=lambda pair: _WORST_FIRST.index(pair[1].status))
    cards = "".join(
        _card(f"problem-{index}", found.status, found.path, found.message or "", _why(found), rank < _PROBLEMS_OPEN)
        for rank, (index, found) in enumerate(failed)
    )
    return f'<section id="problems"><h2>Problems</h2><div class="cards">{cards}</div></section>' if cards else ""


def _why(pipeline: PipelineCheck) -> str:
    if pipeline.explanation:
        return _explained(pipeline, pipeline.path)
    lines = pipeline.error["message"].split("\n") if pipeline.error else change_lines(pipeline.changes, True)
    return _preformatted(lines or [pipeline.message or ""]) + _fixes(pipeline.fixes)


def _together(together: Resolution | Unanswered | None) -> str:
    if together is None:
        return ""
    if isinstance(together, Unanswered):
        message, body = "not checked", _preformatted([together.error["message"]])
    elif together.status == "ok":
        message = f"they can share one set of {counted(len(together.modules), 'module')}"
        reasons = {held.name: f"the latest is {held.latest}; {held.reason}" for held in together.held_back}
        modules = sorted(together.modules, key=lambda module: module.name not in reasons)
        rows = ((label(module.name), module.version, reasons.get(module.name, "")) for module in modules)
        body = _table(("Module", "Version", "Held back"), rows)
    else:
        clashing = together.conflict.pipelines or () if together.conflict else ()
        message = together.message or ""
        body = f"<p>The pipelines that clash: {as_text(', '.join(clashing))}</p>" if clashing else ""
        body += _explained(together, "All pipelines together")
    notices = "" if isinstance(together, Unanswered) else _notices(together.warnings)
    card = _card("together-answer", together.status, "All pipelines", message, body, together.status != "ok")
    return f'<section id="together"><h2>Together</h2>{card}{notices}</section>'


def _uses(check: Check) -> str:
    if check.uses is None:
        return ""
    rows = [
        (use.path, label(use.module), use.version, " → ".join(map(label, use.chain[:-1])) or "direct")
        for use in check.uses
    ]
    body = _table(("Pipeline", "Module", "Version", "Through"), rows) if rows else "<p>No pipeline uses it.</p>"
    return f'<section id="uses"><h2>Uses</h2>{body}</section>'


def _explained(failure: PipelineCheck | Resolution, top: str) -> str:
    steps, disputed = failure.explanation, failure.conflict.modules if failure.conflict else ()
    graph = graph_svg(top, failure.message or "", steps, disputed, failure.status == "cycle")
    cut = f" (the graph shows the first {MAX_STEPS} of {len(steps):,} steps)" if steps[MAX_STEPS:] else ""
    text = f"<details><summary>As text{cut}</summary>{_preformatted(framed([], steps, [], verbose=True))}</details>"
    return f'<div class="explained"><figure>{graph}</figure><div>{_fixes(failure.fixes)}{text}</div></div>'


def _fixes(fixes: Sequence[Fix]) -> str:
    items = "".join(f"<li><code>{as_text(command_text(fix))}</code> {as_text(fix.message)}</li>" for fix in fixes)
    heading = "Any of these resolves it" if fixes[1:] else "This resolves it"
    return f'<h3>{heading}</h3><ul class="fixes">{items}</ul>' if fixes else ""


def _card(anchor: str, status: str, title: str, message: str, body: str, is_open: bool) -> str:
    head = f"{_badge(status)} <b>{as_text(title)}</b> <span>{as_text(message)}</span>"
    return (
        f'<details class="card" id="{anchor}"{" open" * is_open}><summary>{head}</summary><div>{body}</div></details>'
    )


def _badge(status: str, count: int = 0) -> str:
    return f'<span class="badge {status}">{_MARKS[status]} {f"{count:,} " if count else ""}{status}</span>'


def _notices(texts: Iterable[str]) -> str:
    return "".join(f'<p class="notice">{as_text(text)}</p>' for text in texts)


def _preformatted(lines: Iterable[str]) -> str:
    return "<pre>" + "\n".join(map(as_text, lines)) + "</pre>"


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{title}</th>' for title in titles)
    body = "".join(f"<tr>{''.join(f'<td>{as_text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="long"><table class="list"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _data(check: Check) -> str:
    """Pipelines have most of their pins and findings in common, so each is given once and referred to by number."""
    pins: dict[tuple[object, ...], int] = {}
    findings: dict[tuple[str, ...], int] = {}
    pipelines = []
    for pipeline in check.pipelines:
        held = [(label(m.name), m.version, m.direct, m.latest, m.releases_behind) for m in pipeline.modules]
        found: list[tuple[str, ...]]
        found = [(f.kind, label(f.module), f.message, f.where or "") for f in pipeline.findings]
        found += [("warning", "", warning, "") for warning in own_warnings(pipeline)]
        pipelines.append(
            {
                "path": plain(pipeline.path),
                "status": pipeline.status,
                "pins": [pins.setdefault(pin, len(pins)) for pin in held],
                "findings": [findings.setdefault(finding, len(findings)) for finding in found],
            }
        )
    data = {
        "marks": {status: _MARKS[status] for status in _WORST_FIRST},
        "pipelines": pipelines,
        "pins": [[plain(value) if isinstance(value, str) else value for value in pin] for pin in pins],
        "findings": [[*map(plain, finding)] for finding in findings],
        "drift": {plain(label(drift.module)): [*map(plain, drift.versions)] for drift in check.drift},
    }
    # With no "<", nothing in it can end the script element.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
