"""The Resolution of an attempt that ended in a conflict or a cycle."""

from nfsolve.base.names import label, labels
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.causes import practical_cause
from nfsolve.resolving.fixes.search import alternatives, conflict_fixes, cycle_fixes, gives_what_was_asked
from nfsolve.results.resolution import Conflict, Resolution
from nfsolve.solver.conflict import ConflictProof, prove_conflict
from nfsolve.solver.conflict_steps import conflict_steps
from nfsolve.solver.explanation import chain_steps
from nfsolve.solver.paths import chain_into


def explain_failure(failed: Attempt) -> Resolution:
    return _cycle_with_fixes(failed) if failed.cycle else _conflict_with_fixes(failed)


def explain_conflict(failed: Attempt) -> Resolution:
    """Without the search for fixes."""
    return _describe_conflict(failed, prove_conflict(failed.catalog))


def _conflict_with_fixes(failed: Attempt) -> Resolution:
    proof = prove_conflict(failed.catalog)
    return _describe_conflict(failed, proof).replace(
        fixes=tuple(conflict_fixes(failed, proof)), alternatives=tuple(alternatives(failed)) or None
    )


def _describe_conflict(failed: Attempt, proof: ConflictProof) -> Resolution:
    disputed = proof.subjects or _unmatched(proof)
    return Resolution(
        "conflict",
        message=_headline(failed, proof, disputed),
        conflict=Conflict(tuple(sorted({name for name, _ in proof.roots})), disputed),
        explanation=tuple(conflict_steps(failed.catalog, proof, failed.solvable.absence)),
        cause=practical_cause(failed.catalog, proof),
    )


def _unmatched(proof: ConflictProof) -> tuple[str, ...]:
    """The modules of which no candidate meets some requirement."""
    return tuple(sorted({need.name for need in proof.needs if not need.allowed} or {name for name, _ in proof.roots}))


def _headline(failed: Attempt, proof: ConflictProof, disputed: tuple[str, ...]) -> str:
    noun = failed.solvable.noun
    if len(proof.subjects) > 1:
        return f"no single versions of {labels(disputed)} suit {noun}"
    if proof.subjects:
        return f"no single version of {label(disputed[0])} suits {noun}"
    if not any(failed.catalog.listings[name].releases for name in disputed):
        return f"{labels(disputed)} cannot be found"
    return f"no release of {labels(disputed, joined_by='or')} suits {noun}"


def _cycle_with_fixes(failed: Attempt) -> Resolution:
    assert failed.graph and failed.cycle
    names = tuple(name for name, _ in failed.cycle)
    shown = [*map(label, names)] if len(names) <= 8 else [*map(label, names[:6]), "…", label(names[-1])]
    *steps, last = chain_steps(failed.graph, chain_into(failed.graph, failed.cycle))
    start = max(index for index, step in enumerate(steps) if step.module == last.module)
    fixes = cycle_fixes(failed)
    return Resolution(
        "cycle",
        message=f"modules need each other in a cycle: {' → '.join(shown)}",
        cycle=names,
        explanation=(*steps, last.replace(note="closes the cycle", same_as=start)),
        fixes=tuple(fix for fix in fixes if gives_what_was_asked(failed, fix)),
        alternatives=tuple(fix for fix in fixes if not gives_what_was_asked(failed, fix)) or None,
    )
