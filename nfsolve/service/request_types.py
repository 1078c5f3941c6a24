"""The request bodies. Both their validation and their OpenAPI schemas are derived from these declarations.

What is in `extra_json_schema` only describes a rule that is enforced elsewhere: names, constraints and versions by
the parsers that the command line uses too, and size limits by `bodies.py`, because they get 413 and not 400.
"""

from typing import Annotated, Any, ClassVar

from msgspec import Meta, Struct

from nfsolve.results.findings import FindingKind
from nfsolve.service.json_schema import Schema, reference
from nfsolve.service.limits import MAX_PIPELINES, MAX_REQUIREMENTS, MAX_TEXT_LENGTH


def _by_module_name(value: str) -> Meta:
    schema = {"propertyNames": reference("Name"), "additionalProperties": reference(value)}
    return Meta(extra_json_schema=schema | {"maxProperties": MAX_REQUIREMENTS})


Text = Annotated[str, Meta(min_length=1, max_length=MAX_TEXT_LENGTH)]
Constraints = Annotated[dict[str, Any], _by_module_name("Constraint")]
Pins = Annotated[dict[str, Any], _by_module_name("Version")]
Date = Annotated[str, Meta(description="An ISO 8601 date or time.", examples=["2026-03-01"])]
NextflowVersion = Annotated[str, Meta(description="A version of Nextflow.", examples=["25.10.0"])]
Base64Bundle = Annotated[str, Meta(description="A tar.gz.", extra_json_schema={"contentEncoding": "base64"})]
SignedBytesBundle = Annotated[
    list[Annotated[int, Meta(ge=-128, le=127)]], Meta(description="A tar.gz as Nextflow's client sends it.")
]

_EXAMPLE = {"requires": {"nf-core/fastqc": "*"}}
_REQUIRES_OR_PINS = {
    "anyOf": [{"required": [key], "properties": {key: {"type": "object"}}} for key in ("requires", "pins")]
}


class Body(Struct, forbid_unknown_fields=True):
    """Only declared keys are accepted, so a request cannot name a URL or a path."""

    extra_json_schema: ClassVar[Schema] = {}


class Pipeline(Body, kw_only=True):
    requires: Constraints | None = None
    pins: Pins | None = None

    extra_json_schema: ClassVar[Schema] = _REQUIRES_OR_PINS


class NamedPipeline(Pipeline):
    name: Text


PipelinesByName = Annotated[
    dict[Text, Pipeline], Meta(min_length=1, extra_json_schema={"maxProperties": MAX_PIPELINES})
]
PipelineList = Annotated[list[NamedPipeline], Meta(min_length=1, extra_json_schema={"maxItems": MAX_PIPELINES})]


class SolveOptions(Body, kw_only=True):
    allow_duplicates: bool | None = None
    fewest_copies: bool | None = None
    exclude_newer: Date | None = None
    nextflow_version: NextflowVersion | None = None


class ResolveRequest(SolveOptions, kw_only=True):
    requires: Constraints | None = None
    pins: Pins | None = None

    extra_json_schema: ClassVar[Schema] = _REQUIRES_OR_PINS | {"examples": [_EXAMPLE]}


class WhyRequest(ResolveRequest):
    module: Text

    extra_json_schema: ClassVar[Schema] = _REQUIRES_OR_PINS | {"examples": [_EXAMPLE | {"module": "fastqc"}]}


class CheckRequest(SolveOptions):
    pipelines: PipelinesByName | PipelineList
    together: bool | None = None
    strict: bool | None = None
    fail_on: list[FindingKind] | None = None
    stream: bool | None = None

    extra_json_schema: ClassVar[Schema] = {"examples": [{"pipelines": {"demo": _EXAMPLE}, "together": True}]}


class PublishRequest(Body):
    version: Annotated[Text, Meta(extra_json_schema=reference("Version"))]
    bundle: Base64Bundle | SignedBytesBundle


BODY_TYPES: tuple[type[Body], ...] = (ResolveRequest, WhyRequest, CheckRequest, PublishRequest, Pipeline, NamedPipeline)
