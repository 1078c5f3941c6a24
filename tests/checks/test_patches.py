"""Edits to vendored modules: found by `check`, recorded by `patch`, and carried along by `update`."""

import json
import shutil
import subprocess

import pytest

from support.git import vendor, version_of

M = "modules/o/m"
MAIN, DIFF, SNAPSHOT = f"{M}/main.nf", f"{M}/m.diff", f"{M}/tests/main.nf.test.snap"
STEPS = "".join(f"    // step{number}\n" for number in range(2, 10))  # each has the number of its line
SCRIPT = f"process M {{\n{STEPS}}}\n"


class Site:
    def __init__(self, pipeline, repository):
        self.pipeline, self.repository = pipeline.include(f"./{M}"), repository
        self.first = repository.commit(
            {MAIN: SCRIPT, f"{M}/meta.yml": "name: m\n", f"{M}/environment.yml": "a: 1\n", SNAPSHOT: STEPS}
        )
        vendor(pipeline, repository, M, self.first)
        pipeline.write(SNAPSHOT, STEPS)

    def patch(self, path=MAIN):
        self.pipeline.replace(path, "step5", "mine").run("patch", "o/m")

    def release(self, old, new, path=MAIN):
        return self.repository.commit({path: (self.repository.folder / path).read_text().replace(old, new)})

    def update(self, *arguments):
        return self.pipeline.json("update", *arguments)["patches"]

    def modified(self):
        (report,) = self.pipeline.json("check")["pipelines"]
        return [finding["message"] for finding in report["findings"] if finding["kind"] == "modified"]

    @property
    def record(self):
        return json.loads(self.pipeline.read("modules.json"))["repos"][self.repository.url]["modules"]["o"]["m"]


@pytest.fixture
def site(workspace, git_repository):
    return Site(workspace(), git_repository("modules"))


def outcome(kind, patch=DIFF, kept=(), conflicts=()):
    return [{"module": "o/m", "patch": patch, "outcome": kind, "kept": list(kept), "conflicts": list(conflicts)}]


class TestUpdate:
    def test_patch_is_merged_with_changes_near_it_and_rewritten(self, site):
        site.patch()
        site.release("step3", "theirs")
        before = site.pipeline.files()
        assert "merged, and rewritten" in site.pipeline.run("update", "--dry-run").out
        assert site.pipeline.files() == before
        assert site.update() == outcome("rewritten")
        assert site.pipeline.read(MAIN) == SCRIPT.replace("step3", "theirs").replace("step5", "mine")
        assert "     // theirs\n" in site.pipeline.read(DIFF)
        site.pipeline.run("verify")

    def test_unlisted_patch_is_carried_and_gets_listed(self, site):
        listing = site.pipeline.read("modules.json")
        site.patch()
        site.pipeline.write("modules.json", listing)
        site.release("step9", "theirs")
        assert site.modified() == []
        assert site.update() == outcome("carried") and site.record["patch"] == DIFF

    def test_patch_that_nf_core_tools_would_reject_for_its_spaces_is_rewritten(self, site):
        site.patch()
        site.release("step3", "step3 ")
        assert site.update() == outcome("rewritten") and "step3 \n" in site.pipeline.read(DIFF)

    def test_module_goes_as_far_as_its_patch_merges(self, site):
        site.patch()
        merges = site.release("step3", "theirs")
        site.release("step5", "other")
        site.release("process M {\n", "// one\n// two\nprocess M {\n")
        result = site.pipeline.json("update")
        assert site.record["git_sha"] == merges
        assert result["patches"] == outcome("rewritten", conflicts=[f"{MAIN}:5"])
        assert result["held_back"][0]["reason"].endswith(f"its patch conflicts at {MAIN}:5")
        assert site.update("--force") == outcome("holds", conflicts=[f"{MAIN}:5"])

    def test_conflict_that_a_later_release_takes_back_does_not_hold(self, site):
        site.patch()
        site.release("step5", "other")
        last = site.repository.commit({MAIN: SCRIPT.replace("step9", "theirs")})
        assert site.update() == outcome("carried") and site.record["git_sha"] == last

    def test_release_that_is_asked_for_and_conflicts_changes_nothing(self, site):
        site.patch()
        version, before = version_of(site.release("step5", "other")), site.pipeline.files()
        assert f"{MAIN}:5" in site.pipeline.run("update", f"o/m@{version}", code=1).err
        assert site.pipeline.files() == before

    def test_patch_that_upstream_has_absorbed_goes(self, site):
        site.patch()
        site.release("step5", "mine")
        assert site.update() == outcome("dropped")
        assert "patch" not in site.record and not (site.pipeline / DIFF).exists()

    def test_removed_file_stays_away_and_created_file_stays(self, site):
        (site.pipeline / M / "environment.yml").unlink()
        site.pipeline.write(f"{M}/notes.txt", "mine\n")
        site.patch()
        site.release("1", "2", f"{M}/environment.yml")
        assert site.update() == outcome("carried")
        assert not (site.pipeline / M / "environment.yml").exists() and site.pipeline.read(f"{M}/notes.txt") == "mine\n"

    def test_patched_file_that_upstream_deletes_is_a_conflict(self, site):
        site.pipeline.append(f"{M}/environment.yml", "b: 2\n").run("patch", "o/m")
        site.repository.commit({f"{M}/environment.yml": None})
        assert site.update() == outcome("holds", conflicts=[f"{M}/environment.yml"])

    def test_damaged_patch_holds_its_module_until_it_is_written_anew(self, site):
        site.patch()
        site.pipeline.write(DIFF, "something else\n")
        site.release("step9", "theirs")
        assert f"{DIFF}:1" in site.modified()[0]
        assert f"{DIFF}:1: this is not a patch" in site.pipeline.run("update").err
        site.pipeline.run("patch", "o/m")
        assert site.update() == outcome("carried")

    def test_patch_over_the_limit_is_refused(self, site):
        site.pipeline.write(DIFF, "x" * ((16 << 20) + 1))
        site.release("step9", "theirs")
        assert f"{DIFF}: larger than the limit of 16 MB" in site.pipeline.run("update", code=2).err


