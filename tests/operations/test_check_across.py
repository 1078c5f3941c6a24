"""What `check` says across pipelines, and what the pipelines of a batch share."""

import pytest

import nfsolve
from nfsolve.runtime.session import Session
from support.examples import RIVALS
from support.git import vendor, version_of
from support.scripts import in_folder, process, workflow
from support.workspace import CLOSED_URL, Workspace


def uses(fleet, wanted, code=0):
    found = fleet.json("check", "--uses", wanted, code=code)["uses"]
    return [(use["path"], use["version"], use["chain"]) for use in found]


def test_drift_lists_the_holders_of_each_version_from_the_newest(fleet):
    fleet.registry.add("o/trim", "10.0.0")
    for path, version in {"a": "2.0.0", "b": "10.0.0", "c": "2.0.0"}.items():
        fleet.add(path, f"o/trim@{version}", "o/view", frozen=True)
    for flags in ([], ["--offline"]):
        (drift,) = fleet.with_empty_cache().json("check", *flags)["drift"]
        assert (drift["module"], list(drift["versions"].items())) == (
            "o/trim",
            [("10.0.0", ["b"]), ("2.0.0", ["a", "c"])],
        )
    assert "@o/trim  2 versions in 3 pipelines" in fleet.run("check").out


def test_uses_finds_direct_and_transitive_users_in_a_range(fleet):
    fleet.add("direct", "o/view")
    fleet.add("through", "o/stats")
    fleet.add("neither", "o/trim")
    both = [("direct", "2.0.0", ["o/view"]), ("through", "1.1.0", ["o/stats", "o/view"])]
    assert uses(fleet, "@o/view") == uses(fleet, "view") == both
    assert uses(fleet, "o/view@<2") == both[1:]
    assert "through  @o/view 1.1.0  through @o/stats" in fleet.run("check", "--uses", "o/view@1.1.0").out
    fleet.run("check", "--uses", "o/view@not a range", code=2)


def test_uses_tells_similar_names_apart(fleet):
    fleet.registry.add("p/view", "1.0.0").add("o/vi-ew", "1.0.0")
    fleet.add("a", "o/view", "p/view")
    fleet.add("b", "o/vi-ew")
    assert [chain for *_, chain in uses(fleet, "view")] == [["o/view"], ["p/view"], ["o/vi-ew"]]
    assert [chain for *_, chain in uses(fleet, "o/view")] == [["o/view"]]


def test_uses_warns_when_nobody_may_be_the_wrong_answer(fleet):
    fleet.add("a", "o/view")
    outcome = fleet.run("check", "--uses", "o/veiw")
    assert "No pipeline uses it" in outcome.out and "did you mean @o/view?" in outcome.err
    fleet.add("broken", "o/trim").append("nextflow.config", "{")
    assert "pipelines that are not ok: broken" in fleet.run("check", "--uses", "o/trim", code=1).err


def test_together_gives_the_set_that_suits_all(fleet):
    fleet.add("a", "o/align")
    fleet.add("b", "o/stats")
    together = fleet.json("check", "--together")["together"]
    assert {m["name"]: m["version"] for m in together["modules"]} == {
        "o/align": "1.0.0",
        "o/stats": "1.0.0",
        "o/view": "1.1.0",
    }
    assert [(held["name"], held["by"]) for held in together["held_back"]] == [("o/align", ["o/stats"])]


def test_together_names_only_the_pipelines_that_clash(fleet):
    fleet.add("new", "o/align@2.0.0")
    fleet.add("old", "o/stats")
    fleet.add("old-too", "o/stats")
    fleet.add("easy", "o/align")
    fleet.add("wide").write("meta.yaml", {"dependencies": {"@o/align": ">=1.0.0"}})
    fleet.add("apart", "o/trim")
    fleet.run("check")
    conflict = fleet.json("check", "--together", code=1)["together"]["conflict"]
    assert (conflict["roots"], conflict["pipelines"]) == (["o/align", "o/stats"], ["new", "old", "old-too"])
    text = fleet.run("check", "--together", code=1).out
    assert "pinned at new/nextflow.config:3" in text and "The pipelines that clash: new, old, old-too" in text


def test_together_holds_pipelines_to_their_direct_pins_only(fleet):
    fleet.add("a", "o/stats", frozen=True)
    fleet.add("b", "o/view@1.0.0", "o/trim@1.0.0")
    assert fleet.json("check", "--together")["together"]["status"] == "ok"
    for path, module in {"c": "o/trim@1.1.0", "d": "o/trim@2.0.0", "e": "o/trim"}.items():
        fleet.add(path, module)
    assert fleet.json("check", "--together", code=1)["together"]["conflict"]["pipelines"] == ["b", "c", "d"]


def test_together_lets_vendored_modules_move(fleet, git_repository):
    upstream = git_repository("modules")
    commits = [upstream.commit({"modules/o/sort/main.nf": f"// {number}\n"}) for number in range(3)]
    for path, commit in zip("ab", commits, strict=False):
        vendor(Workspace(fleet / path).include("./modules/o/sort"), upstream, "modules/o/sort", commit)
    report = fleet.json("check", "--together")
    assert list(report["drift"][0]["versions"]) == [version_of(commits[1]), version_of(commits[0])]
    assert [module["version"] for module in report["together"]["modules"]] == [version_of(commits[2])]


