"""The rules for the inputs of a process, as text before and after."""

import pytest

from support.fixing import READS, RESULT, process

FASTA, FAI = "tuple val(meta2), path(fasta)", "tuple val(meta3), path(fai)"
PLAIN = process(READS, run="$reads")
ONLY = """def only = regions ? "-L $regions" : ''"""
OPTIONAL = process(READS, "path regions", run="$reads $only", setup=ONLY)
INDEXED = process("tuple val(meta), path(reads), path(bai)", run="$reads")
BARE = process(READS, "path fasta", run="$reads $fasta")
PAIRED = process(READS, FASTA, run="$reads $fasta")
APART = process(READS, FASTA, FAI, run="$reads $fasta $fai")
JOINED = process(READS, "tuple val(meta2), path(fasta), path(fai)", run="$reads $fasta $fai")
LOW_HIGH = process(READS, "val low", "val high", run="$low $high")
HIGH_LOW = process(READS, "val high", "val low", run="$low $high")
VALUES = "a = channel.value([[:], file('g.fa')])\nb = channel.value([[:], file('g.fai')])\n"


def gaining(declaration, setup="", run="$reads $more", **parts):
    return process(READS, declaration, run=run, setup=setup, **parts)


class TestReorder:
    def test_inputs(self, fixing):
        assert fixing.publish("o/m", LOW_HIGH, HIGH_LOW).fixed("M(samples, 1, 9)") == "M(samples, 9, 1)"

    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("M(samples.map { m, f -> [m, f, 1] })", "M(samples.map { m, f -> [m, 1, f] })"),
            ("M([[:], file('a'), 1])", "M([[:], 1, file('a')])"),
            ("M(samples.join(x))", "M(samples.join(x).map { meta, reads, size -> [meta, size, reads] })"),
        ],
    )
    def test_items(self, fixing, before, after):
        old, new = (process(f"tuple val(meta), {s}") for s in ("path(reads), val(size)", "val(size), path(reads)"))
        assert fixing.publish("o/m", old, new).fixed(before) == after

    def test_qualifier_must_stay(self, fixing):
        fixing.publish("o/m", LOW_HIGH, process(READS, "path high", "val low"))
        assert "high was a val and is now a path" in fixing.refusal("M(samples, 1, 9)")

    def test_each_matches_only_each(self, fixing):
        fixing.publish("o/m", LOW_HIGH, process(READS, "each high", "val low"))
        assert "with each" in fixing.refusal("M(samples, 1, [8, 9])")

    def test_output_is_not_moved_before_its_call(self, fixing):
        outputs = ("val 1, emit: low", "val 9, emit: high")
        fixing.publish("o/m", LOW_HIGH, HIGH_LOW).publish("o/n", process(READS, outputs=outputs, name="N"))
        assert "another argument" in fixing.refusal("M(samples, N(samples).low, N.out.high)")

    @pytest.mark.parametrize("run", ["$meta.id", "$meta.id $meta2.id"])
    def test_meta_that_names_files_must_stay_with_its_input(self, fixing, run):
        new = process("tuple val(meta), path(fasta)", "tuple val(meta2), path(reads)", run=run, outputs=["path 'x'"])
        fixing.publish("o/m", process(READS, FASTA, run=run, outputs=["path 'x'"]), new)
        assert "comes with another input" in fixing.refusal("M(samples, [[id: 'g'], file('g.fa')])")


