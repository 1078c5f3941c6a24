"""One call against the signatures of two releases."""

import pytest

from support.analysis import Texts
from support.scripts import process

PAIR, TRIPLE = "tuple val(meta), path(bam)", "tuple val(meta), path(bam), path(bai)"
OTHER = process("OTHER", ["val x"], ["path 'a'", "path 'b'"])["main.nf"]


def judge(call, old, new, top=""):
    texts = (files if isinstance(files, str) else files["main.nf"] for files in (old, new))
    return Texts(f"include {{ M }} from './m'\n{OTHER}{top}\nworkflow {{\n{call}\n}}\n", *texts).new_faults()


@pytest.mark.parametrize(
    ("call", "old", "new", "expected"),
    [
        ("M(a)", [PAIR], [PAIR, "val x"], ["broken: takes 2 inputs, but is given 1; new: x"]),
        ("M(a, b)", ["val x", PAIR], [PAIR], ["broken: takes 1 input, but is given 2; gone: x"]),
        (
            "M(a)",
            [PAIR],
            ["val x", TRIPLE],
            [
                "broken: takes 2 inputs, but is given 1; new: x",
                "reshaped: takes (meta, bam, bai) as input 2, not (meta, bam)",
            ],
        ),
        ("M(OTHER.out)", [PAIR], [PAIR, "val x"], ["reshaped: takes 2 inputs, not 1; new: x"]),
        ("a | M", [PAIR], [PAIR, "val x"], ["reshaped: takes 2 inputs, not 1; new: x"]),
        ("M(a)", ["path bam"], [PAIR], ["reshaped: takes (meta, bam) as input 1, not bam"]),
        (
            "M(a, b)",
            ["path x", "path y"],
            ["path y", "path x"],
            ["reshaped: takes y as input 1, not x", "reshaped: takes x as input 2, not y"],
        ),
        ("M([], [])", ["path x", "path y"], ["path y", "path x"], []),
        (
            "M(a)",
            ["tuple path(x), path(y)"],
            ["tuple path(y), path(x)"],
            ["reshaped: takes (y, x) as input 1, not (x, y)"],
        ),
        ("M(a.map { x, y -> [y, x] })", ["tuple path(x), path(y)"], ["tuple path(y), path(x)"], []),
        ("M('fast')", ["val x"], ["path x"], ["reshaped: takes path x as input 1, not val x"]),
        ("M(file('a'))", ["val x"], ["path x"], []),
        ("M(file('a'))", ["path x"], ["val x"], ["reshaped: takes val x as input 1, not path x"]),
        ("M([1, 2])", ["val x"], ["each x"], ["reshaped: takes each x as input 1, not x"]),
        ("M(a)", ["path x"], ["path x, arity: '1'"], ["reshaped: takes x with arity 1 as input 1, not arity any"]),
        ("M(file('a'))", ["path x"], ["path x, arity: '1'"], []),
        ("M(a)", ["path x, arity: '1'"], ["path x"], []),
        ("M(a)", [PAIR], ["tuple val(meta2), path(input)"], []),
        ("M(a)", [PAIR], ["tuple(meta: Map, bam: Path)"], []),
        ("M(a.map { m, f -> [m, f, []] })", [PAIR], [TRIPLE], []),
        ("M(channel.empty())", [PAIR], [TRIPLE], []),
        ("M(a, b)", [PAIR], [TRIPLE, "val x"], ["reshaped: takes (meta, bam, bai) as input 1, not (meta, bam)"]),
        ("M(a, b, c)", [PAIR], [PAIR, "val x"], []),
        ("M(a)\nM.out ?! what", [PAIR], ["path bam"], 2),
    ],
)
def test_inputs(call, old, new, expected):
    found = judge(call, process("M", old), process("M", new))
    assert (len(found) if isinstance(expected, int) else found) == expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("id: String, index: Path?, n: Integer", "takes (id, index, n) as input 1, not (id, index)"),
        ("id: String, index: Path", "takes index: Path as input 1, not index: Path?"),
        ("id: Integer, index: Path?", "takes id: Integer as input 1, not id: String"),
        ("id: String, index: Path?, n: Integer?", None),
        ("index: Path?, id: String?", None),
        ("id: String", None),
    ],
)
def test_records(fields, expected):
    old, new = (process("M", [f"record({text})"]) for text in ("id: String, index: Path?", fields))
    assert judge("M(a)", old, new) == ([f"reshaped: {expected}"] if expected else [])


def test_record_type_is_looked_up():
    old, new = (process("M", ["s: Sample"], extra=f"record Sample {{\n{f}\n}}") for f in ("id: String", "id: Path"))
    assert judge("M(a)", old, new) == ["reshaped: takes id: Path as input 1, not id: String"]


@pytest.mark.parametrize(
    ("use", "is_told"), [("M.out.r.map { r -> r.bai }", True), ("M.out.r.filter { it.bam }", False)]
)
def test_field_that_is_lost_matters_only_in_use(use, is_told):
    fields = "bam: file('a'), bai: file('b')", "bam: file('a')"
    old, new = (process("M", outputs=[f"r = record({text})"]) for text in fields)
    assert judge(use, old, new) == ["reshaped: has no field bai in output r"] * is_told


