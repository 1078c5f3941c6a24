"""install, remove, list and verify for modules from a registry."""

import hashlib
import json
import shutil

import pytest

from support.examples import ALIGN, RIVALS, TOOLS
from support.registry import module_files


@pytest.fixture(params=["o/align", "@o/align"], ids=["released", "scoped"])
def installed(request, pipeline, registry):
    """With `view`, the path of one installed copy of that module."""
    registry.add_all(TOOLS)
    pipeline.include(request.param).run("install")
    pipeline.view = "modules/@o/view" if request.param[0] == "@" else "modules/o/align/modules/o/view"
    return pipeline


def folders(pipeline):
    return sorted(path.removesuffix("/main.nf") for path in pipeline.files() if path.endswith("/main.nf"))


def digest_of(folder):
    paths = sorted(
        p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file() and p.name != ".module-info"
    )
    return hashlib.sha256(b"".join(path.encode() + (folder / path).read_bytes() for path in paths)).hexdigest()


def install_as_nextflow(pipeline, path, name, version, requires=None):
    """Inner modules must be installed first, since the digest covers them."""
    for file, content in module_files(name, version, requires).items():
        pipeline.write(f"{path}/{file}", content)
    pipeline.write(f"{path}/.module-info", f"#Mon Jan 05 10:00:00 UTC 2026\nchecksum={digest_of(pipeline / path)}\n")


def states(pipeline, code=1):
    return {place["path"]: place["state"] for place in pipeline.json("verify", code=code)["modules"]}


