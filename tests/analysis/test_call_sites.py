"""The calls that the scanner finds, and those that it must leave alone."""

import pytest

from nfsolve.analysis.scan import scan_script

HEAD = "include { P; X as Q; f } from './library'\n"


def calls(body, kind, around="workflow {{\n{}\n}}"):
    return [call for call in scan_script(HEAD + around.format(body), "main.nf").calls if call.kind == kind]


def counted(body, **more):
    return [(call.given, call.exact) for call in calls(body, "arguments", **more) if call.name == "P"]


@pytest.mark.parametrize(
    "body",
    [
        "P(a, b)",
        "P (\r\n a, // one, two\r\n b,\r\n)",
        "P(a.map { x, y -> [x, y] }, [1, 2])",
        "P(a.filter { it ==~ /a,\\)/ }, \"${g('x, y')})\")",
        "P(c ? a : [], a ?: b)",
        "P(a < b, c || d)",
        "P(Q.out.bam, Q.out[0])",
        "P(params.out, Q(a).bam)",
        "r = a.branch { x: true }; P(r.x, r.y)",
        "x = c ? P(a, b) : null",
        "if (c) P(a, b) else Q(a)",
        "P(a, b) | view",
        "a.map { P -> P(1) }; P(a, b)",
        "P = P(a, b)",
        "all.map { r -> P(it, r) }",
        'println "P(a) \\${P(a)} ${x}: ${ [1].collect { P(a, "}") } }"',
        "main:\nP(a, b)\nemit:\nP = P.out.x",
        "take:\na\nmain:\nP(a, b)",
    ],
)
def test_two_arguments(body):
    assert counted(body) == [(2, True)]


@pytest.mark.parametrize(
    "body",
    [
        "P(a, Q.out)",
        "P(a, Q(b))",
        "P(a, f(b))",
        "P(a, *rest)",
        "P(a, b | Q)",
        "P(a, b.multiMap { x: it; y: it })",
        "P(a, b.branch(criteria))",
        "P(a, c ? b : (Q.out))",
        "P(a, x: 1, y: 2)",
        "P(a) { it }",
        "b | P(a)",
        "r = Q(b); s = r; P(a, s)",
        "s = r = Q(b); P(a, s)",
        "def r: Result = Q(b); P(a, r)",
        "main: def r = Q(b); P(a, r)",
        "if (c) r = Q(b) else r = b; P(a, r)",
        "if (c) Q(b).set { r }\nP(a, r)",
        "b\n  .multiMap { x: it }\n  .set { r }\nP(a, r)",
        "b | Q | set { r }; P(a, r)",
        "switch (c) {\ncase 1: r = Q(b)\n}\nP(a, r)",
        "make = { Q(b) }; P(a, make())",
    ],
)
def test_an_argument_that_may_stand_for_several_is_not_counted(body):
    assert counted(body) == [(1, False)]


@pytest.mark.parametrize(
    ("around", "expected"),
    [
        ("def g(x) {{ {} }}\nworkflow {{ g(Q.out) }}", (1, False)),
        ("def g(x) {{ {} }}\nworkflow {{ g(Q.out.bam) }}", (2, True)),
        ("def g(c) {{ c.multiMap {{}} }}\nworkflow {{ x = g(b); {} }}", (1, False)),
        ("def g(c) {{ h(c) }}\ndef h(c) {{ Q(c) }}\nworkflow {{ x = g(b); {} }}", (1, False)),
        ("def g(c) {{ c.map {{}} }}\nworkflow {{ x = g(b); {} }}", (2, True)),
        ("include {{ g }} from 'plugin/nf-g'\nworkflow {{ x = g(b); {} }}", (2, True)),
    ],
)
def test_several_channels_can_pass_through_a_function(around, expected):
    assert counted("y = x; P(a, y)", around=around) == [expected]


def test_variables_belong_to_their_definition():
    assert counted("P(a, r)", around="r = b.branch {{}}\nworkflow {{ {} }}") == [(1, False)]
    assert counted("P(a, r)", around="workflow A {{ r = Q(b) }}\nworkflow {{ {} }}") == [(2, True)]


