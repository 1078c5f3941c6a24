"""Config as Nextflow reads it, and the facts of a process that it bears on."""

import re
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsolve.analysis.commands import is_same_command
from nfsolve.analysis.config_scan import scan_config
from nfsolve.analysis.globs import may_meet
from nfsolve.analysis.image_names import lost_registry
from nfsolve.analysis.name_patterns import NamePattern
from nfsolve.analysis.process_config import ProcessConfig
from nfsolve.analysis.process_names import all_names
from nfsolve.analysis.scan import scan_script
from nfsolve.language.parser import parse
from support.analysis import MAIN, Texts

NAMES = "SORT", "BY_NAME", "STUDY:BY_NAME"


def config_of(main, **others):
    texts = {"nextflow.config": main} | {f"conf/{name}.config": text for name, text in others.items()}
    return ProcessConfig("nextflow.config", lambda path: scan_config(parse(texts[path], path), texts[path]))


def in_force(config, key="ext.args"):
    return [text for setting in config.in_force(key, NAMES, ["low"]) for text, _ in setting.values]


@pytest.mark.parametrize(
    "text",
    [
        "process.ext.args = 'a'",
        "process { ext { args = 'a' } }",
        "process { withName: SORT { ext = [args: 'a'] } }",
        "process { withLabel: 'low|high' { ext.args = { 'a' } } }",
        "process { withLabel: '!high' { ext.args = 'a' } }",
        "process { withName: '!SORT' { ext.args = 'a' } }",  # its alias is not SORT
        "process { 'withName:SORT' { ext.args = 'a' } }",
        "profiles { gpu { process { withName: '.*:BY_.*' { ext.args = 'a' } } } }",
        "if (params.x) { } else { process { if (y) { withName: BY_NAME { ext.args = 'a' } } } }",
    ],
)
def test_each_spelling_of_a_setting(text):
    assert in_force(config_of(text)) == ["a"]


@pytest.mark.parametrize("selector", ["withName: 'SOR'", "withName: sort", 'withName: "${x}"', "withLabel: '!low'"])
def test_selector_that_misses_or_is_computed_sets_nothing(selector):
    assert in_force(config_of(f"process {{ {selector} {{ ext.args = 'a' }} }}")) == []


def test_priority_rises_from_label_to_qualified_name_and_a_profile_hides_nothing():
    rising = ["withLabel: low", "withName: 'S.RT'", "withName: BY_NAME", "withName: 'STUDY:.*'"]
    for count in range(1, 5):
        blocks = "\n".join(f"{rising[n]} {{ ext.args = '{n}' }}" for n in reversed(range(count)))
        assert in_force(config_of(f"process {{\n{blocks}\next.args = 'all'\n}}")) == [str(count - 1)]
    text = "profiles { p { process.ext.args = 'p' } }\nprocess.ext.args = 'a'\nprocess.ext.args = 'b'"
    assert in_force(config_of(text)) == ["p", "b"]


def test_includes_are_followed_into_scopes_and_both_arms_and_not_in_circles():
    config = config_of(
        "profiles { p { includeConfig x ? 'conf/a.config' : \"${projectDir}/conf/b.config\" } }\nincludeConfig y",
        a="process { includeConfig 'c.config' }",
        b="process.ext.args = 'b'\nincludeConfig 'b.config'",
        c="withName: SORT { if (z) { ext.args = 'c' } }",
    )
    assert in_force(config) == ["c", "b"]


def test_patterns_of_publish_dir():
    text = "process.publishDir = [[pattern: '*.a'], [path: 'x'], [pattern: '*.b', enabled: false], [pattern: '*.c']]"
    assert in_force(config_of(text), "publishDir") == ["*.a", "*.c"]


_PATTERNS = st.recursive(
    st.sampled_from(["A", "AB", "BAB:", ":", ".", "[AB]", "[^:]", r"\w", ".*", "B+", "A{1,2}", "(?<!A)", "$"]),
    lambda inner: st.builds(
        str.format, st.sampled_from(["{}{}", "{}|{}", "({})*{}", "(?:{})?{}", "(?!{}){}"]), inner, inner
    ),
    max_leaves=6,
)