class TestEmptyValue:
    @pytest.mark.parametrize(
        ("new", "value"),
        [
            (OPTIONAL, "[]"),
            (gaining(FASTA, """def more = fasta ? "-r $fasta" : ''"""), "[[:], []]"),
            (gaining("val format", """def more = format ? "-O $format" : ''"""), "''"),
            (gaining("val fast", "def more = fast ? '--fast' : ''"), "false"),
            (gaining("path fai", run="$reads"), "[]"),
            (gaining("path bed", """def more = bed && bed.getExtension() == 'gz' ? '-z' : ''"""), "[]"),
        ],
    )
    def test_is_given(self, fixing, new, value):
        assert fixing.publish("o/m", PLAIN, new).fixed("M(samples)") == f"M(samples, {value})"

    @pytest.mark.parametrize(
        ("new", "reason"),
        [
            (gaining("path bed", run="$reads -L $bed"), "no empty value for bed"),
            (gaining("path database", run="$reads"), "never names database"),
            (gaining("path(bed, arity: '1')", "def more = bed ? '-L' : ''"), "cannot be left empty"),
            (gaining("each mode", "def more = mode ? '-m' : ''"), "cannot be left empty"),
            (gaining("env 'MODE'", run="$reads"), "cannot be left empty"),
            (gaining("val go", run="$reads", tail="when:\n    go"), "no empty value for go"),
            (gaining("val go", "if (!go) error 'no'", run="$reads"), "no empty value for go"),
            (gaining("val go", "if (!go) { return 'true' }", run="$reads"), "no empty value for go"),
            (gaining("val big", run="$reads", head="cpus { big ? 8 : 1 }"), "no empty value for big"),
            (gaining("val x", run="$reads", outputs=[RESULT.replace("'*.txt'", '"*.${x}"')]), "no empty value for x"),
            (
                gaining("path bed", """def kind = bed.getExtension(); def more = bed ? "--$kind" : ''"""),
                "no empty value for bed",
            ),
            (gaining("path(index, stageAs: 'db/*')", run="$reads -x db"), "never names index"),
            (gaining("path index", run="$reads -x `find -L . -name '*.amb'`"), "never names index"),
        ],
    )
    def test_is_refused(self, fixing, new, reason):
        assert reason in fixing.publish("o/m", PLAIN, new).refusal("M(samples)")

    @pytest.mark.parametrize("setting", ["task.ext.mode", "params.mode", "meta.mode", "'fast'"])
    def test_input_that_replaces_a_setting_or_a_default(self, fixing, setting):
        old = process(READS, run="$more", setup=f"""def more = {setting} ? "--${{{setting}}}" : ''""")
        new = gaining("val mode", """def more = mode ? "--${mode}" : ''""", run="$more")
        assert "no empty value for mode" in fixing.publish("o/m", old, new).refusal("M(samples)")

    def test_input_that_falls_back_on_the_default(self, fixing):
        new = gaining("val mode", "def more = mode ?: 'fast'")
        assert fixing.publish("o/m", process(READS, run="$reads fast"), new).fixed("M(samples)") == "M(samples, '')"

    def test_template_is_not_guessed_at(self, fixing):
        old, new = (
            script.replace('"""tool """', "template 'a.sh'") for script in (process(READS), process(READS, "val x"))
        )
        fixing.publish("o/m", {"main.nf": old, "templates/a.sh": "tool"}, {"main.nf": new, "templates/a.sh": "tool $x"})
        assert "used in a template" in fixing.refusal("M(samples)")

    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("M(samples)", "M(samples.map { meta, reads -> [meta, reads, []] })"),
            ("M(samples.map { [it[0], it[1]] })", "M(samples.map { [it[0], it[1], []] })"),
            (
                "M(samples.map { m, f -> x ? [m, f] : [m, []] })",
                "M(samples.map { m, f -> x ? [m, f, []] : [m, [], []] })",
            ),
            ("M(channel.of([[:], a], [[:], b]))", "M(channel.of([[:], a, []], [[:], b, []]))"),
            ("M(tuple([:], file('a')))", "M(tuple([:], file('a'), []))"),
            ("M(x ? [[:], file('a')] : [[:], []])", "M(x ? [[:], file('a'), []] : [[:], [], []])"),
            ("M(x ? samples : [[:], []])", "M(x ? samples.map { meta, reads -> [meta, reads, []] } : [[:], [], []])"),
            ("one = [[:], file('a')]\nM(one)", "one = [[:], file('a')]\nM([one[0], one[1], []])"),
            (
                "M(samples.branch { a: true }.a)",
                "M(samples.branch { a: true }.a.map { meta, reads -> [meta, reads, []] })",
            ),
        ],
    )
    def test_tuple_grows(self, fixing, before, after):
        assert fixing.publish("o/m", PLAIN, INDEXED).fixed(before) == after

    def test_each_change_is_judged_where_it_was_made(self, fixing):
        later = process("tuple val(meta), path(reads), path(bai)", "path regions", run="--new $only", setup=ONLY)
        fixing.publish("o/m", PLAIN, OPTIONAL, OPTIONAL.replace("$reads", "--new"), later)
        assert fixing.fixed("M(samples)") == "M(samples.map { meta, reads -> [meta, reads, []] }, [])"

    def test_newest_release_that_can_be_mended_is_taken(self, fixing):
        fixing.publish("o/m", PLAIN, OPTIONAL, gaining("path regions", run="$reads -L $regions"))
        resolution = fixing.write("M(samples)").update()
        assert (
            resolution.modules[0].version == "2.0.0" and "the command needs regions" in resolution.held_back[0].reason
        )
        assert [edit.after for edit in resolution.edits] == ["M(samples, [])"]


