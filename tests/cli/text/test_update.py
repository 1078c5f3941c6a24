"""The text of `update`: what leads it, and what is left out when there is much to say."""

import subprocess

import pytest

from nfsolve import CallProblem, Change, CodeEdit, Effect, HeldBack, InterfaceChange, Module, Resolution
from nfsolve.cli.console import green, plain, red
from nfsolve.cli.text.edits import diff_lines
from nfsolve.cli.text.resolution import success_lines
from nfsolve.cli.text.update import UpdateFlags, update_lines
from support.git import vendor
from support.workspace import NFSOLVE

OLD, NEW = "0.0.0-aaaaaaa", "0.0.0-bbbbbbb"


def moved(count, **fields):
    names = [f"o/m{number}" for number in range(count)]
    return Resolution(
        "ok",
        modules=tuple(Module(name, NEW, None, True, {}) for name in names),
        changes=tuple(Change(name, OLD, NEW, "", "2025-01-02", "2026-03-04") for name in names),
        written=("modules.json",),
    ).replace(**fields)


def call(line, problem, kind="broken", fixable=False):
    return CallProblem("o/m0", f"main.nf:{line}", kind, f"P{line} {problem}", problem, fixable)


def effect(number, kind, message, suggestion="do this", holds=True, fixable=False):
    return Effect(f"o/m{number}", kind, f"conf/a.config:{number}", message, holds, suggestion, fixable)


def text(resolution, verbose=False, **flags):
    return plain("\n".join(update_lines(resolution, UpdateFlags(**flags), verbose)))


def test_the_summary_counts_what_happened_and_commits_have_dates():
    resolution = moved(
        3, held_back=(HeldBack("o/m0", NEW, "0.0.0-ccccccc", (), 1, 9, "why", latest_date="2026-03-13"),)
    )
    changes = (*resolution.changes, Change("o/new", None, NEW), Change("o/old", OLD, None))
    shown = text(resolution.replace(changes=changes))
    assert shown.startswith("Updated 3 modules, added 1, removed 1; 2 of 3 direct modules at the latest, 1 held back")
    assert f"{OLD} (2025-01-02) → {NEW} (2026-03-04)" in shown and "behind 0.0.0-ccccccc (2026-03-13)" in shown
    assert "test the pipeline" in shown and "--compatible" not in shown


def test_few_calls_are_all_shown_with_those_alike_together():
    calls = (
        call(1, "has no output x"),
        call(2, "is not defined"),
        call(3, "has no output x"),
        call(4, "z", "reshaped"),
    )
    shown = text(moved(1, calls=calls), dry_run=True)
    assert "This would break 3 calls and reshape 1 call" in shown
    assert [line.split()[0] for line in shown.splitlines() if "main.nf" in line] == [
        f"main.nf:{n}" for n in (1, 3, 2, 4)
    ]


def test_the_advice_names_only_options_that_would_help():
    breaking = moved(1, calls=(call(1, "is not defined"),))
    assert "--compatible" in text(breaking) and "--fix" not in text(breaking)
    assert "undo the update" in text(breaking) and "undo" not in text(breaking, dry_run=True)
    assert "--fix" in text(moved(1, calls=(call(1, "has no output versions", fixable=True),)))


def test_a_large_update_fits_a_screen_and_hides_no_kind_of_problem():
    calls = [call(line, "has no output versions", fixable=True) for line in range(100, 160)]
    calls += [call(line, "takes 2 inputs, but is given 1") for line in range(200, 230)]
    resolution = moved(
        90,
        calls=(*calls, call(7, "is not defined"), call(8, "takes a wider tuple", "reshaped")),
        interface_changes=(InterfaceChange("o/m0", ("input 2 is new",), ("main.nf:1",)),),
    )
    brief, full = text(resolution), text(resolution, verbose=True)
    assert len(brief.splitlines()) <= 50
    assert all(problem.problem in brief for problem in resolution.calls) and "and 58 more alike" in brief
    assert all(f"{problem.where} " in full for problem in resolution.calls) and "@o/m89" in full
    assert "input 2 is new" in full and "input 2 is new" not in brief


def test_effects_that_are_alike_share_a_line_and_harmful_ones_come_first():
    effects = [effect(9, "files", "a.txt is now a.tsv", "mend the docs", holds=False)]
    effects += [effect(number, "image", "it has no registry", "set one", fixable=True) for number in range(4)]
    effects += [effect(5, "setting", "ext.a is not read", "move it"), effect(6, "setting", "ext.b is lost", "move it")]
    resolution = moved(1, effects=tuple(effects))
    shown = text(resolution)
    assert "This has 6 harmful effects (setting, image) and 1 to know of (files)" in shown
    assert shown.partition("Harmful effects:\n")[2].splitlines()[:9] == [
        "  conf/a.config:5  @o/m5: ext.a is not read",
        "  conf/a.config:6  @o/m6: ext.b is lost",
        "    → move it",
        "  conf/a.config:0  @o/m0, @o/m1 and 2 more: it has no registry  (also at 3 other places; --fix mends these 4)",
        "    → set one",
        "",
        "Effects to know of:",
        "  conf/a.config:9  @o/m9: a.txt is now a.tsv",
        "    → mend the docs",
    ]
    assert all(f"{e.where}  @{e.module}: {e.message}" in text(resolution, verbose=True) for e in effects)
    installed = plain("\n".join(success_lines(resolution, "install", False, False)))
    assert all(each.message in installed and each.suggestion in installed for each in effects)


