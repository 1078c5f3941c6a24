"""What update finds out about a release before it moves to it."""

import pytest

from nfsolve.formats.folders import File
from nfsolve.formats.interface import deprecation
from support.scripts import process

STUB = '''
process M {
    script:
    def deprecation_message = """
    This module is deprecated. Use o/m/run instead.
    """
    assert false: deprecation_message
}
'''


def release(inputs, outputs):
    """The manifest is wrong on purpose: only the script counts."""
    return {"files": process("M", inputs, outputs), "input": [{"other": {"type": "file"}}]}


@pytest.fixture
def frozen(pipeline, registry):
    first = release(["tuple val(meta), path(reads)"], ["tuple val(meta), path('*.bam'), emit: bam"])
    registry.add("o/m", "1.0.0", **first).add("o/x", "1.0.0")
    pipeline.include("o/x", "./steps").write("steps.nf", "\ninclude { M } from 'o/m'\n").run("freeze")
    return pipeline


def test_changed_input_is_flagged_with_the_files_that_include_the_module(frozen, registry):
    # https://github.com/nf-core/tools/issues/1993
    registry.add("o/m", "2.0.0", **release(["tuple val(meta), path(reads), path(index)"], []))
    before = frozen.files()
    assert frozen.json("update", "--dry-run")["interface_changes"] == [
        {
            "name": "o/m",
            "differences": [
                "input 1 was (meta: val, reads: path), and is now (meta: val, reads: path, index: path)",
                "output bam is gone: (meta: val, *.bam: path)",
            ],
            "included_at": ["steps.nf:2"],
        }
    ]
    assert frozen.files() == before
    assert "included at steps.nf:2" in frozen.run("update", "--verbose").out


def test_new_file_patterns_are_no_change(frozen, registry):
    outputs = ["tuple val(meta), path('out/*.bam'), emit: bam"]
    registry.add("o/m", "2.0.0", **release(["tuple val(meta), path(reads)"], outputs))
    report = frozen.json("update")
    assert report["interface_changes"] == [] and report["changes"][0]["new"] == "2.0.0"


def test_stub_is_passed_over_with_its_message_unless_it_is_asked_for(frozen, registry):
    # https://github.com/nf-core/genomeqc/pull/253
    registry.add("o/m", "2.0.0", files={"main.nf": STUB}).add("o/x", "2.0.0")
    assert "Use o/m/run instead" in frozen.run("update").err
    assert frozen.versions() == {"o/m": "1.0.0", "o/x": "2.0.0"}
    assert "only a deprecation stub" in frozen.run("update", "o/m@2.0.0").err
    assert frozen.versions()["o/m"] == "2.0.0"


def test_module_that_left_the_registry_keeps_pin_and_files_and_the_rest_moves(pipeline, registry):
    # https://github.com/nf-core/tools/issues/2905
    registry.add("o/t", "1.0.0").add("o/x", "1.0.0")
    pipeline.include("o/t", "o/x").run("install")
    del registry.releases["o/t"]
    registry.add("o/t/run", "1.0.0").add("o/x", "2.0.0")
    assert "@o/t/run" in pipeline.run("update").err
    assert pipeline.versions() == {"o/t": "1.0.0", "o/x": "2.0.0"}
    pipeline.run("verify")


def test_release_that_cannot_be_fetched_is_said_not_to_be_compared(frozen, registry):
    registry.add("o/m", "2.0.0")
    registry.fault = lambda request: "download" in request.path and (401, {}, b"")
    assert "were not checked" in frozen.run("update", "--dry-run").err


@pytest.mark.parametrize(
    ("script", "is_stub"),
    [
        ("process M {\n def text = 'gone'.stripIndent()\n assert false: text\n}", True),
        ("workflow W {\n main:\n error('This is deprecated')\n}", True),
        ("process M {\n if (params.old) error('old is deprecated')\n}", False),
        ("process M {\n if (a) { b } else assert false\n}", False),
        ("process M {\n def a = old ? '' : error('old is deprecated')\n}", False),
        ("def refuse() {\n error('deprecated')\n}\nworkflow W {}", False),
        ("process M {\n script:\n 'run'\n stub:\n assert false\n}", False),
    ],
)
def test_only_a_script_that_always_fails_is_a_stub(script, is_stub):
    assert bool(deprecation({"main.nf": File(script.encode())})) == is_stub
