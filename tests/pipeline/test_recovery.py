"""What the next run makes of a journal: one of its own, or one that came with a checkout."""

import shutil
import signal

import pytest

import nfsolve
from support.examples import TOOLS
from support.workspace import Workspace

STAGING = ".nfsolve-staging"
# Runs the real command, and kills it once it has moved one script into place.
KILLED_RUN = """
import os, signal, sys
from nfsolve.cli.main import run

moved = []

def watch(event, arguments):
    if event == "os.rename" and ".nfsolve-staging" in str(arguments[0]):
        if any(path.endswith("main.nf") for path in moved):
            os.kill(os.getpid(), signal.SIGKILL)
        moved.append(str(arguments[1]))

sys.addaudithook(watch)
run()
"""


@pytest.fixture
def old(pipeline, registry):
    registry.add_all(TOOLS)
    nfsolve.install(pipeline.include("o/align").folder, ["o/align@1.0.0"])
    return pipeline


@pytest.fixture
def killed(old):
    copy = Workspace(shutil.copytree(old.folder, old.folder.with_name("killed")))
    assert copy.run_program(KILLED_RUN, "install", "o/align@2.0.0").code == -signal.SIGKILL
    assert "2.0.0" in copy.read("modules/o/align/main.nf")
    return copy


def test_a_resumed_change_is_reported(old, killed):
    assert "note: resumed and finished a change" in killed.run("install", "--locked").err
    nfsolve.install(old.folder, ["o/align@2.0.0"])
    assert killed.files() == old.files()


def test_a_change_is_given_up_when_its_files_were_reset(old, killed):
    for path, content in old.files().items():  # as `git reset --hard` does, which leaves new files
        killed.write(path, content)
    (warning,) = [text for text in nfsolve.freeze(killed.folder).warnings if "gave up" in text]
    assert "the files are as they were before it" in warning
    assert killed.files() == old.files()


def test_a_staged_file_that_is_gone_is_not_taken_for_moved(old, killed):
    next(path for path in (killed / STAGING).iterdir() if path.name.isdecimal()).unlink()
    assert "gave up a change" in killed.run("freeze").err
    assert killed.files() == old.files()


def test_a_file_edited_since_is_kept_and_named(old, killed):
    script = "modules/o/align/main.nf"
    edited = killed.append(script, "// mine\n").read(script)
    assert f"check {script}, left as found" in killed.run("freeze", code=None).err
    assert killed.files() == old.files() | {script: edited.encode()}


def test_a_journal_of_the_released_version_is_finished(pipeline):
    pipeline.include().write(f"{STAGING}/0", "text\n").write(f"{STAGING}/journal.json", [["new.txt", "0", ""]])
    assert any("resumed" in warning for warning in nfsolve.freeze(pipeline.folder).warnings)
    assert pipeline.read("new.txt") == "text\n" and not (pipeline / STAGING).exists()


@pytest.mark.parametrize(
    ("path", "number", "reason"),
    [
        ("../outside/file", "0", "is not a path within the pipeline"),
        ("{outside}/file", "0", "is not a path within the pipeline"),
        ("link/file", "0", "leads through a link"),
        (".git/file", "0", "is in .git"),
        ("sub/.GIT/file", "0", "is in .git"),
        ("file", "../../outside/kept", "damaged"),
    ],
)
def test_no_path_in_a_journal_is_trusted(pipeline, workspace, path, number, reason):
    outside = workspace("outside").write("kept", "kept\n")
    (pipeline.include() / "link").symlink_to(outside.folder)
    steps = [["harmless", "1", ""], [path.format(outside=outside.folder), number, ""]]
    pipeline.write(f"{STAGING}/0", "text\n").write(f"{STAGING}/1", "text\n").write(f"{STAGING}/journal.json", steps)
    before = pipeline.files()
    with pytest.raises(nfsolve.InputError, match=reason):
        nfsolve.freeze(pipeline.folder)
    assert pipeline.files() == before and outside.files() == {"kept": b"kept\n"}


@pytest.mark.parametrize(("link", "target"), [(STAGING, ""), (f"{STAGING}/0", "kept")])
def test_staging_is_not_read_through_a_link(pipeline, workspace, link, target):
    outside = workspace("outside").write("kept", "kept\n")
    (pipeline.include() / link).parent.mkdir(exist_ok=True)
    (pipeline / link).symlink_to(outside / target)
    pipeline.write(f"{STAGING}/journal.json", [["file", "0", ""]])
    with pytest.raises(nfsolve.InputError, match="nothing was changed"):
        nfsolve.freeze(pipeline.folder)
    assert outside.read("kept") == "kept\n" and not (pipeline / "file").exists()
