"""Pipelines that keep copies of modules from a git repository, as nf-core tools make them."""

import json
import shutil
from types import SimpleNamespace

import pytest

from support.git import vendor, version_of

M, N, W = "modules/o/m", "modules/o/n", "subworkflows/o/w"
SCRIPT = "process M {\n    cpus 1\n    label 'a'\n    label 'b'\n    label 'c'\n    label 'd'\n    // first\n}\n"
PATCH = f"""Changes in component 'o/m'
Changes in 'm/main.nf':
--- {M}/main.nf
+++ {M}/main.nf
@@ -1,3 +1,3 @@
 process M {{
-    cpus 1
+    cpus 8
     label 'a'

************************************************************
"""


def module(path, script):
    return {f"{path}/main.nf": script, f"{path}/meta.yml": f"name: {path.rpartition('/')[2]}\n"}


def workflow(path, *included):
    lines = [f"include {{ {other.rpartition('/')[2].upper()} }} from '../../../{other}/main'\n" for other in included]
    return module(path, "".join(lines) + f"workflow {path.rpartition('/')[2].upper()} {{}}\n")


@pytest.fixture
def site(workspace, git_repository):
    """A pipeline that includes the workflow w, which includes m, and that includes n itself."""
    repository = git_repository("modules")
    first = repository.commit(module(M, SCRIPT) | module(N, "process N {}\n") | workflow(W, M))
    pipeline = workspace().include(f"./{W}", f"./{N}/main")
    for path, installed_by in ((M, ["w"]), (N, None), (W, None)):
        vendor(pipeline, repository, path, first, installed_by)
    return SimpleNamespace(pipeline=pipeline, repository=repository, first=first)


def records(pipeline):
    (repository,) = json.loads(pipeline.read("modules.json"))["repos"].values()
    return {
        f"{kind}/{org}/{name}": record
        for kind, orgs in repository.items()
        for org, group in orgs.items()
        for name, record in group.items()
    }


def commits(pipeline):
    return {path: record["git_sha"] for path, record in records(pipeline).items()}


def patch_m(site):
    vendor(site.pipeline, site.repository, M, site.first, ["w"], patch=f"{M}/m.diff")
    site.pipeline.replace(f"{M}/main.nf", "cpus 1", "cpus 8").write(f"{M}/m.diff", PATCH)


def new_m_and_w(site, script=None):
    changed = {f"{M}/main.nf": script or SCRIPT.replace("first", "second"), f"{W}/meta.yml": "name: w2\n"}
    return site.repository.commit(changed)


class TestAsItIs:
    def test_why_tree_list_and_freeze_need_no_repository(self, site):
        pipeline = site.pipeline
        shutil.rmtree(site.repository.folder)
        text = pipeline.run("why", "m").out
        assert "included at main.nf:1" in text and f"{W}/main.nf:1" in text
        assert [line.split()[-2] for line in pipeline.run("tree").out.splitlines()] == ["@o/n", "@o/w", "@o/m"]
        assert [row["status"] for row in pipeline.json("list")["modules"]] == ["vendored"] * 3
        before = pipeline.files()
        assert pipeline.versions() == dict.fromkeys(["o/m", "o/n", "o/w"], version_of(site.first))
        assert (
            pipeline.files().keys() - before.keys() == {"modules.config"} and before.items() <= pipeline.files().items()
        )

    @pytest.mark.parametrize("drift", ["edit", "patch", "commit", "deletion"])
    def test_check_and_verify_catch_drift(self, site, drift):
        patch_m(site)
        pipeline = site.pipeline
        pipeline.run("freeze")
        pipeline.run("verify")
        if drift == "commit":
            pipeline.replace("modules.json", site.first, "f" * 40)
        elif drift == "deletion":
            shutil.rmtree(pipeline / M)
        else:
            pipeline.append(f"{M}/{'main.nf' if drift == 'edit' else 'm.diff'}", "\n")
        assert "@o/m" in pipeline.run("freeze", "--check", code=1).err
        assert "@o/m" in pipeline.run("verify", code=1).out

    def test_edge_comes_from_the_path_however_the_include_is_written(self, site):
        # https://github.com/nf-core/tools/issues/4056
        site.pipeline.include("./subworkflows/local/x", f"./{N}")
        site.pipeline.write(
            "subworkflows/local/x/main.nf", f'\t  include {{ helper as h }} from "../../../{W}/main.nf"\n'
        )
        assert site.pipeline.json("why", "o/m")["paths"] == [["o/w", "o/m"]]

    def test_module_installed_by_name_but_only_reached_through_a_workflow_is_transitive(self, site):
        vendor(site.pipeline, site.repository, M, site.first, ["modules", "w"])
        assert site.pipeline.json("why", "o/m")["paths"] == [["o/w", "o/m"]]

    def test_duplicates_are_refused(self, site):
        assert "room for one copy" in site.pipeline.run("freeze", "--allow-duplicates", code=2).err

    def test_registry_modules_can_stand_beside_vendored_ones(self, site, registry):
        registry.add("p/extra", "1.0.0")
        pipeline = site.pipeline.use(registry).append("main.nf", "include { EXTRA } from 'p/extra'\n")
        assert pipeline.json("install")["installed"] == ["modules/p/extra"]
        assert len(pipeline.json("verify")["modules"]) == 4 and commits(pipeline).keys() == {M, N, W}


