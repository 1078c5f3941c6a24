"""Each pinned module is wherever Nextflow looks for it, and `verify` passes only if that is so."""

import re
import shutil

import pytest

import nfsolve
from support.examples import RIVALS

FLOW = {"o/flow": {"1.0.0": {"o/view": "1.0.0"}}, "o/view": {"1.0.0": {}, "2.0.0": {}}}
TOP, NESTED = "modules/o/view", "modules/o/flow/modules/o/view"


def copies(pipeline):
    """The version in each installed folder."""
    found = ((path, re.match(rb"// \S+ (\S+)\n", data)) for path, data in pipeline.files().items())
    return {path.removesuffix("/main.nf"): match[1].decode() for path, match in found if match}


def faults(pipeline):
    return {place.path: place.state for place in nfsolve.verify(pipeline.folder).modules if place.state != "valid"}


def rows(pipeline):
    return [(row.name, row.pinned, row.installed, row.status) for row in nfsolve.list_modules(pipeline.folder).modules]


def with_script(pipeline, script, source="o/view"):
    return pipeline.include(f"./{script}").write(script, f"include {{ VIEW }} from '{source}'\n")


def forget_bundles(pipeline):
    for marker in pipeline.folder.rglob(".module-info"):
        marker.write_text(re.sub(r"bundleChecksum=.*\n", "", marker.read_text()))


@pytest.fixture
def flow(pipeline, registry):
    registry.add_all(FLOW)
    nfsolve.install(pipeline.include("o/flow").folder)
    return pipeline


class TestPlaces:
    def test_dependency_is_on_top_and_nested_and_goes_with_its_workflow(self, flow):
        assert copies(flow) == {"modules/o/flow": "1.0.0", TOP: "1.0.0", NESTED: "1.0.0"}
        assert rows(flow) == [("o/flow", "1.0.0", "1.0.0", "valid"), ("o/view", "1.0.0", "1.0.0", "valid")]
        nfsolve.remove(flow.folder, ["o/flow"])
        assert copies(flow) == {}

    @pytest.mark.parametrize(
        "script",
        [
            "modules/local/mine/main.nf",
            "modules/local/a.nf",
            "modules/a.nf",
            "modules/us/a/main.nf",
            "lib/modules/a.nf",
        ],
    )
    def test_copy_beside_a_script_follows_the_pin(self, pipeline, registry, script):
        registry.add_all(FLOW)
        folder, beside = with_script(pipeline, script).folder, f"{script.rpartition('/')[0]}/modules/o/view"
        nfsolve.install(folder, ["o/view@1.0.0"])
        before = pipeline.files()
        assert copies(pipeline) == {TOP: "1.0.0", beside: "1.0.0"} and faults(pipeline) == {}
        assert nfsolve.install(folder).installed == () and pipeline.files() == before
        nfsolve.update(folder)
        assert copies(pipeline) == {TOP: "2.0.0", beside: "2.0.0"}
        shutil.rmtree(pipeline / beside)
        assert faults(pipeline) == {beside: "missing"}
        nfsolve.install(folder)
        nfsolve.remove(folder, ["o/view"])
        assert copies(pipeline) == {} and (pipeline / script).exists()

    def test_copy_goes_when_its_script_is_no_longer_included(self, flow):
        nfsolve.install(with_script(flow, "modules/local/mine/main.nf").folder)
        nfsolve.install(flow.include("o/view").folder)
        assert copies(flow) == {TOP: "1.0.0"}

    @pytest.mark.parametrize("script, source", [("workflows/a.nf", "o/view"), ("modules/local/a.nf", "../o/view")])
    def test_other_includes_get_no_copy(self, flow, script, source):
        nfsolve.install(with_script(flow, script, source).folder)
        assert copies(flow) == {TOP: "1.0.0"}

    def test_nothing_is_written_beside_a_script_outside_the_pipeline(self, flow):
        (warning,) = nfsolve.install(with_script(flow, "../modules/a.nf").folder).warnings
        assert "include it by path" in warning and not (flow / "../modules/modules").exists()

    def test_copy_that_contradicts_a_pin_fails_and_is_replaced(self, flow, workspace, registry):
        other = workspace("other").use(registry)
        nfsolve.install(other.folder, ["o/view@2.0.0"])
        shutil.copytree(other / TOP, flow / TOP, dirs_exist_ok=True)
        assert faults(flow) == {TOP: "wrong version"} and rows(flow)[1] == ("o/view", "1.0.0", "2.0.0", "wrong version")
        nfsolve.install(flow.folder)
        assert copies(flow)[TOP] == "1.0.0"

    def test_missing_copy_on_top_is_excused_only_in_an_older_tree(self, flow):
        shutil.rmtree(flow / TOP)
        assert faults(flow) == {TOP: "missing"}
        forget_bundles(flow)
        assert faults(flow) == {} and "nfsolve install" in nfsolve.verify(flow.folder).notes[0]

    def test_duplicates_get_a_warning_and_the_one_that_is_left_takes_the_top(self, pipeline, registry):
        registry.add_all(RIVALS | {"o/m": {"1.0.0": {"o/x": "*"}, "2.0.0": {}}, "o/x": {"1.0.0": {}}})
        (warning,) = nfsolve.install(pipeline.folder, ["o/a", "o/b"], allow_duplicates=True).warnings
        assert "26.04 can use only one: it runs 2.0.0" in warning and copies(pipeline)["modules/o/m"] == "2.0.0"
        nfsolve.remove(pipeline.folder, ["o/b"])
        assert copies(pipeline)["modules/o/m"] == "1.0.0" and faults(pipeline) == {}

    def test_locked_install_with_all_in_place_makes_no_request(self, flow, registry):
        registry.requests.clear()
        flow.with_empty_cache().run("install", "--locked")
        assert registry.requests == []


