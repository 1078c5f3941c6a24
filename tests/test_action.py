"""The GitHub Action and the manual's workflows fit their schemas, and their shell steps work."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import nfsolve
from support.actions import expand, run_step
from support.examples import RIVALS, TOOLS
from support.markdown import Rendered
from support.packaging import ROOT, copy_sources, offline_environment
from support.scripts import process
from support.workspace import NFSOLVE, Workspace

ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
STEPS = {step.get("id"): step for step in ACTION["runs"]["steps"]}
WORKFLOWS = re.findall(r"^```yaml\n(.*?)^```$", (ROOT / "docs/github.md").read_text(), re.MULTILINE | re.DOTALL)
WEEKLY = yaml.safe_load(WORKFLOWS[0])["jobs"]["update"]

# It writes down its arguments, and knows of a pull request once one was created.
GH = """#!/bin/sh
if [ "$2" = list ]; then [ ! -e "$GH_CALLS" ] || echo 7; else echo "$@" >> "$GH_CALLS"; fi
"""


@pytest.fixture
def context(tmp_path):
    (tmp_path / "runner temp").mkdir()
    return {"runner.temp": str(tmp_path / "runner temp")}


@pytest.fixture
def action(context):
    """Runs the action's last step with the nfsolve under test, and gives the action's own outputs."""

    def run(workspace, **inputs):
        assert inputs.keys() <= ACTION["inputs"].keys()
        event = {"github.event.pull_request.base.sha": ""} | context
        values = {name: inputs.get(name, expand(each["default"], event)) for name, each in ACTION["inputs"].items()}
        given = {f"inputs.{name}": "true" if value is True else value for name, value in values.items()}
        own = context | given | {"steps.install.outputs.nfsolve": NFSOLVE, "steps.install.outputs.libraries": ""}
        result = run_step(STEPS["run"], own, workspace.folder, {"GITHUB_ACTION_PATH": ROOT})
        if not result.outputs:
            return result
        return result._replace(outputs={name: expand(each["value"], own) for name, each in ACTION["outputs"].items()})

    return run


@pytest.fixture
def outdated(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/view").pin({"o/view": "1.0.0"}).run("install")
    return pipeline


def validate(schema, *files):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}", *files]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_action_and_the_workflows_fit_their_schemas(workspace):
    validate("github-actions", ROOT / "action.yml")
    weekly, check = WORKFLOWS
    folder = workspace().write("weekly.yml", weekly).write("check.yml", check)
    validate("github-workflows", folder / "weekly.yml", folder / "check.yml", *ROOT.glob(".github/workflows/*"))


def test_no_action_that_is_used_runs_on_node_20():
    first_on_node_24 = {"setup-python": 6, "cache": 5, "checkout": 5, "setup-java": 5}
    texts = [*WORKFLOWS, *(path.read_text() for path in [ROOT / "action.yml", *ROOT.glob(".github/workflows/*")])]
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", "".join(texts))
    assert used and all(int(version) >= first_on_node_24[name] for name, version in used)


def test_text_from_a_file_is_no_command_in_the_log(action, outdated):
    outdated.append("main.nf", "include { A } from './a ##[error]b'\n")
    for command in ("check", "update"):
        result = action(outdated, command=command)
        assert "error]" in result.log and "##[" not in result.log


def test_nothing_is_interpolated_into_a_script():
    scripts = [step["run"] for step in [*ACTION["runs"]["steps"], *WEEKLY["steps"]] if "run" in step]
    assert scripts and not any("${{" in script for script in scripts)


def test_it_installs_nfsolve_from_its_own_checkout(context, tmp_path):
    checkout, offline = copy_sources(tmp_path / "checkout"), offline_environment(tmp_path / "libraries")
    context["steps.python.outputs.python-path"] = sys.executable
    result = run_step(STEPS["install"], context, tmp_path, offline | {"GITHUB_ACTION_PATH": checkout})
    assert result.code == 0, result.log
    libraries = expand(STEPS["run"]["env"]["LD_LIBRARY_PATH"], context)
    assert libraries.split(":")[0] == str(Path(sys.executable).parents[1] / "lib")
    shutil.rmtree(checkout)
    installed = result.outputs["nfsolve"]
    assert installed.startswith(context["runner.temp"]) and re.fullmatch(r"\d{4}-\d\d", result.outputs["week"])
    version = subprocess.check_output([installed, "--version"], env=offline, text=True)
    assert version == f"nfsolve {nfsolve.__version__}\n"


def test_update_reports_a_change_once(action, outdated, context):
    result = action(outdated, command="update")
    assert (result.code, result.outputs["changed"]) == (0, "true")
    assert result.outputs["report"].startswith("## Updated 1 module\n") and "2.0.0" in outdated.read("nextflow.config")
    assert result.summary == Path(result.outputs["report-file"]).read_text() == result.outputs["report"] + "\n"
    (cache,) = (step["with"]["path"] for step in STEPS.values() if step.get("uses", "").startswith("actions/cache"))
    assert any(Path(expand(cache, context)).iterdir())

    before = outdated.files()
    result = action(outdated, command="update")
    assert (result.code, result.outputs["changed"]) == (0, "false") and outdated.files() == before


def test_update_takes_a_nextflow_version(action, outdated, registry):
    registry.add("o/view", "3.0.0", nextflow=">=26.04.0")
    result = action(outdated, command="update", **{"nextflow-version": "25.04.0"})
    assert result.code == 0 and "2.0.0" in outdated.read("nextflow.config")
    result = action(outdated, command="update", fix="yes")
    assert result.code == 2 and "true or false" in result.log


def test_update_edits_the_pipeline_only_if_asked(action, pipeline, registry):
    for version, output in (("1.0.0", "path 'versions.yml', emit: versions"), ("2.0.0", "val 'm', topic: versions")):
        registry.add("o/m", version, files={"main.nf": process("M", (), [output])["main.nf"]})
    body = "M()\nseen = channel.empty()\nseen = seen.mix(M.out.versions)\nchannel.topic('versions').view()"
    pipeline.write("main.nf", f"include {{ M }} from 'o/m'\nworkflow {{\n{body}\n}}\n").pin({"o/m": "1.0.0"})
    pipeline.run("install")
    assert action(pipeline, command="update").outputs["changed"] == "false"
    result = action(pipeline, command="update", fix=True)
    assert result.outputs["changed"] == "true" and "M.out.versions" not in pipeline.read("main.nf")


def test_a_conflict_fails_the_step_and_is_reported(action, pipeline, registry):
    registry.add_all(RIVALS)
    result = action(pipeline.include("o/a", "o/b"), command="update")
    assert (result.code, result.outputs["changed"]) == (1, "false")
    assert "cannot be updated" in result.summary and "@o/m" in result.summary


def test_check_annotates_and_reports_as_code(action, outdated):
    assert action(outdated).code == 0
    result = action(outdated, arguments="--fail-on\n  outdated\n")
    assert (result.code, result.outputs["changed"]) == (1, "false") and "::error " in result.log
    page = Rendered(result.summary)
    assert page.tags == ["h2", "pre", "code"] and "outdated" in page.text


def test_inputs_are_not_read_by_a_shell(action, outdated, tmp_path):
    outdated.folder.rename(tmp_path / "a $(touch made) folder")
    above = Workspace(tmp_path)
    result = action(above, command="update", path="a $(touch made) folder", arguments="o/view@<2")
    assert "`1.4.0`" in result.outputs["report"]
    result = action(above, command="update", path="a $(touch made) folder", arguments="$(touch made) *")
    assert result.code != 0 and result.outputs["changed"] == "false" and "$(touch" in Rendered(result.summary).text
    result = action(above, command="check; touch made")
    assert result.code == 2 and "check or update" in result.log
    assert not list(tmp_path.rglob("made"))


def test_the_weekly_workflow_keeps_one_pull_request(action, outdated, registry, git_repository, context, workspace):
    origin = git_repository("origin")
    origin.commit({path: content.decode() for path, content in outdated.files().items()})
    tools = workspace("tools").write("gh", GH)
    (tools / "gh").chmod(0o755)
    _, update, propose = WEEKLY["steps"]
    context |= {"github.ref_name": "main", "github.token": "token"}
    env = {name: expand(value, context) for name, value in WEEKLY["env"].items()}
    env |= {"PATH": f"{tools.folder}:{Path(shutil.which('git')).parent}:/usr/bin:/bin", "GH_CALLS": tools / "calls"}
    branch = env["BRANCH"]

    def run_week(name):
        checkout = workspace(name)
        origin.git("clone", "--quiet", "--depth=1", "--branch=main", origin.url, str(checkout.folder))
        outputs = action(checkout, **update["with"]).outputs
        context.update({f"steps.{update['id']}.outputs.{name}": value for name, value in outputs.items()})
        left, right = propose["if"].split(" == ")
        if context[left] == right.strip("'"):
            result = run_step(propose, context, checkout.folder, env)
            assert result.code == 0, result.log
        return [line.split()[1] for line in tools.read("calls").splitlines()]

    assert run_week("first") == ["create"] and "2.0.0" in origin.git("show", f"{branch}:nextflow.config")
    registry.add("o/view", "3.0.0")
    assert run_week("second") == ["create", "edit"] and "3.0.0" in origin.git("show", f"{branch}:nextflow.config")

    origin.git("switch", "--quiet", branch)
    by_a_person = origin.commit({"snapshot": "new"})
    origin.git("switch", "--quiet", "main")
    assert run_week("third") == ["create", "edit"] and origin.git("rev-parse", branch) == by_a_person

    origin.git("merge", "--quiet", branch)
    (tools / "calls").write_text("")
    assert run_week("fourth") == [] and context["steps.nfsolve.outputs.changed"] == "false"


def test_check_of_a_pull_request_fails_only_on_what_is_new(action, context, workspace, tmp_path):
    def git(folder, *words):
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *who, *words], cwd=folder, text=True).strip()

    origin = workspace().write("main.nf", "workflow {\n    missing()\n}\n")
    git(origin.folder, "init", "-q")
    git(origin.folder, "add", "-A")
    for message in ("base", "change"):
        git(origin.folder, "commit", "-q", "--allow-empty", "-m", message)
    git(tmp_path, "clone", "-q", "--depth=1", origin.folder.as_uri(), "shallow")
    context["github.event.pull_request.base.sha"] = git(origin.folder, "rev-parse", "HEAD~")
    clone = Workspace(tmp_path / "shallow")
    assert action(clone, arguments="--fail-on broken").code == 0
    assert action(clone, arguments="--fail-on broken", since="").code == 1