def test_together_survives_a_registry_that_is_down(fleet):
    cut_off = fleet.add("cut-off", "o/trim", frozen=True).replace("nextflow.config", fleet.registry.url, CLOSED_URL)
    alone = cut_off.json("check", "--together", code=1)
    assert alone["pipelines"][0]["status"] == "ok" and CLOSED_URL in alone["together"]["error"]["message"]
    assert "together: not checked: cannot reach" in cut_off.run("check", "--together", code=1).out
    fleet.add("fine", "o/view")
    together = fleet.json("check", "--together", code=1)["together"]
    assert together["status"] == "ok" and together["warnings"][-1].endswith(": cut-off")


@pytest.mark.parametrize("jobs", [1, 2])
def test_no_module_is_asked_for_twice(fleet, jobs):
    fleet.add_each_status()
    for number in range(6):
        fleet.add(f"more/{number}", "o/align", "o/trim")
    fleet.registry.requests.clear()
    fleet.with_empty_cache().run("check", "--together", "--jobs", jobs, code=1)
    asked = [request.path for request in fleet.registry.requests]
    assert len(asked) == len(set(asked))
    assert sum(path.endswith("/releases") for path in asked) == len(fleet.registry.releases)


def test_a_solved_problem_is_not_solved_again(fleet, monkeypatch):
    solved, remember = [], Session.remember
    monkeypatch.setattr(Session, "remember", lambda *arguments: (solved.append(1), remember(*arguments)))
    for number in range(10):
        fleet.add(f"p{number}", *["o/align", "o/stats"][:: -1 if number % 2 else 1])
    checked = nfsolve.check([fleet.folder], jobs=1)
    assert len(solved) == 1
    places = [{finding.module: finding.where for finding in p.findings}["o/stats"] for p in checked.pipelines]
    assert places == ["main.nf:2", "main.nf:1"] * 5


def test_the_number_of_jobs_changes_nothing(fleet):
    fleet.add_each_status().add("more", "o/trim", "o/stats")
    one, two = (fleet.run("check", "--json", "--together", "--uses", "view", "--jobs", n, code=1) for n in (1, 2))
    assert one == two and '"explanation": [{' in one.out


def test_workers_find_the_same_in_vendored_pipelines_and_share_one_fetch(
    workspace, git_repository, tmp_path, monkeypatch
):
    repository = git_repository("modules")
    first = repository.commit(
        in_folder("modules/o/a", process("A")) | in_folder("subworkflows/o/w", workflow("W", {"modules/o/a": "ch"}))
    )
    second = repository.commit(in_folder("modules/o/a", process("A", extra="// new\n")))
    for name in ("one", "two"):
        pipeline = workspace(f"all/{name}").include("./subworkflows/o/w")
        vendor(pipeline, repository, "subworkflows/o/w", first)
        vendor(pipeline, repository, "modules/o/a", second, ["w"])
        pipeline.append("modules/o/a/main.nf", "// mine\n")
    monkeypatch.setenv("GIT_TRACE", str(tmp_path / "trace"))
    in_workers = workspace("all").json("check", "--jobs", 2)
    assert (tmp_path / "trace").read_text().count("built-in: git fetch") == 1
    assert in_workers == workspace("all").json("check", "--jobs", 1)
    kinds = {finding["kind"] for finding in in_workers["pipelines"][0]["findings"]}
    assert "modified" in kinds and "skew" not in kinds


def test_progress_counts_the_pipelines(fleet):
    told = []
    for name in "abc":
        fleet.add(name)
    nfsolve.check([fleet.folder], jobs=2, options=nfsolve.Options(progress=lambda *step: told.append(step)))
    assert told == [("Checking pipelines", done, 3) for done in (1, 2, 3)]


def test_together_lets_a_revoked_transitive_pin_stay(pipeline, registry):
    registry.add("o/a", "1.0.0", {"o/m": "1.0.0"}).add("o/m", "1.0.0")
    pipeline.include("@o/a").run("freeze")
    registry.add("o/m", "1.0.0", revoked=True)
    assert pipeline.json("check", "--together", "--refresh")["together"]["status"] == "ok"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_misspelt_name_is_looked_up_once(workspace, registry, jobs):
    for name in "abc":
        workspace(f"all/{name}").use(registry).include("@o/nope")
    workspace("all").run("check", "--jobs", jobs, code=1)
    assert len(registry.requests) == len({request.path for request in registry.requests}) == 2


def test_an_edit_for_together_holds_for_every_pipeline_that_asks_the_same(workspace, registry):
    registry.add_all(RIVALS)
    for folder, module in {"a1": "@o/a", "a2": "@o/a", "b1": "@o/b", "b2": "@o/b"}.items():
        workspace(f"all/{folder}").use(registry).include(module)
    (fix,) = workspace("all").json("check", "--together", code=1)["together"]["fixes"]
    assert fix["message"] == "drop @o/b; and so in every pipeline that asks the same"
