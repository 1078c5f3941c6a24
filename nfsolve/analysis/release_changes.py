"""What a new release of a module changes for any caller, and whether that is a major or a minor change."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from nfsolve.analysis.changes import reshaped
from nfsolve.analysis.faults import accepts, arity_text
from nfsolve.analysis.matching import matched_inputs
from nfsolve.analysis.script import ENTRY, CallSite, Script
from nfsolve.analysis.script_set import Definition, Place
from nfsolve.analysis.shapes import ShapeInference
from nfsolve.analysis.signatures import Signature
from nfsolve.analysis.workflows import with_inputs, with_outputs

Level = Literal["major", "minor"]

_MOST_ARGUMENTS = 30


class Offer(NamedTuple):
    """One release's main script, with the releases that it depends on."""

    shapes: ShapeInference
    place: Place

    @property
    def script(self) -> Script:
        return self.shapes.scripts.script(self.place)

    def signature(self, name: str) -> Signature:
        """With the shapes of a workflow's inputs and outputs."""
        target = Definition(self.place, name, self.script.definitions[name])
        taking, giving = with_inputs(self.shapes.scripts, target), with_outputs(self.shapes, target, None)
        assert taking and giving
        return taking._replace(outputs=giving.outputs)


def release_changes(old: Offer, new: Offer) -> Iterator[tuple[Level, str]]:
    offered = _offered(old.script)
    for name in offered:
        if name in new.script.definitions:
            changes = _changes(name, old.signature(name), new.signature(name))
            yield from ((level, f"{name} {text}") for level, text in dict.fromkeys(changes))
        elif name not in new.script.included:
            yield "major", f"{name} is gone"
    yield from (("minor", f"{name} is new") for name in _offered(new.script) if name not in old.script.definitions)


def _offered(script: Script) -> list[str]:
    """What a process or a named workflow of the script calls is a part of it, and not meant for callers."""
    components = {name for name, signature in script.definitions.items() if signature.kind in ("process", "workflow")}
    inner = {call.name for call in script.calls if call.caller in components - {ENTRY}}
    return [name for name in script.definitions if name != ENTRY and name not in inner]


def _changes(name: str, old: Signature, new: Signature) -> Iterator[tuple[Level, str]]:
    if old.arities and new.arities:
        counts = [(accepts(old, count), accepts(new, count)) for count in range(_MOST_ARGUMENTS)]
        if any(was != now for was, now in counts):
            yield "major" if (True, False) in counts else "minor", f"takes {arity_text(new)}, not {arity_text(old)}"
        return
    # These stand for every call that fits the old release. An output that has a name is taken by it.
    calls = [CallSite(name, 0, "arguments")]
    for position, slot in enumerate(old.outputs or ()):
        if slot.name or not slot.topic:
            calls.append(CallSite(name, 0, "output", output=slot.name or position, certain=False))
    new = _with_old_names(old, new)
    yield from (("major", fault.problem) for call in calls for fault in reshaped(call, old, new))
    if old.outputs is not None:
        for position, slot in enumerate(new.outputs or ()):
            if not old.output(slot.name or position):
                yield "minor", f"has the new output {slot.name or f'out[{position}]'}"


def _with_old_names(old: Signature, new: Signature) -> Signature:
    """Arguments go by position, so a `take` that is only renamed breaks no call."""
    if not (old.inputs and new.inputs):
        return new
    matches = matched_inputs(old.inputs, new.inputs)
    inputs = (
        slot._replace(name=old.inputs[position].name) if slot.name and matches.get(position) == position else slot
        for position, slot in enumerate(new.inputs)
    )
    return new._replace(inputs=tuple(inputs))
