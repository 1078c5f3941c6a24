"""Compares a module that is about to be published with the release before, and with its dependencies."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from nfsolve.analysis.differences import difference
from nfsolve.analysis.release_changes import Offer, release_changes
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.base.errors import Error
from nfsolve.base.names import label
from nfsolve.base.phrases import counted
from nfsolve.checks.standing import call_findings
from nfsolve.formats.folders import Files
from nfsolve.formats.interface import parameters
from nfsolve.formats.manifest import manifest_in
from nfsolve.registry_client.client import RegistryClient, unwrap_all
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.bare import UnpublishedRelease
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.registry import ReleaseChange
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Listing, Release, ReleaseId
from nfsolve.solver.versions import is_commit, is_prerelease, is_semver, order
from nfsolve.stores.module_scripts import ModuleScripts, without_pipeline
from nfsolve.stores.script_cache import ScriptCache


class Review(NamedTuple):
    previous_version: str | None = None
    least_version: str | None = None
    changes: tuple[ReleaseChange, ...] = ()
    objections: tuple[str, ...] = ()  # warnings, or faults under --strict


def review(
    session: Session,
    target: RegistryClient | None,
    others: RegistryClient,
    release: Release,
    files: Files,
    prefix: str,
    strict: bool,
) -> Review:
    """`target` has the module's earlier releases, if it exists yet, and `others` has its dependencies."""
    try:
        return _review(session, target, others, release, files, prefix)
    except Error as error:
        if strict:
            raise
        # An old bundle that is lost or damaged must not stand in the way of the next release.
        return Review(objections=(f"its calls and its version were not checked: {error.headline}",))


def _review(
    session: Session, target: RegistryClient | None, others: RegistryClient, release: Release, files: Files, prefix: str
) -> Review:
    if "main.nf" not in files or not is_semver(release.version):
        return Review()
    cache = ScriptCache(session.access.cache)
    listing = target.listing(release.name, session.started_at) if target else Listing(release.name, ())
    before = _release_before(listing, release.version)
    if not (before or release.requires):
        return Review()
    if not cache.scan(files["main.nf"].content, where := f"{prefix}main.nf"):
        return Review(objections=(f"its calls and its version were not checked: {cache.unreadable[where]}",))
    new = _offer(session, others, release, files, cache)
    calls = tuple(_broken_calls(new, prefix))
    if not (target and before):
        return Review(objections=calls)
    (old_files,) = unwrap_all(target.files([before]))
    before = manifest_in(old_files, before.name, "", faults=[]).apply_to(before) if before.requires is None else before
    old = _offer(session, others, before, old_files, cache)
    if not old.shapes.scripts.source.script(old.place):
        return Review(objections=calls)
    changes = [ReleaseChange(*change) for change in release_changes(old, new)]
    changes += _parameter_changes(release.name, old_files, files)
    changes.sort(key=lambda change: change.level)
    least = least_version(before.version, {change.level for change in changes}, listing.releases)
    is_too_low = changes and order(release.version)[:3] < order(least)[:3]
    low = [_too_low(release.version, before.version, least, changes)] if is_too_low else []
    return Review(before.version, least, tuple(changes), (*low, *calls))


def least_version(before: str, levels: Collection[str], taken: Collection[str]) -> str:
    """Below 1.0.0 the first number that is not 0 counts as the major one, as it does for `^`."""
    major, minor, patch = order(before)[:3]
    if "major" in levels and (major or minor):
        major, minor, patch = (major + 1, 0, 0) if major else (0, minor + 1, 0)
    elif levels and major:
        minor, patch = minor + 1, 0
    else:
        patch += 1
    while f"{major}.{minor}.{patch}" in taken:
        patch += 1
    return f"{major}.{minor}.{patch}"


def _release_before(listing: Listing, version: str) -> Release | None:
    """Commit versions and pre-releases promise nothing. The same version counts, for who forgot to raise it."""
    if is_commit(version):
        return None
    stable = (
        r for r in listing.releases.values() if not (r.revoked or is_commit(r.version) or is_prerelease(r.version))
    )
    return next((release for release in stable if order(release.version) <= order(version)), None)


def _too_low(version: str, before: str, least: str, changes: list[ReleaseChange]) -> str:
    more = f" (and {counted(len(changes) - 1, 'more change')})" if changes[1:] else ""
    return f"the version {version} is too low; it needs at least {least}: since {before}, {changes[0].message}{more}"


def _offer(session: Session, client: RegistryClient, release: Release, files: Files, cache: ScriptCache) -> Offer:
    """Dependencies that do not resolve are left unread."""
    request = SolveRequest(not_before=session.started_at)
    graph = attempt(UnpublishedRelease(session, client, release), request).graph if release.requires else None
    needed = [other for other in graph.releases.values() if other.name != release.name] if graph else []
    bundles = {release.id: files} | dict(zip((r.id for r in needed), unwrap_all(client.files(needed)), strict=True))
    chosen = {other.name: other for other in bundles}

    def read(place: Place) -> bytes | None:
        file = place.release and bundles[place.release].get(place.path.removeprefix(f"modules/{place.owner}/"))
        return file.content if file else None

    def choose(_: ReleaseId | None, name: str) -> ReleaseId | None:
        return chosen.get(name)

    scripts = ScriptSet(ModuleScripts({name: f"modules/{name}" for name in chosen}, read, cache), choose)
    return Offer(without_pipeline(scripts).shapes, scripts.main_script(release.id))


def _broken_calls(offer: Offer, prefix: str) -> Iterator[str]:
    scripts, name = offer.shapes.scripts, offer.place.owner
    for finding in call_findings(without_pipeline(scripts), [offer.place]):
        path = (finding.where or "").rpartition(":")[0]
        if finding.module != name == scripts.source.owner(path) and (called := scripts.choose(None, finding.module)):
            where = prefix + (finding.where or "").removeprefix(f"modules/{name}/")
            yield f"{where}: with {label(called.name)} {called.version}, {finding.message}"


def _parameter_changes(name: str, old: Files, new: Files) -> Iterator[ReleaseChange]:
    was, now = (
        {item.name: item.type for item in parameters(manifest_in(files, name, "", faults=[]))} for files in (old, new)
    )
    for key in was | now:
        # A type that is only now written down, or no longer, changes nothing that is known.
        if key not in was or key not in now or (was[key] and now[key]):
            for message in difference(f"parameter {key}", was.get(key), now.get(key)):
                yield ReleaseChange("major" if key in was else "minor", message)
