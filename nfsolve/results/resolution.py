"""The result of solving, which `freeze`, `update`, `install` and the service share. Names have no `@`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, get_args

from nfsolve.base.errors import RefusedError
from nfsolve.base.record import Record

if TYPE_CHECKING:
    from nfsolve.solver.explanation import Step


class Module(Record):
    """One chosen release."""

    name: str
    version: str
    checksum: str | None
    direct: bool
    requires: Mapping[str, str]


class Change(Record):
    """A pin that was added (no `old`), dropped (no `new`), moved, or renewed at the same version."""

    name: str
    old: str | None
    new: str | None
    reason: str = ""
    old_date: str | None = None  # when each was published, as 2026-01-31
    new_date: str | None = None


class CallProblem(Record):
    """A call that a change breaks, or whose inputs or outputs it reshapes."""

    module: str
    where: str  # file:line
    kind: Literal["broken", "reshaped"]
    message: str  # a whole sentence, such as "FASTQC has no output versions"
    problem: str  # the same without the called name, equal for calls that fail alike: "has no output versions"
    fixable: bool = False  # `update --fix` would mend it
    suggestion: str = ""  # what helps a person to mend it; it may have several lines


EffectKind = Literal[
    "hang", "nextflow", "plugin", "versions", "setting", "selector", "config", "image", "files", "label", "snapshot"
]
EFFECT_KINDS: tuple[EffectKind, ...] = get_args(EffectKind)


class Effect(Record):
    """What a change does to a pipeline beyond its calls."""

    module: str
    kind: EffectKind
    where: str  # the pipeline's `file:line` that it concerns
    message: str
    holds: bool  # `update --compatible` would not take this release
    suggestion: str
    fixable: bool = False  # `update --fix` would mend it


class CodeEdit(Record):
    """One that `update --fix` makes to the pipeline's own scripts or config."""

    module: str
    where: str  # file:line, before any edit
    rule: str
    before: str  # empty for code that is added
    after: str  # empty for code that is deleted


class DeletedStatement(Record):
    """One that `update --fix` takes out of a script."""

    module: str
    where: str  # file:line, before any was deleted
    text: str


class Fix(Record):
    """A way out that was tried by solving: arguments for `nfsolve`, or else the `file:line` to change."""

    command: tuple[str, ...] | None = None
    edit: str | None = None
    message: str = ""
    modules: tuple[str, ...] | None = None  # those that an edit is about
    takes_back: tuple[Change, ...] | None = None  # the modules that would go to an older release


class HeldBack(Record):
    name: str
    version: str
    latest: str
    by: tuple[str, ...]  # the direct modules that keep it from its latest
    releases_behind: int
    days_behind: int | None
    reason: str
    fix: Fix | None = None
    only_pinned: bool = False  # nothing but its own pin holds it, so `update` would move it
    date: str | None = None  # of `version`
    latest_date: str | None = None


class InterfaceChange(Record):
    """Inputs, outputs or parameters that differ between the old and the new release of an included module."""

    name: str
    differences: tuple[str, ...]
    included_at: tuple[str, ...]


class PatchOutcome(Record):
    """What became of a vendored module's patch, and of its edited tests. Paths start at the pipeline's folder."""

    module: str
    patch: str | None
    # After a move, "kept" is for a module with no patch. `patch` gives "recorded", "unchanged", "dropped" or "removed".
    outcome: Literal[
        "carried", "rewritten", "dropped", "holds", "kept", "recorded", "unchanged", "conflicts", "removed"
    ]
    kept: tuple[str, ...] = ()  # edited tests that did not merge, and stay as they were
    conflicts: tuple[str, ...] = ()  # what keeps it from a newer release, or is marked: `file`, `file:3` or `file:3-5`


class SoftwareChange(Record):
    """A package whose version differs in these modules. One that comes has no `old`, and one that goes no `new`."""

    name: str
    old: str | None  # "*" if no version is named; "1.20, 1.21" if one module declares several
    new: str | None
    modules: tuple[str, ...]


class UpstreamCommit(Record):
    """A commit to these modules that lies between their old and their new releases."""

    commit: str
    date: str  # a timestamp, which also gives their order
    subject: str
    modules: tuple[str, ...]
    url: str | None = None  # of its page, if the repository is on GitHub


class Conflict(Record):
    roots: tuple[str, ...]  # direct modules that conflict; without any one of them, the rest resolve
    modules: tuple[str, ...]  # those that they disagree on
    pipelines: tuple[str, ...] | None = None  # for `check --together`: those that ask for the roots


class Resolution(Record):
    status: Literal["ok", "conflict", "cycle", "stale"]
    modules: tuple[Module, ...] = ()
    held_back: tuple[HeldBack, ...] = ()
    changes: tuple[Change, ...] = ()
    interface_changes: tuple[InterfaceChange, ...] = ()

    message: str | None = None  # what is wrong, in one line
    conflict: Conflict | None = None
    cycle: tuple[str, ...] | None = None
    explanation: "tuple[Step, ...]" = ()
    fixes: tuple[Fix, ...] = ()

    # Paths from the project's folder. After a dry run or a check, what would have happened.
    written: tuple[str, ...] = ()  # files that hold pins
    installed: tuple[str, ...] = ()  # module folders
    removed: tuple[str, ...] = ()
    includes: tuple[str, ...] = ()  # the lines that use the modules just added
    block: str | None = None  # the frozen block's text, from `resolve`

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # New fields go last, since a program may give the others by position.
    calls: tuple[CallProblem, ...] = ()
    deleted_statements: tuple[DeletedStatement, ...] = ()
    patches: tuple[PatchOutcome, ...] = ()
    cause: str | None = None  # what lies behind a conflict in practice, where dates show it
    alternatives: tuple[Fix, ...] | None = None  # these work, but do not reach the version that was asked for
    software_changes: tuple[SoftwareChange, ...] = ()  # from `update`
    commits: tuple[UpstreamCommit, ...] | None = None  # from `update`, if it is asked for them
    effects: tuple[Effect, ...] = ()
    edits: tuple[CodeEdit, ...] = ()
    diff: str | None = None  # of the pipeline's own files, from `update`, if it is asked for
    freed_by_fix: int | None = None  # how many more modules `update --compatible` would move with --fix
    unchecked: tuple[str, ...] = ()  # those of the warnings that say what could not be checked


class UnresolvedError(RefusedError):
    """An operation needs the modules of a project that has a conflict or a cycle."""

    def __init__(self, resolution: Resolution) -> None:
        super().__init__(resolution.message)
        self.resolution = resolution

    def __reduce__(self) -> tuple[type, tuple[Resolution]]:
        return type(self), (self.resolution,)
