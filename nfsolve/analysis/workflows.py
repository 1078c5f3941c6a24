"""A workflow's shapes: a `take` has that of what it leads to, and an `emit` that of where it comes from."""

from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.analysis.flow import ONLY_OF_CHANNELS, SPREADS_ITEMS, WHOLE, keeps_items
from nfsolve.analysis.item_uses import item_uses
from nfsolve.analysis.script_set import Definition, Place, ScriptSet
from nfsolve.analysis.shapes import ShapeInference
from nfsolve.analysis.signatures import Item, Shape, Shapes, Signature, Slot
from nfsolve.solver.releases import ReleaseId

_MAX_DEPTH = 30  # of workflows that pass a channel on; it also ends a circle of includes


class Destination(NamedTuple):
    """Where a value arrives unchanged: an input of a process, or a closure with a parameter for each item."""

    shape: Shape
    always: bool  # whichever branches run
    process: Definition | None = None
    position: int = 0


def destinations(scripts: ScriptSet, place: Place, index: int, depth: int = 0) -> Iterator[Destination]:
    script = scripts.source.script(place)
    if script is None or depth > _MAX_DEPTH:
        return
    flow = script.flow
    for user, source in flow.consumers(index, keeps_items):
        value = flow[user]
        always = value.block == 0 and source == index
        if value.kind == "call" and (target := scripts.definition(place, value.name)):
            for position in (p for p, argument in enumerate(value.inputs) if argument == source):
                for found in _input_destinations(scripts, target, position, len(value.inputs), depth):
                    yield found._replace(always=always and found.always)
    for source in sorted(flow.reach(index, keeps_items)):
        for value in (flow[user] for user in flow.users[source]):
            closure = flow[value.inputs[-1]]
            is_spread = value.kind == "method" and value.name in SPREADS_ITEMS and value.inputs[0] == source
            if is_spread and closure.kind == "closure" and closure.position > 1:
                shape = Shape("tuple", tuple(Item(name.lstrip("_")) for name in closure.name.split(",")))
                yield Destination(shape, value.block == 0 and source == index)


def _input_destinations(
    scripts: ScriptSet, target: Definition, position: int, count: int, depth: int
) -> Iterator[Destination]:
    signature, script = target.signature, scripts.source.script(target.place)
    if not (signature and script and signature.inputs and len(signature.inputs) == count):
        return
    if signature.kind == "workflow":
        yield from destinations(scripts, target.place, script.bodies[target.name].parameters[position], depth + 1)
    elif signature.kind == "process" and not signature.inputs[position].each:
        yield Destination(signature.inputs[position].shape, True, target, position)


def with_inputs(scripts: ScriptSet, target: Definition) -> Signature | None:
    """Its signature, with the shapes of its inputs as far as other scripts tell them."""
    signature, script = target.signature, scripts.source.script(target.place)
    if not (signature and script and signature.inputs):
        return signature
    if signature.kind == "process":
        return signature._replace(inputs=tuple(_with_record(scripts, target, slot) for slot in signature.inputs))
    if signature.kind != "workflow":
        return signature
    takes = zip(signature.inputs, script.bodies[target.name].parameters, strict=True)
    found = (
        (slot, [*destinations(scripts, target.place, i)] or _as_file(scripts, target.place, i)) for slot, i in takes
    )
    return signature._replace(inputs=tuple(_take(slot, arrivals) for slot, arrivals in found))


def _as_file(scripts: ScriptSet, place: Place, take: int) -> list[Destination]:
    """For a `take` that is put into a tuple whole, as in `fasta.map { file -> [[:], file] }`."""
    for process, slot, position, _ in item_uses(scripts, place, take, WHOLE):
        if process and process.signature and process.signature.inputs:
            item = process.signature.inputs[slot].shape.items[position]
            if item.qualifier == "path":
                return [Destination(Shape("single", (item._replace(arity=""),)), always=False)]
    return []


def with_outputs(inference: ShapeInference, target: Definition, wanted: str | int | None) -> Signature | None:
    """Its signature, with the shape of the `wanted` emit, or of all."""
    signature = target.signature
    if not (signature and signature.kind == "workflow" and signature.outputs):
        return signature
    outputs = tuple(
        slot._replace(shapes=inference.of_output(target, position)) if wanted in (None, position, slot.name) else slot
        for position, slot in enumerate(signature.outputs)
    )
    return signature._replace(outputs=outputs)


def needs_channel(scripts: ScriptSet, workflow: Definition, position: int) -> bool:
    """Whether a workflow applies an operator to this `take`, which a plain value does not have."""
    script = scripts.script(workflow.place)
    take, flow = script.bodies[workflow.name].parameters[position], script.flow
    users = (flow[user] for user in flow.users[take])
    return any(user.kind == "method" and user.name in ONLY_OF_CHANNELS and user.inputs[0] == take for user in users)


def releases_inside(scripts: ScriptSet, target: Definition) -> list[ReleaseId]:
    """Those of all that a workflow calls, which have a say in its shapes. The innermost come first."""
    found = [target]
    for outer in found:
        if outer.signature and outer.signature.kind == "workflow":
            calls = (c for c in scripts.calls_in(outer.place) if c.call.kind == "arguments")
            found += dict.fromkeys(c.target for c in calls if c.call.caller == outer.name and c.target not in found)
    releases = dict.fromkeys(inner.place.release for inner in reversed(found))
    return [release for release in releases if release and release != target.place.release]


def _take(slot: Slot, found: list[Destination]) -> Slot:
    """A process says more about the items than a closure does, and a `path` asks for more than a `val`."""
    by_outline: dict[tuple[str, int], Shape] = {}
    for destination in sorted(found, key=lambda d: (not d.process, -sum(i.qualifier == "path" for i in d.shape.items))):
        by_outline.setdefault(destination.shape.outline, destination.shape)
    # A `val` takes a tuple as well as anything else.
    shapes: Shapes = tuple(s for s in by_outline.values() if len(by_outline) == 1 or not _takes_anything(s))
    return slot._replace(shapes=shapes or slot.shapes, optional=not any(d.always for d in found))


def _takes_anything(shape: Shape) -> bool:
    return shape.form == "unknown" or (shape.form == "single" and shape.items[0].qualifier == "val")


def _with_record(scripts: ScriptSet, process: Definition, slot: Slot) -> Slot:
    """An input may have a record type that another script defines."""
    (shape,) = slot.shapes
    if shape.form != "unknown" or not shape.items:
        return slot
    found = scripts.definition(process.place, shape.items[0].type.removesuffix("?"))
    signature = found and found.signature
    return slot._replace(shapes=signature.inputs[0].shapes) if signature and signature.inputs else slot
