"""freeze: what is pinned, where the block goes, and how it follows a person's edits."""

import json

import pytest

from support.examples import ALIGN, RIVALS, TOOLS
from support.workspace import CLOSED_URL


@pytest.fixture
def scoped(pipeline, registry):
    registry.add_all(TOOLS)
    return pipeline.include("@o/align")


@pytest.fixture
def frozen(scoped):
    scoped.run("freeze")
    return scoped


def test_block_holds_the_whole_graph(frozen, registry):
    align, sort, view = (registry.checksum(*pair).replace(":", "-") for pair in sorted(ALIGN.items()))
    assert frozen.read("nextflow.config").partition("\n\n")[2] == (
        "modules {\n"
        "    // nfsolve format 1\n"
        "    '@o/align' = [\n"
        "        version: '2.0.0',\n"
        f"        checksum: '{align}',\n"
        "        included: true,\n"
        "        requires: ['@o/sort': '~1.1', '@o/view': '^1.0.0']\n"
        "    ]\n"
        "    '@o/sort' = [\n"
        "        version: '1.1.0',\n"
        f"        checksum: '{sort}',\n"
        "        transitive: true,\n"
        "        requires: ['@o/view': '>=1.2']\n"
        "    ]\n"
        f"    '@o/view' = [version: '1.4.0', checksum: '{view}', transitive: true]\n"
        "}\n"
    )


def test_released_pipeline_gets_a_file_of_its_own_and_is_told_once(pipeline, registry):
    registry.add_all(TOOLS)
    config = pipeline.include("o/align").read("nextflow.config")
    assert "pins go to modules.config" in pipeline.run("freeze").err
    assert pipeline.read("nextflow.config") == config
    assert pipeline.run("freeze").text == "Up to date: 3 modules (1 direct)\n"


def test_output_says_what_was_added_moved_and_dropped(frozen):
    frozen.include("@o/align", "@o/qc").replace("nextflow.config", "version: '2.0.0'", "version: '1.0.0'")
    lines = [" ".join(line.split()) for line in frozen.run("freeze").out.splitlines()]
    assert lines[:4] == [
        "~ @o/align 1.0.0 its version was edited",
        "+ @o/qc 1.0.0 included at main.nf:2",
        "- @o/sort 1.1.0",
        "~ @o/view 1.4.0 → 1.0.0 @o/align 1.0.0 needs 1.0.0",
    ]
    frozen.run("freeze", "--check")


def test_unpinned_include_fails_the_check_and_a_frozen_one_ignores_new_releases(scoped, registry):
    # https://github.com/nextflow-io/nextflow/pull/7342
    assert "main.nf:1" in scoped.run("freeze", "--check", code=1).err
    assert scoped.json("freeze", "--check", code=1)["status"] == "stale"
    scoped.run("freeze")
    registry.add("o/align", "3.0.0").add("o/view", "1.5.0")
    scoped.with_empty_cache().run("freeze", "--check")
    assert scoped.versions("install") == ALIGN


def test_check_names_an_unpinned_include_without_a_registry(frozen):
    frozen.include("@o/align", "@o/qc")
    assert "@o/qc" in frozen.with_empty_cache().run("freeze", "--check", "--offline", code=1).err


def test_check_names_transitive_modules_that_have_no_pin(scoped):
    text = scoped.pin({"o/align": "2.0.0"}).run("freeze", "--check", code=1).err
    assert "@o/view" in text and "needed by @o/align" in text
    assert "not pinned: @o/sort and @o/view" in scoped.run("tree").err


def test_check_and_dry_run_write_nothing_and_an_edit_touches_one_entry(frozen):
    # https://github.com/nf-core/tools/issues/2616
    frozen.include("@o/align", "@o/qc").replace("nextflow.config", "    '@o/view'", "    // validated\n    '@o/view'")
    before = frozen.files()
    frozen.run("freeze", "--check", code=1)
    assert "Would write" in frozen.run("freeze", "--dry-run").out
    assert frozen.files() == before
    frozen.run("freeze")
    old, new = before["nextflow.config"].decode(), frozen.read("nextflow.config")
    start, end = new.index("    '@o/qc'"), new.index("    '@o/sort'")
    assert new[:start] + new[end:] == old


