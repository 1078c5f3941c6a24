import itertools

import pytest

from nfsolve.base.errors import InputError
from nfsolve.solver.constraints import allows, checked, is_exact, parse_constraint
from nfsolve.solver.releases import Listing, Release
from nfsolve.solver.versions import is_prerelease, is_semver, is_version, order

ASCENDING = """
    0.0.0-6d1763b 0.0.1-9.0.1 0.0.1 0.9.0 1.0.0-2 1.0.0-10 1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta.2
    1.0.0-beta.11 1.0.0-rc.1 1.0.0 1.2.0 1.10.0 25.10.0-edge 25.10.0
""".split()  # noqa: SIM905


def test_versions_are_in_semver_order():
    assert all(order(lower) < order(higher) for lower, higher in itertools.pairwise(ASCENDING))


@pytest.mark.parametrize(
    ("one", "other"),
    [("1.0.0+build.5", "1.0.0"), ("1.10", "1.10.0"), ("25.10-edge", "25.10.0-edge"), ("24.04.0", "24.4.0")],
)
def test_spellings_of_one_version(one, other):
    assert order(one) == order(other)


def test_a_listing_has_stable_releases_then_commits_by_date_then_prereleases():
    dates = {"2.0.0-rc.1": "", "0.0.0-fffffff": "2025-01-01", "0.0.0-1234567": "2026-01-01", "1.0.0": "2020-01-01"}
    listing = Listing("o/m", [Release("o/m", version, created=created) for version, created in dates.items()])
    assert list(listing.releases) == ["1.0.0", "0.0.0-1234567", "0.0.0-fffffff", "2.0.0-rc.1"]
    assert [version for version in dates if is_prerelease(version)] == ["2.0.0-rc.1"]


@pytest.mark.parametrize("text", ["", "v1.0.0", "1.0.0.0", "1..0", "1.0.0-", "1.0.0\n", "1.0.0/x", "1" * 19])
def test_what_is_no_version(text):
    assert not is_version(text)
    with pytest.raises(InputError, match="is not a version"):
        order(text)


def test_a_new_release_needs_three_plain_numbers():
    assert [text for text in ("1.2.3", "1.2", "01.2.3", "1.2.03", "1.2.3-rc.1") if is_semver(text)] == [
        "1.2.3",
        "1.2.3-rc.1",
    ]


@pytest.mark.parametrize(
    ("constraints", "inside", "outside"),
    [
        (["1.2.3", "=1.2.3", "==1.2.3", "== 1.2.3"], "1.2.3 1.2.3+build", "1.2.2 1.2.4 1.2.3-rc.1"),
        (["!=1.2.3"], "1.2.2 1.2.4", "1.2.3"),
        (["!=1.2"], "1.1.9 1.3.0", "1.2.0 1.2.9"),
        (["<1.2.3"], "1.2.2 0.0.0-abcdef0", "1.2.3 1.2.3-rc.1"),
        (["<=1.2.3"], "1.2.3", "1.2.4"),
        (["<=1.2"], "1.2.9", "1.3.0"),
        ([">1.2.3"], "1.2.4", "1.2.3"),
        ([">1.2"], "1.3.0", "1.2.9"),
        ([">=1.2.3"], "1.2.3 9.0.0", "1.2.2 1.2.3-rc.1"),
        ([">=1.2, <2", ">=1.2,<2", ">=1.2 <2", "^1.2", "^1.2.0", "1.2+"], "1.2.0 1.10.0", "1.1.9 2.0.0 2.0.0-rc.1"),
        (["^0.2.3"], "0.2.3 0.2.9", "0.2.2 0.3.0"),
        (["^0.0.3"], "0.0.3", "0.0.4"),
        (["^0"], "0.0.0-abcdef0 0.9.0", "1.0.0"),
        (["~1.2.3", "1.2.3+"], "1.2.3 1.2.10", "1.2.2 1.3.0"),
        (["1.2", "~1.2", "=1.2", "1.2.+", "1.2.*", "1.2.x"], "1.2.0 1.2.9", "1.1.9 1.3.0 1.20.0"),
        (["1", "~1", "^1", "1.+", "1.x.x"], "1.0.0 1.9.0", "0.9.0 2.0.0"),
        (["2+"], "2.0.0 30.0.0", "1.9.9"),
        (["*", ">=0.0.0"], "0.0.0-abcdef0 1.0.0", ""),
        ([">=2.0.0-rc.2"], "2.0.0-rc.2 2.0.0-rc.10 2.0.0", "2.0.0-rc.1"),
        (["<2.0.0-rc.2"], "2.0.0-rc.1", "2.0.0-rc.2"),
        (["0.0.0-1234567", "=0.0.0-1234567"], "0.0.0-1234567", "0.0.0-1234568 0.0.0"),
        ([">=24.04.0"], "24.04.0 24.10.1 25.10.0-edge", "23.10.1"),
    ],
)
def test_notations(constraints, inside, outside):
    for constraint in constraints:
        assert [v for v in f"{inside} {outside}".split() if allows(constraint, v)] == inside.split(), constraint


@pytest.mark.parametrize(("operator", "expected"), [(">", "a"), (">=", "ba"), ("<", "c"), ("<=", "cb"), ("!=", "ca")])
def test_a_commit_as_a_bound_compares_dates(operator, expected):
    dates = {f"0.0.0-{letter * 7}": f"2026-0{month}-01" for month, letter in enumerate("cba", 1)}
    constraint = parse_constraint(f"{operator}0.0.0-bbbbbbb")
    assert "".join(version[-1] for version in dates if constraint.allows(version, dates)) == expected


@pytest.mark.parametrize(
    "text",
    ["", "latest", ">=", ">=1,", "1 || 2", "^*", ">=1.2+", "=>1", "1.0.0'", "1.2.3.4", "1 2"],
)
def test_what_is_no_constraint(text):
    with pytest.raises(InputError, match="is not a version constraint"):
        checked(text)


def test_a_constraint_that_is_too_long_names_the_limit():
    with pytest.raises(InputError, match="is longer than the limit of 500 characters"):
        checked(">=1, " * 200 + "<2")


def test_only_a_whole_bare_version_is_exact():
    assert [text for text in ("1.2.3", "1.2", "=1.2.3", "0.0.0-abcdef0") if is_exact(text)] == [
        "1.2.3",
        "0.0.0-abcdef0",
    ]
