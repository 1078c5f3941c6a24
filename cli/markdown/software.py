"""What `software` has found, as Markdown. With `--since` it is the table for a changelog."""

from collections.abc import Iterator, Sequence

from nfsolve.cli.markdown.syntax import code, table, text
from nfsolve.cli.text.software import DECLARED, title, version_text
from nfsolve.results.software import Package, PipelineSoftware, Software


def software_markdown(found: Software, package: str | None, since: str | None) -> list[str]:
    lines = []
    for pipeline in found.pipelines:
        lines += [f"## {text(title(pipeline))}", ""]
        if pipeline.error:
            lines += [f"It could not be read in full: {text(pipeline.error)}", ""]
        if since is not None:
            lines += _changes(pipeline, since)
        else:
            lines += _inventory(pipeline, package)
    return [*lines, DECLARED]


def _changes(pipeline: PipelineSoftware, since: str) -> list[str]:
    if pipeline.software_changes is None:
        return []
    if not pipeline.software_changes:
        return [f"No package has changed since {code(since)}.", ""]
    rows = [
        [code(change.name), text(change.old or ""), text(change.new or ""), _names(change.modules)]
        for change in pipeline.software_changes
    ]
    return [f"Since {code(since)}:", "", *table(["Dependency", "Old version", "New version", "Modules"], rows), ""]


def _inventory(pipeline: PipelineSoftware, query: str | None) -> Iterator[str]:
    mixed = [package for package in pipeline.packages if package.name in pipeline.mixed and query is None]
    others = [package for package in pipeline.packages if package not in mixed]
    if mixed:
        yield from _packages("At several versions", mixed)
    if others:
        yield from _packages("Other packages" if mixed else "Packages", others)
    elif query is not None:
        yield from [f"No module declares {code(query)}.", ""]
    if pipeline.containers:
        rows = [[code(container.image), _names(container.modules)] for container in pipeline.containers]
        yield from ["### Images", "", *table(["Image", "Modules"], rows), ""]
    if pipeline.unknown:
        yield from ["### Unknown", "", f"These declare nothing readable: {_names(pipeline.unknown)}", ""]


def _packages(heading: str, packages: Sequence[Package]) -> list[str]:
    rows = [[code(p.name), text(version_text(p)), text(p.channel or ""), _names(p.modules)] for p in packages]
    return [f"### {heading}", "", *table(["Package", "Version", "Channel", "Modules"], rows), ""]


def _names(modules: Sequence[str]) -> str:
    return ", ".join(map(code, modules))
