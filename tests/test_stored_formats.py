"""What an earlier nfsolve stored still opens, whole. The examples in stored/ are never edited."""

import shutil
from pathlib import Path

import pytest

from support.workspace import Workspace

STORED = Path(__file__).with_name("stored")
REGISTRY = ("--registry", STORED / "registry-folder-1")
MODULES = {
    "released-1": ["demo/align 1.0.0", "demo/view 1.0.0"],
    "scoped-1": ["demo/align 1.0.0", "demo/stats 1.0.0", "demo/view 1.0.0", "demo/view 2.0.0"],
    "override-1": ["demo/align 1.0.0", "demo/stats 1.0.0", "demo/view 2.0.0"],
    "fewest-copies-1": ["demo/align 1.0.0", "demo/stats 1.0.0", "demo/view 1.0.0", "demo/view 2.0.0"],
    "git-bundles-1/plain": ["demo/align 0.0.0-b3750af", "demo/view 0.0.0-b3750af"],
    "git-bundles-1/with-requires": ["demo/align 0.0.0-b3750af", "demo/view 0.0.0-b3750af"],
    "vendored-1": ["demo/align 0.0.0-bbbbbbb", "demo/view 0.0.0-aaaaaaa"],
}


@pytest.fixture
def opened(tmp_path):
    return lambda example: Workspace(shutil.copytree(STORED / example, tmp_path / "copy"))


def listed(report):
    return [f"{module['name']} {module['version']}" for module in report["modules"]]


@pytest.mark.parametrize("example", MODULES)
def test_a_frozen_pipeline_needs_no_registry_and_no_change(opened, example):
    pipeline = opened(example)
    before = pipeline.files()
    assert listed(pipeline.json("tree", "--offline")) == MODULES[example]
    assert sorted(set(listed(pipeline.json("verify", "--offline")))) == MODULES[example]
    pipeline.run("freeze", "--offline")
    assert pipeline.files() == before


def assert_is_rebuilt(pipeline, *registry):
    def files():
        # This marker names the registry, which was somewhere else.
        return {path: data for path, data in pipeline.files().items() if not path.endswith(".module-info")}

    before = files()
    shutil.rmtree(pipeline / "modules")
    pipeline.run("install", "--locked", *registry)
    # A dependency that was stored only nested is also put at the top.
    on_top = {path.replace("modules/demo/align/modules/", "modules/"): data for path, data in before.items()}
    assert files() == on_top | before


@pytest.mark.parametrize("example", ["released-1", "scoped-1", "override-1", "fewest-copies-1"])
def test_a_registry_folder_rebuilds_the_same_files(opened, example):
    assert_is_rebuilt(opened(example), *REGISTRY)


@pytest.mark.parametrize("source", ["repository", "mirror"])
@pytest.mark.parametrize("example", ["plain", "with-requires"])
def test_pins_on_bundles_from_git_hold(opened, git_repository, example, source):
    """`plain` pins bundles whose manifests were not given `version` and `requires`, as nfsolve 0.1.0 made them."""
    registry = STORED / "git-bundles-1" / source
    if source == "repository":
        repository = git_repository("modules")
        repository.commit({path: data.decode() for path, data in Workspace(registry).files().items()})
        registry = repository.folder
    pipeline = opened(f"git-bundles-1/{example}")
    block = pipeline.read("modules.config")
    assert_is_rebuilt(pipeline, "--registry", registry)
    pipeline.run("update", "--registry", registry)
    assert pipeline.read("modules.config") == block


def test_a_marker_knows_its_bundle(opened):
    pipeline = opened("override-1")
    pipeline.replace("modules.config", "sha256-acac4877", "sha256-00000000")
    assert "modules/demo/align" in pipeline.run("verify", "--offline", code=1).text


def test_a_tree_with_only_nested_dependencies_is_completed_without_a_registry(opened):
    pipeline = opened("released-1")
    before = pipeline.files()
    assert (
        "@demo/view, and would download the latest release; run `nfsolve install`"
        in pipeline.run("verify", "--offline").err
    )
    assert pipeline.json("install", "--locked", "--offline")["installed"] == ["modules/demo/view"]
    assert before.items() < pipeline.files().items()
    assert pipeline.run("verify", "--offline").err == ""


@pytest.mark.parametrize(
    ("example", "config", "choice"),
    [
        ("scoped-1", "nextflow.config", "range: '^1.0'"),
        ("override-1", "modules.config", "override: true"),
        ("fewest-copies-1", "modules.config", "// nfsolve format 1; fewest-copies"),
    ],
)
def test_a_block_remembers_its_choices(opened, example, config, choice):
    pipeline = opened(example)
    before = pipeline.files()
    assert choice in pipeline.read(config)
    assert listed(pipeline.json("update", *REGISTRY)) == MODULES[example]
    assert pipeline.files() == before


def serve_kit(package, example, git_repository):
    kit = git_repository("kit")
    kit.commit({path.name: path.read_text() for path in (STORED / example / "kit").iterdir()}, tag="v1.2.0")
    package.env = {
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{kit.url}.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://example.org/kit",
    }
    return package


def test_a_wdl_lock_without_its_signer_verifies_and_gains_it(opened, git_repository):
    package = serve_kit(opened("wdl-lock-signed-1/package-without-signer"), "wdl-lock-signed-1", git_repository)
    assert "lacks the signer" in package.run("verify").err
    assert "gains its signer" in package.with_empty_cache().run("freeze", "--check", code=1).text
    package.with_empty_cache().run("freeze")
    assert package.files() == Workspace(STORED / "wdl-lock-signed-1/package").files()


@pytest.mark.parametrize("example", ["wdl-lock-1", "wdl-lock-signed-1"])
def test_a_wdl_lock_is_fresh_and_its_hash_holds(opened, git_repository, example):
    package = serve_kit(opened(f"{example}/package"), example, git_repository)
    before = package.files()
    assert listed(package.json("verify")) == ["kit 1.2.0"]
    package.run("freeze", "--check")
    package.run("update")
    assert package.files() == before
