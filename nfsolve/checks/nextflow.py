"""A release must run on the pipeline's least Nextflow, and with the flags that the pipeline sets."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.checks.least_nextflow import PipelineNextflow, least_nextflow, pipeline_nextflow
from nfsolve.checks.proposal import Move, Proposal
from nfsolve.checks.release_needs import (
    PROGRAMS,
    Need,
    declared_needs,
    highest_first,
    program_needs,
    requirement_in,
    script_needs,
    scripts_of,
)
from nfsolve.formats.folders import File, Files, walk
from nfsolve.formats.manifest import MANIFEST_NAMES
from nfsolve.formats.nextflow_versions import in_full, is_newer, runs_on
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId
from nfsolve.text.files import read_bytes

KIND = "nextflow"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    """From what is at hand for any release. The detail is the Need, if a newer Nextflow would meet it."""
    for move in proposal.moves:
        yield from _diagnostics(proposal, move, _at_hand(proposal, move.new))


def find_in_files(proposal: Proposal) -> Iterator[Diagnostic]:
    """The rest, which takes a release's other files, and so is too slow to try on one release after another."""
    for move in proposal.moves:
        told = highest_first(_at_hand(proposal, move.new))[:1]
        needs = _in_files(proposal, move.new)
        higher = [need for need in needs if need.flag or not told or is_newer(need.version, told[0].version)]
        yield from _diagnostics(proposal, move, higher)
        yield from _left_out(proposal, move)


def find_findings(pipeline: Pipeline, analysis: PipelineAnalysis) -> Iterator[Finding]:
    own, by_owner = PipelineNextflow(pipeline, analysis), dict[str, list[Need]]()
    names = {}
    for place, script in analysis.scripts.reached_from(analysis.own.places):
        needs = script_needs(script, place.path, own.flags)
        if place.release and place.owner not in by_owner:
            folder = analysis.scripts.source.folder(place.release)
            files = _files_on_disk(pipeline.root / folder)
            inside = [*declared_needs(requirement_in(files, place.owner)), *program_needs(files, own.flags, own.in_bin)]
            needs += [need._replace(where=f"{folder}/{need.where}") for need in inside]
        by_owner.setdefault(place.owner, []).extend(needs)
        names[place.owner] = label(place.owner) if place.release else place.path
    for owner, needs in sorted(by_owner.items()):
        for need in highest_first(needs)[:1]:
            if own.bound and is_newer(need.version, own.bound):
                message = f"{names[owner]} needs Nextflow {need.version} for {need.feature} ({need.where})"
                yield Finding("nextflow", owner, f"{message}, but the pipeline declares {own.bound}", own.where)
        for need in {need.flag: need for need in needs if need.flag}.values():
            yield Finding("nextflow", owner, f"{names[owner]} {_lacks_flag(need)}", own.where or need.where)


def _diagnostics(proposal: Proposal, move: Move, needs: Sequence[Need]) -> Iterator[Diagnostic]:
    own, least = pipeline_nextflow(proposal), least_nextflow(proposal)
    needs = [
        need for need in needs if need.flag or _is_above(need.version, least) or _is_above(need.version, own.bound)
    ]
    if not (needs and is_run(proposal, move.new)):
        return
    had = [*_at_hand(proposal, move.old), *_in_files(proposal, move.old)] if move.old else []
    for flag, need in {need.flag: need for need in needs if need.flag}.items():
        if all(old.flag != flag for old in had):
            suggestion = f"add `{flag} = true` to the pipeline's main script"
            yield Diagnostic(KIND, move.new, own.line_to_edit, f"it {_lacks_flag(need)}", suggestion=suggestion)
    for need in highest_first(need for need in needs if not _was_needed(need, had))[:1]:
        if is_newer(need.version, own.fails_below):
            yield from _too_new(proposal, move, need)


def _is_above(version: str, least: str) -> bool:
    return not least or is_newer(version, least)


def _was_needed(need: Need, had: Sequence[Need]) -> bool:
    """A need that stopped only some runs is no excuse for one that stops more."""
    return any(
        not is_newer(need.version, old.version) and (old.fails <= need.fails or old.feature == need.feature)
        for old in had
    )


