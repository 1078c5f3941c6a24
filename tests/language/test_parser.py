"""The trees of scripts and config."""

import pytest

from nfsolve.language.nodes import Binary, Component, Name, Opaque, Ternary, Unary, walk
from nfsolve.language.parser import parse, parse_scopes
from support.trees import check_tree, shown


def tree(content):
    nodes = parse(content, "main.nf")
    check_tree(nodes, content)
    return " ".join(map(shown, nodes))


def bracketed(node):
    if isinstance(node, Binary):
        return f"({bracketed(node.left)} {node.operator} {bracketed(node.right)})"
    if isinstance(node, Ternary):
        return "({} ? {} : {})".format(*map(bracketed, node[2:]))
    return f"({node.operator}{bracketed(node.operand)})" if isinstance(node, Unary) else shown(node)


@pytest.mark.parametrize(
    "expected",
    [
        "(a || (b && (c | (d ^ (e & (f =~ (g == (h < (i << (j + (k * (l ** m))))))))))))",
        "((((((((((((a ** b) % c) - d) .. e) in f) <=> g) ==~ h) & i) ^ j) | k) && l) || m)",
        "((a - b) - c)",
        "((a | b) | (c & d))",
        "(a ? b : (c ? d : (e ?: f)))",
        "((-(a ** b)) * (!c))",
        "((a !in b) != (c >>> d))",
    ],
)
def test_precedence(expected):
    (node,) = parse(expected.replace("(", "").replace(")", ""), "main.nf")
    assert bracketed(node) == expected


TREES = {
    "[1, 1_000L, 0x1F, 1.5, .5, 1e-3, true, null]": "ListLiteral([1 1000 31 1.5 0.5 0.001 True None])",
    "1.GB * 2": "Binary(* Property(1 GB) 2)",
    "[a: 1, (b): 2, if: [:],]": "MapLiteral([Entry('a' 1) Entry(Group(b) 2) Entry('if' MapLiteral([]))])",
    "a?.b*.c()[0]": "Index(Call(Property(a b ?.) c [] *.) [0])",
    "a?[0]": "Index(a [0])",
    "a?[0]:[1]": "Ternary(a ListLiteral([0]) ListLiteral([1]))",
    "f(a)(b) { it }": "Call(Call(f [a]) call [b Closure([it])])",
    "(int) a as List<Map<A, B>>": "TypeOperation(as TypeOperation(as a int) List<Map<A,B>>)",
    "new a.File(b).text": "Property(New(a.File [b]) text)",
    "a / b / c": "Binary(/ Binary(/ a b) c)",
    "a /= 2": "Assignment(a /= 2)",
    # Calls without brackets
    "tuple val(meta), path(x), emit: y": "Call(tuple [Call(val [meta]) Call(path [x]) Entry('emit' y)])",
    'path "x", emit: y': "Call(path ['x' Entry('emit' y)])",
    'path ("x") , optional: true,\n emit: y': "Call(path ['x' Entry('optional' True) Entry('emit' y)])",
    "stdout emit: x\nstdout": "Call(stdout [Entry('emit' x)]) stdout",
    "P (a, b)": "Call(P [a b])",
    "log.info 'a'": "Call(log info ['a'])",
    "file x from y": "Call(Call(file [x]) from [y])",
    "a = file 'b'": "Assignment(a = Call(file ['b']))",
    # Line ends
    "a\n  // note\n  .b()\n  | c": "Binary(| Call(a b []) c)",
    "a\n && b\n ? c\n : d": "Ternary(Binary(&& a b) c d)",
    "a\n-b\n[c]\n(d)": "a Unary(- b) ListLiteral([c]) Group(d)",
    "(a\n- b)": "Group(Binary(- a b))",
    "a \\\n + b\rc\r\nd": "Binary(+ a b) c d",
    # Strings
    r"'a\'\n\u00e9'": repr("a'\n\xe9"),
    r'"\$a $b.c. ${d + 1}"': "Template([$a  Property(b c) .  Binary(+ d 1)])",
    '"${a ? "${b}}" : null}${true}"': "Template([Ternary(a Template([b }]) None) True])",
    '"${-> a}"': "Template([Closure([] [a])])",
    "x = /${a.b { c }.join('/')}\\/$/": "Assignment(x = Template([Call(Call(a b [Closure([c])]) join ['/']) /$]))",
    r"x = /^\d$|a$/": r"Assignment(x = '^\\d$|a$')",
    "x = $/a/b$$ $c/$": "Assignment(x = Template([a/b$  c]))",
    # Statements
    "def a; String b = c": "Assignment(a = True) Assignment(b = c True String)",
    "def a: Path? = b": "Assignment(a = b True Path?)",
    "def (a, b) = c\n(a, b) = c": "Assignment(ListLiteral([a b]) = c True) Assignment(ListLiteral([a b]) = c)",
    "if (a)\n b\nelse if (c) { d }\nelse e": "If(a Block([b]) Block([If(c Block([d]) Block([e]))]))",
    "for (a in b) c": "Loop([Parameter(a)] [b] Block([c]))",
    "for (int i = 0; a; i++) {}": "Loop([] [Assignment(i = 0 True int) a Unary(++ i)] Block([]))",
    "while (a) break": "Loop([] [a] Block([Jump(break)]))",
    "switch (a) { case 1: b\n default: c }": "Switch(a [Case(1 Block([b])) Case(Block([c]))])",
    "try {} catch (A | B e) {}\nfinally {}": "Try(Block([]) [Catch(Parameter(e A|B) Block([])) Catch(Block([]))])",
    "assert a : 'b'": "Assert(a 'b')",
    "m { x -> one: x; two:\n x }": "Call(m [Closure([Parameter(x)] [Labeled(one x) Labeled(two x)])])",
    "def f(a, B... c) { return a }": "Function(f [Parameter(a) Parameter(c B...)] Block([Jump(return a)]))",
    "def f(a: B = 1) -> C {}": "Function(f [Parameter(a B 1)] Block([]))",
    "List<A> f() {}": "Function(f [] Block([]))",
    # Declarations
    "include { workflow as X; A\n} from './a' addParams(b: 1)": (
        "Include([IncludeItem(workflow X) IncludeItem(A A)] './a')"
    ),
    "if (a) { include { A } from 'o/a' }": "If(a Block([Include([IncludeItem(A A)] 'o/a')]))",
    "import a.b.*\nenum E { A, B }": "Import(a.b.*) TypeDefinition(enum E [])",
    "record R {\n a: List<B>?\n c: D\n}": "TypeDefinition(record R [Parameter(a List<B>?) Parameter(c D)])",
    "params { a: B = 1; c }": "TypeDefinition(params params [Parameter(a B 1) Parameter(c)])",
    "output { a: B { path 'c' } }": "Call(output [Closure([Assignment(a = Closure([Call(path ['c'])]) True B)])])",
    # Config
    "params { a = 1 }": "Call(params [Closure([Assignment(a = 1)])])",
    "a\n{ 'b' { } c { } }": "Call(a [Closure([Call(b [Closure([])]) Call(c [Closure([])])])])",
    "withName: A { }\nwithName: 'A|B' { }\nwithLabel:!x { }": (
        "Selector(withName 'A' Block([])) Selector(withName 'A|B' Block([])) Selector(withLabel '!x' Block([]))"
    ),
}