def test_pin_goes_with_its_last_include_but_one_that_was_never_included_stays(scoped):
    scoped.pin({"o/qc": "1.0.0"}).run("freeze")
    assert scoped.include().versions() == {"o/qc": "1.0.0"}


def test_module_that_loses_its_include_stays_while_it_is_needed(scoped):
    scoped.include("@o/align", "@o/view").run("freeze")
    modules = scoped.include("@o/align").json("freeze")["modules"]
    assert {module["name"]: module["direct"] for module in modules}["o/view"] is False


def test_ranges_in_the_pipelines_manifest_bind_and_go_with_it(scoped):
    scoped.write("meta.yaml", "dependencies:\n  '@o/align': '<2'\n  '@o/qc': '*'\n")
    assert scoped.versions() == {"o/align": "1.0.0", "o/qc": "1.0.0", "o/view": "1.0.0"}
    (scoped / "meta.yaml").unlink()
    assert scoped.versions() == {"o/align": "1.0.0", "o/view": "1.0.0"}


def test_version_that_does_not_exist_is_not_taken_for_a_vanished_one(frozen):
    before = frozen.replace("nextflow.config", "version: '2.0.0'", "version: '9.0.0'").files()
    assert "no release matches" in frozen.run("freeze", code=1).err
    assert frozen.files() == before


def test_pin_on_a_revoked_or_vanished_release_stays_with_a_warning(frozen, registry):
    registry.releases["o/view"]["1.4.0"]["status"] = "REVOKED"
    del registry.releases["o/sort"]["1.1.0"]
    report = frozen.with_empty_cache().json("freeze")
    assert report["written"] == []
    assert [warning.split(";")[0].split(",")[0] for warning in report["warnings"]] == [
        "@o/sort 1.1.0 is not in the registry",
        "@o/view 1.4.0 is revoked",
    ]


def test_republished_release_is_refused(frozen, registry):
    before = frozen.files()
    registry.add("o/view", "1.4.0", files={"main.nf": "// something else\n"})
    for command in ("freeze", "install", "update"):
        assert "checksum mismatch for @o/view 1.4.0" in frozen.with_empty_cache().run(command, code=1).err
    assert frozen.files() == before


def test_stale_cached_list_is_not_taken_for_a_conflict(frozen, registry):
    registry.add("o/view", "1.9.0").add("o/new", "1.0.0", {"o/view": "1.9.0"})
    assert frozen.include("@o/align", "@o/new").versions()["o/view"] == "1.9.0"


def test_frozen_pipeline_works_offline_with_no_cache(frozen, registry):
    # https://github.com/nf-core/tools/issues/3515
    frozen.run("install")
    registry.requests.clear()
    frozen.with_empty_cache().env["NXF_OFFLINE"] = "true"
    for command in (["freeze", "--check"], ["freeze"], ["why", "view"], ["tree"], ["verify"], ["install"], ["list"]):
        frozen.run(*command)
    assert "@o/align is not in the cache" in frozen.run("update", code=3).err
    assert registry.requests == []


def test_offline_never_passes_a_missing_list_off_as_a_conflict(frozen):
    frozen.write("meta.yaml", "dependencies:\n  o/view: '>=1.5'\n").with_empty_cache()
    assert "not in the cache" in frozen.run("freeze", "--offline", code=3).err


def test_warm_check_asks_nothing_and_why_needs_no_registry(frozen, registry):
    registry.requests.clear()
    frozen.run("freeze", "--check")
    paths = frozen.with_empty_cache().json("why", "o/view", "--registry", CLOSED_URL)["paths"]
    assert paths == [["o/align", "o/view"], ["o/align", "o/sort", "o/view"]]
    assert registry.requests == []