def test_released_layout_nests_dependencies_and_marks_each_folder(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align").run("install")
    align = "modules/o/align"
    assert folders(pipeline) == [
        align,
        f"{align}/modules/o/sort",
        f"{align}/modules/o/sort/modules/o/view",
        f"{align}/modules/o/view",
        "modules/o/sort",
        "modules/o/sort/modules/o/view",
        "modules/o/view",
    ]
    for folder in folders(pipeline):
        url = registry.url.replace(":", "\\:")
        name = "/".join(folder.split("/")[-2:])
        bundle = registry.checksum(name, ALIGN[name]).replace(":", "\\:")
        lines = [f"checksum={digest_of(pipeline / folder)}", f"registryUrl={url}", f"bundleChecksum={bundle}"]
        assert pipeline.read(f"{folder}/.module-info").splitlines() == lines


def test_scoped_layout_is_flat_with_further_copies_beside(pipeline, registry):
    registry.add_all(RIVALS)
    pipeline.include("@o/a", "@o/b").run("install", "--allow-duplicates")
    assert folders(pipeline) == ["modules/@o/a", "modules/@o/b", "modules/@o/m", "modules/@o/m@1.0.0"]
    assert pipeline.read("modules/@o/m@1.0.0/.checksum").split()[0] == registry.checksum("o/m", "1.0.0")
    pipeline.run("verify")


def test_each_workflow_gets_its_own_copy_when_duplicates_are_nested(pipeline, registry):
    registry.add_all(RIVALS)
    pipeline.include("o/a", "o/b").run("install", "--allow-duplicates")
    assert "1.0.0" in pipeline.read("modules/o/a/modules/o/m/main.nf")
    assert "2.0.0" in pipeline.read("modules/o/b/modules/o/m/main.nf")


def test_pinned_version_is_installed_and_a_second_run_does_nothing(pipeline, registry):
    # https://community.seqera.io/t/module-version-pinning/2662
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0")
    assert pipeline.pin({"o/m": "1.0.0"}).versions("install") == {"o/m": "1.0.0"}
    pipeline.run("verify")
    before = pipeline.files()
    registry.requests.clear()
    assert pipeline.with_empty_cache().run("install").out.startswith("Up to date")
    assert pipeline.files() == before and registry.requests == []


def test_tree_is_rebuilt_from_the_cache_offline_or_says_what_is_missing(installed):
    before = installed.files()
    shutil.rmtree(installed / "modules")
    installed.run("install", "--locked", "--offline")
    assert installed.files() == before
    shutil.rmtree(installed / "modules")
    text = installed.with_empty_cache().run("install", "--offline", code=3).err
    assert all(name in text for name in ALIGN) and not (installed / "modules").exists()


def test_locked_refuses_to_change_a_pin(installed):
    before = installed.append("main.nf", "include { QC } from 'o/qc'\n").files()
    assert "--locked" in installed.run("install", "--locked", code=1).err
    assert installed.files() == before


@pytest.mark.parametrize("at, pins", [("", ["modules.config"]), ("@", ["nextflow.config", "nextflow_spec.json"])])
def test_first_module_decides_the_kind_and_its_include_is_printed(pipeline, registry, at, pins):
    registry.add_all(TOOLS)
    report = pipeline.json("install", f"{at}o/qc")
    assert (report["written"], report["includes"]) == (pins, [f"include {{ QC }} from '{at}o/qc'"])
    assert folders(pipeline) == [f"modules/{at}o/qc"]


def test_range_is_remembered_for_updates_and_a_bare_name_keeps_the_pin(pipeline, registry):
    registry.add_all(TOOLS)
    assert pipeline.versions("install", "o/view@^1.0") == {"o/view": "1.4.0"}
    registry.add("o/view", "1.5.0")
    assert pipeline.versions("install", "o/view") == {"o/view": "1.4.0"}
    assert pipeline.versions("update") == {"o/view": "1.5.0"}
    assert pipeline.versions("install", "o/view", "-version", "2.0.0") == {"o/view": "2.0.0"}
    assert "range" not in pipeline.read("modules.config")


def test_unknown_module_gets_a_suggestion_and_nothing_is_written(installed):
    before = installed.files()
    assert "did you mean @o/align?" in installed.run("install", "o/alignn", code=1).err
    assert installed.files() == before


def test_message_pin_and_files_agree_while_the_latest_keeps_changing(pipeline, registry):
    # https://github.com/nextflow-io/nextflow/pull/6929
    def publish_another(_):
        registry.add("o/m", f"1.0.{len(registry.requests)}")

    registry.fault = publish_another
    version = pipeline.versions("install", "o/m")["o/m"]
    assert f"'{version}'" in pipeline.read("modules.config") and version in pipeline.read("modules/o/m/main.nf")


def test_freeze_says_when_files_no_longer_match_and_update_keeps_them_in_step(installed, registry):
    block = "modules.config" if (installed / "modules.config").exists() else "nextflow.config"
    assert "nfsolve install" in installed.replace(block, "'2.0.0'", "'1.0.0'").run("freeze").err
    installed.run("install")
    assert not any("sort" in folder for folder in folders(installed))
    registry.add("o/view", "1.5.0")
    installed.run("update")
    assert "1.5.0" in installed.read(f"{installed.view}/main.nf")
    installed.run("verify")


def test_update_installs_nothing_where_nothing_was_installed(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align").run("update")
    assert folders(pipeline) == []


def test_module_inside_anothers_folder_comes_and_goes_alone(pipeline, registry):
    registry.add("o/tool", "1.0.0").add("o/tool/sub", "1.0.0").add("o/tool", "2.0.0")
    pipeline.run("install", "o/tool@1.0.0")
    pipeline.run("install", "o/tool/sub")
    pipeline.run("install", "o/tool@2.0.0")
    assert set(states(pipeline, code=0).values()) == {"valid"}
    pipeline.run("remove", "o/tool/sub")
    assert states(pipeline, code=0) == {"modules/o/tool": "valid"}
    pipeline.run("install", "o/tool/sub")
    pipeline.run("remove", "o/tool")
    assert states(pipeline, code=0) == {"modules/o/tool/sub": "valid"}


class TestCopiesThatNextflowInstalled:
    def test_first_freeze_records_them_even_offline(self, pipeline, registry):
        registry.add_all(TOOLS)
        install_as_nextflow(pipeline, "modules/o/align/modules/o/view", "o/view", "1.0.0")
        install_as_nextflow(pipeline, "modules/o/align", "o/align", "1.0.0", {"o/view": "1.0.0"})
        assert pipeline.include("o/align").versions("freeze", "--offline") == {"o/align": "1.0.0", "o/view": "1.0.0"}
        assert registry.requests == [] and "checksum" not in pipeline.read("modules.config")
        pipeline.run("freeze", "--check", "--offline")
        assert pipeline.json("install")["installed"] == ["modules/o/view"]
        assert registry.checksum("o/view", "1.0.0")[7:] in pipeline.read("modules.config")

    @pytest.mark.parametrize("flags", [[], ["--offline"]])
    def test_copies_that_disagree_are_reported(self, pipeline, registry, flags):
        registry.add_all(RIVALS)
        for name, version in (("o/a", "1.0.0"), ("o/b", "2.0.0")):
            install_as_nextflow(pipeline, f"modules/{name}/modules/o/m", "o/m", version)
            install_as_nextflow(pipeline, f"modules/{name}", name, "1.0.0", {"o/m": version})
        text = pipeline.include("o/a", "o/b").run("freeze", *flags, code=1).err
        assert "installed copies of @o/m disagree" in text and "--allow-duplicates" in text
        assert len(pipeline.json("freeze", "--allow-duplicates", *flags)["modules"]) == 4

    def test_folders_named_by_version_are_read(self, pipeline, registry):
        registry.add_all(TOOLS)
        pipeline.write("modules/@o/view@1.0.0/main.nf", "process VIEW {}\n")
        assert pipeline.include("@o/view").versions() == {"o/view": "1.0.0"}

    def test_one_that_is_not_pinned_is_left_alone(self, installed):
        for name in ("o/qc", "o/other"):
            install_as_nextflow(installed, f"modules/{name}", name, "1.0.0")
        installed.run("install")
        installed.run("remove", "o/align")
        assert folders(installed) == ["modules/o/other", "modules/o/qc"]


class TestLocalEdits:
    @pytest.mark.parametrize(
        "command", [["install", "o/align@1.0.0"], ["update", "o/align@1.0.0"], ["remove", "o/align"]]
    )
    def test_are_never_lost_without_force(self, installed, command):
        before = installed.append(f"{installed.view}/main.nf", "// mine\n").files()
        assert f"{installed.view} has local edits" in installed.run(*command, code=1).err
        assert installed.files() == before
        installed.run(*command, "-force")
        assert not any(b"// mine" in content for content in installed.files().values())

    def test_stay_with_a_warning_when_the_version_does(self, installed):
        clean = installed.files()
        installed.append(f"{installed.view}/main.nf", "// mine\n")
        assert "install --force" in installed.run("install").err
        assert "// mine" in installed.read(f"{installed.view}/main.nf")
        installed.run("install", "--force")
        assert installed.files() == clean

    def test_do_not_block_other_modules(self, installed):
        installed.append(f"{installed.view}/main.nf", "// mine\n").run("install", "o/qc")
        assert states(installed)[installed.view] == "modified"

    @pytest.mark.parametrize("command", [["install", "o/qc"], ["update"]])
    def test_outlive_a_force_that_is_meant_for_other_modules(self, installed, command):
        installed.append(f"{installed.view}/main.nf", "// mine\n").run(*command, "--force")
        assert states(installed)[installed.view] == "modified"

    def test_folder_with_no_checksum_is_only_replaced_if_it_is_as_published(self, pipeline, registry):
        registry.add_all(TOOLS)
        for file, content in module_files("o/view", "1.0.0").items():
            pipeline.write(f"modules/o/view/{file}", content)
        pipeline.write("modules/o/view/notes.txt", "mine").run("install", "o/view@2.0.0", code=1)
        (pipeline / "modules/o/view/notes.txt").unlink()
        pipeline.run("install", "o/view@2.0.0")
        assert states(pipeline, code=0) == {"modules/o/view": "valid"}


class TestVerify:
    def test_names_the_files_that_differ_and_blames_only_their_module(self, installed):
        installed.append(f"{installed.view}/main.nf", "// mine\n").write(f"{installed.view}/extra.txt", "")
        (installed / installed.view / "README.md").unlink()
        (place,) = (place for place in installed.json("verify", code=1)["modules"] if place["state"] != "valid")
        assert place["path"] == installed.view
        assert place["files"] == {"README.md": "missing", "extra.txt": "added", "main.nf": "changed"}

    def test_tells_the_four_states_apart_without_cache_or_network(self, installed):
        view = installed / installed.view
        marker = next(view.glob(".*"))
        content = marker.read_bytes()
        installed.with_empty_cache().env["NXF_OFFLINE"] = "true"
        assert states(installed, code=0)[installed.view] == "valid"
        marker.unlink()
        assert states(installed)[installed.view] == "no checksum"
        marker.write_text("garbage")
        assert states(installed)[installed.view] == "corrupted"
        marker.write_bytes(content)
        (view / "README.md").write_text("mine")
        assert states(installed)[installed.view] == "modified"

    def test_says_when_only_line_endings_differ(self, installed):
        # https://github.com/nodejs/node/pull/61329
        text = installed.replace(f"{installed.view}/main.nf", "\n", "\r\n").run("verify", code=1).out
        assert "main.nf  only line endings" in text and ".gitattributes" in text

    def test_missing_module_fails(self, installed):
        shutil.rmtree(installed / installed.view)
        assert states(installed)[installed.view] == "missing"


class TestRemove:
    @pytest.fixture
    def workflow(self, pipeline, registry):
        registry.add_all({"o/w": {"1.0.0": {"o/m": "*", "o/n": "*"}}, "o/m": {"1.0.0": {}}, "o/n": {"1.0.0": {}}})
        pipeline.include("@o/m").run("install", "o/w")
        return pipeline

    def test_spares_what_is_used_directly_and_needs_no_registry(self, workflow):
        # https://github.com/nf-core/tools/pull/2012
        workflow.with_empty_cache().run("remove", "o/w", "--offline")
        assert folders(workflow) == ["modules/@o/m"]
        assert json.loads(workflow.read("nextflow_spec.json"))["modules"] == {"@o/m": "1.0.0"}
        workflow.run("freeze", "--check")

    def test_kept_files_outlive_the_next_install(self, workflow):
        assert workflow.versions("remove", "o/w", "--keep-files") == {"o/m": "1.0.0"}
        workflow.run("install")
        assert folders(workflow) == ["modules/@o/m", "modules/@o/n", "modules/@o/w"]

    def test_module_that_is_still_included_and_needed_stays(self, workflow):
        text = workflow.run("remove", "o/m").err
        assert "still included at main.nf:1" in text and "stays, for @o/w" in text
        assert "modules/@o/m" in folders(workflow)

    def test_transitive_or_unknown_module_is_refused(self, workflow):
        before = workflow.files()
        assert "only here for @o/w" in workflow.run("remove", "o/n", code=1).err
        assert "is not among the modules" in workflow.run("remove", "o/nothing", code=1).err
        workflow.run("remove", "o/w", "--dry-run")
        assert workflow.files() == before

    def test_module_that_nextflow_installed_goes_without_a_freeze(self, pipeline):
        install_as_nextflow(pipeline, "modules/o/qc", "o/qc", "1.0.0")
        pipeline.run("remove", "o/qc")
        assert list(pipeline.files()) == ["nextflow.config"]


class TestList:
    def test_shows_pinned_installed_latest_and_status(self, pipeline, registry):
        registry.add_all(TOOLS)
        pipeline.include("@o/align").run("install")
        shutil.rmtree(pipeline / "modules/@o/sort")
        pipeline.append("modules/@o/view/main.nf", "// mine\n").include("@o/align", "@o/qc")
        assert [line.split(None, 4) for line in pipeline.run("list").out.splitlines()[1:]] == [
            ["@o/align", "2.0.0", "2.0.0", "2.0.0", "valid"],
            ["@o/qc", "-", "-", "1.0.0", "not pinned"],
            ["@o/sort", "1.1.0", "-", "2.0.0", "not installed, outdated (transitive)"],
            ["@o/view", "1.4.0", "1.4.0", "2.0.0", "modified, outdated (transitive)"],
        ]

    def test_outdated_looks_below_a_current_workflow(self, pipeline, registry):
        # https://github.com/nf-core/tools/issues/2498
        registry.add("o/w", "1.0.0", {"o/m": "*"}).add("o/m", "1.0.0").add("o/other", "1.0.0")
        pipeline.include("o/w", "o/other").run("install")
        registry.add("o/m", "2.0.0").add("o/other", "2.0.0")
        assert [row["name"] for row in pipeline.json("list", "--outdated", "o/w")["modules"]] == ["o/m"]
        assert pipeline.versions("update", "o/w", "--recursive") == {"o/w": "1.0.0", "o/m": "2.0.0", "o/other": "1.0.0"}

    def test_works_without_the_registry(self, installed, registry):
        registry.fault = lambda _: (403, {}, b"")
        report = installed.with_empty_cache().json("list")
        assert {row["latest"] for row in report["modules"]} == {None} and "not known" in report["warnings"][0]


@pytest.mark.parametrize("at", ["", "@"])
def test_kept_files_inside_another_module_outlive_its_update(pipeline, registry, at):
    registry.add_all({"o/tool": {"1.0.0": {}, "2.0.0": {}}, "o/tool/sub": {"1.0.0": {}}})
    pipeline.run("install", f"{at}o/tool@1.0.0", f"{at}o/tool/sub")
    pipeline.run("remove", "o/tool/sub", "--keep-files")
    assert pipeline.versions("update") == {"o/tool": "2.0.0"}
    pipeline.run("remove", "o/tool")
    assert "o/tool/sub" in pipeline.read(f"modules/{at}o/tool/sub/main.nf")


def test_the_copy_that_is_left_becomes_the_main_one(pipeline, registry):
    registry.add_all({"o/w": {"1.0.0": {"o/m": "1.0.0"}}, "o/m": {"1.0.0": {}, "2.0.0": {}}})
    pipeline.run("install", "@o/w", "@o/m@2.0.0", "--allow-duplicates")
    pipeline.run("remove", "o/m")
    assert "1.0.0" in pipeline.read("modules/@o/m/main.nf")
    assert states(pipeline, code=0) == {"modules/@o/m": "valid", "modules/@o/w": "valid"}
    pipeline.run("freeze", "--check")


def test_an_edited_manifest_is_an_edit_and_a_preview_says_that_it_is_in_the_way(pipeline, registry):
    registry.add_all({"o/m": {"1.0.0": {}, "2.0.0": {}}})
    pipeline.run("install", "o/m@1.0.0")
    pipeline.replace("modules/o/m/meta.yml", "1.0.0", "1.0.1")
    (place,) = pipeline.json("verify", code=1)["modules"]
    assert (place["state"], place["files"]) == ("modified", {"meta.yml": "changed"})
    assert "would take --force" in pipeline.run("update", "--dry-run").err
