"""Bundles made from git say what they are and need, and pins on bundles that did not still hold."""

import shutil

import pytest
import yaml

from nfsolve.formats.folders import File, checksum_of
from nfsolve.registry_client.bundles import pack, unpack
from nfsolve.registry_client.git_bundles import bundle_from_git, other_forms
from nfsolve.solver.releases import Release
from support.git import version_of
from support.scripts import in_folder, process

RELEASE = Release("o/w", "0.0.0-1234567", (("o/m", "0.0.0-abcdef0"), ("p/x", "*")))


@pytest.mark.parametrize(
    "manifests",
    [
        {"meta.yml": b"name: w\ncomponents:\n  - m\n"},
        {"meta.yml": b"name: w\r\ndescription: |\r\n  no final newline"},
        {"meta.yml": b'{"name": "w"}'},
        {"meta.yml": b"name: w\n---\nsecond: document\n"},
        {"meta.yml": b"name: w\nversion: 1.0.0\nrequires:\n  nextflow: '>=25.04.0'\n  modules: [o/old]\n"},
        {"meta.yml": "name: w\n".encode("utf-16")},
        {"meta.yml": b"not: [yaml"},
        {"meta.yml": b""},
        {"meta.yaml": b"name: w\n"},
        {},
    ],
)
def test_manifest_gains_version_and_modules_and_can_lose_them_again(manifests):
    files = {"main.nf": File(b"workflow W {}\n")} | {path: File(content) for path, content in manifests.items()}
    bundle = bundle_from_git(files, "subworkflows/o/w", RELEASE)
    manifest = yaml.safe_load(unpack(bundle, "o/w")["meta.yml"].content)
    assert (manifest["version"], manifest["requires"]["modules"]) == (RELEASE.version, ["o/m@0.0.0-abcdef0", "p/x"])
    assert other_forms(bundle, RELEASE) == [pack(files)] and other_forms(pack(files), RELEASE) == [bundle]


@pytest.mark.parametrize("through", ["git", "a new mirror"])
def test_pin_on_the_bundle_without_them_installs_and_stays(workspace, git_repository, tmp_path, through):
    repository, files = git_repository("modules"), process("M")
    version = version_of(repository.commit(in_folder("modules/o/m", files)))
    checksum = checksum_of(pack({path: File(text.encode()) for path, text in files.items()})).replace(":", "-")
    registry = repository.folder
    if through == "a new mirror":
        registry = tmp_path / "mirror"
        workspace("other").include("o/m").run("mirror", registry, "--registry", repository.folder)
        shutil.rmtree(tmp_path / "cache")
    entry = f"'@o/m' = [version: '{version}', checksum: '{checksum}', included: true]"
    block = f"modules {{\n    // nfsolve format 1\n    {entry}\n}}\n"
    pipeline = workspace().use(registry).include("o/m").write("modules.config", block)
    for command in (["install", "--locked"], ["verify"], ["freeze"], ["update"]):
        pipeline.run(*command)
    assert pipeline.read("modules.config") == block and pipeline.read("modules/o/m/meta.yml") == files["meta.yml"]


@pytest.mark.parametrize("manifest", [b"name: w\n", b"name: w\nversion: 1.0.0\n"])
def test_bundle_with_copies_of_links_has_both_forms_without_them(manifest):
    regular = {"main.nf": File(b"workflow W {}\n"), "meta.yml": File(manifest), "v2.py": File(b"2")}
    bundle = bundle_from_git(regular | {"run.py": File(b"2")}, "subworkflows/o/w", RELEASE, ["run.py"])
    files = unpack(bundle, "o/w")
    assert files["run.py"].content == b"2" and yaml.safe_load(files["meta.yml"].content)["version"] == RELEASE.version
    assert other_forms(bundle, RELEASE) == [pack(regular), bundle_from_git(regular, "subworkflows/o/w", RELEASE)]
