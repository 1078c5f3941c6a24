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
    yield from versions.find_findings(analysis)
    yield from hang.find_findings(analysis)
    yield from selector.find_findings(analysis, config)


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
