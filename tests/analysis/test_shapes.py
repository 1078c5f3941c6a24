"""What is inferred of an expression, and what is said of a call as it stands."""

import pytest

from support.analysis import MAIN, Texts
from support.scripts import process

OUTPUTS = ["tuple val(meta), path('*.bam'), emit: pair", "path 'log.txt', emit: log", "path '*.png', emit: plots"]
LIBRARY = (
    process("P", ["val x"], OUTPUTS)["main.nf"]
    + process("T", ["tuple val(meta), path(bam), path(bai)"])["main.nf"]
    + process("F", ["path file, arity: '1'"])["main.nf"]
    + "workflow W {\ntake:\nx\nmain:\nP(x)\nemit:\npair = P.out.pair\nplain = 1\n}\n"
    + "workflow THROUGH {\ntake:\nx\ny\nmain:\nT(x)\nif (params.y) { T(y) }\n}\n"
)
HEAD = "include { P; T; F; W; THROUGH } from './m'\n"


def last_value(lines, top=""):
    """The analysis, and the value of the last line."""
    main, _, emit = lines.rpartition(";")
    analysis = Texts(f"{HEAD}{top}\nworkflow {{\nmain:\n{main}\nemit:\n{emit}\n}}", LIBRARY).at()
    return analysis, analysis.scripts.script(MAIN).bodies[""].results[0]


@pytest.mark.parametrize(
    ("lines", "sizes"),
    [
        ("P.out.pair", [2]),
        ("P(1).log", [1]),
        ("W.out.pair.filter { it }.first().ifEmpty([[:], []])", [2]),
        ("channel.of([1, 2], [3, 4])", [2]),
        ("channel.fromPath('a').map { f -> tuple(f.name, f, []) }", [3]),
        ("a.map { m, f -> m.ok ? [m, f] : null }", [2]),
        ("a.map { if (it) { return [1, 2] }\n[3, 4] }", [2]),
        ("P.out.pair.map { row -> row + [[]] }", [3]),
        ("P.out.pair.map { it[1] }", [1]),
        ("P.out.pair.join(P.out.pair).join(P.out.pair, by: [0])", [4]),
        ("P.out.pair.combine(P.out.pair, by: 0)", [3]),
        ("P.out.pair.combine(P.out.log)", [3]),
        ("P.out.pair.merge(P.out.pair)", [4]),
        ("P.out.pair.merge(P.out.plots) { a, b -> a + [b] }", [3]),
        ("P.out.pair.groupTuple().transpose()", [2]),
        ("P.out.pair.mix(P.out.log, channel.empty())", [2, 1]),
        ("r = P.out.pair.branch { m, f -> a: m.a\nreturn [m, f, 1]\nb: true }; r.a.mix(r.b)", [3, 2]),
        ("P.out.pair.multiMap { m, f -> a: [m, f, f]\nb: f }.set { r }; r.a", [3]),
        ("x = channel.empty()\nif (c) { x = P.out.pair } else { error('no') }; x", [2]),
        ("x = P.out.log\nif (c) { x = P.out.pair }; x", [1, 2]),
        ("P.out.pair | map { m, f -> [m] + [f, f] } | set { x }; x", [3]),
        ("channel.empty()", []),
        # Not known
        ("P.out.pair.combine(P.out.plots)", [0]),
        ("P.out.pair.join(a)", [0]),
        ("P.out.pair.join(P.out.pair, by: n)", [0]),
        ("P.out.pair.collect()", [0]),
        ("P.out.pair.map { m, f -> [m, *f] }", [0]),
        ("[[1, 2], [3, 4], [5, 6]].first()", [0]),
        ("x = [1]\nx << 2; x", [0]),
        ("x = [1]\nx.add(2); x", [0]),
        ("x = [1]\nall.each { x = [1, 2] }; x", [0]),
        ("x = [1]\nfor (i in all) { y = x\nx = [1, 2] }; y", [0]),
        ("x = [1]\nx ?! unread; x", [0]),
    ],
)
def test_size_of_what_flows(lines, sizes):
    analysis, value = last_value(lines)
    assert sorted(len(shape.items) for shape in analysis.shapes.of(MAIN, value)) == sorted(sizes)


