"""Broken calls and `--fail-on`, in each format of `check`."""

from xml.etree import ElementTree

import pytest

import nfsolve

LIBRARY = "process P {\n    input:\n    path a\n    path b\n\n    script:\n    'true'\n}\n"
MESSAGE = "P takes 2 inputs, but is given 1; it takes a, b"


@pytest.fixture
def calling(fleet):
    """The pipeline `p` has a broken call at main.nf:4 and an outdated module; `q` has only the latter."""
    fleet.add("q", "o/trim@1.0.0")
    pipeline = fleet.add("p", "o/trim@1.0.0").write("lib/steps.nf", LIBRARY)
    pipeline.replace("main.nf", "workflow {}", "include { P } from './lib/steps'\nworkflow {\n    P([])\n}")
    return fleet


def test_only_the_named_kinds_fail(fleet):
    folder = fleet.add("p", "o/trim@1.0.0").folder
    assert nfsolve.check([folder], fail_on=["broken", "unused"]).status == "ok"
    assert nfsolve.check([folder], fail_on=["outdated"]).status == "failed"
    assert "1 failing under --fail-on" in fleet.run("check", "--fail-on", "unused,outdated", code=1).out


@pytest.mark.parametrize("arguments", [["brokn"], [""], ["broken", "--strict"]])
def test_an_unknown_kind_or_both_flags_are_bad_usage(fleet, arguments):
    assert "--fail-on" in fleet.add("p", "o/trim").run("check", "--fail-on", *arguments, code=2).err


def test_the_table_of_many_pipelines_lists_broken_calls_alone(calling):
    text = calling.run("check").out
    assert "1 broken, 1 outdated" in text and f"broken  {MESSAGE} (main.nf:4)" in text
    assert "releases behind" not in text and "@lib" not in text


def test_junit_fails_on_the_named_kinds(calling):
    (suite,) = ElementTree.fromstring(calling.run("check", "--format", "junit", "--fail-on", "broken", code=1).out)
    assert [failure.text for failure in suite.iter("failure")] == [f"broken: {MESSAGE} (main.nf:4)"]


def test_annotations_are_errors_for_the_named_kinds(calling):
    lines = calling.run("check", "p", "--format", "github", "--fail-on", "broken", code=1).out.splitlines()
    assert lines[0] == f"::error file=p/main.nf,line=4,title=nfsolve broken::p: {MESSAGE}"
    assert lines[1].startswith("::notice ")


def test_a_script_that_cannot_be_read_is_named_and_no_failure(calling):
    calling.write("p/lib/steps.nf", LIBRARY.removesuffix("}\n"))
    for output in ("table", "junit", "github"):
        text = calling.run("check", "p", "--format", output, "--fail-on", "broken").out
        assert "not checked" in text and "lib/steps.nf" in text


def test_many_calls_that_fail_alike_hide_no_other(calling):
    pipeline = calling.replace("p/main.nf", "    P([])\n", "    P.out.nope\n" * 20 + "    P([])\n")
    text = pipeline.run("check", "p").out
    assert MESSAGE in text and "and 9 more" in text
