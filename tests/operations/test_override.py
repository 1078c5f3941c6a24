"""`--override`: one version of a module, whatever other modules require."""

import shutil

import pytest

import nfsolve
from support.git import vendor, version_of
from support.wdl import FILE, frozen

MODULES = {
    "o/align": {"1.0.0": {"o/view": "^1.0.0"}},
    "o/stats": {"1.0.0": {"o/view": "1.0.0"}},
    "o/view": {"1.0.0": {}, "2.0.0": {}, "3.0.0": {}},
}


@pytest.fixture
def installed(pipeline, registry):
    registry.add_all(MODULES)
    nfsolve.install(pipeline.include("o/align", "o/stats").folder)
    return pipeline


@pytest.fixture
def overridden(installed):
    nfsolve.update(installed.folder, ["o/view@2.0.0"], override=True)
    return installed


def view(result):
    assert result.status == "ok"
    (module,) = (module for module in result.modules if module.name == "o/view")
    return module


def has_override(pipeline):
    return "override: true" in pipeline.read("modules.config")


@pytest.mark.parametrize("duplicates", [False, True])
@pytest.mark.parametrize(("command", "direct"), [(nfsolve.install, True), (nfsolve.update, False)])
def test_every_copy_gets_the_version_and_keeps_it(installed, command, direct, duplicates):
    result = command(installed.folder, ["o/view@2.0.0"], override=True, allow_duplicates=duplicates)
    assert (view(result).version, view(result).direct) == ("2.0.0", direct)
    assert result.modules[0].requires == {"o/view": "^1.0.0"}
    files = installed.files()
    copies = [content for path, content in files.items() if path.endswith("o/view/main.nf")]
    assert len(copies) == 3 and all(b"2.0.0" in content for content in copies)
    for later in (nfsolve.update, nfsolve.freeze, nfsolve.install):
        assert view(later(installed.folder)) == view(result)
    assert view(nfsolve.update(installed.folder, ["o/align"], recursive=True)) == view(result)
    assert installed.files() == files and has_override(installed)


def test_commands_need_no_registry(overridden):
    shutil.rmtree(overridden / "modules")
    overridden.run("install", "--locked", "--offline")
    overridden.with_empty_cache()
    for command in (["freeze", "--check"], ["verify"], ["install", "--locked"]):
        overridden.run(*command, "--offline")
    findings = overridden.json("check", "--offline")["pipelines"][0]["findings"]
    assert [finding for finding in findings if finding["module"] == "o/view"] == []
    assert "^1.0.0 (overridden)" in overridden.run("tree", "--offline").out
    overridden.include("o/align").run("remove", "o/stats", "--offline")
    assert has_override(overridden)
    overridden.run("freeze", "--check", "--offline")


def test_why_tells_what_was_outranked(overridden):
    why = nfsolve.why(overridden.folder, "o/view")
    path, line = why.overridden.split(":")
    assert "override: true" in overridden.read(path).splitlines()[int(line) - 1]
    assert why.chains[0].steps[-1].wanted == "^1.0.0, overridden to 2.0.0"
    assert nfsolve.why(overridden.folder, "o/align").overridden is None
    assert nfsolve.why_not(overridden.folder, "o/view@2.0.0").possible


def test_update_names_the_override_as_what_holds_a_direct_module(installed):
    nfsolve.install(installed.folder, ["o/view@2.0.0"], override=True)
    (held,) = nfsolve.update(installed.folder).held_back
    assert held.reason.startswith("2.0.0 is overridden at modules.config:")


def test_naming_the_module_without_the_flag_ends_it(installed):
    before = installed.files()
    nfsolve.update(installed.folder, ["o/view@2.0.0"], override=True)
    assert view(nfsolve.update(installed.folder, ["o/view"])).version == "1.0.0"
    assert installed.files() == before


def test_it_goes_with_the_last_user(overridden):
    assert nfsolve.freeze(overridden.include().folder).modules == ()
    assert view(nfsolve.freeze(overridden.include("o/align").folder)).version == "1.0.0"


