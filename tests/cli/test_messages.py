"""Suggested commands work as printed, and text from outside starts no line of its own."""

import re
import shlex
from xml.etree import ElementTree

import pytest

from nfsolve.cli.hints import with_flags
from support.examples import TOOLS


@pytest.mark.parametrize("command", [("freeze", "--check"), ("install", "--locked")])
def test_a_hint_keeps_the_folder_and_the_registry(workspace, registry, command):
    registry.add_all(TOOLS)
    pipeline, here = workspace("above/my pipeline").include("o/qc"), workspace("above")
    text = here.run(*command, "-C", "my pipeline", "--registry", registry.url, code=1).text
    hint = re.search(r"nfsolve ((?:freeze|install)[^`\n]*)", text)[1]
    here.run(*shlex.split(hint))
    assert "o/qc" in pipeline.read("modules.config") and not (here / "modules.config").exists()


@pytest.mark.parametrize(
    ("text", "completed"),
    [
        ("run `nfsolve freeze` again", "run `nfsolve freeze -C p --to f` again"),
        ("`nfsolve verify` or `nfsolve update -C q`", "`nfsolve verify -C p` or `nfsolve update -C q --to f`"),
        ("see `nfsolve freeze --help`", "see `nfsolve freeze --help`"),
        ("nfsolve reads scripts", "nfsolve reads scripts"),
    ],
)
def test_a_hint_gets_only_the_flags_that_it_takes_and_lacks(text, completed):
    assert with_flags(text, {"-C": ["p"], "--to": ["f"]}) == completed


@pytest.mark.parametrize("tail", ["::error::forged", "forged"])
@pytest.mark.parametrize("form", ["table", "github", "junit"])
def test_a_newline_in_a_name_starts_no_line(workspace, registry, form, tail):
    registry.add_all(TOOLS)
    workspace(f"all/stale\n{tail}").use(registry).include("o/qc")
    workspace(f"all/broken\n{tail}").write("nextflow.config", "modules {\n")
    for name, source in {"local": "./a", "remote": "o/a"}.items():
        script = f"include {{ A }} from '{source}\\n{tail}'\ninclude {{ B }} from '''{source}\n{tail}'''\n"
        workspace(f"all/{name}").use(registry).write("main.nf", script)
    done = workspace("all").run("check", "--verbose", "--format", form, code=1)
    text = done.text.replace("%0A", "\n")
    if form == "junit":
        elements = list(ElementTree.fromstring(done.out).iter())
        text = "\n".join(part for element in elements for part in (element.text or "", *element.attrib.values()))
    assert f"stale\\x0a{tail}" in text
    assert [line for line in text.splitlines() if re.match(r"\s*\S{0,12}?forged", line) and "x0a" not in line] == []


def test_a_newline_in_a_given_folder_starts_no_line(workspace):
    error = workspace().run("freeze", "-C", "a\n::error::forged", code=2).err
    assert error == "error: a\\x0a::error::forged: no such folder\n"
