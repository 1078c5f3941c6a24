"""Raises `manifest.nextflowVersion` as far as a solution needs, where `--nextflow-version` allows it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from nfsolve.base.phrases import some_of
from nfsolve.checks import nextflow
from nfsolve.checks.least_nextflow import pipeline_nextflow
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.release_needs import Need
from nfsolve.formats.nextflow_versions import in_full, is_newer, lowest_promised, runs_on, version_order
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import source_of
from nfsolve.text.edits import SpanEdit

RULE = "newer Nextflow"

_LOWER_BOUND = re.compile(r">=?( *)[0-9][0-9A-Za-z._-]*")
# Where a pipeline says which Nextflow it is tested with.
_NAMING_A_VERSION = ("README*", ".github/workflows/*", ".github/actions/*/*", ".circleci/*", ".gitlab-ci.yml")
_PREVIEW_OF_TOPICS = "nextflow.preview.topic"


def rewrites(proposal: Proposal, diagnostic: Diagnostic) -> list[Rewrite]:
    """The same for each diagnostic of a solution."""
    if not isinstance(diagnostic.detail, Need):
        raise NotShown("a newer Nextflow would not help")
    if not raising_to(proposal, diagnostic.detail.version):
        raise NotShown("the pipeline declares no Nextflow that could be raised")
    found = (*nextflow.find_diagnostics(proposal), *nextflow.find_in_files(proposal))
    needed = [other.detail.version for other in (diagnostic, *found) if isinstance(other.detail, Need)]
    allowed = [version for version in needed if not is_newer(version, proposal.request.nextflow_version)]
    return raising_to(proposal, max(allowed, key=version_order))


def raising_to(proposal: Proposal, version: str) -> list[Rewrite]:
    """Empty if the bound is high enough, or there is none. Raises NotShown if the flag does not allow the version."""
    asked, bound = proposal.request.nextflow_version, pipeline_nextflow(proposal).bound
    is_needed = bool(bound) and is_newer(version, bound)
    if is_newer(version, asked) if asked else is_needed:
        raise NotShown(f"that takes Nextflow {version}: {'use' if asked else 'add'} --nextflow-version {version}")
    found = proposal.pipeline.config.manifest_setting("nextflowVersion")
    if not (is_needed and found):
        return []
    (file, setting), version = found, in_full(version)
    old = source_of(proposal, file.path).content[setting.value_start : setting.end]
    new = _LOWER_BOUND.sub(lambda match: f">={match[1]}{version}", old)
    promise = new.strip("'\" ")
    if lowest_promised(promise) != version or not runs_on(promise.removeprefix("!"), version):
        raise NotShown(f"{file.where(setting)} also keeps Nextflow below {version}")
    edit = SpanEdit(setting.value_start, setting.end, new)
    return [Rewrite(RULE, file.path, (setting.start, setting.end), [edit], _note(proposal, bound, version))]


def highest_only(rewrites: Iterable[Rewrite]) -> list[Rewrite]:
    """The same rewrites in the same order, but each that raises the bound is the one that raises it most."""
    rewrites = list(rewrites)
    raises = [rewrite for rewrite in rewrites if rewrite.rule == RULE]
    highest = max(raises, key=lambda r: version_order(lowest_promised(r.edits[0].text.strip("'\" "))), default=None)
    return [highest if highest and rewrite.rule == RULE else rewrite for rewrite in rewrites]


def _note(proposal: Proposal, old: str, new: str) -> str:
    key = __name__, old
    if key not in proposal.memo:
        proposal.memo[key] = sorted(_files_naming(proposal.pipeline.root, old))
    parts = [f"`manifest.nextflowVersion` goes from {old} to {new}"]
    if proposal.memo[key]:
        parts.append(f"change it in {some_of(proposal.memo[key])} too")
    if _PREVIEW_OF_TOPICS in pipeline_nextflow(proposal).flags and not is_newer("25.04", new):
        parts.append(f"delete `{_PREVIEW_OF_TOPICS}`, which Nextflow 25.04 no longer has")
    return "; ".join(parts)


def _files_naming(root: Path, version: str) -> Iterator[str]:
    # A badge has `%E2%89%A5`, the sign for "at least", right before it.
    named = re.compile(rf"(?:(?<![0-9.])|(?<=%A5)){re.escape(version)}(?![0-9])")
    for path in (path for pattern in _NAMING_A_VERSION for path in root.glob(pattern)):
        with suppress(OSError):
            if path.is_file() and named.search(path.read_text("utf-8", "replace")):
                yield path.relative_to(root).as_posix()
