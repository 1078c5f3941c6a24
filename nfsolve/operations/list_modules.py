"""`list`: what is pinned, what is installed, and what is newer."""

from collections.abc import Collection, Mapping, Sequence

from nfsolve.base.errors import Error
from nfsolve.base.names import find_name
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import open_pipeline, project_folder
from nfsolve.registry_client.client import unwrap_all
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.findings import Integrity
from nfsolve.results.inventory import Inventory, Row
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Listing
from nfsolve.stores.file_states import MISSING


def list_modules(
    path: StrPath = ".", modules: Sequence[str] = (), *, outdated: bool = False, options: Options = DEFAULTS
) -> Inventory:
    """All modules, or these and what they need. With `outdated`, those that have a newer release.

    Only then do the rows have dates, and the version that a compatible update would take.
    """
    with Session(options) as session:
        project = open_pipeline(project_folder(path), session, "list", may_be_empty=True)
        rows = _local_rows(project)
        if modules and (graph := project.recorded(partial=True)):
            names = {find_name(text, {row.name for row in rows}) for text in modules}
            names |= {name for name, _ in graph.below(node for node in graph.releases if node.name in names)}
            rows = [row for row in rows if row.name in names]
        listings = _listings(project, sorted({row.name for row in rows}), outdated)
        rows = [_with_latest(row, listings[row.name]) if row.name in listings else row for row in rows]
        if outdated:
            rows = [row for row in rows if row.outdated]
            compatible = _compatible_versions(project) if rows else {}
            rows = [_with_compatible(row, compatible.get(row.name, ()), listings[row.name]) for row in rows]
        return Inventory("ok", tuple(rows), tuple(dict.fromkeys(project.warnings)))


def _local_rows(project: NextflowProject) -> list[Row]:
    pipeline, graph = project.pipeline, project.recorded(partial=True)
    places: dict[tuple[str, str], list[Integrity]] = {}
    for place in project.stores.integrity(name_files=False):
        if place.version or place.state != MISSING:
            places.setdefault((place.name, place.version), []).append(place)
    direct = {
        *(declared.name for declared in pipeline.declared_requirements),
        *pipeline.pins.side,
        *(name for name, _ in (graph.roots if graph else ())),
    }
    pinned = _pinned(pipeline, places)
    overridden = {(entry.name, entry.version) for entry in pipeline.pins.entries if entry.override}

    rows = []
    for name, version in sorted(pinned | places.keys()):
        row = _row(pipeline, name, version, places.get((name, version), ()), (name, version) in pinned)
        rows.append(row.replace(direct=name in direct, overridden=(name, version) in overridden))
    rows += [Row(name, None, None, None, "not pinned", True, False) for name in direct - {row.name for row in rows}]
    return sorted(rows, key=lambda row: row.name)


def _pinned(pipeline: Pipeline, places: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
    """Where a pin outside the block disagrees with it, the installed version decides which is shown."""
    pinned = {(entry.name, entry.version) for entry in pipeline.pins.entries if not entry.path}
    for name, outside in pipeline.pins.side.items():
        in_block = pipeline.pins.by_key.get(f"@{name}")
        if in_block is None or (name, outside.version) in places:
            if in_block and (name, in_block.entry.version) not in places:
                pinned.discard((name, in_block.entry.version))
            pinned.add((name, outside.version))
    return pinned


def _row(pipeline: Pipeline, name: str, version: str, places: Sequence[Integrity], is_pinned: bool) -> Row:
    worst = min(places, key=lambda place: place.state == "valid", default=None)
    copy = pipeline.installed.modules.get(worst.path) if worst and name not in pipeline.vendored else None
    status = "not installed" if worst is None or worst.state == MISSING else worst.state
    if name in pipeline.vendored:
        pin, installed = version, None if status == "not installed" else version
        status = "vendored" if status == "no checksum" else status
    else:
        pin, installed = version if is_pinned else "", copy.version if copy else None
        status = "not pinned" if status == "valid" and not pin else status
    return Row(name, pin or None, installed or None, None, status, False, False)


def _listings(project: NextflowProject, names: Sequence[str], needed: bool) -> Mapping[str, Listing]:
    """Unless they are needed, a failure only leaves gaps, and a repository is not cloned for them."""
    session = project.session
    if needed:
        found = project.published(names, session.started_at)
        return dict(zip(found, unwrap_all(found.values()), strict=True))
    found = project.stores.published_at_hand(names)
    if failure := next((listing for listing in found.values() if isinstance(listing, Error)), None):
        project.warnings.append(f"the latest releases are not known: {failure.headline}")
    return {name: listing for name, listing in found.items() if isinstance(listing, Listing)}


def _with_latest(row: Row, listing: Listing) -> Row:
    latest, version = listing.latest(), row.pinned or row.installed
    outdated = bool(version and listing.newer_than(version))
    return row.replace(latest=latest.version if latest else None, outdated=outdated)


def _compatible_versions(project: NextflowProject) -> Mapping[str, Sequence[str]]:
    """The copies of each module after `update --compatible`. A failure leaves none, and a warning."""
    request = SolveRequest("update", not_before=project.session.started_at, compatible=True, dry_run=True)
    try:
        if solution := attempt(project.solvable, request).solution:
            return solution.copies
        reason = "`nfsolve update --compatible --dry-run` finds no solution, and explains why"
    except Error as error:
        reason = error.headline
    project.warnings.append(f"the compatible releases are not known: {reason}")
    return {}


def _with_compatible(row: Row, copies: Sequence[str], listing: Listing) -> Row:
    def date(version: str | None) -> str | None:
        return listing.dates.get(version or "", "")[:10] or None

    compatible = row.pinned if row.pinned in copies else next(iter(copies), None)
    return row.replace(
        compatible=compatible,
        pinned_date=date(row.pinned or row.installed),
        compatible_date=date(compatible),
        latest_date=date(row.latest),
    )
