"""Properties of editing the frozen block, over blocks as people might type them."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nfsolve.base.errors import InputError
from nfsolve.language.parser import parse
from nfsolve.pipeline.block import Entry, block_text
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.pins import Pins
from nfsolve.pipeline.settings import find_settings, leaves
from nfsolve.solver.problem import Policy

seeded = settings(
    max_examples=150, derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)

names = st.sampled_from(["o/a", "o/a/b", "o/a-b", "o/c", "p.q/d_e"])
versions = st.sampled_from(["1.0.0", "1.10.0", "0.0.0-6d1763b", "2.0.0-rc.1+x"])
entries = st.lists(
    st.builds(
        Entry,
        names,
        versions,
        checksum=st.sampled_from(["", "sha256:" + "ab" * 32]),
        range=st.sampled_from(["", "^1.2"]),
        path=st.sampled_from(["", "modules/o/a"]),
        further_copy=st.just(False),
        included=st.booleans(),
        transitive=st.booleans(),
        requires=st.dictionaries(names, st.sampled_from(["*", "^1.2", ">=1.0.0, <2.0.0"])).map(
            lambda needs: tuple(sorted(needs.items()))
        ),
    ),
    unique_by=lambda entry: entry.name,
)
other_code = st.lists(
    st.sampled_from(
        [
            "// modules { '@o/x' = '1.0.0' }\n",
            "/* café }\n modules { */\n",
            "params.text = '''\nmodules {\n'''\n",
            'process { ext.args = { "${meta.id ? \'}\' : "{"}" } }\n',
            "params.pattern = ~/[{'\\/]/\n",
            "params.half = params.count++ / 2\n",
            "profiles { old { modules { '@o/x' = '1.0.0' } } }\n",
            "\t \n",
        ]
    ),
    max_size=3,
).map("".join)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "latin-1"])
newlines = st.sampled_from(["\n", "\r\n", "\r"])


@st.composite
def typed_blocks(draw):
    """The text, the comments in it, and the text of each entry."""
    comments, typed = [], {}

    def gap(*shapes):
        shape = draw(st.sampled_from(shapes))
        comments.extend([f"note {len(comments)}."] if "{}" in shape else [])
        return shape.replace("{}", comments[-1] if comments else "")

    between = (" ", "\n", "\n\n\t", " // {}\n", "\n  // {} }\n  ", " /* {} */ ", "\n/* {}\n\n*/\n", " /*\n{} */ ")
    text = "modules" + gap(" ", "", "\n", " /* {} */ ") + "{" + gap(*between)
    for name, version in draw(st.dictionaries(names, versions)).items():
        key = draw(st.sampled_from([f"'@{name}'", f'"{name}"']))
        value = f"'{version}'" if draw(st.booleans()) else f"[{gap(*between)}version: '{version}',{gap(*between)}]"
        typed[Entry(name, version)] = key + gap(" = ", "=", " =\n  ", " /* {} */ = ") + value
        text += typed[Entry(name, version)] + gap("\n", ";", " ; // {}\n", " // {}\n") + gap(*between)
    return text + "}", comments, typed


def edited(content, wanted):
    """The new bytes. They read back as `wanted`, and a second edit finds nothing to do."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nextflow.config")
        path.write_bytes(content)
        for edit in Pins(Config(path.parent)).edits(wanted, Policy.SINGLE_VERSION, path.name).values():
            path.write_bytes(edit.after)
        pins = Pins(Config(path.parent))
        assert sorted(pins.entries) == sorted(wanted)
        assert not pins.edits(wanted, Policy.SINGLE_VERSION, path.name)
        return path.read_bytes()


@seeded
@given(other_code, entries, entries, encodings, newlines)
def test_a_written_block_depends_only_on_its_entries(before, first, second, encoding, newline):
    original = (before + "\n").replace("\n", newline).encode(encoding)
    direct = edited(original, second)
    assert direct.startswith(original)
    assert edited(edited(original, first), second) == direct or not second


@seeded
@given(other_code, typed_blocks(), other_code, entries, encodings, newlines, st.data())
def test_an_edit_keeps_all_that_it_need_not_change(before, block, after, added, encoding, newline, data):
    text, comments, typed = block
    kept = [entry for entry in typed if data.draw(st.booleans())]
    wanted = {entry.name: entry for entry in [*added, *kept]}
    content = f"{before}{text}\n{after}".replace("\n", newline).encode(encoding)
    result = edited(content, list(wanted.values())).decode(encoding)
    assert not set("\r\n") & set(result.replace(newline, ""))
    result = result.replace(newline, "\n")
    assert result.startswith(before + "modules") and result.endswith("}\n" + after)
    assert all(result.count(comment) == 1 for comment in comments)
    assert all(typed[entry] in result for entry in kept)


@seeded
@given(st.text(st.sampled_from("'\"\\\n\r${}]/*a\u2028\0"), min_size=1))
def test_no_text_breaks_out_of_its_quotes(text):
    block = block_text([Entry(text, text, range=text, path=text, requires=((text, text),))], Policy.SINGLE_VERSION)
    found = list(leaves(find_settings(parse(block, "block"), block, ["modules"])))
    assert [keys[2] for keys, _ in found] == ["version", "range", "path", "requires"]
    assert all(isinstance(setting.value, str) for _, setting in found)


@pytest.mark.parametrize("last", ["params.a =", "if (a)", "!"])
def test_a_block_is_not_put_after_an_unfinished_statement(last):
    with pytest.raises(InputError, match=r"nextflow\.config:2: this statement is not finished"):
        edited(f"a = 1\n{last}\n".encode(), [Entry("o/a", "1.0.0")])
