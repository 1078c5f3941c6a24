"""The OpenAPI document: what each route takes and returns."""

from collections.abc import Mapping, Sequence

from nfsolve.service import limits
from nfsolve.service.json_schema import STRING, Schema, reference
from nfsolve.service.registry_routes import CHECKSUM_HEADERS, KINDS
from nfsolve.service.schemas import component_schemas
from nfsolve.service.solver_routes import NDJSON
from nfsolve.version import __version__

_FAILURES = {
    400: "The request is malformed.",
    401: "The token is missing or wrong.",
    403: "The service was not started in a way that allows this.",
    404: "There is no such module or release.",
    408: "The body took too long to arrive.",
    409: "The release exists, and is never replaced.",
    413: "The request is past a limit.",
    422: "The solver reached its time limit. A solution may still exist.",
    502: "The source is unreachable, refuses the service, or sends an invalid response.",
    503: "The service is overloaded or stopping. Retry-After says when to try again.",
}
_SOLVER_FAILURES = (400, 408, 413, 422, 502)
_REGISTRY_FAILURES = (400, 404, 502)


def openapi() -> Schema:
    return {
        "openapi": "3.1.0",
        "info": {"title": "nfsolve", "version": __version__, "description": "Solves and serves Nextflow modules."},
        "security": [{}, {"token": []}],
        "paths": _solver_paths() | _operator_paths() | _registry_paths(),
        "components": {
            "schemas": component_schemas(),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _solver_paths() -> Schema:
    why = _json({"anyOf": [reference("Why"), reference("Resolution")]})
    check = _json(reference("Check")) | {NDJSON: {"schema": STRING}}
    by_line = "As NDJSON: a PipelineCheck on each line, then the Check without `pipelines`, or an Error."
    return {
        "/v1/resolve": _post("resolve", "The highest compatible versions, a conflict or a cycle.", "Resolution"),
        "/v1/why": _post(
            "why", "The chains that lead to a module; or a conflict or a cycle.", why, (404, *_SOLVER_FAILURES)
        ),
        "/v1/check": _post("check", f"A report on many sets of requirements. {by_line}", check),
    }


def _operator_paths() -> Schema:
    health = _get("health", "The service takes requests.", "Health", ())
    health["get"]["security"] = []
    for status in ("401", "403"):
        del health["get"]["responses"][status]
    return {
        "/healthz": health,
        "/metrics": _get("metrics", "Prometheus metrics.", {"text/plain": {"schema": STRING}}, ()),
        "/openapi.json": _get("openapi", "This document.", _json({"type": "object"}), ()),
    }


def _registry_paths() -> Schema:
    name = _parameter("path", "name", reference("Name"), "Its slashes may be plain or %2F.") | {
        "example": "nf-core/fastqc"
    }
    version = _parameter("path", "version", reference("Version"), "One exact version.") | {"example": "1.0.0"}
    kind = _parameter("query", "kind", {"enum": KINDS}, "A workflow is a module that requires others.")
    query = _parameter("query", "query", STRING | {"maxLength": limits.MAX_TEXT_LENGTH}, "Words that must all occur.")
    at_most = f"More than {limits.MAX_PAGE_SIZE} counts as {limits.MAX_PAGE_SIZE}."
    paging = [kind, _count("size", 20, at_most), _count("page", 1, "Counted from 1.")]

    download = _get("download", "A release's bundle.", {"application/gzip": {}}, _REGISTRY_FAILURES, [name, version])
    download["get"]["responses"]["200"]["headers"] = {
        key: {"schema": reference("Checksum")} for key in CHECKSUM_HEADERS
    }
    publish = _post("publish", "The release was added.", "Publication", (400, 404, 408, 409, 413, 502), 201)
    publish["post"]["parameters"] = [name]
    module = "A module and its latest release. All releases are added if the name has plain slashes."
    searching = [query, kind, _count("limit", 10, at_most)]
    paths = {
        "": _get("search", "The best matches first.", "Search", (400, 502), searching),
        "/list": _get("list", "One page of the processes, or of the workflows.", "Page", (400, 502), paging),
        "/{name}": _get("module", module, "RegistryModule", _REGISTRY_FAILURES, [name]) | publish,
        "/{name}/releases": _get("releases", "All releases of a module.", "Releases", _REGISTRY_FAILURES, [name]),
        "/{name}/{version}": _get(
            "release", "One release, in full.", "OneRelease", _REGISTRY_FAILURES, [name, version]
        ),
        "/{name}/{version}/download": download,
    }
    return {f"/api/v1/modules{path}": operations for path, operations in paths.items()}


def _get(
    name: str, description: str, content: Schema | str, failures: Sequence[int], parameters: Sequence[Schema] = ()
) -> Schema:
    return {"get": _operation(name, description, content, failures, 200) | {"parameters": parameters}}


def _post(
    name: str, description: str, content: Schema | str, failures: Sequence[int] = _SOLVER_FAILURES, success: int = 200
) -> Schema:
    body = {"required": True, "content": _json(reference(f"{name.capitalize()}Request"))}
    return {"post": _operation(name, description, content, failures, success) | {"requestBody": body}}


def _operation(name: str, description: str, content: Schema | str, failures: Sequence[int], success: int) -> Schema:
    """`content` is by media type, or else names the schema of a JSON response."""
    response = {
        "description": description,
        "content": _json(reference(content)) if isinstance(content, str) else content,
    }
    responses = {
        str(status): {"description": _FAILURES[status], "content": _json(reference("Error"))}
        for status in sorted({*failures, 401, 403, 503})
    }
    return {"operationId": name, "responses": {str(success): response} | responses}


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def _parameter(place: str, name: str, schema: Mapping[str, object], description: str) -> Schema:
    return {"in": place, "name": name, "required": place == "path", "schema": schema, "description": description}


def _count(name: str, default: int, description: str) -> Schema:
    schema = {"type": "integer", "minimum": 1, "maximum": 999_999_999, "default": default}
    return _parameter("query", name, schema, description)
