"""An explanation is a tree of statements, each from a direct module down. Text, JSON and HTML render these."""

from collections.abc import Sequence
from itertools import pairwise

from nfsolve.base.names import label
from nfsolve.base.record import Record
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import ReleaseId

AS_ABOVE = "as above"


class Step(Record):
    """One line of an explanation. It belongs to the nearest step above it that is less deep."""

    depth: int
    module: str  # the module that this line asks for, or rules releases of out
    text: str
    note: str = ""  # where a direct module is asked for, or why nothing fits
    details: tuple[str, ...] = ()  # release by release, where the text sums up several
    outcome: str | None = None  # in a long explanation, what the steps below this one come to


def chain_steps(graph: Graph, chain: Sequence[ReleaseId]) -> list[Step]:
    """From the place that asks for the first release, down through the others."""

    def shown(node: ReleaseId) -> str:
        return with_date(node.version, graph.releases[node].created)

    first = chain[0]
    reasons = [r for r in graph.requirements if r.name == first.name and graph.roots[r.root] == first]
    steps = [Step(0, first.name, f"{label(first.name)} {shown(first)}", _origin(reasons))]
    for depth, (parent, node) in enumerate(pairwise(chain), 1):
        constraint = next(edge.constraint for edge in graph.edges[parent] if edge.target == node)
        wanted = shown(node) if constraint in (ANY, node.version) else f"{constraint}, at {shown(node)}"
        steps.append(Step(depth, node.name, f"needs {label(node.name)} {wanted}"))
    return steps


def _origin(requirements: Sequence[Requirement]) -> str:
    """Where a direct module is first used, and the ranges that it is held to. A pin is told only if that is all."""
    uses = [r.origin for r in requirements if r.constraint == ANY and r.kind is not RequirementKind.PINNED]
    ranges = [
        f"{r.constraint} {r.origin}"
        for r in requirements
        if r.constraint != ANY and r.kind is not RequirementKind.PINNED
    ]
    return "; ".join([*uses[:1], *ranges]) or requirements[0].origin
