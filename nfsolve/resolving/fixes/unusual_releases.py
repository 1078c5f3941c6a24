"""Fixes that make an exception for a release: a pre-release, a revoked one, or one that a module does not accept."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice, zip_longest

from nfsolve.base.names import label, labels
from nfsolve.resolving.attempt import Attempt
from nfsolve.resolving.fixes.cost import command_fix
from nfsolve.resolving.fixes.trials import attempt_or_none, solve_or_none
from nfsolve.resolving.request import SolveRequest
from nfsolve.results.resolution import Fix
from nfsolve.solver.conflict import ConflictProof, prove_conflict
from nfsolve.solver.constraints import is_exact
from nfsolve.solver.release_text import with_date
from nfsolve.solver.releases import ReleaseId

_MAX_TRIALS = 6
_MAX_OVERRIDES = 3


def take_prerelease(failed: Attempt, proof: ConflictProof) -> Fix | None:
    for name, version in islice(_prereleases(failed, proof), _MAX_TRIALS):
        if solved := solve_or_none(failed, _asking_for(failed, {name: version})):
            return command_fix(solved, f"takes the pre-release {version} of {label(name)}")
    return None


def pin_revoked(failed: Attempt, proof: ConflictProof) -> Fix | None:
    """Only where no other release meets a constraint: its publisher had a reason."""
    constraints = [(need.name, constraint) for need in proof.needs for constraint in need.constraints]
    constraints += [(r.name, r.constraint) for own in proof.roots.values() for r in own]
    catalog = failed.catalog
    revoked = (
        (name, version)
        for name, constraint in constraints
        for version in catalog.listings[name].matching(constraint)[:1]
        if catalog.listings[name].releases[version].revoked and not catalog.matching(name, constraint)
    )
    for name, version in islice(dict.fromkeys(revoked), _MAX_TRIALS):
        if solved := solve_or_none(failed, _asking_for(failed, {name: version})._replace(allow_revoked=True)):
            return command_fix(solved, f"pins {label(name)} {version}, though it is revoked")
    return None


def override(failed: Attempt, proof: ConflictProof) -> Fix | None:
    """Settles one conflict after another, unless that takes more overrides than a person could answer for."""
    forced: dict[str, str] = {}
    trial: Attempt | None = failed
    while trial and trial.graph is None:
        more = dict(_versions_to_force(trial, prove_conflict(trial.catalog) if forced else proof))
        if more.keys() <= forced.keys() or len(forced | more) > _MAX_OVERRIDES:
            return None
        forced |= more
        request = _asking_for(failed, forced)._replace(override=True)
        if not all(map(is_exact, filter(None, request.named.values()))):
            return None
        trial = attempt_or_none(failed, request)
    if trial is None or trial.solution is None:
        return None
    users = {name: _outranked(trial, name, version) for name, version in forced.items()}
    needed = {name: version for name, version in forced.items() if users[name]}
    if needed and needed != forced:
        trial = solve_or_none(failed, _asking_for(failed, needed)._replace(override=True)) or trial
    dates = {name: trial.catalog.listings[name].dates.get(version, "") for name, version in needed.items()}
    parts = [f"{label(name)} {with_date(v, dates[name])} on {labels(users[name])}" for name, v in needed.items()]
    return command_fix(trial, f"forces {' and '.join(parts)}, which may then fail") if parts else None


def _outranked(solved: Attempt, name: str, version: str) -> list[str]:
    """The modules that need another version."""
    assert solved.graph
    return [
        user.name
        for user, release in solved.graph.releases.items()
        for needed, constraint in release.requires or ()
        if needed == name and not solved.catalog.fits(name, constraint, version)
    ]


def _prereleases(failed: Attempt, proof: ConflictProof) -> Iterator[ReleaseId]:
    """Of the modules in the proof, the newest of each first."""
    names = [*(name for name, _ in proof.roots), *(name for need in proof.needs for name in (need.parent, need.name))]
    catalog = failed.catalog
    found = [
        [ReleaseId(name, version) for version in catalog.ranks(name) if version in catalog.listings[name].prereleases]
        for name in dict.fromkeys(names)
        if not failed.request.named.get(name)
    ]
    return filter(None, chain.from_iterable(zip_longest(*found)))


def _versions_to_force(failed: Attempt, proof: ConflictProof) -> Iterator[tuple[str, str]]:
    """For each disputed module, what the pipeline itself asks for, or else the highest that a module needs."""
    catalog, own = failed.catalog, failed.catalog.problem.constraints_by_name()
    for name in proof.subjects or [need.name for need in proof.needs if not need.allowed]:
        possible = catalog.matching_all(name, own[name]) if name in own else tuple(catalog.ranks(name))
        needed = {version for need in proof.needs if need.name == name for version in need.allowed}
        if best := next((version for version in possible if version in needed), next(iter(possible), None)):
            yield name, best


def _asking_for(failed: Attempt, versions: Mapping[str, str]) -> SolveRequest:
    request = failed.request
    return request._replace(command=request.command if request.added else "update", named={**request.named, **versions})
