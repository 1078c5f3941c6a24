"""The signature of a process or a function, from its text."""

from collections.abc import Sequence

from nfsolve.formats.script.model import RECORD, SINGLE, Signature, Slot
from nfsolve.formats.script.syntax import Node, Nodes, at, sections, split, split_declarations

_LABELS = ("input", "stage", "output", "topic", "when", "script", "shell", "exec", "stub")
_QUALIFIERS = ("val", "path", "file", "env", "stdin", "stdout", "each", "eval")
_SINGLE_TYPES = ("Path", "String", "Integer", "Float", "Boolean", "Map", "List", "Set", "Bag", "Duration", "MemoryUnit")
_SINGLE_OUTPUTS = ("file", "files", "env", "stdout", "eval")


def process_signature(body: Nodes) -> Signature:
    parts = sections(body, _LABELS, is_process=True)
    inputs = [_input(statement) for statement in _declarations(parts.get("input", ()))]
    outputs = [_output(statement) for statement in _declarations(parts.get("output", ()))]
    topics = [statement[-1].text for statement in parts.get("topic", ()) if statement[-1].kind == "string"]
    return Signature("process", _if_all_known(inputs), _if_all_known(outputs), topics=tuple(topics))


def function_arity(parameters: Nodes) -> tuple[int, int | None]:
    """The fewest arguments and the most, which is None after `...` or `[]`."""
    kinds = [[node.kind for node in parameter] for parameter in split_declarations(parameters)]
    required = sum("=" not in parameter for parameter in kinds)
    last = kinds[-1] if kinds else []
    if "=" not in last and ("[" in last or last.count(".") >= 3):
        return required - 1, None
    return required, len(kinds)


def _declarations(section: Sequence[Nodes]) -> Sequence[Nodes]:
    """The script may follow the last section with no label of its own."""
    return section[:-1] if section and section[-1][0].kind in ("string", "template") else section


def _if_all_known(slots: Sequence[Slot | None]) -> tuple[Slot, ...] | None:
    return None if None in slots else tuple(slot for slot in slots if slot)


def _input(statement: Nodes) -> Slot | None:
    if statement[0].kind == "(" and at(statement, 1).kind == ":":  # (id, reads): Tuple<String, Path>
        items = tuple((part[0].text, "") for part in split(statement[0].inside, ","))
        return Slot(shape=_tuple_shape(len(items)), items=items)
    if at(statement, 1).kind == ":":
        return Slot(shape=_shape_of_type(at(statement, 2).text), items=(_typed_item(statement),))
    if len(statement) == 1 and statement[0].kind == "name" and statement[0].text not in _QUALIFIERS:
        return Slot(items=(_typed_item(statement),))
    if statement[0].is_name("record", "tuple") and at(at(statement, 1).inside, 1).kind == ":":
        items = tuple(_typed_item(part) for part in split_declarations(statement[1].inside))
        return Slot(shape=RECORD if statement[0].text == "record" else _tuple_shape(len(items)), items=items)
    return _old_slot(statement)


def _shape_of_type(name: str) -> str:
    """Any other may name a tuple or a record."""
    return SINGLE if name in _SINGLE_TYPES else RECORD if name == "Record" else ""


def _output(statement: Nodes) -> Slot | None:
    if statement[0].kind != "name" or statement[0].is_name("if", "for", "def"):
        return None
    kinds = [node.kind for node in statement]
    if any(
        node.is_name("emit") and at(statement, index + 2).kind == "template" for index, node in enumerate(statement)
    ):
        return None
    if kinds[1:2] in (["="], [":"]):
        value = statement[kinds.index("=") + 1 :] if "=" in kinds else ()
        return _typed_output(value)._replace(name=statement[0].text)
    if kinds == ["name"] and not statement[0].is_name(*_QUALIFIERS):
        return Slot(statement[0].text)
    return _old_slot(statement) or _typed_output(statement)


def _typed_output(value: Nodes) -> Slot:
    if [node.kind for node in value] != ["name", "("]:
        return Slot()
    parts = split(value[1].inside, ",")
    if value[0].text == "tuple":
        return Slot(shape=_tuple_shape(len(parts)), items=tuple(map(_old_item, parts)))
    if value[0].text == "record":
        return Slot(shape=RECORD, items=tuple((part[0].text, "") for part in parts))
    return Slot(shape=SINGLE, items=(_old_item(value),)) if value[0].text in _SINGLE_OUTPUTS else Slot()


def _old_slot(statement: Nodes) -> Slot | None:
    """As in `tuple val(meta), path(bam), emit: bam`, with or without brackets around any of it."""
    qualifier = statement[0]
    if not qualifier.is_name("tuple", *_QUALIFIERS):
        return None
    parts = split(statement[1:], ",")
    if parts and parts[0][0].kind == "(":
        parts[:1] = split(parts[0][0].inside, ",")
    options = {part[0].text: part[2].text for part in parts if at(part, 1).kind == ":" and part[2:]}
    values = [part for part in parts if at(part, 1).kind != ":"]
    if qualifier.text == "tuple":
        items = tuple(map(_old_item, values))
    else:
        items = ((_item_name(values[0] if values else [qualifier]), qualifier.text),)
    return Slot(options.get("emit", ""), _tuple_shape(len(items)), items, options.get("topic", ""))


def _tuple_shape(size: int) -> str:
    return SINGLE if size == 1 else f"a tuple of {size}"


def _old_item(nodes: Nodes) -> tuple[str, str]:
    return _item_name(nodes), nodes[0].text if at(nodes, 1).kind == "(" else ""


def _item_name(nodes: Nodes) -> str:
    """The variable or the file pattern."""
    named: Node = nodes[1].inside[0] if at(nodes, 1).kind == "(" and nodes[1].inside else nodes[0]
    return named.text


def _typed_item(nodes: Nodes) -> tuple[str, str]:
    return nodes[0].text, "".join(node.text for node in nodes[2:])
