"""A change to a pipeline loses nothing that a person has put there."""

import json
import os
import shutil
import signal

import pytest

import nfsolve
from nfsolve.formats.folders import checksum_of
from support.examples import TOOLS
from support.git import vendor

M = "modules/o/m"
MAIN = f"{M}/main.nf"

# Runs the real command. Just before it makes or moves the first path that has a word in it, a file is saved.
SAVING_RUN = """
import os, sys
from nfsolve.cli.main import run

when, word, path = sys.argv.pop(1), sys.argv.pop(1), sys.argv.pop(1)

def save(event, arguments):
    global path
    if path and event == when and word in str(arguments[:2]):
        file, path = open(path, "a"), ""
        file.write("// mine\\n")
        file.close()

sys.addaudithook(save)
run()
"""
KILLED_RUN = """
import os, sys
from nfsolve.cli.main import run

def kill(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("modules.config"):
        os.kill(os.getpid(), 9)

sys.addaudithook(kill)
run()
"""


def release(number, **files):
    own = {"main.nf": f"// {number}\nprocess M {{\n}}\n", "meta.yml": "name: m\n"}
    return {f"{M}/{name}": text for name, text in (own | files).items()}


@pytest.fixture
def upstream(git_repository):
    return git_repository("modules")


@pytest.fixture
def site(workspace, upstream):
    first = upstream.commit(release(1, **{"templates/run.py": "one\n", "old.txt": "old\n"}))
    pipeline = workspace().include(f"./{M}")
    vendor(pipeline, upstream, M, first)
    return pipeline


@pytest.mark.parametrize("moment", [("os.mkdir", "staging"), ("os.rename", "journal")], ids=["planned", "staged"])
@pytest.mark.parametrize("name", ["main.nf", "old.txt", "new.txt"], ids=["replaced", "deleted", "created"])
def test_file_saved_during_an_update_survives(site, upstream, moment, name):
    upstream.commit(release(2, **{"old.txt": None, "new.txt": "new\n"}))
    before, path = site.files(), f"{M}/{name}"
    done = site.run_program(SAVING_RUN, *moment, path, "update")
    assert done.code == 1 and f"{path} was edited while" in done.err
    assert site.files() == before | {path: before.get(path, b"") + b"// mine\n"}


def test_file_of_a_registry_module_saved_during_an_update_survives(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/view").pin({"o/view": "1.0.0"}).run("install")
    done = pipeline.run_program(SAVING_RUN, "os.mkdir", "staging", "modules/o/view/meta.yml", "update")
    assert done.code == 1 and "// mine" in pipeline.read("modules/o/view/meta.yml")


def test_linked_folder_holds_a_module_only_if_it_would_be_written(site, upstream, tmp_path):
    elsewhere = shutil.move(site / M / "templates", tmp_path / "elsewhere")
    (site / M / "templates").symlink_to(elsewhere)
    upstream.commit(release(2))
    site.run("update")
    assert "// 2" in site.read(MAIN) and site.run("verify")
    upstream.commit(release(3, **{"templates/run.py": "three\n"}))
    assert f"{M}/templates is a link" in site.run("update", "--force").err
    assert "// 2" in site.read(MAIN) and (elsewhere / "run.py").read_text() == "one\n"


def test_registry_module_is_not_written_through_a_link(pipeline, registry, workspace):
    for version in ("1.0.0", "2.0.0"):
        registry.add("o/m", version, files={"templates/run.py": version})
    pipeline.include("o/m").pin({"o/m": "1.0.0"}).run("install")
    elsewhere = workspace("elsewhere").write("run.py", "mine")
    shutil.rmtree(pipeline / M / "templates")
    (pipeline / M / "templates").symlink_to(elsewhere.folder)
    assert "is a link" in pipeline.run("update", "--force", code=1).err and elsewhere.read("run.py") == "mine"


def test_files_stay_executable_unless_the_release_changes_that(site, upstream):
    (upstream.folder / M / "old.txt").chmod(0o755)
    vendor(site, upstream, M, upstream.commit({}))
    site.write(f"{M}/mine.sh", "#!/bin/sh\n")
    names = ["mine.sh", "templates/run.py", "main.nf", "old.txt"]
    for name in names:
        (site / M / name).chmod(0o755)
    nfsolve.patch(site.folder, ["o/m"])
    (upstream.folder / M / "old.txt").chmod(0o644)
    upstream.commit(release(2))
    nfsolve.update(site.folder)
    assert [name for name in names if not (site / M / name).stat().st_mode & 0o100] == ["old.txt"]


@pytest.mark.parametrize("command", ["update", "freeze"])
def test_pins_are_part_of_the_one_change(site, upstream, command):
    upstream.commit(release(2))
    assert site.run_program(KILLED_RUN, command).code == -signal.SIGKILL
    site.run("patch", "o/m")  # it finishes what was left, and would add no checksum
    assert not [path for path in site.files() if ".nfsolve" in path]
    if command == "update":
        assert "// 2" in site.read(MAIN) and nfsolve.verify(site.folder).status == "ok"
        assert nfsolve.freeze(site.folder, check=True).status == "ok"


def test_folder_gives_way_to_a_file_only_when_nothing_stays_in_it(site, upstream):
    upstream.commit({f"{M}/templates": None})
    upstream.commit(release(2, templates="a file\n"))
    upstream.git("init", "--quiet", str(site.folder))
    before = site.write(".gitignore", ".DS_Store\n").write(f"{M}/templates/.DS_Store", "mine").files()
    assert f"{M}/templates/.DS_Store" in site.run("update", code=1).err and site.files() == before
    (site / M / "templates/.DS_Store").unlink()
    os.makedirs(site / M / "templates/empty/too")
    site.run("update")
    assert site.read(f"{M}/templates") == "a file\n"


def test_change_that_a_folder_has_stopped_is_given_up(site):
    journal = [[f"{M}/templates", "0", "", checksum_of(b"a file")]]
    site.write(".nfsolve-staging/0", "a file").write(".nfsolve-staging/journal.json", json.dumps(journal))
    assert "gave up" in site.run("freeze").err and site.read(f"{M}/templates/run.py") == "one\n"
