"""What an update does to the settings that a pipeline's config has for its processes."""

import pytest

import nfsolve
from support.scripts import workflow
from support.site import Site

M, N, W = "modules/o/m", "modules/o/n", "subworkflows/o/w"


def module(command="run", top="", output="*.txt", name="M"):
    sections = f"input:\npath reads\noutput:\npath '{output}', emit: result\nscript:\n\"{command}\""
    return {"main.nf": f"process {name} {{\n{top}\n{sections}\n}}\n"}


def selecting(pattern, setting):
    return f"process {{\n    withName: '{pattern}' {{\n        {setting}\n    }}\n}}\n"


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def lay_out(site, old, new, config, *calls):
    site.commit(old)
    site.commit(new)
    site.install(dict.fromkeys(old, 0), *calls or ["W([])" if W in old else "M([])"])
    site.pipeline.write("nextflow.config", config)


def effects(site):
    return [(e.kind, e.module, e.where, e.holds) for e in site.update(dry_run=True).effects]


def test_key_that_goes_to_another_command_holds_at_its_line(site):
    old, new = "align | sort $task.ext.args2", "align | buffer $task.ext.args2 | sort $task.ext.args3"
    files = {M: module(old), W: workflow("W", {M: "ch"})}
    lay_out(site, files, {M: module(new)}, selecting("W:M", "ext.args2 = '-n'"))
    (effect,) = site.update(dry_run=True).effects
    assert (effect.module, effect.suggestion) == ("o/m", "rename it to ext.args3")
    resolution = site.update(compatible=True)
    assert site.numbers(resolution)["o/m"] == 0
    assert "nextflow.config:3, ext.args2 now goes to `buffer`, not to `sort`" in resolution.held_back[0].reason


def test_key_that_is_no_longer_read_holds_where_it_has_a_value(site):
    lay_out(site, {M: module("run > a.$task.ext.suffix")}, {M: module()}, selecting("M", "ext.suffix = ''"))
    assert effects(site) == []
    site.pipeline.write("nextflow.config", "profiles { gpu { includeConfig 'gpu.config' } }")
    site.pipeline.write("gpu.config", selecting("M", "ext.suffix = { meta.kind }"))
    assert effects(site) == [("setting", "o/m", "gpu.config:3", True)]


@pytest.mark.parametrize("template, held", [("run $task.ext.args", 0), ("run", 1)])
def test_key_may_move_into_a_template(site, template, held):
    new = {"main.nf": module()["main.nf"].replace('"run"', "template 'run.sh'"), "templates/run.sh": template}
    lay_out(site, {M: module("run $task.ext.args")}, {M: new}, selecting("M", "ext.args = '-x'"))
    assert len(effects(site)) == held


def test_alias_takes_a_process_out_of_a_selector_until_the_config_follows(site):
    old = workflow("W", {M: "ch"})
    new = {"main.nf": old["main.nf"].replace("{ M }", "{ M as SIEVE }").replace("M(", "SIEVE(")}
    lay_out(site, {M: module(), W: old}, {W: new}, selecting(".*:M", "cpus = 2"))
    assert effects(site) == [("selector", "o/w", "nextflow.config:2", True)]
    for config in selecting("M", "cpus = 2"), selecting(".*:M", "cpus = 2") + selecting("SIEVE", "cpus = 2"):
        site.pipeline.write("nextflow.config", config)
        assert effects(site) == []


def test_workflow_that_drops_a_module_strands_its_selector_and_its_config(site):
    old = {M: module(), N: module(name="N") | {"n.config": "\n"}, W: workflow("W", {M: "ch", N: "ch"})}
    config = selecting("N", "cpus = 2") + selecting("W:.*", "cpus = 1") + f"includeConfig '{N}/n.config'"
    lay_out(site, old, {W: workflow("W", {M: "ch"})}, config)
    assert effects(site) == [
        ("selector", "o/w", "nextflow.config:2", True),
        ("config", "o/w", "nextflow.config:11", True),
    ]


def test_deleted_config_holds_but_not_one_that_the_pipeline_put_there(site):
    config = f"includeConfig '{M}/ours.config'\nincludeConfig '{M}/theirs.config'\n"
    lay_out(site, {M: module() | {"theirs.config": "\n"}}, {M: {"theirs.config": None}}, config)
    site.pipeline.write(f"{M}/ours.config", "\n")
    assert effects(site) == [("config", "o/m", "nextflow.config:2", True)]
    assert "nextflow.config:2" in site.update(compatible=True).held_back[0].reason


def test_renamed_output_holds_only_if_a_pattern_loses_it(site):
    lay_out(site, {M: module(output="*counts.txt")}, {M: module(output="*counts.tsv")}, "")
    for pattern, where, holds in ("*.{txt,log}", "nextflow.config:3", True), ("*.{txt,tsv}", "main.nf:3", False):
        site.pipeline.write("nextflow.config", selecting("M", f"publishDir = [pattern: '{pattern}']"))
        assert effects(site) == [("files", "o/m", where, holds)]


