"""What `software` has found, as text, and the table of tools that `update` shares with it."""

from collections.abc import Iterator, Sequence

from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.console import bold, columns, dim, green, red, yellow
from nfsolve.cli.text.problems import more_line
from nfsolve.declared_software.versions import in_order
from nfsolve.results.resolution import SoftwareChange
from nfsolve.results.software import Package, PipelineSoftware, Software

DECLARED = "These are the versions that the modules declare; config can override them."

_MODULES_SHOWN = 3


def software_lines(found: Software, package: str | None, since: str | None, verbose: bool) -> list[str]:
    pipelines = [pipeline for pipeline in found.pipelines if pipeline.modules or not pipeline.error]
    if since is not None:
        sections = [_since(pipeline, since, verbose) for pipeline in pipelines]
    elif package is not None:
        sections = [_matches(pipelines, package, verbose)]
    elif len(found.pipelines) == 1 or verbose:
        sections = [_inventory(pipeline, verbose) for pipeline in pipelines]
    else:
        sections = [_fleet(pipelines)]
    return [*(line for section in sections for line in (*section, "")), dim(DECLARED)]


def tool_lines(changes: Sequence[SoftwareChange], room: int, verbose: bool) -> list[str]:
    """At most `room` rows, and a line that counts the rest."""
    shown = changes if verbose or len(changes) <= room + 1 else _largest(changes, room)
    rows = []
    for change in shown:
        sign = green("+") if change.old is None else red("-") if change.new is None else yellow("~")
        versions = " → ".join(filter(None, [change.old, change.new]))
        rows.append([f"{sign} {change.name}", versions, dim(_modules(change.modules, verbose, 2))])
    more = [more_line(len(changes) - len(shown), " ")] if len(shown) < len(changes) else []
    return [*columns(rows, indent=" ", gap=3, widest=32), *more]


def title(pipeline: PipelineSoftware) -> str:
    return (pipeline.name or "This pipeline") if pipeline.path == "." else pipeline.path


def _largest(changes: Sequence[SoftwareChange], count: int) -> list[SoftwareChange]:
    """A new major version matters most, then what reaches most modules. What comes or goes is mostly a library."""

    def rank(change: SoftwareChange) -> tuple[int, int]:
        old, new = ((version or "").partition(".") for version in (change.old, change.new))
        is_major = old[0] != new[0] and bool(old[1] and new[1])
        return 0 if is_major else 1 if change.old and change.new else 2, -len(change.modules)

    chosen = sorted(changes, key=rank)[:count]
    return [change for change in changes if change in chosen]


def _since(pipeline: PipelineSoftware, since: str, verbose: bool) -> Iterator[str]:
    changes = pipeline.software_changes or ()
    names = {change.name for change in changes}
    yield f"{bold(title(pipeline))}: {counted(len(names), 'package') if names else 'no package'} changed since {since}"
    yield from tool_lines(changes, len(changes), verbose)


def _inventory(pipeline: PipelineSoftware, verbose: bool) -> Iterator[str]:
    yield f"{bold(title(pipeline))}: {', '.join(_counts(pipeline))}"
    mixed = [package for package in pipeline.packages if package.name in pipeline.mixed]
    others = [package for package in pipeline.packages if package.name not in pipeline.mixed]
    if mixed:
        yield from ["", bold("At several versions:"), *_package_lines(mixed, verbose)]
    if others:
        yield from ["", bold("Other packages:" if mixed else "Packages:"), *_package_lines(others, verbose)]
    only_images = {module.name for module in pipeline.modules if module.images and not module.packages}
    containers = [c for c in pipeline.containers if verbose or only_images.intersection(c.modules)]
    if containers:
        yield from ["", bold("Images:" if verbose else "Images of modules that name no package:")]
        yield from columns([[c.image, dim(_modules(c.modules, verbose, 2))] for c in containers], indent="  ")
    if len(containers) < len(pipeline.containers):
        yield from ["", dim("--verbose lists every image, and every module of each package")]
    if pipeline.unknown:
        yield from ["", bold("Unknown, since they declare nothing readable:"), *(f"  {m}" for m in pipeline.unknown)]


def _counts(pipeline: PipelineSoftware) -> list[str]:
    packages = {package.name for package in pipeline.packages}
    counts = {"module": len(pipeline.modules), "package": len(packages), "image": len(pipeline.containers)}
    return [counted(count, noun) for noun, count in counts.items()]


def _package_lines(packages: Sequence[Package], verbose: bool) -> list[str]:
    rows, previous = [], ""
    for package in packages:
        name = "" if package.name == previous else package.name
        rows.append([name, version_text(package), dim(_modules(package.modules, verbose))])
        previous = package.name
    return columns(rows, indent="  ")


def _fleet(pipelines: Sequence[PipelineSoftware]) -> Iterator[str]:
    for pipeline in pipelines:
        yield f"{bold(title(pipeline))}: {', '.join(_counts(pipeline))}"
        rows = [
            [name, ", ".join(in_order(p.version or "any" for p in pipeline.packages if p.name == name))]
            for name in pipeline.mixed
        ]
        rows += [[yellow("unknown"), some_of(pipeline.unknown)]] if pipeline.unknown else []
        yield from [*columns(rows, indent="  "), ""]
    yield dim("Only packages at several versions are shown; --package NAME finds one, and --verbose lists all")


def _matches(pipelines: Sequence[PipelineSoftware], query: str, verbose: bool) -> Iterator[str]:
    users = [pipeline for pipeline in pipelines if pipeline.packages]
    versions = in_order(package.version or "any" for pipeline in users for package in pipeline.packages)
    if not users:
        yield f"No module declares {bold(query)}"
    else:
        among = f" in {len(users)} of {len(pipelines)} pipelines" if pipelines[1:] else ""
        yield f"{bold(query)}{among}: {', '.join(versions)}"
    rows = [
        [title(pipeline) if index == 0 else "", version_text(package), dim(_modules(package.modules, verbose))]
        for pipeline in users
        for index, package in enumerate(pipeline.packages)
    ]
    yield from columns(rows if pipelines[1:] else [row[1:] for row in rows], indent="  ")
    if unknown := [[title(p), _modules(p.unknown, verbose)] for p in pipelines if p.unknown]:
        yield from ["", bold("Unknown, since they declare nothing readable:"), *columns(unknown, indent="  ")]


def version_text(package: Package) -> str:
    return f"{package.version or 'any'}{' (pip)' * (package.channel == 'pypi')}"


def _modules(names: Sequence[str], verbose: bool, shown: int = _MODULES_SHOWN) -> str:
    return some_of(names, len(names) if verbose else shown)
