"""The signature of each kind of definition, from its tree."""

import re
from collections.abc import Mapping, Sequence

from nfsolve.analysis.signatures import Item, Shape, Signature, Slot, tuple_or_single
from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_QUALIFIERS = ("val", "path", "file", "env", "stdin", "stdout", "each", "eval")
_SINGLE_TYPES = ("Path", "String", "Integer", "Float", "Boolean", "Map", "List", "Set", "Bag", "Duration", "MemoryUnit")
_TYPED_OUTPUTS = {"file": "path", "files": "path", "env": "env", "stdout": "stdout", "eval": "eval"}


class Declarations:
    def __init__(self, content: str, records: Mapping[str, nodes.TypeDefinition]) -> None:
        self._content = content
        self._records = records

    def signature(self, node: nodes.Component | nodes.Function | nodes.TypeDefinition) -> Signature:
        match node:
            case nodes.Function():
                return Signature("function", arities=(_arity(node.parameters),))
            case nodes.TypeDefinition(keyword="record"):
                return Signature("record", (Slot(shapes=(_record(node.fields),)),))
            case nodes.Component(keyword="workflow"):
                return self._workflow(node)
            case nodes.Component(keyword="process"):
                return self._process(node)
        return Signature("other")

    def _workflow(self, node: nodes.Component) -> Signature:
        """What flows through a `take` or an `emit` depends on other scripts, and is inferred later."""
        takes = [_take(take) if isinstance(take, nodes.Parameter) else None for take in node.section("take")]
        emits = tuple(Slot(emitted_name(emit)) for emit in node.section("emit"))
        is_known = not any(isinstance(emit, nodes.Opaque) for emit in node.section("emit"))
        return Signature("workflow", _if_all_known(takes), emits if is_known else None)

    def _process(self, node: nodes.Component) -> Signature:
        inputs = [self._input(statement) for statement in node.section("input")]
        outputs = [self._output(statement) for statement in node.section("output")]
        topics = [slot.topic for slot in outputs if slot and slot.topic]
        topics += [self._text(sent.right) for sent in node.section("topic") if isinstance(sent, nodes.Binary)]
        return Signature("process", _if_all_known(inputs), _if_all_known(outputs), (), tuple(dict.fromkeys(topics)))

    def _input(self, node: Node) -> Slot | None:
        match node:
            case nodes.TupleInput(keyword="record"):
                return Slot(shapes=(_record(node.parts),))
            case nodes.TupleInput():
                return Slot(shapes=(tuple_or_single(tuple(map(_typed_item, node.parts))),))
            case nodes.Name(name=name) | nodes.Parameter(name=name, type="") if name in _QUALIFIERS:
                return Slot(shapes=(Shape("single", (Item(name, name),)),))
            case nodes.Parameter():
                return Slot(shapes=(self._typed_shape(_typed_item(node)),))
            case nodes.Name():
                return Slot(shapes=(Shape("unknown", (Item(node.name),)),))
        return self._old_slot(node)

    def _typed_shape(self, item: Item) -> Shape:
        base = re.split(r"[<?]", item.type)[0]
        if base in self._records or base == "Record":
            return _record(self._records[base].fields if base in self._records else ())
        return Shape("single" if base in _SINGLE_TYPES else "unknown", (item,))

    def _output(self, node: Node) -> Slot | None:
        match node:
            case nodes.Assignment(target=nodes.Name(name=name)):
                return Slot(name, (self._typed_output(node.value, node.type),))
            case nodes.Name(name="stdout"):
                return Slot(shapes=(Shape("single", (Item("stdout", "stdout"),)),))
            case nodes.Name() | nodes.Parameter():
                return Slot(node.name)
            case nodes.Call(target=None) if node.name in ("tuple", *_QUALIFIERS):
                return self._old_slot(node)
            case nodes.Call(target=nodes.Call(target=None) as output, name="optional"):  # `path('x') optional true`
                options = (argument for argument in node.arguments if isinstance(argument, nodes.Entry))
                slot = self._old_slot(output._replace(arguments=(*output.arguments, *options)))
                return slot and slot._replace(optional=True)
            case nodes.Call() if _options(node) and node.name not in ("record", *_TYPED_OUTPUTS):
                return None
            case nodes.If() | nodes.Loop() | nodes.Opaque():
                return None
        return Slot(shapes=(self._typed_output(node, ""),))

    def _typed_output(self, value: Node | None, declared: str) -> Shape:
        match value:
            case nodes.Call(target=None, name="tuple"):
                return tuple_or_single(tuple(map(self._item, value.arguments)))
            case nodes.Call(target=None, name="record"):
                entries = [entry for entry in value.arguments if isinstance(entry, nodes.Entry)]
                fields = (self._item(entry.value)._replace(name=self._text(entry.key)) for entry in entries)
                return Shape("record", tuple(fields))
            case nodes.Call(target=None) if value.name in _TYPED_OUTPUTS:
                return Shape("single", (self._item(value),))
        return _record(self._records[declared].fields) if declared in self._records else Shape()

    def _old_slot(self, node: Node) -> Slot | None:
        """As in `tuple val(meta), path(bam), emit: bam`."""
        if not (isinstance(node, nodes.Call) and node.target is None and node.name in ("tuple", *_QUALIFIERS)):
            return None
        options = _options(node)
        if isinstance(options.get("emit"), nodes.Template):
            return None
        parts = [argument for argument in node.arguments if not isinstance(argument, nodes.Entry)]
        is_wrapped = node.name == "each" and parts and isinstance(parts[0], nodes.Call)
        items = tuple(map(self._item, parts if node.name == "tuple" or is_wrapped else [node]))
        emit, topic, optional = (self._text(options[key]) if key in options else "" for key in _SLOT_OPTIONS)
        return Slot(emit, (tuple_or_single(items),), node.name == "each", optional == "true", topic)

    def _item(self, node: Node) -> Item:
        if not (isinstance(node, nodes.Call) and node.target is None and node.name in (*_QUALIFIERS, "files")):
            name = self._text(node)
            return Item(name, name if name in ("stdin", "stdout") else "val")
        first = next((argument for argument in node.arguments if not isinstance(argument, nodes.Entry)), None)
        qualifier = {"file": "path", "files": "path", "each": "val"}.get(node.name, node.name)
        arity = _options(node).get("arity")
        return Item(self._text(first) if first else node.name, qualifier, arity=self._text(arity) if arity else "")

    def _text(self, node: Node) -> str:
        """A string without its quotes, or any other code as it is written."""
        while isinstance(node, nodes.Group):
            node = node.inner
        if isinstance(node, nodes.Constant) and isinstance(node.value, str):
            return node.value
        written = self._content[node.start : node.end]
        return written.strip('"') if isinstance(node, nodes.Template) else written


