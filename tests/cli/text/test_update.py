"""The text of `update`: what leads it, and what is left out when there is much to say."""

from nfsolve import CallProblem, Change, DeletedStatement, HeldBack, InterfaceChange, Module, Resolution
from nfsolve.cli.console import plain
from nfsolve.cli.text.update import UpdateFlags, update_lines
from support.git import vendor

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


def test_deleted_statements_are_counted_and_listed():
    statement = DeletedStatement("o/m0", "main.nf:9", "seen = seen\n    .mix(P.out.versions)")
    shown = text(moved(1, deleted_statements=(statement,)))
    assert "Deleted 1 statement in 1 script" in shown and "main.nf:9  seen = seen .mix(P.out.versions)" in shown


def test_a_long_reason_goes_below_its_module():
    reason = f"at {'folder/' * 12}main.nf:3, P has no output x"
    lines = text(moved(1, held_back=(HeldBack("o/m0", OLD, NEW, (), 1, 9, reason),))).splitlines()
    assert lines[-2:] == [f"  @o/m0 {OLD}  1 release, 9 days behind {NEW}", f"    {reason}"]


def test_a_compatible_update_points_to_fix_where_it_may_help(workspace, git_repository):
    def release(output):
        return {"modules/o/m/main.nf": f"process M {{\n    output:\n    {output}\n\n    script:\n    'true'\n}}\n"}

    upstream, pipeline = git_repository("modules"), workspace()
    vendor(pipeline, upstream, "modules/o/m", upstream.commit(release("path 'versions.yml', emit: versions")))
    upstream.commit(release("val 'm', topic: versions, emit: versions_m"))
    body = "M()\n    seen = channel.empty()\n    seen = seen.mix(M.out.versions)\n    channel.topic('versions').view()"
    pipeline.write("main.nf", f"include {{ M }} from './modules/o/m/main'\nworkflow {{\n    {body}\n}}\n")
    assert "--fix may free 1 module" in pipeline.run("update", "--compatible").out
    assert "Deleted 1 statement in 1 script" in pipeline.run("update", "--compatible", "--fix").out
