"""Every check, and when it runs."""

from collections.abc import Callable, Iterable
from enum import IntEnum, auto
from typing import NamedTuple

from nfsolve.checks import (
    calls,
    files,
    hang,
    image,
    included_config,
    label,
    nextflow,
    patches,
    plugin,
    selector,
    setting,
    snapshot,
    strict_syntax,
    stubs,
    unread,
    versions,
    workflows,
)
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic


class Stage(IntEnum):
    """A stage runs only on a solution in which the earlier ones rule nothing out."""

    TOLD = auto()  # these never rule anything out, and run only for the report
    STUBS = auto()  # a stub breaks every call, but that is not what to tell of it
    SCRIPTS = auto()  # these are quick enough to try on one release of a module after another
    WORKFLOWS = auto()
    PATCHES = auto()  # one that does not fit a release that is ruled out anyway must not hold its module back


class Check(NamedTuple):
    find_diagnostics: Callable[[Proposal], Iterable[Diagnostic]]
    stage: Stage
    needs_compatible: bool = False  # without that flag it rules nothing out, and runs only for the report
    is_slow: bool = False  # it comes last where any one diagnostic will do


CHECKS = (
    Check(stubs.find_diagnostics, Stage.STUBS),
    Check(unread.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(calls.find_diagnostics, Stage.SCRIPTS, needs_compatible=True, is_slow=True),
    Check(nextflow.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(strict_syntax.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(plugin.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(versions.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(hang.find_diagnostics, Stage.SCRIPTS),
    Check(setting.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(selector.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(included_config.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(image.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(files.find_diagnostics, Stage.SCRIPTS, needs_compatible=True),
    Check(label.find_diagnostics, Stage.TOLD),
    Check(workflows.find_diagnostics, Stage.WORKFLOWS),
    Check(nextflow.find_in_files, Stage.WORKFLOWS, needs_compatible=True),
    Check(nextflow.find_in_files, Stage.TOLD),
    Check(snapshot.find_diagnostics, Stage.TOLD),
    Check(patches.find_diagnostics, Stage.PATCHES),
)
