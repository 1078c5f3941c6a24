"""What a check has found about a release."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsolve.solver.releases import ReleaseId

EVERY_MOVE = ""  # as a version: the module must stay as it is, and cannot be dropped either


class Diagnostic(NamedTuple):
    kind: str
    release: ReleaseId
    where: str  # file:line, or empty
    message: str
    holds: bool = True  # whether it rules the release out, or is only worth telling
    suggestion: str = ""
    # The release is ruled out only together with this workflow. `message` is then what the workflow needs of the
    # module, as in "to take 3 inputs".
    beside: ReleaseId | None = None
    detail: object = None  # the check's own data

    def __hash__(self) -> int:
        return hash(self[:4])  # the detail may be large, or have lists in it

    @property
    def reason(self) -> str:
        return f"at {self.where}, {self.message}" if self.where else self.message


def by_release(diagnostics: Iterable[Diagnostic]) -> dict[ReleaseId, Diagnostic]:
    """The releases that are ruled out whatever else is chosen, each with the first diagnostic that said so."""
    found: dict[ReleaseId, Diagnostic] = {}
    for diagnostic in diagnostics:
        if diagnostic.holds and diagnostic.beside is None:
            found.setdefault(diagnostic.release, diagnostic)
    return found


def modules_that_stay(diagnostics: Iterable[Diagnostic]) -> list[str]:
    return [name for name, version in by_release(diagnostics) if version == EVERY_MOVE]
