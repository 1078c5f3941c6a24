"""Reads a case under scenarios/ and lays out its registry and pipeline. scenarios/README.md has the format."""

import json
import re
from pathlib import Path

import yaml

from support.registry import module_files

FOLDER = Path(__file__).parents[2] / "scenarios"

_RELEASE_KEYS = {"date", "revoked", "nextflow", "plugins", "input", "script"}
_STEP_KEYS = {
    "run": {"run", "exit", "versions", "conflict", "says"},
    "publish": {"publish"},
    "withdraw": {"withdraw"},
    "includes": {"includes"},
}


def all_cases():
    return sorted(FOLDER.glob("*/*.yaml"))


def load(path):
    """Every value is text, so that `1.10` stays what it is."""
    case = yaml.load(path.read_text(), yaml.BaseLoader)
    _check_keys(path, case, {"purpose", "modules", "pipeline", "steps"}, {"report"})
    _check_keys(path, case["pipeline"], {"includes"}, {"ranges", "pins", "nextflow"})
    for step in case["steps"]:
        kind = next((kind for kind in _STEP_KEYS if kind in step), "run")
        _check_keys(path, step, {kind}, _STEP_KEYS[kind])
    for modules in [case["modules"], *(step.get("publish", {}) for step in case["steps"])]:
        for release in (release for releases in modules.values() for release in releases.values()):
            _check_keys(path, {key for key in release if "/" not in key}, set(), _RELEASE_KEYS)
    return case


def publish(registry, modules):
    """`registry` is the Workspace of a folder registry."""
    for name, releases in modules.items():
        for version, release in releases.items():
            requires = {key: value for key, value in release.items() if "/" in key}
            fields = {key: release[key] for key in ("revoked", "nextflow", "plugins", "input") if key in release}
            fields |= {"createdAt": f"{release['date']}T12:00:00Z"} if "date" in release else {}
            files = module_files(name, version, requires, **fields)
            for path, text in (files | {"main.nf": release.get("script", files["main.nf"])}).items():
                registry.write(f"{name}/{version}/{path}", text)


def lay_out(pipeline, registry, wishes):
    pipeline.use(registry.folder).include(*(f"@{name}" for name in wishes["includes"]))
    if "nextflow" in wishes:
        pipeline.append("nextflow.config", f"manifest.nextflowVersion = '{wishes['nextflow']}'\n")
    if "pins" in wishes:
        pipeline.pin(wishes["pins"])
    if "ranges" in wishes:
        lines = (f'  "@{name}": {json.dumps(constraint)}\n' for name, constraint in wishes["ranges"].items())
        pipeline.write("meta.yaml", "dependencies:\n" + "".join(lines))


def frozen_versions(pipeline):
    """As a case states them: a version, or a list of them with the main copy first."""
    found = {}
    for name, version in re.findall(r"'@([^'@]+)[^']*' = \[\s*version: '(.+?)'", pipeline.read("nextflow.config")):
        found.setdefault(name, []).append(version)
    return {name: versions if versions[1:] else versions[0] for name, versions in found.items()}


def _check_keys(path, given, required, optional):
    if unknown := set(given) - required - optional:
        raise ValueError(f"{path}: unknown keys: {', '.join(sorted(unknown))}")
    if missing := required - set(given):
        raise ValueError(f"{path}: missing keys: {', '.join(sorted(missing))}")
