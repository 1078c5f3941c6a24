"""`--fix` as a part of `update`: what it reports, what it leaves, and what an earlier update broke."""

import pytest

import nfsolve
from support.fixing import READS, RESULT, process, workflow
from support.git import GitRepository
from support.site import Site

PLAIN = process(READS, run="$reads")
OPTIONAL = process(READS, "path bed", run="$reads $only", setup="""def only = bed ? "-L $bed" : ''""")
REQUIRED = process(READS, "path bed", run="$reads -L $bed")


def as_n(script):
    return script.replace("process M", "process N")


def test_edits_are_reported_and_a_diff_writes_nothing(fixing):
    before = fixing.publish("o/m", PLAIN, OPTIONAL).write("M(samples)").pipeline.files()
    resolution = fixing.update(diff=True)
    (edit,) = resolution.edits
    assert (edit.module, edit.where, edit.rule) == ("o/m", "main.nf:5", "empty value")
    assert (edit.before, edit.after) == ("M(samples)", "M(samples, [])")
    assert "-    M(samples)\n+    M(samples, [])\n" in resolution.diff and fixing.pipeline.files() == before


def test_only_the_calls_of_the_named_module_are_edited(fixing):
    fixing.publish("o/m", PLAIN, OPTIONAL).publish("o/n", as_n(PLAIN), as_n(OPTIONAL)).write("M(samples)\nN(samples)")
    resolution = fixing.update("o/n", compatible=False)
    assert [module.version for module in resolution.modules] == ["1.0.0", "2.0.0"]
    assert "M(samples)\n    N(samples, [])" in fixing.pipeline.read("main.nf")


def test_without_the_flag_a_call_says_whether_it_could_be_mended(fixing):
    fixing.publish("o/m", PLAIN, OPTIONAL).publish("o/n", as_n(PLAIN), as_n(REQUIRED)).write("M(samples)\nN(samples)")
    resolution = fixing.update(compatible=False, fix=False)
    assert [call.fixable for call in resolution.calls] == [True, False] and not resolution.edits


class TestAfterAPlainUpdate:
    @pytest.fixture
    def site(self, tmp_path):
        """Its vendored module has changed the order of two inputs, which no check of the result could see."""
        site, folder = Site(tmp_path), "modules/o/m"
        site.commit({folder: {"main.nf": process("val low", "val high")}})
        site.commit({folder: {"main.nf": process("val high", "val low")}})
        site.pipeline.folder.rmdir()
        repository = GitRepository(site.pipeline.folder)
        site.install({folder: 0}, "M(1, 9)")
        repository.commit({})
        assert [call.kind for call in site.update().calls] == ["reshaped", "reshaped"]
        return site

    def test_mends_it_once(self, site):
        assert [edit.after for edit in site.update(fix=True).edits] == ["M(9, 1)"]
        assert not site.update(fix=True).edits and "M(9, 1)" in site.pipeline.read("main.nf")

    def test_leaves_what_a_person_has_edited(self, site):
        site.pipeline.replace("main.nf", "M(1, 9)", "M(9, 1)")
        assert not site.update(fix=True).edits and "M(9, 1)" in site.pipeline.read("main.nf")


class TestSuggestions:
    def suggestion(self, fixing, body):
        (call,) = fixing.write(body).update(compatible=False).calls
        assert not call.fixable
        return call.suggestion

    def test_new_input_has_its_lines_and_the_value_of_the_tests(self, fixing):
        test = 'when {\n process {\n"""\ninput[0] = x\ninput[1] = file("a.bed") // targets\n"""\n}\n}\n'
        fixing.publish("o/m", PLAIN, {"main.nf": REQUIRED, "tests/main.nf.test": test})
        assert self.suggestion(fixing, "M(samples)").splitlines()[1:] == [
            'bed is used in: """tool $reads -L $bed"""',
            'the module\'s tests give input 2, bed: file("a.bed")',
        ]

    def test_removed_input_has_the_flag_that_it_set(self, fixing):
        assert "-L $bed" in self.suggestion(fixing.publish("o/m", REQUIRED, PLAIN), "M(samples, file('a'))")

    def test_output_that_is_gone_has_those_that_are_new(self, fixing):
        fixing.publish("o/m", PLAIN, process(READS, outputs=["path '*.a', emit: a", "path '*.b', emit: b"]))
        assert "these outputs are new: a, b" in self.suggestion(fixing, "M(samples).result")


class TestWhereMatchingByNameAndFillingGoesWrong:
    def test_false_would_stop_the_reads_from_being_written(self, fixing):
        outputs = [RESULT, "path '*.fq', emit: reads, optional: true"]
        old = process(READS, run="--out r.fq", outputs=outputs)
        new = process(READS, "val save", run="$out", setup="def out = save ? '--out r.fq' : ''", outputs=outputs)
        assert "no empty value for save" in fixing.publish("o/m", old, new).refusal("M(samples).reads.view()")

    def test_empty_choice_of_tool_would_skip_a_step(self, fixing):
        new = workflow("ch tool", "if (tool == 'sortmerna') { M(ch) }")
        fixing.publish("o/m", PLAIN).publish("o/w", workflow("ch", "M(ch)"), new)
        assert "no empty value for tool" in fixing.refusal("W(samples)")

    @pytest.mark.parametrize("channel", ["samples", "samples.first()"], ids=["two queues", "two values"])
    def test_combine_would_multiply_queues_and_make_a_queue_of_values(self, fixing, channel):
        fixing.publish("o/m", process(READS, "tuple val(meta2), path(bai)"), process(f"{READS}, path(bai)"))
        after = fixing.fixed(f"M({channel}, {channel})")
        assert after == f"M({channel}.merge({channel}) {{ reads, bai -> [reads[0], reads[1], bai[1]] }})"
        (report,) = nfsolve.check([fixing.pipeline.folder]).pipelines
        assert not [finding for finding in report.findings if finding.kind == "broken"]
