"""Runs each case under scenarios/ with the real command, and the demo."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from support import scenarios
from support.workspace import NFSOLVE

OFFERED_COMMAND = re.compile(r"^  nfsolve (.+?)(?:   |$)", re.MULTILINE)
DIRECT_MODULE = re.compile(r"^  @(\S+)", re.MULTILINE)


@pytest.mark.parametrize("path", scenarios.all_cases(), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_scenario(path, workspace, tmp_path):
    case, registry, pipeline = scenarios.load(path), workspace("registry"), workspace()
    scenarios.publish(registry, case["modules"])
    scenarios.lay_out(pipeline, registry, case["pipeline"])
    transcript = []
    for step in case["steps"]:
        if "publish" in step:
            scenarios.publish(registry, step["publish"])
        elif "withdraw" in step:
            shutil.rmtree(registry / step["withdraw"])
        elif "includes" in step:
            pipeline.include(*(f"@{name}" for name in step["includes"]))
        else:
            text = run_step(pipeline, step).replace(f"{tmp_path}{os.sep}", "")
            transcript.append(f"$ nfsolve {step['run']}\n{text}")
            for command in OFFERED_COMMAND.findall(text):
                copy = workspace("trial")
                shutil.rmtree(copy.folder)
                shutil.copytree(pipeline.folder, copy.folder)
                copy.run(*shlex.split(command))
                if "exit" not in step and "conflict" not in step:
                    assert copy.files() != pipeline.files(), f"`nfsolve {command}` was advised, but changes nothing"
                copy.run("freeze", "--check")

    snapshot = path.with_suffix(".txt")
    if os.environ.get("RENEW_SNAPSHOTS"):
        snapshot.write_text("\n".join(transcript))
    assert "\n".join(transcript) == snapshot.read_text(), "if the change is right, see scenarios/README.md"


def run_step(pipeline, step):
    before, words = pipeline.files(), shlex.split(step["run"])
    outcome = pipeline.run(*words, code=int(step.get("exit", "conflict" in step)))
    if outcome.code or "--dry-run" in words:
        assert pipeline.files() == before
    if outcome.code and "--verbose" not in words:
        assert len(outcome.text.splitlines()) <= 30 and len(outcome.text) <= 2500
    if "versions" in step:
        assert scenarios.frozen_versions(pipeline) == step["versions"]
    if "conflict" in step:
        assert set(DIRECT_MODULE.findall(outcome.err)) == set(step["conflict"])
    assert step.get("says", "") in outcome.text
    return outcome.text


def test_every_snapshot_has_a_case():
    assert sorted(path.with_suffix(".yaml") for path in scenarios.FOLDER.glob("*/*.txt")) == scenarios.all_cases()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("purpose", "porpoise", "unknown keys: porpoise"),
        ("includes: []", "includes: [], pin: {}", "unknown keys: pin"),
        ("run: freeze", "run: freeze, version: {}", "unknown keys: version"),
        ("revoked", "yanked", "unknown keys: yanked"),
        ("run: freeze", "exit: 1", "missing keys: run"),
    ],
)
def test_a_misspelt_case_is_rejected(tmp_path, old, new, complaint):
    text = "purpose: x\nmodules: {o/a: {1.0.0: {revoked: true}}}\npipeline: {includes: []}\nsteps: [{run: freeze}]\n"
    (tmp_path / "case.yaml").write_text(text.replace(old, new))
    with pytest.raises(ValueError, match=complaint):
        scenarios.load(tmp_path / "case.yaml")


def run_demo(command, temporary):
    temporary.mkdir()
    environment = os.environ | {"NFSOLVE": command, "TMPDIR": str(temporary)}
    return subprocess.run(["bash", scenarios.FOLDER / "demo/run"], env=environment, capture_output=True, text=True)


def test_the_demo_runs_and_leaves_nothing_behind(tmp_path):
    def files():
        return {path: path.read_bytes() for path in (scenarios.FOLDER / "demo").rglob("*") if path.is_file()}

    before, done = files(), run_demo(NFSOLVE, tmp_path / "temporary")
    assert done.returncode == 0, done.stdout + done.stderr
    vendored = ("STATS takes 2 inputs", "This would break 2 calls", "+    TRIM(reads, [])", "is ruled out: at main.nf")
    for words in (*vendored, "$ nfsolve freeze", "is needed by other modules", "no single version", "closes the cycle"):
        assert words in done.stdout
    assert files() == before
    assert [path.name for path in tmp_path.rglob("*")] == ["temporary"]


def test_the_demo_fails_on_an_unexpected_exit_code(tmp_path):
    done = run_demo("true", tmp_path / "temporary")
    assert done.returncode == 1
    assert "expected exit code 1, got 0" in done.stderr
