"""What a solution changes in a pipeline's pins, for a report."""

from collections.abc import Iterator, Sequence

from nfsolve.pipeline.block import Entry
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.success import changes
from nfsolve.results.resolution import Change
from nfsolve.solver.graph import Graph
from nfsolve.solver.versions import is_commit
from nfsolve.stores.by_name.modules import RegistryModules


def pin_changes(
    by_name: RegistryModules, solved: Attempt, graph: Graph, entries: Sequence[Entry]
) -> tuple[Change, ...]:
    moved = [_with_dates(change, solved) for change in changes(_before(by_name, solved), graph, solved.request.frees)]
    return tuple(sorted([*moved, *_renewed(by_name, entries, moved)], key=lambda change: change.name))


def _with_dates(change: Change, solved: Attempt) -> Change:
    """Commit versions show neither their age nor that a move is a step back."""
    listing = solved.catalog.listings.get(change.name)
    old, new = (listing.dates.get(version or "", "") if listing else "" for version in (change.old, change.new))
    change = change.replace(old_date=old[:10] or None, new_date=new[:10] or None)
    if not (new and new < old and is_commit(change.new or "")):
        return change
    return change.replace(reason="; ".join(filter(None, [f"back from {old[:10]} to {new[:10]}", change.reason])))


def _before(by_name: RegistryModules, solved: Attempt) -> dict[str, Sequence[str]]:
    """A freeze reports on the block; an update on what the pipeline has been running."""
    pinned: dict[str, list[str]] = {}
    for entry in by_name.pipeline.pins.entries:
        pinned.setdefault(entry.name, []).append(entry.version)
    if not solved.request.may.write_files:
        return dict(pinned)
    assert solved.graph
    in_use = by_name.preferred
    unpinned = in_use.keys() & solved.graph.copies.keys() if solved.request.may.move_pins else ()
    return (
        {name: in_use[name] for name in unpinned} | pinned | {name: in_use[name] for name in by_name.pipeline.vendored}
    )


def _renewed(by_name: RegistryModules, entries: Sequence[Entry], moved: Sequence[Change]) -> Iterator[Change]:
    """Entries that keep their version, but not all else."""
    pins, changed = by_name.pipeline.pins.by_key, {change.name for change in moved}
    for entry in entries:
        old = pins[entry.key].entry if entry.key in pins else entry
        if old == entry or entry.name in changed:
            continue
        if old.path and not entry.path:
            reason = "now included by name"
        elif old.path and old.version != entry.version:
            reason = f"as in modules.json; to move it, run `nfsolve update {entry.name}@{old.version}`"
        elif old.path and old.checksum != entry.checksum:
            reason = f"the files in {entry.path} have changed"
        elif old.checksum != entry.checksum:
            reason = "its version was edited" if old.checksum else "completed with its checksum"
        elif old.override != entry.override:
            reason = "overridden" if entry.override else "its override has ended"
        elif old.transitive != entry.transitive:
            reason = "now transitive" if entry.transitive else "now direct"
        else:
            reason = f"range {entry.range or 'dropped'}" if old.range != entry.range else "its entry is renewed"
        yield Change(entry.name, entry.version, entry.version, reason)
