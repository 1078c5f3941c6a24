"""A change to a workflow's `take` or `emit` is judged by where it leads."""

import pytest

from support.fixing import READS, RESULT, process, workflow

PLAIN, INDEXED = process(READS), process("tuple val(meta), path(reads), path(bai)")
OPTIONAL = process(READS, "path bed", run="$only", setup="""def only = bed ? "-L $bed" : ''""")
BARE, PAIRED = process(READS, "path fasta"), process(READS, "tuple val(meta2), path(fasta)")
GROWN = "samples.map { meta, reads -> [meta, reads, []] }"
TWICE = "include { M as A; M as B } from 'o/m'"


class TestTakes:
    def test_tuple_grows_with_the_process_behind_it(self, fixing):
        fixing.publish("o/m", PLAIN, INDEXED).publish("o/w", *[workflow("ch", "M(ch)")] * 2)
        assert fixing.fixed("W(samples)") == f"W({GROWN})"

    def test_process_under_two_names(self, fixing):
        fixing.publish("o/m", PLAIN, INDEXED)
        fixing.publish("o/w", *(workflow(takes, "A(one)", "B(two)", top=TWICE) for takes in ("one two", "two one")))
        assert fixing.fixed("W(samples, [[:], []])") == f"W([[:], [], []], {GROWN})"

    def test_argument_does_not_go_to_another_call_of_the_same_process(self, fixing):
        old = workflow("one", "A(one)", top=TWICE)
        new = workflow("two size", "A(channel.empty())", "B(two)", top=TWICE)
        assert "--fix leaves it" in fixing.publish("o/m", PLAIN).publish("o/w", old, new).refusal("W(samples)")

    def test_new_take_that_leads_to_an_optional_input(self, fixing):
        fixing.publish("o/m", PLAIN, OPTIONAL).publish("o/w", workflow("ch", "M(ch)"), workflow("ch bed", "M(ch, bed)"))
        assert fixing.fixed("W(samples)") == "W(samples, [])"

    def test_new_flag_that_skips_nothing_when_false(self, fixing):
        fixing.publish("o/m", PLAIN).publish(
            "o/w", workflow("ch", "M(ch)"), workflow("ch skip", "if (!skip) { M(ch) }")
        )
        assert fixing.fixed("W(samples)") == "W(samples, false)"

    def test_new_take_that_must_be_a_channel(self, fixing):
        new = workflow("ch extra more", "named = extra.map { [[:], it] }", "M(ch)", "if (more) { named.view() }")
        fixing.publish("o/m", PLAIN).publish("o/w", workflow("ch", "M(ch)"), new)
        assert "no empty value for extra" in fixing.refusal("W(samples)")

    def test_new_item_that_a_closure_from_elsewhere_uses(self, fixing):
        new = workflow("ch", "by = branchCriteria { m, f, i -> ok: i }", "ch.branch(by).ok.view()", "M(ch)")
        fixing.publish("o/m", PLAIN, INDEXED).publish("o/w", workflow("ch", "M(ch)"), new)
        assert "not followed" in fixing.refusal("W(samples)")

    def test_plain_value_becomes_a_channel_where_one_is_needed(self, fixing):
        new = workflow("fasta ch", "M(ch, fasta.first())")
        fixing.publish("o/m", BARE).publish("o/w", workflow("ch fasta", "M(ch, fasta)"), new)
        assert fixing.fixed("W(samples, file('g'))") == "W(channel.value(file('g')), samples)"

    def test_channel_would_be_true_where_the_plain_value_was_not(self, fixing):
        old = workflow("ch fasta", "if (fasta) { M(ch, fasta) }")
        fixing.publish("o/m", BARE).publish("o/w", old, workflow("fasta ch", "if (fasta) { M(ch, fasta.first()) }"))
        assert "true even if" in fixing.refusal("W(samples, [])")

    def test_meta_that_the_workflow_made_itself_is_not_emptied_in_an_output(self, fixing):
        old = workflow("ch", "M(ch.map { f -> [[id: f.name], f] })")
        fixing.publish("o/m", PLAIN).publish("o/w", old, workflow("ch unused", "M(ch)"))
        assert "uses meta" in fixing.refusal("W(channel.fromPath('*'))")

    def test_take_gains_the_meta_of_its_process(self, fixing):
        fixing.publish("o/m", BARE, PAIRED).publish("o/w", *[workflow("ch fasta", "M(ch, fasta)")] * 2)
        assert fixing.fixed("W(samples, file('g'))") == "W(samples, [[:], file('g')])"


class TestEmits:
    def test_renamed(self, fixing):
        releases = (workflow("ch", "M(ch)", emits=[f"{name} = M.out.result"]) for name in ("txt", "table"))
        assert fixing.publish("o/m", PLAIN).publish("o/w", *releases).fixed("W(samples).txt") == "W(samples).table"

    def test_renamed_with_the_output_behind_it(self, fixing):
        fixing.publish("o/m", PLAIN, process(READS, outputs=[f"{RESULT}s"]))
        fixing.publish("o/w", *(workflow("ch", "M(ch)", emits=[f"{n} = M.out.{n}"]) for n in ("result", "results")))
        assert fixing.fixed("W(samples).result") == "W(samples).results"

    def test_made_in_another_way(self, fixing):
        emits = ("txt = M.out.result", "table = M.out.result.first()")
        fixing.publish("o/m", PLAIN).publish("o/w", *(workflow("ch", "M(ch)", emits=[emit]) for emit in emits))
        assert "no new output is shown" in fixing.refusal("W(samples).txt")


