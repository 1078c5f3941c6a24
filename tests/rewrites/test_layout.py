"""An edit looks as a maintainer would have written it."""

import pytest

from support.fixing import READS, RESULT, process

ONLY = """def only = bed ? "-L $bed" : ''"""
FASTA = "tuple val(meta2), path(fasta)"
BARE = process(READS, "path fasta", run="$fasta")
BEFORE = process(READS, "path bed", "path fasta", run="$fasta $only", setup=ONLY)
AFTER = process(READS, "path fasta", "path bed", run="$fasta $only", setup=ONLY)
INDEXED = process("tuple val(meta), path(reads), path(bai)", "path fasta", run="$fasta")
APART = process(READS, FASTA, "tuple val(meta3), path(fai)", run="$fasta $fai")
JOINED = process(READS, f"{FASTA}, path(fai)", run="$fasta $fai")

CASES = {
    "a new line for a new argument": (BARE, AFTER, "M(\n    samples,\n    g\n)", "M(\n    samples,\n    g,\n    []\n)"),
    "trailing comma": (BARE, AFTER, "M(\n    samples,\n    g,\n)", "M(\n    samples,\n    g,\n    [],\n)"),
    "tabs": (BARE, BEFORE, "M(\n\tsamples,\n\tg\n)", "M(\n\tsamples,\n\t[],\n\tg\n)"),
    "comment after the last": (BARE, AFTER, "M(\n  samples,\n  g // why\n)", "M(\n  samples,\n  g, // why\n  []\n)"),
    "comment with a comma in it": (BARE, BEFORE, "M(samples /* a, b */, g)", "M(samples /* a, b */, [], g)"),
    "comments follow their arguments": (
        BEFORE,
        AFTER,
        "M(\n  samples,\n  b, // bed\n  g // genome\n)",
        "M(\n  samples,\n  g, // genome\n  b // bed\n)",
    ),
    "a line goes with its argument": (AFTER, BARE, "M(\n  samples,\n  g,\n  []\n)", "M(\n  samples,\n  g\n)"),
    "its comment stays": (BEFORE, BARE, "M(\n  samples,\n  [], // bed\n  g\n)", "M(\n  samples,\n  // bed\n  g\n)"),
    "an operator on its own line": (
        BARE,
        INDEXED,
        "M(\n  samples\n    .take(1),\n  g\n)",
        "M(\n  samples\n    .take(1)\n    .map { meta, reads -> [meta, reads, []] },\n  g\n)",
    ),
    "brackets around what binds loosely": (
        BARE,
        INDEXED,
        "M(samples | take(1), g)",
        "M((samples | take(1)).map { meta, reads -> [meta, reads, []] }, g)",
    ),
    "names in scope": (
        BARE,
        INDEXED,
        "def meta = 1\nsamples.set { reads }\nM(reads, g)",
        "def meta = 1\nsamples.set { reads }\nM(reads.map { meta_in, reads_in -> [meta_in, reads_in, []] }, g)",
    ),
    "merged argument after a comment": (
        APART,
        JOINED,
        "M(samples, samples, // genome\n  samples.first())",
        "M(samples, samples.merge(samples.first()) { fasta, fai -> [fasta[0], fasta[1], fai[1]] } // genome\n  )",
    ),
}


@pytest.mark.parametrize(("old", "new", "before", "after"), CASES.values(), ids=CASES)
def test_layout(fixing, old, new, before, after):
    assert fixing.publish("o/m", old, new).fixed(before) == after


def test_windows_line_ends_stay(fixing):
    old, new, before, after = CASES["comment after the last"]
    script = fixing.publish("o/m", old, new).write(after).pipeline.read("main.nf").replace("\n", "\r\n")
    fixing.pipeline.write("main.nf", script.replace("g, // why\r\n      []", "g // why"))
    assert [edit.before.count("\r\n") for edit in fixing.update().edits] == [before.count("\n")]
    assert fixing.pipeline.read("main.nf") == script


def test_edits_go_along_with_an_argument_that_moves(fixing):
    renamed = process(READS, "path bai", outputs=[RESULT.replace("result", "table")], name="N")
    fixing.publish("o/m", BEFORE, AFTER).publish("o/n", process(READS, name="N"), renamed)
    assert fixing.fixed("M(samples, N(samples).result.last(), g)") == "M(samples, g, N(samples, []).table.last())"


def test_edits_go_along_with_an_argument_that_is_merged(fixing):
    fixing.publish("o/m", APART, JOINED)
    fixing.publish("o/n", *(process(READS, outputs=[output], name="N") for output in (RESULT, f"{RESULT}s")))
    after = fixing.fixed("N(samples)\nM(samples, N.out.result, N.out.result)")
    assert "M(samples, N.out.results.merge(N.out.results) { fasta, fai ->" in after


def test_comment_that_cannot_follow_its_argument(fixing):
    assert "its comments" in fixing.publish("o/m", BEFORE, AFTER).refusal("M(samples, b, // bed\n  g)")


def test_last_argument_goes_with_its_trailing_comma(fixing):
    fixing.publish("o/m", process("path bed", run="$only", setup=ONLY), process())
    assert fixing.fixed("M(\n  [],\n)") == "M()"
