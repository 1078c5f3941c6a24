"""A world of modules as a case for the real solver, with no files and no registry."""

from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.solvable import Solvable
from nfsolve.runtime.options import Options
from nfsolve.runtime.session import Session
from nfsolve.solver.problem import Policy, Requirement, RequirementKind
from nfsolve.solver.releases import Listing, Release

FREEZE = SolveRequest()


class KnownReleases:
    def __init__(self, releases):
        self._releases = list(releases)

    def listings(self, names):
        return {name: Listing(name, [release for release in self._releases if release.name == name]) for name in names}

    def complete(self, releases):
        return releases


class WorldCase(Solvable):
    """Each direct module is included, and listed if it has a range. `frozen` is a graph whose versions are pinned."""

    def __init__(self, world, policy=Policy.SINGLE_VERSION, frozen=None, pins=None):
        super().__init__(Session(Options()))
        self._policy = policy
        pins = pins or (dict(frozen.roots.values()) if frozen else {})
        self._preferred = dict(frozen.copies) if frozen else {name: (version,) for name, version in pins.items()}
        self._source = KnownReleases(
            Release(name, version, tuple(sorted(requires.items())), revoked=(name, version) in world.revoked)
            for name, releases in world.modules.items()
            for version, requires in releases.items()
        )
        lines = {name: number for number, name in enumerate(sorted(world.roots), 1)}
        self._requirements = [
            *(Requirement(name, "*", RequirementKind.INCLUDED, f"main.nf:{lines[name]}") for name in world.roots),
            *(
                Requirement(n, c, RequirementKind.LISTED, f"meta.yaml:{lines[n]}")
                for n, c in world.roots.items()
                if c != "*"
            ),
            *(
                Requirement(n, version, RequirementKind.PINNED, f"nextflow.config:{lines[n]}")
                for n, version in pins.items()
            ),
        ]

    def requirements(self, request, diagnostics=()):
        return self._requirements

    def source(self, request, diagnostics=()):
        return self._source

    def absence(self, name):
        return ""

    def preferred(self):
        return self._preferred

    def policy(self, asked):
        return asked or self._policy


def solved(world, request=FREEZE, **settings):
    return attempt(WorldCase(world, **settings), request)


def ask_for(command):
    """What the words of an offered command ask."""
    verb, *words = command
    named = dict(word.partition("@")[::2] for word in words if not word.startswith("--"))
    policy = next((policy for policy in Policy if f"--{policy.value}" in words), None)
    flags = {"override": "--override" in words, "allow_revoked": "--allow-revoked" in words}
    return SolveRequest(verb, named=named, policy=policy, **flags)
