"""A pipeline's scripts together with those of one choice of releases: what each name stands for there."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple, Protocol

from nfsolve.formats.script.model import Script, Signature, Slot
from nfsolve.language.includes import Include
from nfsolve.solver.releases import ReleaseId

_MAX_DEPTH = 30  # of workflows that pass a channel on; it also ends a circle of includes


class Place(NamedTuple):
    """One script."""

    path: str  # from the pipeline's folder, where it is or would be
    release: ReleaseId | None = None  # None for the pipeline's own


class Definition(NamedTuple):
    place: Place
    name: str
    signature: Signature | None  # None if the script does not define the name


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
        self._shaped: dict[tuple[Place, str, int], Signature] = {}

    def with_release(self, release: ReleaseId) -> "ScriptSet":
        return ScriptSet(self.source, lambda user, name: release if name == release.name else self.choose(user, name))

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

    def definition(self, place: Place, name: str) -> Definition | None:
        """What a script means by a name, as it is written there. None if that is not known."""
        if (place, name) not in self._definitions:
            self._definitions[place, name] = self._look_up(place, name)
        return self._definitions[place, name]

    def with_shapes(self, definition: Definition, depth: int = 0) -> Signature | None:
        """Its signature, where a `take` or `emit` that is passed straight through has the shape of what it leads to."""
        signature = definition.signature
        if signature is None or signature.kind != "workflow" or depth > _MAX_DEPTH:
            return signature
        key = definition.place, definition.name, depth
        if key not in self._shaped:
            inner = {name: self.definition(definition.place, name) for name in _passed_to(signature)}
            signatures = {name: self.with_shapes(found, depth + 1) for name, found in inner.items() if found}
            self._shaped[key] = signature._replace(
                inputs=signature.inputs and tuple(_with_shape(slot, signatures) for slot in signature.inputs),
                outputs=signature.outputs and tuple(_with_shape(slot, signatures) for slot in signature.outputs),
            )
        return self._shaped[key]

    def shaped_by(self, definition: Definition) -> list[ReleaseId]:
        """The releases that have a say in its shapes, the innermost first."""
        found = [definition]
        for outer in found:
            for name in _passed_to(outer.signature) if outer.signature else ():
                if (inner := self.definition(outer.place, name)) and inner not in found:
                    found.append(inner)
        return list(dict.fromkeys(each.place.release for each in reversed(found) if each.place.release))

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
        if not (target and found) or name in script.definitions or defined in found.included:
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


def _with_shape(slot: Slot, signatures: Mapping[str, Signature | None]) -> Slot:
    shapes = {found.shape for name, key in slot.leads_to if (found := _slot(signatures.get(name), key))}
    shape = " and ".join(sorted(shapes - {""}))
    return slot if shape == slot.shape else slot._replace(shape=shape)


def _passed_to(signature: Signature) -> list[str]:
    slots = [*(signature.inputs or ()), *(signature.outputs or ())]
    return list(dict.fromkeys(name for slot in slots for name, _ in slot.leads_to))


def _slot(signature: Signature | None, key: int | str) -> Slot | None:
    if signature is None:
        return None
    if isinstance(key, str):
        return signature.output(key)
    return signature.inputs[key] if signature.inputs and key < len(signature.inputs) else None
