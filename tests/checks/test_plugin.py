"""Workflows that include a plugin's functions, and the rule that raises its pin."""

import pytest
from projects.test_calls import Site, V, W

from support.scripts import workflow


def using(functions, tested, name="W"):
    files = workflow(name, {})
    files["main.nf"] = f"include {{ {functions} }} from 'plugin/nf-helper'\n" + files["main.nf"]
    return files | {"tests/nextflow.config": f'plugins {{\n    id "nf-helper@{tested}"\n}}\n'}


def config(pin):
    return f"plugins {{\n    id 'nf-other@1.0.0'\n    id 'nf-helper{pin}' // 1.0.0 was fine\n}}\n"


@pytest.fixture
def laid_out(tmp_path):
    def lay_out(pin, *later):
        site = Site(tmp_path)
        for functions, tested in [("summary", "1.0.0"), *later]:
            site.commit({W: using(functions, tested)})
        site.install({W: 0}, "W([])")
        site.pipeline.write("nextflow.config", config(pin))
        return site

    return lay_out


def effects(resolution):
    return [(effect.kind, effect.where, effect.holds) for effect in resolution.effects]


def test_new_function_and_an_old_pin_hold_until_fix_raises_the_pin(laid_out):
    site = laid_out("@1.0.0", ("summary; usage", "1.4.0"), ("summary; usage", "1.10.0"))
    (held,) = site.update(compatible=True).held_back
    assert "at nextflow.config:3, it newly includes usage" in held.reason
    assert site.numbers(site.update(compatible=True, fix=True)) == {"o/w": 2}
    assert site.pipeline.read("nextflow.config") == config("@1.4.0")


@pytest.mark.parametrize(
    "pin, later",
    [("@1.0.0", [("summary", "1.4.0")]), ("@1.4.0", [("usage", "1.4.0"), ("usage", "1.6.0")])],
    ids=["no new function", "the function was tested with the pin"],
)
def test_newer_plugin_is_only_told(laid_out, pin, later):
    site = laid_out(pin, *later)
    assert effects(site.update(compatible=True, fix=True)) == [("plugin", "nextflow.config:3", False)]
    assert site.pipeline.read("nextflow.config") == config(pin)


@pytest.mark.parametrize("pin", ["", "@1.4.2", "@1.10.0", "@~1.4.0"])
def test_pin_that_floats_or_is_high_enough_is_no_effect(laid_out, pin):
    assert effects(laid_out(pin, ("usage", "1.4.2")).update(dry_run=True)) == []


def test_fix_keeps_the_major_version(laid_out):
    site = laid_out("@1.0.0", ("usage", "2.0.0"))
    assert site.numbers(site.update(compatible=True, fix=True)) == {"o/w": 0}
    assert site.pipeline.read("nextflow.config") == config("@1.0.0")


def test_two_workflows_raise_the_pin_once(laid_out):
    site = laid_out("@1.0.0", ("usage", "1.4.0"))
    site.commit({V: using("summary", "1.0.0", "V")})
    site.commit({V: using("check", "1.5.0", "V")})
    site.install({W: 0, V: 2}, "W([])", "V([])")
    assert site.numbers(site.update(compatible=True, fix=True)) == {"o/v": 3, "o/w": 1}
    assert site.pipeline.read("nextflow.config") == config("@1.5.0")
