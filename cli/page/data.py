"""What the page's scripts draw, as plain data. scripts/pipelines.js and scripts/tools.js unpack it."""

from nfsolve.base.names import label
from nfsolve.cli.console import plain
from nfsolve.cli.page.summary import MARKS, states
from nfsolve.cli.text.check import own_warnings, subject
from nfsolve.cli.text.resolution import command_text
from nfsolve.declared_software.versions import in_order, is_exact
from nfsolve.results.check import Check
from nfsolve.results.findings import FINDING_KINDS, SCRIPT_KINDS
from nfsolve.results.resolution import Fix
from nfsolve.results.software import Package, Software

_GRAVEST_FIRST = (*SCRIPT_KINDS, "modified", "revoked", "deprecated", "unlisted", "skew", "unpinned", "unused")
# Warnings go before the outdated modules, of which there can be pages.
_KINDS = tuple(dict.fromkeys([*_GRAVEST_FIRST, "warning", *FINDING_KINDS]))


def script_data(check: Check, software: Software) -> dict[str, object]:
    """Pipelines have most of their pins and findings in common, so each is given once and referred to by number."""
    pins: dict[tuple[object, ...], int] = {}
    findings: dict[tuple[str, ...], int] = {}
    pipelines = []
    for pipeline in check.pipelines:
        held = [(label(m.name), m.version, m.direct, m.latest, m.releases_behind) for m in pipeline.modules]
        found: list[tuple[str, ...]]
        found = [
            (f.kind, subject(f), f"new: {f.message}" if f.new else f.message, f.where or "") for f in pipeline.findings
        ]
        found += [("warning", "", f"not checked: {reason}", "") for reason in pipeline.unread_scripts]
        found += [("warning", "", warning, "") for warning in own_warnings(pipeline)]
        pipelines.append(
            {
                "path": plain(pipeline.path),
                "states": states(pipeline),
                "resolved": pipeline.status == "ok",
                "steps": [*map(_step, pipeline.next_steps)],
                "pins": [pins.setdefault(pin, len(pins)) for pin in held],
                "findings": [findings.setdefault(finding, len(findings)) for finding in found],
            }
        )
    return {
        "marks": MARKS,
        "kinds": _KINDS,
        "pipelines": pipelines,
        "pins": [[plain(value) if isinstance(value, str) else value for value in pin] for pin in pins],
        "findings": [[*map(plain, finding)] for finding in findings],
        "drift": {plain(label(drift.module)): [*map(plain, drift.versions)] for drift in check.drift},
        "software": _software_data(software),
    }


def _step(step: Fix) -> list[str]:
    return [plain(command_text(step)) if step.command else "", plain(step.edit or ""), plain(step.message)]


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
