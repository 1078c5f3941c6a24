"""`conf/containers_*.config` follows the vendored modules."""

import json

import pytest

from support.git import vendor

DOCKER, CONDA = "conf/containers_docker_amd64.config", "conf/containers_conda_lock_files_arm64.config"


def module(name, image, lock_file=None):
    containers = {"docker": {"linux/amd64": {"name": image}}}
    containers |= {"conda": {"linux/arm64": {"lock_file": lock_file}}} if lock_file else {}
    return {
        f"modules/o/{name}/main.nf": f"process {name.upper()} {{}}\n",
        f"modules/o/{name}/meta.yml": f"name: {name}\ncontainers: {json.dumps(containers)}\n",
    }


def line(process, image, directive="container"):
    return f"process {{ withName: '{process}' {{ {directive} = '{image}' }} }}\n"


@pytest.fixture
def repository(git_repository):
    return git_repository("modules")


@pytest.fixture
def site(workspace, repository):
    first = repository.commit(module("a", "a:1", "a.txt") | module("m", "m:1"))
    pipeline = workspace().include("./modules/o/m").write(DOCKER, line("M", "m:1"))
    vendor(pipeline, repository, "modules/o/m", first)
    repository.commit(module("m", "m:2"))
    return pipeline


def test_lines_and_files_come_and_go_with_their_modules(site):
    assert " and conf/containers_*.config: " in site.run("install", "o/a").out
    assert site.read(DOCKER) == line("A", "a:1") + line("M", "m:1")
    assert site.read(CONDA) == line("A", "a.txt", "conda")
    assert DOCKER in site.json("update", "--dry-run")["written"] and "m:1" in site.read(DOCKER)
    site.run("update")
    site.run("remove", "o/a")
    assert site.read(DOCKER) == line("M", "m:2") and not (site / CONDA).exists()


def test_patch_brings_an_edited_image_into_them(site):
    site.replace("modules/o/m/meta.yml", "m:1", "mine").run("patch", "o/m")
    assert site.read(DOCKER) == line("M", "mine")


def test_lock_file_that_was_given_as_a_container_is_corrected(site):
    lock_file = "modules/o/x/.conda-lock/x.txt"
    site.write(CONDA, line("X", lock_file)).run("update")
    assert site.read(CONDA) == line("X", lock_file, "conda")


def test_pipeline_without_them_gets_none(site):
    (site / DOCKER).unlink()
    site.run("update")
    assert not list((site / "conf").iterdir())


def test_other_lines_and_line_endings_stay(site):
    text = ("// ours\n" + line("M", "m:1") + line("LOCAL", "x") + "process.cpus = 2").replace("\n", "\r\n")
    site.write(DOCKER, text).run("update")
    assert site.read(DOCKER) == text.replace("m:1", "m:2")


@pytest.mark.parametrize("own", [line("M", "mine"), "process { withName: M {\n  container = 'mine'\n} }\n"])
def test_own_image_stays_with_a_warning(site, own):
    warning = site.write(DOCKER, own).run("update").err
    assert f"{DOCKER}:1" in warning and "m:2" in warning and site.read(DOCKER) == own


def test_force_replaces_an_own_image(site):
    site.write(DOCKER, line("M", "mine")).run("update", "--force")
    assert site.read(DOCKER) == line("M", "m:2")


def test_included_file_is_emptied_and_not_deleted(site):
    site.write("nextflow.config", f"includeConfig '{DOCKER}'\n").run("remove", "o/m")
    assert site.read(DOCKER) == ""


def test_process_of_the_same_name_takes_over_the_line(site):
    for path, content in module("m", "local:1").items():
        site.write(path.replace("/o/", "/local/"), content)
    site.run("remove", "o/m")
    assert site.read(DOCKER) == line("M", "local:1")


def test_image_that_would_break_the_config_is_left_out(site, repository):
    repository.commit(module("a", "it's"))
    assert "modules/o/a/meta.yml" in site.run("install", "o/a").err
    assert site.read(DOCKER) == line("M", "m:1")


def test_nothing_moves_if_a_config_cannot_be_written(site):
    (site / DOCKER).chmod(0o444)
    before = site.files()
    assert "read-only" in site.run("update", code=2).err and site.files() == before


def test_recording_an_edit_to_an_image_changes_its_line(site):
    site.replace("modules/o/m/meta.yml", "m:1", "mine:1").run("patch", "o/m")
    assert site.read(DOCKER) == line("M", "mine:1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encoding_survives(site, encoding, newline):
    def saved(text):
        return (text + "// caf\xe9\n").replace("\n", newline).encode(encoding)

    (site / DOCKER).write_bytes(saved(line("M", "m:1")))
    site.run("update")
    site.run("install", "o/a")
    assert (site / DOCKER).read_bytes() == saved(line("A", "a:1") + line("M", "m:2"))


def test_line_in_a_comment_is_not_a_setting(site):
    comment = f"/*\n{line('M', 'old')}*/\n"
    site.write(DOCKER, comment + line("M", "m:1")).run("update")
    assert site.read(DOCKER) == comment + line("M", "m:2")


def test_new_line_follows_a_last_one_that_has_no_end(site):
    site.write(DOCKER, line("A0", "x").rstrip()).run("update")
    assert site.read(DOCKER) == line("A0", "x") + line("M", "m:2")


def test_file_with_a_syntax_error_is_left_as_it_is(site):
    broken = line("M", "m:1") + "process {\n"
    assert f"{DOCKER}:2: this {{ is never closed" in site.write(DOCKER, broken).run("update").err
    assert site.read(DOCKER) == broken


@pytest.mark.parametrize(
    "settings, is_written",
    [
        ("nf_core_version: 4.0.3\n", True),
        ("nf_core_version: 3.5.2\n", False),
        ("nf_core_version: 4.1.0\nlint:\n  container_configs: False\n", False),
    ],
)
def test_template_that_expects_them_gets_them_for_all_modules(site, settings, is_written):
    (site / DOCKER).unlink()
    site.write(".nf-core.yml", settings).run("install", "o/a")
    assert site.files().get(DOCKER, b"").decode() == (line("A", "a:1") + line("M", "m:1")) * is_written
