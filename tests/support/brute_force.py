"""Small random worlds of modules, and their solutions by enumeration. It shares no code with nfsolve."""

import itertools
import operator
import re
from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st

STABLE = ["1.0.0", "1.1.0", "2.0.0"]
PRERELEASE = "2.0.0-rc.1"
BEST_FIRST = ["2.0.0", "1.1.0", "1.0.0", PRERELEASE]
MISSING = "o/gone"
MAX_PIECES = 96  # direct modules, releases, requirements and revocations in a world of seven modules

_OPERATORS = {">=": operator.ge, "<=": operator.le, "!=": operator.ne, "": operator.eq}


@cache
def allows(constraint, version):
    if constraint == "*":
        return True
    sign, bound = re.fullmatch(r"(>=|<=|!=|\^|~|)(.+)", constraint).groups()
    have, want = ((*text[:5].split("."), "-" not in text) for text in (version, bound))
    if sign in _OPERATORS:
        return _OPERATORS[sign](have, want)
    shared = 1 if sign == "^" else 2
    return have >= want and have[:shared] == want[:shared]


class World(NamedTuple):
    modules: dict  # name, then version, then what it requires
    roots: dict  # name and constraint
    revoked: frozenset = frozenset()

    def candidates(self, name):
        return [v for v in BEST_FIRST if v in self.modules.get(name, ()) and (name, v) not in self.revoked]

    def matching(self, name, constraint):
        return [version for version in self.candidates(name) if allows(constraint, version)]

    def behind(self, name, version):
        return self.candidates(name).index(version)

    def requires(self, node):
        return self.modules[node[0]][node[1]]

    def only(self, names):
        return self._replace(roots={name: self.roots[name] for name in names})

    def invites(self, name, constraint):
        """Whether this requirement is a reason to take the pre-release."""
        matching = self.matching(name, constraint)
        return PRERELEASE in matching and (PRERELEASE in constraint or matching == [PRERELEASE])

    def layers(self, chosen):
        found, layer = [], set(self.roots)
        while layer:
            found.append(layer)
            layer = {needed for name in layer for needed in self.requires((name, chosen[name]))}.difference(*found)
        return found

    def solutions(self):
        """Each way to give one version to every module that is needed."""

        def extend(chosen, wants):
            if any(name in chosen and not allows(constraint, chosen[name]) for name, constraint in wants):
                return
            name = next((name for name, _ in wants if name not in chosen), None)
            if name is None:
                invited = {name for name, constraint in wants if self.invites(name, constraint)}
                if all(version != PRERELEASE or name in invited for name, version in chosen.items()):
                    yield chosen
                return
            for version in self.candidates(name):
                yield from extend(chosen | {name: version}, [*wants, *self.requires((name, version)).items()])

        return list(extend({}, list(self.roots.items())))

    def is_best(self, chosen, among):
        """Each layer is the fewest releases behind, of the solutions that agree on the layers above it.

        In a tie, it leaves a way to do without pre-releases, if any of the tied choices does.
        """
        for layer in self.layers(chosen):
            costs = [sum(self.behind(name, solution[name]) for name in layer) for solution in [chosen, *among]]
            if costs[0] > min(costs):
                return False
            tied = [solution for solution, cost in zip(among, costs[1:], strict=True) if cost == costs[0]]
            among = [solution for solution in among if all(solution[name] == chosen[name] for name in layer)]
            if any(map(is_stable, tied)) and not any(map(is_stable, among)):
                return False
        return chosen in among

    def solutions_with_copies(self):
        """Each set of releases in which all requirements are met, with a version for each direct module."""
        nodes = [(name, version) for name in self.modules for version in self.candidates(name)]
        needs = {
            node: [{(n, v) for v in self.matching(n, c)} for n, c in self.requires(node).items()] for node in nodes
        }
        for size in range(len(nodes) + 1):
            for taken in map(set, itertools.combinations(nodes, size)):
                if all(not taken.isdisjoint(need) for node in taken for need in needs[node]):
                    options = [[v for v in self.matching(n, c) if (n, v) in taken] for n, c in self.roots.items()]
                    if all(options):
                        yield taken, {name: versions[0] for name, versions in zip(self.roots, options, strict=True)}


def is_stable(solution):
    return PRERELEASE not in solution.values()


def further_copies(nodes):
    return len(nodes) - len({name for name, _ in nodes})


@st.composite
def worlds(draw, **settings):
    """Uniform draws from a seeded generator conflict far more often than Hypothesis' own, which favour the simple.

    A seed cannot shrink, so each piece of the world also gets a byte, and is left out when that shrinks to zero.
    """
    world = random_world(draw(st.randoms(use_true_random=True)), **settings)
    flags = iter(draw(st.binary(min_size=MAX_PIECES, max_size=MAX_PIECES)))

    def some(mapping, at_least=0):
        kept = {key: value for key, value in mapping.items() if next(flags)}
        return kept or dict(itertools.islice(mapping.items(), at_least))

    roots = some(world.roots, at_least=1)
    modules = {}
    for name, releases in world.modules.items():
        # Each piece uses up its byte even if its release is left out, so that the others keep theirs.
        modules[name] = some({version: some(requires) for version, requires in releases.items()}, at_least=1)
    revoked = [release for release in sorted(world.revoked) if next(flags)]
    named = set(roots).union(*(requires for releases in modules.values() for requires in releases.values()))
    modules = {name: releases for name, releases in modules.items() if name in named}
    return World(modules, roots, frozenset((n, version) for n, version in revoked if version in modules.get(n, ())))


def random_world(rng, size=5, prereleases=False):
    names = [f"o/{letter}" for letter in rng.sample("abcdefgh", size)]
    versions = STABLE + [PRERELEASE] * prereleases
    loops = rng.random() < 0.3
    released = {name: rng.sample(versions, rng.choice([1, 2, 3, 3])) for name in names}

    def constraint(name):
        bound = rng.choice(released.get(name, versions) if rng.random() < 0.95 else versions)
        sign = rng.choice(["", "", "", "^", "~", ">=", "<=", "*"] + ["!="] * (bound != PRERELEASE))
        return "*" if sign == "*" else sign + bound

    def requires(index):
        targets = (names if loops else names[index + 1 :]) + [MISSING] * (rng.random() < 0.05)
        return {name: constraint(name) for name in rng.sample(targets, min(len(targets), rng.choice([0, 1, 2, 2])))}

    modules = {name: {version: requires(index) for version in released[name]} for index, name in enumerate(names)}
    revoked = frozenset((name, version) for name in names for version in modules[name] if rng.random() < 0.05)
    direct = rng.sample(names[: size - 1], rng.randint(2, size - 1))
    return World(modules, {name: rng.choice(["*", constraint(name)]) for name in direct}, revoked)
