"""Builds JSON schemas, by hand or from the annotations of a Record. Objects allow keys beyond those listed."""

import sys
from collections.abc import Collection, Mapping
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, Literal, TypeAlias, Union, get_args, get_origin, get_type_hints

from nfsolve.base.record import Record

Schema: TypeAlias = dict[str, Any]

REFERENCE_TEMPLATE = "#/components/schemas/{name}"
STRING: Schema = {"type": "string"}
BOOLEAN: Schema = {"type": "boolean"}
INTEGER: Schema = {"type": "integer"}
NUMBER: Schema = {"type": "number"}
_SCALARS: dict[object, Schema] = {str: STRING, bool: BOOLEAN, int: INTEGER, float: NUMBER, NoneType: {"type": "null"}}


def reference(name: str) -> Schema:
    return {"$ref": REFERENCE_TEMPLATE.format(name=name)}


def object_of(required: Schema, /, **optional: Schema) -> Schema:
    return {"type": "object", "required": list(required), "properties": required | optional}


def list_of(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def map_of(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def enum_of(*values: object) -> Schema:
    return {"enum": values}


def record_schemas(*records: type[Record]) -> dict[str, Schema]:
    """What `to_json` returns for these records and for those inside them, by class name."""
    schemas: dict[str, Schema] = {}
    for record in records:
        _add_record(record, schemas)
    return schemas


def _add_record(record: type[Record], schemas: dict[str, Schema]) -> None:
    if record.__name__ in schemas:
        return
    schemas[record.__name__] = {}  # a record may contain its own type
    required: Schema = {}
    optional: Schema = {}
    for field in record._fields:
        annotation = _field_type(record, field)
        omitted_when_none = field in record._defaults and (annotation is Any or NoneType in get_args(annotation))
        properties = optional if omitted_when_none else required
        properties[field] = _schema_of(annotation, schemas)
    schemas[record.__name__] = object_of(required, **optional)


def _field_type(record: type[Record], field: str) -> Any:
    # A module may import a record for type checking only, so its name has to be supplied here.
    names = {known.__name__: known for known in Record.__subclasses__()} | vars(sys.modules[record.__module__])
    try:
        return get_type_hints(SimpleNamespace(__annotations__={field: record.__annotations__[field]}), names)[field]
    except NameError:  # some other type that is imported for type checking only
        return Any


def _schema_of(annotation: Any, schemas: dict[str, Schema]) -> Schema:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    kind = get_origin(annotation) or annotation
    arguments = get_args(annotation)
    if kind is Literal:
        return enum_of(*arguments)
    if kind in (Union, UnionType):
        return {"anyOf": [_schema_of(argument, schemas) for argument in arguments]}
    if not isinstance(kind, type):
        return {}
    if issubclass(kind, Record):
        _add_record(kind, schemas)
        return reference(kind.__name__)
    if issubclass(kind, str):
        return STRING
    if issubclass(kind, Mapping):
        return map_of(_schema_of(arguments[1], schemas) if arguments else {})
    if issubclass(kind, Collection):
        item_types = set(arguments) - {...}
        return list_of(_schema_of(item_types.pop(), schemas) if len(item_types) == 1 else {})
    return {}
