"""How the inputs, outputs and parameters change of the modules that a pipeline includes itself."""

from collections.abc import Iterator

from nfsolve.analysis.differences import difference, interface_differences
from nfsolve.base.errors import InputError
from nfsolve.base.names import labels
from nfsolve.checks.proposal import Proposal
from nfsolve.formats.interface import parameters
from nfsolve.formats.manifest import MANIFEST_NAMES, manifest_in
from nfsolve.results.resolution import InterfaceChange
from nfsolve.solver.releases import ReleaseId


def interface_changes(proposal: Proposal) -> Iterator[InterfaceChange]:
    scripts = proposal.after
    for old, new in _included_moves(proposal):
        before, after = (scripts.source.script(scripts.main_script(release)) for release in (old, new))
        differences = list(interface_differences(before, after)) if before and after else []
        was, now = _parameter_types(proposal, old), _parameter_types(proposal, new)
        for name in was | now:
            differences += difference(f"parameter {name}", was.get(name), now.get(name))
        if differences:
            yield InterfaceChange(new.name, tuple(differences), tuple(proposal.pipeline.included_at(new.name)))


def unchecked_warnings(proposal: Proposal) -> Iterator[str]:
    moves = _included_moves(proposal)
    if unseen := [new.name for old, new in moves if None in (proposal.files(old), proposal.files(new))]:
        yield f"calls to {labels(unseen)} were not checked, since a release could not be fetched"


def _included_moves(proposal: Proposal) -> list[tuple[ReleaseId, ReleaseId]]:
    roots = set(proposal.graph.roots.values())
    return [
        (old, new) for old, new in proposal.moves if old and new in roots and proposal.pipeline.included_at(new.name)
    ]


def _parameter_types(proposal: Proposal, release: ReleaseId) -> dict[str, str]:
    """Only a manifest declares parameters."""
    files = proposal.files(release) or {}
    if not any(b"params" in files[name].content for name in MANIFEST_NAMES if name in files):
        return {}
    try:
        manifest = manifest_in(files, release.name, release.name)
    except InputError:
        return {}
    return {item.name: item.type or "untyped" for item in parameters(manifest)}
