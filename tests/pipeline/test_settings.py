"""Settings as they are read from a config's tree."""

import pytest

from nfsolve.language.parser import parse
from nfsolve.pipeline.settings import Code, find_settings, leaves


def settings(content):
    return {keys: found.value for keys, found in leaves(find_settings(parse(content, "a.config"), content, ["a"]))}


@pytest.mark.parametrize(
    "content",
    ["a.b.c = 'x'", "a { b { c = 'x' } }", "a.'b'\n{ c = 'x' }", "a['b'] { c = 'x' }", "'a' = [b: ['c': \"x\"]]"],
)
def test_each_form_gives_the_same_keys(content):
    assert settings(f"z.b = 1\nif (z) {{ a.d = 1 }}\n{content}") == {("a", "b", "c"): "x"}


@pytest.mark.parametrize("value", ["1.2.3", "@o/a", "https:x", "'x' 'y'", "params.x ?: 'y'"])
@pytest.mark.parametrize("form", ["a.b = VALUE", "a { b = VALUE }", "a['b'] = VALUE"])
def test_setting_with_a_mistake_is_not_passed_over(form, value):
    assert settings(form.replace("VALUE", value)) == {("a", "b"): Code(value)}


def test_comma_may_be_missing_at_the_end_of_a_line():
    assert settings("a = [\n b: 'x'\n c: true\n]") == {("a", "b"): "x", ("a", "c"): True}