class TestMeta:
    @pytest.mark.parametrize(
        ("before", "after"),
        [
            ("file('g.fa')", "[[:], file('g.fa')]"),
            ("params.fasta ?: []", "[[:], params.fasta ?: []]"),
            ("channel.value(file('g.fa'))", "channel.value([[:], file('g.fa')])"),
            ("channel.fromPath('*').collect()", "channel.fromPath('*').collect().map { fasta -> [[:], fasta] }"),
            ("samples.map { it[1] }", "samples.map { it[1] }.map { fasta -> [[:], fasta] }"),
            ("channel.of(1..3)", "channel.of(1..3).map { fasta -> [[:], fasta] }"),
            ("x ? channel.fromPath(x) : []", "x ? channel.fromPath(x).map { fasta -> [[:], fasta] } : [[:], []]"),
        ],
    )
    def test_comes(self, fixing, before, after):
        assert fixing.publish("o/m", BARE, PAIRED).fixed(f"M(samples, {before})") == f"M(samples, {after})"

    @pytest.mark.parametrize(
        "body",
        [
            "g = x ? channel.fromPath(x) : []\nM(samples, g)",
            "M(samples, Lib.genome())",
            "all = [genome: channel.fromPath('g.fa')]\nM(samples, all.genome)",
            "all = [genome: Lib.genome()]\nM(samples, all.genome)",
            "all = [channel.fromPath('g.fa')]\nM(samples, all.first())",
        ],
    )
    def test_channel_or_plain_value_must_be_known(self, fixing, body):
        assert "a channel or a plain value" in fixing.publish("o/m", BARE, PAIRED).refusal(body)

    def test_take_that_is_given_both_kinds(self, fixing):
        top = "workflow STEP {\n    take:\n    ch\n    g\n    main:\n    M(ch, g)\n}"
        body = "if (x) { STEP(samples, file('g')) } else { STEP(samples, channel.fromPath('g')) }"
        assert "a channel or a plain value" in fixing.publish("o/m", BARE, PAIRED).refusal(body, top=top)

    def test_that_is_only_a_tag(self, fixing):
        fixing.publish("o/m", BARE, process(READS, FASTA, run="$reads $fasta", head='tag "$meta2.id"'))
        assert fixing.fixed("M(samples, [])") == "M(samples, [[:], []])"

    def test_that_names_files(self, fixing):
        fixing.publish("o/m", BARE, process(READS, FASTA, run="$reads $meta2.id"))
        assert "uses meta2" in fixing.refusal("M(samples, [])")

    def test_that_takes_the_place_of_another_in_an_output(self, fixing):
        fixing.publish("o/m", BARE, PAIRED.replace(RESULT, RESULT.replace("meta", "meta2")))
        assert "result now has the meta of another input" in fixing.refusal("M(samples, [])")


class TestMerge:
    @pytest.mark.parametrize(
        ("arguments", "merged"),
        [
            ("[[:], file('a')], [[:], file('b')]", "[[:], file('a'), file('b')]"),
            ("a, b", "a.merge(b) { fasta, fai -> [fasta[0], fasta[1], fai[1]] }"),
            ("samples, samples", "samples.merge(samples) { fasta, fai -> [fasta[0], fasta[1], fai[1]] }"),
            ("a, [[:], []]", "a.map { meta, fasta -> [meta, fasta, []] }"),
            ("[[id: 'g'], file('a')], b", "b.map { _meta, fai -> [[id: 'g'], file('a'), fai] }"),
        ],
    )
    def test_inputs_become_one(self, fixing, arguments, merged):
        after = fixing.publish("o/m", APART, JOINED).fixed(f"{VALUES}M(samples, {arguments})")
        assert after == f"{VALUES}M(samples, {merged})"

    def test_value_would_serve_one_sample_of_a_queue(self, fixing):
        assert "might lose samples" in fixing.publish("o/m", APART, JOINED).refusal(f"{VALUES}M(samples, a, samples)")

    @pytest.mark.parametrize("later", ["i = file('other')", "i += 'x'", "i++", "i << 1", "i.putAll(x)", "x.set { i }"])
    def test_variable_that_changes_later_stays_out_of_a_closure(self, fixing, later):
        body = f"{VALUES}i = file('b')\nM(samples, a, [[:], i])\n{later}"
        assert "may have another value" in fixing.publish("o/m", APART, JOINED).refusal(body)

    def test_meta_that_the_old_script_uses_is_not_dropped(self, fixing):
        fixing.publish("o/m", APART.replace("$fai", "$fai $meta3.id"), JOINED)
        assert "uses meta3" in fixing.refusal(f"{VALUES}M(samples, a, b)")


