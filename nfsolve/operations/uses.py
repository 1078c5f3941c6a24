"""Which pipelines have a module, for `check --uses`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from nfsolve.base.errors import RefusedError
from nfsolve.base.names import find_name
from nfsolve.base.phrases import some_of
from nfsolve.results.check import (
    PipelineCheck,
    Use,
)
from nfsolve.solver.constraints import ANY, parse_constraint
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing, ReleaseId
from nfsolve.solver.versions import commit_in, commit_version


def uses_in(
    report: PipelineCheck, graph: Graph, listings: Mapping[str, Listing], text: str, constraint: str
) -> Iterator[Use]:
    from nfsolve.solver.paths import chains_to

    unused = {finding.module for finding in report.findings if finding.kind == "unused"}
    by_scope: dict[str, list[str]] = {}
    for name in graph.copies:
        by_scope.setdefault(name.partition("/")[0], []).append(name)
    # A name without a scope stands for that module of every scope.
    for names in by_scope.values():
        try:
            name = find_name(text, names)
        except RefusedError:
            continue
        for version in graph.copies[name]:
            dates = listings[name].dates if name in listings else {}
            is_that_commit = commit_in(constraint) and version == commit_version(commit_in(constraint))
            if is_that_commit or parse_constraint(constraint or ANY).allows(version, dates):
                (shortest,) = chains_to(graph, [ReleaseId(name, version)], 1)
                yield Use(report.path, name, version, tuple(node.name for node in shortest), name in unused)


def all_uses(
    pipelines: Sequence[PipelineCheck], found: Iterable[Use], text: str
) -> tuple[tuple[Use, ...], tuple[str, ...]]:
    """With warnings wherever an empty answer could be taken for "nobody is affected" by mistake."""
    known = {module.name for pipeline in pipelines for module in pipeline.modules}
    exact = text.removeprefix("@")
    used = tuple(use for use in found if use.module == exact or exact not in known)
    warnings = []
    try:
        find_name(text, known)
    except RefusedError as error:
        if not used:
            warnings.append(str(error).replace("\n", "; "))
    if unsure := [pipeline.path for pipeline in pipelines if pipeline.status != "ok"]:
        warnings.append(f"--uses may miss modules of the pipelines that are not ok: {some_of(unsure)}")
    return used, tuple(warnings)
