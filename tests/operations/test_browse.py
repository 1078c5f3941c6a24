"""`search` and `info`."""

import pytest

from support.git import vendor
from support.registry import module_files, tar_gz

MANIFEST = """\
name: align
description: |
  Aligns reads
  to a genome
license: MIT
authors: ["@someone"]
keywords: [bam, mapping]
input:
  - - meta: {type: map, description: The sample}
    - reads: {type: file, description: FASTQ files}
  - index: {type: directory}
output:
  bam:
    - - meta: {type: map}
      - "*.bam": {type: file}
params:
  - {name: batch_size, type: integer, description: Reads at a time}
"""
SCRIPT = """\
process ALIGN {
    input:
    tuple val(meta), path(reads)
    path index

    output:
    tuple val(meta), path("*.bam"), emit: bam
}
"""


def names(found):
    return [hit["name"] for hit in found["results"]]


def test_search_shows_name_version_downloads_and_description(pipeline, registry):
    registry.add("o/align", "1.0.0").add("o/align", "1.2.0").add("o/align", "2.0.0", revoked=True).add("o/b", "1.0.0")
    results = [
        {"name": "o/align", "description": "Aligns\nreads", "downloadCount": 1200},
        {"name": "o/b", "description": "Sorts"},
        {"name": "o/gone", "revoked": True},
        {"name": "../crafted"},
    ]
    registry.fault = lambda request: "query=align+%26+sort" in request.path and (200, {}, {"results": results})
    assert pipeline.run("search", "align", "&", "sort").out.splitlines() == [
        "@o/align  1.2.0  1,200 downloads  Aligns reads",
        "@o/b      1.0.0                   Sorts",
    ]


def test_search_takes_a_limit_and_joins_registries_in_order(workspace, start_registry):
    first = start_registry({"o/tool-a": {"1.0.0": {}}})
    second = start_registry({name: {"2.0.0": {}} for name in ("o/tool-a", "o/tool-b", "o/tool-c")})
    found = workspace().use(first, second).json("search", "tool", "-limit", "2")["results"]
    assert [(hit["name"], hit["version"]) for hit in found] == [("o/tool-a", "1.0.0"), ("o/tool-b", "2.0.0")]


def test_in_a_folder_every_word_must_occur_and_names_count_most(workspace):
    store = workspace("store")
    described = {"o/a": "Like BWA", "o/abwa": "Other", "o/bwa/mem": "Fast", "o/z": "Nothing"}
    for name, description in described.items():
        store.write(f"{name}/meta.yml", f"description: {description}\n").write(f"{name}/main.nf", "")
    user = workspace().use("../store")
    assert names(user.json("search", "BWA")) == ["o/bwa/mem", "o/abwa", "o/a"]
    assert names(user.json("search", "bwa", "fast")) == ["o/bwa/mem"]
    assert user.run("search", "absent").out == "No module matches 'absent'\n"


@pytest.mark.parametrize("answer", [(200, {}, {"hello": "world"}), (404, {}, b"")])
def test_a_failed_search_is_not_an_empty_one(pipeline, registry, answer):
    registry.fault = lambda _: answer
    assert registry.url in pipeline.run("search", "tool", code=3).err


def test_search_needs_the_network(pipeline, registry):
    assert "offline" in pipeline.run("search", "tool", "--offline", code=3).err
    assert not registry.requests


def test_info_describes_a_module_and_how_to_use_it(pipeline, registry):
    registry.add("o/align", "1.0.0")
    registry.add("o/align", "1.1.0", {"o/view": "^2"}, files={"meta.yml": MANIFEST, "main.nf": SCRIPT})
    before = pipeline.files()
    assert pipeline.run("info", "o/align").out == (
        f"""\
@o/align 1.1.0
Aligns reads to a genome

Published  2026-01-02
License    MIT
Authors    @someone
Keywords   bam, mapping
Releases   1.1.0, 1.0.0
Registry   {registry.url}
Checksum   {registry.checksum("o/align", "1.1.0")}

Needs
  @o/view  ^2

Inputs
  1.  meta   map   The sample
      reads  file  FASTQ files
  2.  index  directory

Outputs
  bam  meta: map, *.bam: file

Parameters
  --batch_size  integer  Reads at a time

Usage
  include {{ ALIGN }} from 'o/align'

  workflow {{
      ALIGN([meta, reads], index)
  }}
"""
    )
    assert "from '@o/align'" in pipeline.json("info", "@o/align")["usage"]
    assert pipeline.files() == before


