"""The dependency solver and lock tool for Nextflow modules. docs/python-api.md describes what is exported here.

Names are imported on first use, so that a command loads only what it needs.
"""

from typing import TYPE_CHECKING

from nfsolve.version import __version__

if TYPE_CHECKING:
    from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError, TimeLimitError
    from nfsolve.operations.check import check
    from nfsolve.operations.freeze import freeze
    from nfsolve.operations.info import info
    from nfsolve.operations.install import install
    from nfsolve.operations.list_modules import list_modules
    from nfsolve.operations.mirror import mirror
    from nfsolve.operations.patch import patch
    from nfsolve.operations.publish import publish
    from nfsolve.operations.remove import remove
    from nfsolve.operations.resolve import resolve
    from nfsolve.operations.search import search
    from nfsolve.operations.software import software
    from nfsolve.operations.tree import tree
    from nfsolve.operations.update import update
    from nfsolve.operations.verify import verify
    from nfsolve.operations.why import why
    from nfsolve.operations.why_not import why_not
    from nfsolve.results.check import Check, ComparedWith, Drift, HeldModule, PipelineCheck, Unanswered, UpdatePlan, Use
    from nfsolve.results.findings import Finding, Integrity
    from nfsolve.results.graph import Chain, Link, Tree, Why, WhyNot
    from nfsolve.results.inventory import Inventory, Row, Verification
    from nfsolve.results.registry import (
        Field,
        Hit,
        Info,
        Mirror,
        NextflowNeed,
        Port,
        Publication,
        ReleaseChange,
        Search,
    )
    from nfsolve.results.resolution import (
        CallProblem,
        Change,
        CodeEdit,
        Conflict,
        DeletedStatement,
        Effect,
        Fix,
        HeldBack,
        InterfaceChange,
        Module,
        PatchOutcome,
        Resolution,
        SoftwareChange,
        UnresolvedError,
        UpstreamCommit,
    )
    from nfsolve.results.software import Container, DeclaredPackage, ModuleSoftware, Package, PipelineSoftware, Software
    from nfsolve.runtime.options import Options
    from nfsolve.solver.explanation import Step

__all__ = [
    "CallProblem",
    "Chain",
    "Change",
    "Check",
    "CodeEdit",
    "ComparedWith",
    "Conflict",
    "Container",
    "DeclaredPackage",
    "DeletedStatement",
    "Drift",
    "Effect",
    "Error",
    "Field",
    "Finding",
    "Fix",
    "HeldBack",
    "HeldModule",
    "Hit",
    "Info",
    "InputError",
    "Integrity",
    "InterfaceChange",
    "Inventory",
    "Link",
    "Mirror",
    "Module",
    "ModuleSoftware",
    "NextflowNeed",
    "Options",
    "Package",
    "PatchOutcome",
    "PipelineCheck",
    "PipelineSoftware",
    "Port",
    "Publication",
    "RefusedError",
    "RegistryError",
    "ReleaseChange",
    "Resolution",
    "Row",
    "Search",
    "Software",
    "SoftwareChange",
    "Step",
    "TimeLimitError",
    "Tree",
    "Unanswered",
    "UnresolvedError",
    "UpdatePlan",
    "UpstreamCommit",
    "Use",
    "Verification",
    "Why",
    "WhyNot",
    "__version__",
    "check",
    "freeze",
    "info",
    "install",
    "list_modules",
    "mirror",
    "patch",
    "publish",
    "remove",
    "resolve",
    "search",
    "software",
    "tree",
    "update",
    "verify",
    "why",
    "why_not",
]

_HOMES = {
    "base.errors": ("Error", "InputError", "RefusedError", "RegistryError", "TimeLimitError"),
    "operations.check": ("check",),
    "operations.freeze": ("freeze",),
    "operations.info": ("info",),
    "operations.install": ("install",),
    "operations.list_modules": ("list_modules",),
    "operations.mirror": ("mirror",),
    "operations.patch": ("patch",),
    "operations.publish": ("publish",),
    "operations.remove": ("remove",),
    "operations.resolve": ("resolve",),
    "operations.search": ("search",),
    "operations.software": ("software",),
    "operations.tree": ("tree",),
    "operations.update": ("update",),
    "operations.verify": ("verify",),
    "operations.why": ("why",),
    "operations.why_not": ("why_not",),
    "results.check": (
        "Check",
        "ComparedWith",
        "Drift",
        "HeldModule",
        "PipelineCheck",
        "Unanswered",
        "UpdatePlan",
        "Use",
    ),
    "results.findings": ("Finding", "Integrity"),
    "results.graph": ("Chain", "Link", "Tree", "Why", "WhyNot"),
    "results.inventory": ("Inventory", "Row", "Verification"),
    "results.registry": (
        "Field",
        "Hit",
        "Info",
        "Mirror",
        "NextflowNeed",
        "Port",
        "Publication",
        "ReleaseChange",
        "Search",
    ),
    "results.resolution": (
        "CallProblem",
        "Change",
        "CodeEdit",
        "DeletedStatement",
        "Effect",
        "Conflict",
        "Fix",
        "HeldBack",
        "InterfaceChange",
        "Module",
        "PatchOutcome",
        "Resolution",
        "SoftwareChange",
        "UnresolvedError",
        "UpstreamCommit",
    ),
    "results.software": ("Container", "DeclaredPackage", "ModuleSoftware", "Package", "PipelineSoftware", "Software"),
    "runtime.options": ("Options",),
    "solver.explanation": ("Step",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "aio":
            return __import__("nfsolve.aio").aio
        for home, names in _HOMES.items():
            if name in names:
                return getattr(__import__(f"nfsolve.{home}", fromlist=[name]), name)
        raise AttributeError(f"module 'nfsolve' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "aio"]
