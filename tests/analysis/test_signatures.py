"""What the scanner reads from definitions, and that no input makes it fail in another way than InputError."""

import json
import random
from contextlib import suppress

import pytest

from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script import script_from_json, script_to_json
from nfsolve.base.errors import InputError

SINGLE, PAIR, RECORD, NOT_KNOWN = ("single", 0), ("tuple", 2), ("record", 0), ("unknown", 0)
WHOLE = """\
include { A; B as C } from './a' addParams(x: 1)
process P { input: tuple val(meta), path(x); output: path 'y', emit: y; script: "${f(1)}" }
def f(a, b = [:]) -> Map<String,Path> { a.collect { k, v -> k / 2 } }
workflow W {
    take: reads
    main: def r = P(reads); if (x) v = v.mix(A.out.versions.first()) else { C(r.y, A.out[0]) | set { z } }
    v = v.mix(A.out.versions)
    emit: y = r.y
}
"""


def defined(text, name="P"):
    return scan_script(text, "main.nf").definitions[name]


def process(section, text):
    return defined(f'process P {{\n{section}:\n{text}\nscript:\n"""\ninput:\nval z\n"""\n}}')


@pytest.mark.parametrize(
    ("text", "shapes"),
    [
        ("val x\npath y\nenv 'Z'\nstdin\neach mode", [SINGLE] * 5),
        ("val(x); path(y, stageAs: 'in/*')", [SINGLE] * 2),
        ("tuple val(meta), // first\n  path(reads, arity: '1..*')", [PAIR]),
        ("tuple val(meta)\n  , path('a,b')", [PAIR]),
        ("tuple(val(meta), path(reads))", [PAIR]),
        ("tuple val(meta)", [SINGLE]),
        ("tuple(id: String, by: Map<String,Path>)\nindex: Path?\nmode", [PAIR, SINGLE, NOT_KNOWN]),
        ("(id, reads): Tuple<String, Path>", [PAIR]),
        ("record(\n  id: String,\n  reads: List<Path>,\n)\nmore: Record\nsample: Sample", [RECORD, RECORD, NOT_KNOWN]),
        ("script: Path\ninput: Path\noutput: String", [SINGLE] * 3),
        ("if (params.x) { val y }", None),
        ("set val(x), file(y) from old", None),
    ],
)
def test_inputs_of_a_process(text, shapes):
    inputs = process("input", text).inputs
    assert (inputs and [slot.shape.outline for slot in inputs]) == shapes


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("tuple val(meta), path('*.{a,b}'), optional: true, emit: bam", [("bam", PAIR, "")]),
        ("path('x') optional true, emit: x\nstdout emit: 'log'", [("x", SINGLE, ""), ("log", SINGLE, "")]),
        ("path 'x',\n  emit: x\npath 'y'", [("x", SINGLE, ""), ("", SINGLE, "")]),
        ("tuple val('t'), eval('t -v'), topic: versions, emit: v", [("v", PAIR, "versions")]),
        ("html: Path = file('x')\nboth = tuple(id, file('y'))", [("html", SINGLE, ""), ("both", PAIR, "")]),
        ("record(id: id, bam: file('x'))", [("", RECORD, "")]),
        ("id\nsize: Integer", [("id", NOT_KNOWN, ""), ("size", NOT_KNOWN, "")]),
        ("path 'x', emit: \"${name}\"", None),
        ("if (params.x) path 'x', emit: x", None),
    ],
)
def test_outputs_of_a_process(text, outputs):
    found = process("output", text).outputs
    assert (found and [(slot.name, slot.shape.outline, slot.topic) for slot in found]) == outputs


def test_topic_section():
    assert process("topic", "tuple('t', eval('t -v')) >> 'versions'").topics == ("versions",)


@pytest.mark.parametrize(
    "text",
    [
        "process P { input: val x; output: path 'y', emit: y; exec: y = x }",
        "process P\r\n{\r\n input:\r\n val x\r\n output:\r\n path 'y', emit: y\r\n '''\r\n a\r\n '''\r\n}",
        "process P {\n input:\n val x\n script:\n 'a'\n output:\n path 'y', emit: y\n}",
        "workflow P { take: x; main: y = x; emit: y }",
        "workflow P {\n take:\n x: Channel<Tuple<Map, Path>>?\n emit:\n y: Channel<Path> = x\n  .map { it }\n}",
        "workflow P {\n take:\n x\n main: x.branch {\nemit: c }\n emit:\n y = x ?\n a :\n b\n publish:\n z = x\n}",
    ],
)
def test_layouts(text):
    signature = defined(text)
    assert len(signature.inputs) == 1 and [slot.name for slot in signature.outputs] == ["y"]


@pytest.mark.parametrize(
    ("text", "arities"),
    [
        ("def P() {}", [(0, 0)]),
        ("def P(a,\n b = [1, 2])\n{\n}", [(1, 2)]),
        ("def P(a = x < 1, b = 2) {}", [(0, 2)]),
        ("Map<String, Path> P(Map<String, List<Path>> a, int b) {}", [(2, 2)]),
        ("def P(a: Map<String,Path>, b: String? = null) -> List<Path> {}", [(1, 2)]),
        ("def P(a, String... more) {}", [(1, None)]),
        ("def P(Object[] all) {}", [(0, None)]),
        ("def P(a) {}\ndef P(a, b, c) {}", [(1, 1), (3, 3)]),
    ],
)
def test_arguments_of_a_function(text, arities):
    assert list(defined(text).arities) == arities


@pytest.mark.parametrize(
    "text",
    [
        "enum P { A, B }",
        "agent P {\n input:\n x: String\n prompt:\n 'x'\n}",
        "if (x) {\n process P { input: val a }\n} else {\n process P {}\n}",
    ],
)
def test_other_definitions_can_be_included_but_have_no_signature(text):
    assert defined(text) == ("other", None, None, (), ())


def test_blocks_that_define_nothing():
    text = "workflow.onComplete { a }\ntry { a } catch (e) { b }\nparams { a: Path }\nch.map(x) { a }\nworkflow { a }"
    assert scan_script(text, "main.nf").definitions == {}


def test_a_script_survives_json():
    script = scan_script(WHOLE, "main.nf")
    assert script_from_json(json.loads(json.dumps(script_to_json(script)))) == script


@pytest.mark.parametrize(
    ("text", "message"),
    [("\nP(a", "never closed"), ("\nP(a))", "closes nothing"), ("\n'a", "never closed"), ("\n" + "(" * 101, "limit")],
)
def test_a_script_that_does_not_close_is_refused_at_its_line(text, message):
    with pytest.raises(InputError, match=f"main.nf:2: .*{message}"):
        scan_script(text, "main.nf")


def test_deep_nesting_and_a_long_number_are_read():
    deep = "(a ? " * 10 + "A.out" + " : b)" * 10
    script = scan_script(f"include {{ A }} from './a'\nA({deep})\nA.out[{'9' * 5000}]", "main.nf")
    assert [call.exact for call in script.calls if call.kind == "arguments"] == [False]


def test_damaged_scripts_raise_nothing_but_input_errors():
    chance, read = random.Random(0), 0
    for _ in range(1000):
        letters = list(WHOLE)
        for _ in range(12):
            index = chance.randrange(len(letters))
            if letters[index] not in "(){}[]'\"":
                letters[index] = chance.choice(["", "\n", *",:;=.|?<", "()", "{}", " else ", " def ", "->"])
        with suppress(InputError):
            scan_script("".join(letters), "main.nf")
            read += 1
    assert read > 300
