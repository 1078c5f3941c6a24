"""Lets `--fix` mend what an update without it broke. The pipeline's last commit tells which releases its calls suit."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from nfsolve.analysis.calls import faults_of
from nfsolve.base.errors import Error
from nfsolve.checks.calls import CallFault, diagnostic_of
from nfsolve.checks.proposal import Proposal
from nfsolve.declared_software.history import checked_out
from nfsolve.pipeline.disk import Disk
from nfsolve.pipeline.modules_json import MODULES_JSON
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.registry_client.git import Repository
from nfsolve.registry_client.registry import RegistryAccess
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.resolution import EFFECT_KINDS
from nfsolve.rewrites import versions_statement
from nfsolve.rewrites.mending import why_not_mended
from nfsolve.solver.versions import commit_in
from nfsolve.stores.routing import Stores
from nfsolve.updating.checking import report


def with_earlier_faults(proposal: Proposal, found: Sequence[Diagnostic]) -> tuple[Proposal, list[Diagnostic]]:
    """The proposal that the fixes are to be planned for, and its diagnostics."""
    with suppress(Error):
        if committed := _committed_versions(proposal):
            since = proposal.since(committed)
            own = [d for d in report(since) if isinstance(d.detail, CallFault) or d.kind in EFFECT_KINDS]
            return since, [*own, *(d for d in found if isinstance(d.detail, CallFault) and d.detail.call.place.release)]
    known = {diagnostic.where for diagnostic in found}
    return proposal, [
        *found,
        *(d for d in _versions_gone(proposal) if d.where not in known and why_not_mended(proposal, d) is None),
    ]


def is_uncommitted_update(pipeline: Pipeline, access: RegistryAccess) -> bool:
    """Whether the pins differ from those of the last commit, and the pipeline's own scripts do not."""
    if not any((folder / ".git").exists() for folder in (pipeline.root, *pipeline.root.parents)):
        return False
    listed = Repository(pipeline.root, access).run("diff", "--name-only", "--relative", "-z", "HEAD", "--")
    changed = set(listed.decode(errors="replace").split("\0"))
    return not changed.isdisjoint((MODULES_JSON, pipeline.block_path())) and changed.isdisjoint(pipeline.own_scripts)


def _committed_versions(proposal: Proposal) -> Mapping[str, Sequence[str]]:
    """Empty unless they differ from those in use, and no script of the pipeline's own has been edited since.

    A call that a person has mended already would otherwise be edited a second time.
    """
    pipeline, session = proposal.pipeline, proposal.stores.session
    if not is_uncommitted_update(pipeline, session.access):
        return {}
    with checked_out(pipeline.root, "HEAD", session.access) as folder:
        then = Stores(Pipeline(Disk(folder)), session)
        if then.pipeline.own_scripts != pipeline.own_scripts:
            return {}
        versions = {
            name: kept
            for name, kept in then.in_use.items()
            if name not in proposal.in_use or proposal.request.frees(name)
        }
    for name in versions.keys() & pipeline.vendored.keys():
        if versions[name] != proposal.in_use[name]:  # modules.json may have named a commit that is no release
            store = proposal.stores.of(name)
            versions[name] = [store.version_for(name, commit_in(versions[name][0]), proposal.request.not_before)]
    merged = {**proposal.in_use, **versions}
    return merged if any(list(merged[name]) != list(kept) for name, kept in proposal.in_use.items()) else {}


def _versions_gone(proposal: Proposal) -> Iterator[Diagnostic]:
    """That such a statement can go is plain without the old release."""
    modules = (name for name, _ in proposal.graph.roots if proposal.request.frees(name))
    for call in proposal.proposed.own_calls_to(modules):
        if versions_statement.is_about(call) and (release := call.target.place.release):
            yield from (
                diagnostic_of(call, fault, release, False) for fault in faults_of(call, proposal.proposed.shapes)
            )
