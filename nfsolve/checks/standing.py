"""The findings about a pipeline's scripts and config as it stands. Nothing is fetched for them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence

from nfsolve.analysis.calls import faults_of
from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.process_config import ProcessConfig
from nfsolve.analysis.script_set import Place, ScriptSet, ScriptSource
from nfsolve.checks import hang, nextflow, selector, versions
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.results.findings import Finding
from nfsolve.solver.releases import ReleaseId


def analysis_of(pipeline: Pipeline, source: ScriptSource, in_use: Mapping[str, Sequence[str]]) -> PipelineAnalysis:
    absent = {name for name, m in pipeline.vendored.items() if not os.path.exists(f"{pipeline.root}/{m.path}/main.nf")}

    def choose(user: ReleaseId | None, name: str) -> ReleaseId | None:
        versions = in_use.get(name, ())
        # Which of several copies a module gets is not known here.
        is_unknown = not versions or (user and len(versions) > 1)
        return None if name in absent or is_unknown else ReleaseId(name, versions[0])

    scripts = ScriptSet(source, choose)
    return PipelineAnalysis(scripts, OwnScripts(scripts, pipeline.entry, pipeline.own_scripts))


def script_findings(pipeline: Pipeline, analysis: PipelineAnalysis, config: ProcessConfig) -> Iterator[Finding]:
    yield from _call_findings(pipeline, analysis)
    yield from nextflow.find_findings(pipeline, analysis)
    runs = _each_run(pipeline, analysis)
    yield from dict.fromkeys(f for run in runs for check in (versions, hang) for f in check.find_findings(run))
    yield from selector.find_findings(analysis, config, pipeline.other_entries.reached)


def _each_run(pipeline: Pipeline, analysis: PipelineAnalysis) -> Iterator[PipelineAnalysis]:
    """What reads a topic, and what waits for it, depends on the entry script that is started."""
    if not pipeline.other_entries.reached:
        yield analysis
        return
    for entry, reached in {pipeline.entry: pipeline.reached, **pipeline.other_entries.reached}.items():
        own = [script for script in reached if not pipeline.modules_json.owner(script)]
        yield PipelineAnalysis(analysis.scripts, OwnScripts(analysis.scripts, entry, own))


def _call_findings(pipeline: Pipeline, analysis: PipelineAnalysis) -> Iterator[Finding]:
    scripts = analysis.scripts
    vendored = filter(None, (scripts.choose(None, name) for name in pipeline.vendored))
    return call_findings(analysis, [*analysis.own.places, *map(scripts.main_script, vendored)])


def call_findings(analysis: PipelineAnalysis, starts: Iterable[Place]) -> Iterator[Finding]:
    """In these scripts, and in all that they include."""
    scripts, found = analysis.scripts, []
    for place, script in scripts.reached_from(starts):
        for call in scripts.calls_in(place):
            for fault in faults_of(call, analysis.shapes):
                message = f"{call.call.name} {fault.problem}"
                found.append(Finding(fault.kind, call.target.place.owner, message, call.where))
        for site in (site for site in script.calls if site.kind == "undefined"):
            message = f"{site.name} is neither defined, included nor built in"
            found.append(Finding("broken", place.owner, message, f"{place.path}:{site.line}"))
    yield from dict.fromkeys(found)