def test_it_follows_an_edit_to_the_version(overridden):
    overridden.replace("modules.config", "version: '2.0.0'", "version: '3.0.0'")
    assert view(nfsolve.freeze(overridden.folder)).version == "3.0.0" and has_override(overridden)


def test_own_range_is_not_outranked(overridden):
    before = overridden.write("meta.yaml", "dependencies: {'@o/view': '^1.0.0'}\n").files()
    for result in (nfsolve.update(overridden.folder), nfsolve.update(overridden.folder, "o/view@3.0.0", override=True)):
        assert result.status == "conflict" and "meta.yaml:1" in [step.where for step in result.explanation]
    assert overridden.files() == before


def test_what_the_overridden_release_needs_still_counts(installed, registry):
    registry.add("o/view", "4.0.0", {"o/missing": "^1.0.0"})
    for version in ("4.0.0", "9.0.0"):
        assert nfsolve.update(installed.folder, [f"o/view@{version}"], override=True).status == "conflict"


def test_it_does_not_reach_another_pipeline_of_a_batch(registry, workspace):
    registry.add_all(MODULES)
    first, second = (workspace(f"fleet/{name}").use(registry).include("o/align") for name in "ab")
    nfsolve.update(first.folder, ["o/view@2.0.0"], override=True)
    second.write("modules.config", first.read("modules.config").replace(", override: true", ""))
    report = workspace("fleet").json("check", "a", "b", code=1)
    assert [pipeline["status"] for pipeline in report["pipelines"]] == ["ok", "stale"]


@pytest.mark.parametrize("command", [nfsolve.install, nfsolve.update])
@pytest.mark.parametrize("modules", [[], ["o/view"], ["o/view@2"], ["o/view@latest"], ["o/view@2.0.0", "o/align@^1"]])
def test_flag_needs_an_exact_version(pipeline, command, modules):
    with pytest.raises(nfsolve.InputError, match="--override needs an exact version"):
        command(pipeline.folder, modules, override=True)


def test_wdl_refuses_the_flags_for_nextflow(package, library):
    frozen(package, tools=library("tools", "1.0.0").at("^1"))
    for flag in ("--override", "--compatible", "--fix"):
        assert f"{flag} has no meaning" in package.run("update", "tools@1.0.0", flag, *FILE, code=2).err


def test_vendored_module_is_overridden_until_it_is_named_again(workspace, git_repository):
    repository, module, workflow = git_repository("modules"), "modules/o/m", "subworkflows/o/w"
    manifests = {f"{module}/meta.yml": "name: m\n", f"{workflow}/meta.yml": "name: w\n"}
    caller = f"include {{ M }} from '../../../{module}/main'\nworkflow W {{ M() }}\n"
    first = repository.commit({f"{module}/main.nf": "process M {}\n", f"{workflow}/main.nf": caller, **manifests})
    second = repository.commit({f"{module}/main.nf": "process RENAMED {}\n"})
    pipeline = workspace().include(f"./{workflow}")
    vendor(pipeline, repository, module, first, ["w"])
    vendor(pipeline, repository, workflow, first, None)
    pipeline.run("update", f"o/m@{version_of(second)}", "--override")
    assert has_override(pipeline)
    for command in (["update"], ["freeze", "--check", "--offline"], ["verify", "--offline"]):
        pipeline.run(*command)
    assert has_override(pipeline) and "RENAMED" in pipeline.read(f"{module}/main.nf")
    assert nfsolve.why(pipeline.folder, "o/m").overridden
    pipeline.run("update", f"o/m@{version_of(first)}")
    assert not has_override(pipeline) and "RENAMED" not in pipeline.read(f"{module}/main.nf")


@pytest.mark.parametrize("command", [nfsolve.install, nfsolve.update])
@pytest.mark.parametrize(("other", "status"), [("2.0.0", "ok"), ("3.0.0", "conflict")])
def test_pipelines_together_must_agree_on_an_override(registry, workspace, command, other, status):
    registry.add_all(MODULES)
    for name, version in (("a", "2.0.0"), ("b", other)):
        command(workspace(f"fleet/{name}").use(registry).include("o/align").folder, f"o/view@{version}", override=True)
    assert workspace("fleet").json("check", "a", "b", "--together", code=None)["together"]["status"] == status