def ports(found):
    return [(port["name"], *(f"{item['name']}: {item['type']}" for item in port["items"])) for port in found]


def test_info_believes_the_script_over_the_manifest(pipeline, registry):
    script = SCRIPT.replace("path index", "val mode").replace("emit: bam", "emit: bam\npath 'x.log', emit: log")
    registry.add("o/align", "1.0.0", files={"meta.yml": MANIFEST, "main.nf": script})
    found = pipeline.json("info", "o/align")
    assert ports(found["inputs"]) == [("", "meta: map", "reads: file"), ("", "mode: val")]
    assert ports(found["outputs"]) == [("bam", "meta: map", "*.bam: file"), ("log", "x.log: path")]
    assert "ALIGN([meta, reads], mode)" in found["usage"]


@pytest.mark.parametrize("script", ["", "process ALIGN {", "process ALIGN {\ninput:\nif (x) val y\n}"])
def test_info_falls_back_on_the_manifest_where_the_script_cannot_be_read(pipeline, registry, script):
    registry.add("o/align", "1.0.0", files={"meta.yml": MANIFEST, "main.nf": script})
    assert "ALIGN([meta, reads], index)" in pipeline.json("info", "o/align")["usage"]


def test_info_describes_the_workflow_that_the_others_serve(pipeline, registry):
    script = "process P {}\nworkflow INNER { P() }\nworkflow OUTER {\ntake: bam\nmain: INNER()\n}"
    registry.add("o/flow", "1.0.0", files={"main.nf": script})
    assert "OUTER(bam)" in pipeline.json("info", "o/flow")["usage"]


@pytest.mark.parametrize(
    "take", ["samples // [meta, bam]\n  genome", "samples: Channel<Tuple<Map, Path>>\n  genome: Path?"]
)
def test_the_usage_of_a_workflow_follows_its_script(pipeline, registry, take):
    script = f"workflow FLOW {{\n  take:\n  {take}\n  main:\n  STEP(samples)\n}}\n"
    registry.add("o/flow", "1.0.0", files={"main.nf": script, "meta.yml": MANIFEST})
    assert "FLOW(samples, genome)" in pipeline.json("info", "o/flow")["usage"]


@pytest.mark.parametrize(
    ("words", "version"),
    [(["o/a"], "2.0.0"), (["o/a@^1"], "1.1.0"), (["o/a", "-version", "1.0.0"], "1.0.0"), (["o/a@3.0.0"], "3.0.0")],
)
def test_info_takes_the_best_release_in_range(pipeline, registry, words, version):
    registry.add_all({"o/a": {"1.0.0": {}, "1.1.0": {}, "2.0.0": {}}}).add("o/a", "3.0.0", revoked=True)
    found = pipeline.json("info", *words)
    assert (found["version"], found["revoked"]) == (version, version == "3.0.0")


@pytest.mark.parametrize(
    ("module", "code", "hint"),
    [("o/fastq", 1, "did you mean @o/fastqc?"), ("fastqc", 2, "did you mean @o/fastqc?"), ("o/fastqc@2", 1, "1.0.0")],
)
def test_a_near_miss_gets_a_hint(pipeline, registry, module, code, hint):
    registry.add("o/fastqc", "1.0.0")
    assert hint in pipeline.run("info", module, code=code).err


def test_info_on_a_module_without_a_manifest(pipeline, registry):
    registry.add("o/a", "1.0.0", bundle=tar_gz({"main.nf": "process ONLY {}\n"}))
    assert "ONLY()" in pipeline.run("info", "o/a").out


def test_a_vendored_pipeline_browses_its_own_remotes(workspace, git_repository):
    repository, folder = git_repository("modules"), workspace()
    files = {f"modules/o/{n}/{path}": text for n in "ab" for path, text in module_files(f"o/{n}", "1.0.0").items()}
    vendor(folder, repository, "modules/o/a", repository.commit(files))
    assert names(folder.json("search", "module")) == ["o/a", "o/b"]
    assert folder.json("info", "o/b")["registry"] == repository.url
