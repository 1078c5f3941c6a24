"""Reads and checks request bodies. Only known keys pass, so a request cannot name a URL or a path."""

import asyncio
import json
from base64 import b64decode
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from aiohttp import web
from aiohttp.http import HttpProcessingError

from nfsolve.base.errors import InputError
from nfsolve.formats.json_data import repeated_key
from nfsolve.operations.resolve import RequirementSet, requirement_set
from nfsolve.resolving.request import SolveRequest, request_with, split_constraint
from nfsolve.service.limits import BODY_TIMEOUT, MAX_PIPELINES, MAX_REQUIREMENTS, MAX_TEXT_LENGTH
from nfsolve.service.responses import RejectedError

_Parsed = TypeVar("_Parsed")

_REQUIREMENTS = {"requires": dict, "pins": dict}
_OPTIONS = {"allow_duplicates": bool, "exclude_newer": str, "nextflow_version": str}
_BATCH = {"pipelines": object, "together": bool, "strict": bool, "stream": bool}
_KINDS = {dict: "an object", str: "a string", bool: "true or false"}
_BYTES_WORTH_A_THREAD = 16 << 10


class Batch(NamedTuple):
    pipelines: Mapping[str, RequirementSet]
    together: bool
    strict: bool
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
        raise RejectedError(400, "the body broke off") from None
    return bytes(body)


async def parse_body(body: bytes, parse: Callable[[Any], _Parsed]) -> _Parsed:
    def read() -> _Parsed:
        try:
            return parse(_document(body))
        except InputError as error:
            raise RejectedError(400, str(error)) from None

    return await asyncio.to_thread(read) if len(body) > _BYTES_WORTH_A_THREAD else read()


def parse_resolve(document: Any) -> RequirementSet:
    fields = _fields(document, _REQUIREMENTS | _OPTIONS)
    return _request(fields, _ask(fields))


def parse_why(document: Any) -> tuple[RequirementSet, str]:
    fields = _fields(document, _REQUIREMENTS | _OPTIONS | {"module": str})
    module = _text(fields, "module")
    with _within("module"):
        split_constraint(module)
    return _request(fields, _ask(fields)), module


def parse_check(document: Any) -> Batch:
    fields = _fields(document, _BATCH | _OPTIONS)
    request = _ask(fields)
    requests: dict[str, RequirementSet] = {}
    for name, given in _named_pipelines(fields.get("pipelines")):
        with _within(f"pipelines: {name[:80]!r}"):
            if name in requests:
                raise InputError("this name is given twice")
            requests[_text({"name": name}, "name")] = _request(_fields(given, _REQUIREMENTS), request)
    return Batch(requests, *(fields.get(switch, False) for switch in ("together", "strict", "stream")))


def parse_publish(document: Any) -> tuple[str, bytes]:
    """The version and the bundle."""
    fields = _fields(document, {"version": str, "bundle": str})
    version = _text(fields, "version")
    try:
        return version, b64decode(fields["bundle"], validate=True)
    except (KeyError, ValueError):
        raise InputError("`bundle` must be a tar.gz in base64") from None


def _document(body: bytes) -> Any:
    try:
        return json.loads(body, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"the body is not valid JSON: {error.msg}, at line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("the body is not UTF-8, is nested too deeply, or holds a number that is too long") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last one, and a requirement would be lost unnoticed."""
    if (key := repeated_key(pairs)) is not None:
        raise InputError(f"the key {key[:80]!r} is given twice")
    return dict(pairs)


def _fields(document: Any, kinds: Mapping[str, type]) -> dict[str, Any]:
    """A null counts as left out."""
    if not isinstance(document, dict):
        raise InputError(f"expected a JSON object with keys among {', '.join(kinds)}")
    for key, value in document.items():
        if key not in kinds:
            raise InputError(f"unknown key {key[:80]!r}: expected {', '.join(kinds)}")
        if value is not None and not isinstance(value, kinds[key]):
            raise InputError(f"`{key}` must be {_KINDS[kinds[key]]}")
    return {key: value for key, value in document.items() if value is not None}


def _text(fields: Mapping[str, Any], key: str) -> str:
    text = fields.get(key)
    if not isinstance(text, str) or not 0 < len(text) <= MAX_TEXT_LENGTH:
        raise InputError(f"`{key}` must be a string of 1 to {MAX_TEXT_LENGTH} characters")
    return text


def _ask(fields: Mapping[str, Any]) -> SolveRequest:
    return request_with(
        fields.get("allow_duplicates") or None, fields.get("exclude_newer"), fields.get("nextflow_version")
    )


def _request(fields: Mapping[str, Any], request: SolveRequest) -> RequirementSet:
    if not fields.keys() & _REQUIREMENTS:
        raise InputError('`requires` is missing: expected something like {"requires": {"nf-core/fastqc": "^1.2"}}')
    requires, pins = fields.get("requires", {}), fields.get("pins", {})
    if (count := len(requires) + len(pins)) > MAX_REQUIREMENTS:
        raise RejectedError(413, f"{count:,} requirements are over the limit of {MAX_REQUIREMENTS:,}")
    return requirement_set(requires, pins, request)


def _named_pipelines(given: Any) -> Sequence[tuple[str, Any]]:
    if not given or not isinstance(given, (dict, list)):
        raise InputError('`pipelines` must name at least one, like {"pipelines": {"rnaseq": {"requires": {...}}}}')
    if len(given) > MAX_PIPELINES:
        raise RejectedError(413, f"{len(given):,} pipelines are over the limit of {MAX_PIPELINES:,}")
    if isinstance(given, dict):
        return list(given.items())
    named = []
    for position, item in enumerate(given, 1):
        with _within(f"pipelines: item {position}"):
            fields = _fields(item, {"name": str} | _REQUIREMENTS)
            named.append((_text(fields, "name"), {key: fields.get(key) for key in _REQUIREMENTS}))
    return named


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
