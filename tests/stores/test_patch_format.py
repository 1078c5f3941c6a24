"""Patches as nf-core tools write them, read and written with no pipeline around them."""

import difflib
import itertools

import pytest

from nfsolve import InputError
from nfsolve.formats.folders import File
from nfsolve.pipeline.modules_json import Vendored
from nfsolve.stores.vendored.patch_writing import patch_between
from nfsolve.stores.vendored.patches import patched, read_patch

M = "modules/o/m"
MODULE = Vendored("o/m", M, "", "", "", ())
END = "*" * 60 + "\n"
TEXTS = [
    text + ending
    for text in ("a\nb + c", "a\nb + d", "a", "a\nb + c\n+e\nf", "z\na\nb + c", "a\n\n--- x\n+++ y")
    for ending in ("", "\n")
]


def as_nf_core_writes(old, new):
    lines = difflib.unified_diff(old.splitlines(True), new.splitlines(True), f"{M}/main.nf", f"{M}/main.nf")
    return f"Changes in component 'o/m'\nChanges in 'm/main.nf':\n{''.join(lines)}\n{END}"


def script(text):
    return {"main.nf": File(text.encode())}


def applied(patch, files):
    return patched(files, read_patch(patch, M, "m.diff"))


@pytest.mark.parametrize("writer", ["nf-core", "nfsolve"])
def test_every_edit_comes_back_with_or_without_a_last_newline(writer):
    for old, new in itertools.permutations(TEXTS, 2):
        ours = patch_between(script(old), script(new), MODULE)
        patch = ours if writer == "nfsolve" else as_nf_core_writes(old, new).encode()
        assert applied(patch, script(old)) == script(new), patch.decode()


def test_an_ordinary_edit_is_written_as_nf_core_tools_would():
    old, new = "a\nb\nc\n", "a\nB\nc\n"
    assert patch_between(script(old), script(new), MODULE).decode() == as_nf_core_writes(old, new)


def test_an_unchanged_last_line_with_no_newline_is_left_out_of_the_context():
    assert b"-a\n+b\n c\n\n****" in patch_between(script("a\nc\n}"), script("b\nc\n}"), MODULE)


def test_created_and_removed_files_are_prose_in_the_order_given():
    old = script("a\n") | {"meta.yml": File(b"x\n"), "environment.yml": File(b"y\n")}
    new = script("b\n") | {"meta.yml": File(b"x\n"), "notes.txt": File(b"z\n")}
    patch = patch_between(old, new, MODULE, ["notes.txt", "gone.txt", "meta.yml"])
    assert [line for line in patch.decode().splitlines() if line.startswith("'")] == [
        f"'{M}/notes.txt' was created",
        f"'{M}/meta.yml' is unchanged",
        f"'{M}/environment.yml' was removed",
    ]
    assert applied(patch, old).keys() == {"main.nf", "meta.yml"}


def test_a_patch_that_only_creates_a_file_still_has_a_diff():
    new = script("a\n") | {"notes.txt": File(b"z\n")}
    assert applied(patch_between(script("a\n"), new, MODULE), script("a\n")) == new


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n \n", "\n\n").encode(),
        lambda text: text.replace("--- ", "--- a/").replace("+++ ", "+++ b/").rstrip().encode(),
        lambda text: text.replace("-1,4 +1,4", "-1,5 +1,5").encode(),
        lambda text: text.replace("-1,4 +1,4", "-1,2 +1,1").encode(),
    ],
    ids=["crlf", "cr", "bom", "utf-16", "spaces stripped", "git's prefixes", "counts too high", "counts too low"],
)
def test_however_an_editor_saved_it(saved):
    old, new = "a\n\nb\nc\n", "a\n\né\nc\n"
    assert applied(saved(as_nf_core_writes(old, new)), script(old)) == script(new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-b\n+B\n", "", "m.diff:9: the hunk that ends here changes nothing"),
        ("+B\n", "oops\n+B\n", "m.diff:9: this line is outside any hunk"),
        ("@@ -1,3", "@@ one", "m.diff:5: expected a hunk"),
        (f"+++ {M}/", f"+++ {M}/../", "m.diff:3: .* is not a file of modules/o/m"),
        ("Changes in 'm", "<<<<<<< HEAD\n", "m.diff:2: unresolved merge conflict"),
    ],
)
def test_a_damaged_patch_is_named_with_its_line(old, new, message):
    patch = as_nf_core_writes("a\nb\nc\n", "a\nB\nc\n").replace(old, new)
    with pytest.raises(InputError, match=message):
        read_patch(patch.encode(), M, "m.diff")
