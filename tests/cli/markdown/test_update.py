"""`update --format markdown`: the body of a pull request."""

import pytest

import nfsolve
from nfsolve import CallProblem, Change, CodeEdit, Effect, Fix, HeldBack, InterfaceChange, PatchOutcome, Resolution
from nfsolve.cli.markdown.update import pull_request_lines
from nfsolve.cli.text.update import UpdateFlags
from nfsolve.results.resolution import SoftwareChange, UpstreamCommit
from support.examples import RIVALS
from support.git import vendor
from support.markdown import Rendered
from support.wdl import FILE, frozen

SORT, VIEW = "modules/o/sort", "modules/o/view"


def body(resolution, **flags):
    return "\n".join(pull_request_lines(resolution, UpdateFlags(**flags))) + "\n"


def with_every_part(word, commits=1, calls=1):
    return Resolution(
        "ok",
        changes=(Change(word, word, f"{word}2", "", word, word),),
        held_back=(HeldBack(word, word, word, (), 2, 9, word, Fix(("update", word))),),
        interface_changes=(InterfaceChange(word, (word,), (word,)),),
        calls=tuple(CallProblem(word, f"{word}:{line}", "broken", word, word) for line in range(calls)),
        effects=(Effect(word, "image", word, word, True, word.replace("\n", " ")),),
        edits=(CodeEdit(word, word, word, word, word),),
        written=(word,),
        warnings=(word,),
        notes=(word,),
        patches=(PatchOutcome(word, word, "carried", (word,), (word,)),),
        software_changes=(SoftwareChange(word, word, None, (word,)),),
        commits=(UpstreamCommit("a" * 40, "", word, (word,)),) * commits,
    )


@pytest.fixture
def modules(git_repository):
    return git_repository("modules")


def commit(repository, message, *folders):
    repository.commit({f"{folder}/main.nf": f"process P {{}}\n// {message}\n" for folder in folders})
    repository.git("commit", "--quiet", "--amend", "--allow-empty", "--message", message)
    return repository.git("rev-parse", "HEAD")


def test_the_commits_between_the_releases_are_listed_once_and_newest_first(workspace, modules):
    first = commit(modules, "Add both", SORT, VIEW)
    no_release = commit(modules, "Touch neither")
    both = commit(modules, "Bump both (#12) for @someone", SORT, VIEW)
    commit(modules, "Add another", "modules/o/other")
    merge = commit(modules, "Merge pull request #13 from o/branch\n\nSort faster", SORT)
    commit(modules, "Too new", SORT)
    pipeline = workspace().include(f"./{SORT}", f"./{VIEW}")
    vendor(pipeline, modules, SORT, first)
    vendor(pipeline, modules, VIEW, no_release)

    assert "commits" not in pipeline.json("update", "--dry-run")
    page = Rendered(pipeline.run("update", "--sha", merge, "--format", "markdown").out)
    assert page.rows[page.rows.index(["Commit", "Subject", "Modules"]) + 1 :] == [
        [merge[:7], "Sort faster", "o/sort"],
        [both[:7], "Bump both (#12) for @someone", "o/sort, o/view"],
    ]
    assert "snapshots may change" in page.text and "a" not in page.tags and merge in pipeline.read("modules.json")


def test_commits_link_to_the_recorded_repository_on_github(workspace, modules):
    first, second = commit(modules, "Add", SORT), commit(modules, "Bump", SORT)
    pipeline = workspace().include(f"./{SORT}")
    vendor(pipeline, modules, SORT, first)
    pipeline.replace("modules.json", modules.url, "https://github.com/o/modules.git")
    shown = pipeline.run("update", "--format", "markdown", "--registry", modules.folder).out
    assert f"](https://github.com/o/modules/commit/{second})" in shown


def test_a_module_that_is_included_by_name_has_commits_too(workspace, modules):
    commit(modules, "Add", SORT)
    pipeline = workspace().use(f"git+{modules.url}").include("o/sort")
    pipeline.run("freeze")
    commit(modules, "Bump", SORT)
    assert [each.subject for each in nfsolve.update(pipeline.folder, commits=True).commits] == ["Bump"]


def test_nothing_to_update_has_no_reminder(pipeline, registry):
    registry.add("o/a", "1.0.0")
    pipeline.include("o/a").run("freeze")
    shown = pipeline.run("update", "--format", "markdown").out
    assert shown == "## Nothing to update\n\n- Every direct module is at its latest.\n"
    assert pipeline.run("update", "--format", "json").out == pipeline.run("update", "--json").out
    assert "contradict" in pipeline.run("update", "--format", "markdown", "--json", code=2).err


def test_a_conflict_is_explained_as_code(pipeline, registry):
    registry.add_all(RIVALS)
    outcome = pipeline.include("o/a", "o/b").run("update", "--format", "markdown", code=1)
    page = Rendered(outcome.out)
    assert "@o/m" in page.text and "@" not in page.prose and "error:" in outcome.err


def test_each_part_says_what_a_reviewer_needs():
    resolution = with_every_part("x").replace(
        calls=(CallProblem("o/a", "main.nf:7", "reshaped", "A takes a wider tuple", ""),),
        software_changes=(SoftwareChange("pigz", None, "2.8", ("o/a", "o/b", "o/c", "o/d")),),
        patches=(PatchOutcome("o/a", "a.diff", "holds", (), ("main.nf:3",)), PatchOutcome("o/b", "b.diff", "dropped")),
    )
    page = Rendered(body(resolution, dry_run=True))
    assert page.text.startswith("Would update 1 module") and "This would reshape 1 call" in page.text
    assert "x (2 releases behind): x. To free it: nfsolve update x" in page.text
    for row in (
        ["main.nf:7", "A takes a wider tuple (likely to fail at run time)"],
        ["pigz", "(added)", "2.8", "o/a, o/b, o/c and 1 more"],
        ["o/a", "holds the module back; does not fit a newer release at main.nf:3"],
        ["o/b", "dropped: the release has all that it did"],
    ):
        assert row in page.rows