class TestRemovedFunction:
    BADGE = '// In angle brackets\ndef badge(id) {\n    "<${clean(id)}>"\n}\n'
    CLEAN = "def clean(id) {\n    id.trim()\n}\n"
    INCLUDE = "include { badge } from 'o/m'"

    def test_is_copied_with_the_include_that_it_needs(self, fixing):
        fixing.publish("o/m", self.BADGE + self.CLEAN, self.CLEAN).fixed("println(badge('a'))", top=self.INCLUDE)
        script = fixing.pipeline.read("main.nf")
        assert script.startswith("include { clean } from 'o/m'\n") and script.endswith(f"}}\n\n{self.BADGE}")

    def test_two_copies_include_what_they_need_once(self, fixing):
        other = self.BADGE.replace("badge", "long_badge")
        fixing.publish("o/m", self.BADGE + other + self.CLEAN, self.CLEAN)
        fixing.fixed("badge(long_badge('a'))", top=f"{self.INCLUDE}\ninclude {{ long_badge }} from 'o/m'")
        assert fixing.pipeline.read("main.nf").count("include") == 1

    def test_that_is_never_called_only_loses_its_include(self, fixing):
        fixing.publish("o/m", self.BADGE + PLAIN, PLAIN).fixed("M(samples)", top=self.INCLUDE)
        assert "badge" not in fixing.pipeline.read("main.nf")

    @pytest.mark.parametrize(
        ("old", "top", "reason"),
        [
            (BADGE + CLEAN, INCLUDE, "clean, which is gone too"),
            (BADGE.replace("clean(id)", "moduleDir"), INCLUDE, "only its module has"),
            (BADGE + CLEAN, f"{INCLUDE}\ndef clean(x) {{ x }}", "means something else"),
            (BADGE.replace("badge", "mark"), "include { mark as badge } from 'o/m'", "under another name"),
        ],
    )
    def test_is_left(self, fixing, old, top, reason):
        assert reason in fixing.publish("o/m", old, PLAIN).refusal("badge('a')", top=top)


class TestRecipes:
    SEPARATE = ("multiqc_files", "multiqc_config", "extra_multiqc_config", "multiqc_logo")
    TUPLE = "tuple val(meta), path(multiqc_files), path(multiqc_config), path(multiqc_logo)"
    HELP = "help help_full show_hidden before_text after_text command"

    @pytest.fixture
    def multiqc(self, fixing):
        old = process(*(f"path {name}" for name in self.SEPARATE), name="MULTIQC")
        new = process(f"{self.TUPLE}, path(replace_names), path(sample_names)", name="MULTIQC")
        return fixing.publish("o/multiqc", old, new)

    def test_multiqc_keeps_both_configs(self, multiqc):
        start = "a = channel.fromPath('a')\nb = channel.empty()\n"
        after = multiqc.fixed(f"{start}MULTIQC(samples.collect(), a.toList(), b.toList(), [])")
        assert after == (
            f"{start}MULTIQC(samples.collect().merge(a.concat(b).toList()) "
            "{ multiqc_files, configs -> [[id: 'multiqc'], multiqc_files, configs, [], [], []] })"
        )

    def test_multiqc_with_plain_configs(self, multiqc):
        assert multiqc.fixed("MULTIQC(samples.collect(), file('a'), [], [])") == (
            "MULTIQC(samples.collect().map "
            "{ multiqc_files -> [[id: 'multiqc'], multiqc_files, [file('a'), []].flatten(), [], [], []] })"
        )

    @pytest.mark.parametrize(("last", "given"), [("", ""), ("cli_typecast", ", null")])
    def test_nfschema(self, fixing, last, given):
        old = "input_workflow validate_params parameters_schema"
        releases = (
            workflow(t, "check()", name="UTILS_NFSCHEMA_PLUGIN", top="") for t in (old, f"{old} {self.HELP} {last}")
        )
        after = fixing.publish("o/utils_nfschema_plugin", *releases).fixed(
            "UTILS_NFSCHEMA_PLUGIN(workflow, true, null)"
        )
        assert after == f"UTILS_NFSCHEMA_PLUGIN(workflow, true, null, false, false, false, '', '', ''{given})"

    @pytest.mark.parametrize("name", ["SAMTOOLS_SORT", "OTHER_SORT"])
    def test_samtools_sort_and_no_other(self, fixing, name):
        bam, fasta = "tuple val(meta), path(bam)", "tuple val(meta2), path(fasta)"
        fixing.publish(f"o/{name.lower()}", process(bam, name=name), process(bam, fasta, run="cat $fasta", name=name))
        edits = fixing.write(f"{name}(samples)").update().edits
        assert [edit.after for edit in edits] == ["SAMTOOLS_SORT(samples, [[:], []])"] * (name == "SAMTOOLS_SORT")
