"""One call against the signatures of two releases."""

import pytest

from nfsolve.formats.script.scan import scan_script
from nfsolve.projects.calls.mismatches import broken, reshaped
from support.scripts import process, workflow

PAIR = "tuple val(meta), path(bam)"


def judge(call, old, new):
    caller = scan_script(f"include {{ M; OTHER }} from './m'\nworkflow {{\n{call}\n}}\n", "main.nf")
    was, now = (scan_script(files["main.nf"], "m.nf").definitions.get("M") for files in (old, new))
    calls = [found for found in caller.calls if found.name == "M"]
    assert not any(broken(found, "M", was) for found in calls)
    mismatches = [broken(found, "M", now) or reshaped(found, was, now) for found in calls]
    return [f"{mismatch.kind}: {mismatch.problem}" for mismatch in mismatches if mismatch]


@pytest.mark.parametrize(
    ("call", "old", "new", "expected"),
    [
        ("M(a)", [PAIR], [PAIR, "val x"], "broken: takes 2 inputs, but is given 1"),
        ("M(OTHER.out)", [PAIR], [PAIR, "val x"], "reshaped: takes 2 inputs, not 1"),
        ("a | M", [PAIR], [PAIR, "val x"], "reshaped: takes 2 inputs, not 1"),
        ("M(a, b, OTHER.out)", [PAIR, "val x", "val y"], [PAIR], "broken: takes 1 input, but is given at least 2"),
        ("M(a)", ["path bam"], [PAIR], "reshaped: takes a tuple of 2 as input 1, not a single value"),
        ("M(a, b)", ["path x", "path y"], ["path y", "path x"], "reshaped: takes y as input 1, not x"),
        (
            "M(a)",
            ["tuple path(x), path(y)"],
            ["tuple path(y), path(x)"],
            "reshaped: takes (y, x) as input 1, not (x, y)",
        ),
        (
            "M(a)",
            ["record(id: String)"],
            ["record(id: String, n: Integer)"],
            "reshaped: takes (id, n) as input 1, not id",
        ),
        ("M(a)", [PAIR], ["tuple val(meta2), path(input)"], None),
        ("M(a)", [PAIR], ["tuple(meta: Map, bam: Path)"], None),
    ],
)
def test_inputs(call, old, new, expected):
    assert judge(call, process("M", old), process("M", new)) == ([expected] if expected else [])


@pytest.mark.parametrize(
    ("call", "new", "expected"),
    [
        ("M.out.bam", ["path 'x', emit: cram"], "broken: has no output bam"),
        ("M.out.bam", [f"{PAIR}, emit: bam"], "reshaped: gives a tuple of 2 as output bam, not a single value"),
        ("M.out.bam", ["path 'y', emit: log", "path 'x', emit: bam"], None),
        ("M.out[0]", ["path 'y', emit: log", "path 'x', emit: bam"], "reshaped: has another output at out[0]"),
        ("M.out.view()", ["path 'x', emit: bam", "path 'y', emit: log"], "reshaped: has 2 outputs, not 1"),
        ("M(a)", [], None),
    ],
)
def test_outputs(call, new, expected):
    old = process("M", outputs=["path 'x', emit: bam"])
    assert judge(call, old, process("M", outputs=new)) == ([expected] if expected else [])


def test_renamed_take_is_reshaped():
    old, new = (workflow("M", {}, takes=[name]) for name in ("fasta", "fasta_fai"))
    assert judge("M(a)", old, new) == ["reshaped: takes fasta_fai as input 1, not fasta"]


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
    assert judge(call, {"main.nf": "def M(x, y = 1) {}"}, {"main.nf": new}) == ([expected] if expected else [])
