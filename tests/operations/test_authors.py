"""What an author is told: of a repository, of the pipelines that use it, and of the version to publish."""

import pytest

import nfsolve
from nfsolve.cli.text.next_release import next_release_lines
from nfsolve.operations.publish_review import least_version
from support.scripts import in_folder, process, workflow
from support.site import Site
from support.workspace import Workspace

M, N, W = "modules/o/m", "modules/o/n", "subworkflows/o/w"
ONE, TWO, RESULT = ["path reads"], ["path reads", "path index"], "path 'x', emit: result"


def write(folder, modules):
    for path, files in modules.items():
        for name, text in in_folder(path, files).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)


def found(report):
    return [(finding.kind, finding.where) for finding in report.findings]


class TestRepository:
    def test_calls_are_checked_against_the_working_tree(self, tmp_path):
        write(tmp_path, {M: process("M", TWO), N: process("N"), W: workflow("W", {M: "ch", N: "ch"})})
        checked = nfsolve.check([tmp_path], fail_on=["broken"])
        (report,) = checked.pipelines
        assert (checked.status, report.repository_modules) == ("failed", 3)
        assert found(report) == [("broken", f"{W}/main.nf:7")]

    def test_lost_module_is_broken_but_another_organisations_is_not_checked(self, tmp_path):
        write(tmp_path, {W: workflow("W", {M: "ch", "modules/other/n": "ch"})})
        (report,) = nfsolve.check([tmp_path]).pipelines
        assert found(report) == [("broken", f"{W}/main.nf:1")]
        assert [reason.partition(": ")[0] for reason in report.unread_scripts] == [f"{W}/main.nf:2"]

    def test_folder_of_pipelines_with_a_clone_among_them_is_no_repository(self, tmp_path):
        write(tmp_path, {f"modules/{M}": process("M"), "one": {"main.nf": "workflow {\n}\n"}})
        assert [report.path for report in nfsolve.check([tmp_path]).pipelines] == [str(tmp_path / "one")]


class TestWith:
    @pytest.fixture
    def site(self, tmp_path):
        site = Site(tmp_path)
        site.commit({M: process("M"), N: process("N"), W: workflow("W", {M: "ch"})})
        return site

    def tried(self, site, modules, folder=""):
        write(site.repository.folder, modules)
        (report,) = nfsolve.check([site.pipeline.folder], with_folder=site.repository.folder / folder).pipelines
        return report

    def test_only_what_the_change_brings_about_is_found(self, site):
        site.install({M: 0, N: 0}, "M([], [])", "N([])", "N.out.result.view()")
        before = site.pipeline.files()
        report = self.tried(site, {N: process("N", outputs=["path 'x', emit: renamed"])})
        assert (report.moved, found(report)) == (("o/n",), [("broken", "main.nf:6")])
        assert [call.fixable for call in report.calls] == [True]
        assert "; --fix mends 1" in "\n".join(next_release_lines([report], ".", False))
        assert site.pipeline.files() == before

    def test_one_folder_moves_alone_and_breaks_the_workflow_that_stays(self, site):
        site.install({M: 0, N: 0, W: 0}, "W([])", "N([])")
        report = self.tried(site, {M: process("M", TWO), N: process("N", TWO)}, M)
        assert (report.moved, found(report)) == (("o/m",), [("broken", f"{W}/main.nf:6")])

    def test_workflow_takes_along_what_it_needs(self, site):
        site.install({M: 0, W: 0}, "W([])")
        report = self.tried(site, {M: process("M", TWO), W: workflow("W", {M: "ch, []", N: "ch"})}, W)
        assert (report.moved, found(report)) == (("o/m", "o/n", "o/w"), [])

    def test_script_that_cannot_be_read_is_no_clean_result(self, site):
        site.install({M: 0}, "M([])")
        report = self.tried(site, {M: {"main.nf": "process M {\n    script:\n    '''\n"}})
        assert report.status == "error" and f"{M}/main.nf:" in report.message

    def test_module_of_a_registry_is_known_by_its_manifest(self, tmp_path):
        author = Author(tmp_path)
        author.publish("o/m", "1.0.0", process("M"))
        pipeline = Workspace(tmp_path / "pipeline")
        pipeline.write("main.nf", "include { M } from 'o/m'\nworkflow {\n    M([])\n}\n")
        author.publish("o/m", "2.0.0", process("M", TWO), dry_run=True)
        (report,) = nfsolve.check([pipeline.folder], with_folder=tmp_path / "o/m", options=author.options).pipelines
        assert found(report) == [("broken", "main.nf:3")]

    @pytest.mark.parametrize(
        ("flags", "message"),
        [({}, "neither a repository"), ({"together": True}, "combined"), ({"fail_on": ["outdated"]}, "no finding")],
    )
    def test_bad_usage(self, tmp_path, flags, message):
        with pytest.raises(nfsolve.InputError, match=message):
            nfsolve.check([tmp_path], with_folder=tmp_path, **flags)


