"""Infers the shape of each expression, through variables, operators and workflows. Unknown stays unknown."""

from collections.abc import Iterator
from itertools import product

from nfsolve.analysis import operators
from nfsolve.analysis.callers import Callers
from nfsolve.analysis.carriers import Carriers
from nfsolve.analysis.flow import KEEPS_ITEMS, WHOLE, Flow, Value, mixed_inputs
from nfsolve.analysis.operators import one_of
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Definition, Place, ScriptSet
from nfsolve.analysis.signatures import UNKNOWN, Item, Shape, Shapes

_MAX_DEPTH = 100
_NOT_KNOWN: Shapes = (UNKNOWN,)
_FILE = Item("", "path")


class ShapeInference:
    """For one choice of releases."""

    def __init__(self, scripts: ScriptSet, callers: Callers) -> None:
        self.scripts = scripts
        self.callers = callers
        self.carriers = Carriers(scripts, callers)
        self._known: dict[tuple[Place, int], Shapes] = {}
        self._depth = 0

    def of(self, place: Place, index: int) -> Shapes:
        if (place, index) not in self._known:
            script = self.scripts.source.script(place)
            if script is None or self._depth > _MAX_DEPTH:
                return _NOT_KNOWN
            self._known[place, index] = _NOT_KNOWN  # ends a circle of calls
            self._depth += 1
            self._known[place, index] = self._infer(place, script, index)
            self._depth -= 1
        return self._known[place, index]

    def of_output(self, target: Definition, output: str | int) -> Shapes:
        signature, script = target.signature, self.scripts.source.script(target.place)
        slot = signature and signature.output(output)
        if not (signature and signature.outputs and slot and script):
            return _NOT_KNOWN
        if signature.kind == "process":
            return slot.shapes
        position = output if isinstance(output, int) else signature.outputs.index(slot)
        return self.of(target.place, script.bodies[target.name].results[position])

    def _infer(self, place: Place, script: Script, index: int) -> Shapes:
        flow = script.flow
        value = flow[index]
        if mixed_inputs(value) is not None:
            return one_of(shape for source in flow.sources(index, mixed_inputs) for shape in self.of(place, source))
        match value.kind:
            case "constant" | "text" | "map":
                return (Shape("single", (self._item(place, flow, index),)),)
            case "list":
                return (self._list(place, flow, value),)
            case "parameter":
                arguments = self.callers.arguments(place, script, index)
                return one_of(shape for given in arguments for shape in self.of(*given)) if arguments else _NOT_KNOWN
            case "item" if value.position == WHOLE:
                return _NOT_KNOWN if self._is_plain(place, value.inputs[0]) else self.of(place, value.inputs[0])
            case "call" | "outputs":
                return self._result(place, script, value)
            case "property" | "index" | "item":
                return self._part(place, flow, index)
            case "method":
                return self._method(place, flow, value)
            case "binary" if value.name == "+":
                pairs = product(*(self.of(place, side) for side in value.inputs))
                return one_of(operators.concatenated(a, b) if a.form == "tuple" else UNKNOWN for a, b in pairs)
            case "labeled" | "closure":
                return self._results(place, flow, value)
        return () if value.kind == "unset" else _NOT_KNOWN

    def _is_plain(self, place: Place, index: int) -> bool:
        return self.carriers.of(place, index) == "plain"

    def _results(self, place: Place, flow: Flow, closure: Value) -> Shapes:
        """`map` passes on no null."""
        choices = (choice for result in closure.inputs for choice in flow.choices(result))
        return one_of(s for c in choices if flow[c][:2] != ("constant", "null") for s in self.of(place, c))

    def _list(self, place: Place, flow: Flow, value: Value) -> Shape:
        if any(flow[item][:2] == ("unknown", "*") or flow[item].kind == "entry" for item in value.inputs):
            return UNKNOWN
        if value.kind == "call" and len(value.inputs) == 1:  # `tuple(list)` has the items of the list
            return UNKNOWN
        return Shape("tuple", tuple(self._item(place, flow, item) for item in value.inputs))

    def _item(self, place: Place, flow: Flow, index: int) -> Item:
        """What a plain value is as a part of a tuple."""
        value = flow[index]
        match value.kind:
            case "constant":
                return Item(value.name, "constant")
            case "text":
                return Item("", "text")
            case "map":
                return Item("" if value.inputs else "[:]", "map")
            case "list":
                return Item("", "list") if value.inputs else Item("[]", "empty")
            case "call" if value.name == "file":
                return _FILE
            case "item" | "index" if value.position != WHOLE:
                is_of_list = value.kind == "item" and self._is_plain(place, value.inputs[0])
                wholes = _NOT_KNOWN if is_of_list else self.of(place, value.inputs[0])
                item = operators.common_item([operators.part_of(whole, value.position) for whole in wholes])
                return item if item.name else item._replace(name=value.name)
        shapes = self.of(place, index)
        if len(shapes) == 1 and shapes[0].form == "single":
            return shapes[0].items[0]
        return Item(value.name if value.kind in ("item", "parameter") and value.name != "it" else "")

    def _result(self, place: Place, script: Script, value: Value) -> Shapes:
        target = self.scripts.definition(place, value.name)
        if target is None:
            is_built_in = value.kind == "call" and value.name not in script.included
            if is_built_in and value.name == "tuple":
                return (self._list(place, script.flow, value),)
            return (Shape("single", (_FILE,)),) if is_built_in and value.name == "file" else _NOT_KNOWN
        outputs = target.signature.outputs if target.signature else None
        return self.of_output(target, 0) if outputs and len(outputs) == 1 else _NOT_KNOWN

    def _part(self, place: Place, flow: Flow, index: int) -> Shapes:
        value = flow[index]
        if value.kind == "item" or (value.kind == "index" and self._is_plain(place, value.inputs[0])):
            item = self._item(place, flow, index) if value.position != WHOLE else Item()
            return (Shape("single", (item,)),) if item.qualifier == "path" or operators.is_scalar(item) else _NOT_KNOWN
        return one_of(self._named_parts(place, flow, value))

    def _named_parts(self, place: Place, flow: Flow, value: Value) -> Iterator[Shape]:
        for whole in (flow[choice] for choice in flow.choices(value.inputs[0])):
            target = self.scripts.definition(place, whole.name) if whole.kind in ("call", "outputs") else None
            if target and (value.name or value.position != WHOLE):
                yield from self.of_output(target, value.name or value.position)
            elif whole.kind == "method" and whole.name in ("branch", "multiMap") and whole.inputs[1:]:
                labeled = [i for i in flow[whole.inputs[1]].inputs if flow[i][:2] == ("labeled", value.name)]
                yield from self.of(place, labeled[0]) if labeled else _NOT_KNOWN
            else:
                yield UNKNOWN

    def _method(self, place: Place, flow: Flow, value: Value) -> Shapes:
        arguments = flow.arguments(value)
        if factory := flow.factory(value):
            if factory in ("of", "value", "empty"):
                return one_of(shape for argument in arguments for shape in self.of(place, argument))
            return (Shape("single", (_FILE,)),) if factory == "fromPath" else _NOT_KNOWN
        ends_with_closure = bool(arguments) and flow[arguments[-1]].kind == "closure"
        if value.name in ("map", "merge") and ends_with_closure:
            return self.of(place, arguments[-1])
        if value.name not in _FOLLOWED or self._is_plain(place, value.inputs[0]):
            return _NOT_KNOWN
        shapes = self.of(place, value.inputs[0])
        if value.name == "ifEmpty":
            return one_of([*shapes, *(shape for argument in arguments for shape in self.of(place, argument))])
        if value.name in KEEPS_ITEMS:
            return shapes
        if value.name in ("groupTuple", "transpose"):
            return one_of(map(operators.grouped, shapes))
        if len(arguments) != 1 or self._is_plain(place, arguments[0]):
            return _NOT_KNOWN
        pairs = product(shapes, self.of(place, arguments[0]))
        if value.name == "join" or flow.option(value, "by"):
            return one_of(operators.joined(left, right, _keys(flow, value)) for left, right in pairs)
        return one_of(operators.concatenated(left, right) for left, right in pairs)


_FOLLOWED = KEEPS_ITEMS | {"groupTuple", "transpose", "join", "combine", "merge"}


def _keys(flow: Flow, value: Value) -> list[int] | None:
    """The positions that `by` names."""
    by = flow.option(value, "by")
    if by is None:
        return [0]
    keys = [flow[index] for index in by.inputs] if by.kind == "list" else [by]
    is_known = keys and all(key.kind == "constant" and key.name.isdecimal() and len(key.name) < 4 for key in keys)
    return [int(key.name) for key in keys] if is_known else None
