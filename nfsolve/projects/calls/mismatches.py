"""Whether one call fits a signature: it is broken if it cannot work, and reshaped if what it handles has changed."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from nfsolve.base.phrases import counted
from nfsolve.formats.script.model import RECORD, Call, Signature, Slot

# The outputs of a call are also a Groovy list, which has these properties.
_LIST_PROPERTIES = ("names", "empty", "class", "first", "last")


class Mismatch(NamedTuple):
    kind: Literal["broken", "reshaped"]
    problem: str  # follows the called name: "takes 3 inputs, but is given 2"
    need: str  # follows "needs MODULE": "to take 2 inputs"


def broken(call: Call, name: str, signature: Signature | None) -> Mismatch | None:
    """`name` is the one that was included, and `signature` is None if the script does not define it."""
    if signature is None:
        is_include = call.kind == "include"
        return Mismatch("broken", "is not defined in the included script", f"to define {name}") if is_include else None
    if call.kind == "arguments":
        return _wrong_function_call(call, name, signature) if signature.arities else _wrong_inputs(call, signature)
    is_named = call.kind == "output" and isinstance(call.output, str) and call.output not in _LIST_PROPERTIES
    if is_named and signature.outputs is not None and not signature.output(str(call.output)):
        return Mismatch("broken", f"has no output {call.output}", f"to have the output {call.output}")
    return None


def reshaped(call: Call, old: Signature | None, new: Signature | None) -> Mismatch | None:
    """For a call that is not broken against either signature."""
    if old is None or new is None or old == new:
        return None
    if call.kind == "arguments" and old.arities and new.arities:
        still_fits = _accepts(new, call.arguments) if call.exact else set(old.arities) <= set(new.arities)
        if still_fits or (call.exact and not _accepts(old, call.arguments)):
            return None
        return Mismatch("reshaped", f"takes {_arity(new)}, not {_arity(old)}", f"to take {_arity(old)}")
    if call.kind == "arguments" and old.inputs is not None and new.inputs is not None:
        return _changed_inputs(call, old.inputs, new.inputs)
    if old.outputs is None or new.outputs is None:
        return None
    if call.kind == "output" and isinstance(call.output, str):
        was, now = old.output(call.output), new.output(call.output)
        if was and not now:
            return Mismatch("reshaped", f"has no output {call.output}", f"to have the output {call.output}")
        return _changed_output(f"output {call.output}", was, now)
    if call.kind == "output" and isinstance(call.output, int):
        return _changed_position(call.output, old.outputs, new.outputs)
    return _changed_outputs(old.outputs, new.outputs) if call.kind == "all outputs" else None


def _wrong_inputs(call: Call, signature: Signature) -> Mismatch | None:
    if signature.inputs is None:
        return None
    taken, given = len(signature.inputs), call.arguments
    if given > taken or (call.exact and given < taken):
        at_least = "" if call.exact else "at least "
        problem = f"takes {counted(taken, 'input')}, but is given {at_least}{given}"
        return Mismatch("broken", problem, f"to take {at_least}{counted(given, 'input')}")
    return None


def _wrong_function_call(call: Call, name: str, signature: Signature) -> Mismatch | None:
    given = call.arguments
    # Groovy passes null for a lone missing argument, and spreads a lone list over several parameters.
    is_lenient = (given == 0 and _accepts(signature, 1)) or (call.may_be_list and signature.arities != ((0, 0),))
    if not call.exact or is_lenient or _accepts(signature, given):
        return None
    problem = f"takes {_arity(signature)}, but is given {given}"
    return Mismatch("broken", problem, f"to take {counted(given, 'argument')} in {name}")


def _accepts(function: Signature, count: int) -> bool:
    return any(fewest <= count and (most is None or count <= most) for fewest, most in function.arities)


def _arity(function: Signature) -> str:
    forms = [
        f"{fewest} or more" if most is None else str(most) if most == fewest else f"{fewest} to {most}"
        for fewest, most in sorted(function.arities, key=lambda arity: arity[0])
    ]
    return "1 argument" if forms == ["1"] else f"{' or '.join(forms)} arguments"


def _changed_inputs(call: Call, old: Sequence[Slot], new: Sequence[Slot]) -> Mismatch | None:
    if len(old) != len(new):
        inputs = counted(len(old), "input")
        problem = f"takes {counted(len(new), 'input')}, not {len(old)}"
        return None if call.exact else Mismatch("reshaped", problem, f"to take {inputs}")
    old_names, new_names = [_names(slot) for slot in old], [_names(slot) for slot in new]
    for number, (was, now) in enumerate(zip(old, new, strict=True), 1):
        before, after = old_names[number - 1], new_names[number - 1]
        is_renamed = bool(was.name and now.name) and was.name != now.name
        # A name that only changes says nothing in a process, but one that turns up elsewhere has moved.
        has_moved = before != after and (before in new_names or after in old_names) and bool(before and after)
        is_shuffled = before != after and sorted(before) == sorted(after) and was.shape != RECORD
        needs_more = was.shape == now.shape == RECORD and not set(after) <= set(before)
        if was.shape and now.shape and was.shape != now.shape:
            described = was.shape, now.shape
        elif is_renamed or has_moved or is_shuffled or needs_more:
            described = _spelled(was), _spelled(now)
        else:
            continue
        problem = f"takes {described[1]} as input {number}, not {described[0]}"
        return Mismatch("reshaped", problem, f"to take {described[0]} as input {number}")
    return None


def _changed_output(what: str, was: Slot | None, now: Slot | None) -> Mismatch | None:
    if not (was and now and was.shape and now.shape):
        return None
    if was.shape != now.shape:
        return Mismatch("reshaped", f"gives {now.shape} as {what}, not {was.shape}", f"to give {was.shape} as {what}")
    if was.shape == RECORD and (lost := [name for name in _names(was) if name not in _names(now)]):
        return Mismatch("reshaped", f"has no field {lost[0]} in {what}", f"to have the field {lost[0]} in {what}")
    return None


def _changed_position(position: int, old: Sequence[Slot], new: Sequence[Slot]) -> Mismatch | None:
    if position >= len(old):
        return None
    what, name = f"out[{position}]", old[position].name
    if position >= len(new) or (name != new[position].name and any(slot.name == name for slot in new if name)):
        return Mismatch("reshaped", f"has another output at {what}", f"to keep its output at {what}")
    return _changed_output(what, old[position], new[position])


def _changed_outputs(old: Sequence[Slot], new: Sequence[Slot]) -> Mismatch | None:
    if len(old) != len(new):
        problem = f"has {counted(len(new), 'output')}, not {len(old)}"
        return Mismatch("reshaped", problem, f"to have {counted(len(old), 'output')}")
    return next(filter(None, (_changed_position(position, old, new) for position in range(len(old)))), None)


def _names(slot: Slot) -> list[str]:
    """Without `meta`, `meta2` and so on, which are numbered by position."""
    return [name for name, _ in slot.items if name.rstrip("0123456789") != "meta"]


def _spelled(slot: Slot) -> str:
    names = ", ".join(name for name, _ in slot.items)
    return f"({names})" if len(slot.items) > 1 else names
