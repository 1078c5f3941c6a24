"""Lines, edits to spans, and the writes that are made from them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfsolve.base.errors import InputError
from nfsolve.formats.folders import File
from nfsolve.pipeline.block import Entry
from nfsolve.pipeline.config import Config
from nfsolve.pipeline.pins import Pins
from nfsolve.pipeline.transaction import Edit, commit, edit_of, joined
from nfsolve.solver.problem import Policy
from nfsolve.text.edits import EditConflict, SpanEdit, apply, merge, new_position
from nfsolve.text.files import Text, decode
from nfsolve.text.lines import Lines, line_at

seeded = settings(derandomize=True, database=None, deadline=None)


@seeded
@given(st.text("a\r\n\f"))
def test_each_kind_of_line_end_counts_once(content):
    lines, position = Lines(content), 0
    for number, line in enumerate(content.encode().splitlines(keepends=True), 1):
        for inside in range(position, position + len(line)):
            assert (lines.number(inside), line_at(content, inside), lines.start(inside)) == (number, number, position)
        position += len(line)


def test_insertions_keep_their_order_and_may_touch_a_replacement():
    edits = [SpanEdit(3, 3, ">"), SpanEdit(1, 3, "X"), SpanEdit(1, 1, "2"), SpanEdit(1, 1, "1"), SpanEdit(1, 3, "X")]
    assert apply("abcd", edits) == "a21X>d"
    assert [new_position(position, edits) for position in range(5)] == [0, 3, 3, 5, 6]


@pytest.mark.parametrize("other", [(2, 5, "y"), (3, 3, "y"), (4, 6, ""), (0, 9, ""), (2, 3, "x")])
def test_overlap_is_a_conflict(other):
    with pytest.raises(EditConflict):
        merge([SpanEdit(2, 5, "x"), SpanEdit(*other)])


@seeded
@given(st.lists(st.integers(0, 10)), st.text("XY", max_size=3))
def test_untouched_characters_are_where_new_position_says(cuts, text):
    content, cuts = "0123456789", sorted(cuts)
    edits = [SpanEdit(start, end, text) for start, end in zip(cuts[::2], cuts[1::2], strict=False)]
    after = apply(content, reversed(edits))
    for position, character in enumerate(content):
        is_replaced = any(edit.start <= position < edit.end for edit in edits)
        assert after.find(character) == (-1 if is_replaced else new_position(position, edits))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_frozen_block_and_another_edit_are_both_written(tmp_path, encoding):
    path, content = tmp_path / "nextflow.config", "manifest.nextflowVersion = '24' // \xe9\r\n"
    path.write_bytes(content.encode(encoding))
    config, start = Config(tmp_path), content.index("24")
    block = Pins(config).edits([Entry("o/a", "1.0.0")], Policy.SINGLE_VERSION, path.name)
    version = {path.name: edit_of(config.file(path.name).text, [SpanEdit(start, start + 2, "26")])}
    commit(config.disk, joined(block, version, block))
    assert path.read_bytes().decode(encoding).startswith(content.replace("24", "26") + "\r\nmodules {\r\n")


@pytest.mark.parametrize(
    "other",
    [
        edit_of(Text("abc"), [SpanEdit(1, 3, "")]),
        edit_of(Text("abcd"), [SpanEdit(3, 3, "x")]),
        Edit(b"abc", b"whole"),
        File(b"new"),
        None,
    ],
)
def test_no_write_erases_another(other):
    with pytest.raises(EditConflict, match=r"^a\.config: two changes"):
        joined({"a.config": edit_of(Text("abc"), [SpanEdit(0, 2, "x")])}, {"a.config": other})


def test_text_that_the_encoding_has_no_room_for():
    with pytest.raises(InputError, match=r"a\.config: its encoding has no room"):
        edit_of(decode(b"\xe9", "a.config"), [SpanEdit(0, 0, "\u20ac")], "a.config")
