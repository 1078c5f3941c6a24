"""The solver against enumeration. `EXAMPLES=20000 pytest tests/solver/test_solver_properties.py` looks much harder."""

import itertools
import os
import re

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from nfsolve.resolving.failure import explain_failure
from nfsolve.resolving.held_back import with_held_back
from nfsolve.resolving.request import SolveRequest
from nfsolve.resolving.success import resolution_of
from nfsolve.solver.conflict import prove_conflict
from nfsolve.solver.problem import Policy
from support.brute_force import PRERELEASE, World, allows, further_copies, worlds
from support.solving import ask_for, solved

seeded = settings(
    max_examples=int(os.environ.get("EXAMPLES", 150)),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate, Phase.shrink],
    suppress_health_check=list(HealthCheck),
)
any_worlds = worlds() | worlds(size=7) | worlds(prereleases=True)
stable_worlds = worlds() | worlds(size=7)
randoms = st.randoms(use_true_random=True)


def versions(graph):
    return dict(graph.releases.keys())


def earlier_state(world, rng):
    """The world as it was before some of its releases came out."""
    earlier = {
        n: {v: r for v, r in found.items() if v == min(found) or rng.random() < 0.5}
        for n, found in world.modules.items()
    }
    return world._replace(modules=earlier)


def pinned(world, pins):
    """The solutions that keep to these pins."""
    return [solution for solution in world.solutions() if pins.items() <= solution.items()]


@seeded
@given(any_worlds)
def test_the_answer_is_the_best_solution_or_there_is_none(world):
    graph, solutions = solved(world).graph, world.solutions()
    assert (graph is not None) == bool(solutions)
    assert graph is None or world.is_best(versions(graph), solutions)


@pytest.mark.parametrize("policy", [Policy.SINGLE_VERSION, Policy.FEWEST_COPIES])
@pytest.mark.parametrize(("first", "second"), [("o/a", "o/b"), ("o/b", "o/a")])
def test_a_tie_goes_to_the_answer_without_a_prerelease(policy, first, second):
    """One of two modules must step back. Random worlds seldom have such a tie."""
    modules = {
        first: {"2.0.0": {"o/m": "2.0.0", "o/x": PRERELEASE}, "1.0.0": {"o/m": "1.0.0"}},
        second: {"2.0.0": {"o/m": "1.0.0"}, "1.0.0": {"o/m": "2.0.0"}},
        "o/m": {"1.0.0": {}, "2.0.0": {}},
        "o/x": {PRERELEASE: {}},
    }
    world = World(modules, {first: "*", second: "*"})
    best = [solution for solution in world.solutions() if world.is_best(solution, world.solutions())]
    assert best == [versions(solved(world, policy=policy).graph)] == [{first: "1.0.0", second: "2.0.0", "o/m": "1.0.0"}]


def test_no_module_is_lowered_to_avoid_a_prerelease():
    modules = {
        "o/a": {"2.0.0": {"o/m": "2.0.0"}, "1.0.0": {"o/m": "1.0.0"}},
        "o/b": {"1.0.0": {"o/m": "1.0.0", "o/w": "*"}},
        "o/m": {"1.0.0": {}, "2.0.0": {}},
        "o/w": {"2.0.0": {"o/x": PRERELEASE}, "1.0.0": {}},
        "o/x": {PRERELEASE: {}},
    }
    assert versions(solved(World(modules, {"o/a": "*", "o/b": "*"})).graph)["o/w"] == "2.0.0"


@seeded
@given(any_worlds)
def test_a_cycle_is_reported_exactly_when_the_solution_has_one(world):
    tried = solved(world)
    if tried.graph:
        needs = {node[0]: set(world.requires(node)) for node in tried.graph.releases}
        looped = set(needs)
        while leaves := {name for name in looped if not needs[name] & looped}:
            looped -= leaves
        names = [name for name, _ in tried.cycle or ()]
        assert bool(names) == bool(looped)
        assert all(needed in needs[name] for name, needed in itertools.pairwise(names))
        assert not names or names[0] == names[-1] == min(names)


