"""What the worker processes do for the service. They also write the JSON, which spares the event loop."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from nfsolve.operations.resolve import RequirementSet, check_set, resolve_set, sets_together, why_in_set
from nfsolve.results.check import PipelineCheck
from nfsolve.results.resolution import Resolution, UnresolvedError
from nfsolve.runtime.session import Session


class Checked(NamedTuple):
    report: PipelineCheck
    body: bytes


def encoded(document: object) -> bytes:
    """On one line."""
    return json.dumps(document, separators=(",", ":")).encode()


def resolve(session: Session, wanted: RequirementSet) -> bytes:
    return encoded(resolve_set(session, wanted).to_json())


def why(session: Session, wanted: RequirementSet, module: str) -> bytes:
    try:
        return encoded(why_in_set(session, wanted, module).to_json())
    except UnresolvedError as error:
        return encoded(error.resolution.to_json())


def check(session: Session, name: str, wanted: RequirementSet) -> Checked:
    return checked(check_set(session, name, wanted))


def checked(report: PipelineCheck) -> Checked:
    """The report keeps only what the verdict and the drift need."""
    brief = PipelineCheck(report.path, report.status, report.findings[:1], report.modules)
    return Checked(brief, encoded(report.to_json()))


def together(session: Session, sets: Mapping[str, RequirementSet]) -> Resolution:
    """All the requests of one check have the same options."""
    return sets_together(session, sets, next(iter(sets.values())).request)