class TestConfigThatNamesAnInput:
    @pytest.mark.parametrize("selector", ["withName: 'M'", "withName: '.*'"])
    def test_meta_that_would_be_dropped(self, fixing, selector):
        config = f"process {{\n    {selector} {{\n        ext.args = {{\n meta3.id }}\n    }}\n}}"
        reason = fixing.publish("o/m", APART, JOINED).refusal(f"{VALUES}M(samples, a, b)", config=config)
        assert "nextflow.config:4 uses meta3" in reason

    def test_meta_whose_name_would_go_to_an_empty_one(self, fixing):
        old = process(READS, "path fasta", "tuple val(meta2), path(fai)", run="$reads $fasta $fai")
        config = 'process.ext.prefix = { "${meta2.id}" }'
        assert "uses meta2" in fixing.publish("o/m", old, APART).refusal(f"{VALUES}M(samples, [], b)", config=config)

    @pytest.mark.parametrize(
        "setting", ["withName: 'OTHER' { ext.args = { meta3.id } }", "ext.args = { meta2.id + params.meta3 }"]
    )
    def test_other_settings_hold_nothing(self, fixing, setting):
        fixing.publish("o/m", APART, JOINED)
        assert "merge" in fixing.fixed(f"{VALUES}M(samples, a, b)", config=f"process {{ {setting} }}")


class TestRemovedInput:
    @pytest.mark.parametrize("empty", ["[]", "''", "channel.value([])"])
    def test_empty_argument_goes(self, fixing, empty):
        assert fixing.publish("o/m", OPTIONAL, PLAIN).fixed(f"M(samples, {empty})") == "M(samples)"

    @pytest.mark.parametrize("argument", ["file('a.bed')", "params.bed", "channel.empty()", "channel.of([])"])
    def test_real_argument_stays(self, fixing, argument):
        assert "not an empty literal" in fixing.publish("o/m", OPTIONAL, PLAIN).refusal(f"M(samples, {argument})")

    def test_false_goes_only_if_the_command_is_then_the_same(self, fixing):
        old = gaining("val fast", "def more = fast ? '--fast' : ''")
        fixing.publish("o/m", old, PLAIN).publish(
            "o/n", *(s.replace("process M", "process N") for s in (old, PLAIN.replace("$reads", "$reads --fast")))
        )
        resolution = fixing.write("M(samples, false)\nN(samples, false)").update()
        assert [edit.after for edit in resolution.edits] == ["M(samples)"]

    def test_empty_item_goes(self, fixing):
        after = fixing.publish("o/m", INDEXED, PLAIN).fixed("M(samples.map { m, f -> [m, f, []] })")
        assert after == "M(samples.map { m, f -> [m, f] })"


class TestFormsOfCall:
    @pytest.mark.parametrize(
        ("new", "before", "after"),
        [
            (INDEXED, "samples | M | view", "samples | map { meta, reads -> [meta, reads, []] } | M | view"),
            (INDEXED, "samples\n    | M", "samples\n    | map { meta, reads -> [meta, reads, []] }\n    | M"),
            (OPTIONAL, "samples | M | view", "M(samples, []) | view"),
            (OPTIONAL, "r = samples | take(1) | M", "r = M(samples | take(1), [])"),
            (OPTIONAL, "r = x ? M(samples) : null", "r = x ? M(samples, []) : null"),
            (OPTIONAL, "M(samples).result.view()", "M(samples, []).result.view()"),
        ],
    )
    def test_is_edited(self, fixing, new, before, after):
        assert fixing.publish("o/m", PLAIN, new).fixed(before) == after

    @pytest.mark.parametrize("body", ["samples | (M & N)", "N | M", "samples // all\n    | M"])
    def test_pipe_is_left(self, fixing, body):
        fixing.publish("o/m", PLAIN, OPTIONAL).publish("o/n", process(name="N"))
        assert "--fix leaves it" in fixing.refusal(body)

    def test_each_alias_is_edited(self, fixing):
        top = "include { M as A; M as B } from 'o/m'"
        assert fixing.publish("o/m", PLAIN, OPTIONAL).fixed("A(samples)\nB(samples)", top=top) == (
            "A(samples, [])\nB(samples, [])"
        )

    def test_argument_that_stands_for_several(self, fixing):
        fixing.publish("o/m", LOW_HIGH, HIGH_LOW)
        assert "which input each argument goes to" in fixing.refusal("M(samples.multiMap { a: it; b: 1; c: 9 })")