class TestUpdate:
    def test_rewrites_folders_and_records_from_the_remote_in_modules_json(self, site):
        pipeline = site.pipeline
        pipeline.run("freeze")
        second = site.repository.commit(module("modules/o/p", "process P {}\n") | workflow(W, "modules/o/p"))
        before = pipeline.files()
        pipeline.run("update", "--dry-run")
        assert pipeline.files() == before
        pipeline.run("update")
        assert records(pipeline) == {
            N: {"branch": "main", "git_sha": site.first, "installed_by": ["modules"]},
            "modules/o/p": {"branch": "main", "git_sha": second, "installed_by": ["w"]},
            W: {"branch": "main", "git_sha": second, "installed_by": ["subworkflows"]},
        }
        assert not (pipeline / M).exists() and pipeline.read("modules/o/p/main.nf") == "process P {}\n"
        pipeline.run("freeze", "--check")
        assert pipeline.json("update")["written"] == []

    def test_patch_is_applied_again(self, site):
        patch_m(site)
        second = new_m_and_w(site)
        site.pipeline.run("update")
        assert site.pipeline.read(f"{M}/main.nf") == SCRIPT.replace("first", "second").replace("cpus 1", "cpus 8")
        assert site.pipeline.read(f"{M}/m.diff") == PATCH
        assert records(site.pipeline)[M] == {
            "branch": "main",
            "git_sha": second,
            "installed_by": ["w"],
            "patch": f"{M}/m.diff",
        }

    def test_patch_that_does_not_fit_keeps_its_module_and_the_rest_moves(self, site):
        # https://github.com/nf-core/tools/issues/4183
        patch_m(site)
        second = new_m_and_w(site, "process M {\n    cpus 2\n}\n")
        third = site.repository.commit({f"{N}/main.nf": "process N { }\n"})
        before = site.pipeline.files()
        assert f"its patch conflicts at {M}/main.nf:2" in site.pipeline.run("update", "--dry-run").err
        assert site.pipeline.files() == before
        assert "@o/m stays as it is" in site.pipeline.run("update").err
        assert commits(site.pipeline) == {M: site.first, N: third, W: second}
        assert all(site.pipeline.files()[path] == before[path] for path in before if path.startswith(M))

    def test_unrecorded_edit_keeps_its_module_unless_forced(self, site):
        second = new_m_and_w(site)
        site.pipeline.append(f"{M}/main.nf", "// mine\n")
        assert f"no patch records the edits to {M}/main.nf" in site.pipeline.run("update").err
        assert commits(site.pipeline)[M] == site.first
        site.pipeline.run("update", "--force")
        assert commits(site.pipeline)[M] == second and "// mine" not in site.pipeline.read(f"{M}/main.nf")

    def test_file_added_beside_a_module_moves_with_it(self, site):
        second = new_m_and_w(site)
        site.pipeline.write(f"{M}/nextflow.config", "process.cpus = 2\n").run("update")
        assert commits(site.pipeline)[M] == second and site.pipeline.read(f"{M}/nextflow.config")

    def test_edited_module_that_nothing_needs_any_more_is_kept(self, site):
        site.repository.commit(workflow(W))
        site.pipeline.append(f"{M}/main.nf", "// mine\n").run("update")
        assert "// mine" in site.pipeline.read(f"{M}/main.nf") and records(site.pipeline)[M]["installed_by"] == [
            "modules"
        ]

    def test_module_that_moved_upstream_stays_and_its_new_name_is_suggested(self, site):
        site.repository.commit({N: None})
        site.repository.commit(module(f"{N}/run", "process N {}\n"))
        second = new_m_and_w(site)
        assert "@o/n/run" in site.pipeline.run("update").err
        assert commits(site.pipeline) == {M: second, N: site.first, W: second}

    def test_each_module_comes_from_its_own_remote(self, site, git_repository):
        other = git_repository("other")
        first = other.commit(workflow("subworkflows/p/v", M) | module(N, "// not this one\n"))
        vendor(site.pipeline, other, "subworkflows/p/v", first)
        second = other.commit({"subworkflows/p/v/meta.yml": "name: v2\n", f"{N}/main.nf": "// nor this\n"})
        versions = site.pipeline.versions("update")
        assert (versions["p/v"], versions["o/n"]) == (version_of(second), version_of(site.first))

    def test_unreachable_remote_changes_nothing(self, site):
        shutil.rmtree(site.repository.folder)
        before = site.pipeline.files()
        assert site.repository.url in site.pipeline.run("update", code=3).err
        assert site.pipeline.files() == before

    def test_preview_reads_git_as_the_real_run_does(self, site, registry):
        second = new_m_and_w(site)
        assert site.pipeline.use(registry).versions("update", "--dry-run")["o/m"] == version_of(second)
        assert registry.requests == []


