"""What the parser refuses, and that no input gives a deep tree or takes long."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nfsolve.base.errors import InputError
from nfsolve.language.nodes import Opaque, walk
from nfsolve.language.parser import parse
from support.trees import check_tree


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\r'b", "2: this string is never closed"),
        ("a\r\nb = /${c/", "2: this string is never closed"),
        ("a\n\r/* b", "3: this comment is never closed"),
        ("a {\n(\n}", r"2: this \( is never closed"),
        ("a\n]", "2: this ] closes nothing"),
        ("a\n<<<<<<< ours\n", "2: unresolved merge conflict"),
        pytest.param("(" * 101 + ")" * 101, "1: nested deeper than the limit of 100", id="brackets"),
        pytest.param('"${' * 101 + '}"' * 101, "1: strings are nested deeper than the limit of 100", id="strings"),
        pytest.param("a;" * 500_001, " more than the limit of 1,000,000", id="tokens"),
        pytest.param('"' + "$a.b.c.d.e" * 200_001 + '"', " more than the limit of 1,000,000", id="tokens in a string"),
    ],
)
def test_refused(content, message):
    with pytest.raises(InputError, match=f"^main.nf:{message}"):
        parse(content, "main.nf")


def has_opaque(content):
    tree = parse(content, "main.nf")
    check_tree(tree, content)
    return any(isinstance(node, Opaque) for node in walk(*tree))


@pytest.mark.parametrize(
    "link", ["a.b().", "1 + ", "a ? b : ", "a = ", "!", "a: ", "if (a) ", "if (a) b else ", "a 1 ", "a[0].", "try "]
)
def test_long_chain_is_opaque(link):
    assert not has_opaque(link * 30 + "z" + " 1" * (link == "a 1 "))
    assert has_opaque(link * 5000 + "z")


NESTS = ["(@)", "[a: @]", "f(@)", "m { @ }", '"${@}"', "a.b { @ }.c().d().e()", "{ a = @ -> b }", "{ workflow { @ } }"]


@pytest.mark.parametrize("nest", NESTS)
@pytest.mark.parametrize("core", ["a", "a # b", "a" + ".b" * 100])
def test_deep_nest_is_read_once(nest, core):
    before, after = nest.split("@")
    levels = 99 // max(before.count("{"), 1)
    assert has_opaque(before * levels + core + after * levels)


KEYWORDS = "if else for in while switch case default try catch def new as return assert import class"
NEXTFLOW_WORDS = "include from process workflow record params output input main emit take script tuple withName"
OTHERS = "a B 1 's' \"$a.b\" . , : ; = ? ?: -> < > >> + - * ! | ++ ... #"
texts = st.recursive(
    st.sampled_from([*KEYWORDS.split(), *NEXTFLOW_WORDS.split(), *OTHERS.split(), "\n"]),
    lambda inner: st.builds(
        lambda around, parts: around.replace("@", " ".join(parts)),
        st.sampled_from(["@", "@", "(@)", "[@]", "{@}", '"${@}"', "process P {@}", "workflow {@}"]),
        st.lists(inner, max_size=6),
    ),
    max_leaves=40,
)


@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(texts)
def test_any_text_whose_brackets_close_gives_a_sound_tree(content):
    has_opaque(content)