@pytest.mark.parametrize(
    ("lines", "carrier"),
    [
        ("params.fasta ? file(params.fasta) : []", "plain"),
        ("[1, 2].collect { it }", "plain"),
        ("channel.value(1).map { it }", "value"),
        ("channel.of(1).collect()", "value"),
        ("channel.fromPath('a').map { it }", "queue"),
        ("P(1).pair", "value"),
        ("P(channel.of(1)); P.out.pair", "queue"),
        ("P(unknown).pair", "channel"),
        ("W(channel.of(1)).pair", "queue"),
        ("W(1).pair", "value"),
        ("W(channel.of(1)).plain", "value"),
        ("x = channel.empty()\nif (c) x = channel.value(1); x", "value"),
        ("x = channel.empty()\nif (c) x = file('a'); x", "unknown"),
        ("c ? channel.of(1) : channel.value(1)", "channel"),
        ("c ? channel.of(1) : []", "unknown"),
        ("same(file('a'))", "plain"),
        ("same(channel.of(1))", "queue"),
        ("unknown.collect()", "unknown"),
    ],
)
def test_carrier(lines, carrier):
    analysis, value = last_value(lines, top="def same(x) { x }")
    assert analysis.shapes.carriers.of(MAIN, value) == carrier


def faults(lines, top=""):
    return Texts(f"{HEAD}{top}\nworkflow {{\n{lines}\n}}", LIBRARY).faults()


TAKES = "reshaped: takes (meta, bam, bai) as input 1, but is given"
STEP = "workflow STEP {\ntake:\nx\nmain:\nT(x)\n}"


@pytest.mark.parametrize(
    ("lines", "top", "expected"),
    [
        ("T(P.out.pair)", "", f"{TAKES} a tuple of 2"),
        ("T(P.out.log)", "", f"{TAKES} a bare file"),
        ("T([])", "", f"{TAKES} []"),
        ("STEP(P.out.pair)", STEP, f"{TAKES} a tuple of 2"),
        ("THROUGH(P.out.pair, [])", "", f"{TAKES} a tuple of 2"),
        ("F([])", "", "reshaped: takes file as input 1, but file needs a file, and is given []"),
        ("F('fast')", "", "reshaped: takes file as input 1, but file is a path, and is given 'fast'"),
        ("F(P.out.pair)", "", "reshaped: takes file as input 1, but is given a tuple of 2"),
        ("P(1)\nif (c) P(2)", "", "broken: is called a second time; include it again under another name"),
        ("P()", "", "broken: takes 1 input, but is given 0; it takes x"),
    ],
)
def test_call_that_cannot_fit(lines, top, expected):
    assert faults(lines, top) == [expected]


@pytest.mark.parametrize(
    ("lines", "top"),
    [
        ("T(c ? P.out.pair : [[:], [], []])", ""),
        ("T(c ? P.out.pair : unknown)", ""),
        ("STEP(P.out.pair)\nSTEP(unknown)", STEP),
        ("THROUGH(unknown, [])", ""),
        ("F('/data/file')", ""),
        ("P(P.out.pair)", ""),
        ("if (c) P(1) else P(2)", ""),
        ("if (c) P(1)\nif (!c) P(2)", ""),
        ("if (c) { P(1)\nreturn }\nP(2)", ""),
        ("own()", "def own(x) {}"),
    ],
)
def test_nothing_is_said_where_it_may_fit(lines, top):
    assert faults(lines, top) == []


def test_long_chains_overflow_nothing():
    lines = "x = P.out.pair\n" + "if (c) { x = x.map { it } }\n" * 500
    assert faults(f"{lines}T(x)") == [f"{TAKES} a tuple of 2"]
