"""Text from modules stays text, as judged by the library that GitHub renders with."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsolve.cli.markdown.syntax import code, code_block, table, text
from support.markdown import Rendered

PIECES = [
    *"\\`*_[]()<>|~$@#:&!-+=.\"' \n\ta1é",
    *("```", "<b>", "</details>", "<!--", "&amp;", "www.", "example.org", "https://", "GH-", ":tada:", "    ", "---"),
]
texts = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
LINKED_BY_GITHUB = re.compile(r"[@#$]|:\w+:|GH-\d|\b[0-9a-f]{7,40}\b")


def letters(content):
    return re.sub(r"[\s`]", "", content)


@given(texts)
def test_prose_has_no_markup_and_loses_nothing(content):
    page = Rendered(text(content))
    assert set(page.tags) <= {"p", "code"}
    assert not LINKED_BY_GITHUB.search(page.prose)
    assert letters(page.text) == letters(content)


@given(texts, texts)
def test_a_table_keeps_its_cells(name, prose):
    page = Rendered("\n".join(table(["A", "B", "C"], [[code(name), text(prose), "last"]])))
    _, (first, second, third) = page.rows
    assert (first, letters(second), third) == (" ".join(name.split()), letters(prose), "last")
    assert set(page.tags) <= {"table", "thead", "tbody", "tr", "th", "td", "code"}


@given(texts)
def test_nothing_leaves_a_code_block(content):
    page = Rendered("\n".join(code_block([content])))
    assert page.tags == ["pre", "code"]
    assert not page.prose.strip()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Bump samtools to 1.21 (#123)", "Bump samtools to 1.21 (`#123`)"),
        ("@nf-core/fastqc is held; run `nfsolve update`.", "`@nf-core/fastqc` is held; run `nfsolve update`."),
        ("BWA_MEM has no output: bam - see a/main.nf", "`BWA_MEM` has no output: bam - see `a/main.nf`"),
        ("reverts 0123abc, by me@example.org", "reverts `0123abc`, by `me@example.org`"),
        ("ww\ue000w.example.org \x1b[31m", "`www.example.org` `\\x1b[31m`"),
    ],
)
def test_only_the_special_words_become_code(content, expected):
    assert text(content) == expected
