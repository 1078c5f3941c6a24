"""The faults of a call within a pipeline: as it stands, and when it goes from one choice of releases to another."""

from collections.abc import Iterator, Sequence
from typing import Any

from nfsolve.analysis.changes import reshaped
from nfsolve.analysis.faults import Fault, broken, misfits
from nfsolve.analysis.flow import keeps_items
from nfsolve.analysis.matching import is_same_thing, item_key
from nfsolve.analysis.script_set import Definition, Place, ResolvedCall
from nfsolve.analysis.shapes import ShapeInference
from nfsolve.analysis.signatures import UNKNOWN, Shape, Shapes, Signature
from nfsolve.analysis.workflows import Destination, destinations, needs_channel, with_inputs, with_outputs


def faults_of(found: ResolvedCall, shapes: ShapeInference) -> Iterator[Fault]:
    place, call, target = found
    if target.place == place and target.signature and target.signature.kind == "function":
        return  # Groovy makes up for missing arguments in ways that Nextflow does not for an included function
    if fault := broken(call, target.name, target.signature):
        yield fault
    elif call.kind == "arguments" and target.signature and target.signature.inputs:
        # What one of the pipeline's own workflows does with an argument is judged where it does it.
        is_own = target.signature.kind == "workflow" and target.place.release == place.release
        signature = None if is_own else with_inputs(shapes.scripts, target)
        yield from misfits(signature, argument_shapes(found, shapes)) if signature else ()


def new_faults(found: ResolvedCall, before: ShapeInference, after: ShapeInference) -> list[Fault]:
    """Those of a call in a script that stays the same, less what was wrong with it before."""
    place, call, _ = found
    old, new = before.scripts.definition(place, call.name), after.scripts.definition(place, call.name)
    if new is None:
        return []
    if old is None:
        return list(faults_of(ResolvedCall(place, call, new), after))
    if old.signature is None:
        return []
    was_broken = broken(call, old.name, old.signature)
    now_broken = broken(call, new.name, new.signature, old.signature)
    faults = [now_broken] if now_broken and not was_broken else []
    if call.kind == "include" or new.signature is None or (was_broken and now_broken):
        return faults
    changes = reshaped_between(found, before, after)
    told = {fault.position for fault in changes}
    return (
        faults + changes + [fault for fault in _plain_for_channels(found, before, after) if fault.position not in told]
    )


def _plain_for_channels(found: ResolvedCall, before: ShapeInference, after: ShapeInference) -> Iterator[Fault]:
    place, call, _ = found
    old, new = before.scripts.definition(place, call.name), after.scripts.definition(place, call.name)
    if not (call.kind == "arguments" and old and new and old.signature and new.signature) or old.place == new.place:
        return
    given = after.scripts.script(place).flow[call.value].inputs
    if not all(s.kind == "workflow" and len(s.inputs or ()) == len(given) for s in (old.signature, new.signature)):
        return
    for position, take in enumerate(new.signature.inputs or ()):
        is_new = needs_channel(after.scripts, new, position) and not needs_channel(before.scripts, old, position)
        if is_new and before.carriers.of(place, given[position]) == "plain":
            problem = f"takes a channel as input {position + 1}, {take.name}, but is given a plain value"
            yield Fault("reshaped", problem, f"to take a plain value as input {position + 1}", position)


def reshaped_between(found: ResolvedCall, before: ShapeInference, after: ShapeInference) -> list[Fault]:
    place, call, _ = found
    old, new = before.scripts.definition(place, call.name), after.scripts.definition(place, call.name)
    if not (old and new and old.signature and new.signature):
        return []
    was, now = _shaped(found, old, before), _shaped(found, new, after)
    if was == now:
        return []
    if call.kind == "arguments":
        return list(reshaped(call, was, now, argument_shapes(ResolvedCall(place, call, new), after)))
    changes = list(reshaped(call, was, now))
    return changes if changes and not _is_taken_as_it_is(found, was, now, after) else []


def argument_shapes(found: ResolvedCall, shapes: ShapeInference) -> Sequence[Shapes]:
    """Empty if it is not known which input each argument goes to."""
    place, call, target = found
    inputs = shapes.scripts.script(place).flow[call.value].inputs
    has_one_each = call.exact or (target.signature and len(target.signature.inputs or ()) == len(inputs))
    return _ArgumentShapes(shapes, place, inputs if has_one_each else ())


class _ArgumentShapes(Sequence[Shapes]):
    """Each is inferred when it is asked for, since most inputs of most calls have not changed."""

    def __init__(self, shapes: ShapeInference, place: Place, arguments: Sequence[int]) -> None:
        self._shapes = shapes
        self._place = place
        self._arguments = arguments

    def __len__(self) -> int:
        return len(self._arguments)

    def __getitem__(self, position: Any) -> Any:
        return self._shapes.of(self._place, self._arguments[position])


def _shaped(found: ResolvedCall, target: Definition, shapes: ShapeInference) -> Signature:
    """The signature, with the shapes that this call depends on."""
    call = found.call
    if call.kind == "arguments":
        signature = with_inputs(shapes.scripts, target)
    else:
        signature = with_outputs(shapes, target, call.output if call.kind == "output" else None)
    assert signature
    return signature


def _is_taken_as_it_is(found: ResolvedCall, was: Signature, now: Signature, after: ShapeInference) -> bool:
    """Whether all that uses a changed output is shown to suit the new one."""
    place, call, _ = found
    old, new = was.output(call.output), now.output(call.output)
    if (
        call.kind != "output"
        or not isinstance(call.output, str)
        or not (old and new)
        or UNKNOWN in (old.shape, new.shape)
    ):
        return False
    flow = after.scripts.script(place).flow
    users = [flow[user] for user, _ in flow.consumers(call.value, keeps_items)]
    is_emitted = not flow.reach(call.value, keeps_items).isdisjoint(
        result for body in after.scripts.script(place).bodies.values() for result in body.results
    )
    if is_emitted:
        return False
    if new.shape.form == old.shape.form == "record":
        lost = set(old.shape.names) - set(new.shape.names)
        is_named = any(value.kind == "property" and value.name in lost for value in flow.values)
        return not is_named and all(user.kind in ("item", "method") and user.name != "map" for user in users)
    # Each parameter of a closure is a user too, beside the method that has the closure.
    takers = [user for user in users if user.kind != "item"]
    arrivals = list(destinations(after.scripts, place, call.value))
    if old.shape.outline == new.shape.outline or len(arrivals) < max(len(takers), 1):
        return False
    return all(_suits(old.shape, new.shape, arrival) for arrival in arrivals)


def _suits(old: Shape, new: Shape, arrival: Destination) -> bool:
    """A closure was written by a person. A process may have gained an item that has nothing to do with the output's."""
    if arrival.shape.outline != new.outline:
        return False
    known = {item_key(item) for item in old.items}
    pairs = zip(new.items, arrival.shape.items, strict=True) if arrival.process and new.names[1:] else ()
    return all(is_same_thing(given, taken) for given, taken in pairs if item_key(given) not in known)
