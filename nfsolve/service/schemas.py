"""The named schemas of the OpenAPI document. Requests take no other keys; responses may gain some."""

import msgspec

from nfsolve.base.names import MAX_NAME_LENGTH
from nfsolve.results.check import Check
from nfsolve.results.graph import Why
from nfsolve.results.resolution import Resolution
from nfsolve.service.json_schema import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    REFERENCE_TEMPLATE,
    STRING,
    Schema,
    enum_of,
    list_of,
    map_of,
    object_of,
    record_schemas,
    reference,
)
from nfsolve.service.request_types import BODY_TYPES
from nfsolve.solver.constraints import MAX_CONSTRAINT_LENGTH

_VALUES = {
    "Name": STRING | {"pattern": r"^@?[a-z0-9][a-z0-9._-]*(/[a-z0-9][a-z0-9._-]*)+$", "maxLength": MAX_NAME_LENGTH + 1},
    "Version": STRING | {"pattern": r"^[0-9]{1,18}(\.[0-9]{1,18}(\.[0-9]{1,18}([-+][0-9A-Za-z.+-]+)?)?)?$"},
    "Constraint": STRING | {"maxLength": MAX_CONSTRAINT_LENGTH, "examples": ["*", "1.2.3", "^1.2", ">=1.2, <2"]},
}

_SERVICE_RESPONSES = {
    "Error": object_of({"status": enum_of("error"), "error": object_of({"message": STRING})}),
    "Health": object_of({"status": enum_of("ok"), "version": STRING}),
}

_CHANNEL = object_of({"items": list_of(object_of({"name": STRING, "type": STRING})), "tuple": BOOLEAN})
_SUMMARY = {"name": STRING, "description": STRING, "revoked": BOOLEAN}
_RELEASES = list_of(reference("Release"))

_REGISTRY_RESPONSES = {
    "Checksum": STRING | {"pattern": "^sha256:[0-9a-f]{64}$"},
    "Release": object_of(
        {"version": STRING, "checksum": STRING, "status": enum_of("PUBLISHED", "REVOKED")},
        createdAt={"type": ["string", "null"]},
        size=INTEGER,
        metadata=object_of(
            {
                "kind": STRING,
                "requires": object_of({}, modules=list_of(STRING), nextflow=STRING, plugins=list_of(STRING)),
            },
            description=STRING,
            keywords=list_of(STRING),
            componentName=STRING,
            input=list_of(_CHANNEL),
            output=map_of(_CHANNEL),
        ),
    ),
    "OneRelease": object_of({"release": reference("Release")}),
    "Releases": object_of({"releases": _RELEASES}),
    "RegistryModule": object_of(
        {"module": object_of(_SUMMARY | {"kind": STRING, "latest": reference("Release")})}, releases=_RELEASES
    ),
    "Search": object_of(
        {
            "query": STRING,
            "totalResults": INTEGER,
            "results": list_of(object_of(_SUMMARY | {"keywords": list_of(STRING), "relevanceScore": NUMBER})),
        }
    ),
    "Page": object_of(
        {
            "modules": list_of(object_of(_SUMMARY | {"kind": STRING}, latest=object_of({"version": STRING}))),
            **dict.fromkeys(("page", "size", "totalSize"), INTEGER),
            "last": BOOLEAN,
        }
    ),
    "Publication": object_of(
        {"name": STRING, "version": STRING, "checksum": reference("Checksum"), "downloadUrl": STRING}
    ),
}


def component_schemas() -> dict[str, Schema]:
    solver_responses = record_schemas(Resolution, Why, Check)
    return _VALUES | _request_schemas() | solver_responses | _SERVICE_RESPONSES | _REGISTRY_RESPONSES


def _request_schemas() -> dict[str, Schema]:
    _, schemas = msgspec.json.schema_components(BODY_TYPES, ref_template=REFERENCE_TEMPLATE)
    return {body.__name__: schemas[body.__name__] | body.extra_json_schema for body in BODY_TYPES}
