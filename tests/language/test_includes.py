"""The quick path to a script's includes, which has to agree with the parser."""

import pytest

from nfsolve.language import nodes
from nfsolve.language.includes import find_includes, included_by
from nfsolve.language.parser import parse
from nfsolve.text.lines import line_at

KINDS = {
    "include { A as workflow } from 'o/a'": "module",
    "include { workflow as X } from 'o/a'": "pipeline",
    'include { /* c */ params as P; workflow as X } from "o/a"': "pipeline",
    "include { workflow as X } from './a'": "file",
    'if (a) { include { A } from "${projectDir}/a" }': "project",
    "include {\n f\n}\nfrom 'plugin/nf-a'": "plugin",
    "include { A } from params.a": "computed",
}


@pytest.mark.parametrize("statement", KINDS)
def test_both_ways_give_the_same(statement):
    content = f"// a\r// b\n\r\n{statement}\n"
    (found,) = find_includes(content, "main.nf")
    (node,) = (node for node in nodes.walk(*parse(content, "main.nf")) if isinstance(node, nodes.Include))
    assert (found.kind, found.line) == (KINDS[statement], 4)
    assert included_by(node, content, line_at(content, node.start)) == found


def test_includes_are_found_though_brackets_do_not_close():
    assert [found.source for found in find_includes("workflow { (\ninclude { A } from 'o/a'", "main.nf")] == ["o/a"]


def test_pipeline_is_never_pinned(pipeline, registry):
    registry.add("o/a", "1.0.0").add("o/p", "1.0.0")
    pipeline.include("o/a").append("main.nf", "include { workflow as P } from 'o/p'\n")
    assert "o/p is a pipeline and not a module" in pipeline.run("freeze").err
    assert "o/a" in pipeline.read("modules.config") and "o/p" not in pipeline.read("modules.config")