class TestEditedTests:
    def test_are_merged(self, site):
        site.pipeline.replace(SNAPSHOT, "step5", "mine")
        site.release("step9", "theirs", SNAPSHOT)
        assert site.update() == []
        assert site.pipeline.read(SNAPSHOT) == STEPS.replace("step5", "mine").replace("step9", "theirs")

    @pytest.mark.parametrize("recorded", [False, True])
    def test_stay_where_they_do_not_merge(self, site, recorded):
        site.patch(SNAPSHOT) if recorded else site.pipeline.replace(SNAPSHOT, "step5", "mine")
        last = site.release("step5", "theirs", SNAPSHOT)
        result = site.pipeline.json("update")
        assert result["patches"] == outcome(*(("rewritten", DIFF) if recorded else ("kept", None)), kept=[SNAPSHOT])
        assert any(SNAPSHOT in note for note in result["notes"])
        assert site.record["git_sha"] == last and site.pipeline.read(SNAPSHOT) == STEPS.replace("step5", "mine")

    def test_are_discarded_by_force(self, site):
        site.pipeline.replace(SNAPSHOT, "step5", "mine")
        site.release("step5", "theirs", SNAPSHOT)
        assert site.update("--force") == [] and "theirs" in site.pipeline.read(SNAPSHOT)

    def test_outlive_a_module_that_nothing_needs_any_more(self, site):
        workflow = "subworkflows/o/w"
        commit = site.repository.commit({f"{workflow}/main.nf": f"include {{ M }} from '../../../{M}/main'\n"})
        vendor(site.pipeline, site.repository, workflow, commit)
        vendor(site.pipeline, site.repository, M, site.first, ["w"])
        site.pipeline.include(f"./{workflow}").write(SNAPSHOT, "mine\n")
        site.repository.commit({f"{workflow}/main.nf": "workflow W {}\n"})
        assert site.update() == outcome("kept", None, kept=[SNAPSHOT])
        assert not (site.pipeline / MAIN).exists() and site.pipeline.read(SNAPSHOT) == "mine\n"


