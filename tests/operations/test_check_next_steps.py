"""`check` says what to do next, plans updates, and compares with a commit."""

import shutil
import subprocess

import pytest

import nfsolve
from support.scripts import process, workflow
from support.site import Site

M, N = "modules/o/m", "modules/o/n"
ONE, TWO = ["path reads"], ["path reads", "path index"]
NARROW, WIDE = "tuple val(meta), path(fasta)", "tuple val(meta), path(fasta), path(fai)"


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def commit(site):
    who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "-A"], ["commit", "-q", "-m", "state"]):
        subprocess.run(["git", *who, *words], cwd=site.pipeline.folder, check=True)


def edit(site, old, new, path="main.nf"):
    assert old in site.pipeline.read(path)
    site.pipeline.write(path, site.pipeline.read(path).replace(old, new))


def check(site, **flags):
    return nfsolve.check([site.pipeline.folder], **flags)


def found(site, kind, **flags):
    return [(f.where, f.new) for f in check(site, **flags).pipelines[0].findings if f.kind == kind]


def test_steps_come_in_order_and_their_commands_settle_the_findings(site, tmp_path, monkeypatch):
    site.commit({M: process("M", ONE), N: process("N", ONE)})
    site.commit({M: process("M", ONE)})
    site.install({M: 0, N: 0}, "M([], [])")
    site.pipeline.write(f"{M}/main.nf", site.pipeline.read(f"{M}/main.nf") + "// mine\n")
    monkeypatch.chdir(tmp_path)
    checked = nfsolve.check(["pipeline"])
    mend, *commands = checked.pipelines[0].next_steps
    assert mend.edit == "main.nf:3" and [step.command[0] for step in commands] == ["patch", "remove", "update"]
    assert [each.commit for each in checked.compared_with] == [site.commits[1]]
    assert "1 pipeline: 1 with broken calls;" in site.pipeline.run("check").out
    edit(site, "M([], [])", "M([])")
    for step in commands:
        type(site.pipeline)(tmp_path).run(*step.command)
    assert check(site).pipelines[0].next_steps == ()


def test_plan_counts_what_an_update_would_do_and_sorts_by_it(site, tmp_path):
    site.commit({M: process("M", [NARROW]), N: process("N", ONE)})
    site.commit({M: process("M", ["val one", "val other"]), N: process("N", ONE)})
    site.install({N: 0}, "N([])")
    shutil.copytree(site.pipeline.folder, tmp_path / "easy")
    site.install({M: 0, N: 0}, "M(params.genomes)", "N([])")
    before = site.pipeline.files()
    easy, hard = nfsolve.check([site.pipeline.folder, tmp_path / "easy"], plan=True).pipelines
    assert (easy.plan, hard.plan) == (nfsolve.UpdatePlan(1, 1, 1, 0, 0), nfsolve.UpdatePlan(2, 1, 1, 0, 1))
    assert site.pipeline.files() == before


def test_plan_names_the_nextflow_that_it_needs(site):
    site.commit({M: process("M", ONE)})
    site.commit({M: process("M", ONE, ["eval('m -v'), emit: v"])})
    site.install({M: 0}, "M([])")
    site.pipeline.write("nextflow.config", "manifest.nextflowVersion = '!>=23.04.0'\n")
    (report,) = check(site, plan=True).pipelines
    assert (report.plan.to_latest, report.plan.moved_as_declared) == (1, 0)
    site.pipeline.run(*report.next_steps[0].command[:5])
    assert report.plan.nextflow in site.pipeline.read("nextflow.config") and site.findings("outdated") == []


def test_reshaped_argument_stays_a_finding_until_what_makes_it_is_edited(site):
    site.commit({M: process("M", [NARROW])})
    site.commit({M: process("M", [WIDE, "val mode"])})
    site.install({M: 0}, "genomes = params.genomes", "M(genomes)")
    commit(site)
    site.update()
    edit(site, "M(genomes)", "// moved\n    M( genomes, 'fast' )")
    assert found(site, "reshaped") == [] and found(site, "reshaped", since="HEAD") == [("main.nf:5", True)]
    edit(site, "params.genomes", "params.genomes.map { it + [[]] }")
    assert found(site, "reshaped", since="HEAD") == []


