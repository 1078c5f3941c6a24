"""Repositories as people keep them: with merges, converted line ends, SHA-256 and Git LFS."""

import json
import shutil

import pytest

import nfsolve
from support.git import GitRepository, vendor, version_of

M, W = "modules/o/m", "subworkflows/o/w"
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'a' * 64}\nsize 12345\n"


def release(number):
    return {f"{M}/main.nf": f"// release {number}\nprocess STEP {{\n}}\n", f"{M}/meta.yml": "name: m\n"}


@pytest.fixture
def up(git_repository):
    return git_repository("modules")


@pytest.fixture
def using(workspace, up):
    def make(commit):
        vendor(folder := workspace().include(f"./{M}"), up, M, commit)
        return folder

    return make


def merge(up, *changes, options=()):
    """Gives the commits of the branch, and then the merge."""
    up.git("switch", "--quiet", "--force-create", "topic")
    commits = [up.commit(files) for files in changes]
    up.git("switch", "--quiet", "main")
    up.git("merge", "--quiet", "--no-ff", "--message", "merge", *options, "topic")
    return [*commits, up.git("rev-parse", "HEAD")]


def findings(folder):
    (report,) = nfsolve.check([folder.folder]).pipelines
    return [finding.kind for finding in report.findings]


def moves(folder, *modules, **flags):
    changes = nfsolve.update(folder.folder, modules, no_freeze=True, **flags).changes
    return [(change.old_date, change.new) for change in changes]


class TestMerges:
    def test_a_merged_commit_is_not_updated_to_its_merge(self, up, using):
        up.commit(release(1))
        recorded, merged = merge(up, release(2))
        folder = using(recorded)
        assert findings(folder) == [] and moves(folder) == [] and moves(folder, f"o/m@{merged}") == []
        later = up.commit(release(3))
        assert moves(folder) == [("2026-01-02", version_of(later))]

    def test_an_earlier_commit_of_the_branch_is_behind_its_merge(self, up, using):
        up.commit({"README.md": ""})
        recorded, _, merged = merge(up, release(1), release(2))
        folder = using(recorded)
        assert findings(folder) == ["outdated"]
        assert moves(folder) == [("2026-01-02", version_of(merged))]

    def test_a_commit_that_did_not_touch_the_module_is_the_release_before_it(self, up, using):
        up.commit(release(1))
        aside, _ = merge(up, {"README.md": "one"})
        for recorded in (aside, up.commit({"README.md": "two"})):
            assert findings(using(recorded)) == [] and moves(using(recorded)) == []

    def test_a_change_that_the_merge_dropped_is_updated_to_what_the_branch_has(self, up, using):
        first = up.commit(release(1))
        recorded, _ = merge(up, release(2), options=["--strategy=ours"])
        assert [new for _, new in moves(using(recorded))] == [version_of(first)]

    @pytest.mark.parametrize("modules", [(), ("o/m",)])
    def test_a_module_can_be_sent_to_any_ancestor(self, up, using, modules):
        folder = using(up.commit(release(1)))
        wanted, *_ = merge(up, release(2), release(3))
        assert moves(folder, *modules, sha=wanted) == [("2026-01-01", version_of(wanted))]
        assert "release 2" in folder.read(f"{M}/main.nf") and wanted in folder.read("modules.json")

    def test_a_commit_that_was_never_merged_is_unlisted(self, up, using):
        up.commit(release(1))
        up.git("switch", "--quiet", "--create", "topic")
        folder = using(up.commit(release(2)))
        up.git("switch", "--quiet", "main")
        assert findings(folder) == ["unlisted"]


