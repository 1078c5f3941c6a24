"""What becomes of each call when a pipeline goes from one choice of releases to another."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from nfsolve.analysis.script_set import Definition, Place, ScriptSet
from nfsolve.formats.script.model import Call
from nfsolve.projects.calls.mismatches import Mismatch, broken, reshaped


class Site(NamedTuple):
    """A call to a module, in the script that has it."""

    place: Place
    call: Call
    target: Definition

    @property
    def module(self) -> str:
        assert self.target.place.release
        return self.target.place.release.name

    @property
    def where(self) -> str:
        return f"{self.place.path}:{self.call.line}"


def sites(scripts: ScriptSet, entry: str, modules: Collection[str]) -> Iterator[Site]:
    """The calls to these modules, from the pipeline's own scripts and from each other. No other module is read."""
    limited = ScriptSet(scripts.source, lambda user, name: scripts.choose(user, name) if name in modules else None)
    releases = filter(None, (scripts.choose(None, name) for name in sorted(modules)))
    for place, script in limited.reached_from([Place(entry), *map(scripts.main_script, releases)]):
        for call in script.calls:
            target = limited.definition(place, call.name)
            if target and target.place.release not in (None, place.release):
                yield Site(place, call, target)


def new_mismatch(site: Site, before: ScriptSet, after: ScriptSet, through_workflows: bool = True) -> Mismatch | None:
    """How the call fails in `after`, unless it was broken before."""
    place, call, _ = site
    new = after.definition(place, call.name)
    if new is None:
        return None
    now_broken = broken(call, new.name, new.signature)
    old_caller = place.release and before.choose(None, place.release.name)
    if old_caller != place.release:
        # The script itself is another, so only what is certain can be said of it.
        known = _broken_in(before, place._replace(release=old_caller)) if old_caller and now_broken else ()
        return None if (call.name, now_broken) in known else now_broken
    old = before.definition(place, call.name)
    if old is None:
        return now_broken
    if old.signature is None or broken(call, old.name, old.signature):
        return None
    if now_broken or not through_workflows:
        return now_broken or reshaped(call, old.signature, new.signature)
    return reshaped(call, before.with_shapes(old), after.with_shapes(new))


def _broken_in(scripts: ScriptSet, place: Place) -> list[tuple[str, Mismatch | None]]:
    script = scripts.source.script(place)
    targets = ((call, scripts.definition(place, call.name)) for call in (script.calls if script else ()))
    return [(call.name, broken(call, target.name, target.signature)) for call, target in targets if target]
