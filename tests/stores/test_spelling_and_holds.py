"""Names and commits as nf-core users write them, and the ways in which they keep a module where it is."""

import json
from types import SimpleNamespace

import pytest

from support.git import vendor, version_of
from support.scripts import in_folder, process, workflow

NAMES = ("a", "b", "tool/sort")


def release(name, number, **settings):
    symbol = name.rpartition("/")[2].upper()
    return in_folder(f"modules/o/{name}", process(symbol, extra=f"// release {number}\n", **settings))


@pytest.fixture
def site(workspace, git_repository):
    """a and b are vendored at the second of three releases. tool/sort is not vendored, and once had no organisation."""
    repository = git_repository("modules")
    ancient = repository.commit(in_folder("modules/tool/sort", process("SORT")))
    repository.commit({"modules/tool": None})
    commits = {}
    for number in (1, 2, 3):
        commits[number] = repository.commit({p: t for name in NAMES for p, t in release(name, number).items()})
        commits[number + 0.5] = repository.commit({"README.md": str(number)})
    pipeline = workspace().include("./modules/o/a", "./modules/o/b")
    for name in "ab":
        vendor(pipeline, repository, f"modules/o/{name}", commits[2])
    return SimpleNamespace(pipeline=pipeline, repository=repository, commits=commits, ancient=ancient)


def releases(pipeline):
    scripts = {name: pipeline / f"modules/o/{name}/main.nf" for name in NAMES}
    return {name: int(script.read_text().split()[-1]) for name, script in scripts.items() if script.exists()}


def hold(site, below_remote):
    site.pipeline.write(".nf-core.yml", f"repository_type: pipeline\nupdate:\n  {site.repository.url}:{below_remote}\n")


def test_a_name_without_its_organisation_is_the_pipelines_own(site):
    pipeline = site.pipeline
    assert json.loads(pipeline.run("info", "tool/sort", "--json").out)["name"] == "o/tool/sort"
    assert "@o/tool/sort" in pipeline.run("why-not", f"tool/sort@{site.commits[1][:7]}").out
    pipeline.run("install", "tool/sort")
    assert "@o/a is at its latest" in pipeline.run("update", "a").out
    assert releases(pipeline) == {"a": 3, "b": 2, "tool/sort": 3} and not (pipeline / "modules/tool").exists()
    assert "did you mean @o/tool/sort" in pipeline.run("install", "tool/srot", code=1).err


def test_a_pipeline_that_includes_by_name_has_its_own_organisation_too(workspace, registry):
    registry.add("o/a", "1.0.0")
    registry.add("o/b", "1.0.0")
    pipeline = workspace().use(registry).include("o/a")
    pipeline.run("install", "b")
    assert (pipeline / "modules/o/b/main.nf").exists()


def test_a_removed_folder_is_taken_only_at_a_commit(site):
    site.repository.commit({"modules/o/tool": None})
    assert "@o/tool/sort has been removed from" in site.pipeline.run("install", "tool/sort", code=1).err
    site.pipeline.run("install", f"tool/sort@{site.commits[2][:8]}")
    assert releases(site.pipeline)["tool/sort"] == 2


@pytest.mark.parametrize(("at", "expected"), [(1, 1), (1.5, 1), (2.5, 2), (3.5, 3)])
@pytest.mark.parametrize("spelling", ["a@{:.7}", "a@{}", "a --sha {:.10}"])
def test_a_commit_is_the_release_that_stood_there(site, spelling, at, expected):
    site.pipeline.run("update", *spelling.format(site.commits[at]).split())
    assert releases(site.pipeline) == {"a": expected, "b": 2}


def test_a_commit_may_be_all_digits(site):
    commit = site.repository.commit(release("a", 4))
    while not commit[:7].isdigit():
        commit = site.repository.commit({})
    site.repository.commit(release("a", 5))
    site.pipeline.run("update", f"o/a@{commit[:7]}")
    assert releases(site.pipeline)["a"] == 4


def test_a_commit_of_a_merged_branch_is_the_release_with_its_files(site):
    repository = site.repository
    repository.git("switch", "--quiet", "--create", "side")
    merged, draft = repository.commit(release("a", 4)), repository.commit(release("a", 9))
    repository.git("switch", "--quiet", "main")
    repository.git("merge", "--quiet", "--no-ff", "--message", "merge", merged)
    repository.commit(release("a", 5))
    assert (
        "is not on the branch" in site.pipeline.run("update", f"a@{draft}", "--registry", repository.folder, code=1).err
    )
    site.pipeline.run("update", f"a@{merged}")
    assert releases(site.pipeline)["a"] == 4


def test_a_commit_that_cannot_be_used_is_explained(site):
    run = site.pipeline.run
    assert "has no commit abcdef0" in run("update", "a@abcdef0", code=1).err
    assert "has no commit abcdef0" in run("update", "--sha", "abcdef0", code=1).err
    assert "@o/a did not exist yet" in run("update", f"a@{site.ancient}", code=1).err
    assert "is not a commit" in run("update", "--sha", "main", code=2).err
    assert "has a version already" in run("install", "a@1.0.0", "--sha", site.ancient, code=2).err


def test_sha_alone_sends_every_module_there(site):
    site.pipeline.run("update", "--sha", site.commits[1.5])
    assert releases(site.pipeline) == {"a": 1, "b": 1}


