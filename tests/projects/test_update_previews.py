"""What update finds out about a release before it moves to it."""

import pytest

from nfsolve.formats.folders import File
from nfsolve.formats.interface import deprecation

STUB = '''
process M {
    script:
    def deprecation_message = """
    This module is deprecated. Use o/m/run instead.
    """
    assert false: deprecation_message
}
'''


def item(name, kind="file"):
    return {name: {"type": kind, "description": f"About {name}"}}


@pytest.fixture
def frozen(pipeline, registry):
    inputs = [[item("meta", "map"), item("reads")]]
    registry.add("o/m", "1.0.0", input=inputs, output={"bam": [[item("meta", "map"), item("*.bam")]]}).add(
        "o/x", "1.0.0"
    )
    pipeline.include("o/x", "./steps").write("steps.nf", "\ninclude { M } from 'o/m'\n").run("freeze")
    return pipeline


def test_changed_input_is_flagged_with_the_files_that_include_the_module(frozen, registry):
    # https://github.com/nf-core/tools/issues/1993
    registry.add("o/m", "2.0.0", input=[[item("meta", "map"), item("reads"), item("index")]], output={})
    before = frozen.files()
    assert frozen.json("update", "--dry-run")["interface_changes"] == [
        {
            "name": "o/m",
            "differences": [
                "input 1 was (meta: map, reads: file), and is now (meta: map, reads: file, index: file)",
                "output bam is gone: (meta: map, *.bam: file)",
            ],
            "included_at": ["steps.nf:2"],
        }
    ]
    assert frozen.files() == before
    assert "included at steps.nf:2" in frozen.run("update").out


def test_new_descriptions_and_file_patterns_are_no_change(frozen, registry):
    reads = {"reads": {"type": "file", "description": "Put better"}}
    registry.add(
        "o/m", "2.0.0", input=[[item("meta", "map"), reads]], output={"bam": [[item("meta", "map"), item("out/*.bam")]]}
    )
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
    assert "were not compared" in frozen.run("update", "--dry-run").err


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


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ({"input": [item("a"), item("b")]}, {"input": [[item("a"), item("b")]]}, True),
        ({"output": {"bam": [item("*.bam")]}}, {"output": {"bam": [[item("meta", "map"), item("*.bam")]]}}, True),
        ({"input": [item("meta", "map"), item("b")]}, {"input": [[item("meta", "map"), item("b")]]}, False),
    ],
)
def test_becoming_a_tuple_is_a_change_unless_the_manifest_could_not_say_so(pipeline, registry, old, new, changed):
    registry.add("o/m", "1.0.0", **old).add("o/m", "2.0.0", **new)
    assert bool(pipeline.include("@o/m").pin({"o/m": "1.0.0"}).json("update")["interface_changes"]) == changed