@pytest.mark.parametrize("content", TREES)
def test_tree(content):
    assert tree(content) == TREES[content]


def sections(content):
    tree(content)
    (component,) = parse(content, "main.nf")
    assert isinstance(component, Component)
    return {section.label: shown(section.statements) for section in component.sections}


def test_typed_process():
    assert sections(
        """process P {
            cpus 2
            input:
            input: Path?
            record(id: String)
            (a, b): Tuple<Map<A, B>, Path>
            stdin
            output:
            c: Path = file('c')
            topic:
            file('v') >> 'versions'
            script: ''
        }"""
    ) == {
        "": "[Call(cpus [2])]",
        "input": "[Parameter(input Path?) TupleInput(record [Parameter(id String)]) "
        "TupleInput(tuple [Parameter(a Map<A,B>) Parameter(b Path)]) stdin]",
        "output": "[Assignment(c = Call(file ['c']) True Path)]",
        "topic": "[Binary(>> Call(file ['v']) 'versions')]",
        "script": "['']",
    }


@pytest.mark.parametrize("before", ["", "cpus 2", "input:\nval a", "output:\nstdout", "when:\n'a' in b"])
def test_script_without_a_label(before):
    assert sections(f"process P {{\n{before}\n'''run'''\n}}")["script"] == "['run']"


def test_workflow():
    assert sections("workflow W { take: a // x\n b: C<D>\n main: P(a)\n emit: c: E\n d = e\n onComplete: f }") == {
        "take": "[Parameter(a) Parameter(b C<D>)]",
        "main": "[Call(P [a])]",
        "emit": "[Assignment(c = True E) Assignment(d = e)]",
        "onComplete": "[f]",
    }


@pytest.mark.parametrize(
    "unknown",
    ["a @ b", "a = = b", "a # b(\n c\n)\n .d()", "if (a @ b)\n c\nelse\n d", '"${a(}"', "do { a } while (b)"],
)
def test_only_the_unknown_statement_is_opaque(unknown):
    content = f"workflow {{\n m {{\n before\n {unknown}\n after\n }}\n}}"
    tree(content)
    nodes = [node for node in walk(*parse(content, "main.nf")) if isinstance(node, Name | Opaque)]
    assert [content[node.start : node.end] for node in nodes] == ["before", unknown, "after"]


def test_opaque_statement_names_what_it_may_use():
    (node,) = parse('@ P("not $a.b ${Q("${c}")}") // nor', "main.nf")
    assert node.names == ("P", "a", "b", "Q", "c")


def test_other_scopes_can_be_left_out():
    assert shown(tuple(parse_scopes("a { b }\nc { d } e = 1", "x.config", ["c"]))) == (
        "[Call(c [Closure([d])]) Assignment(e = 1)]"
    )