def test_merge_markers_are_named_and_both_bumps_survive_the_repair(pipeline, registry):
    # https://github.com/astral-sh/uv/issues/11185
    registry.add_all({name: {"1.0.0": {}} for name in ("o/a", "o/b", "o/c")})
    pipeline.include("@o/a", "@o/b", "@o/c").run("freeze")
    registry.add_all({name: {"2.0.0": {}} for name in ("o/a", "o/b", "o/c")})
    clean = pipeline.read("nextflow.config")
    pipeline.replace("nextflow.config", "    '@o/a'", "<<<<<<< HEAD\n    '@o/a'")
    text = pipeline.run("freeze", code=2).err
    assert "nextflow.config:5: unresolved merge conflict" in text and "keep the side you want" in text
    pipeline.write("nextflow.config", clean.replace("'1.0.0'", "'2.0.0'", 2))
    assert pipeline.versions() == {"o/a": "2.0.0", "o/b": "2.0.0", "o/c": "1.0.0"}


def test_run_output_and_strings_contribute_no_includes(scoped):
    # https://github.com/nf-core/tools/issues/3605
    for folder in ("work/ab", ".nf-test/x"):
        scoped.write(f"{folder}/main.nf", "include { X } from '@o/nowhere'\n")
    scoped.append("main.nf", "// include { X } from '@o/comment'\ndef s = \"include { X } from '@o/string'\"\n")
    assert scoped.versions() == ALIGN


def test_includes_are_followed_through_local_scripts(scoped):
    scoped.include("./workflows/rna", "plugin/nf-schema")
    scoped.write("workflows/rna/main.nf", "\ninclude { A } from '../../lib/steps.nf'\n")
    scoped.write("lib/steps.nf", "include { A; A as B } from '@o/align'\ninclude { C } from '../workflows/rna'\n")
    assert scoped.versions() == ALIGN
    assert "main.nf:1 → workflows/rna/main.nf:2 → lib/steps.nf:1" in scoped.run("why", "view").out


def test_missing_local_script_is_an_error_and_drops_no_pin(frozen):
    before = frozen.include("./gone").files()
    assert "main.nf:1: the included file ./gone does not exist" in frozen.run("freeze", code=2).err
    assert frozen.files() == before


def test_to_moves_the_block_and_it_is_found_there_again(frozen):
    frozen.run("freeze", "--to", "conf/pins.config")
    assert "modules" not in frozen.read("nextflow.config")
    assert frozen.json("freeze", "--check")["written"] == []
    frozen.include("@o/align", "@o/qc")
    assert frozen.json("freeze")["written"] == ["conf/pins.config"]


def test_block_in_an_included_config_stays_there(scoped):
    scoped.append("nextflow.config", "includeConfig 'conf/base.config'\n").pin({"o/align": "1.0.0"}, "conf/base.config")
    assert scoped.json("freeze")["written"] == ["conf/base.config"]
    assert "'@o/view'" in scoped.read("conf/base.config")


def test_dotted_pin_is_honoured_and_kept_in_step(scoped):
    scoped.append("nextflow.config", "modules.'@o/align' = '1.0.0'\n")
    assert scoped.versions()["o/align"] == "1.0.0"
    assert scoped.versions("update")["o/align"] == "2.0.0"
    assert "modules.'@o/align' = '2.0.0'" in scoped.read("nextflow.config")


class TestSpecFile:
    @pytest.fixture
    def both(self, scoped):
        scoped.write("nextflow_spec.json", {"name": "kept", "modules": {"@o/align": "2.0.0"}}).run("freeze")
        return scoped

    @staticmethod
    def spec(pipeline):
        return json.loads(pipeline.read("nextflow_spec.json"))

    def test_holds_direct_modules_only(self, both):
        both.include("@o/align", "@o/qc").run("freeze")
        assert self.spec(both) == {"name": "kept", "modules": {"@o/align": "2.0.0", "@o/qc": "1.0.0"}}
        both.include("@o/qc").run("freeze")
        assert self.spec(both)["modules"] == {"@o/qc": "1.0.0"}

    @pytest.mark.parametrize("edited", ["nextflow_spec.json", "nextflow.config"])
    def test_the_file_that_was_edited_wins(self, both, edited):
        report = both.replace(edited, "2.0.0", "1.0.0").json("freeze")
        assert report["warnings"] == [] and report["modules"][0]["version"] == "1.0.0"
        assert self.spec(both)["modules"] == {"@o/align": "1.0.0"}

    def test_wins_with_a_warning_when_that_cannot_be_told(self, scoped):
        scoped.pin({"o/align": "2.0.0"}).write("nextflow_spec.json", {"modules": {"@o/align": "1.0.0"}})
        report = scoped.json("freeze")
        assert report["modules"][0]["version"] == "1.0.0" and "cannot be determined" in report["warnings"][0]


