"""How a signature has changed under one call, in ways that the call is not shown to fit."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from nfsolve.analysis.faults import Fault, accepts, arity_text, came_and_went, missing_output, why_not_fitting
from nfsolve.analysis.matching import item_key, matched_inputs, matched_items
from nfsolve.analysis.operators import is_scalar
from nfsolve.analysis.script import CallSite
from nfsolve.analysis.signatures import UNKNOWN, Item, Shape, Shapes, Signature, Slot
from nfsolve.base.phrases import counted, some_of


def reshaped(call: CallSite, old: Signature, new: Signature, given: Sequence[Shapes] = ()) -> Iterator[Fault]:
    """`given` has the shapes of the arguments, if they are known by position."""
    if old == new or call.kind == "include":
        return
    if call.kind == "unread":
        if (old.inputs, old.outputs, old.arities) != (new.inputs, new.outputs, new.arities):
            yield Fault("reshaped", "has changed, and this statement cannot be read", "to stay as it is")
    elif call.kind == "arguments" and old.arities and new.arities:
        yield from _changed_function(call, old, new)
    elif call.kind == "arguments" and old.inputs is not None and new.inputs is not None:
        yield from _changed_inputs(call, old.inputs, new.inputs, given)
    elif call.kind != "arguments" and old.outputs is not None and new.outputs is not None:
        yield from _changed_outputs(call, old, new)


def _changed_function(call: CallSite, old: Signature, new: Signature) -> Iterator[Fault]:
    still_fits = accepts(new, call.given) if call.exact else set(old.arities) <= set(new.arities)
    if not still_fits and (not call.exact or (call.may_be_list and accepts(old, call.given))):
        yield Fault("reshaped", f"takes {arity_text(new)}, not {arity_text(old)}", f"to take {arity_text(old)}")


def _changed_inputs(
    call: CallSite, old: Sequence[Slot], new: Sequence[Slot], given: Sequence[Shapes]
) -> Iterator[Fault]:
    if len(old) != len(new) and not call.exact and call.given <= len(new):
        problem = f"takes {counted(len(new), 'input')}, not {len(old)}{came_and_went(old, new)}"
        yield Fault("reshaped", problem, f"to take {counted(len(old), 'input')}")
    matches = matched_inputs(old, new)
    for position, now in enumerate(new):
        was_at = matches.get(position)
        if len(old) == len(new) and was_at != position:
            shapes = given[position] if given else (UNKNOWN,)
            is_empty = was_at is not None and given and all(map(_is_empty, (*shapes, *given[was_at])))
            if not (is_empty and all(_is_shown_to_fit(shape, now) for shape in shapes)):
                yield _input_fault(position, now.label, old[position].label)
        elif was_at is not None and input_change(old[was_at], now):
            # A call that has the new number of arguments was edited beforehand.
            argument = position if len(given) == len(new) else was_at if len(given) == len(old) else None
            shapes = (UNKNOWN,) if argument is None else given[argument]
            if described := input_change(old[was_at], now, shapes):
                yield _input_fault(position, *described)
    kept = list(matches.values())
    if len(old) != len(new) and kept != sorted(kept) and len(given) != len(new):
        order = some_of([new[position].label for position in matches])
        yield Fault("reshaped", f"takes its inputs in another order: {order}", "to keep the order of its inputs")


def _input_fault(position: int, now: str, was: str) -> Fault:
    where = f"as input {position + 1}"
    return Fault("reshaped", f"takes {now} {where}, not {was}", f"to take {was} {where}", position)


def input_change(was: Slot, now: Slot, given: Shapes = (UNKNOWN,)) -> tuple[str, str] | None:
    """What the input takes now and what it took, if that matters to an argument of these shapes."""
    if was.each != now.each:
        return f"{'each ' * now.each}{now.label}", f"{'each ' * was.each}{was.label}"
    # Where the branches of a workflow take different shapes, the caller may have any of them.
    new_shape, lost_shape = _new_outline(was, now), _new_outline(now, was)
    if new_shape or lost_shape:
        if all(_is_shown_to_fit(shape, now) for shape in given):
            return None
        return _named(now, new_shape or now.known_shapes[0]), _named(was, lost_shape or was.known_shapes[0])
    before, after = was.shape, now.shape
    if UNKNOWN in (before, after):
        is_renamed = was.name and now.name and was.name != now.name
        return (now.name, was.name) if is_renamed and not (was.known_shapes and now.known_shapes) else None
    if after.form == "record":
        is_mended = all(shape.form == "record" and not why_not_fitting(shape, now) for shape in given)
        return None if is_mended else _record_change(before, after)
    if _is_shuffled(before, after):
        is_mended = all(_is_empty(shape) or shape.names == after.names for shape in given)
        return None if is_mended else (str(after), str(before))
    for position, (old_item, item) in enumerate(zip(before.items, after.items, strict=True)):
        parts = [_part(shape, after, position) for shape in given]
        if described := _item_change(old_item, item, parts):
            return described
    return None


def _named(slot: Slot, shape: Shape) -> str:
    return f"{slot.name} {shape}" if slot.name and shape.form == "tuple" else slot.name or str(shape)


def _new_outline(was: Slot, now: Slot) -> Shape | None:
    outlines = {shape.outline for shape in was.known_shapes}
    return next((shape for shape in now.known_shapes if outlines and shape.outline not in outlines), None)


def _is_shown_to_fit(given: Shape, slot: Slot) -> bool:
    is_same = given.outline == slot.shape.outline or (slot.shape.form == "single" and given == Shape("tuple"))
    return given.form != "unknown" and is_same and not why_not_fitting(given, slot)


def _is_empty(shape: Shape) -> bool:
    return shape.form == "tuple" and all(item.name in ("[]", "[:]") for item in shape.items)


def _is_shuffled(before: Shape, after: Shape) -> bool:
    """A name that only changes says nothing, but one that turns up elsewhere has moved."""
    was, now = [item_key(item) for item in before.items], [item_key(item) for item in after.items]
    if any(was[a] == was[b] != "" or now[a] == now[b] != "" for a, b in combinations(range(len(was)), 2)):
        return False
    return any(key and key != was[position] and key in was for position, key in enumerate(now))


def _part(given: Shape, wanted: Shape, position: int) -> Item:
    if wanted.form == "single" and given.form == "tuple":
        return Item("", "list" if given.items else "empty")
    return given.items[position] if given.outline == wanted.outline else Item()


def _item_change(was: Item, now: Item, given: Sequence[Item]) -> tuple[str, str] | None:
    kinds = {item.qualifier for item in given}
    is_requalified = was.qualifier and now.qualifier and (was.qualifier == "path") != (now.qualifier == "path")
    # A file that is given as a value is not staged.
    if is_requalified and not kinds <= ({"empty", "path"} if now.qualifier == "path" else {"empty"}):
        return f"{now.qualifier} {now.name}", f"{was.qualifier} {was.name}"
    if not _keeps_to_arity(was, now, given):
        return f"{now.name} with arity {now.arity}", f"arity {was.arity or 'any'}"
    if was.type and now.type and now.type not in (was.type, f"{was.type}?"):
        return f"{now.name}: {now.type}", f"{was.name}: {was.type}"
    return None


def _keeps_to_arity(was: Item, now: Item, given: Sequence[Item]) -> bool:
    """A file that a process has made is at least one. A glob may match several."""
    if now.arity in ("", "0..*", was.arity) or (was.arity, now.arity) in (("1", "1..*"), ("1", "0..1")):
        return True
    if now.arity == "1..*":
        return all(item.qualifier == "path" for item in given)
    return now.arity[:1] in "01" and all(item.qualifier == "path" and is_scalar(item) for item in given)


def _record_change(before: Shape, after: Shape) -> tuple[str, str] | None:
    fields = {field.name: field for field in before.items}
    for field in after.items:
        was = fields.get(field.name)
        if was is None and not field.is_optional:
            return str(after), str(before)
        if was and was.type and field.type not in ("", was.type, f"{was.type}?"):
            return f"{field.name}: {field.type}", f"{was.name}: {was.type}"
    return None


def _changed_outputs(call: CallSite, old: Signature, new: Signature) -> Iterator[Fault]:
    was, now = old.outputs or (), new.outputs or ()
    if call.kind == "all outputs" and len(was) != len(now):
        problem = f"has {counted(len(now), 'output')}, not {len(was)}"
        yield Fault("reshaped", problem, f"to have {counted(len(was), 'output')}")
        return
    for key in range(len(was)) if call.kind == "all outputs" else [call.output]:
        before, after = old.output(key), new.output(key)
        what = f"out[{key}]" if isinstance(key, int) else f"output {key}"
        if before is None:
            continue
        if isinstance(key, int) and (
            after is None or (before.name not in ("", after.name) and new.output(before.name))
        ):
            yield Fault("reshaped", f"has another output at {what}", f"to keep its output at {what}")
        elif after is None:
            yield from [] if call.certain else [missing_output("reshaped", key)]
        elif fault := _output_change(what, before, after):
            yield fault


def _output_change(what: str, was: Slot, now: Slot) -> Fault | None:
    before, after = was.shape, now.shape
    if new_shape := _new_outline(was, now):
        before, after = was.known_shapes[0], new_shape
    elif before.form == after.form == "record":
        fields = {field.name: field for field in after.items}
        lost = [name for name in before.names if name not in fields]
        return (
            Fault("reshaped", f"has no field {some_of(lost)} in {what}", f"to have {lost[0]} in {what}")
            if lost
            else None
        )
    elif UNKNOWN in (before, after) or not _has_moved_items(before, after):
        return None
    return Fault("reshaped", f"gives {after} as {what}, not {before}", f"to give {before} as {what}")


def _has_moved_items(before: Shape, after: Shape) -> bool:
    return _is_shuffled(before, after) and any(now != was for now, was in matched_items(before, after).items())