@pytest.mark.parametrize("body", ["a | P", "a\n  | Q\n  | P", "a | (P & Q)", "P | view"])
def test_a_pipe_is_a_call_with_unknown_arguments(body):
    assert counted(body) == [(0, False)]


@pytest.mark.parametrize(
    "body",
    [
        "// P(a)",
        "/* P(a) */",
        "'P(a)'",
        "a.P(b)",
        "a\n  .P(b)",
        "new P(a)",
        "[P: 1]",
        "P = {}; P(a)",
        "take: P\nmain: P(a)",
    ],
)
def test_not_a_call(body):
    assert counted(body) == []


@pytest.mark.parametrize("around", ["def g(P) {{ {} }}", "class A {{ {} }}", "include {{ P }} from './other'\n{}"])
def test_a_name_that_may_mean_something_else_is_left_alone(around):
    assert counted("P(a)", around=around) == []


def test_a_repeated_include_hides_nothing():
    assert counted("P(a)", around="include {{ P }} from './library'\n{}") == [(1, True)]


@pytest.mark.parametrize(
    ("body", "outputs"),
    [
        ("P.out.a.mix(P.out[1])", ["a", 1]),
        ("P\n  .out\n  .a\n  .set { x }", ["a"]),
        ("c ? P.out.a : P.out.b", ["a", "b"]),
        ("[k: P(x).a]", ["a"]),
        ("def r = P(x); r.a.view()", ["a"]),
        ("P(x).set { r }; r.a", ["a"]),
        ("P(x) | set { r }; r.a", ["a"]),
        ("if (c) { r = P(x) }; r.a", ["a"]),
        ("if (c) { r = P(x); r.a } else { r = Q(x); r.b }; r.c", ["a", "c"]),
        ("r = P; r.out.a; r.name", ["a"]),
        ("r = null\nif (c) { r = P } else if (d) r = Q\nv.mix(r.out.a)", ["a"]),
        ("if (c) { r = P } else { r = Q }; if (d) { r.out.a }; if (d) r.out.b; g(d ? r.out.c : [])", []),
        ("if (c) { r = P(x); r = y } else { r = Q(x) }; r.a", []),
        ("if (c) { r = P(x) }; if (d) { r = Q(x) } else { r = y }; r.a", []),
        ("r = P(x); r = r.a; r.b", ["a"]),
        ("r = P(x); y.map { r -> r.id }; r.a", ["a"]),
        ("r = P(x); for (r in all) { r.id }", []),
        ("r = P(x); if (c) r = y; r.a", []),
        ("r = P(x); (r, s) = y; r.a", []),
        ("take: r\nmain:\nif (c) { r = P(x) }; r.a", []),
        ("r = c ? P(x) : Q(x); r.a", ["a"]),
        ("P.out.view(); P.out.map { it }; P.out.view 'x'; P.out[i]; y.P.out.a", []),
    ],
)
def test_outputs_that_are_used(body, outputs):
    assert [call.output for call in calls(body, "output") if call.name == "P" and call.certain] == outputs


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_call_is_placed_where_its_name_stands(line_end):
    text = "include {\n A\n B as C\n} from './a' addParams(x: [:])\n'''\n'''\nx = y\n .mix(\n C.out\n .z)"
    script = scan_script(text.replace("\n", line_end), "main.nf")
    assert [call[:3] for call in script.calls] == [("A", 2, "include"), ("C", 3, "include"), ("C", 9, "output")]
    assert script.included["C"].name == "B"


@pytest.mark.parametrize(
    ("body", "top", "names"),
    [
        ("gone(1); a.map { lost(it) }", "", ["gone", "lost"]),
        ("f(1); own(); file('a'); println('a'); a | map { it } | view()", "def own() {}", []),
        ("def g = { it }; g(1); a.with { size() }", "", []),
        ("gone(1)", "import static Tools.*", []),
    ],
)
def test_functions_that_nothing_defines(body, top, names):
    found = calls(body, "undefined", around=top.replace("{", "{{").replace("}", "}}") + "\nworkflow {{\n{}\n}}")
    assert [call.name for call in found] == names
