"""Versions that would no longer reach the report, and processes that would wait for their own topic."""

import pytest
from projects.test_calls import IN_FILE, IN_TOPIC, M, Site, V, W

from support.scripts import process, workflow

REPORT = "ch.collectFile(name: 'software_versions.yml')"
READER = "channel.topic('versions')"


@pytest.fixture
def site(tmp_path):
    """In commit 1, m sends its versions to the topic, and w no longer passes any on."""
    site = Site(tmp_path)
    site.commit({M: process("M", outputs=IN_FILE), W: workflow("W", {M: "ch"}, emits=["versions = M.out.versions"])})
    emptied = workflow("W", {M: "ch"}, emits=["versions = channel.empty()"])
    site.commit({M: process("M", outputs=IN_TOPIC), W: emptied})
    return site


def effects(site):
    found = site.update(dry_run=True).effects
    return [(effect.kind, effect.module, effect.where) for effect in found if effect.holds]


def test_versions_behind_a_workflow_are_held_at_the_line_that_collects_them(site):
    site.install({M: 0, W: 0}, "W([])", "ch = W.out.versions.first()", REPORT)
    assert effects(site) == [("versions", "o/m", "main.nf:4")]
    assert site.numbers(site.update(compatible=True)) == {"o/m": 0, "o/w": 0}


@pytest.mark.parametrize(
    "lines", [["ch = W.out.versions", REPORT, READER], ["ch = W.out.versions"]], ids=["read", "unused"]
)
def test_nothing_is_lost(site, lines):
    site.install({M: 0, W: 0}, "W([])", *lines)
    assert effects(site) == []


@pytest.mark.parametrize(("call", "is_read"), [("", False), ("READ()", True)])
def test_reader_counts_only_if_it_runs(site, call, is_read):
    site.install({M: 0, W: 0}, "W([])", "ch = W.out.versions", REPORT, call)
    site.pipeline.append("main.nf", f"workflow READ {{\n{READER}\n}}\n")
    assert bool(effects(site)) != is_read


def test_workflow_that_drops_a_file_of_versions_is_blamed_even_with_a_reader(tmp_path):
    site = Site(tmp_path)
    site.commit({M: process("M", outputs=IN_FILE), V: workflow("V", {M: "ch"}, emits=["versions = M.out.versions"])})
    site.commit({V: workflow("V", {M: "ch"}, emits=["versions = channel.empty()"])})
    site.install({M: 0, V: 0}, "V([])", "ch = V.out.versions", REPORT, READER)
    assert effects(site) == [("versions", "o/v", "main.nf:4")]


def test_check_finds_versions_that_go_unread(site):
    site.install({M: 1}, "M([])", "ch = channel.empty()", REPORT)
    assert [(finding.module, finding.where) for finding in site.findings("versions")] == [("o/m", "main.nf:3")]
    site.install({M: 1}, "M([])")
    assert site.findings("versions") == []


@pytest.mark.parametrize("call", ["M(ch)", "W(ch)"])
def test_process_that_would_wait_for_ever_is_taken_only_by_its_version(site, call):
    site.install({M: 0, W: 0} if "W" in call else {M: 0}, f"ch = {READER}.collect()", call)
    resolution = site.update()
    assert site.numbers(resolution)["o/m"] == 0
    assert site.findings("hang") == []
    if "M" in call:
        assert "would wait for ever" in resolution.held_back[0].reason
        named = site.update(f"o/m@{site.commits[1]}")
        assert [effect.kind for effect in named.effects if effect.kind != "nextflow"] == ["hang"]
        assert [finding.where for finding in site.findings("hang")] == ["main.nf:4"]


def test_output_of_a_workflow_that_does_not_depend_on_the_topic_waits_for_nothing(site):
    site.install({M: 0}, f"SPLIT({READER}, [])", "M(SPLIT.out.other)")
    site.pipeline.append("main.nf", "workflow SPLIT {\ntake:\na\nb\nemit:\nreport = a\nother = b\n}\n")
    assert site.numbers(site.update()) == {"o/m": 1}


def test_script_that_cannot_be_read_holds_back_what_it_includes_and_what_that_needs(site):
    site.install({M: 0, W: 0}, "W([])")
    site.pipeline.append("main.nf", "def unfinished() {\n")
    resolution = site.update(compatible=True)
    assert site.numbers(resolution) == {"o/m": 0, "o/w": 0}
    assert any("main.nf:5: this { is never closed" in warning for warning in resolution.warnings)
