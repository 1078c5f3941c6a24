"""The oldest Nextflow that a pipeline must run on, and what it asks of Nextflow as it stands."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from nfsolve.analysis.needs import ON_CALL, ON_LOAD
from nfsolve.analysis.pipeline_analysis import PipelineAnalysis
from nfsolve.analysis.script import ENTRY
from nfsolve.base.errors import InputError
from nfsolve.checks.proposal import Proposal
from nfsolve.checks.release_needs import script_needs
from nfsolve.formats.nextflow_versions import lowest_promised, version_order
from nfsolve.pipeline.config import MAIN_CONFIG
from nfsolve.pipeline.pipeline import Pipeline
from nfsolve.pipeline.settings import find_settings, leaves


class PipelineNextflow:
    def __init__(self, pipeline: Pipeline, analysis: PipelineAnalysis) -> None:
        self._pipeline = pipeline
        self._analysis = analysis
        promise, self.where = pipeline.config.manifest("nextflowVersion")
        self.bound = lowest_promised(promise)  # empty if it has none

    @property
    def line_to_edit(self) -> str:
        """Where it declares its version, or else where it could."""
        return self.where or f"{MAIN_CONFIG}:1"

    @cached_property
    def flags(self) -> frozenset[str]:
        """Those that it sets anywhere, even in one profile."""
        own = filter(None, map(self._analysis.scripts.source.script, self._analysis.own.places))
        return frozenset(flag for script in own for flag in script.needs.flags).union(self._flags_in_config())

    @cached_property
    def in_bin(self) -> frozenset[str]:
        with suppress(OSError):
            return frozenset(os.listdir(self._pipeline.root / "bin"))
        return frozenset()

    @cached_property
    def fails_below(self) -> str:
        """Every run fails already on a Nextflow that is older than this, whatever the pipeline declares.

        What stands in a branch does not count: runs that go another way work today, and must go on working.
        """
        scripts, versions = self._analysis.scripts, ["0"]
        called = [(self._analysis.own.entry, ENTRY)]
        for place, name in called:
            script = scripts.source.script(place)
            for callee in script.needs.always_calls.get(name, ()) if script else ():
                if (target := scripts.definition(place, callee)) and target[:2] not in called:
                    called.append(target[:2])
        for place, script in scripts.reached_from([self._analysis.own.entry]):
            for use, need in zip(script.needs.uses, script_needs(script, place.path, self.flags), strict=True):
                if use.fails == ON_LOAD or (use.fails == ON_CALL and (place, use.within) in called):
                    versions.append(need.version)
        return max(versions, key=version_order)

    def _flags_in_config(self) -> Iterator[str]:
        config = self._pipeline.config
        for file in map(config.file, sorted(config.included)):
            if "moduleBinaries" in file.text.content or "preview" in file.text.content:
                with suppress(InputError):
                    for keys, setting in leaves(find_settings(file.tree, file.text.content, ("nextflow", "profiles"))):
                        if keys[-3:-2] == ("nextflow",) and setting.value is not False:
                            yield ".".join(keys[-3:])


def pipeline_nextflow(proposal: Proposal) -> PipelineNextflow:
    if __name__ not in proposal.memo:
        proposal.memo[__name__] = PipelineNextflow(proposal.pipeline, proposal.standing)
    found: PipelineNextflow = proposal.memo[__name__]
    return found


def least_nextflow(proposal: Proposal) -> str:
    """`--nextflow-version`, or else the lower bound of `manifest.nextflowVersion`. Empty if there is neither.

    Compare it with `is_newer` of formats/nextflow_versions.py.
    """
    return proposal.request.nextflow_version or pipeline_nextflow(proposal).bound
