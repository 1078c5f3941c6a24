"""Reads request bodies, validates them against their declared types, and turns them into the solver's input."""

import asyncio
import json
from array import array
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError

from nfsolve.base.errors import InputError
from nfsolve.formats.json_data import repeated_key
from nfsolve.operations.resolve import RequirementSet, requirement_set
from nfsolve.resolving.request import SolveRequest, request_with, split_constraint
from nfsolve.service.limits import BODY_TIMEOUT, MAX_PIPELINES, MAX_REQUIREMENTS
from nfsolve.service.request_types import (
    Body,
    CheckRequest,
    Pipeline,
    PublishRequest,
    ResolveRequest,
    SolveOptions,
    WhyRequest,
)
from nfsolve.service.responses import RejectedError

_Parsed = TypeVar("_Parsed")
_Body = TypeVar("_Body", bound=Body)

_MAX_INLINE_BYTES = 16 << 10  # a larger body is parsed in a thread
_MAX_MESSAGE_LENGTH = 200  # msgspec quotes an unknown key in full


class Batch(NamedTuple):
    pipelines: Mapping[str, RequirementSet]
    together: bool
    strict: bool
    fail_on: Sequence[str]
    stream: bool


async def read_body(request: web.Request, limit: int) -> bytes:
    too_large = RejectedError(413, f"the body is over the limit of {limit >> 20} MB")
    if (request.content_length or 0) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT):
            async for chunk in request.content.iter_any():
                body += chunk
                if len(body) > limit:
                    raise too_large
    except TimeoutError:
        raise RejectedError(408, f"the body did not arrive within {BODY_TIMEOUT:g} s") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise RejectedError(400, "the body is incomplete") from None
    return bytes(body)


async def parse_body(body: bytes, parse: Callable[[Any], _Parsed]) -> _Parsed:
    def read() -> _Parsed:
        try:
            return parse(_load_json(body))
        except InputError as error:
            raise RejectedError(400, str(error)) from None

    return await asyncio.to_thread(read) if len(body) > _MAX_INLINE_BYTES else read()


def parse_resolve(document: Any) -> RequirementSet:
    body = _validate(document, ResolveRequest)
    return _requirement_set(body, _solve_request(body))


def parse_why(document: Any) -> tuple[RequirementSet, str]:
    body = _validate(document, WhyRequest)
    with _prefix_errors("module"):
        split_constraint(body.module)
    return _requirement_set(body, _solve_request(body)), body.module


def parse_check(document: Any) -> Batch:
    _validate_pipelines_by_name(document)
    body = _validate(document, CheckRequest)
    if body.strict and body.fail_on:
        raise InputError("`strict` and `fail_on` cannot be combined: `strict` fails on every kind of finding")
    if len(body.pipelines) > MAX_PIPELINES:
        raise RejectedError(413, f"{len(body.pipelines):,} pipelines are over the limit of {MAX_PIPELINES:,}")
    if isinstance(body.pipelines, dict):
        named = list(body.pipelines.items())
    else:
        named = [(pipeline.name, pipeline) for pipeline in body.pipelines]

    request = _solve_request(body)
    pipelines: dict[str, RequirementSet] = {}
    for name, pipeline in named:
        with _prefix_errors(f"pipelines: {name[:80]!r}"):
            if name in pipelines:
                raise InputError("this name is given twice")
            pipelines[name] = _requirement_set(pipeline, request)
    return Batch(pipelines, bool(body.together), bool(body.strict), body.fail_on or (), bool(body.stream))


def parse_publish(document: Any) -> tuple[str, bytes]:
    """Returns the version and the bundle."""
    body = _validate(document, PublishRequest)
    if isinstance(body.bundle, list):
        return body.version, array("b", body.bundle).tobytes()
    try:
        # msgspec's own decoder would refuse surplus padding.
        return body.version, b64decode(body.bundle, validate=True)
    except ValueError:
        raise InputError("`bundle` must be a tar.gz in base64, or as an array of signed bytes") from None


def _load_json(body: bytes) -> Any:
    """Not with msgspec, which cannot report a repeated key."""
    try:
        return json.loads(body, object_pairs_hook=_reject_repeated_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"the body is not valid JSON: {error.msg}, at line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("the body is not UTF-8, is nested too deeply, or holds a number that is too long") from None


def _reject_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last one, and a requirement would be lost unnoticed."""
    if (key := repeated_key(pairs)) is not None:
        raise InputError(f"the key {key[:80]!r} is given twice")
    return dict(pairs)


def _validate(document: Any, body_type: type[_Body]) -> _Body:
    try:
        return msgspec.convert(document, body_type)
    except msgspec.ValidationError as error:
        message = str(error)[:_MAX_MESSAGE_LENGTH]
    except UnicodeEncodeError as error:
        message = f"{error.object[:80]!r} is not valid Unicode"
    keys = body_type.__struct_fields__
    if not isinstance(document, dict) or document.keys() - keys:
        message += f"; the accepted keys are {', '.join(keys)}"
    raise InputError(message)


def _validate_pipelines_by_name(document: Any) -> None:
    """One at a time, because msgspec's messages give a position in a list but not a key in a map."""
    pipelines = document.get("pipelines") if isinstance(document, dict) else None
    if isinstance(pipelines, dict) and len(pipelines) <= MAX_PIPELINES:
        for name, pipeline in pipelines.items():
            with _prefix_errors(f"pipelines: {name[:80]!r}"):
                _validate(pipeline, Pipeline)


def _solve_request(options: SolveOptions) -> SolveRequest:
    return request_with(
        options.allow_duplicates or None, options.exclude_newer, options.nextflow_version, bool(options.fewest_copies)
    )


def _requirement_set(body: Pipeline | ResolveRequest, request: SolveRequest) -> RequirementSet:
    if body.requires is None and body.pins is None:
        raise InputError('`requires` is missing: expected something like {"requires": {"nf-core/fastqc": "^1.2"}}')
    requires, pins = body.requires or {}, body.pins or {}
    count = len(requires) + len(pins)
    if count > MAX_REQUIREMENTS:
        raise RejectedError(413, f"{count:,} requirements are over the limit of {MAX_REQUIREMENTS:,}")
    return requirement_set(requires, pins, request)


@contextmanager
def _prefix_errors(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
