"""`search`: finds modules in the registries."""

from nfsolve.base.errors import InputError
from nfsolve.projects.opening import client_at, project_folder, refuse_wdl
from nfsolve.registry_client.registry import Summary
from nfsolve.results.registry import Hit, Search
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Listing


def search(query: str, *, limit: int = 10, path: StrPath = ".", options: Options = DEFAULTS) -> Search:
    """In the registries of the pipeline at `path`, if there is one."""
    if limit < 1:
        raise InputError("the limit must be at least 1")
    refuse_wdl(project_folder(path), "search")
    with Session(options) as session:
        client = client_at(path, session, "")
        found = client.search(query, limit)
        # The protocol's search results have no versions.
        listings = client.listings([summary.name for summary in found if not summary.version], session.cache_cutoff)
        return Search("ok", query, tuple(_hit(summary, listings.get(summary.name)) for summary in found))


def _hit(summary: Summary, listing: object) -> Hit:
    latest = listing.latest() if isinstance(listing, Listing) else None
    version = summary.version or (latest.version if latest else None)
    return Hit(summary.name, version, summary.description, summary.keywords, summary.downloads)
