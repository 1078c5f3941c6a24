"""A key of `ext` that the config sets for a process must still be read, and go to the same command."""

from collections.abc import Iterator

from nfsolve.analysis.commands import is_same_command
from nfsolve.analysis.process_config import ProcessSetting
from nfsolve.analysis.process_facts import ANY_KEY, EXT_IN_TEXT, ProcessFacts
from nfsolve.checks.processes import Process, changed_processes, settings_of
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic

KIND = "setting"

_NAMES_OF_FILES = ("prefix", "suffix")  # whichever command writes the file gets them


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    found = []
    for before, after in changed_processes(proposal, _may_differ):
        moved = dict(_moved_keys(before.facts, after.facts))
        for key in [*_lost_keys(proposal, before, after), *moved]:
            message, suggestion = moved.get(key) or _no_longer_read(key)
            for setting in _settings(proposal, before, key):
                found.append(Diagnostic(KIND, after.release, setting.where, message, suggestion=suggestion))
    yield from dict.fromkeys(found)


def _may_differ(old: ProcessFacts, new: ProcessFacts) -> bool:
    return bool(old.templates or old.ext.keys() - new.ext.keys() or any(_moved_keys(old, new)))


def _settings(proposal: Proposal, process: Process, key: str) -> list[ProcessSetting]:
    """Without those that do what no setting does."""
    neutral = ("", "true") if key == "when" else ("", "false")
    settings = settings_of(proposal, process, f"ext.{key}")
    return [setting for setting in settings if any(text.strip() not in neutral for text, _ in setting.values)]


def _lost_keys(proposal: Proposal, before: Process, after: Process) -> list[str]:
    lost = _keys_read(proposal, before) - after.facts.ext.keys()
    read = _keys_read(proposal, after) if lost else set()  # this may take a template from git
    return [] if ANY_KEY in read else sorted(lost - read)


def _keys_read(proposal: Proposal, process: Process) -> set[str]:
    keys = set(process.facts.ext)
    for name in process.facts.templates:
        file = (proposal.files(process.release) or {}).get(f"templates/{name}")
        found = EXT_IN_TEXT.findall(file.content.decode(errors="replace")) if file else [ANY_KEY]
        keys |= {key or ANY_KEY for key in found}
    return keys


def _no_longer_read(key: str) -> tuple[str, str]:
    suggestion = "see what takes its place in the new script (an input, or `ext.args`), and move the setting there"
    return f"ext.{key} is no longer read", suggestion


def _moved_keys(old: ProcessFacts, new: ProcessFacts) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each with its message and its suggestion."""
    for key, commands in old.ext.items():
        now = new.ext.get(key)
        if not now or now == commands or key in _NAMES_OF_FILES:
            continue
        left = [command for command in commands if not any(is_same_command(command, other) for other in now)]
        # A command that is gone needs no options, so long as the key stays with one that it had.
        if left != list(commands):
            left = [command for command in left if command in new.commands]
        if left:
            heirs = [f"ext.{other}" for other, given in new.ext.items() if left[0] in given]
            heirs = [heir for heir in heirs if heir.removeprefix("ext.") not in _NAMES_OF_FILES]
            suggestion = f"rename it to {heirs[0]}" if heirs else f"check that its options suit `{now[0]}`"
            yield key, (f"ext.{key} now goes to `{'`, `'.join(now)}`, not to `{'`, `'.join(left)}`", suggestion)
