"""A clash as the steps of an explanation."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from nfsolve.base.names import label, labels
from nfsolve.solver.catalog import Catalog
from nfsolve.solver.conflict import ConflictProof, Need
from nfsolve.solver.constraints import ANY, is_exact
from nfsolve.solver.explanation import AS_ABOVE, Step
from nfsolve.solver.formula import Formula
from nfsolve.solver.problem import Requirement
from nfsolve.solver.release_text import describe_releases, with_date
from nfsolve.solver.releases import ReleaseId
from nfsolve.solver.versions import is_commit

_LONG = 12  # steps; a longer explanation may have to be folded, so its steps get outcomes
_MAX_OUTCOMES = 80
_MAX_OUTCOME_DEPTH = 8


def conflict_steps(catalog: Catalog, clash: ConflictProof, absence: Callable[[str], str]) -> list[Step]:
    """`absence` says why a module has no release that a constraint asks for."""
    tree = _ClashTree(catalog, clash, absence)
    told = list(tree.steps())
    steps = [step for step, _ in told]
    if len(steps) > _LONG:
        branching = [i for i, (step, scope) in enumerate(told) if scope and step.depth <= _MAX_OUTCOME_DEPTH]
        for index in sorted(branching, key=lambda index: steps[index].depth)[:_MAX_OUTCOMES]:
            steps[index] = steps[index].replace(outcome=tree.outcome(steps[index].module, told[index][1]))
    return steps


class _Told(NamedTuple):
    step: Step
    scope: Sequence[str] = ()  # the versions of its module that further steps speak of


class _Waiting(NamedTuple):
    depth: int
    need: Need
    versions: list[str]
    all_alike: bool  # these are all the versions that the step above leaves


class _ClashTree:
    def __init__(self, catalog: Catalog, clash: ConflictProof, absence: Callable[[str], str]) -> None:
        self._catalog = catalog
        self._clash = clash
        self._absence = absence
        self._needs: dict[str, list[Need]] = {}
        self._invited: dict[str, set[str]] = {}  # the pre-releases that play a part
        for need in clash.needs:
            self._needs.setdefault(need.parent, []).append(need)
            self._invited.setdefault(need.parent, set()).update(need.versions)
            for constraint in need.constraints:
                self._invited.setdefault(need.name, set()).update(catalog.allowed_prereleases(need.name, [constraint]))
        for (name, _), requirements in clash.roots.items():
            self._invited.setdefault(name, set()).update(
                catalog.allowed_prereleases(name, [r.constraint for r in requirements])
            )
        self._told: dict[Need, list[set[str]]] = {}
        self._remarked: set[str] = set()

    def steps(self) -> Iterator[_Told]:
        for (name, _), requirements in self._clash.roots.items():
            scope = self._usable(name, self._catalog.matching_all(name, [r.constraint for r in requirements]))
            waiting = self._below(1, name, scope)
            for requirement in requirements:
                last = requirement is requirements[-1]
                yield _Told(self._root_step(requirement, scope), scope if waiting and last else ())
                yield from map(_Told, self._ruled_out(1, name, [requirement.constraint]))
            while waiting:
                yield from self._need_steps(waiting)

    def outcome(self, name: str, scope: Sequence[str]) -> str | None:
        """What follows for the disputed modules from taking any of these versions."""
        formula, subjects = self._formula, self._clash.subjects
        taken = formula.guard(formula.literals(name, scope))
        if not formula.sat.solve([taken]):
            if all(need.allowed for need in self._clash.needs):
                return f"two versions of {labels(subjects, joined_by='or')}" if subjects else None
            return "what cannot be had"
        parts = []
        for subject in subjects[:3]:
            versions = list(formula.in_play[subject])
            literals = formula.literals(subject, versions)
            if not formula.sat.solve([taken, *(-literal for literal in literals)]):
                left = [v for v, literal in zip(versions, literals, strict=True) if formula.sat.solve([taken, literal])]
                if len(left) < len(scope if subject == name else versions):
                    parts.append(
                        f"{label(subject)} {describe_releases(self._catalog.listings[subject], left, 'or', True)}"
                    )
        return " with ".join(parts) or None

    @cached_property
    def _formula(self) -> Formula:
        clash = self._clash
        names = sorted({*self._needs, *(need.name for need in clash.needs), *clash.subjects})
        formula = Formula(self._catalog, {name: list(self._catalog.ranks(name)) for name in names})
        for need in clash.needs:
            for chosen in formula.literals(need.parent, need.versions):
                formula.sat.add([-chosen, *formula.literals(need.name, need.allowed)])
        for subject in clash.subjects:
            for clause in formula.one_copy(subject):
                formula.sat.add(clause)
        return formula

    def _root_step(self, requirement: Requirement, scope: Sequence[str]) -> Step:
        name, constraint = requirement.name, requirement.constraint
        listing = self._catalog.listings[name]
        if constraint != ANY:
            which = with_date(constraint, listing.dates.get(constraint, ""))
        elif len(listing.releases) == 1 == len(scope):
            which = f"{with_date(scope[0], listing.dates[scope[0]])}, its only release"
        else:
            which = "(any release)" if listing.releases else ""
        return Step(0, name, f"{label(name)} {which}".rstrip(), requirement.origin)

    def _below(self, depth: int, name: str, scope: Collection[str]) -> list[_Waiting]:
        """What is still to be told about these versions of a module, in reverse order."""
        found = []
        for need in self._needs.get(name, ()):
            if versions := [version for version in need.versions if version in scope]:
                found.append(_Waiting(depth, need, versions, len(versions) == len(scope)))
        return sorted(found, key=lambda waiting: not waiting.all_alike)[::-1]

    def _need_steps(self, waiting: list[_Waiting]) -> Iterator[_Told]:
        catalog = self._catalog
        depth, need, versions, all_alike = waiting.pop()
        told = self._told.setdefault(need, [])
        repeated = any(earlier.issuperset(versions) for earlier in told)
        told.append(set(versions))
        constraints = {
            version: constraint
            for version in versions
            for name, constraint in catalog.requires(ReleaseId(need.parent, version))
            if name == need.name and constraint in need.constraints
        }
        stated = list(dict.fromkeys(constraints.values()))
        scope = self._usable(need.name, sorted({v for wanted in stated for v in catalog.matching(need.name, wanted)}))

        parents = catalog.listings[need.parent]
        who = (
            "needs" if all_alike else f"{describe_releases(parents, versions, 'and')} need{'s' * (len(versions) == 1)}"
        )
        text = f"{who} {label(need.name)} {self._wanted(need, stated, scope)}".rstrip()
        details = [
            f"{label(need.parent)} {with_date(version, parents.dates[version])} "
            f"needs {self._constraint(need.name, constraint)}"
            for version, constraint in (constraints.items() if len(stated) > 1 else ())
        ]
        below = self._below(depth + 1, need.name, scope)
        step = Step(depth, need.name, text, AS_ABOVE if repeated and below else "", tuple(details))
        yield _Told(step, scope if below else ())
        if not repeated:
            yield from map(_Told, self._ruled_out(depth + 1, need.name, stated))
            waiting += below

    def _wanted(self, need: Need, stated: Sequence[str], scope: Sequence[str]) -> str:
        if len(stated) == 1 or not scope or (len(stated) == 2 and not any(map(is_commit, stated))):
            shown = [self._constraint(need.name, constraint) for constraint in stated if stated != [ANY]]
            return " or ".join(shown[:3]) + (f" or {len(shown) - 3} others" if shown[3:] else "")
        # Steps below speak of the versions that were really asked for, so only a leaf may be told more widely.
        if need.widened and need.name not in self._needs:
            ranks = self._catalog.ranks(need.name)
            best, worst = min(map(ranks.__getitem__, scope)), max(map(ranks.__getitem__, scope))
            scope = [version for version in need.allowed if best <= ranks[version] <= worst]
        return describe_releases(self._catalog.listings[need.name], scope, "or", need.name in self._clash.subjects)

    def _constraint(self, name: str, constraint: str) -> str:
        dates = self._catalog.listings[name].dates
        return with_date(constraint, dates.get(constraint, "")) if is_exact(constraint) else constraint

    def _usable(self, name: str, versions: Sequence[str]) -> list[str]:
        """Less the pre-releases that nothing asks for."""
        uninvited = self._catalog.listings[name].prereleases - self._invited.get(name, set())
        return [version for version in versions if version not in uninvited] or list(versions)

    def _ruled_out(self, depth: int, name: str, constraints: Sequence[str]) -> Iterator[Step]:
        """Releases in range that are no candidates, or the fact that there is none in range."""
        listing = self._catalog.listings[name]
        in_range = list(dict.fromkeys(version for wanted in constraints for version in listing.matching(wanted)))
        if not in_range:
            latest = listing.latest()
            newest = f"no release matches; the latest is {with_date(latest.version, latest.created)}" if latest else ""
            yield Step(depth, name, self._absence(name) or newest or "no release matches")
        usable = set(self._usable(name, in_range))
        by_reason: dict[str, list[str]] = {}
        for version in in_range:
            reason = self._catalog.excluded_because(listing.releases[version])
            if not reason and version not in usable and f"{name}@{version}" not in self._remarked:
                self._remarked.add(f"{name}@{version}")
                reason = "no constraint names a pre-release"
            if reason:
                by_reason.setdefault(reason, []).append(version)
        for reason, versions in by_reason.items():
            verb = "are" if versions[1:] else "is"
            yield Step(depth, name, f"{describe_releases(listing, versions, 'and')} {verb} ruled out: {reason}")
