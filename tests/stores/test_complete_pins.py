"""What an install asks of the registry, and what it says about plugins."""

import pytest

from support.examples import TOOLS


@pytest.fixture
def frozen(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align", "o/qc").run("freeze")
    registry.requests.clear()
    return pipeline.with_empty_cache()


def test_cold_install_makes_one_request_for_each_module(frozen, registry):
    frozen.run("install", "--locked")
    assert sum("/v1/" in request.path for request in registry.requests) == 4
    frozen.run("verify")


def test_version_edited_by_hand_never_gets_the_old_bundle_from_the_cache(frozen, registry):
    frozen.run("install")
    registry.add("o/qc", "1.1.0")
    frozen.replace("modules.config", "version: '1.0.0'", "version: '1.1.0'")
    frozen.run("install", "--locked", code=1)
    frozen.run("install")
    assert "1.1.0" in frozen.read("modules/o/qc/meta.yml")


def test_requirements_that_a_merge_dropped_are_noticed(frozen):
    frozen.replace("modules.config", "requires: ['@o/view': '>=1.2']", "requires: []")
    frozen.run("install", "--locked", code=1)


def test_registry_that_is_down_names_offline_for_an_installed_module(pipeline, registry):
    registry.add("o/qc", "1.0.0")
    pipeline.include("o/qc").run("install")
    (pipeline / "modules.config").unlink()
    registry.fault = lambda request: (500, {}, b"")
    assert "--offline" in pipeline.with_empty_cache().run("install", code=3).err
    pipeline.run("install", "--offline")


@pytest.mark.parametrize(
    ("loaded", "warns"), [("nf-schema@2.1.0", True), ("nf-schema@2.4.2", False), ("nf-schema", False)]
)
def test_module_that_needs_another_plugin_version_gets_a_warning(pipeline, registry, loaded, warns):
    registry.add("o/m", "1.0.0", plugins=["nf-schema@2.4.2"])
    pipeline.include("o/m").append("nextflow.config", f"plugins {{\n    id '{loaded}' // checks parameters\n}}\n")
    warning = "@o/m needs the plugin nf-schema 2.4.2, but nextflow.config:3 loads 2.1.0"
    assert (warning in pipeline.json("install")["warnings"]) == warns
