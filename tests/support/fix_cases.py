"""For each rule of `--fix`, a module before and after a change, and a call of it. All of it can be run."""

from typing import NamedTuple


class Case(NamedTuple):
    rule: str  # or "" for a recipe
    symbol: str
    old: str
    new: str
    calls: str  # `samples`, `indexes`, `reference` and `genome` are in scope. Each `SHOW` prints a channel
    kind: str = "modules"


def tool(inputs, command, outputs='tuple val(meta), path("out.txt"), emit: txt', before="", directives=""):
    """Outputs and inputs are separated by `;`."""
    inputs, outputs = ("\n    ".join(part.strip() for part in text.split(";")) for text in (inputs, outputs))
    return (
        f"process NAME {{\n    {directives}\n    input:\n    {inputs}\n\n    output:\n    {outputs}\n\n"
        f'    script:\n    {before}\n    """\n    {command}\n    """\n}}\n'
    )


BAM, BAI = "tuple val(meta), path(bam)", "tuple val(meta2), path(bai)"
FASTA = "tuple val(meta3), path(fasta)"
PLAIN = 'path "out.txt", emit: txt'
ALONE, WITH_FASTA = "echo $bam > out.txt", "echo $bam $fasta > out.txt"
# Two queues are paired by position, so a wrong operator gives other pairs, or four of them.
WITH_BAI = "echo $bam $bai > out.txt"
OPTION = "def option = fasta ? \"--reference ${fasta}\" : ''"
INDEX = "echo $bam > ${meta.id}.${meta.id == 'a' ? 'bai' : 'csi'}"
TWO_INDEXES = "; ".join(f'tuple val(meta), path("*.{end}"), optional: true, emit: {end}' for end in ("bai", "csi"))
SHOWN = "\nNAME.out.txt.SHOW"

INPUTS = [
    Case("reorder", "SWAPPED", tool(f"{BAM}; path fasta", WITH_FASTA), tool(f"path fasta; {BAM}", WITH_FASTA),
         "NAME(samples, genome)" + SHOWN),
    Case("reorder", "SWAPPED_ITEMS", tool(f"{BAM}, path(bai)", WITH_BAI),
         tool("tuple val(meta), path(bai), path(bam)", WITH_BAI), "NAME(samples.join(indexes))" + SHOWN),
    Case("empty value", "NEW_PATH", tool(BAM, ALONE),
         tool(f"{BAM}; {FASTA}", "echo $bam $option > out.txt", before=OPTION), "NAME(samples)" + SHOWN),
    Case("empty value", "NEW_FLAG", tool(BAM, ALONE),
         tool(f"{BAM}; val quick; val format",
              "echo $bam ${quick ? '--quick' : ''} ${format ? '-O ' + format : ''} > out.txt"),
         "NAME(samples)" + SHOWN),
    Case("empty value", "NEW_ITEM", tool(f"{BAM}; {FASTA}", WITH_FASTA),
         tool(f"{BAM}, path(bai); {FASTA}, path(fai)", WITH_FASTA), "NAME(samples, reference)" + SHOWN),
    Case("meta", "META_ON_VALUE", tool(f"{BAM}; path fasta", WITH_FASTA), tool(f"{BAM}; {FASTA}", WITH_FASTA),
         "NAME(samples, file(params.fasta))" + SHOWN),
    Case("meta", "META_ON_CHANNEL", tool(f"{BAM}; path fasta", WITH_FASTA), tool(f"{BAM}; {FASTA}", WITH_FASTA),
         "NAME(samples, genome)" + SHOWN),
    Case("merge", "TWO_QUEUES", tool(f"{BAM}; {BAI}", WITH_BAI), tool(f"{BAM}, path(bai)", WITH_BAI),
         "NAME(samples, indexes)" + SHOWN),
    Case("merge", "QUEUE_AND_VALUE", tool(f"{BAM}; path fasta", WITH_FASTA), tool(f"{BAM}, path(fasta)", WITH_FASTA),
         "NAME(samples, genome)" + SHOWN),
    Case("merge", "QUEUE_AND_LIST", tool(f"{BAM}; path bai", WITH_BAI), tool(f"{BAM}, path(bai)", WITH_BAI),
         "NAME(samples, indexes.map { _meta, bai -> bai }.collect())" + SHOWN),
    Case("merge", "QUEUE_AND_LITERAL", tool(f"{BAM}; path bai", WITH_BAI), tool(f"{BAM}, path(bai)", WITH_BAI),
         "NAME(samples, [])" + SHOWN),
    # The output must stay a value, or it would serve one sample only.
    Case("merge", "TWO_VALUES", tool(f"{BAM}; path fasta", WITH_FASTA), tool(f"{BAM}, path(fasta)", WITH_FASTA),
         "NAME(samples.first(), genome)\nsamples.merge(NAME.out.txt).SHOW"),
    Case("removed input", "FEWER", tool(f"{BAM}; path fasta", "echo $bam $option > out.txt", before=OPTION),
         tool(BAM, ALONE), "NAME(samples, [])" + SHOWN),
]  # fmt: skip