def test_unknown_label_is_only_told(site):
    old, new = module(top="label 'low'"), module(top="label 'tiny'")
    lay_out(site, {M: old}, {M: new}, "process { withLabel: low { cpus = 1 } }")
    assert effects(site) == [("label", "o/m", "nextflow.config:1", False)]
    site.pipeline.write("nextflow.config", "process { withLabel: 'low|tiny' { cpus = 1 } }")
    assert effects(site) == []


class TestImageWithoutItsRegistry:
    PROFILES = "profiles {\n    docker { docker.enabled = true }\n}\n"

    def lay_out(self, site, config, other="tools/n:2"):
        old = {M: module(top="container 'r.io/tools/m:1'"), N: module(top="container 'r.io/tools/n:1'", name="N")}
        new = {M: module(top="container 'tools/m:2'"), N: module(top=f"container '{other}'", name="N")}
        lay_out(site, old, new, config, "M([])", "N([])")

    def test_holds_unless_the_config_sets_one(self, site):
        self.lay_out(site, self.PROFILES)
        assert effects(site) == [("image", "o/m", "main.nf:4", True), ("image", "o/n", "main.nf:5", True)]
        site.pipeline.write("nextflow.config", "profiles { docker { docker { registry = 'r.io' } } }")
        assert effects(site) == []

    def test_fix_sets_it_once_for_all_modules(self, site):
        self.lay_out(site, self.PROFILES)
        assert site.numbers(site.update(compatible=True, fix=True)) == {"o/m": 1, "o/n": 1}
        config = site.pipeline.read("nextflow.config")
        assert config.startswith(self.PROFILES) and config.count(" = 'r.io'\n") == 5
        assert "\ndocker.registry " in config

    def test_fix_does_not_guess_the_registry_of_another_owner(self, site):
        self.lay_out(site, self.PROFILES, other="ubuntu:22")
        assert site.numbers(site.update(compatible=True, fix=True)) == {"o/m": 1, "o/n": 0}

    @pytest.mark.parametrize("image", ["'ubuntu:22'", "params.image"])
    def test_fix_changes_the_meaning_of_no_other_image(self, site, image):
        self.lay_out(site, config := selecting("OWN", f"container = {image}"))
        assert site.numbers(site.update(compatible=True, fix=True)) == {"o/m": 0, "o/n": 0}
        assert site.pipeline.read("nextflow.config") == config


def test_check_finds_a_selector_that_lacks_the_outer_workflow(site):
    files = {M: module(), W: workflow("W", {M: "ch"})}
    lay_out(site, files, files, selecting("W:M", "cpus = 2") + selecting("STUDY:W:M", "cpus = 2"))
    main = site.pipeline.read("main.nf").replace("workflow {", "workflow STUDY {") + "workflow { STUDY() }\n"
    site.pipeline.write("main.nf", main.replace("include { W }", "include { W as V }").replace("W([", "V(["))
    assert [finding.where for finding in site.findings("selector")] == ["nextflow.config:2", "nextflow.config:7"]
    site.pipeline.write("main.nf", main)
    assert [finding.where for finding in site.findings("selector")] == ["nextflow.config:2"]


@pytest.mark.parametrize("is_included", [True, False])
def test_remove_names_the_selectors_that_it_strands(site, is_included):
    files = {M: module(), N: module(name="N")}
    config = "".join(selecting(pattern, "cpus = 2") for pattern in ("N", "M|N", "DEAD"))
    lay_out(site, files, files, config, "M([])", "N([])")
    if not is_included:
        site.pipeline.write("main.nf", f"include {{ M }} from './{M}/main'\nworkflow {{ M([]) }}\n")
    warnings = nfsolve.remove(site.pipeline.folder, ["o/n"]).warnings
    assert [w for w in warnings if "withName" in w] == [
        "nextflow.config:2: withName: 'N' now matches no process; delete it"
    ]


def test_install_points_out_config_that_a_module_ships(site):
    shipping = module(name="N") | {"nextflow.config": "\n", "tests/nextflow.config": "\n"}
    lay_out(site, {M: module()}, {N: shipping}, "")
    notes = nfsolve.install(site.pipeline.folder, ["o/n"]).notes
    assert [note for note in notes if "ships" in note] == [
        f"@o/n ships config, which applies only after `includeConfig '{N}/nextflow.config'`"
    ]


def test_module_from_a_registry_is_held_too(pipeline, registry):
    registry.add("o/m", "1.0.0", files=module("run $task.ext.args") | {"m.config": "\n"})
    registry.add("o/m", "1.1.0", files=module())
    pipeline.write("main.nf", "include { M } from 'o/m'\nworkflow { M([]) }\n").pin({"o/m": "1.0.0"})
    nfsolve.install(pipeline.folder)
    pipeline.append("nextflow.config", selecting("M", "ext.args = '-x'") + "includeConfig 'modules/o/m/m.config'\n")
    assert [effect.kind for effect in nfsolve.update(pipeline.folder, dry_run=True).effects] == ["setting", "config"]
    assert nfsolve.update(pipeline.folder, compatible=True).modules[0].version == "1.0.0"
