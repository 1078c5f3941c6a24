"""What resolvelib decides by itself, and what it leaves to MaxSAT."""

import pytest

from nfsolve.solver.catalog import Catalog
from nfsolve.solver.problem import Problem, Requirement, RequirementKind
from nfsolve.solver.reach import reach
from nfsolve.solver.releases import Release
from nfsolve.solver.selection import MAX_MODULES_PER_STAGE, ReleaseSelector
from nfsolve.solver.solve import solve
from support.solving import KnownReleases


class RecordedReleases(KnownReleases):
    def __init__(self, releases):
        super().__init__(releases)
        self.batches = []

    def listings(self, names):
        self.batches.append(list(names))
        return super().listings(names)


def catalog_of(modules, direct):
    source = RecordedReleases(
        Release(name, version, tuple(sorted(requires.items())))
        for name, releases in modules.items()
        for version, requires in releases.items()
    )
    requirements = (Requirement(name, constraint, RequirementKind.LISTED) for name, constraint in direct.items())
    return Catalog(source, Problem(tuple(requirements)))


def select(modules, direct, plan=None):
    catalog = catalog_of(modules, direct)
    catalog.load(direct)
    part = reach(catalog, [(name, catalog.matching(name, constraint)) for name, constraint in direct.items()])
    return ReleaseSelector(catalog, plan).select(part)


VIEW = {"1.0.0": {}, "1.1.0": {}, "2.0.0": {}}
ALIGN = {"1.0.0": {"view": "^1"}, "2.0.0": {"view": "^1"}, "3.0.0": {"view": "^2"}, "4.0.0": {"missing": "*"}}


def test_resolvelib_passes_over_releases_that_cannot_work():
    """A check of one offer for each module would fail here: the answer is the third candidate."""
    selected = select({"align": ALIGN, "view": VIEW}, {"align": "*", "view": "<2"})
    assert selected == {"align": "2.0.0", "view": "1.1.0"}


def test_a_plan_is_an_order_of_preference():
    modules = {"align": ALIGN, "view": VIEW}
    older = {"align": "1.0.0", "view": "1.0.0"}
    assert select(modules, {"align": "*"}, older) == older
    assert select(modules, {"align": "*"}, {"align": "4.0.0", "view": "1.0.0"}) == {"align": "3.0.0", "view": "2.0.0"}


def test_a_walk_that_succeeds_by_lowering_a_direct_module_is_left_to_maxsat():
    modules = {"align": {"1.0.0": {}, "2.0.0": {"view": "1.0.0"}}, "view": VIEW}
    direct = {"align": "*", "view": "*"}
    assert select(modules, direct) is None
    assert dict(solve(catalog_of(modules, direct)).releases.keys()) == {"align": "1.0.0", "view": "2.0.0"}


@pytest.mark.parametrize(("last_needs", "solvable"), [("^2", True), ("^1", False)])
def test_constraints_hold_between_the_stages_of_a_large_part(last_needs, solvable):
    length = 3 * MAX_MODULES_PER_STAGE
    modules = {f"m{i}": {"1.0.0": {}, "2.0.0": {f"m{i + 1}": "*"}} for i in range(length)}
    modules[f"m{length}"] = {"2.0.0": {"m1": last_needs}}
    assert select(modules, {"m0": "*"}) == (dict.fromkeys(modules, "2.0.0") if solvable else None)


def test_unconnected_parts_are_fetched_together_and_only_as_far_as_needed():
    modules = {
        "a": {"1.0.0": {"unused": "*"}, "2.0.0": {"b": "*"}},
        "b": {"1.0.0": {"c": "*"}},
        "c": {"1.0.0": {}},
        "x": {"1.0.0": {"y": "*"}},
        "y": {"1.0.0": {}},
    }
    catalog = catalog_of(modules, {"a": "*", "x": "*"})
    assert solve(catalog)
    assert catalog.source.batches == [["a", "x"], ["b", "y"], ["c"]]
