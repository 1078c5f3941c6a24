"""What `make fuzz` feeds bytes to, and the inputs that it starts from. A target may write in the current folder."""

import json
from contextlib import suppress
from pathlib import Path

from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script import script_from_json, script_to_json
from nfsolve.analysis.stubs import deprecation
from nfsolve.base.errors import InputError
from nfsolve.declared_software.directives import find_directives
from nfsolve.declared_software.environment import parse_environment
from nfsolve.declared_software.versions import in_order
from nfsolve.formats import interface
from nfsolve.formats.folders import File
from nfsolve.formats.manifest import merge_constraints, parse_manifest
from nfsolve.language.includes import find_includes
from nfsolve.language.parser import parse, parse_scopes
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.nf_core_yml import read_holds
from nfsolve.pipeline.pins import Pins
from nfsolve.pipeline.settings import find_settings
from nfsolve.solver.constraints import allows, checked
from nfsolve.solver.problem import Policy
from nfsolve.stores.vendored.merging import merge
from nfsolve.stores.vendored.patches import is_exact, patched, read_patch
from nfsolve.text.files import decode
from nfsolve.wdl.content import Content
from nfsolve.wdl.imports import find_imports
from nfsolve.wdl.signatures import BadSignatureError, verified_signer
from support.analysis import Texts
from support.trees import check_tree


def config(data):
    """A block that can be read can also be edited, and then holds what was asked for."""
    path = Path("nextflow.config")
    if b"includeConfig" in data and b"/" in data.partition(b"includeConfig")[2]:
        return  # it could name any file on this machine
    path.write_bytes(data)
    before = Config(Path.cwd())
    before.registry()
    pins = Pins(before)
    if pins.side:
        return
    wanted = [*pins.entries[1:], Entry("fuzz/added", "1.0.0", requires=(("o/b", "^1"),))]
    wanted = list({entry.key: entry for entry in wanted}.values())
    for edit in pins.edits(wanted, Policy.SINGLE_VERSION, path.name).values():
        path.write_bytes(edit.after)
    try:
        found = Pins(Config(Path.cwd())).entries
    except InputError as error:
        raise AssertionError(f"the edit broke the file: {error}") from None
    assert sorted(found) == sorted(wanted)


def includes(data):
    for include in find_includes(decode(data, "main.nf").content, "main.nf"):
        include.target("main.nf")
    for read in (interface.component_name, deprecation, interface.component):
        read({"main.nf": File(data)})


def parser(data):
    """Any text gives a sound tree, also with scopes left out."""
    content = decode(data, "main.nf").content
    tree = parse(content, "main.nf")
    check_tree(tree, content)
    find_settings(tree, content, ("modules", "registry"))
    check_tree(parse_scopes(content, "main.nf", ("process",)), content)


def manifest(data):
    parsed = parse_manifest(data, "meta.yml", "o/a")
    merge_constraints(parsed.dependencies)
    for read in (interface.inputs, interface.outputs, interface.parameters):
        read(parsed)


def patch(data):
    """What a patch makes of a module survives a merge with a release that has not changed."""
    base = {"main.nf": File(b"one\ntwo\n\nthree\n"), "meta.yml": File(b"name: a")}
    read = read_patch(data, "modules/o/a", "a.diff")
    if (edited := patched(base, read)) is not None:
        is_exact(read, edited)
        assert merge(base, edited, base).files == edited


def calls(data):
    """A scanned script is the same when it comes from the cache, and no call is reshaped where nothing changed."""
    content = decode(data, "main.nf").content
    script = scan_script(content, "main.nf")
    assert script_from_json(json.loads(json.dumps(script_to_json(script)))) == script
    assert all(call.line >= 1 for call in script.calls)
    assert all(source < index for index, value in enumerate(script.flow.values) for source in value.inputs)
    same = Texts(f"include {{ P; W }} from './m'\n{content}", content, content)
    same.faults()
    assert not same.new_faults()


def directives(data):
    find_directives(decode(data, "main.nf").content, "main.nf")


def environment(data):
    for name in ("environment.yml", "environment.txt"):
        with suppress(InputError):
            in_order(spec.version for spec in parse_environment(data, name, lambda _: None) if spec.version)


def holds(data):
    Path(".nf-core.yml").write_bytes(data)
    read_holds(Path.cwd())


def module_sig(data):
    """No input is a signature of this checksum."""
    with suppress(BadSignatureError):
        signer = verified_signer(Content("sha256:" + "42" * 32, data))
        raise AssertionError(f"taken for signed by {signer!r}")


def wdl(data):
    list(find_imports(decode(data, "a.wdl").content, "a.wdl"))


def constraint(data):
    text = checked(data.decode(errors="replace"))
    assert text.isascii() and text.isprintable() and not set("'\"\\$") & set(text)
    for version in ("1.2.3", "0.0.0-6d1763b", "2.0.0-rc.1+build"):
        allows(text, version)


