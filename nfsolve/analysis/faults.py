"""Whether one call fits a signature as it stands. Where that is not certain, nothing is said."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from nfsolve.analysis.matching import matched_inputs
from nfsolve.analysis.script import CallSite
from nfsolve.analysis.signatures import Item, Shape, Shapes, Signature, Slot
from nfsolve.base.phrases import counted, some_of

# The outputs of a call are also a Groovy list, which has these properties.
_LIST_PROPERTIES = ("names", "empty", "class", "first", "last")


class Fault(NamedTuple):
    kind: Literal["broken", "reshaped"]
    problem: str  # follows the called name: "takes 3 inputs, but is given 2"
    need: str  # follows "needs MODULE": "to take 2 inputs"
    position: int | None = None  # of the input, if it is about one


def broken(call: CallSite, name: str, signature: Signature | None, old: Signature | None = None) -> Fault | None:
    """`name` is the one that was included, and `signature` is None if the script does not define it.

    With the `old` signature, a wrong count names the inputs that came or went.
    """
    if signature is None:
        is_include = call.kind == "include"
        return Fault("broken", "is not defined in the included script", f"to define {name}") if is_include else None
    if call.kind == "arguments" and signature.arities:
        return _wrong_function_call(call, name, signature)
    if call.kind == "arguments":
        return _wrong_count(call, signature, old) or _repeated(call, signature)
    is_named = call.kind == "output" and isinstance(call.output, str) and call.output not in _LIST_PROPERTIES
    if is_named and call.certain and signature.outputs is not None and not signature.output(call.output):
        return missing_output("broken", call.output)
    return None


def missing_output(kind: Literal["broken", "reshaped"], output: str | int) -> Fault:
    return Fault(kind, f"has no output {output}", f"to have the output {output}")


def misfits(signature: Signature, given: Sequence[Shapes]) -> Iterator[Fault]:
    """The inputs that none of the shapes of their argument fits."""
    if signature.inputs is None or len(signature.inputs) != len(given):
        return
    for position, slot in enumerate(signature.inputs):
        shapes = given[position] if _can_misfit(slot.shape) else ()
        reasons = [why_not_fitting(shape, slot) for shape in shapes]
        if reasons and all(reasons):
            problem = f"takes {slot.shape} as input {position + 1}, but {reasons[0]}"
            yield Fault("reshaped", problem, f"to take {shapes[0]} as input {position + 1}", position)


def _can_misfit(wanted: Shape) -> bool:
    return wanted.form != "unknown" and (wanted.form != "single" or wanted.items[0].qualifier == "path")


def why_not_fitting(given: Shape, slot: Slot) -> str:
    """Empty if it fits, or may. A `take` that only some branches use is often given a placeholder."""
    wanted = slot.shape
    if "unknown" in (given.form, wanted.form) or slot.each or (slot.name and slot.optional and _is_placeholder(given)):
        return ""
    if wanted.form == "single" and given.form == "tuple":
        if wanted.items[0].qualifier == "path" and any(i.is_meta or i.qualifier == "map" for i in given.items):
            return f"is given {_described(given)}"
        return _why_not_taken(Item("[]", "empty"), wanted.items[0]) if not given.items else ""
    if wanted.form == "tuple" and given.form == "single":
        (item,) = given.items
        # Several files are a list, which could fill a tuple of files.
        may_be_list = item.qualifier in ("val", "") and not item.is_meta
        may_fill = item.qualifier == "path" and all(part.qualifier != "val" for part in wanted.items)
        return "" if may_be_list or may_fill else f"is given {_described(given)}"
    if "record" in (given.form, wanted.form):
        return _missing_field(given, wanted)
    if len(given.items) != len(wanted.items):
        return f"is given {_described(given)}"
    return next(filter(None, map(_why_not_taken, given.items, wanted.items)), "")


def _is_placeholder(shape: Shape) -> bool:
    return all(item.qualifier in ("empty", "constant") or item.name == "[:]" for item in shape.items)


def _why_not_taken(item: Item, wanted: Item) -> str:
    if item.qualifier == "empty" and wanted.arity[:1] not in ("", "0"):
        return f"{wanted.name} needs a file, and is given []"
    is_word = item.qualifier == "constant" and item.name[:1] == "'" and "/" not in item.name
    return f"{wanted.name} is a path, and is given {item.name}" if is_word and wanted.qualifier == "path" else ""


def _missing_field(given: Shape, wanted: Shape) -> str:
    if given.form != wanted.form:
        return f"is given {_described(given)}" if "tuple" in (given.form, wanted.form) else ""
    missing = [field.name for field in wanted.items if not field.is_optional and field.name not in given.names]
    return f"is given no {some_of(missing)}" if [name for name in missing if name != "meta"] else ""


def _described(shape: Shape) -> str:
    if shape.form == "single":
        return {"path": "a bare file", "map": "a bare map"}.get(shape.items[0].qualifier, "a single value")
    return "a record" if shape.form == "record" else f"a tuple of {len(shape.items)}" if shape.items else "[]"


def _wrong_count(call: CallSite, signature: Signature, old: Signature | None) -> Fault | None:
    if signature.inputs is None or signature.kind == "record":
        return None
    taken, given = len(signature.inputs), call.given
    if given <= taken and not (call.exact and given < taken):
        return None
    at_least = "" if call.exact else "at least "
    problem = f"takes {counted(taken, 'input')}, but is given {at_least}{given}"
    names = came_and_went(old.inputs, signature.inputs) if old and old.inputs is not None else ""
    names = names or (f"; it takes {some_of([slot.label for slot in signature.inputs])}" if taken else "")
    return Fault("broken", problem + names, f"to take {at_least}{counted(given, 'input')}")


def came_and_went(old: Sequence[Slot], new: Sequence[Slot]) -> str:
    matches = matched_inputs(old, new)
    came = [slot.label for position, slot in enumerate(new) if position not in matches]
    went = [slot.label for position, slot in enumerate(old) if position not in matches.values()]
    return "".join(f"; {word}: {some_of(labels)}" for word, labels in (("new", came), ("gone", went)) if labels)


def _repeated(call: CallSite, signature: Signature) -> Fault | None:
    if not (call.repeated and signature.kind == "process"):
        return None
    return Fault("broken", "is called a second time; include it again under another name", "to be called once")


def _wrong_function_call(call: CallSite, name: str, signature: Signature) -> Fault | None:
    # Groovy spreads a lone list over several parameters.
    may_spread = call.may_be_list and signature.arities != ((0, 0),)
    if not call.exact or may_spread or accepts(signature, call.given):
        return None
    problem = f"takes {arity_text(signature)}, but is given {call.given}"
    return Fault("broken", problem, f"to take {counted(call.given, 'argument')} in {name}")


def accepts(function: Signature, count: int) -> bool:
    return any(fewest <= count and (most is None or count <= most) for fewest, most in function.arities)


def arity_text(function: Signature) -> str:
    forms = [
        f"{fewest} or more" if most is None else str(most) if most == fewest else f"{fewest} to {most}"
        for fewest, most in sorted(function.arities, key=lambda arity: arity[0])
    ]
    return "1 argument" if forms == ["1"] else f"{' or '.join(forms)} arguments"
