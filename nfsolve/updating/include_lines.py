"""The lines with which a script would use the modules that a command adds."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from nfsolve.formats.folders import Files
from nfsolve.formats.interface import component_name
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.solver.releases import ReleaseId

if TYPE_CHECKING:
    from nfsolve.checks.proposal import Proposal


def include_lines(proposal: "Proposal", vendored: Mapping[str, Vendored]) -> Iterator[str]:
    graph, request = proposal.graph, proposal.request
    places = proposal.pipeline.places(graph, vendored, request.with_at)
    for name in request.added:
        if name in vendored:
            source = f"./{vendored[name].path}/main"
        else:
            source = f"@{name}" if f"modules/@{name}" in places else name
        yield include_line(name, proposal.files(ReleaseId(name, graph.copies[name][0])) or {}, source)


def include_line(name: str, files: Files, source: str) -> str:
    symbol = component_name(files) or "".join(c if c.isalnum() else "_" for c in name.partition("/")[2]).upper()
    return f"include {{ {symbol} }} from '{source}'"
