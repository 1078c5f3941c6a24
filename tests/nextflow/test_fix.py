"""A pipeline does the same after `--fix` as before. Nextflow is slow to start, so one pipeline has many rules."""

import importlib
import pkgutil

import pytest
import yaml

import nfsolve.rewrites
from support import nextflow
from support.fix_cases import ALONE, BAM, CASES, tool
from support.git import vendor
from support.site import Site

SHOW = """\
def show(value) {
    if (value instanceof Path) {
        return "${value.name}<${value.text.trim()}>"
    }
    return value instanceof List ? value.collect { item -> show(item) }.toString() : value.toString()
}
"""
CHANNELS = """\
samples = channel.of([[id: 'a'], file('a.bam')], [[id: 'b'], file('b.bam')])
indexes = channel.of([[id: 'a'], file('a.bai')], [[id: 'b'], file('b.bai')])
reference = channel.value([[id: 'genome'], file(params.fasta)])
genome = channel.value(file(params.fasta))
"""
CONFIG = """\
params.fasta = 'genome.fa'
manifest.nextflowVersion = '!>=23.04.0'
docker.enabled = true
trace.enabled = true
trace.overwrite = true
trace.file = 'tasks.txt'
trace.fields = 'process,container'
"""


def script(includes, name, body):
    lines = "".join(f"    {line}\n" for line in (CHANNELS + body).splitlines())
    return "".join(f"include {{ {symbol} }} from './{path}'\n" for symbol, path in includes) + (
        f"\nworkflow {name} {{\n{lines}}}\n"
    )


def site_with(folder, releases):
    """`releases` has the old and the new script of each folder. The old ones are vendored."""
    site = Site(folder)
    for side in (0, 1):
        site.commit({path: {"main.nf": scripts[side]} for path, scripts in releases.items()})
    for path in releases:
        vendor(site.pipeline, site.repository, path, site.commits[0])
    for name in ("a.bam", "b.bam", "a.bai", "b.bai", "genome.fa"):
        site.pipeline.write(name, name)
    site.pipeline.write("nextflow.config", CONFIG)
    return site


def fix(site, **flags):
    resolution = site.update(compatible=True, fix=True, **flags)
    assert [(held.name, held.reason) for held in resolution.held_back] == []
    assert set(site.numbers(resolution).values()) == {1}
    return resolution


def test_calls_give_what_they_gave(tmp_path):
    folders = {f"{case.kind}/o/{case.symbol.lower()}": case for case in CASES}
    site = site_with(
        tmp_path,
        {path: [text.replace("NAME", c.symbol) for text in (c.old, c.new)] for path, c in folders.items()},
    )
    names = [case.symbol.upper() for case in CASES]
    for name, (path, case) in zip(names, folders.items(), strict=True):
        body = case.calls.replace("NAME", case.symbol).replace(
            "SHOW", f'view {{ row -> "seen {name}: ${{show(row)}}" }}'
        )
        includes = [(case.symbol, f"{path}/main"), ("show", "show")]
        site.pipeline.write(f"{name}.nf", script(includes, f"RUN_{name}", body))
    main = script([(f"RUN_{name}", name) for name in names], "", "\n".join(f"RUN_{name}()" for name in names))
    site.pipeline.write("main.nf", main).write("show.nf", SHOW)

    before = nextflow.seen_in(nextflow.run(site.pipeline))
    tasks = sorted(site.pipeline.read("tasks.txt").splitlines())
    assert set(before) == set(names) and "RUN_IMAGE:IMAGE\tquay.io/biocontainers/tool:1" in tasks
    made = {(edit.module, edit.rule) for edit in fix(site).edits}
    assert {(f"o/{case.symbol.lower()}", case.rule) for case in CASES if case.rule} - made == set()
    assert nextflow.seen_in(nextflow.run(site.pipeline)) == before
    assert sorted(site.pipeline.read("tasks.txt").splitlines()) == tasks


WRITES_VERSIONS = ALONE + "\n    printf '\"%s\":\\\\n    tool: 1.2.3\\\\n' ${task.process} > versions.yml"
TXT = 'tuple val(meta), path("out.txt"), emit: txt; '
IN_FILE = tool(BAM, WRITES_VERSIONS, TXT + 'path "versions.yml", emit: versions')
FILE_IN_TOPIC = tool(BAM, WRITES_VERSIONS, TXT + 'path "versions.yml", emit: versions_tool, topic: versions')
IN_TOPIC = tool(
    BAM, ALONE, TXT + "tuple val(\"${task.process}\"), val('tool'), eval('echo 1.2.3'), emit: v, topic: versions"
)
REPORTERS = """\
def softwareVersionsToYAML(versions) {
    return versions.unique().map { yml -> yml.text.trim() }.unique()
}

process CUSTOM_DUMPSOFTWAREVERSIONS {
    input:
    path versions

    output:
    path "all.yml", emit: yml

    script:
    "cat $versions > all.yml"
}
"""
REPORTS = {
    "softwareVersionsToYAML": "softwareVersionsToYAML(ch_versions)\n"
    "    .collectFile(name: 'report.yml', storeDir: 'results', newLine: true)",
    "CUSTOM_DUMPSOFTWAREVERSIONS": "CUSTOM_DUMPSOFTWAREVERSIONS(ch_versions.unique().collectFile(name: 'v.yml'))\n"
    "CUSTOM_DUMPSOFTWAREVERSIONS.out.yml.collectFile(name: 'report.yml', storeDir: 'results')",
}
VERSIONS_RULES = {"versions", "versions reader", "newer Nextflow"}


@pytest.mark.parametrize("reporter", REPORTS)
def test_the_report_of_versions_loses_nothing(tmp_path, reporter):
    nextflow.require("25.04", "topics")
    newer = {"STAYS": IN_FILE, "SENDS_FILE": FILE_IN_TOPIC, "SENDS_TUPLE": IN_TOPIC}
    folders = {name: f"modules/o/{name.lower()}" for name in newer}
    site = site_with(
        tmp_path, {folders[name]: [text.replace("NAME", name) for text in (IN_FILE, newer[name])] for name in newer}
    )
    calls = "".join(f"{name}(samples)\nch_versions = ch_versions.mix({name}.out.versions.first())\n" for name in newer)
    includes = [*((name, f"{path}/main") for name, path in folders.items()), (reporter, "reporters")]
    site.pipeline.write("main.nf", script(includes, "", f"ch_versions = channel.empty()\n{calls}{REPORTS[reporter]}"))
    site.pipeline.write("reporters.nf", REPORTERS)

    def report():
        nextflow.run(site.pipeline)
        text = site.pipeline.read("results/report.yml")
        (site.pipeline / "results/report.yml").unlink()
        return yaml.safe_load(text)

    assert report() == {name: {"tool": "1.2.3"} for name in newer}
    assert {edit.rule for edit in fix(site, nextflow_version=nextflow.version()).edits} == VERSIONS_RULES
    assert report() == {name: {"tool": "1.2.3"} for name in newer}


def test_each_rule_is_run():
    modules = pkgutil.iter_modules(nfsolve.rewrites.__path__, "nfsolve.rewrites.")
    rules = {getattr(importlib.import_module(module.name), "RULE", "") for module in modules}
    # Nextflow would have to download the plugin.
    assert rules - {case.rule for case in CASES} - VERSIONS_RULES == {"newer plugin"}