class TestInstallAndRemove:
    def test_deleted_workflow_is_restored_and_its_record_survives_a_failure(self, site):
        # https://github.com/nf-core/tools/issues/3526
        pipeline = site.pipeline
        pipeline.run("freeze")
        whole = pipeline.files()
        new_m_and_w(site)
        shutil.rmtree(pipeline / W)
        hidden = site.repository.folder.rename(site.repository.folder.with_name("hidden"))
        pipeline.run("install", code=3)
        assert pipeline.files()["modules.json"] == whole["modules.json"]
        hidden.rename(site.repository.folder)
        pipeline.run("install", "--locked")
        assert pipeline.files() == whole

    def test_shared_workflow_belongs_to_its_organisation_in_either_order(self, workspace, git_repository):
        # https://github.com/nf-core/tools/issues/3876
        a, b, c, s = (f"subworkflows/o/{name}" for name in "abcs")
        theirs, ours = git_repository("theirs"), git_repository("ours")
        theirs.commit(module("modules/core/m", SCRIPT))
        ours.commit(workflow(a, b) | workflow(b, s) | workflow(c, s) | workflow(s, "modules/core/m"))
        results = []
        for order in ("ac", "ca"):
            pipeline = workspace(order).include().write("modules.json", {"repos": {theirs.url: {}, ours.url: {}}})
            for name in order:
                assert f"from './subworkflows/o/{name}/main'" in pipeline.run("install", f"o/{name}").out
            results.append(pipeline.files())
        assert results[0] == results[1]
        repos = json.loads(pipeline.read("modules.json"))["repos"]
        assert repos[ours.url]["subworkflows"]["o"]["s"]["installed_by"] == ["b", "c"]
        assert repos[theirs.url]["modules"]["core"]["m"]["installed_by"] == ["s"]
        assert pipeline.json("why", "o/s")["paths"] == [["o/c", "o/s"], ["o/a", "o/b", "o/s"]]

    def test_remove_takes_what_only_the_workflow_needed(self, site):
        pipeline = site.pipeline
        pipeline.include(f"./{N}").run("freeze")
        pipeline.run("remove", "o/w")
        assert commits(pipeline).keys() == {N} and not (pipeline / "subworkflows").exists()
        pipeline.run("freeze", "--check")

    def test_remove_spares_a_module_that_was_installed_by_name(self, site):
        vendor(site.pipeline, site.repository, M, site.first, ["modules", "w"])
        site.pipeline.include(f"./{N}").run("freeze")
        site.pipeline.run("remove", "o/w")
        assert records(site.pipeline)[M]["installed_by"] == ["modules"]
        site.pipeline.run("freeze", "--check")

    def test_remove_loses_no_edit(self, site):
        before = site.pipeline.append(f"{M}/main.nf", "// mine\n").files()
        assert f"{M} has local edits" in site.pipeline.run("remove", "o/w", code=1).err
        assert site.pipeline.files() == before


