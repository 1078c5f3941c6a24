"""A module's config file that the pipeline includes must still be there."""

from collections.abc import Iterator

from nfsolve.base.names import label
from nfsolve.checks.processes import is_replaced, shipped_files
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId

KIND = "config"
_SUGGESTION = "copy the settings that you need into the pipeline's own config, and delete the `includeConfig`"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    for old, new in proposal.moves:
        for owner, inside, target, path, line in _included_files(proposal) if old else ():
            if old and _is_lost(proposal, owner, inside, old, new) and not is_replaced(proposal, path):
                yield Diagnostic(KIND, new, f"{path}:{line}", f"the included {target} is gone", suggestion=_SUGGESTION)


def shipped_config_notes(proposal: Proposal) -> Iterator[str]:
    """For `install`: Nextflow does not read a module's config by itself."""
    for release in (new for old, new in proposal.moves if not old and proposal.request.added):
        folder = proposal.after.source.folder(release)
        for file in sorted(proposal.files(release) or {}):
            if file.endswith(".config") and "tests" not in file.split("/"):
                path = f"{folder}/{file}"
                if all(include.target != path for include in proposal.stores.process_config.includes):
                    yield f"{label(release.name)} ships config, which applies only after `includeConfig '{path}'`"


def _included_files(proposal: Proposal) -> list[tuple[ReleaseId, str, str, str, int]]:
    """Each with the release in whose folder it lies, its path from there, and the `includeConfig`."""
    if __name__ not in proposal.memo:
        source, found = proposal.before.source, []
        for target, path, line in dict.fromkeys(proposal.stores.process_config.includes):
            # A registry's module may lie inside the folder of one that needs it.
            from_top = "modules/" + target.rpartition("/modules/")[2] if target.count("modules/") > 1 else target
            releases = (
                ReleaseId(name, own[0]) for name, own in proposal.in_use.items() if own and f"{name}/" in from_top
            )
            owners = [release for release in releases if from_top.startswith(f"{source.folder(release)}/")]
            if owners:
                owner = max(owners, key=lambda release: len(release.name))
                found.append((owner, from_top.removeprefix(f"{source.folder(owner)}/"), target, path, line))
        proposal.memo[__name__] = found
    files: list[tuple[ReleaseId, str, str, str, int]] = proposal.memo[__name__]
    return files


def _is_lost(proposal: Proposal, owner: ReleaseId, inside: str, old: ReleaseId, new: ReleaseId) -> bool:
    """The new release lacks the file, or is a workflow that no longer brings the module that has it."""
    if owner.name == new.name:
        files = proposal.files(new) if inside in shipped_files(proposal, old) else None
        return files is not None and inside not in files
    if owner.name in proposal.graph.copies:
        return False
    before, after = proposal.before, proposal.after
    brought = {place.owner for place, _ in before.reached_from([before.main_script(old)])}
    still = {
        name
        for place, _ in after.reached_from([after.main_script(new)])
        for name, _ in after.modules_included(place).values()
    }
    return owner.name in brought - still and inside in shipped_files(proposal, owner)
