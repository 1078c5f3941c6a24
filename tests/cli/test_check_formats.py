"""The table, JUnit XML and GitHub annotations of `check`, and the pre-commit hook."""

import json
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from nfsolve import Check, Finding, PipelineCheck
from nfsolve.cli.console import plain
from nfsolve.cli.machine.ci import github_lines, junit_lines
from nfsolve.cli.text.check import table_lines
from nfsolve.results.findings import SCRIPT_KINDS


def junit(fleet, *arguments):
    (suite,) = ElementTree.fromstring(fleet.run("check", "--format", "junit", *arguments, code=1).out)
    return suite, {case.get("name"): case for case in suite}


def test_the_table_has_a_row_for_each_pipeline_and_explains_those_that_fail(fleet):
    text = fleet.add_each_status().run("check", code=1).out
    assert text.splitlines()[:6] == [
        "Pipeline  Status    Modules  Findings",
        "conflict  conflict  1        1 unpinned",
        "cycle     cycle     -        1 unpinned",
        "error     error     -",
        "ok        ok        1        1 outdated",
        "stale     stale     1        1 unpinned",
    ]
    for words in ("conflict: no single version of @o/view", "@o/ping → @o/pong → @o/ping", "nfsolve freeze -C stale"):
        assert words in text
    assert text.endswith("5 pipelines: 1 conflict, 1 cycle, 1 error, 1 ok, 1 stale; 4 findings (see --verbose)\n")
    finding = "@o/trim is included but not pinned (main.nf:2)"
    assert finding not in text
    assert finding in fleet.run("check", "--verbose", code=1).out and finding in fleet.run("check", "stale", code=1).out


@pytest.mark.parametrize("kind", SCRIPT_KINDS)
def test_a_finding_about_scripts_is_a_sentence_by_itself(kind):
    check = Check("ok", (PipelineCheck("p", "ok", (Finding(kind, "o/m", "M has a fault", "main.nf:3"),)),), ())
    assert f"  {kind}  M has a fault (main.nf:3)" in map(plain, table_lines(check, False, set()))
    assert github_lines(check, False, {kind}) == [
        f"::error file=p/main.nf,line=3,title=nfsolve {kind}::p: M has a fault"
    ]
    assert f">{kind}: M has a fault (main.nf:3)<" in junit_lines(check, False, {kind})[1]


def test_among_many_pipelines_a_hang_is_listed_as_a_broken_call_is():
    findings = tuple(Finding(kind, "o/m", f"M is {kind}") for kind in ("selector", "hang", "broken"))
    check = Check("ok", (PipelineCheck("p", "ok", findings), PipelineCheck("q", "ok")), ())
    shown = plain("\n".join(table_lines(check, False, set())))
    assert "1 broken, 1 hang, 1 selector" in shown and "M is hang" in shown and "M is selector" not in shown


def test_format_json_is_json(fleet):
    fleet.add("p", "o/view")
    assert json.loads(fleet.run("check", "--format", "json").out) == fleet.json("check")


def test_junit_has_a_case_for_each_pipeline(fleet):
    suite, cases = junit(fleet.add_each_status(), "--together")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["6", "4", "1"]
    assert "needs @o/view ^2.0.0" in cases["conflict"].find("failure").text
    assert cases["error"].find("error").get("message").startswith("nextflow.config:2")
    assert [child.tag for child in cases["ok"]] == ["system-out"]
    assert cases["together"].find("failure").get("type") == "conflict"
    assert "outdated: @o/trim" in junit(fleet, "ok", "--strict")[1]["ok"].find("failure").text


def test_github_annotations_point_at_the_line(fleet):
    lines = fleet.add_each_status().run("check", "--format", "github", code=1).out.splitlines()
    assert [line.split("::")[1] for line in lines] == [
        "error file=conflict/nextflow.config,line=3,title=nfsolve conflict",
        "warning file=conflict/main.nf,line=2,title=nfsolve unpinned",
        "error file=cycle/main.nf,line=1,title=nfsolve cycle",
        "warning file=cycle/main.nf,line=1,title=nfsolve unpinned",
        "error file=error/nextflow.config,line=2,title=nfsolve error",
        "notice title=nfsolve outdated",
        "error file=stale/main.nf,line=2,title=nfsolve stale",
        "warning file=stale/main.nf,line=2,title=nfsolve unpinned",
    ]
    assert fleet.run("check", "ok", "--strict", "--format", "github", code=1).out.startswith("::error ")


def test_an_odd_folder_name_breaks_no_format(fleet):
    fleet.add("a,b%<&\x1b[2J\r\n::stop é\udcff", "o/ping")
    assert "\x1b" not in fleet.run("check", code=1).out
    (name,) = junit(fleet)[1]
    assert name.startswith("a,b%<&") and "é" in name
    error, warning = fleet.run("check", "--format", "github", code=1).out.splitlines()
    assert error.startswith("::error file=a%2Cb%25<&\\x1b[2J\\x0d%0A%3A%3Astop") and warning.startswith("::warning ")


def test_the_hook_fails_until_the_pipeline_is_frozen(fleet):
    (hook,) = yaml.safe_load((Path(__file__).parents[2] / ".pre-commit-hooks.yaml").read_text())
    program, *arguments = shlex.split(hook["entry"])
    assert (program, hook["pass_filenames"]) == ("nfsolve", False)
    pipeline = fleet.add("p", "o/view")
    assert "main.nf:1" in pipeline.run(*arguments, code=1).err
    pipeline.run("freeze")
    pipeline.run(*arguments)


def test_the_report_does_not_depend_on_the_hash_seed(fleet):
    """Other tests cannot tell, because the commands that they fork share one seed."""
    fleet.add_each_status()
    reports = set()
    for seed in "123":
        fleet.env["PYTHONHASHSEED"] = seed
        reports.add(fleet.run("check", "--together", "--json", "--jobs", 1, code=1).out)
    assert len(reports) == 1
