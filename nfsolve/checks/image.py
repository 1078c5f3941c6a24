"""An image that is named without its registry would be pulled from another one, unless the config sets it."""

from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.analysis.image_names import lost_registry
from nfsolve.checks.processes import changed_processes, settings_of
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic

KIND = "image"


class LostRegistry(NamedTuple):
    """The detail of this check's diagnostics."""

    registry: str


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    if not proposal.moves or proposal.stores.process_config.sets_registry:
        return
    told = set()
    for before, after in changed_processes(proposal, lambda old, new: lost_registry(old.images, new.images)):
        is_overridden = any(not own.conditions and own.is_selected for own in settings_of(proposal, after, "container"))
        if not is_overridden and after.release not in told:
            told.add(after.release)
            registry = lost_registry(before.facts.images, after.facts.images)
            message = f"its image is no longer named with {registry}, and the config sets no registry"
            suggestion = (
                f"set `docker.registry = '{registry}'`, and the same for each other container engine; "
                "first give every other image that has no registry its own, such as docker.io"
            )
            yield Diagnostic(KIND, after.release, after.where, message, True, suggestion, detail=LostRegistry(registry))
