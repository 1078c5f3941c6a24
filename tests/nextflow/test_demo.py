"""The demo's pipelines run."""

from support import nextflow
from support.workspace import Workspace


def test_the_vendored_pipeline_gives_the_same_after_the_update(demo):
    pipeline, results = Workspace(demo / "vendored"), {"liver: 3 reads mapped", "lung: 2 reads mapped"}
    # The call that `check` finds broken.
    refused = nextflow.start(pipeline.folder, "run", "main.nf")
    assert refused.code != 0 and "STATS" in refused.text
    pipeline.replace("main.nf", "STATS(ALIGN.out.bam)", "STATS(ALIGN.out.bam, fasta)")
    assert results <= set(nextflow.run(pipeline).out.splitlines())
    assert pipeline.json("update", "--compatible", "--fix")["edits"]
    assert results <= set(nextflow.run(pipeline).out.splitlines())


def test_the_pipeline_that_includes_by_name(demo):
    nextflow.require("26.04", "includes by name")
    pipeline = Workspace(demo / "by-name")
    pipeline.run("install")
    assert {"2 GGCTTACC", "1 TTTTTTTT"} <= set(nextflow.run(pipeline).out.splitlines())
