"""The rules for outputs, and for the file of versions that has become a topic."""

import pytest

from support.fixing import READS, RESULT, process

BAI, CSI = (f"tuple val(meta), path('*.{kind}'), emit: {kind}, optional: true" for kind in ("bai", "csi"))
INDEX = "tuple val(meta), path('*.{bai,csi}'), emit: index"
WIDE = "tuple val(meta), path('*.txt'), path('*.log'), emit: result"
IN_FILE = "path 'versions.yml', emit: versions"
IN_TOPIC = "tuple val('M'), val('tool'), eval('tool -v'), topic: versions, emit: versions_tool"
NARROWED = "M.out.result.map { meta, txt, _log -> [meta, txt] }"


def giving(*outputs, name="M"):
    return process(READS, outputs=outputs, name=name)


def fixed(fixing, old, new, uses):
    return fixing.publish("o/m", giving(*old), giving(*new)).fixed(f"M(samples)\n{uses}").removeprefix("M(samples)\n")


def refusal(fixing, old, new, uses):
    return fixing.publish("o/m", giving(*old), giving(*new)).refusal(f"M(samples)\n{uses}")


class TestRenamed:
    def test_each_form_of_use(self, fixing):
        fixing.publish("o/m", giving(RESULT), giving(RESULT.replace("result", "table")))
        body = "r = M(samples)\nr.result.view()\nx = y ? M.out.result : channel.empty()\nM.out\n    .result | view"
        assert fixing.fixed(body) == body.replace("result", "table")

    @pytest.mark.parametrize(
        "new", [["tuple val(meta), path('*.tsv'), emit: table"], [RESULT.replace("result", name) for name in "ab"]]
    )
    def test_needs_one_output_with_the_same_glob(self, fixing, new):
        assert "no new output is shown" in refusal(fixing, [RESULT], new, "M.out.result.view()")


class TestMerged:
    def test_filter_gives_one_back(self, fixing):
        after = fixed(fixing, [BAI, CSI], [INDEX], "M.out.bai.view()")
        assert after == "M.out.index.filter { _meta, index -> index.name.endsWith('.bai') }.view()"

    def test_mix_of_all_becomes_the_new_one(self, fixing):
        assert fixed(fixing, [BAI, CSI], [INDEX], "M.out.bai.mix(M.out.csi).view()") == "M.out.index.view()"

    def test_mix_stays_where_it_makes_a_queue_of_values(self, fixing):
        fixing.publish("o/m", giving(BAI, CSI), giving(INDEX))
        assert ".mix(M.out.index.filter" in fixing.fixed("M(samples.first())\nM.out.bai.mix(M.out.csi).view()")

    def test_files_that_come_together_would_be_a_list(self, fixing):
        always = [output.removesuffix(", optional: true") for output in (BAI, CSI)]
        assert "together" in refusal(fixing, always, [INDEX], "M.out.bai.view()")

    def test_new_glob_must_cover_the_old(self, fixing):
        assert "no new output" in refusal(fixing, [BAI.replace("*", "old/*"), CSI], [INDEX], "M.out.bai.view()")

    def test_endings_must_tell_the_files_apart(self, fixing):
        assert "cannot be told" in refusal(fixing, [BAI], [INDEX.replace("csi", "x.bai")], "M.out.bai.view()")


