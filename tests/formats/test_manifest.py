"""Keys that a manifest gives twice."""

import pytest

from nfsolve.base.errors import InputError
from nfsolve.formats.manifest import parse_manifest


@pytest.mark.parametrize(
    "text",
    [
        "requires: [o/a]\nname: o/p\nrequires: [o/b]",
        "requires:\n  modules: [o/a]\n  modules: [o/b]",
        "dependencies:\n  o/a: ^1\n  o/a: ^2",
        "components:\n  - a: {git_remote: x/y,\n        git_remote: z/y}",
    ],
)
def test_a_repeat_that_drops_a_requirement_is_refused(text):
    with pytest.raises(InputError, match=r"meta.yml:3: the key '.*' is given twice"):
        parse_manifest(text.encode(), "meta.yml")


@pytest.mark.parametrize(
    "text",
    [
        "dependencies: {o/a: ^1, o/a: ^1}",
        "dependencies: {o/a: ^1}\ndescription: A\ndescription: B\ninput: [{name: a, name: b}]",
        "base: &base {o/a: ^2}\ndependencies: {<<: *base, o/a: ^1}",
    ],
)
def test_a_repeat_that_drops_no_requirement_is_read(text):
    assert [needed[:2] for needed in parse_manifest(text.encode(), "meta.yml").dependencies] == [("o/a", "^1")]


def test_a_release_with_a_repeat_still_installs_but_a_pipeline_may_not_have_one(workspace):
    store = workspace("store").write("o/a/1.0.0/main.nf", "process A {}\n")
    store.write("o/a/1.0.0/meta.yml", "version: 0.9.0\nversion: 1.0.0\nrequires: [o/gone]\nrequires: []\n")
    folder = workspace().use(store.folder).include("o/a")
    assert folder.versions("install") == {"o/a": "1.0.0"}
    folder.run("verify")
    folder.write("meta.yml", "dependencies:\n  o/a: ^2\n  o/a: ^1\n")
    assert "meta.yml:3: the key 'o/a' is given twice" in folder.run("freeze", code=2).err
