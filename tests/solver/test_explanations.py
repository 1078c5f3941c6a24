"""Explanations that are too large for a scenario file, and the time limit on a hard problem."""

import re

import pytest

from nfsolve.cli.console import plain
from nfsolve.cli.page.graph import graph_svg
from nfsolve.cli.text.explanation import failure_lines
from nfsolve.resolving.failure import explain_failure
from nfsolve.resolving.held_back import with_held_back
from nfsolve.resolving.success import resolution_of
from nfsolve.solver.release_text import describe_releases
from nfsolve.solver.releases import Listing, Release
from support.brute_force import World
from support.solving import ask_for, solved

TWO_RELEASES = {"1.0.0": {}, "2.0.0": {}}


def text_of(failure, verbose=False):
    lines = [plain(line) for line in failure_lines(failure, verbose)]
    assert verbose or (len(lines) <= 30 and len("\n".join(lines)) <= 2500)
    return "\n".join(lines)


def test_a_long_chain_is_folded_into_what_it_comes_to():
    chain = {f"o/m{i}": {"1.0.0": {f"o/m{i + 1}": "^1.0.0"}} for i in range(300)}
    modules = chain | {"o/m300": TWO_RELEASES}
    failure = explain_failure(solved(World(modules, {"o/m0": "*", "o/m300": "2.0.0"})))
    assert ", and so @o/m300 1.0.0\n" in text_of(failure)
    assert text_of(failure, verbose=True).count("needs @o/m") == 300


def test_releases_that_each_fail_in_their_own_way_are_summed_up():
    steps = {f"o/step{i}": {"1.0.0": {"o/view": "1.0.0"}} for i in range(40)}
    flow = {f"1.{i}.0": {name: "*"} for i, name in enumerate(steps)}
    world = World(steps | {"o/flow": flow, "o/view": TWO_RELEASES}, {"o/flow": "*", "o/view": "2.0.0"})
    text = text_of(explain_failure(solved(world)))
    assert "needs, in the end, @o/view 1.0.0" in text
    assert "@o/view 2.0.0" in text


def test_a_conflict_of_very_many_modules_still_fits():
    versions = [f"1.{i}.0" for i in range(70)]
    users = {f"o/a-module-with-a-long-name-{v}": {"1.0.0": {"o/view": f"!={v}"}} for v in versions}
    failure = explain_failure(solved(World(users | {"o/view": {v: {} for v in versions}}, dict.fromkeys(users, "*"))))
    assert len(failure.conflict.roots) == 70
    assert "conflict with each other" in text_of(failure)


def test_many_pins_in_the_way_get_a_plain_update():
    users = {f"o/user{i}": {version: {"o/view": version} for version in TWO_RELEASES} for i in range(50)}
    world = World(users | {"o/view": TWO_RELEASES}, dict.fromkeys(users, "*") | {"o/view": "2.0.0"})
    pins = dict.fromkeys(users, "1.0.0")
    failure = explain_failure(solved(world, pins=pins))
    assert "moves 50 modules forward" in text_of(failure)
    assert failure.fixes[0].command == ("update",)
    assert solved(world, ask_for(failure.fixes[0].command), pins=pins).solution


def test_many_pins_and_a_true_conflict_get_a_drop_and_an_update():
    users = {f"o/user{i}": {version: {"o/view": version} for version in TWO_RELEASES} for i in range(50)}
    modules = users | {"o/new": {"1.0.0": {"o/view": "2.0.0"}}, "o/old": {"1.0.0": {"o/view": "1.0.0"}}}
    pins = {name: f"{1 + index % 2}.0.0" for index, name in enumerate(users)}
    failure = explain_failure(solved(World(modules | {"o/view": TWO_RELEASES}, dict.fromkeys(modules, "*")), pins=pins))
    assert re.search(r"drop @o/(new|old), then run `nfsolve update`$", text_of(failure))


def test_needs_that_hold_together_differ_from_alternatives():
    modules = dict.fromkeys(["o/sort", "o/view"], TWO_RELEASES) | {
        "o/either": {"2.0.0": {"o/view": "1.0.0"}, "1.0.0": {"o/sort": "1.0.0"}},
        "o/both": {"1.0.0": {"o/sort": "2.0.0", "o/view": "2.0.0"}},
    }
    failure = explain_failure(solved(World(modules, {"o/both": "*", "o/either": "*"})))
    assert [(step.parent, step.relation, step.text) for step in failure.explanation if step.depth] == [
        (0, "always", "needs @o/sort 2.0.0"),
        (0, "always", "and needs @o/view 2.0.0"),
        (3, "case", "if 2.0.0: needs @o/view 1.0.0"),
        (3, "case", "or if 1.0.0: needs @o/sort 1.0.0"),
    ]
    figure = graph_svg("pipeline", failure.message, failure.explanation, failure.conflict.modules, is_cycle=False)
    assert figure.count("stroke-dasharray") == 2


