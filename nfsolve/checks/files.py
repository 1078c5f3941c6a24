"""An output that is named differently is worth telling. It holds if `publishDir` would then leave it out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nfsolve.analysis.globs import choices, is_meant_for, is_renamed, may_meet
from nfsolve.analysis.possible_values import UNKNOWN
from nfsolve.analysis.process_facts import ProcessFacts
from nfsolve.checks.processes import Process, changed_processes, settings_of
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic

KIND = "files"


class _Renaming(NamedTuple):
    output: str
    old: Sequence[str]  # the globs that are gone
    new: Sequence[str]  # those that take their place

    def __str__(self) -> str:
        return f"the output {self.output} is now {_shown(self.new)}, not {_shown(self.old)}"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    held, told = [], {}
    for before, after in changed_processes(proposal, lambda old, new: any(_renamings(old, new))):
        for renaming in _renamings(before.facts, after.facts):
            for pattern, where in _patterns_left(proposal, before, renaming):
                message = f"{renaming}, so the pattern '{pattern}' no longer publishes it"
                suggestion = f"make the pattern match {_shown(renaming.new)} too"
                held.append(Diagnostic(KIND, after.release, where, message, suggestion=suggestion))
                told[after.release, str(renaming)] = ""
            told.setdefault((after.release, str(renaming)), after.where)
    yield from dict.fromkeys(held)
    for (release, message), where in told.items():
        if where:
            yield Diagnostic(KIND, release, where, message, False, "check what reads these files by name, and the docs")


def _renamings(old: ProcessFacts, new: ProcessFacts) -> Iterator[_Renaming]:
    if old.files == new.files:
        return
    gone, added = (
        [name for name, globs in ours.items() if name not in theirs and globs != ["versions.yml"]]
        for ours, theirs in ((old.files, new.files), (new.files, old.files))
    )
    heirs = {name: name for name in old.files if name in new.files}
    heirs |= {gone[0]: added[0]} if len(gone) == len(added) == 1 else {}
    split_off = choices(glob for name in added for glob in new.files[name])
    for name, heir in heirs.items():
        was, now = choices(old.files[name]), choices(new.files[heir])
        lost = [glob for glob in was if all(is_renamed(glob, other) for other in (*now, *split_off))]
        if lost and (fresh := [glob for glob in now if glob not in was]):
            yield _Renaming(name, lost, fresh)


def _patterns_left(proposal: Proposal, process: Process, renaming: _Renaming) -> Iterator[tuple[str, str]]:
    for setting in settings_of(proposal, process, "publishDir"):
        for pattern, line in setting.values:
            parts = [] if UNKNOWN in pattern else choices([pattern])
            matched = any(is_meant_for(part, glob) for part in parts for glob in renaming.old)
            if matched and not any(may_meet(part, glob) for part in parts for glob in renaming.new):
                yield pattern, f"{setting.path}:{line}"


def _shown(globs: Sequence[str]) -> str:
    return " or ".join(dict.fromkeys(glob.replace(UNKNOWN, "*") for glob in globs))