class TestOnlyAFreezeAcceptsEdits:
    @pytest.fixture
    def edited(self, site):
        site.pipeline.run("freeze")
        return site.pipeline.append(f"{N}/main.nf", "// mine\n")

    @pytest.mark.parametrize("command", ["install", "update"])
    def test_other_commands_warn(self, site, edited, command):
        new_m_and_w(site)
        assert "@o/n differ from those that were frozen" in edited.run(command).err
        assert [p["name"] for p in edited.json("verify", code=1)["modules"] if p["state"] != "valid"] == ["o/n"]

    def test_force_restores(self, edited):
        edited.run("install", "--force")
        assert "mine" not in edited.read(f"{N}/main.nf")
        edited.run("verify")

    def test_locked_writes_nothing_that_was_not_frozen(self, edited):
        edited.run("freeze")
        shutil.rmtree(edited / N)
        before = edited.files()
        edited.run("install", "--locked", code=1)
        assert edited.files() == before

    def test_a_module_inside_another_is_no_edit(self, site):
        site.repository.commit(module(f"{N}/sub", "process SUB {}\n"))
        for command in (["freeze"], ["install", "o/n/sub"], ["remove", "o/n/sub"]):
            site.pipeline.run(*command)
            site.pipeline.run("freeze", "--check")


def test_an_include_may_come_before_its_module(site):
    site.pipeline.run("remove", "o/n")
    site.pipeline.run("install", "o/n")
    assert N in records(site.pipeline)
    site.pipeline.run("freeze", "--check")


def test_a_patch_fits_a_file_without_a_final_newline(site):
    site.first = site.repository.commit({f"{M}/main.nf": SCRIPT.rstrip()})
    patch_m(site)
    site.pipeline.write(f"{M}/main.nf", site.pipeline.read(f"{M}/main.nf").rstrip())
    new_m_and_w(site, SCRIPT.replace("first", "second").rstrip())
    site.pipeline.run("update")
    assert site.pipeline.read(f"{M}/main.nf") == SCRIPT.replace("first", "second").replace("1", "8").rstrip()


def test_a_workflow_from_git_finds_its_modules_when_it_is_not_vendored(site, workspace):
    plain = workspace("plain")
    plain.run("install", "o/w", "--registry", site.repository.folder)
    assert "from 'o/m'" in plain.read("modules/o/w/main.nf") and (plain / "modules/o/w/modules/o/m/main.nf").exists()


def test_a_module_that_only_a_workflow_includes_stays_transitive(site):
    vendor(site.pipeline, site.repository, M, site.first, ["modules", "w"])
    site.pipeline.run("freeze")
    assert "usage: nfsolve run o/m" in site.pipeline.run("run", "o/m", "--help").out
    for command in (["update"], ["remove", "o/n", "--dry-run"]):
        assert [m["direct"] for m in site.pipeline.json(*command)["modules"] if m["name"] == "o/m"] == [False]


class TestMergeThatChangesOnlyTheCommit:
    # https://github.com/astral-sh/uv/issues/8050
    @pytest.fixture
    def merged(self, site):
        site.pipeline.run("freeze")
        second = site.repository.commit({f"{N}/main.nf": "process N { cpus 2 }\n"})
        listing = json.loads(site.pipeline.read("modules.json"))
        listing["repos"][site.repository.url]["modules"]["o"]["n"]["git_sha"] = second
        return site.pipeline.write("modules.json", listing)

    def test_install_brings_the_files_and_freeze_refuses_until_then(self, merged):
        assert "nfsolve install" in merged.run("freeze", code=1).err
        merged.run("install", "--locked", code=1)
        merged.run("install")
        assert "cpus 2" in merged.read(f"{N}/main.nf")
        merged.run("verify")

    def test_added_file_neither_hides_it_nor_is_lost(self, merged):
        merged.write(f"{N}/notes.txt", "mine\n").run("install")
        assert "cpus 2" in merged.read(f"{N}/main.nf") and merged.read(f"{N}/notes.txt") == "mine\n"

    def test_files_that_another_tool_has_moved_are_frozen_without_git(self, site, merged):
        shutil.rmtree(site.repository.folder)
        merged.write(f"{N}/main.nf", "process N { cpus 2 }\n").run("freeze")
        merged.run("verify")


def test_commit_that_is_newer_than_the_cached_clone_is_fetched(site):
    # https://github.com/astral-sh/uv/issues/4378
    site.pipeline.run("update")
    vendor(site.pipeline, site.repository, N, site.repository.commit({f"{N}/main.nf": "process N { cpus 2 }\n"}))
    shutil.rmtree(site.pipeline / N)
    site.pipeline.run("install")
    assert "cpus 2" in site.pipeline.read(f"{N}/main.nf")
