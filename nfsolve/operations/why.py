"""Why a module is there, and why another version of it is not."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from nfsolve.base.errors import Error, InputError, RefusedError
from nfsolve.base.names import find_name, is_name, label, labels
from nfsolve.base.record import Record
from nfsolve.operations.current import current
from nfsolve.projects.opening import open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt, attempt_until_fresh
from nfsolve.resolving.request import request_with, split_constraint
from nfsolve.resolving.success import changes
from nfsolve.results.resolution import Change, Conflict, Fix
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.explanation import Step, chain_steps
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import ReleaseId

MAX_PATHS = 50


class Chain(Record):
    steps: tuple[Step, ...]  # from a direct module down
    routes: tuple[tuple[str, ...], ...]  # to each use of that direct module, every file:line from the entry script


class Why(Record):
    status: Literal["ok"]
    module: str
    versions: tuple[str, ...]
    paths: tuple[tuple[str, ...], ...]  # names from a direct module down to this one, shortest first
    chains: tuple[Chain, ...]  # the same paths in full
    capped: bool  # there are more
    warnings: tuple[str, ...] = ()


class WhyNot(Record):
    status: Literal["ok"]
    module: str
    version: str
    possible: bool  # with the other direct modules as they are pinned
    message: str
    changes: tuple[Change, ...]  # what would have to move, pins included, if moving is enough
    fixes: tuple[Fix, ...]
    conflict: Conflict | None = None
    explanation: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()


def why(path: StrPath, module: str, *, options: Options = DEFAULTS) -> Why:
    """Each chain of requirements that leads to a module. Raises UnresolvedError if there is a conflict."""
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        graph, warnings = current(project)
        return why_in(graph, project.canonical(module), lambda chain: _chain(project, graph, chain)).replace(
            warnings=warnings
        )


def why_in(graph: Graph, module: str, described: Callable[[Sequence[ReleaseId]], Chain]) -> Why:
    from nfsolve.solver.paths import chains_to

    name = find_name(split_constraint(module)[0], graph.copies)
    found = chains_to(graph, [ReleaseId(name, version) for version in graph.copies[name]], MAX_PATHS + 1)
    shown = found[:MAX_PATHS]
    paths = tuple(dict.fromkeys(tuple(node.name for node in chain) for chain in shown))
    return Why("ok", name, graph.copies[name], paths, tuple(map(described, shown)), len(found) > MAX_PATHS)


def why_not(
    path: StrPath,
    release: str,
    *,
    allow_duplicates: bool | None = None,
    exclude_newer: str | None = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> WhyNot:
    """What stands in the way of `name@version`, or what else would have to move."""
    text, version = split_constraint(release)
    if not version:
        raise InputError(f"{release[:80]!r} has no version: expected MODULE@VERSION, like nf-core/fastqc@1.2.0")
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        request = request_with(allow_duplicates, exclude_newer, nextflow_version)._replace(
            not_before=session.cache_cutoff, dry_run=True
        )
        project.look_up_pins()
        try:
            before = current(project).graph.copies
        except RefusedError:
            before = {name: tuple(versions) for name, versions in project.preferred().items()}
        direct = {requirement.name for requirement in project.requirements(request)}
        known = direct.union(before)
        name = _known_or_new(project.canonical(text), known)
        if name not in direct and version in before.get(name, ()) and before[name][1:]:
            return WhyNot("ok", name, version, True, f"{label(name)} {version} is already in use, as one copy", (), ())
        tried = attempt_until_fresh(
            project, request._replace(command="update" if name in known else "install", named={name: version})
        )
        return _answer(tried, name, version, before).replace(warnings=tuple(project.warnings))


def _known_or_new(text: str, known: set[str]) -> str:
    try:
        return find_name(text, known)
    except Error:
        if is_name(name := text.removeprefix("@")):
            return name
        raise


def _answer(tried: Attempt, name: str, version: str, before: Mapping[str, Sequence[str]]) -> WhyNot:
    from nfsolve.resolving.failure import explain_conflict, explain_failure
    from nfsolve.resolving.fixes import command_fix, with_pins_released, without_pins

    wanted = f"{label(name)} {version}"
    if graph := tried.solution:
        moves = tuple(changes(before, graph, tried.request))
        message = f"nothing stands in the way of {wanted}" if moves else f"{wanted} is already in use"
        answer = WhyNot("ok", name, version, True, message, moves, (command_fix(tried, "takes it"),) if moves else ())
        doubled = [other for other, copies in graph.copies.items() if len(copies) > (len(before.get(other, ())) or 1)]
        return _at_the_cost_of_copies(answer, tried, doubled) if doubled else answer
    failure = explain_failure(tried)
    freed = None if tried.cycle else with_pins_released(tried)
    moves = tuple(changes(before, freed.graph, tried.request)) if freed and freed.graph else ()
    # Another version of the module in question is no answer.
    fixes = tuple(fix for fix in failure.fixes if not fix.command or f"{name}@{version}" in fix.command)
    # Pins are not to blame for what cannot be had without them either.
    if not (freed or tried.cycle) and (unpinned := without_pins(tried)) and unpinned.graph is None:
        deeper = explain_conflict(unpinned)
        failure = deeper if deeper.conflict and name in deeper.conflict.roots else failure
    message = f"{wanted} {'needs other pins to move' if moves else 'cannot be had'}: {failure.message}"
    return WhyNot("ok", name, version, False, message, moves, fixes, failure.conflict, failure.explanation)


def _at_the_cost_of_copies(answer: WhyNot, solved: Attempt, doubled: Sequence[str]) -> WhyNot:
    """With the conflict that the further copies get around."""
    from nfsolve.resolving.failure import explain_conflict
    from nfsolve.resolving.trials import attempt_or_none

    answer = answer.replace(
        message=f"{label(answer.module)} {answer.version} takes a further copy of {labels(doubled)}"
    )
    single = attempt_or_none(solved, solved.request._replace(allow_duplicates=False))
    failure = explain_conflict(single) if single and single.graph is None else None
    if failure and failure.conflict and not set(doubled).isdisjoint(failure.conflict.modules):
        return answer.replace(conflict=failure.conflict, explanation=failure.explanation)
    return answer


def _chain(project: Project, graph: Graph, chain: Sequence[ReleaseId]) -> Chain:
    first, *others = chain_steps(graph, chain)
    steps = [
        step.replace(note=project.place_of(user.name, step.module)) for user, step in zip(chain, others, strict=False)
    ]
    return Chain((first, *steps), tuple(map(tuple, project.origins(chain[0].name))))