class TestReshaped:
    @pytest.mark.parametrize(
        ("old", "new", "after"),
        [
            ("path '*.txt', emit: result", RESULT, "M.out.result.map { _meta, result -> result }"),
            (RESULT, WIDE, NARROWED),
            (
                "tuple val(meta), path('*.log'), path('*.txt'), emit: result",
                WIDE,
                "M.out.result.map { meta, txt, log_in -> [meta, log_in, txt] }",
            ),
        ],
    )
    def test_is_mapped_back(self, fixing, old, new, after):
        assert fixed(fixing, [old], [new], "M.out.result.view()") == f"{after}.view()"

    def test_item_that_is_gone(self, fixing):
        assert "not shown to be among" in refusal(fixing, [WIDE], [RESULT], "M.out.result.view()")

    def test_optional_tuple_is_not_emitted_without_its_new_file(self, fixing):
        assert "optional" in refusal(fixing, [RESULT], [f"{WIDE}, optional: true"], "M.out.result.view()")

    @pytest.mark.parametrize(
        ("new", "before", "after"),
        [
            ([RESULT, IN_TOPIC], "M(samples)\nM.out.view()", "M(samples)\nM.out.result.view()"),
            ([IN_TOPIC, RESULT], "M(samples).view()", "M(samples).result.view()"),
            ([WIDE], "M(samples)\nM.out.view()", f"M(samples)\n{NARROWED.replace('.result', '')}.view()"),
        ],
    )
    def test_lone_output_that_was_used_without_its_name(self, fixing, new, before, after):
        assert fixing.publish("o/m", giving(RESULT), giving(*new)).fixed(before) == after

    def test_result_in_a_variable_may_have_other_uses(self, fixing):
        fixing.publish("o/m", giving(RESULT), giving(RESULT, IN_TOPIC))
        assert "has 2 outputs" in fixing.refusal("r = M(samples)\nr.view()\nr.result.view()")


class TestConsumerThatChangedToo:
    @pytest.fixture
    def alike(self, fixing):
        taking = [process(f"tuple val(meta), path(txt){more}", name="N") for more in ("", ", path(index)")]
        return fixing.publish("o/m", giving(RESULT), giving(WIDE.replace("log", "idx"))).publish("o/n", *taking)

    def test_nothing_is_edited(self, alike):
        assert alike.fixed("M(samples)\nN(M.out.result)") == "M(samples)\nN(M.out.result)"

    def test_channel_that_would_hold_both_shapes_is_not_mapped(self, alike):
        resolution = alike.write("M(samples)\nN(M.out.result.mix(samples))").update()
        assert [held.name for held in resolution.held_back] == ["o/n"]
        assert [edit.rule for edit in resolution.edits] == ["reshaped output"]

    def test_fix_that_would_break_it_is_dropped_and_its_release_held(self, alike):
        resolution = alike.write("M(samples)\nx = M.out.result\nN(x)\nx.view { a, b -> b }").update()
        assert "after the edit, N " in resolution.held_back[0].reason and resolution.held_back[0].name == "o/m"
        assert "M.out.result\n" in alike.pipeline.read("main.nf")

    def test_also_in_another_script(self, alike):
        step = "include { M } from 'o/m'\nworkflow STEP {\ntake:\nch\nmain:\nM(ch)\nemit:\nx = M.out.result\n}\n"
        alike.pipeline.write("step.nf", step)
        resolution = alike.write("STEP(samples)\nN(STEP.out.x)", top="include { STEP } from './step'").update()
        assert [(edit.module, edit.rule) for edit in resolution.edits] == [("o/n", "empty value")]

    def test_items_are_not_swapped_back_for_a_consumer_that_swapped_them_too(self, fixing):
        tuples = [f"tuple val(meta), val({a}), val({b})" for a, b in (("low", "high"), ("high", "low"))]
        fixing.publish("o/m", *(giving(f"{items}, emit: result") for items in tuples))
        resolution = (
            fixing.publish("o/n", *(process(t, name="N") for t in tuples)).write("M(samples)\nN(M.out.result)").update()
        )
        assert [edit.module for edit in resolution.edits] == ["o/n"] and resolution.held_back[0].name == "o/m"


