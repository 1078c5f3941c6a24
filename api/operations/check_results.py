"""What `check` reports on each pipeline, and across them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from nfsolve.reports import Finding
from nfsolve.results import Change, Conflict, Fix, Resolution
from nfsolve.solver.explanation import Step
from nfsolve.solver.graph import Graph
from nfsolve.solver.phrases import counted, dated
from nfsolve.solver.record import Record
from nfsolve.solver.releases import Listing


class HeldModule(Record):
    """A module as one pipeline has it."""

    name: str
    version: str
    direct: bool
    latest: str | None  # None if no registry has told
    releases_behind: int | None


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
    not_checked: tuple[str, ...] = ()  # the kinds of finding that needed a registry that was out of reach
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, path: str, resolution: Resolution) -> "PipelineCheck":
        shared = ("message", "conflict", "cycle", "explanation", "fixes")
        changes = resolution.changes if resolution.status == "stale" else ()
        return cls(path, resolution.status, changes=changes, **{field: getattr(resolution, field) for field in shared})

    @classmethod
    def failed(cls, path: str, error: Exception) -> "PipelineCheck":
        return cls(path, "error", message=str(error).partition("\n")[0], error={"message": str(error)})


class Drift(Record):
    module: str
    versions: Mapping[str, tuple[str, ...]]  # the pipelines that have each, the newest version first


class Use(Record):
    path: str
    module: str
    version: str
    chain: tuple[str, ...]  # from a direct module down to it


class Check(Record):
    status: Literal["ok", "failed"]
    pipelines: tuple[PipelineCheck, ...]
    drift: tuple[Drift, ...]
    uses: tuple[Use, ...] | None = None
    together: Resolution | None = None
    warnings: tuple[str, ...] = ()


def held_modules(graph: Graph, listings: Mapping[str, Listing]) -> tuple[HeldModule, ...]:
    direct = set(graph.roots.values())
    modules = []
    for name, version in graph.releases:
        known = name in listings and version in listings[name].releases
        newer = listings[name].newer_than(version) if known else None
        latest = None if newer is None else newer[0].version if newer else version
        modules.append(
            HeldModule(name, version, (name, version) in direct, latest, None if newer is None else len(newer))
        )
    return tuple(modules)


def registry_findings(graph: Graph, listings: Mapping[str, Listing]) -> Iterator[Finding]:
    for name, version in graph.releases:
        listing = listings.get(name)
        if listing is None:
            continue
        if version not in listing.releases:
            yield Finding("unlisted", name, f"{version} is not in the registry")
            continue
        if listing.releases[version].revoked:
            yield Finding("revoked", name, f"{version} is revoked")
        if newer := listing.newer_than(version):
            latest = dated(newer[0].version, newer[0].created)
            yield Finding("outdated", name, f"{version} is {counted(len(newer), 'release')} behind {latest}")


def drift(pipelines: Sequence[PipelineCheck]) -> tuple[Drift, ...]:
    """The modules that pipelines have in different versions."""
    holders: dict[str, dict[str, list[str]]] = {}
    behind: dict[tuple[str, str], int] = {}
    for pipeline in pipelines:
        for module in pipeline.modules:
            holders.setdefault(module.name, {}).setdefault(module.version, []).append(pipeline.path)
            behind[module.name, module.version] = module.releases_behind or 0
    return tuple(
        Drift(name, {v: tuple(paths[v]) for v in sorted(paths, key=lambda v: (behind[name, v], v))})
        for name, paths in sorted(holders.items())
        if len(paths) > 1 and len({path for found in paths.values() for path in found}) > 1
    )


def verdict(pipelines: Sequence[PipelineCheck], together: Resolution | None, strict: bool) -> Literal["ok", "failed"]:
    fine = all(pipeline.status == "ok" and not (strict and pipeline.findings) for pipeline in pipelines)
    return "ok" if fine and (together is None or together.status == "ok") else "failed"