def test_only_new_findings_fail(site):
    site.commit({M: process("M", ONE)})
    site.commit({M: process("M", ONE)})
    site.install({M: 0}, "M([])", "M.out.gone.view()")
    site.pipeline.write(f"{M}/main.nf", site.pipeline.read(f"{M}/main.nf") + "// mine\n")
    commit(site)
    edit(site, "M([])\n", "M([])\n\n")
    assert check(site, since="HEAD", strict=True).status == "ok"
    edit(site, "M([])\n", "M([])\n    M.out.gone.first()\n")
    assert found(site, "broken", since="HEAD") == [("main.nf:4", True), ("main.nf:6", False)]
    assert check(site, since="HEAD", fail_on=["broken"]).status == "failed"
    with pytest.raises(nfsolve.InputError, match="no commit, tag or branch 'nothing'"):
        check(site, since="nothing")


def test_gate_that_cannot_check_exits_3_unless_it_fails_anyway(site, tmp_path):
    site.commit({M: process("M", ONE)})
    site.install({M: 0}, "M([], [])")
    (tmp_path / "modules").rename(tmp_path / "elsewhere")
    assert "cannot be decided for modified" in site.pipeline.run("check", "--fail-on", "modified", code=3).out
    assert check(site, fail_on=["modified", "broken"]).undecided is None


def test_edited_tests_alone_are_no_finding(site):
    site.commit({M: process("M", ONE) | {"tests/main.nf.test": "theirs\n"}})
    site.install({M: 0}, "M([])")
    site.pipeline.write(f"{M}/tests/main.nf.test", "mine\n")
    assert site.findings("modified") == []


def test_every_entry_script_is_checked(site):
    site.commit({M: process("M", ONE), N: process("N", ONE)})
    site.commit({N: process("N", TWO)})
    site.install({M: 0, N: 0}, "M([])")
    script = f"include {{ N }} from '../../{N}/main'\nworkflow {{\n    N([])\n    N.out.gone.view()\n}}\n"
    site.pipeline.write("workflows/tool/main.nf", script).write("tests/tool/main.nf", script)
    site.pipeline.write("lost.nf", "include { X } from './nowhere'\nworkflow {\n}\n")
    site.pipeline.write("nextflow.config", "process {\n    withName: N {\n        cpus = 2\n    }\n}\n")
    (report,) = check(site).pipelines
    assert [(f.kind, f.where) for f in report.findings if f.kind != "outdated"] == [
        ("broken", "workflows/tool/main.nf:4")
    ]
    assert report.unread_scripts == ("lost.nf:1: the included file ./nowhere does not exist",)
    assert site.numbers(site.update(compatible=True))["o/n"] == 0


def test_repository_of_modules_is_compared_with_a_commit_too(site):
    site.commit({M: process("M", ONE), "subworkflows/o/w": workflow("W", {M: "ch, ch"})})
    (report,) = nfsolve.check([site.repository.folder], since="HEAD").pipelines
    assert [finding.new for finding in report.findings] == [False] and report.next_steps[0].edit


def test_fix_comes_before_any_edit_after_an_update_that_is_not_committed(site):
    site.commit({M: process("M", ONE)})
    site.commit({M: process("M", TWO)})
    site.install({M: 0}, "M([])")
    commit(site)
    site.update()
    fix, mend = check(site).pipelines[0].next_steps
    assert (fix.command[:3], mend.edit) == (("update", "--compatible", "--fix"), "main.nf:3")


def test_commands_for_modules_from_a_registry_work_one_after_another(pipeline, registry):
    registry.add("o/m", "1.0.0").add("o/n", "1.0.0").add("o/spare", "1.0.0")
    pipeline.include("o/m", "o/spare").run("freeze")
    registry.add("o/m", "2.0.0")
    pipeline.include("o/m", "o/n")
    steps = pipeline.json("check", "--refresh", "--plan", code=1)["pipelines"][0]["next_steps"]
    assert [step["command"][0] for step in steps] == ["freeze", "update"]
    for step in steps:
        pipeline.run(*step["command"])
    assert not any("command" in step for step in pipeline.json("check")["pipelines"][0]["next_steps"])