class TestLineEnds:
    @pytest.fixture
    def clone(self, tmp_path, workspace):
        """Commits a pipeline, and clones it with a setting."""

        def make(folder, setting="core.autocrlf=true"):
            origin = GitRepository(tmp_path / "origin")
            shutil.copytree(folder.folder, origin.folder, dirs_exist_ok=True)
            origin.commit({})
            origin.git("clone", "--quiet", "--config", setting, ".", tmp_path / "clone")
            return workspace("clone")

        return make

    @pytest.mark.parametrize("attributes", ["", "* text=auto eol=crlf\n", "*.nf eol=crlf\n"])
    def test_a_clean_clone_is_valid_and_an_edit_is_not(self, up, using, clone, attributes):
        folder = using(up.commit(release(1))).write(".gitattributes", attributes)
        folder.write(f"{M}/committed.txt", "with\r\nCRLF\r\n").write(f"{M}/data.bin", b"\0\r\n").run("freeze")
        if "auto" in attributes:
            folder.write(".gitattributes", f"{attributes}*.txt -text\n")
        copy = clone(folder, f"core.autocrlf={not attributes}")
        before = copy.files()
        assert "\r\n" in copy.read(f"{M}/main.nf")
        copy.run("verify")
        copy.run("freeze")
        assert copy.files() == before
        copy.append(f"{M}/main.nf", "// mine\r\n").run("verify", code=1)

    def test_what_is_pinned_in_such_a_clone_holds_in_the_others(self, up, using, clone):
        folder = using(up.commit(release(1)))
        copy = clone(folder)
        up.commit(release(2))
        for command in (["freeze"], ["update"], ["patch", "o/m"]):
            for each, end in ((folder, "\n"), (copy, "\r\n")):
                if "patch" in command:
                    each.write(f"{M}/main.nf", (release(2)[f"{M}/main.nf"] + "// mine\n").replace("\n", end))
                each.run(*command)
            assert copy.read("modules.config").splitlines() == folder.read("modules.config").splitlines()

    def test_a_pin_on_converted_files_still_verifies(self, up, using, clone):
        folder = using(up.commit(release(1)))
        copy = clone(folder)
        for name in ("main.nf", "meta.yml"):
            folder.replace(f"{M}/{name}", "\n", "\r\n")
        folder.run("freeze")
        copy.write("modules.config", folder.read("modules.config")).run("verify")

    def test_line_ends_that_git_would_commit_are_an_edit(self, up, using, clone):
        folder = using(up.commit(release(1)))
        folder.run("freeze")
        copy = clone(folder, "core.autocrlf=false").replace(f"{M}/main.nf", "\n", "\r\n")
        assert "only line endings" in copy.run("verify", code=1).text
        copy.run("install", "--force")
        copy.run("verify")

    def test_committed_modules_from_a_registry_are_valid_too(self, pipeline, registry, clone):
        registry.add("o/a", "1.0.0")
        pipeline.include("@o/a").run("install")
        copy = clone(pipeline)
        assert "\r\n" in copy.read("modules/@o/a/meta.yml")
        copy.run("verify")


@pytest.mark.parametrize(("remote", "default"), [("sha1", "sha256"), ("sha256", "sha1")])
def test_the_cache_has_the_hash_algorithm_of_the_remote(git_repository, workspace, monkeypatch, remote, default):
    monkeypatch.setenv("GIT_DEFAULT_HASH", remote)
    up, folder = git_repository("modules"), workspace().include(f"./{M}")
    vendor(folder, up, M, up.commit(release(1)))
    monkeypatch.setenv("GIT_DEFAULT_HASH", default)
    for number in (2, 3):
        commit = up.commit(release(number))
        assert folder.versions("update") == {"o/m": version_of(commit)}


def test_a_git_lfs_pointer_is_named(up, using, workspace):
    folder = using(up.commit(release(1)))
    up.commit({f"{M}/model.bin": POINTER})
    by_name = workspace("by-name").use(up.folder).include("@o/m")
    for outcome in (folder.run("update"), folder.run("freeze"), by_name.run("install")):
        assert outcome.err.count(f"{M}/model.bin is only a Git LFS pointer") == 1


class TestRegistryFlag:
    def test_a_path_that_does_not_exist_is_an_error(self, up, using):
        assert "typo does not exist" in using(up.commit(release(1))).run("update", "--registry", "typo", code=3).err

    def test_a_registry_without_history_is_said_to_be_passed_over(self, up, using, workspace):
        folder = using(up.commit(release(1)))
        assert "has no git history" in folder.run("update", "--registry", workspace("empty").folder).err

    def test_a_clone_is_read_at_the_branch_that_follows_it(self, up, using):
        folder = using(up.commit(release(1)))
        up.git("switch", "--quiet", "--create", "next/one")
        commit = up.commit(release(2))
        up.git("switch", "--quiet", "main")
        assert "no branch typo" in folder.run("update", "--registry", f"{up.folder}#typo", code=3).err
        assert folder.versions("update", "--registry", f"{up.folder}#next/one") == {"o/m": version_of(commit)}


def test_a_module_that_only_a_subworkflow_holds_is_reported(up, workspace):
    def module(inputs):
        return {f"{M}/main.nf": f"process M {{\n    input:\n{inputs}\n    script:\n    'true'\n}}\n"}

    script = f"include {{ M }} from '../../../{M}/main'\nworkflow STEP {{\n    M(1)\n}}\n"
    first, folder = up.commit(module("val a") | {f"{W}/main.nf": script}), workspace().include(f"./{W}")
    vendor(folder, up, W, first)
    vendor(folder, up, M, first, ["w"])
    up.commit(module("val a\nval b"))
    text = folder.run("update", "--no-freeze").out
    assert "Nothing to update" not in text and "held by @o/w" in text
    assert [held["name"] for held in json.loads(folder.run("update", "--no-freeze", "--json").out)["held_back"]] == [
        "o/m"
    ]