BAM, LOG = "path 'x', emit: bam", "path 'y', emit: log"


@pytest.mark.parametrize(
    ("call", "new", "expected"),
    [
        ("M.out.bam", ["path 'x', emit: cram"], "broken: has no output bam"),
        ("M.out.bam", [f"{PAIR}, emit: bam"], "reshaped: gives (meta, bam) as output bam, not x"),
        ("M.out.bam.map { meta, bam -> bam }", [f"{PAIR}, emit: bam"], None),
        ("M.out.bam", [LOG, BAM], None),
        ("M.out[0]", [LOG, BAM], "reshaped: has another output at out[0]"),
        ("M.out.view()", [BAM, LOG], "reshaped: has 2 outputs, not 1"),
        ("OTHER(M(a))", [BAM, LOG], "reshaped: has 2 outputs, not 1"),
        ("a | M | OTHER", [BAM, LOG], "reshaped: has 2 outputs, not 1"),
        ("M(a)\nemit:\nall = M.out", [BAM, LOG], "reshaped: has 2 outputs, not 1"),
        ("r = c ? M(a) : other\nr.bam", [LOG], "reshaped: has no output bam"),
        ("M(a)", [], None),
    ],
)
def test_outputs(call, new, expected):
    assert judge(call, process("M", outputs=[BAM]), process("M", outputs=new)) == ([expected] if expected else [])


@pytest.mark.parametrize(
    ("globs", "is_told"),
    [(("*.bai", "*.bam"), True), (("${prefix}.bam", "*.bai"), False), (("*.cram", "*.crai"), False)],
)
def test_files_of_an_output_change_places(globs, is_told):
    old, new = (
        process("M", outputs=[f'tuple val(meta), path("{a}"), path("{b}"), emit: both'])
        for a, b in (("*.bam", "*.bai"), globs)
    )
    assert len(judge("M.out.both.view()", old, new)) == is_told


@pytest.mark.parametrize(("gained", "is_told"), [("index", False), ("bai", False), ("regions", True)])
def test_output_and_its_consumer_change_alike_only_if_they_gain_the_same_thing(gained, is_told):
    def release(output, taken):
        outputs = [f"tuple val(meta), path('*.bam'){output}, emit: bam"]
        return process("M", outputs=outputs)["main.nf"] + process("N", [PAIR + taken])["main.nf"]

    old, new = release("", ""), release(", path('*.bai')", f", path({gained})")
    assert len(judge("N(M.out.bam)", old, new, top="include { N } from './m'")) == is_told


def workflow(take, main, inner=PAIR):
    return process("P", [inner])["main.nf"] + f"workflow M {{\ntake:\n{take}\nmain:\n{main}\n}}"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (workflow("fasta", ""), workflow("fasta_fai", ""), "takes fasta_fai as input 1, not fasta"),
        (
            workflow("x", "P(x.map { bam -> [[:], bam] })"),
            workflow("x", "P(x)"),
            "takes x (meta, bam) as input 1, not x",
        ),
        (workflow("bam", "P(bam)"), workflow("reads", "P(reads.first())"), None),
        (
            workflow("x", "P(x)"),
            workflow("x", "P(x)", TRIPLE),
            "takes x (meta, bam, bai) as input 1, not x (meta, bam)",
        ),
        (
            workflow("x", "P(x)"),
            workflow("x", "P(x.map { meta, bam, _bai -> [meta, bam] })"),
            "takes x (meta, bam, bai) as input 1, not x (meta, bam)",
        ),
        (workflow("x", "P(x)"), workflow("x", "P(x.map { meta, bam -> [meta, bam, []] })", TRIPLE), None),
    ],
)
def test_take_is_judged_by_where_it_leads(old, new, expected):
    assert judge("M(a)", old, new) == ([f"reshaped: {expected}"] if expected else [])


@pytest.mark.parametrize(("given", "is_told"), [("[[:], file('a')]", True), ("channel.value([[:], file('a')])", False)])
def test_take_that_comes_to_need_a_channel(given, is_told):
    found = judge(f"M({given})", workflow("x", "P(x)"), workflow("x", "P(x.map { meta, bam -> [meta, bam] })"))
    assert found == ["reshaped: takes a channel as input 1, x, but is given a plain value"] * is_told


@pytest.mark.parametrize(
    ("call", "new", "expected"),
    [
        ("M(a, b)", "def M(x, y, z = 1) {}", None),
        ("M(a, b)", "def M(x, y, z) {}", "broken: takes 3 arguments, but is given 2"),
        ("M('a')", "def M(x, y) {}", "broken: takes 2 arguments, but is given 1"),
        ("M(a)", "def M(x, y) {}", "reshaped: takes 2 arguments, not 1 to 2 arguments"),
        ("M(a)", "def other() {}", "broken: is not defined in the included script"),
    ],
)
def test_functions(call, new, expected):
    assert judge(call, "def M(x, y = 1) {}", new) == ([expected] if expected else [])