OUTPUTS = [
    Case("renamed output", "RENAMED", tool(BAM, ALONE),
         tool(BAM, ALONE, 'tuple val(meta), path("out.txt"), emit: report'), "NAME(samples)" + SHOWN),
    Case("merged outputs", "ONE_INDEX", tool(BAM, INDEX, TWO_INDEXES),
         tool(BAM, INDEX, 'tuple val(meta), path("*.{bai,csi}"), emit: index'),
         "NAME(samples)\nNAME.out.bai.SHOW\nNAME.out.bai.mix(NAME.out.csi).SHOW"),
    Case("reshaped output", "RESHAPED", tool(BAM, ALONE, PLAIN), tool(BAM, ALONE),
         "NAME(samples)\nNAME.out.txt.map { txt -> txt.text.trim() }.SHOW"),
]  # fmt: skip

GREET = 'def greet(name) {\n    return shout("hello ${name}")\n}\n'
SHOUT = "def shout(text) {\n    return text.toUpperCase()\n}\n"
IMAGE = "process NAME {\n    container 'REGISTRYbiocontainers/tool:1'\n\n    output:\n    val word, emit: txt\n\n"
IMAGE += "    exec:\n    word = 'done'\n}\n"  # with `exec`, no engine is started

OTHERS = [
    Case("removed function", "greet", GREET + SHOUT, SHOUT, "samples.map { meta, _bam -> greet(meta.id) }.SHOW",
         "subworkflows"),
    Case("image registry", "IMAGE", IMAGE.replace("REGISTRY", "quay.io/"), IMAGE.replace("REGISTRY", ""),
         "NAME()" + SHOWN),
]  # fmt: skip

MULTIQC_NEW = ["multiqc_files", "multiqc_config", "multiqc_logo", "replace_names", "sample_names"]
MULTIQC_OLD = [*MULTIQC_NEW[:2], "extra_multiqc_config", *MULTIQC_NEW[2:]]
SCHEMA_OLD = ["input_workflow", "validate_params", "parameters_schema"]
SCHEMA_NEW = [*SCHEMA_OLD, "help", "help_full", "show_hidden", "before_text", "after_text", "command", "cli_typecast"]


def schema_workflow(takes, result):
    lines = "\n    ".join(takes)
    main = f"main:\n    txt = channel.of({result})"
    return f"workflow NAME {{\n    take:\n    {lines}\n\n    {main}\n\n    emit:\n    txt\n}}\n"


RECIPES = [
    Case("", "MULTIQC",
         tool("; ".join(f"path {name}" for name in MULTIQC_OLD),
              "echo $multiqc_files - $multiqc_config $extra_multiqc_config - $multiqc_logo > out.txt", PLAIN),
         tool("tuple val(meta), " + ", ".join(f"path({name})" for name in MULTIQC_NEW),
              "echo $multiqc_files - ${multiqc_config.join(' ')} - $multiqc_logo > out.txt"),
         "config = channel.fromPath('a.bai')\nextra = channel.fromPath('b.bai')\nlogo = channel.empty()\n"
         "NAME(samples.map { _meta, bam -> bam }.collect(), config.toList(), extra.toList(), logo.toList(), [], [])\n"
         "NAME.out.txt.map { txt -> txt.text.trim() }.SHOW"),
    Case("", "SAMTOOLS_SORT", tool(BAM, ALONE),
         tool(f"{BAM}; tuple val(meta2), path(fasta)", "printf '%s\\\\n' $bam $option > out.txt", before=OPTION),
         "NAME(samples)" + SHOWN),
    Case("", "UTILS_NFSCHEMA_PLUGIN", schema_workflow(SCHEMA_OLD, "validate_params"),
         schema_workflow(SCHEMA_NEW, "help || help_full || cli_typecast != null ? 'changed' : validate_params"),
         "NAME(workflow, true, null)" + SHOWN, "subworkflows"),
]  # fmt: skip

CASES = INPUTS + OUTPUTS + OTHERS + RECIPES
