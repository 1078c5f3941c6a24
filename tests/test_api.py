"""The Python API: the same operations as the command line, from plain and from async code."""

import inspect
import pickle
from datetime import date

import pytest

import nfsolve
import nfsolve.aio
from support.examples import ALIGN, RIVALS, TOOLS
from support.workspace import CLOSED_URL


def versions(resolution):
    return {module.name: module.version for module in resolution.modules}


def test_public_names_are_exactly_these():
    functions = (
        "check freeze info install list_modules mirror patch publish remove resolve search tree update verify "
        "software why why_not"
    )
    types = "Check Info Inventory Mirror Options Publication Resolution Search Tree Verification Why WhyNot"
    types += " Chain Change Conflict Drift Field Finding Fix HeldBack HeldModule Hit Integrity InterfaceChange Link"
    types += (
        " CallProblem DeletedStatement Module PatchOutcome PipelineCheck Port Row Step Unanswered UpstreamCommit Use"
    )
    types += " Container DeclaredPackage ModuleSoftware NextflowNeed Package PipelineSoftware Software SoftwareChange"
    types += " CodeEdit ComparedWith Effect ReleaseChange UpdatePlan"
    errors = "Error InputError RefusedError RegistryError TimeLimitError UnresolvedError"
    assert set(nfsolve.__all__) == {*f"{functions} {types} {errors} __version__".split()}
    assert all(getattr(nfsolve, name).__name__ == name for name in f"{functions} {types} {errors}".split())
    for name in functions.split():
        coroutine = getattr(nfsolve.aio, name)
        assert inspect.iscoroutinefunction(coroutine) and coroutine.__wrapped__ is getattr(nfsolve, name)


def test_result_is_the_commands_json_and_nothing_is_printed(pipeline, registry, capfd, monkeypatch):
    registry.add_all(TOOLS)
    monkeypatch.chdir(pipeline.include("o/align").folder)
    resolution = nfsolve.freeze(dry_run=True)
    assert versions(resolution) == ALIGN and capfd.readouterr() == ("", "")
    assert resolution.to_json() == pipeline.json("freeze", "--dry-run")
    assert pickle.loads(pickle.dumps(resolution)) == resolution
    with pytest.raises(AttributeError):
        resolution.status = "conflict"
    with pytest.raises(AttributeError):
        del resolution.status
    assert len({resolution, nfsolve.freeze(dry_run=True), *resolution.modules}) == 1 + len(ALIGN)


def test_one_registry_need_not_be_in_a_list(registry):
    registry.add_all(TOOLS)
    assert versions(nfsolve.resolve({"o/align": "*"}, options=nfsolve.Options(registries=registry.url))) == ALIGN


def test_conflict_is_a_status_where_it_is_the_answer_and_an_error_elsewhere(pipeline, registry):
    registry.add_all(RIVALS)
    pipeline.include("o/a", "o/b")
    resolution = nfsolve.freeze(pipeline.folder)
    assert (resolution.status, resolution.conflict.roots) == ("conflict", ("o/a", "o/b"))
    with pytest.raises(nfsolve.UnresolvedError) as raised:
        nfsolve.why(pipeline.folder, "o/m")
    assert raised.value.resolution.conflict == resolution.conflict


def test_fix_works_from_where_the_caller_stands(pipeline, registry, workspace, monkeypatch):
    registry.add_all(RIVALS)
    elsewhere = workspace("elsewhere")
    monkeypatch.chdir(elsewhere.folder)
    pipeline.use(CLOSED_URL).include("o/a", "o/b")
    fix = nfsolve.freeze(pipeline.folder, options=nfsolve.Options(registries=[registry.url])).fixes[0]
    elsewhere.run(*fix.command)
    assert (pipeline / "modules.config").exists()


def test_options_choose_registry_cache_and_progress(registry, tmp_path):
    registry.add_all(TOOLS)
    calls = []
    options = nfsolve.Options(
        registries=[registry.url], cache_dir=tmp_path / "own", progress=lambda *call: calls.append(call)
    )
    assert versions(nfsolve.resolve({"@o/align": "*"}, options=options)) == ALIGN
    assert calls and (tmp_path / "own").is_dir() and not (tmp_path / "cache").exists()
    earlier = nfsolve.resolve({"o/align": "*"}, exclude_newer=date(2026, 1, 1), options=options.replace(offline=True))
    assert versions(earlier) == {"o/align": "1.0.0", "o/view": "1.0.0"}


def test_block_from_resolve_is_what_a_freeze_would_write(pipeline, registry):
    registry.add_all(TOOLS)
    block = nfsolve.resolve({"o/align": "*"}, options=nfsolve.Options(registries=[registry.url])).block
    pipeline.include("o/align").run("freeze")
    assert pipeline.read("modules.config") == block


async def test_works_inside_an_event_loop_either_way(pipeline, registry):
    registry.add_all(TOOLS)
    pipeline.include("o/align")
    assert versions(nfsolve.freeze(pipeline.folder, dry_run=True)) == ALIGN
    assert versions(await nfsolve.aio.install(pipeline.folder)) == ALIGN
    assert (await nfsolve.aio.verify(pipeline.folder)).status == "ok"


def test_each_failure_has_its_own_class(pipeline, registry):
    with pytest.raises(nfsolve.InputError, match="no such folder"):
        nfsolve.freeze(pipeline / "nowhere")
    with pytest.raises(nfsolve.RefusedError, match="is not in"):
        nfsolve.info("o/nothing", path=pipeline.folder)
    with pytest.raises(nfsolve.RegistryError, match="not in the cache"):
        nfsolve.freeze(pipeline.include("o/other").folder, options=nfsolve.Options(offline=True))
