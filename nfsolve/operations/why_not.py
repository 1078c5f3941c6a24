"""`why-not`: what stands in the way of a version."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from nfsolve.base.errors import Error, InputError, RefusedError
from nfsolve.base.names import find_name, label, labels
from nfsolve.operations.current import current
from nfsolve.projects.opening import open_project, project_folder
from nfsolve.projects.project import Project
from nfsolve.resolving.attempt import Attempt, attempt_until_fresh
from nfsolve.resolving.request import request_with, split_constraint
from nfsolve.resolving.success import changes
from nfsolve.results.graph import WhyNot
from nfsolve.runtime.options import DEFAULTS, Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.problem import Policy, split_overrides
from nfsolve.solver.releases import Listing


def why_not(
    path: StrPath,
    release: str,
    *,
    compatible: bool = False,
    fix: bool = False,
    allow_duplicates: bool | None = None,
    fewest_copies: bool = False,
    exclude_newer: str | None = None,
    nextflow_version: str | None = None,
    options: Options = DEFAULTS,
) -> WhyNot:
    """What stands in the way of `name@version`, or what else would have to move. The flags are `update`'s."""
    text, version = split_constraint(release)
    if not version:
        raise InputError(f"{release[:80]!r} has no version: expected MODULE@VERSION, like nf-core/fastqc@1.2.0")
    with Session(options) as session:
        project = open_project(project_folder(path), session)
        request = request_with(allow_duplicates, exclude_newer, nextflow_version, fewest_copies)._replace(
            not_before=session.cache_cutoff, dry_run=True, compatible=compatible, fix=fix
        )
        project.look_up_pins()
        try:
            before = current(project).graph.copies
        except RefusedError:
            before = {name: tuple(versions) for name, versions in project.solvable.preferred().items()}
        requirements, overrides = split_overrides(project.solvable.requirements(request))
        direct = {requirement.name for requirement in requirements}
        known = direct.union(before)
        name = _known_or_new(project, text, known)
        version = project.version_for(name, version, session.cache_cutoff)
        if overrides.get(name) == version and version in before.get(name, ()):
            message = f"{label(name)} {version} is already in use, as an override"
            return WhyNot("ok", name, version, True, message, (), ())
        if name not in direct and version in before.get(name, ()) and before[name][1:]:
            return WhyNot("ok", name, version, True, f"{label(name)} {version} is already in use, as one copy", (), ())
        tried = attempt_until_fresh(
            project.solvable, request._replace(command="update" if name in known else "install", named={name: version})
        )
        return _answer(tried, name, version, before).replace(warnings=tuple(project.warnings))


def _known_or_new(project: Project, text: str, known: set[str]) -> str:
    try:
        return find_name(project.canonical(text), known)
    except Error:
        with suppress(InputError):
            name = project.new_name_for(text, project.session.cache_cutoff)
            listing = project.published([name], project.session.cache_cutoff)[name]
            if "/" in text or (isinstance(listing, Listing) and listing.releases):
                return name
        raise


def _answer(tried: Attempt, name: str, version: str, before: Mapping[str, Sequence[str]]) -> WhyNot:
    from nfsolve.resolving.failure import explain_conflict, explain_failure
    from nfsolve.resolving.fixes.cost import command_fix
    from nfsolve.resolving.fixes.relaxing import with_pins_released, without_pins

    wanted = f"{label(name)} {version}"
    if graph := tried.solution:
        moves = tuple(changes(before, graph, tried.request.frees))
        message = f"nothing stands in the way of {wanted}" if moves else f"{wanted} is already in use"
        answer = WhyNot(
            "ok", name, version, True, message, moves, (command_fix(tried, "takes it", told=[name]),) if moves else ()
        )
        doubled = [other for other, copies in graph.copies.items() if len(copies) > (len(before.get(other, ())) or 1)]
        return _at_the_cost_of_copies(answer, tried, doubled) if doubled else answer
    failure = explain_failure(tried)
    freed = None if tried.cycle else with_pins_released(tried)
    moves = tuple(changes(before, freed.graph, tried.request.frees)) if freed and freed.graph else ()
    fixes = failure.fixes
    # Pins are not to blame for what is not available without them either.
    if not (freed or tried.cycle) and (unpinned := without_pins(tried)) and unpinned.graph is None:
        deeper = explain_conflict(unpinned)
        failure = deeper if deeper.conflict and name in deeper.conflict.roots else failure
    message = f"{wanted} {'needs other pins to move' if moves else 'is not available'}: {failure.message}"
    return WhyNot("ok", name, version, False, message, moves, fixes, failure.conflict, failure.explanation)


def _at_the_cost_of_copies(answer: WhyNot, solved: Attempt, doubled: Sequence[str]) -> WhyNot:
    """With the conflict that the further copies get around."""
    from nfsolve.resolving.failure import explain_conflict
    from nfsolve.resolving.fixes.trials import attempt_or_none

    answer = answer.replace(
        message=f"{label(answer.module)} {answer.version} takes a further copy of {labels(doubled)}"
    )
    single = attempt_or_none(solved, solved.request._replace(policy=Policy.SINGLE_VERSION))
    failure = explain_conflict(single) if single and single.graph is None else None
    if failure and failure.conflict and not set(doubled).isdisjoint(failure.conflict.modules):
        return answer.replace(conflict=failure.conflict, explanation=failure.explanation)
    return answer
