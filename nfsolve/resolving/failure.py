"""The Resolution of an attempt that ended in a conflict or a cycle."""

from nfsolve.base.names import label, labels
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.fixes import conflict_fixes, cycle_fixes
from nfsolve.results.resolution import Conflict, Resolution
from nfsolve.solver.conflict import ConflictProof, prove_conflict
from nfsolve.solver.conflict_steps import conflict_steps
from nfsolve.solver.explanation import chain_steps
from nfsolve.solver.paths import chain_into


def explain_failure(failed: Attempt) -> Resolution:
    return _cycle(failed) if failed.cycle else _conflict(failed)


def explain_conflict(failed: Attempt) -> Resolution:
    """Without the search for fixes."""
    return _described(failed, prove_conflict(failed.catalog))


def _conflict(failed: Attempt) -> Resolution:
    clash = prove_conflict(failed.catalog)
    return _described(failed, clash).replace(fixes=tuple(conflict_fixes(failed, clash)))


def _described(failed: Attempt, clash: ConflictProof) -> Resolution:
    disputed = clash.subjects or _unmatched(clash)
    return Resolution(
        "conflict",
        message=_headline(failed, clash, disputed),
        conflict=Conflict(tuple(sorted({name for name, _ in clash.roots})), disputed),
        explanation=tuple(conflict_steps(failed.catalog, clash, failed.solvable.absence)),
    )


def _unmatched(clash: ConflictProof) -> tuple[str, ...]:
    """The modules of which no candidate meets some requirement."""
    return tuple(sorted({need.name for need in clash.needs if not need.allowed} or {name for name, _ in clash.roots}))


def _headline(failed: Attempt, clash: ConflictProof, disputed: tuple[str, ...]) -> str:
    noun = failed.solvable.noun
    if len(clash.subjects) > 1:
        return f"no single versions of {labels(disputed)} suit {noun}"
    if clash.subjects:
        return f"no single version of {label(disputed[0])} suits {noun}"
    if not any(failed.catalog.listings[name].releases for name in disputed):
        return f"{labels(disputed)} cannot be found"
    return f"no release of {labels(disputed, joined_by='or')} suits {noun}"


def _cycle(failed: Attempt) -> Resolution:
    assert failed.graph and failed.cycle
    names = tuple(name for name, _ in failed.cycle)
    shown = [*map(label, names)] if len(names) <= 8 else [*map(label, names[:6]), "…", label(names[-1])]
    *steps, last = chain_steps(failed.graph, chain_into(failed.graph, failed.cycle))
    return Resolution(
        "cycle",
        message=f"modules need each other in a cycle: {' → '.join(shown)}",
        cycle=names,
        explanation=(*steps, last.replace(note="closes the cycle")),
        fixes=tuple(cycle_fixes(failed)),
    )