@seeded
@given(stable_worlds)
def test_a_conflict_names_a_minimal_set_of_direct_modules(world):
    tried = solved(world)
    if tried.graph is None:
        roots = set(explain_failure(tried).conflict.roots)
        assert not world.only(roots).solutions()
        assert all(world.only(roots - {name}).solutions() for name in roots)


@seeded
@given(any_worlds)
def test_the_statements_of_a_proof_are_true_and_enough(world):
    tried = solved(world)
    if tried.graph is None:
        clash = prove_conflict(tried.catalog)
        cited = {name: {version: {} for version in releases} for name, releases in world.modules.items()}
        for need in clash.needs:
            for version in need.versions:
                constraint = world.requires((need.parent, version))[need.name]
                assert set(world.matching(need.name, constraint)) <= set(need.allowed)
                cited[need.parent][version][need.name] = constraint
        assert not world.only(name for name, _ in clash.roots)._replace(modules=cited).solutions()


def meant(phrase, world, name):
    """The versions that words such as "1.0.0, 1.1.0 or ^2.0.0" or "1.1.0 and older" stand for."""
    history = sorted(world.modules.get(name, ()))
    found = set()
    for part in re.split(r", | (?:and|or) (?!older|newer)", phrase or "*"):
        match part.split():
            case [version, _, "older"]:
                found.update(history[: history.index(version) + 1])
            case [version, _, "newer"]:
                found.update(history[history.index(version) :])
            case [low, "to", high]:
                found.update(history[history.index(low) : history.index(high) + 1])
            case [constraint]:
                found.update(version for version in history if allows(constraint, version))
    return found & set(world.candidates(name))


@seeded
@given(stable_worlds)
def test_the_words_of_an_explanation_are_true_and_enough(world):
    tried = solved(world)
    if tried.graph is not None:
        return
    failure = explain_failure(tried)
    above, statements = [], []
    for step in failure.explanation:
        del above[step.depth :]
        if step.depth == 0:
            above.append((step.module, world.matching(step.module, world.roots[step.module])))
        elif said := re.fullmatch(r"(?:or |and )?(?:if (.+): )?needs @(\S+) ?(.*)", step.text):
            parent, scope = above[-1]
            speakers, allowed = meant(said[1], world, parent) if said[1] else scope, meant(said[3], world, said[2])
            for version in speakers:
                assert set(world.matching(said[2], world.requires((parent, version))[said[2]])) <= allowed
                statements.append((parent, version, said[2], allowed))
            above.append((said[2], allowed))
    names = sorted({*failure.conflict.roots, *(name for _, _, name, _ in statements)})
    direct = {name: world.matching(name, world.roots[name]) for name in failure.conflict.roots}
    for choice in itertools.product(*(direct.get(name, [None, *world.candidates(name)]) for name in names)):
        chosen = dict(zip(names, choice, strict=True))
        assert any(chosen[parent] == version and chosen[name] not in ok for parent, version, name, ok in statements)


@seeded
@given(any_worlds, randoms)
def test_every_fix_works(world, rng):
    usable = {name: world.matching(name, constraint) for name, constraint in world.roots.items()}
    pins = {name: rng.choice(found) for name, found in usable.items() if found and rng.random() < 0.5}
    tried = solved(world, pins=pins)
    if tried.solution:
        return
    fixes = explain_failure(tried).fixes
    assert 1 <= len(fixes) <= 5
    for fix in fixes:
        edits, _, command = fix.message.partition(", then run `nfsolve ")
        then = ask_for(command.partition("`")[0].split() or ["freeze"])
        if fix.command:
            assert solved(world, ask_for(fix.command), pins=pins).solution
        elif fix.message.startswith("allow"):
            edited = world._replace(roots=world.roots | dict(re.findall(r"@(\S+) (\S+)", edits.partition(";")[0])))
            assert solved(edited, then, pins=pins).solution
        else:
            lines = {int(line) for line in re.findall(r"main.nf:(\d+)", f"{fix.edit} {fix.message}")}
            left = {name for line, name in enumerate(sorted(world.roots), 1) if line not in lines}
            assert solved(world.only(left), then, pins={name: pins[name] for name in left & pins.keys()}).solution


