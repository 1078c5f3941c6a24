"""Which folders `check` takes for pipelines."""

import codecs

import pytest

from support.registry import module_files


def add_module(fleet, path):
    for name, content in module_files("o/view", "1.0.0").items():
        fleet.write(f"{path}/{name}", content)


def test_pipelines_are_found_at_any_depth_and_listed_once(fleet):
    for path in ("b", "a/deep/er", "a/near"):
        fleet.add(path)
    assert list(fleet.check()) == ["a/deep/er", "a/near", "b"]
    assert list(fleet.check("b", ".", "b/", "b/main.nf", fleet / "a/near")) == ["b", "a/deep/er", "a/near"]


def test_run_folders_and_test_folders_are_not_searched(fleet):
    fleet.add("real")
    for folder in ("work/ab", ".nextflow/assets", ".nf-test/tests", ".git", "tests", "group/test", "real/examples"):
        fleet.add(f"{folder}/copy")
    assert list(fleet.check()) == ["real"]


def test_scripts_in_run_folders_add_no_module(fleet):
    pipeline = fleet.add("real", "o/trim")
    for folder in ("work/ab/cd", ".nf-test/tests"):
        pipeline.write(f"{folder}/main.nf", "include { VIEW } from '@o/view'\n").write(f"{folder}/broken.nf", b"a\0b")
    assert [module["name"] for module in fleet.check()["real"]["modules"]] == ["o/trim"]


def test_a_module_is_no_pipeline(fleet):
    fleet.add("real")
    add_module(fleet, "loose")
    add_module(fleet, "configured")
    fleet.write("configured/nextflow.config", "").write("loose/tests/nextflow.config", "")
    fleet.write("local/main.nf", "process LOCAL {\n}\n").write("local/nextflow.config", "process.cpus = 2\n")
    fleet.add("library/modules/o/runnable")
    fleet.add("installed").write(".module-info", "checksum=0\n")
    assert list(fleet.check()) == ["real"]
    for named in ("loose", "loose/tests"):
        assert f"no pipeline was found in {named}" in fleet.run("check", named, code=2).err


def test_a_pipeline_with_a_manifest_or_without_config_is_found(fleet):
    fleet.add("described").write("meta.yaml", "name: described\n")
    fleet.write("bare/main.nf", "workflow {\n}\n")
    fleet.write("named/main.nf", "workflow RUN {\n}\n").write("named/nextflow.config", "manifest.name = 'o/named'\n")
    assert list(fleet.check()) == ["bare", "described", "named"]


def test_links_are_followed_but_not_round_in_circles(fleet, workspace):
    fleet.add("group/real")
    (fleet / "outside").symlink_to(workspace("elsewhere").use(fleet.registry).include().folder)
    (fleet / "twin").symlink_to("group/real")
    (fleet / "group/up").symlink_to("..")
    (fleet / "itself").symlink_to("itself")
    (fleet / "dangling").symlink_to("nowhere")
    assert list(fleet.check()) == ["group/real", "outside"]


@pytest.mark.parametrize(
    "saved",
    [
        b"../a\n../my group\n",
        codecs.BOM_UTF8 + b"../a\r\n../my group",
        "../a\r\n../my group\r\n".encode("utf-16"),
        b"../a\r../my group\r",
        b'# ours\n\n  ../a/   # the old one\n\t"../my group",\n../a/main.nf\n',
        b"..\\a\r\n..\\my group\\b\r\n",
        b"a\nmy group\n",
    ],
    ids=["plain", "bom", "utf-16", "cr", "comments", "backslashes", "from the shell's folder"],
)
def test_a_list_is_read_as_people_save_it(fleet, saved):
    for path in ("a", "my group/b", "unlisted"):
        fleet.add(path)
    assert list(fleet.write("lists/all.txt", saved).check("lists/all.txt")) == ["a", "my group/b"]


def test_a_missing_path_fails_alone(fleet):
    fleet.add("a")
    fleet.write("list", "a\ngone\n").write("picture.png", b"\x89PNG\0\0")
    assert fleet.statuses("list", code=1) == {"a": "ok", "gone": "error"}
    assert fleet.statuses("gone", "picture.png", "a", code=1) == {"gone": "error", "picture.png": "error", "a": "ok"}
    assert "\ngone: no such folder\n" in fleet.run("check", "list", code=1).out


def test_nothing_to_check_is_bad_usage(fleet):
    fleet.write("docs/notes.md", "# Notes\n\nSome prose.\n")
    assert "gone: no such file or folder" in fleet.run("check", "gone", code=2).err
    assert "no pipeline was found in docs" in fleet.run("check", "docs", code=2).err
    assert "docs/notes.md:3: no such folder" in fleet.run("check", "docs/notes.md", code=2).err
    fleet.add("a")
    assert "warning: no pipeline was found in docs" in fleet.run("check", "a", "docs").err
