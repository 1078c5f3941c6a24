"""The JSON schemas of the OpenAPI document. Requests take no other keys; answers may gain some."""

from typing import Any, TypeAlias

from nfsolve.base.names import MAX_NAME_LENGTH
from nfsolve.service import limits
from nfsolve.solver.constraints import MAX_CONSTRAINT_LENGTH

Schema: TypeAlias = dict[str, Any]

STRING: Schema = {"type": "string"}
_BOOLEAN: Schema = {"type": "boolean"}
_INTEGER: Schema = {"type": "integer"}
_TEXT = STRING | {"minLength": 1, "maxLength": limits.MAX_TEXT_LENGTH}


def named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _object(required: Schema, **optional: Schema) -> Schema:
    return {"type": "object", "required": list(required), "properties": required | optional}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _map(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def _one_of(*values: str) -> Schema:
    return {"enum": values}


def _or_null(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


def _request(required: Schema, **optional: Schema) -> Schema:
    return _object(required, **optional) | {"additionalProperties": False}


def _requirements(required: Schema, **optional: Schema) -> Schema:
    by_name = {"propertyNames": named("Name"), "maxProperties": limits.MAX_REQUIREMENTS}
    requires, pins = (_or_null(_map(named(value)) | by_name) for value in ("Constraint", "Version"))
    either = [{"required": [key], "properties": {key: {"type": "object"}}} for key in ("requires", "pins")]
    return _request(required, requires=requires, pins=pins, **optional) | {"anyOf": either}


_OPTIONS = {
    "allow_duplicates": _or_null(_BOOLEAN),
    "exclude_newer": _or_null(STRING) | {"description": "An ISO 8601 date or time.", "examples": ["2026-03-01"]},
    "nextflow_version": _or_null(STRING) | {"description": "A version of Nextflow.", "examples": ["25.10.0"]},
}
_EXAMPLE = {"requires": {"nf-core/fastqc": "*"}}
_PIPELINES = {
    "anyOf": [
        _map(_requirements({})) | {"propertyNames": _TEXT, "minProperties": 1, "maxProperties": limits.MAX_PIPELINES},
        _list(_requirements({"name": _TEXT})) | {"minItems": 1, "maxItems": limits.MAX_PIPELINES},
    ]
}
_SWITCHES = dict.fromkeys(("together", "strict", "stream"), _or_null(_BOOLEAN))

_REQUESTS = {
    "Name": STRING | {"pattern": r"^@?[a-z0-9][a-z0-9._-]*(/[a-z0-9][a-z0-9._-]*)+$", "maxLength": MAX_NAME_LENGTH + 1},
    "Version": STRING | {"pattern": r"^[0-9]{1,18}(\.[0-9]{1,18}(\.[0-9]{1,18}([-+][0-9A-Za-z.+-]+)?)?)?$"},
    "Constraint": STRING | {"maxLength": MAX_CONSTRAINT_LENGTH, "examples": ["*", "1.2.3", "^1.2", ">=1.2, <2"]},
    "ResolveRequest": _requirements({}, **_OPTIONS) | {"examples": [_EXAMPLE]},
    "WhyRequest": _requirements({"module": _TEXT}, **_OPTIONS) | {"examples": [_EXAMPLE | {"module": "fastqc"}]},
    "CheckRequest": _request({"pipelines": _PIPELINES}, **_SWITCHES, **_OPTIONS)
    | {"examples": [{"pipelines": {"demo": _EXAMPLE}, "together": True}]},
    "PublishRequest": _request({"version": named("Version"), "bundle": STRING | {"contentEncoding": "base64"}}),
}

_NAMES = _list(STRING)
_MESSAGE = _object({"message": STRING})
_FAILURE = {
    "message": STRING,
    "conflict": _object({"roots": _NAMES}, modules=_NAMES, pipelines=_NAMES),
    "cycle": _NAMES,
    "explanation": _list(_object({"depth": _INTEGER, "module": STRING, "text": STRING}, note=STRING)),
    "fixes": _list(_object({}, command=_list(STRING), edit=STRING, message=STRING)),
}
_HELD = {"name": STRING, "version": STRING, "direct": _BOOLEAN}

_SOLVER_ANSWERS = {
    "Error": _object({"status": _one_of("error"), "error": _MESSAGE}),
    "Health": _object({"status": _one_of("ok"), "version": STRING}),
    "Resolution": _object(
        {"status": _one_of("ok", "conflict", "cycle")},
        modules=_list(_object(_HELD | {"checksum": _or_null(STRING), "requires": _map(STRING)})),
        held_back=_list(_object({"name": STRING, "version": STRING, "latest": STRING, "by": _NAMES})),
        block=STRING | {"description": "The text of the frozen block."},
        warnings=_list(STRING),
        **_FAILURE,
    ),
    "Why": _object(
        {"status": _one_of("ok"), "module": STRING, "versions": _list(STRING), "paths": _list(_NAMES)}, capped=_BOOLEAN
    ),
    "PipelineCheck": _object(
        {
            "path": STRING | {"description": "The name that the request gave."},
            "status": _one_of("ok", "conflict", "cycle", "error"),
            "findings": _list(_object({"kind": STRING, "module": STRING, "message": STRING})),
            "modules": _list(_object(_HELD)),
        },
        error=_MESSAGE,
        **_FAILURE,
    ),
    "Check": _object(
        {
            "status": _one_of("ok", "failed"),
            "pipelines": _list(named("PipelineCheck")),
            "drift": _list(_object({"module": STRING, "versions": _map(_NAMES)})),
        },
        together=named("Resolution"),
    ),
}

_CHANNEL = _object({"items": _list(_object({"name": STRING, "type": STRING})), "tuple": _BOOLEAN})
_SUMMARY = {"name": STRING, "description": STRING, "revoked": _BOOLEAN}
_RELEASES = _list(named("Release"))

_REGISTRY_ANSWERS = {
    "Checksum": STRING | {"pattern": "^sha256:[0-9a-f]{64}$"},
    "Release": _object(
        {"version": STRING, "checksum": STRING, "status": _one_of("PUBLISHED", "REVOKED")},
        createdAt=_or_null(STRING),
        size=_INTEGER,
        metadata=_object(
            {"kind": STRING, "requires": _object({}, modules=_list(STRING), nextflow=STRING, plugins=_list(STRING))},
            description=STRING,
            keywords=_list(STRING),
            componentName=STRING,
            input=_list(_CHANNEL),
            output=_map(_CHANNEL),
        ),
    ),
    "OneRelease": _object({"release": named("Release")}),
    "Releases": _object({"releases": _RELEASES}),
    "Module": _object({"module": _object(_SUMMARY | {"kind": STRING, "latest": named("Release")})}, releases=_RELEASES),
    "Search": _object(
        {
            "query": STRING,
            "totalResults": _INTEGER,
            "results": _list(_object(_SUMMARY | {"keywords": _list(STRING), "relevanceScore": {"type": "number"}})),
        }
    ),
    "Page": _object(
        {
            "modules": _list(_object(_SUMMARY | {"kind": STRING}, latest=_object({"version": STRING}))),
            **dict.fromkeys(("page", "size", "totalSize"), _INTEGER),
            "last": _BOOLEAN,
        }
    ),
    "Publication": _object({"name": STRING, "version": STRING, "checksum": named("Checksum"), "downloadUrl": STRING}),
}

SCHEMAS = _REQUESTS | _SOLVER_ANSWERS | _REGISTRY_ANSWERS