class Author:
    def __init__(self, folder):
        self.folder = folder
        (folder / "registry").mkdir()
        self.options = nfsolve.Options(registries=[folder / "registry"])

    def publish(self, name, version, files, manifest="", **flags):
        manifest = f"name: {name}\nversion: {version}\ndescription: A step\nlicense: MIT\n{manifest}"
        write(self.folder, {name: files | {"meta.yml": manifest, "README.md": "A step\n"}})
        return nfsolve.publish(self.folder / name, options=self.options, **flags)


class TestPublish:
    @pytest.mark.parametrize(
        ("old", "new", "least"),
        [
            (process("M"), process("M", TWO), "2.0.0"),
            (process("M", TWO), process("M", TWO[::-1]), "2.0.0"),
            (process("M"), process("M", outputs=["path 'x', emit: renamed"]), "2.0.0"),
            (process("M"), process("M", outputs=["tuple val(meta), path('x'), emit: result"]), "2.0.0"),
            (process("M"), process("OTHER"), "2.0.0"),
            (process("M"), process("M", outputs=["path 'y', emit: log", RESULT]), "1.1.0"),
            (process("M", extra="def f(a) { a }"), process("M", extra="def f(a, b = 1) { a }"), "1.1.0"),
            (process("M"), process("M", ["path fastq"]), "1.0.1"),
            (workflow("W", {}, takes=["ch"]), workflow("W", {}, takes=["ch_reads"]), "1.0.1"),
        ],
    )
    def test_least_version(self, tmp_path, old, new, least):
        author = Author(tmp_path)
        assert author.publish("o/m", "1.0.0", old).least_version is None
        publication = author.publish("o/m", "1.0.1", new, strict=True)
        assert (publication.least_version, publication.published) == (least, least == "1.0.1")

    @pytest.mark.parametrize(
        ("before", "level", "taken", "least"),
        [("0.2.3", "major", [], "0.3.0"), ("0.2.3", "minor", [], "0.2.4"), ("1.0.0", "minor", ["1.1.0"], "1.1.1")],
    )
    def test_zero_and_taken_versions(self, before, level, taken, least):
        assert least_version(before, [level], taken) == least

    def test_low_version_is_a_warning_and_a_pre_release_or_a_commit_is_not_low(self, tmp_path):
        author = Author(tmp_path)
        author.publish("o/m", "1.0.0", process("M"))
        for version in ("2.0.0-rc.1", "0.0.0-abcdef1"):
            assert author.publish("o/m", version, process("M", TWO), strict=True).published
        publication = author.publish("o/m", "1.0.1", process("M", TWO))
        assert publication.published and "at least 2.0.0: since 1.0.0, M takes 2 inputs" in publication.warnings[0]

    def test_broken_call_to_a_dependency(self, tmp_path):
        author = Author(tmp_path)
        author.publish("o/m", "1.0.0", process("M", TWO))
        files = {"main.nf": "include { M } from 'o/m'\nworkflow W {\n    M([])\n}\n"}
        arguments = "o/w", "1.0.0", files, "requires:\n  modules: [o/m@1.0.0]\n"
        (fault,) = author.publish(*arguments, strict=True).faults
        assert fault.startswith("main.nf:3: with @o/m 1.0.0, M takes 2 inputs")
        assert fault in author.publish(*arguments).warnings