def test_the_advice_fits_the_effects():
    harmful, told = effect(0, "image", "x"), effect(0, "label", "x", holds=False)
    shown = text(moved(1, effects=(harmful,)))
    assert "Next: deal with the harmful effects below" in shown and "--compatible" in shown and "--fix" not in shown
    assert "to mend 1 effect" in text(moved(1, effects=(harmful.replace(fixable=True),)))
    shown = text(moved(1, effects=(told,)))
    assert "Next: read the effects below, then test" in shown and "--compatible" not in shown
    shown = text(moved(1, effects=(effect(0, "hang", "x", holds=False),)))  # its release was asked for by name
    assert "Harmful effects:" in shown and "--compatible" not in shown


def test_a_flood_of_calls_and_effects_fits_a_screen_and_hides_no_harmful_kind():
    calls = tuple(call(line, f"has no output o{line}").replace(suggestion="a\nb") for line in range(60))
    effects = [effect(n, "nextflow", f"it needs {n}", f"raise it to {n}") for n in range(30)]
    effects += [effect(n, "versions", f"P{n} is lost") for n in range(30)]
    effects += [effect(7, "image", "it has no registry"), effect(8, "label", "a new label", holds=False)]
    shown = text(moved(90, calls=calls, effects=tuple(effects)))
    assert len(shown.splitlines()) <= 50
    assert all(words in shown for words in ("it needs 0", "P0 is lost", "29 more alike", "no registry", "output o0"))


def test_a_suggestion_stands_whole_below_the_calls_that_share_it():
    calls = [
        call(line, "takes 2 inputs").replace(suggestion="the new one is fai\nits tests give []") for line in (1, 2)
    ]
    assert "main.nf:2  P2 takes 2 inputs\n    → the new one is fai\n      its tests" in text(moved(1, calls=(*calls,)))
    calls = [call(line, "takes 2 inputs").replace(suggestion=f"first {line}\nlast {line}") for line in range(20)]
    brief, full = text(moved(1, calls=(*calls,))), text(moved(1, calls=(*calls,)), verbose=True)
    assert 0 < brief.count("first ") == brief.count("last ") < 20 == full.count("last ")
    assert "--verbose has more suggestions" in brief and all(f"{each.where} " in brief for each in calls)


def test_edits_are_counted_by_rule_and_listed_on_request():
    edits = [CodeEdit("o/m0", f"main.nf:{line}", "versions", "seen = seen.mix(P.out.versions)", "") for line in (10, 9)]
    resolution = moved(1, edits=(CodeEdit("o/m0", "b.nf:3", "empty value", "P(x)", "P(x, [])"), *edits))
    brief, full = text(resolution), text(resolution, verbose=True)
    assert "Made 3 edits in 2 files; by rule: versions 2, empty value 1" in brief and "P(x)" not in brief
    assert "  b.nf:3  empty value\n    - P(x)\n    + P(x, [])\n  main.nf:9  versions\n    - seen" in full
    assert "read the edits" in text(resolution.replace(changes=()))


def test_a_diff_on_a_terminal_is_coloured():
    assert diff_lines(" a\r\n-\tb\r\n+c\r\n") == [" a", red("-   b"), green("+c")]


def test_a_long_reason_goes_below_its_module():
    reason = f"at {'folder/' * 12}main.nf:3, P has no output x"
    lines = text(moved(1, held_back=(HeldBack("o/m0", OLD, NEW, (), 1, 9, reason),))).splitlines()
    assert lines[-2:] == [f"  @o/m0 {OLD}  1 release, 9 days behind {NEW}", f"    {reason}"]


@pytest.fixture
def held_by_versions(workspace, git_repository):
    def release(output):
        return {"modules/o/m/main.nf": f"process M {{\n    output:\n    {output}\n\n    script:\n    'true'\n}}\n"}

    upstream, pipeline = git_repository("modules"), workspace()
    vendor(pipeline, upstream, "modules/o/m", upstream.commit(release("path 'versions.yml', emit: versions")))
    upstream.commit(release("val 'm', topic: versions, emit: versions_m"))
    body = "M()\n    seen = channel.empty()\n    seen = seen.mix(M.out.versions)\n    channel.topic('versions').view()"
    script = f"include {{ M }} from './modules/o/m/main'\nworkflow {{\n    {body}\n}}\n"
    (pipeline / "main.nf").write_bytes(script.replace("    ", "\t").replace("\n", "\r\n").encode())
    return pipeline


def test_a_compatible_update_says_what_fix_would_free(held_by_versions):
    assert "--fix would move 1 more module" in held_by_versions.run("update", "--compatible").out
    assert "Made 1 edit in 1 file" in held_by_versions.run("update", "--compatible", "--fix").out


def test_git_applies_the_diff_with_its_tabs_and_line_ends(held_by_versions):
    pipeline, before = held_by_versions, held_by_versions.files()
    assert "--fix" in pipeline.run("update", "--diff", code=2).err
    assert "contradict" in pipeline.run("update", "--fix", "--diff", "--format", "markdown", code=2).err
    diff = subprocess.check_output([NFSOLVE, "update", "--compatible", "--fix", "--diff"], cwd=pipeline.folder)
    assert pipeline.files() == before and diff.startswith(b"--- a/main.nf")
    subprocess.run(["git", "apply"], input=diff, cwd=pipeline.folder, check=True)
    assert pipeline.files()["main.nf"] == before["main.nf"].replace(b"\tseen = seen.mix(M.out.versions)\r\n", b"")
