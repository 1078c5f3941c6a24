"""Whether an expression is a plain value, a value channel or a queue channel."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from nfsolve.analysis.callers import Callers
from nfsolve.analysis.flow import MIXES, ONLY_OF_CHANNELS, UNSET, Value
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Place, ScriptSet

Carrier: TypeAlias = Literal["plain", "value", "queue", "channel", "unknown"]  # "channel" is either kind
_Given: TypeAlias = tuple[Carrier, ...] | None  # what one call gives a workflow; None stands for all its calls

CHANNELS = ("value", "queue", "channel")

_MAX_DEPTH = 120
_MAX_NESTING = 12
_NOT_KNOWN: tuple[Carrier, ...] = ("unknown",)
_PLAIN_KINDS = ("constant", "text", "list", "map", "entry", "item", "closure")
_PLAIN_GLOBALS = ("params", "projectDir", "baseDir", "launchDir", "moduleDir", "workDir", "workflow")
_PLAIN_FUNCTIONS = ("file", "files", "tuple", "record", "env", "groupKey")
# As Nextflow's operators have it. Lists have some of these methods too, and then the result is plain.
_SAME_AS_SOURCE = ("map", "filter", "view", "dump", "ifEmpty", "unique", "distinct")
_GIVES_VALUE = ("collect", "first", "last", "toList", "toSortedList", "count", "sum", "min", "max", "reduce")
_GIVES_QUEUE = (
    *("join", "combine", "cross", "groupTuple", "transpose", "flatten", "flatMap", "take", "buffer", "collate"),
    *("splitCsv", "splitText", "splitFasta", "splitFastq", "splitJson", *MIXES),
)


class Carriers:
    def __init__(self, scripts: ScriptSet, callers: Callers) -> None:
        self._scripts = scripts
        self._callers = callers
        self._known: dict[tuple[Place, int, _Given], Carrier] = {}
        self._depth = 0

    def of(self, place: Place, index: int, given: _Given = None) -> Carrier:
        key = place, index, given
        if key not in self._known:
            script = self._scripts.source.script(place)
            if script is None or self._depth > _MAX_DEPTH:
                return "unknown"
            self._known[key] = "unknown"  # ends a circle of calls
            self._depth += 1
            self._known[key] = self._infer(place, script, index, given)
            self._depth -= 1
        return self._known[key]

    def _infer(self, place: Place, script: Script, index: int, given: _Given) -> Carrier:
        value = script.flow[index]
        match value.kind:
            case "either":
                return self._either(place, script, index, given)
            case "parameter" if given is not None:
                return given[value.position] if value.position < len(given) else "unknown"
            case "parameter":
                arguments = self._callers.arguments(place, script, index) or ()
                return _common(self.of(*argument) for argument in arguments)
            case "global":
                return "plain" if value.name in _PLAIN_GLOBALS else "unknown"
            case "call" | "outputs":
                return self._result(place, script, value, 0, given)
            case "property" | "index":
                return self._part(place, script, value, given)
            case "method":
                return self._method(place, script, value, given)
            case "binary" if value.name not in ("|", "&"):
                return "plain" if self.of(place, value.inputs[0], given) == "plain" else "unknown"
        return "plain" if value.kind in _PLAIN_KINDS or value[:2] == ("unknown", "!") else "unknown"

    def _either(self, place: Place, script: Script, index: int, given: _Given) -> Carrier:
        """An empty channel starts no task, so it does not matter whether the others are values or queues."""
        choices = script.flow.choices(index)
        filled = [choice for choice in choices if script.flow.factory(script.flow[choice]) != "empty"]
        carrier = _common(self.of(place, choice, given) for choice in filled or choices)
        return "unknown" if carrier == "plain" and len(filled) < len(choices) else carrier

    def _part(self, place: Place, script: Script, value: Value, given: _Given) -> Carrier:
        found: list[Carrier] = []
        for choice in script.flow.choices(value.inputs[0]):
            whole = script.flow[choice]
            if whole.kind in ("call", "outputs") and self._is_component(place, whole.name):
                found.append(self._result(place, script, whole, value.name or value.position, given))
            elif whole.kind == "method" and whole.name in ("branch", "multiMap"):
                source = self.of(place, whole.inputs[0], given)
                found.append("queue" if source == "queue" else "channel")
            else:
                found.append("plain" if self._has_plain_parts(place, choice, given) else "unknown")
        return _common(found)

    def _has_plain_parts(self, place: Place, index: int, given: _Given, depth: int = 0) -> bool:
        """A list or a map is plain, but may have channels in it."""
        if depth > _MAX_NESTING or self.of(place, index, given) != "plain":
            return False
        script = self._scripts.script(place)
        value = script.flow[index]
        parts: list[tuple[Place, int, _Given]] = []
        if value.kind in ("list", "map", "entry", "either"):
            parts = [(place, part, given) for part in value.inputs if part != UNSET]
        elif value.kind == "parameter":
            parts = [(*argument, None) for argument in self._callers.arguments(place, script, index) or ()]
        elif value.kind == "call" and (function := self._scripts.definition(place, value.name)):
            result = self._scripts.script(function.place).bodies[function.name].results[0]
            parts = [(function.place, result, tuple(self.of(place, argument, given) for argument in value.inputs))]
        return all(self._has_plain_parts(*part, depth + 1) for part in parts)

    def _is_component(self, place: Place, name: str) -> bool:
        target = self._scripts.definition(place, name)
        return bool(target and target.signature and target.signature.kind in ("process", "workflow"))

    def _result(self, place: Place, script: Script, value: Value, output: str | int, given: _Given) -> Carrier:
        target = self._scripts.definition(place, value.name)
        if not (target and target.signature):
            return "plain" if value.name in _PLAIN_FUNCTIONS and value.name not in script.included else "unknown"
        calls = [value] if value.kind == "call" else [script.flow[i] for i in script.flow.choices(value.inputs[0])]
        arguments = tuple(self.of(place, index, given) for index in calls[0].inputs) if len(calls) == 1 else None
        signature, callee = target.signature, self._scripts.source.script(target.place)
        if signature.kind == "process":
            return _of_process(arguments, has_each=any(slot.each for slot in signature.inputs or ()))
        body = callee.bodies.get(target.name) if callee else None
        if body is None or signature.kind not in ("function", "workflow"):
            return "unknown"
        if arguments is None or len(arguments) != len(body.parameters):
            arguments = _NOT_KNOWN * len(body.parameters)
        if signature.kind == "function":
            return self.of(target.place, body.results[0], arguments)
        names = [slot.name for slot in signature.outputs or ()]
        position = output if isinstance(output, int) else names.index(output) if output in names else len(names)
        emitted = self.of(target.place, body.results[position], arguments) if 0 <= position < len(names) else "unknown"
        # Nextflow puts a plain value that is emitted into a value channel.
        return "value" if emitted == "plain" else "channel" if emitted == "unknown" else emitted

    def _method(self, place: Place, script: Script, value: Value, given: _Given) -> Carrier:
        if factory := script.flow.factory(value):
            return "value" if factory == "value" else "queue"
        if value.name in MIXES:  # without a look at the receiver, since chains of these are long
            return "queue" if value.name == "mix" else "unknown"
        source = self.of(place, value.inputs[0], given)
        if source == "plain" or (source == "unknown" and value.name not in ONLY_OF_CHANNELS):
            is_plain = value.name not in ONLY_OF_CHANNELS and self._has_plain_parts(place, value.inputs[0], given)
            return "plain" if is_plain else "unknown"
        if value.name in _GIVES_VALUE:
            return "value"
        if value.name in _GIVES_QUEUE:
            return "queue"
        if value.name == "merge":
            others = [self.of(place, i, given) for i in value.inputs[1:] if script.flow[i].kind != "closure"]
            return source if {source, *others} in ({"value"}, {"queue"}, {"queue", "value"}) else "channel"
        return source if source in CHANNELS and value.name in _SAME_AS_SOURCE else "channel"


def _of_process(arguments: Sequence[Carrier] | None, has_each: bool) -> Carrier:
    """A process that is given no queue runs once, and its outputs are values."""
    if has_each or (arguments and "queue" in arguments):
        return "queue"
    return "value" if arguments is not None and {*arguments} <= {"plain", "value"} else "channel"


def _common(carriers: Iterable[Carrier]) -> Carrier:
    kinds = set(carriers)
    if len(kinds) == 1:
        return kinds.pop()
    return "channel" if kinds and kinds <= {*CHANNELS} else "unknown"