def _too_new(proposal: Proposal, move: Move, need: Need) -> Iterator[Diagnostic]:
    own, asked, least = pipeline_nextflow(proposal), proposal.request.nextflow_version, least_nextflow(proposal)
    holds = bool(least) and is_newer(need.version, least)
    message = f"it needs Nextflow {need.version} for {need.feature}"
    suggestion = f"raise `manifest.nextflowVersion` to {in_full(need.version)}"
    if holds and asked:
        message += f", but --nextflow-version is {asked}"
        suggestion = f"keep this module back, or use --nextflow-version {need.version}"
    elif own.bound and is_newer(need.version, own.bound):
        message += f", but the pipeline declares {own.bound}"
        if proposal.request.may.move_pins and not (asked and proposal.request.fix):
            flags = [] if proposal.request.fix else ["--fix"]
            suggestion += f", or add {' '.join(flags if asked else [*flags, '--nextflow-version', need.version])}"
    elif not least:
        suggestion = f"declare it: `manifest.nextflowVersion = '!>={in_full(need.version)}'`"
    else:
        return
    yield Diagnostic(KIND, move.new, own.line_to_edit, message, holds, suggestion, detail=need)


def _left_out(proposal: Proposal, move: Move) -> Iterator[Diagnostic]:
    """A `requires.nextflow` can rule a version out otherwise than by a lower bound, as `<25.04` does."""
    least, requirement = least_nextflow(proposal), _requirement(proposal, move.new)
    if not least or runs_on(requirement, least) or any(is_newer(n.version, least) for n in declared_needs(requirement)):
        return
    if is_run(proposal, move.new) and (move.old is None or runs_on(_requirement(proposal, move.old), least)):
        where = pipeline_nextflow(proposal).line_to_edit
        message = f"it needs Nextflow {requirement}, which leaves out {least}"
        suggestion = "keep this module back, or change `manifest.nextflowVersion`"
        yield Diagnostic(KIND, move.new, where, message, suggestion=suggestion)


def is_run(proposal: Proposal, release: ReleaseId) -> bool:
    """A vendored module that no script leads to cannot stop the pipeline."""
    included = {*proposal.request.added, *proposal.pipeline.included}
    if release.name in included or not proposal.is_vendored(release.name) or proposal.standing.own.unread:
        return True
    return any(user.name in included for user in proposal.graph.above([release]))


def _lacks_flag(need: Need) -> str:
    return f"needs `{need.flag}` for {need.feature}, and the pipeline does not set it"


def _at_hand(proposal: Proposal, release: ReleaseId) -> list[Need]:
    """Those of its scripts. A registry's scripts come in a bundle, so its manifest costs nothing more."""
    known: dict[ReleaseId, list[Need]] = proposal.memo.setdefault(__name__, {})
    if release not in known:
        flags, scripts = pipeline_nextflow(proposal).flags, scripts_of(proposal.before, release)
        known[release] = [need for place, script in scripts for need in script_needs(script, place.path, flags)]
        known[release] += [] if proposal.is_vendored(release.name) else declared_needs(_requirement(proposal, release))
    return known[release]


def _in_files(proposal: Proposal, release: ReleaseId) -> list[Need]:
    known: dict[ReleaseId, list[Need]] = proposal.memo.setdefault((__name__, "files"), {})
    if release not in known:
        own = pipeline_nextflow(proposal)
        known[release] = program_needs(proposal.files(release) or {}, own.flags, own.in_bin)
        known[release] += declared_needs(_requirement(proposal, release))
    return known[release]


def _requirement(proposal: Proposal, release: ReleaseId) -> str:
    known: dict[ReleaseId, str] = proposal.memo.setdefault((__name__, "requirements"), {})
    if release not in known:
        listed = None if proposal.is_vendored(release.name) else proposal.graph.releases.get(release)
        known[release] = (listed and listed.nextflow) or requirement_in(proposal.files(release) or {}, release.name)
    return known[release]


def _files_on_disk(folder: Path) -> Files:
    """Its manifest, and the names of its programs."""
    files = {}
    with suppress(OSError):
        files = {f"{PROGRAMS}/{path}": File(b"") for path, _ in walk(folder / PROGRAMS)}
    for name in MANIFEST_NAMES:
        with suppress(InputError):
            return files | {name: File(read_bytes(folder / name, name))}
    return files