class TestScopeLocal:
    def test_installs_verifies_and_goes(self, pipeline, registry):
        registry.add("local/m", "1.0.0")
        nfsolve.install(pipeline.write("modules/local/mine/main.nf", "process MINE {}\n").folder, ["local/m"])
        assert rows(pipeline) == [("local/m", "1.0.0", "1.0.0", "valid")]
        nfsolve.remove(pipeline.folder, ["local/m"])
        assert [path for path in pipeline.files() if "/" in path] == ["modules/local/mine/main.nf"]

    def test_a_module_that_a_person_copied_there_is_theirs(self, flow):
        shutil.copytree(flow / "modules/o/flow", flow / "modules/local/flow")
        before = flow.files()
        nfsolve.install(flow.folder)
        assert flow.files() == before


class TestNewBytesUnderAnOldVersion:
    @pytest.fixture(params=["names its bundle", "names none"])
    def repinned(self, request, flow, registry):
        if request.param == "names none":
            forget_bundles(flow)
        registry.add("o/view", "1.0.0", files={"README.md": "new\n"})
        flow.write("modules.config", re.sub(r" *checksum: '[^']*',?", "", flow.read("modules.config")))
        flow.run("freeze", "--refresh")
        return flow

    def test_reach_every_copy(self, repinned):
        assert faults(repinned) == {TOP: "wrong version", NESTED: "wrong version"}
        nfsolve.install(repinned.folder, locked=True)
        assert {repinned.read(f"{path}/README.md") for path in (TOP, NESTED)} == {"new\n"} and faults(repinned) == {}

    def test_replace_an_edit_only_with_force(self, repinned):
        assert "--force" in repinned.append(f"{TOP}/main.nf", "// mine\n").run("install", code=None).err
        assert "// mine" in repinned.read(f"{TOP}/main.nf")
        nfsolve.install(repinned.folder, force=True)
        assert repinned.read(f"{TOP}/README.md") == "new\n" and faults(repinned) == {}

    def test_marker_of_the_same_bytes_is_only_completed(self, flow):
        before = flow.files()
        forget_bundles(flow)
        assert nfsolve.install(flow.folder).installed == () and flow.files() == before


class TestPinsOutsideTheBlock:
    @pytest.mark.parametrize(
        "path, text",
        [
            ("nextflow_spec.json", '{"modules": {"o/view": "2.0.0"}}'),
            ("nextflow.config", "modules.'@o/view' = '2.0.0'\n"),
        ],
    )
    @pytest.mark.parametrize("frozen", [True, False])
    def test_are_held_against_the_files(self, pipeline, registry, path, text, frozen):
        registry.add_all(FLOW)
        nfsolve.install(pipeline.include("o/view").folder, ["o/view@1.0.0"])
        if not frozen:
            (pipeline / "modules.config").unlink()
        pipeline.write(path, pipeline.files().get(path, b"").decode() + text)
        (place,) = nfsolve.verify(pipeline.folder).modules
        assert place.state == "wrong version" and f"pinned at {path}:" in place.advice
        assert rows(pipeline) == [("o/view", "2.0.0", "1.0.0", "wrong version")]
        nfsolve.install(pipeline.folder)
        assert rows(pipeline) == [("o/view", "2.0.0", "2.0.0", "valid")]


@pytest.mark.parametrize("source", ["o/view", "@o/view"])
def test_included_module_that_is_neither_pinned_nor_installed_fails_verify(pipeline, source):
    text = pipeline.include(source).run("verify", code=1).out
    assert f"missing: @o/view in modules/{source}\n" in text and "included at main.nf:1 but not pinned" in text


@pytest.mark.parametrize("at", ["", "@"])
def test_what_released_nextflow_cannot_use_gets_a_warning(pipeline, registry, at):
    registry.add("o/2a", "1.0.0").add("o/2b", "1.0.0").add("o/w", "1.0.0", {"o/2a": "^1.0.0", "o/2b": "1.0.0"})
    warnings = sorted(nfsolve.install(pipeline.include(f"{at}o/w").folder).warnings)
    expected = [] if at else ["@o/w requires o/2a@^1.0.0", "each of @o/2a and @o/2b has a segment"]
    assert len(warnings) == len(expected) and all(map(str.startswith, warnings, expected))


def test_module_without_meta_yml_gets_a_warning(workspace):
    store = workspace("store").write("o/a/1.0.0/main.nf", "process A {}\n").write("o/a/1.0.0/meta.yaml", "name: o/a\n")
    (warning,) = nfsolve.install(workspace().use(store.folder).include("o/a").folder).warnings
    assert warning.startswith("@o/a has no meta.yml (meta.yaml does not count)")


def test_pins_in_a_file_that_nextflow_reads_are_not_said_to_avoid_its_warnings(pipeline, registry):
    registry.add_all(FLOW)
    pipeline.write("modules.config", "process.cpus = 1\n").append("nextflow.config", "includeConfig 'modules.config'\n")
    (note,) = nfsolve.freeze(pipeline.include("o/view").folder).notes
    assert "released Nextflow will warn" in note and "--to pins.config" in note
    nfsolve.freeze(pipeline.folder, to="pins.config")
    assert pipeline.read("modules.config").strip() == "process.cpus = 1" and "@o/view" in pipeline.read("pins.config")
