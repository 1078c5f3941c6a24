import pytest

from nfsolve.formats.nextflow_versions import lowest_promised, nextflow_can_read, runs_on


@pytest.mark.parametrize(
    ("requirement", "allowed", "refused"),
    [
        ("!=25.04.0", "25.04.1", "25.04.0"),
        ("<> 25.04", "24.10.0", "25.04.0"),
        ("!>=25.04.0", "25.10.0", "24.10.5"),
        ("25.04", "25.4.0", "25.04.1"),
        ("<=25.04", "25.04.0", "25.04.1"),
        (">25.04", "25.04.1", "25.04.0"),
        (">25.04.0", "25.04.0-edge", "25.03.1-edge"),
        (">=25.04.0-edge", "25.04.1", "25.04.0"),
        (">=25.04.0-edge", "25.04.0-SNAPSHOT", "25.04.0-BETA"),
        (">=24.10, <25", "24.10.12", "25.01.0-edge"),
        (">25.04.9", "25.04.10", "25.04.8"),
        ("25.04+", "25.10.0", "26.04.0"),
        ("25.04.+", "25.04", "25.4.1"),
        ("25+", "26.04.0", "24.10.0"),
        ("^25.04", "25.10.0", "26.04.0"),
    ],
)
def test_a_requirement_is_matched_by_nextflows_rules(requirement, allowed, refused):
    assert runs_on(requirement, allowed) and not runs_on(requirement, refused)


@pytest.mark.parametrize("requirement", ["soon", "=>25.04", ">=25.04+", ">=" + "9" * 5000], ids=lambda text: text[:9])
def test_an_unreadable_requirement_rules_nothing_out(requirement):
    assert runs_on(requirement, "20.01.0") and not nextflow_can_read(requirement)


@pytest.mark.parametrize(
    ("promise", "lowest"),
    [
        ("!>=24.04.2", "24.04.2"),
        ("!=25.04.0", "25.04.0"),
        ("<26, >=24.10.0-edge, >=9.1", "24.10.0-edge"),
        (">24.04", "24.04.1"),
        ("24.04.+", "24.04.0"),
        ("<=25.04", ""),
        ("${params.version}", ""),
    ],
)
def test_the_lowest_version_that_a_pipeline_promises(promise, lowest):
    assert lowest_promised(promise) == lowest