class TestPatchCommand:
    def test_edit_is_found_without_a_freeze_then_recorded(self, site):
        # https://github.com/nf-core/tools/issues/1313
        assert site.modified() == []
        site.pipeline.append(MAIN, "// mine\n")
        site.release("step3", "theirs")
        assert MAIN in site.modified()[0]
        assert "`nfsolve patch o/m`" in site.pipeline.run("update", "--dry-run").err
        before = site.pipeline.files()
        assert "Would record" in site.pipeline.run("patch", "m", "--dry-run").out
        assert site.pipeline.files() == before
        assert site.pipeline.json("patch", "m")["patches"] == outcome("recorded")
        assert site.pipeline.files().keys() - before.keys() == {DIFF} and site.record["patch"] == DIFF
        assert site.modified() == []
        assert site.pipeline.json("patch", "m")["patches"] == outcome("unchanged")

    def test_pin_accepts_what_is_recorded(self, site):
        site.pipeline.run("freeze")
        site.patch()
        site.pipeline.run("freeze", "--check")

    def test_patch_goes_once_the_edits_are_undone(self, site):
        before = site.pipeline.files()
        site.patch()
        assert site.pipeline.write(MAIN, SCRIPT).json("patch", "o/m")["patches"] == outcome("dropped")
        assert site.pipeline.files() == before

    def test_files_that_git_ignores_are_not_recorded(self, site):
        subprocess.run(["git", "init", "--quiet"], cwd=site.pipeline.folder, check=True)
        site.pipeline.write(".gitignore", ".DS_Store\nenvironment.yml\n").write(f"{M}/.DS_Store", "x")
        (site.pipeline / M / "environment.yml").unlink()
        assert "has no edits" in site.pipeline.run("patch", "o/m").out

    def test_leaving_out_the_tests_is_no_edit(self, site):
        shutil.rmtree(site.pipeline / M / "tests")
        assert site.modified() == [] and "has no edits" in site.pipeline.run("patch", "o/m").out

    def test_deleted_module_is_not_recorded_as_a_patch(self, site):
        shutil.rmtree(site.pipeline / M)
        assert "nfsolve install" in site.pipeline.run("patch", "o/m", code=1).err

    def test_pipeline_without_modules_json_is_refused(self, workspace):
        assert "modules.json" in workspace("plain").include().run("patch", "o/m", code=1).err


@pytest.fixture
def conflicting(site):
    site.pipeline.replace(MAIN, "step9", "also mine").run("freeze")
    site.patch()
    site.release("step2", "new")
    site.release("step5", "theirs")
    return site


def test_conflict_is_marked_and_recorded_once_it_is_settled(conflicting):
    pipeline = conflicting.pipeline
    assert "update o/m --merge" in pipeline.run("update", "--dry-run").err
    assert "needs the modules" in pipeline.run("update", "--merge", code=2).err
    assert conflicting.update("o/m", "--merge") == outcome("conflicts", conflicts=[f"{MAIN}:5"])
    marked = "<<<<<<< yours\n    // mine\n=======\n    // theirs\n>>>>>>> release\n"
    merged = SCRIPT.replace("step2", "new").replace("step9", "also mine")
    assert pipeline.read(MAIN) == merged.replace("    // step5\n", marked)
    pipeline.run("verify", code=1)
    assert f"{MAIN}:5" in pipeline.run("patch", "o/m", code=1).err
    pipeline.replace(MAIN, marked, "    // both\n").run("patch", "o/m")
    assert "-    // theirs\n+    // both\n" in pipeline.read(DIFF) and pipeline.run("verify")


def test_edited_file_that_the_release_drops_is_marked(site):
    site.pipeline.write(f"{M}/environment.yml", "a: 2\n").run("patch", "o/m")
    site.repository.commit({f"{M}/environment.yml": None})
    site.update("o/m", "--merge")
    assert site.pipeline.read(f"{M}/environment.yml") == "<<<<<<< yours\na: 2\n=======\n>>>>>>> release\n"


@pytest.mark.parametrize("merged_first", [False, True])
def test_patch_is_given_up(conflicting, merged_first):
    pipeline = conflicting.pipeline
    if merged_first:
        conflicting.update("o/m", "--merge")
    before = pipeline.files()
    assert "Would give up" in pipeline.run("patch", "--remove", "o/m", "--dry-run").out and pipeline.files() == before
    assert pipeline.json("patch", "--remove", "o/m")["patches"] == outcome("removed")
    assert not (pipeline / DIFF).exists() and "patch" not in conflicting.record and pipeline.run("verify")
    conflicting.update()
    assert pipeline.read(MAIN) == SCRIPT.replace("step2", "new").replace("step5", "theirs")
    assert "has no patch" in pipeline.run("patch", "--remove", "o/m", code=1).err


def test_giving_a_patch_up_loses_no_other_edit(site):
    site.patch()
    pipeline = site.pipeline.replace(MAIN, "mine", "later")
    assert f"{MAIN}:5" in pipeline.run("patch", "--remove", "o/m", code=1).err
    pipeline.replace(MAIN, "later", "mine").replace(MAIN, "step9", "later").write(f"{M}/own.txt", "own")
    assert "own.txt" in pipeline.run("patch", "--remove", "o/m").err
    assert pipeline.read(MAIN) == SCRIPT.replace("step9", "later") and pipeline.read(f"{M}/own.txt") == "own"
