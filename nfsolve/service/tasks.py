"""What the worker processes do for the service. They also write the JSON, which spares the event loop."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from nfsolve.operations.resolve import RequirementSet, check_set, resolve_set, sets_together, why_in_set
from nfsolve.results.check import PipelineCheck
from nfsolve.results.resolution import Resolution, UnresolvedError
from nfsolve.runtime.session import Session


class CheckResult(NamedTuple):
    report: PipelineCheck
    body: bytes


def encode_json(document: object) -> bytes:
    """On one line."""
    return json.dumps(document, separators=(",", ":")).encode()


def resolve(session: Session, requirements: RequirementSet) -> bytes:
    return encode_json(resolve_set(session, requirements).to_json())


def why(session: Session, requirements: RequirementSet, module: str) -> bytes:
    try:
        return encode_json(why_in_set(session, requirements, module).to_json())
    except UnresolvedError as error:
        return encode_json(error.resolution.to_json())


def check(session: Session, name: str, requirements: RequirementSet) -> CheckResult:
    return check_result(check_set(session, name, requirements))


def check_result(report: PipelineCheck) -> CheckResult:
    """The report keeps only what the verdict and the drift need."""
    one_of_each_kind = {finding.kind: finding for finding in report.findings}
    brief = PipelineCheck(report.path, report.status, tuple(one_of_each_kind.values()), report.modules)
    return CheckResult(brief, encode_json(report.to_json()))


def together(session: Session, sets: Mapping[str, RequirementSet]) -> Resolution:
    """All the sets of one check have the same options."""
    first = next(iter(sets.values()))
    return sets_together(session, sets, first.request)
