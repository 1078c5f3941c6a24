"""What the worker processes do for the service. They also write the JSON, which spares the event loop."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from nfsolve.operations.resolve import Request, check_request, resolve_request, together_request, why_request
from nfsolve.results.check import PipelineCheck
from nfsolve.results.resolution import Resolution, UnresolvedError
from nfsolve.runtime.session import Session


class Checked(NamedTuple):
    report: PipelineCheck
    body: bytes


def encoded(document: object) -> bytes:
    """On one line."""
    return json.dumps(document, separators=(",", ":")).encode()


def resolve(session: Session, request: Request) -> bytes:
    return encoded(resolve_request(session, request).to_json())


def why(session: Session, request: Request, module: str) -> bytes:
    try:
        return encoded(why_request(session, request, module).to_json())
    except UnresolvedError as error:
        return encoded(error.resolution.to_json())


def check(session: Session, name: str, request: Request) -> Checked:
    return checked(check_request(session, name, request))


def checked(report: PipelineCheck) -> Checked:
    """The report keeps only what the verdict and the drift need."""
    brief = PipelineCheck(report.path, report.status, report.findings[:1], report.modules)
    return Checked(brief, encoded(report.to_json()))


def together(session: Session, requests: Mapping[str, Request]) -> Resolution:
    """All the requests of one check have the same options."""
    return together_request(session, requests, next(iter(requests.values())).ask)
