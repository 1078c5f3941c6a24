"""The results of the commands that list, describe, check or copy modules, as text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.cli.console import bold, columns, cyan, dim, green, red, yellow

if TYPE_CHECKING:
    from nfsolve.results.inventory import Inventory, Verification
    from nfsolve.results.registry import CacheState, Field, Info, Mirror, Port, Publication, Search

_FAULTS_SHOWN = 15
_VERSIONS_SHOWN = 5


def inventory_lines(inventory: "Inventory", _: bool) -> list[str]:
    if not inventory.modules:
        return ["No modules"]
    rows = [[bold(title) for title in ("Module", "Pinned", "Installed", "Latest", "Status")]]
    for row in inventory.modules:
        status = row.status if row.status in ("valid", "vendored") else yellow(row.status)
        status += (
            ", outdated" * row.outdated + ", overridden" * row.overridden + dim("" if row.direct else " (transitive)")
        )
        latest = yellow(row.latest) if row.outdated and row.latest else row.latest or "?"
        rows.append([label(row.name), row.pinned or "-", row.installed or "-", latest, status])
    unknown = all(row.latest is None for row in inventory.modules)
    return columns(rows) + [dim("`nfsolve list --outdated` looks up the latest releases")] * unknown


def outdated_lines(inventory: "Inventory", _: bool) -> list[str]:
    def dated(version: str | None, date: str | None) -> str:
        return f"{version} {dim(f'({date})')}" if date else version or "-"

    if not inventory.modules:
        return ["Every module is at its latest release"]
    rows = [[bold(title) for title in ("Module", "Pinned", "Compatible", "Latest")]]
    for row in inventory.modules:
        remarks = ["overridden"] * row.overridden + ["transitive"] * (not row.direct)
        remarks += [] if row.status in ("valid", "vendored") else [row.status]
        colour = green if row.compatible == row.latest else yellow
        rows.append(
            [
                label(row.name),
                dated(row.pinned or row.installed, row.pinned_date),
                dated(row.compatible and colour(row.compatible), row.compatible_date),
                dated(row.latest, row.latest_date),
                dim(", ".join(remarks)),
            ]
        )
    moving = [row for row in inventory.modules if row.compatible not in (None, row.pinned or row.installed)]
    summary = bold(counted(len(inventory.modules), "outdated module"))
    if moving:
        to_latest = sum(row.compatible == row.latest for row in moving)
        summary += f": {cyan('nfsolve update --compatible')} moves {len(moving)}, {to_latest} of them to the latest"
    return [*columns(rows), "", summary]


def verification_lines(verification: "Verification", verbose: bool) -> list[str]:
    places = verification.modules
    faulty = [place for place in places if place.state != "valid"]
    if not faulty:
        return [
            f"{green(bold('Valid'))}: {counted(len(places), 'module folder')}" if places else "No modules to verify"
        ]
    # Edits matter most, and many missing folders must not crowd them out.
    faulty.sort(key=lambda place: place.state in ("missing", "no checksum"))
    shown = faulty if verbose else [p for i, p in enumerate(faulty) if i < _FAULTS_SHOWN or p.state == "modified"]
    lines = []
    for place, following in zip(shown, [*shown[1:], None], strict=True):
        release = f"{bold(label(place.name))} {place.version}".rstrip()
        lines.append(f"{red(place.state)}: {release} in {place.path}")
        lines += columns(
            ([path, "only line endings" if how == "line endings" else how] for path, how in place.files.items()), "  "
        )
        if place.advice and not (following and following.advice == place.advice):
            lines.append(dim(f"  {place.advice}"))
    more = [dim(f"and {len(faulty) - len(shown)} more; --verbose lists them")] if len(faulty) > len(shown) else []
    return [*lines, *more, f"{len(faulty)} of {counted(len(places), 'module folder')} failed verification"]


def search_lines(search: "Search", verbose: bool) -> list[str]:
    rows = []
    any_counted = any(hit.downloads is not None for hit in search.results)
    for hit in search.results:
        description = hit.description if verbose or len(hit.description) <= 80 else hit.description[:79] + "…"
        downloads = "" if hit.downloads is None else dim(counted(hit.downloads, "download"))
        rows.append([bold(label(hit.name)), hit.version or "?", *[downloads] * any_counted, description])
    return columns(rows) or [f"No module matches {search.query!r}"]


def info_lines(info: "Info", verbose: bool) -> list[str]:
    versions = info.versions if verbose else info.versions[:_VERSIONS_SHOWN]
    more = f", and {len(info.versions) - len(versions)} more" if len(info.versions) > len(versions) else ""
    facts = {
        "Published": (info.created or "")[:10] + (red(" (revoked)") if info.revoked else ""),
        "Deprecated": yellow(info.deprecation) if info.deprecation else "",
        "License": info.license,
        "Authors": ", ".join(info.authors),
        "Keywords": ", ".join(info.keywords),
        "Nextflow": info.nextflow or "",
        "Releases": ", ".join(versions) + more,
        "Registry": info.registry,
        "Checksum": info.checksum or "",
    }
    lines = [f"{bold(label(info.name))} {info.version}", *filter(None, [info.description]), ""]
    lines += columns([dim(title), text] for title, text in facts.items() if text)
    lines += _section("Needs", [[label(name), constraint] for name, constraint in info.requires.items()])
    lines += _section(
        "Needs Nextflow",
        [
            [need.version, f"for {need.feature}" + (f", with {need.flag} set" if need.flag else ""), dim(need.where)]
            for need in info.nextflow_needs
        ],
    )
    takes = [
        [f"{n}." if not i else "", *_cells(f)]
        for n, port in enumerate(info.inputs, 1)
        for i, f in enumerate(port.items)
    ]
    lines += _section("Inputs", takes)
    lines += _section("Outputs", [[port.name, _shape(port)] for port in info.outputs]) + _parameters(info)
    return [*lines, "", bold("Usage"), *(f"  {cyan(line)}" if line else "" for line in info.usage.split("\n"))]


def parameter_lines(info: "Info", _: bool) -> list[str]:
    lines = [
        f"usage: nfsolve run {info.name} [--NAME VALUE ...]",
        "",
        f"{label(info.name)} {info.version}: {info.description}".removesuffix(": "),
    ]
    inputs = [_cells(field, "--") for port in info.inputs for field in port.items]
    return lines + _section("Inputs", inputs) + (_parameters(info) or ["", "It declares no parameters."])


def publication_lines(publication: "Publication", verbose: bool) -> list[str]:
    if publication.faults:
        return _release_change_lines(publication)
    verb = "Published" if publication.published else "Would publish"
    files = [f"  {path}" for path in publication.files] if verbose or not publication.published else []
    what = f"{label(publication.name)} {publication.version} to {publication.registry}"
    head = f"{bold(verb)} {what}: {counted(len(publication.files), 'file')}"
    return [head, *files, dim(f"  {publication.checksum}"), *_release_change_lines(publication)]


def _release_change_lines(publication: "Publication") -> list[str]:
    if not publication.least_version:
        return []
    since, least = bold(f"Since {publication.previous_version}:"), f"the least version is {publication.least_version}"
    rows = [[change.level, change.message] for change in publication.changes]
    return [
        f"{since} {counted(len(rows), 'change') if rows else 'no change'} for callers; {least}",
        *columns(rows, "  "),
    ]


def mirror_lines(mirror: "Mirror", verbose: bool) -> list[str]:
    present = f"; {mirror.present:,} {'was' if mirror.present == 1 else 'were'} there already" if mirror.present else ""
    listed = [f" {green('+')} {release}" for release in mirror.copied] if verbose else []
    summary = f"{bold('Copied')} {counted(len(mirror.copied), 'release')} to {mirror.folder}{present}"
    return [*listed, summary, *(f"It has the history of {remote}" for remote in mirror.histories)]


def cache_lines(state: "CacheState", _: bool) -> list[str]:
    if state.removed_files is None:
        return [state.path]
    size = f"{(state.removed_bytes or 0) / 2**20:.1f} MB"
    return [f"{bold('Removed')} {counted(state.removed_files, 'file')} ({size}) from {state.path}"]


def _shape(port: "Port") -> str:
    if [field.name for field in port.items] == [port.name]:
        return port.items[0].type
    return ", ".join(f"{field.name}: {field.type}" if field.type else field.name for field in port.items)


def _parameters(info: "Info") -> list[str]:
    return _section("Parameters", [_cells(field, "--") for field in info.parameters])


def _cells(field: "Field", prefix: str = "") -> list[str]:
    return [prefix + field.name, dim(field.type), field.description]


def _section(title: str, rows: Sequence[Sequence[str]]) -> list[str]:
    return ["", bold(title), *columns(rows, "  ")] if rows else []
