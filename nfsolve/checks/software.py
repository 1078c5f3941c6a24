"""What an update of a Nextflow pipeline does to its software."""

from nfsolve.checks.proposal import Proposal
from nfsolve.declared_software.changes import compare_software
from nfsolve.declared_software.declarations import Declarations
from nfsolve.declared_software.modules import local_declarations, releases_in_use
from nfsolve.declared_software.remembered import remembered_declarations
from nfsolve.results.resolution import SoftwareChange
from nfsolve.solver.releases import ReleaseId


def software_changes(proposal: Proposal) -> tuple[tuple[SoftwareChange, ...], list[str]]:
    """With warnings. Both a check and the resolution ask, and they are worked out once."""
    key = __name__, frozenset(proposal.graph.releases)
    if key not in proposal.memo:
        proposal.memo[key] = _compare(proposal)
    found: tuple[tuple[SoftwareChange, ...], list[str]] = proposal.memo[key]
    return found


def _compare(proposal: Proposal) -> tuple[tuple[SoftwareChange, ...], list[str]]:
    by_name, graph = proposal.stores.by_name, proposal.graph

    def read(releases: set[ReleaseId]) -> list[Declarations]:
        cache, root, folder = by_name.session.access.cache, by_name.pipeline.root, proposal.stores.scripts.folder
        return [remembered_declarations(cache, r.name, root, folder(r), proposal.files(r)) for r in sorted(releases)]

    old, new = {release for release in releases_in_use(by_name) if release.version}, set(graph.releases)
    before, after = read(old - new), read(new - old)
    # The other modules matter only if a package comes to a module or leaves one, and may have to be downloaded.
    if _packages_by_module(before) != _packages_by_module(after):
        staying = [*read(old & new), *local_declarations(by_name.pipeline)]
        before, after = [*before, *staying], [*after, *staying]
    return compare_software(before, after)


def _packages_by_module(modules: list[Declarations]) -> set[tuple[str, str]]:
    return {(module.name, package.name) for module in modules for package in module.packages}