class TestVersions:
    START = "M(samples)\nN(samples)\nv = channel.empty()\n"
    REPORT = "v.mix(channel.topic('versions')).collectFile(name: 'versions.yml')"

    @pytest.fixture
    def moved(self, fixing):
        for name in "MN":
            fixing.publish(f"o/{name.lower()}", giving(RESULT, IN_FILE, name=name), giving(RESULT, IN_TOPIC, name=name))
        return fixing

    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("v = v.mix(M.out.versions.first())\n", ""),
            ("v = v.mix(M.out.versions, N.out.versions)\n", ""),
            ("v = v.mix(M.out.versions)\n    .mix(N.out.versions)\n", ""),
            ("v = v.mix(M.out.versions, x, N.out.versions)\n", "v = v.mix(x)\n"),
            ("v = v.mix(M.out.versions).mix(x)\n", "v = v.mix(x)\n"),
            ("v = M.out.versions.mix(N.out.versions)\n", "v = channel.empty()\n"),
            ("v = v.mix(M.out.versions) // why\n", "// why\n"),
            ("v = v.mix(M.out.versions)\nv = v.ifEmpty(null).mix(x)\n", "v = v.mix(x)\n"),
        ],
    )
    def test_use_goes(self, moved, before, after):
        assert moved.fixed(self.START + before + self.REPORT) == self.START + after + self.REPORT

    @pytest.mark.parametrize(
        ("line", "reason"),
        [
            ("v = v.mix(M.out.versions); v.count().view()", "also leads to count"),
            ("v = v.mix(M.out.versions.toList())", "toList"),
            ("v = v.mix(M.out.versions).ifEmpty(file('none.yml'))", "ifEmpty"),
        ],
    )
    def test_use_stays(self, moved, line, reason):
        assert reason in moved.refusal(f"{self.START}{line}\n{self.REPORT}")

    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("M.out.versions", "channel.empty()"),
            ("versions.mix(M.out.versions)", "versions"),
            ("versions.mix(M.out.versions).ifEmpty(null)", "versions"),
        ],
    )
    def test_in_an_emit(self, moved, before, after):
        top = "workflow STEP {{\ntake:\nch\nmain:\nM(ch)\nversions = channel.empty()\nemit:\nversions = {}\n}}"
        moved.fixed(f"STEP(samples)\nv = STEP.out.versions\n{self.REPORT}", top=top.format(before))
        assert top.format(after) in moved.pipeline.read("main.nf")

    def test_process_must_send_to_the_topic(self, fixing):
        fixing.publish("o/m", giving(RESULT, IN_FILE), giving(RESULT))
        assert "does not send" in fixing.refusal(f"M(samples)\nv = M.out.versions\n{self.REPORT}")


class TestReader:
    TOP = "def softwareVersionsToYAML(files) {\n    files.map { it.text }\n}"
    CALL = "softwareVersionsToYAML(v).collectFile(name: 'versions.yml')"

    @pytest.fixture
    def moved(self, fixing):
        return fixing.publish("o/m", giving(RESULT, IN_FILE), giving(RESULT, IN_TOPIC))

    def test_files_go_into_the_function_and_tuples_around_it(self, moved):
        after = moved.fixed(f"M(samples)\nv = M.out.versions\n{self.CALL}", top=self.TOP)
        assert "def ch_topic_versions = channel.topic('versions')" in after
        assert "softwareVersionsToYAML(v.mix(ch_topic_versions.files)).mix(ch_topic_yaml).collectFile(" in after

    def test_two_reports_declare_no_name_twice(self, moved):
        after = moved.fixed(f"M(samples)\nv = M.out.versions\n{self.CALL}\n{self.CALL}", top=self.TOP)
        declared = [line.split()[1] for line in after.splitlines() if line.startswith("def ")]
        assert declared and len(declared) == len(set(declared))

    def test_report_of_another_kind_gets_none(self, moved):
        assert "a reader is added only" in moved.refusal("M(samples)\nM.out.versions.collectFile(name: 'versions.yml')")

    def test_sender_that_waits_for_the_report(self, moved):
        moved.publish("o/n", process("path report", outputs=[IN_TOPIC], name="N"))
        assert "for ever" in moved.refusal(f"M(samples)\nv = M.out.versions\nN({self.CALL})", top=self.TOP)