class TestDuplicates:
    @pytest.fixture
    def rivals(self, pipeline, registry):
        registry.add_all(RIVALS)
        return pipeline.include("@o/a", "@o/b")

    def test_block_records_each_copy_and_remembers_the_choice(self, rivals):
        assert "2 copies of @o/m" in rivals.run("freeze", "--allow-duplicates").err
        assert "'@o/m@1.0.0' = [" in rivals.read("nextflow.config")
        assert rivals.json("freeze")["written"] == []
        assert rivals.with_empty_cache().json("why", "o/m", "--offline")["versions"] == ["2.0.0", "1.0.0"]

    def test_single_version_takes_the_choice_back(self, rivals):
        rivals.run("freeze", "--allow-duplicates")
        assert rivals.json("freeze", "--single-version", code=1)["status"] == "conflict"
        rivals.include("@o/a").run("freeze", "--single-version")
        assert "allow-duplicates" not in rivals.read("nextflow.config")


def test_warns_when_a_release_needs_a_newer_nextflow_than_the_pipeline_promises(pipeline, registry):
    registry.add("o/m", "1.0.0").add("o/m", "2.0.0", nextflow=">=25.10.0")
    pipeline.include("o/m").append("nextflow.config", "manifest { nextflowVersion = '!>=24.04.2' }\n")
    assert "needs Nextflow >=25.10.0, but nextflow.config:2 promises" in pipeline.run("freeze").err
    assert pipeline.versions("update", "--nextflow-version", "24.04.2") == {"o/m": "1.0.0"}


def test_folder_with_no_pipeline_says_so(workspace):
    assert "no pipeline here" in workspace().run("freeze", code=2).err


class TestPinsAreNeverLostUnseen:
    @pytest.fixture(autouse=True)
    def releases(self, pipeline, registry):
        registry.add("o/a", "1.0.0").add("o/a", "2.0.0", {"o/b": "*"}).add("o/b", "1.0.0")
        pipeline.include("@o/a")

    def test_when_the_entry_script_is_gone(self, pipeline):
        pipeline.run("freeze")
        (pipeline / "main.nf").rename(pipeline / "flow.nf")
        assert "main.nf does not exist" in pipeline.run("freeze", code=2).err

    @pytest.mark.parametrize("text", ["modules /* pins */ { '@o/a' = '1.0.0' }", "modules['@o/a'] = '1.0.0'"])
    def test_in_unusual_spellings(self, pipeline, text):
        pipeline.append("nextflow.config", "includeConfig 'pins.config'\n").write("pins.config", f"{text}\n")
        assert pipeline.versions() == {"o/a": "1.0.0"}

    def test_nor_a_checksum_outside_the_block(self, pipeline):
        pipeline.append("nextflow.config", f"modules.'@o/a' = [version: '1.0.0', checksum: 'sha256-{'0' * 64}']\n")
        assert "checksum mismatch" in pipeline.run("freeze", code=1).err

    def test_nor_a_note_beside_the_header(self, pipeline):
        pipeline.run("freeze")
        pipeline.replace("nextflow.config", "format 1", "format 1 and do not allow-duplicates")
        pipeline.run("update", "o/a@1.0.0")
        assert "// nfsolve format 1\n    // and do not allow-duplicates\n" in pipeline.read("nextflow.config")

    def test_nor_an_edit_that_an_old_cache_cannot_place(self, pipeline, registry):
        pipeline.write("nextflow_spec.json", {"modules": {}}).run("freeze")
        registry.add("o/a", "3.0.0")
        pipeline.with_empty_cache().run("update")
        pipeline.env.clear()
        assert pipeline.replace("nextflow.config", "'3.0.0'", "'1.0.0'").versions() == {"o/a": "1.0.0"}

    def test_and_an_edited_pin_is_not_shown_with_its_old_needs(self, pipeline):
        pipeline.run("freeze")
        assert pipeline.replace("nextflow.config", "'2.0.0'", "'1.0.0'").run("tree").out == "@o/a 1.0.0\n"
