"""A release that includes a plugin's functions must find them in the version that the pipeline pins.

Nothing says which version of a plugin first had a function. The version that a release is tested with has it.
"""

from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from itertools import dropwhile, takewhile
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.phrases import some_of
from nfsolve.checks.nextflow import is_run
from nfsolve.checks.proposal import Move, Proposal
from nfsolve.checks.release_needs import scripts_of
from nfsolve.language.parser import parse
from nfsolve.pipeline.plugins import Plugin, configured_plugins, plugin_specs
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.versions import is_version, order
from nfsolve.text.files import decode

KIND = "plugin"


class NewerPlugin(NamedTuple):
    """The detail of a diagnostic that holds."""

    pin: Plugin
    version: str  # the lowest that is known to have the new functions


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    for move in proposal.moves:
        for name in _functions(proposal, move.new):
            pin = _pins(proposal).get(name)
            if pin and _is_above(_tested(proposal, move.new, name), pin) and is_run(proposal, move.new):
                yield from _diagnostics(proposal, move, pin)


def _diagnostics(proposal: Proposal, move: Move, pin: Plugin) -> Iterator[Diagnostic]:
    name, tested = pin.name, _tested(proposal, move.new, pin.name)
    had = _functions(proposal, move.old).get(name, set()) if move.old else set()
    new = _functions(proposal, move.new)[name] - had
    lowest = _lowest_with(proposal, move.new, name, new) if new else ""
    message = f"is tested with {name} {tested}, but the pipeline pins {pin.version}"
    if _is_above(lowest, pin):
        suggestion = f"pin {name}@{lowest} or newer, once you know that it runs on the pipeline's least Nextflow"
        message = f"it newly includes {some_of(sorted(new))} and {message}"
        yield Diagnostic(KIND, move.new, pin.where, message, True, suggestion, detail=NewerPlugin(pin, lowest))
    elif move.old is None or _tested(proposal, move.old, name) != tested:
        yield Diagnostic(KIND, move.new, pin.where, f"it {message}", False, f"pin {name}@{tested} if a run fails in it")


def _lowest_with(proposal: Proposal, release: ReleaseId, name: str, functions: Set[str]) -> str:
    """Earlier releases that had these functions too may have been tested with less."""
    earlier = dropwhile(lambda other: other != release, proposal.candidates(release.name))
    alike = takewhile(lambda other: functions <= _functions(proposal, other).get(name, set()), earlier)
    return min(filter(None, (_tested(proposal, other, name) for other in (release, *alike))), key=order)


def _is_above(version: str, pin: Plugin) -> bool:
    """A pin such as `~2.5.0` takes the latest patch release."""
    pinned = pin.version.removeprefix("~")
    if not (version and is_version(pinned)):
        return False
    floats_there = pinned != pin.version and pinned.split(".")[:2] == version.split(".")[:2]
    return order(version) > order(pinned) and not floats_there


def _pins(proposal: Proposal) -> Mapping[str, Plugin]:
    if __name__ not in proposal.memo:
        proposal.memo[__name__] = {plugin.name: plugin for plugin in configured_plugins(proposal.pipeline.config)}
    pins: Mapping[str, Plugin] = proposal.memo[__name__]
    return pins


def _functions(proposal: Proposal, release: ReleaseId) -> Mapping[str, set[str]]:
    """Those that it includes, by plugin."""
    known: dict[ReleaseId, dict[str, set[str]]] = proposal.memo.setdefault((__name__, "functions"), {})
    if release not in known:
        found = known[release] = {}
        for _, script in scripts_of(proposal.before, release):
            for function, include in script.included.values():
                if include.kind == "plugin":
                    found.setdefault(include.source.removeprefix("plugin/"), set()).add(function)
    return known[release]


def _tested(proposal: Proposal, release: ReleaseId, name: str) -> str:
    """The lowest version that the config of its tests pins, or nothing."""
    known: dict[tuple[ReleaseId, str], str] = proposal.memo.setdefault((__name__, "tested"), {})
    if (release, name) not in known:
        versions = []
        for path, file in (proposal.files(release) or {}).items():
            if path.startswith("tests/") and path.endswith(".config") and name.encode() in file.content:
                with suppress(InputError):
                    specs = plugin_specs(parse(decode(file.content, path).content, path))
                    versions += [version.removeprefix("~") for plugin, version, _ in specs if plugin == name]
        known[release, name] = min(filter(is_version, versions), key=order, default="")
    return known[release, name]
