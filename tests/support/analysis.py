"""Pipelines that exist only as texts, for the analysis, which reads no files."""

from nfsolve.analysis.calls import faults_of, new_faults
from nfsolve.analysis.pipeline_analysis import OwnScripts, PipelineAnalysis
from nfsolve.analysis.scan import scan_script
from nfsolve.analysis.script_set import Place, ScriptSet
from nfsolve.solver.releases import ReleaseId

MAIN = Place("main.nf")


class Texts:
    """`main.nf`, and the module `m` in as many releases as are given. Their versions are "0", "1" and so on."""

    def __init__(self, main, *releases):
        self.scripts = {MAIN: scan_script(main, "main.nf")}
        for number, text in enumerate(releases):
            self.scripts[Place("m/main.nf", ReleaseId("m", str(number)))] = scan_script(text, "m/main.nf")

    def script(self, place):
        return self.scripts.get(place)

    def folder(self, release):
        return release.name

    def owner(self, path):
        return "m" if path.startswith("m/") else ""

    def at(self, number=0):
        scripts = ScriptSet(self, lambda user, name: ReleaseId(name, str(number)))
        return PipelineAnalysis(scripts, OwnScripts(scripts, MAIN.path, [MAIN.path]))

    def faults(self):
        analysis = self.at()
        return _told(fault for call in analysis.scripts.calls_in(MAIN) for fault in faults_of(call, analysis.shapes))

    def new_faults(self):
        before, after = self.at(0), self.at(1)
        calls = after.own_calls_to(["m"])
        return _told(fault for call in calls for fault in new_faults(call, before.shapes, after.shapes))


def _told(faults):
    return [f"{fault.kind}: {fault.problem}" for fault in faults]