def test_sha_applies_to_what_a_new_workflow_brings(site):
    commit = site.repository.commit(in_folder("subworkflows/o/w", workflow("W", {"modules/o/tool/sort": "ch"})))
    site.repository.commit(release("tool/sort", 4))
    site.pipeline.run("install", "w", "--sha", commit)
    assert releases(site.pipeline) == {"a": 2, "b": 2, "tool/sort": 3}


def test_uses_takes_a_commit(site):
    def users(commit):
        return json.loads(site.pipeline.run("check", "--uses", f"o/a@{commit}", "--json").out)["uses"]

    assert [use["version"] for use in users(site.commits[2])] == [version_of(site.commits[2])]
    assert users(site.commits[1]) == []


@pytest.mark.parametrize(
    ("below_remote", "line", "expected"),
    [
        (" False", 3, {"a": 2, "b": 2}),
        ("\n    o: no", 4, {"a": 2, "b": 2}),
        ("\n    o:\n      a: false\n      b: true", 5, {"a": 2, "b": 3}),
        (" {old}", 3, {"a": 1, "b": 1}),
        ("\n    o: '{old}'", 4, {"a": 1, "b": 1}),
        ("\n    o:\n      a: {old}", 5, {"a": 1, "b": 3}),
        ("\n    o:\n      a: {same}", 5, {"a": 2, "b": 3}),
    ],
)
def test_update_obeys_nf_core_yml_and_says_so(site, below_remote, line, expected):
    hold(site, below_remote.format(old=site.commits[1.5], same=site.commits[2.5]))
    assert f".nf-core.yml:{line} holds @o/a" in site.pipeline.run("update").err
    assert releases(site.pipeline) == expected


def test_a_hold_outranks_naming_the_module_but_not_installing_a_version(site):
    hold(site, "\n    o:\n      a: false")
    assert ".nf-core.yml:5 holds it" in site.pipeline.run("update", "a").out
    assert ".nf-core.yml:5 holds it" in site.pipeline.run("update", f"a@{site.commits[3]}", code=1).err
    site.pipeline.run("install", f"a@{site.commits[3]}")
    assert releases(site.pipeline)["a"] == 3


@pytest.mark.parametrize("arguments", [("--compatible",), ("b",)])
def test_a_hold_takes_nothing_back_unasked(site, arguments):
    hold(site, f"\n    o:\n      a: {site.commits[1]}")
    site.pipeline.run("update", *arguments)
    assert releases(site.pipeline) == {"a": 2, "b": 3}


def test_settings_over_the_limit_are_refused(site):
    site.pipeline.write(".nf-core.yml", "#" * ((1 << 20) + 1))
    assert ".nf-core.yml: larger than the limit of 1 MB" in site.pipeline.run("update", code=2).err


def test_a_hold_that_cannot_be_obeyed_names_its_line(site):
    hold(site, "\n    o:\n      a: latest")
    assert (
        ".nf-core.yml:5: the value for 'a' must be false, true or a commit" in site.pipeline.run("update", code=2).err
    )
    hold(site, "\n    o:\n      a: abcdef012")
    assert ".nf-core.yml:5: cannot hold @o/a there" in site.pipeline.run("update", code=1).err
    site.pipeline.write(".nf-core.yml", "update:\n  o/modules:\n    a: false\n")
    assert ".nf-core.yml:3 holds nothing" in site.pipeline.run("update").err


@pytest.mark.parametrize("held", [True, False])
def test_a_held_module_outlives_the_workflow_that_needed_it(site, held):
    commit = site.repository.commit(in_folder("subworkflows/o/w", workflow("W", {"modules/o/tool/sort": "ch"})))
    vendor(site.pipeline, site.repository, "subworkflows/o/w", commit)
    vendor(site.pipeline, site.repository, "modules/o/tool/sort", commit, ["w"])
    site.repository.commit(in_folder("subworkflows/o/w", workflow("W", {"modules/o/a": "ch"})))
    hold(site, f"\n    o:\n      tool/sort: {not held}")
    site.pipeline.run("update")
    assert ("tool/sort" in releases(site.pipeline)) == held


def test_an_excluded_module_stays(site):
    assert "both named and excluded" in site.pipeline.run("update", "a", "--exclude", "o/a", code=2).err
    assert "--exclude holds it" in site.pipeline.run("update", "--exclude", "a").out
    assert releases(site.pipeline) == {"a": 2, "b": 3}


def test_exclude_keeps_a_pin_from_a_registry_even_if_it_is_revoked(workspace, registry):
    pipeline = workspace().use(registry).include("o/a", "o/b")
    for version in ("1.0.0", "2.0.0"):
        registry.add("o/a", version)
        registry.add("o/b", version)
        pipeline.run("freeze")
    registry.add("o/a", "1.0.0", revoked=True)
    changes = json.loads(pipeline.run("update", "--exclude", "o/a", "--json").out)["changes"]
    assert [change["name"] for change in changes] == ["o/b"]


@pytest.mark.parametrize("command", [("update",), ("install", "tool/sort"), ("remove", "b")])
def test_no_freeze_leaves_a_pipeline_without_pins(site, command):
    before = site.pipeline.read("modules.json")
    site.pipeline.run(*command, "--no-freeze")
    assert site.pipeline.read("modules.json") != before and not (site.pipeline / "modules.config").exists()


def test_no_freeze_keeps_existing_pins_in_step(site):
    site.pipeline.run("freeze")
    assert "frozen already" in site.pipeline.run("update", "--no-freeze").err
    site.pipeline.run("freeze", "--check")
