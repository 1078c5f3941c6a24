"""The loop, and how the checks are run on a solution."""

import pytest

from nfsolve.checks import table
from nfsolve.projects.opening import open_pipeline
from nfsolve.resolving.attempt import attempt
from nfsolve.resolving.diagnostic import EVERY_MOVE, Diagnostic
from nfsolve.resolving.request import SolveRequest
from nfsolve.runtime.options import DEFAULTS
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import ReleaseId
from nfsolve.updating.checking import report, rule_out
from support.git import GitRepository, vendor, version_of
from support.scripts import in_folder, process
from support.workspace import Workspace

FOLDER = "modules/o/m"


class Case:
    """A pipeline at the first of six releases. Its module has a second input from the fourth on."""

    def __init__(self, folder, session):
        repository, self.pipeline, self.session = GitRepository(folder / "git"), Workspace(folder / "pipeline"), session
        scripts = [process("M", ["path a", "path b"][: 1 + (n >= 3)], extra=f"// {n}\n") for n in range(6)]
        commits = [repository.commit(in_folder(FOLDER, files)) for files in scripts]
        self.releases = [ReleaseId("o/m", version_of(commit)) for commit in commits]
        vendor(self.pipeline, repository, FOLDER, commits[0])
        self.pipeline.write("main.nf", f"include {{ M }} from './{FOLDER}/main'\nworkflow {{\n    M(ch)\n}}\n")

    def solve(self, **flags):
        solvable = open_pipeline(self.pipeline.folder, self.session, "update").solvable
        return attempt(solvable, SolveRequest("update", self.session.started_at, **flags))

    def proposal(self, chosen=5):
        solved = self.solve(named={"o/m": self.releases[chosen].version})
        return solved.solvable.proposal(solved.request, solved.graph, ())

    def check(self, failing, stage=table.Stage.SCRIPTS, holds=True, **settings):
        def find_diagnostics(proposal):
            (release,) = proposal.graph.releases
            return [Diagnostic("test", release, "", "no", holds)] if self.releases.index(release) in failing else []

        return table.Check(find_diagnostics, stage, **settings)

    def numbers(self, diagnostics):
        return [self.releases.index(diagnostic.release) for diagnostic in diagnostics]


@pytest.fixture
def case(tmp_path):
    with Session(DEFAULTS) as session:
        yield Case(tmp_path, session)


def test_an_attempt_carries_what_ruled_releases_out(case):
    solved = case.solve(compatible=True)
    assert list(solved.graph.releases) == [case.releases[2]]
    assert sorted(case.numbers(solved.diagnostics)) == [3, 4, 5]
    assert {diagnostic.where for diagnostic in solved.diagnostics} == {"main.nf:3"}


def test_an_edit_rules_out_every_move_at_once(case):
    case.pipeline.append(f"{FOLDER}/main.nf", "// mine\n")
    solved = case.solve()
    assert list(solved.graph.releases) == [case.releases[0]]
    assert [diagnostic.release for diagnostic in solved.diagnostics] == [("o/m", EVERY_MOVE)]


def test_releases_are_ruled_out_down_to_the_first_that_passes(case):
    assert case.numbers(rule_out(case.proposal(), [case.check({5, 4, 2, 1})])) == [5, 4]


def test_releases_above_the_chosen_one_are_judged_too(case):
    assert case.numbers(rule_out(case.proposal(chosen=3), [case.check({5, 3, 2})])) == [3, 5, 2]


def test_the_installed_release_is_never_ruled_out(case):
    assert case.numbers(rule_out(case.proposal(), [case.check(range(6))])) == [5, 4, 3, 2, 1]
    assert rule_out(case.proposal(chosen=0), [case.check(range(6))]) == []


def test_a_later_stage_waits_for_the_earlier_ones(case):
    last = case.check({5}, table.Stage.PATCHES)
    assert case.numbers(rule_out(case.proposal(), [last, case.check({5, 4})])) == [5, 4]
    assert case.numbers(rule_out(case.proposal(), [last, case.check(())])) == [5]


@pytest.mark.parametrize("settings", [{"holds": False}, {"needs_compatible": True}])
def test_what_rules_nothing_out_is_still_reported(case, settings):
    checks = [case.check({5}, **settings)]
    assert rule_out(case.proposal(), checks) == []
    assert case.numbers(report(case.proposal(), checks)) == [5]
