"""Warns where released Nextflow cannot use what is installed, or would not run what is pinned."""

import posixpath
from collections.abc import Collection, Iterable, Iterator, Mapping

from nfsolve.base.names import label, labels
from nfsolve.formats.nextflow_rules import nextflow_objections
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.solver.releases import Release


def unusable_modules(installed: Iterable[tuple[Release, Collection[str]]]) -> Iterator[str]:
    """Each release comes with the paths of its files. Modules that fail alike share a warning."""
    by_reason: dict[str, set[str]] = {}
    for release, files in installed:
        for reason in nextflow_objections(release, files):
            by_reason.setdefault(reason, set()).add(release.name)
    for reason, names in by_reason.items():
        yield f"{'each of ' if len(names) > 1 else ''}{labels(sorted(names))} {reason}"


def unenforced_pins(pipeline: Pipeline, wanted: Mapping[str, Release]) -> Iterator[str]:
    """Where no layout can make every Nextflow obey the pins."""
    versions: dict[str, set[str]] = {}
    for path, release in wanted.items():
        if not path.startswith("modules/@"):
            versions.setdefault(release.name, set()).add(release.version)
    for name, found in sorted(versions.items()):
        if len(found) > 1 and (top := wanted.get(f"modules/{name}")):
            yield (
                f"{label(name)} is installed in {len(found)} versions, but Nextflow 26.04 can use only one: "
                f"it runs {top.version} everywhere"
            )
    for use in pipeline.uses_below_modules:
        place = f"{posixpath.dirname(use.script)}/modules/{use.name}"
        if place not in wanted and (use.name in versions or use.name in pipeline.vendored):
            yield (
                f"{use.where}: newer Nextflow looks for {label(use.name)} in {place}, "
                "where nfsolve does not install it, and would download the latest release; include it by path"
            )