_SLOT_OPTIONS = ("emit", "topic", "optional")


def emitted_name(node: Node) -> str:
    target = node.target if isinstance(node, nodes.Assignment) else node
    return target.name if isinstance(target, nodes.Name | nodes.Parameter) else ""


def _options(call: nodes.Call) -> dict[object, Node]:
    entries = (argument for argument in call.arguments if isinstance(argument, nodes.Entry))
    return {entry.key.value: entry.value for entry in entries if isinstance(entry.key, nodes.Constant)}


def _arity(parameters: Sequence[nodes.Parameter]) -> tuple[int, int | None]:
    """The fewest arguments and the most, which is None after `...` or `[]`."""
    required = sum(parameter.default is None for parameter in parameters)
    if parameters and parameters[-1].default is None and parameters[-1].type.endswith(("...", "[]")):
        return required - 1, None
    return required, len(parameters)


def _typed_item(parameter: nodes.Parameter) -> Item:
    qualifier = "path" if re.search(r"\bPath\b", parameter.type) else "val" if parameter.type else ""
    return Item(parameter.name, qualifier, parameter.type)


def _take(parameter: nodes.Parameter) -> Slot:
    return Slot(parameter.name, (Shape("unknown", (Item(parameter.name, type=parameter.type),)),))


def _record(fields: Sequence[nodes.Parameter]) -> Shape:
    return Shape("record", tuple(map(_typed_item, fields)))


def _if_all_known(slots: Sequence[Slot | None]) -> tuple[Slot, ...] | None:
    return None if None in slots else tuple(slot for slot in slots if slot)
