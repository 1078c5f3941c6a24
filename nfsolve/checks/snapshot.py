"""The pipeline's own tests will fail where their snapshots name a version of a tool that changes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.phrases import some_of
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.software import software_changes
from nfsolve.formats.folders import walk
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.results.resolution import SoftwareChange

KIND = "snapshot"

_SKIPPED_FOLDERS = ("work", "results", "node_modules")
# Snapshots have `"P": {"tool": "1.2"}`, `{P={tool=1.2}}`, `tool: 1.2` in a text, or `["P", "tool", "1.2"]`.
_BEFORE_VERSION = re.compile(r"""v?["'\\]*\s*([:=,])["'\\]*([\w.+-]+)""")  # matched backwards
_PROCESS = re.compile(r"""[\s:=,"'\\]*(\w+)""")  # so is this
_GOES_ON = re.compile(r"\.?[0-9A-Za-z]")
_NEAR = 200


class _Mention(NamedTuple):
    path: str
    line: int
    tool: str
    process: str  # or whatever else stands in its place


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    moved = {new.name: new for old, new in proposal.moves if old}
    snapshots = _snapshots(proposal) if moved else {}
    changes = [change for change in software_changes(proposal)[0] if change.old and change.new] if snapshots else []
    for change in changes:
        mentions = [found for old in (change.old or "").split(", ") for found in _mentions(snapshots, change.name, old)]
        by_module = _by_module(proposal, change, mentions) if mentions else {}
        named = sorted(found for module in by_module.keys() & moved.keys() for found in by_module[module])
        paths = list(dict.fromkeys(found.path for found in named))
        message = f"{change.name} {change.old} becomes {change.new}, and is named in {some_of(paths, 3)}"
        suggestion = "run `nf-test test --update-snapshot`, and read what else it changes"
        for module in sorted(by_module.keys() & moved.keys()):
            yield Diagnostic(KIND, moved[module], f"{named[0].path}:{named[0].line}", message, False, suggestion)


def _snapshots(proposal: Proposal) -> dict[str, str]:
    """Those that come with a module move with it."""
    root, scripts = proposal.pipeline.root, proposal.stores.scripts

    def is_skipped(path: str) -> bool:
        name = path.rpartition("/")[2]
        return name.startswith(".") or name in _SKIPPED_FOLDERS or bool(name == "tests" and scripts.owner(f"{path}/"))

    found = {}
    with suppress(OSError):  # this is only advice
        for path, entry in walk(root, is_skipped):
            if path.endswith(".snap") and entry.is_file() and not scripts.owner(path):
                found[path] = (root / path).read_text("utf-8", "replace")
    return found


def _mentions(snapshots: Mapping[str, str], package: str, version: str) -> Iterator[_Mention]:
    """A tool's name may be a part of its package's, as `deseq2` is of `bioconductor-deseq2`."""
    for path, text in snapshots.items():
        start = line = counted_to = 0
        while (start := text.find(version, start + 1)) > 0:
            backwards = text[max(start - _NEAR, 0) : start][::-1]
            before = _BEFORE_VERSION.match(backwards)
            if not before or _GOES_ON.match(text, start + len(version)):
                continue
            tool = before[2][::-1].removeprefix("n" * backwards.startswith("\\", before.end()))
            if _plain(tool) and _plain(tool) in _plain(package):
                line, counted_to = line + text.count("\n", counted_to, start), start
                end = start - before.end() if before[1] == "," else max(text.rfind("{", 0, start), 0)
                process = _PROCESS.match(text[max(end - _NEAR, 0) : end][::-1])
                yield _Mention(path, line + 1, tool, process[1][::-1] if process else "")


def _by_module(proposal: Proposal, change: SoftwareChange, mentions: Sequence[_Mention]) -> dict[str, list[_Mention]]:
    """A version that stands under a process speaks of that process's module alone."""
    if __name__ not in proposal.memo:
        known: dict[str, set[str]] = proposal.memo.setdefault(__name__, {})
        for invocation in proposal.standing.invocations:
            if invocation.kind == "process":
                for name in (invocation.names[-1], invocation.target.name):
                    known.setdefault(name, set()).add(invocation.target.place.owner)
    owners: Mapping[str, set[str]] = proposal.memo[__name__]
    found: dict[str, list[_Mention]] = {}
    for mention in mentions:
        anyone = change.modules if _plain(mention.tool) == _plain(change.name) else ()
        for module in set(change.modules).intersection(owners.get(mention.process, anyone)):
            found.setdefault(module, []).append(mention)
    return found


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