@given(_PATTERNS, st.text("AB:", max_size=6))
def test_patterns_agree_with_another_engine(pattern, name):
    assert NamePattern(pattern).matches(name) == bool(re.fullmatch(pattern, name))


@pytest.mark.parametrize("pattern", ["(A+)+B?C", "(A|A?)*[BC]", ".*" * 500 + "B", "(" * 5000, "((((A*)*){99}){99})*B"])
def test_hostile_pattern_ends_quickly(pattern):
    started = time.process_time()
    assert not NamePattern(pattern).matches("A" * 200)
    assert time.process_time() - started < 1


@pytest.mark.parametrize("pattern", ["*SORT", "(SORT", r"\p{Upper}+", "[z-a]"])
def test_pattern_that_is_not_understood_is_not_known_to_miss(pattern):
    assert NamePattern(pattern).matches("SORT") is None


def ext_of(script, setup="def args = task.ext.args ?: ''"):
    text = f'process M {{\nscript:\n{setup}\n"""\n{script}\n"""\nstub:\n"touch $task.ext.other"\n}}'
    return scan_script(text, "main.nf").processes["M"].ext


@pytest.mark.parametrize(
    "script, commands",
    [
        ("align x.fq | samtools \\\\\n sort $args 2>&1 > out", ["samtools sort"]),
        ("TMP=. /opt/bin/tool -n \\$(count -l) ${args}", ["tool"]),
        ("python3 -u /opt/run.py $args", ["run.py"]),
        ("# don't\nif true; then tool -e 'a|b' $args; fi", ["tool"]),
        ("cat <<-END > x\nwords $args\nEND", []),
        ("$program $args", []),
        ("tool -o ${args}.txt", []),
    ],
)
def test_command_that_is_given_a_key(script, commands):
    assert ext_of(script) == {"args": commands}


def test_keys_are_followed_through_variables_and_an_unused_one_is_not_read():
    setup = "def unused = task.ext.prefix\ndef last = x ? \"| sort ${task.ext['args2']}\" : '| cat'"
    assert ext_of("tool $last", setup) == {"args2": ["sort"]}
    assert ext_of("tool ${options(task.ext)}", "") == {"*": []}


@pytest.mark.parametrize(
    "first, second, same",
    [
        ("macs2 callpeak", "macs3 callpeak", True),
        ("bwa mem", "bwa-mem2 mem", True),
        ("run_tool.py", "tool", True),
        ("tool", "tool run", True),
        ("samtools view", "samtools sort", False),
        ("sort", "buffer", False),
    ],
)
def test_spellings_of_a_command(first, second, same):
    assert is_same_command(first, second) == is_same_command(second, first) == same


@pytest.mark.parametrize(
    "first, second, meet",
    [
        ("*.txt", "a*.txt", True),
        ("*.txt", "*.tsv", False),
        ("*.txt", "out/*.txt", False),
        ("**/*.txt", "a/b.txt", True),
    ],
)
def test_globs_that_meet(first, second, meet):
    assert may_meet(first, second) == may_meet(second, first) == meet


@pytest.mark.parametrize(
    "old, new, lost",
    [("r.io/a/b:1", "a/b:2", "r.io"), ("docker.io/a/b", "a/b", ""), ("a/b", "c/d", ""), ("r.io/a", "s.io/a", "")],
)
def test_registry_that_is_lost(old, new, lost):
    assert lost_registry(["https://files.org/b", old], ["https://files.org/b", new]) == lost


def test_names_are_known_only_if_every_include_is():
    main = "include { M as N } from './m/main'\nworkflow W { ch | N }\nworkflow { W() }\n"
    module = "process M {\nscript:\n'run'\n}"
    assert all_names(Texts(main, module).at().scripts, MAIN) == {"M", "N", "W:N"}
    assert all_names(Texts(main).at().scripts, MAIN) is None
