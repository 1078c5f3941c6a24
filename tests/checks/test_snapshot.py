"""Versions of tools in the snapshots of a pipeline's own tests."""

import pytest
from projects.test_calls import M, N, Site

from support.scripts import process


def with_tool(name, version):
    return process(name) | {"environment.yml": f"dependencies:\n  - bioconda::bio-sieve={version}\n"}


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    site.commit({M: with_tool("M", "1.2") | {"tests/m.snap": '"bio-sieve": "1.2"'}, N: with_tool("N", "1.2")})
    site.commit({M: with_tool("M", "1.3")})
    site.install({M: 0, N: 0}, "M([])", "N([])")
    return site


@pytest.mark.parametrize(
    "text, is_named",
    [
        ('"M": {"other": "3", "sieve": 1.2}', True),
        ('"M": {"sieve": "1.2-r12"}', True),
        ('["OUTER:M", "sieve", "1.2"]', True),
        ('"{M={sieve=1.2}}"', True),
        ('"versions:\\nbio_sieve: v1.2\\n"', True),
        ('"N": {"bio-sieve": "1.2"}', False),
        ('"M": {"sieve": "1.21", "bio-sieve": "1.2.1", "bio": "11.2", "other": "1.2"}', False),
        ('"bio-sieve-1.2.txt"', False),
    ],
)
def test_version_that_changes_is_told_where_a_snapshot_names_it(site, text, is_named):
    site.pipeline.write("tests/default.nf.test.snap", f"{{\n{text}\n}}\n")
    resolution = site.update(compatible=True, dry_run=True)
    message = "bio-sieve 1.2 becomes 1.3, and is named in tests/default.nf.test.snap"
    expected = [("o/m", "tests/default.nf.test.snap:2", message, False)] * is_named
    assert [(e.module, e.where, e.message, e.holds) for e in resolution.effects] == expected
    assert site.numbers(resolution)["o/m"] == 1
