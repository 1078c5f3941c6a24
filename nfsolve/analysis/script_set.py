"""A pipeline's scripts together with those of one choice of releases: what each name stands for there."""

import os
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

from nfsolve.analysis.script import CallSite, Script
from nfsolve.analysis.signatures import Signature
from nfsolve.language.includes import Include
from nfsolve.solver.releases import ReleaseId

# Nextflow 26.10 includes these parts of a pipeline's script under an alias.
_PIPELINE_PARTS = ("workflow", "params", "output")


class Place(NamedTuple):
    """One script."""

    path: str  # from the pipeline's folder, where it is or would be
    release: ReleaseId | None = None  # None for the pipeline's own

    @property
    def owner(self) -> str:
        """Its module or, for one of the pipeline's own, its path."""
        return self.release.name if self.release else self.path


class Spot(NamedTuple):
    """One value of one script."""

    place: Place
    value: int


class Definition(NamedTuple):
    place: Place
    name: str
    signature: Signature | None  # None if the script does not define the name


class ResolvedCall(NamedTuple):
    """A call, in the script that has it, with what it calls."""

    place: Place
    call: CallSite
    target: Definition

    @property
    def where(self) -> str:
        return f"{self.place.path}:{self.call.line}"


class ScriptSource(Protocol):
    def script(self, place: Place) -> Script | None:
        """None if it does not exist or cannot be read."""

    def folder(self, release: ReleaseId) -> str: ...

    def owner(self, path: str) -> str:
        """The module in whose folder the path lies, or nothing."""


class ScriptSet:
    def __init__(self, source: ScriptSource, choose: Callable[[ReleaseId | None, str], ReleaseId | None]) -> None:
        """`choose` gives the release of a module that a release, or the pipeline, gets. None leaves it unread."""
        self.source = source
        self.choose = choose
        self._definitions: dict[tuple[Place, str], Definition | None] = {}
        self._calls: dict[Place, list[ResolvedCall]] = {}
        self._included: dict[tuple[Place, str, str], Place | None] = {}

    def with_release(self, release: ReleaseId) -> "ScriptSet":
        return ScriptSet(self.source, lambda user, name: release if name == release.name else self.choose(user, name))

    def script(self, place: Place) -> Script:
        """For a place that a call was found in, or leads to."""
        script = self.source.script(place)
        assert script
        return script

    def main_script(self, release: ReleaseId) -> Place:
        return Place(f"{self.source.folder(release)}/main.nf", release)

    def reached_from(self, starts: Iterable[Place]) -> Iterator[tuple[Place, Script]]:
        waiting = list(dict.fromkeys(starts))
        seen = set(waiting)
        for place in waiting:
            if script := self.source.script(place):
                yield place, script
                for include in dict.fromkeys(included.source for included in script.included.values()):
                    if (target := self.included(place, include)) and target not in seen:
                        seen.add(target)
                        waiting.append(target)

    def included(self, place: Place, include: Include) -> Place | None:
        key = place, include.kind, include.source
        if key not in self._included:
            self._included[key] = self._find_included(place, include)
        return self._included[key]

    def _find_included(self, place: Place, include: Include) -> Place | None:
        if include.kind == "module":
            release = self.choose(place.release, include.source.removeprefix("@"))
            return release and self.main_script(release)
        if include.kind not in ("file", "project"):
            return None
        for choice in _paths_meant_by(include, place.path):
            owner = self.source.owner(choice)
            is_inside = place.release and owner == place.release.name
            release = place.release if is_inside else self.choose(place.release, owner) if owner else None
            if owner and release is None:
                return None
            if self.source.script(Place(choice, release)):
                return Place(choice, release)
        return None

    def modules_included(self, place: Place) -> dict[str, tuple[str, str]]:
        """For each name that a script takes from a module: that module, and the path of its script. None is read."""
        script, found = self.source.script(place), {}
        for alias, (_, include) in script.included.items() if script else ():
            if include.kind == "module":
                name = include.source.removeprefix("@")
                found[alias] = name, f"{self.source.folder(ReleaseId(name, ''))}/main.nf"
            elif include.kind in ("file", "project"):
                path = _paths_meant_by(include, place.path)[0]
                owner = self.source.owner(path)
                if owner and not (place.release and owner == place.release.name):
                    found[alias] = owner, path
        return found

    def definition(self, place: Place, name: str) -> Definition | None:
        """What a script means by a name, as it is written there. None if that is not known."""
        if (place, name) not in self._definitions:
            self._definitions[place, name] = self._look_up(place, name)
        return self._definitions[place, name]

    def calls_in(self, place: Place) -> list[ResolvedCall]:
        """Those whose target is known."""
        if place not in self._calls:
            script = self.source.script(place)
            targets = ((call, self.definition(place, call.name)) for call in (script.calls if script else ()))
            self._calls[place] = [ResolvedCall(place, call, target) for call, target in targets if target]
        return self._calls[place]

    def _look_up(self, place: Place, name: str) -> Definition | None:
        script = self.source.script(place)
        if script is None:
            return None
        if name not in script.included:
            return Definition(place, name, script.definitions[name]) if name in script.definitions else None
        defined, include = script.included[name]
        target = self.included(place, include)
        found = target and self.source.script(target)
        # The older syntax lets a script pass on a name that it includes itself.
        if (
            not (target and found)
            or name in script.definitions
            or defined in found.included
            or defined in _PIPELINE_PARTS
        ):
            return None
        return Definition(target, defined, found.definitions.get(defined))


@lru_cache(maxsize=4096)
def _paths_meant_by(include: Include, script: str) -> tuple[str, ...]:
    """In the order in which they are tried."""
    path = include.target(script)
    if path.endswith(".nf"):
        return (path,)
    in_folder, as_file = os.path.normpath(f"{path}/main.nf"), f"{path}.nf"
    return (as_file, in_folder) if path.endswith("/main") else (in_folder, as_file)
