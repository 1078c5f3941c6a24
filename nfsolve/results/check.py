"""What `check` reports on each pipeline, and across them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from nfsolve.base.errors import Error
from nfsolve.base.record import Record
from nfsolve.results.findings import FATAL_KINDS, Finding, failing_kinds
from nfsolve.results.resolution import CallProblem, Change, Conflict, Effect, Fix, Resolution
from nfsolve.solver.explanation import Step
from nfsolve.solver.graph import Graph
from nfsolve.solver.releases import Listing
from nfsolve.solver.versions import is_commit, is_version, order

# An error has only its message, which starts with `file:line` or says "at file:line".
_PLACE_IN_ERROR = re.compile(r"(?:^| at )((?:(?! at |://)[^:])+:[0-9]+)(?::|;|$)")


class HeldModule(Record):
    """A module as one pipeline has it."""

    name: str
    version: str
    direct: bool
    latest: str | None  # None if no registry lists it
    releases_behind: int | None
    source: str | None = None  # what distinguishes it from other modules, where its name is only an alias


class UpdatePlan(Record):
    """How far `update --compatible --fix` would take one pipeline."""

    outdated: int  # modules that have a newer release today
    moved: int  # how many of them would move
    to_latest: int  # how many of them would reach their latest release
    edits: int  # to the pipeline's own scripts and config
    calls_left: int  # for a person to mend, before all can be at their latest
    nextflow: str | None = None  # the version that it would need, if that is newer than the one it declares
    moved_as_declared: int | None = None  # if there is such a version: how many would move without it
    to_latest_as_declared: int | None = None  # and how many would reach their latest


class ComparedWith(Record):
    """The state of a registry that pipelines were compared with."""

    registry: str
    commit: str | None = None  # the head of a git registry
    date: str | None = None  # of that commit, as 2026-01-31


class PipelineCheck(Record):
    path: str
    status: Literal["ok", "conflict", "cycle", "stale", "error"]
    findings: tuple[Finding, ...] = ()
    modules: tuple[HeldModule, ...] = ()
    message: str | None = None
    error: Mapping[str, str] | None = None
    conflict: Conflict | None = None
    cycle: tuple[str, ...] | None = None
    explanation: tuple[Step, ...] = ()
    fixes: tuple[Fix, ...] = ()
    changes: tuple[Change, ...] = ()  # what a freeze would do to a stale pipeline
    unread_scripts: tuple[str, ...] = ()  # why the calls in or to a script were not checked: `file:line: reason`
    not_checked: tuple[str, ...] = ()  # the kinds of finding that needed a registry that was out of reach
    warnings: tuple[str, ...] = ()  # `outage` is among them
    outage: str | None = None  # why something was not checked
    where: str | None = None  # the file:line to look at first, if it is not ok
    cause: str | None = None
    next_steps: tuple[Fix, ...] = ()  # in order; the commands work from the folder in which `check` ran
    plan: UpdatePlan | None = None  # if it was asked for, and could be made
    repository_modules: int | None = None  # how many modules it has, if it is a repository of them and no pipeline
    # With `with_folder`: the modules that would come from there, and what that would bring about.
    moved: tuple[str, ...] | None = None
    calls: tuple[CallProblem, ...] | None = None
    effects: tuple[Effect, ...] | None = None

    @property
    def has_broken_calls(self) -> bool:
        """It cannot get through a call, whatever its `status` says of its pins."""
        return any(finding.kind in FATAL_KINDS for finding in self.findings)

    @property
    def has_no_modules(self) -> bool:
        """It is ok only because it has no module that nfsolve manages."""
        return self.status == "ok" and not (self.modules or self.repository_modules)

    @classmethod
    def of(cls, path: str, resolution: Resolution) -> "PipelineCheck":
        return cls(
            path,
            resolution.status,
            message=resolution.message,
            conflict=resolution.conflict,
            cycle=resolution.cycle,
            cause=resolution.cause,
            explanation=resolution.explanation,
            fixes=resolution.fixes,
            changes=resolution.changes if resolution.status == "stale" else (),
            where=next((step.where for step in resolution.explanation if step.where), None),
        )

    @classmethod
    def failed(cls, path: str, error: Exception) -> "PipelineCheck":
        if isinstance(error, Error):
            text = str(error)
        elif isinstance(error, OSError) and error.strerror:
            text = f"{error.filename or path}: {error.strerror}"
        else:
            text = f"it could not be checked: {type(error).__name__}: {error}".removesuffix(": ")
        headline = text.partition("\n")[0]
        place = _PLACE_IN_ERROR.search(headline)
        return cls(path, "error", message=headline, error={"message": text}, where=place[1] if place else None)


class Unanswered(Record):
    """In place of a resolution that could not be computed."""

    status: Literal["error"]
    error: Mapping[str, str]

    @classmethod
    def because(cls, message: str) -> "Unanswered":
        return cls("error", {"message": message})


class Drift(Record):
    module: str
    versions: Mapping[str, tuple[str, ...]]  # the pipelines that have each, the newest version first


class Use(Record):
    path: str
    module: str
    version: str
    chain: tuple[str, ...]  # from a direct module down to it
    unused: bool = False  # the pipeline has a copy or a pin, but no include leads to it


class Check(Record):
    status: Literal["ok", "failed"]
    pipelines: tuple[PipelineCheck, ...]
    drift: tuple[Drift, ...]
    uses: tuple[Use, ...] | None = None
    together: Resolution | Unanswered | None = None
    warnings: tuple[str, ...] = ()
    compared_with: tuple[ComparedWith, ...] = ()
    undecided: tuple[str, ...] | None = None  # it fails only since these kinds in `fail_on` could not be checked


def held_modules(
    graph: Graph, listings: Mapping[str, Listing], source_of: Callable[[str], str | None] = lambda _: None
) -> tuple[HeldModule, ...]:
    direct = set(graph.roots.values())
    modules = []
    for name, version in graph.releases:
        known = name in listings and version in listings[name].releases
        newer = listings[name].newer_than(version) if known else None
        latest = None if newer is None else newer[0].version if newer else version
        behind = None if newer is None else len(newer)
        modules.append(HeldModule(name, version, (name, version) in direct, latest, behind, source_of(name)))
    return tuple(modules)


def drift(pipelines: Sequence[PipelineCheck]) -> tuple[Drift, ...]:
    """The modules that pipelines have in different versions."""
    holders: dict[str, dict[str, list[str]]] = {}
    behind: dict[tuple[str, str], int] = {}
    names: dict[str, str] = {}
    for pipeline in pipelines:
        for module in pipeline.modules:
            key = module.source or module.name
            names.setdefault(key, module.name)
            holders.setdefault(key, {}).setdefault(module.version, []).append(pipeline.path)
            if module.releases_behind is not None:
                behind[key, module.version] = module.releases_behind

    def newest_first(key: str) -> list[str]:
        # Only a registry can put commits in order; those that none lists come last.
        by_number = sorted(holders[key], key=lambda v: (order(v if is_version(v) else "0"), v), reverse=True)
        if not any(map(is_commit, by_number)):
            return by_number
        return sorted(by_number, key=lambda version: behind.get((key, version), math.inf))

    return tuple(
        Drift(names[key], {version: tuple(paths[version]) for version in newest_first(key)})
        for key, paths in sorted(holders.items(), key=lambda item: names[item[0]])
        if len(paths) > 1 and len({path for found in paths.values() for path in found}) > 1
    )


def verdict(
    pipelines: Sequence[PipelineCheck],
    together: Resolution | Unanswered | None,
    strict: bool,
    fail_on: Sequence[str] = (),
) -> Literal["ok", "failed"]:
    failing = failing_kinds(strict, fail_on)
    fine = all(p.status == "ok" and not any(finding.fails(failing) for finding in p.findings) for p in pipelines)
    fine &= not (strict and any(effect.holds for pipeline in pipelines for effect in pipeline.effects or ()))
    return "ok" if fine and (together is None or together.status == "ok") else "failed"


def undecided(
    pipelines: Sequence[PipelineCheck], together: Resolution | Unanswered | None, fail_on: Sequence[str]
) -> tuple[str, ...] | None:
    """The kinds in `fail_on` that could not be checked, unless the answer is no whatever they hold."""
    named = failing_kinds(False, fail_on)
    kinds = tuple(dict.fromkeys(kind for pipeline in pipelines for kind in pipeline.not_checked if kind in named))
    reachable = [p.replace(status="ok") if p.status == "error" and p.not_checked else p for p in pipelines]
    answered = None if isinstance(together, Unanswered) else together
    return kinds if kinds and verdict(reachable, answered, False, fail_on) == "ok" else None


def in_order_of_work(pipelines: Sequence[PipelineCheck]) -> tuple[PipelineCheck, ...]:
    """First those that an update takes furthest with the least work by hand. Those with nothing to do come last."""

    def work(pipeline: PipelineCheck) -> tuple[float, ...]:
        plan = pipeline.plan
        if plan is None or not plan.outdated:
            return (1 if plan is None else 2,)
        return 0, plan.calls_left, -plan.to_latest / plan.outdated, -plan.moved / plan.outdated

    return tuple(sorted(pipelines, key=work))
