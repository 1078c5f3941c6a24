"""What scripts can use that older Nextflow lacks, with the first stable version that has it.

The versions are from Nextflow's reference and migration notes, and from its source at each stable tag. Only what a
script's tree shows for certain is listed.
"""

from typing import NamedTuple


class Feature(NamedTuple):
    version: str
    words: str  # they follow "needs Nextflow 24.04 for"
    flag: str = ""  # the pipeline must set it, on any version
    preview: tuple[str, str] = ("", "")  # a flag, and the earlier version that has the feature if that is set


MODULE_BINARIES = Feature("22.10", "the programs in its `resources/usr/bin`", flag="nextflow.enable.moduleBinaries")

# By how a script shows it, as need_finder.py names that. Among those of one version, the first is the one to tell.
FEATURES = {
    "method recurse": Feature("22.04", "recursion", flag="nextflow.preview.recursion"),
    "folder resources/usr/bin": MODULE_BINARIES,
    "directive resourceLabels": Feature("22.10", "the directive `resourceLabels`"),
    "directive fair": Feature("23.04", "the directive `fair`"),
    "directive spack": Feature("23.04", "the directive `spack`"),
    "option arity": Feature("23.10", "`arity`"),
    "directive arch": Feature("23.10", "the directive `arch`"),
    "directive maxSubmitAwait": Feature("23.10", "the directive `maxSubmitAwait`"),
    "method splitJson": Feature("23.10", "`splitJson`"),
    "method countJson": Feature("23.10", "`countJson`"),
    "qualifier eval": Feature("24.04", "an `eval` output"),
    "option topic": Feature("24.04", "`topic:` on an output"),
    "directive array": Feature("24.04", "the directive `array`"),
    "directive resourceLimits": Feature("24.04", "the directive `resourceLimits`"),
    "property workflow.fusion": Feature("24.04", "`workflow.fusion`"),
    "property workflow.preview": Feature("24.04", "`workflow.preview`"),
    "property workflow.wave": Feature("24.04", "`workflow.wave`"),
    "property workflow.failOnIgnore": Feature("24.10", "`workflow.failOnIgnore`"),
    "property workflow.outputDir": Feature("24.10", "`workflow.outputDir`"),
    "factory topic": Feature("25.04", "`channel.topic`", preview=("nextflow.preview.topic", "24.04")),
    "factory fromLineage": Feature("25.04", "`channel.fromLineage`"),
    "function env": Feature("25.04", "the function `env`"),
    **{
        f"class nextflow.script.types.{name}": Feature(version, f"the class `nextflow.script.types.{name}`")
        for version, names in [("25.04", "VersionNumber Duration MemoryUnit Bag"), ("25.10", "Record Tuple Value")]
        for name in names.split()
    },
    "flag nextflow.preview.types": Feature("25.10", "`nextflow.preview.types`"),
    "syntax annotation": Feature("25.10", "type annotations"),
    "syntax params": Feature("25.10", "a `params` block"),
    "syntax typed process": Feature("26.04", "a typed process", preview=("nextflow.preview.types", "25.10")),
    "syntax record": Feature("26.04", "record types"),
    "function record": Feature("26.04", "the function `record`"),
    "flag nextflow.enable.types": Feature("26.04", "`nextflow.enable.types`"),
    "method listDirectory": Feature("26.04", "`listDirectory()`"),
    "directive hints": Feature("26.04", "the directive `hints`"),
    "syntax pipeline include": Feature("26.10", "including a pipeline's `workflow`, `params` or `output`"),
}