def test_effects_suggestions_and_edits_are_in_the_body():
    effects = [Effect("o/c", "files", "main.nf:4", "a.txt is now a.tsv", False, "mend the docs")]
    effects += [Effect(name, "image", "main.nf:3", "it has no registry", True, "set one") for name in ("o/a", "o/b")]
    resolution = with_every_part("x").replace(
        effects=tuple(effects),
        calls=(CallProblem("o/a", "main.nf:7", "broken", "A takes 2 inputs", "", False, "new: fai\nuse: [ ]"),),
        edits=(CodeEdit("o/a", "main.nf:9", "empty value", "A(x)", "A(\n    x, // ```\n    []\n)"),),
    )
    page = Rendered(body(resolution))
    assert "main.nf:3, o/a, o/b: it has no registry" in page.text
    assert page.text.index("Harmful (image). What to do: set one") < page.text.index("To know of (files)")
    assert ["main.nf:7", "A takes 2 inputs", "new: faiuse: [ ]"] in page.rows
    assert "fai<br>use: `[ ]`" in body(resolution)
    assert "nfsolve --fix made 1 edit in 1 file; by rule: empty value 1" in page.text
    assert "A tool made these edits" in page.text and "- A(x)\n+ A(\n+     x, // ```\n+     []\n+ )" in page.text


def test_edits_alone_are_something_to_propose():
    resolution = Resolution("ok", edits=(CodeEdit("o/a", "main.nf:9", "reorder", "A(x, y)", "A(y, x)"),))
    assert body(resolution).startswith("## Edited the pipeline")


def test_a_flood_of_edits_loses_whole_ones_only():
    edits = tuple(CodeEdit("o/a", f"main.nf:{line}", "reorder", "A(x, y)", "A(y, x)") for line in range(3000))
    shown = body(with_every_part("x").replace(edits=edits))
    assert len(shown) <= 65_536 and shown.count("```diff") == shown.count("+ A(y, x)\n```") > 500
    assert "made 3,000 edits" in shown and "Held back" in Rendered(shown).prose


def test_it_claims_only_what_was_checked(pipeline, registry):
    clean = Resolution("ok", changes=(Change("o/a", "1.0.0", "2.0.0"),))
    assert "no call is broken or reshaped by this, and no effect is harmful" in body(clean, compatible=True)
    harmed = clean.replace(effects=(Effect("o/a", "hang", "main.nf:1", "A would wait", False, ""),))
    assert "no effect" not in body(harmed, compatible=True) and "no call" not in body(clean)

    for version in ("1.0.0", "2.0.0"):
        registry.add("o/a", version)
    pipeline.include("o/a", "./local.nf").write("local.nf", "workflow W {\n").pin({"o/a": "1.0.0"})
    shown = pipeline.run("update", "--compatible", "--format", "markdown").out
    assert "In the part that nfsolve could check" in shown and "As far as" not in shown
    assert "Not everything could be checked" in shown and "local.nf" in shown.partition("Warnings")[2]


def test_text_from_modules_stays_text_in_every_part():
    hostile = "# a|b @all #1 `` </details> <img src=x> [a](b) **c** www.example.org\n\n- d"
    harmless, page = Rendered(body(with_every_part("x"))), Rendered(body(with_every_part(hostile)))
    assert [tag for tag in page.tags if tag != "code"] == [tag for tag in harmless.tags if tag != "code"]
    assert not set("@#") & set(page.prose)


@pytest.mark.parametrize("word", ["a subject of the usual length", "é" * 30])
def test_commits_are_the_first_to_go(word):
    shown = body(with_every_part(word, commits=2000, calls=300))
    assert 64_000 < len(shown.encode()) <= 65_536 and shown.endswith("</details>\n")
    kept = shown.count("`aaaaaaa`")
    assert shown.count("left out") == 1 and f"{2000 - kept:,} more lines left out" in shown


def test_a_flood_of_calls_hides_no_other_part():
    shown = body(with_every_part("x", calls=10_000))
    assert len(shown) <= 65_536 and shown.count("left out") == 1 and "`aaaaaaa`" in shown


def test_very_long_texts_keep_within_the_limit():
    assert len(body(with_every_part("x" * 70_000))) <= 65_536


def test_tools_and_a_changed_licence_are_in_the_body(pipeline, registry):
    for version, samtools, licence in (("1.0.0", "1.21", "MIT"), ("2.0.0", "1.23", "GPL-3.0")):
        files = {"environment.yml": f"dependencies:\n  - bioconda::samtools={samtools}\n"}
        registry.add("o/a", version, files=files, tools=[{"samtools": {"licence": [licence]}}])
    pipeline.include("o/a").pin({"o/a": "1.0.0"}).run("freeze")
    page = Rendered(pipeline.run("update", "--format", "markdown").out)
    assert ["samtools", "1.21", "1.23", "o/a"] in page.rows and "GPL-3.0" in page.text.partition("Warnings")[2]


def test_a_wdl_package_has_a_body_too(package, library):
    tasks = library("tasks", "1.0.0")
    frozen(package, tasks=tasks.at("^1.0"))
    tasks.release("1.1.0")
    page = Rendered(package.run("update", "--format", "markdown", *FILE).out)
    assert page.text.startswith("Updated 1 module") and ["tasks", "1.0.0", "1.1.0"] in page.rows
