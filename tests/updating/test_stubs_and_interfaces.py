"""What update finds out about a release before it moves to it."""

import shutil

import pytest

from nfsolve.analysis.stubs import deprecation
from nfsolve.formats.folders import File
from support.git import vendor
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


def test_install_refuses_a_deprecated_module_and_offers_its_last_release_that_works(pipeline, registry):
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0", files={"main.nf": STUB})
    before = pipeline.include().files()
    refusal = pipeline.run("install", "o/m", code=1).err
    assert "Use o/m/run instead" in refusal and "`nfsolve install o/m@1.0.0`" in refusal and pipeline.files() == before
    assert pipeline.versions("install", "o/m@1.0.0") == {"o/m": "1.0.0"}


def test_install_of_a_module_that_has_only_stubs_shows_the_message(pipeline, registry):
    registry.add("o/m", "2.0.0", files={"main.nf": STUB})
    assert "Use o/m/run instead" in pipeline.include().run("install", "o/m", code=1).text
    assert "only a deprecation stub" in pipeline.run("install", "o/m@2.0.0").err


def test_install_passes_over_the_stub_of_a_module_that_is_included(pipeline, registry):
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0", files={"main.nf": STUB})
    assert "Use o/m/run instead" in pipeline.include("o/m").run("install").err
    assert pipeline.versions() == {"o/m": "1.0.0"}


@pytest.mark.parametrize("version", ["1.0.0", "2.0.0"], ids=["the latest release", "the pinned release"])
def test_check_finds_a_stub(pipeline, registry, version):
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0", files={"main.nf": STUB}).add("o/x", "1.0.0").add("o/x", "2.0.0")
    pipeline.include("o/m", "o/x").pin({"o/m": version, "o/x": "1.0.0"}).run("freeze")
    (report,) = pipeline.json("check")["pipelines"]
    (finding,) = (finding for finding in report["findings"] if finding["kind"] == "deprecated")
    assert (finding["module"], finding["where"]) == ("o/m", "main.nf:1") and "Use o/m/run" in finding["message"]
    assert "Use o/m/run instead" in pipeline.run("check", "--fail-on", "deprecated", code=1).out


def test_check_of_many_modules_downloads_only_those_marked_deprecated_unless_it_is_to_fail_on_them(pipeline, registry):
    names = [f"o/m{number}" for number in range(11)]
    for name in names:
        registry.add(name, "1.0.0", files={"main.nf": STUB} if name in names[:3] else {})
    registry.releases["o/m0"]["1.0.0"]["metadata"]["deprecated"] = True
    registry.releases["o/m1"]["1.0.0"]["metadata"]["description"] = "DEPRECATED. Use o/m/run"
    registry.releases["o/m3"]["1.0.0"]["metadata"]["description"] = "Converts a deprecated format"

    def deprecated(*flags):
        (report,) = pipeline.json("check", *flags, code=None)["pipelines"]
        assert not report["warnings"]
        return [finding["module"] for finding in report["findings"] if finding["kind"] == "deprecated"]

    pipeline.include(*names)
    assert deprecated() == deprecated("--offline") == names[:2]
    assert len(registry.requests) == len(names) + 3
    assert deprecated("--fail-on", "deprecated") == deprecated("--strict") == names[:3]
    assert len(registry.requests) == len(names) * 2


def test_vendored_stub_is_found_upstream_and_also_with_no_repository(workspace, git_repository):
    repository, pipeline = git_repository("modules"), workspace().include("./modules/o/m")
    vendor(pipeline, repository, "modules/o/m", repository.commit({"modules/o/m/main.nf": "process M {}\n"}))
    pipeline.run("check", "--fail-on", "deprecated")
    stub = repository.commit({"modules/o/m/main.nf": STUB})
    assert "in its latest release" in pipeline.with_empty_cache().run("check", "--fail-on", "deprecated", code=1).out
    vendor(pipeline, repository, "modules/o/m", stub)
    shutil.rmtree(repository.folder)
    assert "only a deprecation stub" in pipeline.with_empty_cache().run("check", code=None).out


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
