"""An explanation is a graph of statements, listed from each direct module down. Text, JSON and HTML render it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

from nfsolve.base.names import label
from nfsolve.base.record import Record
from nfsolve.solver.constraints import ANY
from nfsolve.solver.graph import Graph
from nfsolve.solver.problem import Requirement, RequirementKind
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import ReleaseId

# How a step follows from its parent: for every release that the parent leaves, for only some, or as a remark on them.
Relation: TypeAlias = Literal["always", "case", "remark"]


class Step(Record):
    """One line of an explanation. It belongs to the nearest step above it that is less deep."""

    depth: int
    module: str  # the module that this line asks for, or rules releases of out
    text: str
    note: str = ""  # where a direct module is asked for, or why nothing fits
    details: tuple[str, ...] = ()  # release by release, where the text sums up several
    outcome: str | None = None  # in a long explanation, what the steps below this one come to

    parent: int | None = None  # an index into the explanation
    relation: Relation | None = None
    repeated: bool = False  # what follows from it was given earlier
    same_as: int | None = None  # the index of that earlier step
    where: str | None = None  # the file:line that asks for a direct module
    # If the step asks for its module, the parts of `text` before and after the module's name.
    lead: str | None = None
    wanted: str | None = None


def requirement_step(depth: int, lead: str, module: str, wanted: str, note: str = "") -> Step:
    text = " ".join(part for part in (lead, label(module), wanted) if part)
    return Step(depth, module, text, note, lead=lead, wanted=wanted)


def chain_steps(graph: Graph, chain: Sequence[ReleaseId]) -> list[Step]:
    """From the place that asks for the first release, down through the others."""

    def shown(node: ReleaseId) -> str:
        return with_date(node.version, graph.releases[node].created)

    first = chain[0]
    reasons = [r for r in graph.requirements if r.name == first.name and graph.roots[r.root] == first]
    origin, where = _origin(reasons)
    steps = [requirement_step(0, "", first.name, shown(first), origin).replace(where=where or None)]
    for depth, (parent, node) in enumerate(pairwise(chain), 1):
        constraint = next(edge.constraint for edge in graph.edges[parent] if edge.target == node)
        how = "overridden to" if node.name in graph.overridden else "at"
        wanted = shown(node) if constraint in (ANY, node.version) else f"{constraint}, {how} {shown(node)}"
        step = requirement_step(depth, "needs", node.name, wanted)
        steps.append(step.replace(parent=depth - 1, relation="always"))
    return steps


def _origin(requirements: Sequence[Requirement]) -> tuple[str, str]:
    """A direct module's first use and its ranges in words, and the first of their places.

    A pin is mentioned only if there is nothing else.
    """
    unpinned = [r for r in requirements if r.kind is not RequirementKind.PINNED]
    uses = [r for r in unpinned if r.constraint == ANY]
    ranges = [r for r in unpinned if r.constraint != ANY]
    shown = [*uses[:1], *ranges]
    if not shown:
        return requirements[0].origin, requirements[0].where
    words = [r.origin if r.constraint == ANY else f"{r.constraint} {r.origin}" for r in shown]
    return "; ".join(words), next((r.where for r in shown if r.where), "")