@pytest.mark.parametrize(
    ("operator", "wanted"), [("", "1.1.0 to 1.4.0 (each release pins one)"), (">=", "1.1.0 or newer")]
)
def test_exact_pins_are_not_shown_as_an_open_range(operator, wanted):
    versions = [f"1.{minor}.0" for minor in range(5)]
    modules = {
        "o/view": {version: {} for version in versions},
        "o/flow": {version: {"o/view": operator + version} for version in versions[1:]},
    }
    failure = explain_failure(solved(World(modules, {"o/flow": "*", "o/view": "1.0.0"})))
    assert f"needs @o/view {wanted}\n" in text_of(failure)


def test_a_shared_branch_is_given_once_and_pointed_to():
    modules = {
        "o/flow": {"2.0.0": {"o/left": "*"}, "1.0.0": {"o/right": "*"}},
        "o/left": {"1.0.0": {"o/sort": "*"}},
        "o/right": {"1.0.0": {"o/sort": "*"}},
        "o/sort": {"1.0.0": {"o/index": "*"}},
        "o/index": {"1.0.0": {"o/view": "1.0.0"}},
        "o/view": TWO_RELEASES,
    }
    steps = explain_failure(solved(World(modules, {"o/flow": "*", "o/view": "2.0.0"}))).explanation
    (repeat,) = [step for step in steps if step.repeated]
    assert repeat.module == steps[repeat.same_as].module == "o/index"
    assert [step.module for step in steps if step.parent == repeat.same_as] == ["o/view"]


def test_a_long_cycle_shows_where_it_closes():
    ring = {f"o/m{i}": {"1.0.0": {f"o/m{(i + 1) % 100}": "*"}} for i in range(100)}
    failure = explain_failure(solved(World(ring, {"o/m0": "*"})))
    assert len(failure.cycle) == 101
    assert "closes the cycle" in text_of(failure)


def test_the_holder_that_is_not_held_itself_is_named_first():
    users = {f"o/user{i}": {version: {"o/view": version} for version in TWO_RELEASES} for i in range(6)}
    modules = users | {"o/zzz": {"1.0.0": {"o/view": "1.0.0"}}}
    tried = solved(World(modules | {"o/view": TWO_RELEASES}, dict.fromkeys(modules, "*")))
    held_back = with_held_back(resolution_of(tried.graph), tried).held_back
    assert [held.name for held in held_back] == list(users)
    for held in held_back:
        assert held.reason.startswith("held by @o/zzz, ")
        assert set(held.by) == modules.keys() - {held.name}


def test_each_layer_of_a_deep_graph_takes_the_best_that_is_left():
    modules = {"o/view": TWO_RELEASES, "o/m30": {"1.0.0": {}}}
    for i in range(30):
        below = {f"o/m{i + 1}": "*"}
        modules[f"o/m{i}"] = {"1.0.0": below, "1.1.0": below, "2.0.0": below | {"o/view": "2.0.0"} if i % 2 else below}
    chosen = dict(solved(World(modules, {"o/m0": "*", "o/view": "1.0.0"})).graph.releases.keys())
    assert [chosen[f"o/m{i}"] for i in range(30)] == ["2.0.0", "1.1.0"] * 15


@pytest.mark.parametrize(
    ("minors", "words"),
    [
        ([3], "1.3.0"),
        ([0, 1, 2], "1.2.0 or older"),
        ([7, 8, 9], "1.7.0 or newer"),
        ([1, 3, 4, 5], "1.1.0 or 1.3.0 to 1.5.0"),
        ([1, 3, 5, 7], "one of 4 releases between 1.1.0 and 1.7.0"),
    ],
)
def test_releases_in_few_words(minors, words):
    listing = Listing("o/m", [Release("o/m", f"1.{minor}.0") for minor in range(10)])
    assert describe_releases(listing, [f"1.{minor}.0" for minor in minors], "or") == words


def test_a_search_that_cannot_finish_is_stopped_and_not_called_impossible(pipeline, registry):
    """Sixteen modules each need one of fifteen slots to themselves. Refuting that takes SAT exponential time."""
    names = [f"o/user{user}" for user in range(16)]
    for slot in range(15):
        for user, name in enumerate(names):
            registry.add(name, f"{slot}.0.0", {f"o/slot{slot}": f"{user}.0.0"}).add(f"o/slot{slot}", f"{user}.0.0")
    before = pipeline.include(*(f"@{name}" for name in names)).files()
    report = pipeline.json("freeze", "--time-limit", "0.5", code=4)
    assert report["status"] == "error"
    assert "time limit of 0.5 s; a solution may still exist" in report["error"]["message"]
    assert pipeline.files() == before


def test_a_prerelease_that_a_contradicted_constraint_names_is_not_called_unnamed():
    world = World({"o/a": {"1.0.0": {}, "2.0.0": {}, "2.1.0-rc.1": {}}}, {"o/a": ">=2.0.0, <2.1.0-rc.2"})
    text = text_of(explain_failure(solved(world, pins={"o/a": "1.0.0"})))
    assert "<2.1.0-rc.2" in text and "no constraint names" not in text