_KEY = "AAAAC3NzaC1lZDI1NTE5AAAAIIqI4910CfGV/VLbLTy6XXLKZwm/HZQSG/N0iAG0D29c"
SEEDS = {
    config: [
        "registry { url = ['https://a', \"${projectDir}/b\"]; auth { 'a.b' = '${T}' } }\nx = /a/ + $/b/$ + '''c'''\n",
        "modules { // nfsolve format 1\n /* a */ '@o/a' = '1.0.0'; 'o/c' = '2.0.0' // b\n"
        " '@o/b@1.0.0' = [version: '1.0.0', // c\n transitive: true, requires: ['@o/a': '^1']]\n}\n",
    ],
    includes: [
        "include { A as B; C } from './a' // x\ninclude { D } from \"${projectDir}/d\"\n",
        "workflow W { take: a: Channel<Path>\n main: assert false: \"deprecated ${x}\"\n error('x') }\n",
    ],
    parser: [
        "if (a) include { A as B; C } from './a' addParams(x: 1)\nelse { def (b, c) = d?.e*.f[1..<2] ?: -g ** 2 }\n"
        "for (int i = 0; i < 1e-3; i++) x += (int) y as List<Map<A, B>>\nswitch (a) { case 1: break; default: b }\n"
        "try { throw new E('x') } catch (A | B e) { assert !a : /${b.c { '/' }}$d/ } finally { $/$$ $e/$ }\n",
        'process P {\n tag "$a.b ${c}"\n input:\n tuple val(a), path(b)\n (c, d): Tuple<A, B>\n record(e: F?)\n'
        " output:\n path('x'), emit: y\n z: Path = file('z')\n when:\n a\n '''x'''\n}\nrecord R { a: B }\n"
        "workflow W { take: a\n main: a\n | map { b, Map c = [:] -> d: b; e: [*c, f: 1] }\n emit: g = h }\n",
        "params { a: String = 'x' }\noutput { a: B { path 'x' } }\nimport a.b.*\nenum E { A }\ndef f(a) -> B { a }\n"
        "process { withName: 'A|B' { ext.args = { a ? 'b' : 1.GB } }\n withLabel:!c { 'd'.e['f'] = 1.2.3 } }\n",
    ],
    manifest: [
        "name: o/a\nversion: 1.10\nrequires: {nextflow: '>=24', modules: [o/b@^1], plugins: {a: 1}}\n"
        "input:\n- - meta: &m {type: map}\noutput: {x: [[{y: *m}]]}\nparams: [{name: n, type: integer}]\n",
        "components:\n- a/b\n- c: {git_remote: 'https://h/o/r.git'}\ndependencies: {}\n<<: {a: b}\n",
    ],
    patch: [
        "--- modules/o/a/main.nf\n+++ modules/o/a/main.nf\n@@ -1,3 +1,3 @@\n one\n-two\n+2\n\n\\ No newline\n",
        "Changes in module 'o/a'\n'modules/o/a/meta.yml' was removed\n'modules/o/a/main.nf' is unchanged\n"
        "--- /dev/null\n+++ modules/o/a/new.nf\n@@ -0,0 +1 @@\n+new\n'modules/o/a/b' was created\n****\n",
    ],
    calls: [
        "process P {\n input:\n tuple val(meta), path(a, stageAs: 'x'); each b\n output:\n"
        " tuple val(meta), path('*'), emit: bam, optional: true\n eval('v'), topic: versions\n script:\n 'x'\n}\n"
        "def f(a, b = 1, Object... c) { a }\nworkflow { P(x, f([1])); P.out[0] | view; (a, b) = P.out }\n",
        "include { P as Q; f } from './p'\nworkflow W {\n take:\n ch // a\n main:\n"
        " if (a) { r = Q(ch, []) } else r = ch | Q\n v = v.mix(Q.out.versions.first())\n Q.out.set { s }\n"
        " channel.topic('versions')\n emit:\n bam = r.bam\n Q.out\n}\n",
        "nextflow.enable.types = true\nrecord R { id: String }\nprocess T {\n input:\n record(id: String, a: Path?)\n"
        " tuple(m: Map, b: List<Path>)\n output:\n x: Path = file('x')\n record(id: id)\n"
        " topic:\n file('v') >> 'versions'\n script:\n ''\n}\n"
        'workflow { (T & T)(a.multiMap { it -> b: it }, "${T.out.x}") }\n',
    ],
    directives: [
        "def V = '1'\nprocess P {\n conda \"${moduleDir}/environment.yml\"\n if (x) container 'a:' + V\n"
        " else container \"${ e in ['s'] ? \"https://h/a:$V\" : params.i ?: 'b:1' }\"\n input:\n val a\n}\n",
    ],
    environment: [
        "channels: [bioconda]\ndependencies:\n- bioconda::a=1.2=h_0\n- b >=1,<2|3.*\n- a=1!2.0rc1+b\n"
        "- pip:\n  - c[x]==1.1 ; python_version > '3'\n  - git+https://h/d.git@main#egg=d\n  - --pre\n",
        "@EXPLICIT\nhttps://h/bioconda/noarch/a-2.3-h0_1.conda#ab\nb[version='1.2']\n",
    ],
    holds: [
        "lint: {a: [b]}\nupdate:\n  https://h/o/r.git:\n    o: &o\n      a: False\n      b/c: 'abcdef0'\n    p: *o\n"
    ],
    module_sig: [
        json.dumps({"public_key": f"ssh-ed25519 {_KEY} a", "signature": "A" * 86 + "==", "identity": identity})
        for identity in ({"name": "a", "email": "a@example.org"}, {"comment": "é"})
    ],
    wdl: ['version 1.3\nimport a/b as c\nimport { x } from d\nimport "e.wdl"\ntask t { command <<< # >>> }\n'],
    constraint: [">=1.0.0, <2", "^1.2", "~0.1.2-rc.1", "1.2.+", "!=1.0.0+b", ">=0.0.0-6d1763b", "*"],
}
TARGETS = {target.__name__: target for target in SEEDS}
