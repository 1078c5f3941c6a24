"""The examples in the manual run, and its links lead somewhere."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import nfsolve
from nfsolve.cli.arguments import COMMANDS
from nfsolve.cli.parsing import parse
from support.service import serving
from support.workspace import Workspace

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "scenarios/README.md", *sorted(ROOT.glob("docs/*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def examples(page, language):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    return [text for kind, text in blocks if kind == language]


def each_page_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    assert pages
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def as_pattern(shown):
    """A line that is only an ellipsis stands for one or more lines."""
    return "\n".join(r"[\s\S]+" if line == "…" else re.escape(line) for line in shown.rstrip().splitlines())


@each_page_with("console")
def test_sessions_print_what_is_shown(page, demo):
    for session in examples(page, "console"):
        cd, *steps = re.split(r"^\$ nfsolve ", session, flags=re.MULTILINE)
        pipeline = Workspace(demo / cd.removeprefix("$ cd ").strip())
        assert steps
        for step in steps:
            command, _, shown = step.partition("\n")
            printed = pipeline.run(*shlex.split(command), code=None).text.rstrip()
            assert re.fullmatch(as_pattern(shown), printed), printed


@each_page_with("python")
def test_programs_run(page, demo):
    for program in examples(page, "python"):
        assert subprocess.check_output([sys.executable, "-c", program], cwd=demo / "by-name")


@each_page_with("sh")
def test_shell_examples_use_real_commands_and_targets(page):
    script = "\n".join(examples(page, "sh"))
    commands, targets = re.findall(r"\bnfsolve ([^#\n]+)", script), re.findall(r"^make (\w+)", script, re.MULTILINE)
    assert commands or targets
    for command in commands:
        assert parse(shlex.split(command))[0].command in COMMANDS
    for target in targets:
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def test_the_worked_conflict_is_a_scenario():
    assert examples("docs/solver.md", "") == [(ROOT / "scenarios/conflicts/pin-against-a-chain.txt").read_text()]


def test_the_frozen_block_and_the_manifest_can_be_read(workspace):
    pipeline = workspace().include("@demo/align").write("nextflow.config", *examples("docs/frozen-block.md", "groovy"))
    assert pipeline.json("why", "view", "--offline")["paths"] == [["demo/align", "demo/view"]]
    workspace("store").write("demo/a/meta.yml", *examples("docs/registries.md", "yaml"))
    needs = workspace("user").json("info", "demo/a", "--registry", "../store")["requires"]
    assert needs == {"demo/index": "~1.1", "demo/sort": "1.4.0", "demo/view": "1.0.0"}


def test_the_first_requests_to_the_service(workspace):
    folder, (setup, *others) = workspace(), examples("docs/service.md", "sh")
    subprocess.run(["sh", "-ec", setup.partition("nfsolve serve")[0]], cwd=folder.folder, check=True)
    requests = [shlex.split(example) for example in others if example.startswith("curl")]
    assert len(requests) == 2
    with serving(folder, "registry") as service:
        for _, url, _, body in requests:
            answer = service.call(url.removeprefix("http://127.0.0.1:8080"), body.encode())
            assert json.loads(answer.body.splitlines()[-1])["status"] == "ok" and b'"1.2.0"' in answer.body


def test_troubleshooting_quotes_real_messages():
    folders = ("cli", "nfsolve", "registry_client", "solver")
    source = "".join(path.read_text() for folder in folders for path in (ROOT / folder).rglob("*.py"))
    cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/troubleshooting.md").read_text(), re.MULTILINE)
    quoted = re.findall(r"`(.*?)`", "".join(cells))
    assert quoted
    assert [words for words in quoted if words not in source] == []


def test_the_architecture_names_real_files_and_every_folder():
    named = re.findall(
        r"`((?:cli|nfsolve|registry_client|solver)/[\w/.]*)`", (ROOT / "docs/architecture.md").read_text()
    )
    assert [path for path in named if not (ROOT / path).exists()] == []
    folders = {path.parent.resolve() for path in ROOT.glob("nfsolve/*/__init__.py")}
    assert folders - {(ROOT / path).resolve() for path in named} == set()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_option_is_in_the_manual(command):
    described = parse([command, "--help"])[1].format_help().partition("examples:")[0]
    assert [option for option in re.findall(r"--[a-z-]+", described) if option not in MANUAL] == []


def test_each_public_name_is_in_the_manual():
    page = (ROOT / "docs/python-api.md").read_text()
    assert [name for name in nfsolve.__all__ if not re.search(rf"\b{name}\b", page)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.is_file()
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
        assert anchor in ["", *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)]
