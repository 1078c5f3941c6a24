"""Nextflow reads scripts with its strict parser from 26.04 on, and that refuses a variable outside any process."""

from collections.abc import Iterator

from nfsolve.checks.least_nextflow import least_nextflow, pipeline_nextflow
from nfsolve.checks.nextflow import KIND, is_run
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.release_needs import scripts_of
from nfsolve.formats.nextflow_versions import is_newer
from nfsolve.resolving.diagnostic import Diagnostic
from nfsolve.solver.releases import ReleaseId

_STRICT_SINCE = "26.04"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    least = least_nextflow(proposal) if proposal.moves else ""
    if not least or is_newer(_STRICT_SINCE, least):
        return
    for old, new in proposal.moves:
        refused = _top_variable(proposal, new)
        if refused and not (old and _top_variable(proposal, old)) and is_run(proposal, new):
            where = pipeline_nextflow(proposal).line_to_edit
            message = f"it declares a variable outside its process ({refused}), which Nextflow {_STRICT_SINCE} refuses"
            suggestion = "keep this module back, or run Nextflow with NXF_SYNTAX_PARSER=v1"
            yield Diagnostic(KIND, new, where, message, suggestion=suggestion)


def _top_variable(proposal: Proposal, release: ReleaseId) -> str:
    """The file and line of the first, or nothing."""
    for place, script in scripts_of(proposal.before, release):
        if script.top_variable_line and script.definitions:
            return f"{place.path}:{script.top_variable_line}"
    return ""