@pytest.mark.parametrize("policy", Policy)
@seeded
@given(any_worlds, randoms)
def test_the_order_of_the_input_is_irrelevant(policy, world, rng):
    def shuffled(mapping):
        items = rng.sample(list(mapping.items()), len(mapping))
        return {key: shuffled(value) if isinstance(value, dict) else value for key, value in items}

    def answer(tried):
        return resolution_of(tried.graph) if tried.solution else explain_failure(tried)

    other = World(shuffled(world.modules), shuffled(world.roots), world.revoked)
    assert answer(solved(world, policy=policy)) == answer(solved(other, policy=policy))


@pytest.mark.parametrize("policy", Policy)
@seeded
@given(any_worlds, randoms)
def test_a_second_freeze_changes_nothing_whatever_was_published_since(policy, world, rng):
    if first := solved(rng.choice([world, earlier_state(world, rng)]), policy=policy).solution:
        second = solved(world, policy=policy, frozen=first).solution
        assert (second.copies, second.roots, second.edges) == (first.copies, first.roots, first.edges)


@seeded
@given(stable_worlds, randoms)
def test_update_goes_as_high_as_it_can_and_moves_as_little_as_it_must(world, rng):
    if not (frozen := solved(earlier_state(world, rng)).solution):
        return
    before = versions(frozen)
    name = rng.choice(sorted(before))
    solutions = pinned(world, {root: before[root] for root in world.roots if root != name})

    def cost(solution):
        moved = [
            other for other, version in solution.items() if other != name and before.get(other, version) != version
        ]
        return world.behind(name, solution[name]) if name in solution else len(world.candidates(name)), len(moved)

    after = versions(solved(world, SolveRequest("update", named={name: ""}), frozen=frozen).graph)
    assert after in solutions
    assert cost(after) == min(map(cost, solutions))


@seeded
@given(stable_worlds, randoms)
def test_update_without_names_gives_what_a_first_freeze_would(world, rng):
    if frozen := solved(earlier_state(world, rng)).solution:
        assert versions(solved(world, SolveRequest("update"), frozen=frozen).graph) == versions(solved(world).graph)


@seeded
@given(stable_worlds)
def test_holders_are_all_that_is_in_the_way(world):
    tried = solved(world)
    for held in with_held_back(resolution_of(tried.graph), tried).held_back if tried.solution else ():
        chosen = versions(tried.graph)

        def possible(beside, held=held, chosen=chosen):
            roots = {name: chosen[name] for name in beside} | {held.name: held.latest}
            return bool(world._replace(roots=roots).solutions())

        others = world.roots.keys() - {held.name}
        assert possible(others - set(held.by)) == possible([])
        assert bool(held.by) == (possible([]) and not possible(others))
        assert not held.reason.startswith("its latest release") or not possible([])


@pytest.mark.parametrize("policy", [Policy.ALLOW_DUPLICATES, Policy.FEWEST_COPIES])
@seeded
@given(worlds(size=4))
def test_the_policies_with_copies_meet_their_definitions(policy, world):
    def cost(nodes, roots):
        aims = sum(itertools.starmap(world.behind, roots.items())), further_copies(nodes)
        return aims if policy is Policy.ALLOW_DUPLICATES else aims[::-1]

    graph, solutions = solved(world, policy=policy).graph, list(world.solutions_with_copies())
    assert (graph is not None) == bool(solutions)
    if graph:
        assert set(graph.releases) in [nodes for nodes, _ in solutions]
        assert cost(graph.releases, dict(graph.roots.values())) == min(itertools.starmap(cost, solutions))
        if not further_copies(graph.releases):
            assert world.is_best(versions(graph), world.solutions())


@pytest.mark.parametrize("policy", Policy)
@seeded
@given(worlds(prereleases=True))
def test_a_prerelease_is_chosen_only_when_something_invites_it(policy, world):
    graph = solved(world, policy=policy).solution
    for name, version in graph.releases if graph else ():
        wants = [world.roots, *map(world.requires, graph.releases)]
        assert version != PRERELEASE or any(world.invites(name, want[name]) for want in wants if name in want)
