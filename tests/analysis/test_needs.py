"""What a script needs of Nextflow."""

import json

import pytest

from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script import script_from_json, script_to_json
from nfsolve.checks.release_needs import highest_first, script_needs


def in_process(body):
    return f"process P {{\n{body}\nscript:\n'run'\n}}"


def needed(text, flags=()):
    return [need.version for need in highest_first(script_needs(scan_script(text, "main.nf"), "main.nf", flags))]


@pytest.mark.parametrize(
    "text, version",
    [
        (in_process("input:\ntuple val(meta), path(reads, arity: '1')"), "23.10"),
        (in_process("output:\neval 'tool -v', emit: tool"), "24.04"),
        (in_process("output:\ntuple val('a'), eval('tool -v')"), "24.04"),
        (in_process("output:\npath 'v.yml', topic: versions"), "24.04"),
        (in_process("resourceLimits cpus: 2\ninput:\nval x"), "24.04"),
        (in_process("input:\nreads: Path"), "26.04"),
        ("nextflow.preview.types = true\n" + in_process("input:\nreads: Path"), "25.10"),
        ("process P {\nscript:\n\"ls ${db.listDirectory().join(' ')}\"\n}", "26.04"),
        ("workflow W { Channel.topic('versions') }", "25.04"),
        ("workflow W { ch.splitJson() }", "23.10"),
        ("def f() { env('HOME') }", "25.04"),
        ("def f() { workflow.outputDir }", "24.10"),
        ("def f() { g(nextflow.script.types.VersionNumber) }", "25.04"),
        ("def f() { g { nextflow.script.types.VersionNumber v -> v } }", "25.04"),
        ("import nextflow.script.types.VersionNumber", "25.04"),
        ("def f(id: String) { id }", "25.10"),
        ("record Sample {\n id: String\n}", "26.04"),
        ("nextflow.enable.types = true", "26.04"),
        ("include { workflow as X } from './x'", "26.10"),
    ],
)
def test_feature_is_found(text, version):
    assert needed(text)[0] == version


@pytest.mark.parametrize(
    "text",
    [
        in_process("input:\nenv('HOME')\noutput:\ntuple val(x), env(V), emit: eval"),
        in_process("output:\npath 'eval', emit: topic // eval('x')"),
        'process P {\nscript:\ndef o = f(arity: 1, topic: 2)\n"eval(x); array 3; \\${db.listDirectory()}"\n}',
        "process P {\nscript:\narray(3)\n'run'\n}",
        "def env(name) { name }\ndef f() { env('HOME') }",
        "def f() { def record = { it }; record(1) }",
        "include { splitJson } from 'plugin/p'\nworkflow W { ch.splitJson() }",
        "def f(String id, Map workflow) { def String x = id ? a : b; workflow.outputDir }",
        "def f(d) { nextflow.version.matches('>=26.04') ? d.listDirectory() : d.listFiles() }",
        "def f(d) { try { d.listDirectory() } catch (Exception e) { d.listFiles() } }",
        "workflow W { meta.topic('x'); tree.recurse() }",
        "nextflow.enable.types = false",
    ],
)
def test_what_only_looks_like_a_feature_is_none(text):
    assert needed(text) == []


def test_preview_flag_brings_a_feature_to_an_earlier_version():
    assert needed("workflow W { channel.topic('v') }", ["nextflow.preview.topic"]) == ["24.04"]


def test_needs_survive_the_cache():
    script = scan_script(in_process("output:\neval 'v'") + "\nnextflow.preview.topic = true\nworkflow { P() }", "m.nf")
    assert script_from_json(json.loads(json.dumps(script_to_json(script)))).needs == script.needs
    assert script.needs.always_calls == {"": ("P",)}
