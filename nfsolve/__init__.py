"""The dependency solver and lock tool for Nextflow modules. docs/python-api.md describes what is exported here.

Names are imported on first use, so that a command loads only what it needs.
"""

from typing import TYPE_CHECKING

from nfsolve.version import __version__

if TYPE_CHECKING:
    from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError, TimeLimitError
    from nfsolve.operations.browse import Info, Search, info, search
    from nfsolve.operations.check import check
    from nfsolve.operations.inventory import Inventory, Verification, list_modules, verify
    from nfsolve.operations.mirror import Mirror, mirror
    from nfsolve.operations.pinning import freeze, install, remove, update
    from nfsolve.operations.publish import Publication, publish
    from nfsolve.operations.resolve import resolve
    from nfsolve.operations.tree import Tree, tree
    from nfsolve.operations.why import Why, WhyNot, why, why_not
    from nfsolve.results.check import Check
    from nfsolve.results.resolution import Resolution, UnresolvedError
    from nfsolve.runtime.options import Options

__all__ = [
    "Check",
    "Error",
    "Info",
    "InputError",
    "Inventory",
    "Mirror",
    "Options",
    "Publication",
    "RefusedError",
    "RegistryError",
    "Resolution",
    "Search",
    "TimeLimitError",
    "Tree",
    "UnresolvedError",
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
    "publish",
    "remove",
    "resolve",
    "search",
    "tree",
    "update",
    "verify",
    "why",
    "why_not",
]

_HOMES = {
    "operations.browse": ("Info", "Search", "info", "search"),
    "operations.check": ("check",),
    "results.check": ("Check",),
    "operations.inventory": ("Inventory", "Verification", "list_modules", "verify"),
    "operations.mirror": ("Mirror", "mirror"),
    "operations.pinning": ("freeze", "install", "remove", "update"),
    "operations.publish": ("Publication", "publish"),
    "operations.resolve": ("resolve",),
    "operations.tree": ("Tree", "tree"),
    "operations.why": ("Why", "WhyNot", "why", "why_not"),
    "runtime.options": ("Options",),
    "results.resolution": ("Resolution", "UnresolvedError"),
    "base.errors": ("Error", "InputError", "RefusedError", "RegistryError", "TimeLimitError"),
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
