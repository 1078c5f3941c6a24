"""What one command asks for, on top of what the project itself requires."""

import re
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import split_spec
from nfsolve.solver.constraints import ANY, checked, is_exact
from nfsolve.solver.problem import Policy, Requirement
from nfsolve.solver.releases import Release, ReleaseId
from nfsolve.solver.versions import commit_in, is_version

if TYPE_CHECKING:
    from datetime import date

_END_OF_DAY = "T23:59:59.999999Z"

UNDATED = "undated, so --exclude-newer cannot place it"


class Permissions(NamedTuple):
    """What a request may do. Code asks for these, and never for the name of the command."""

    move_pins: bool = False  # those of the named modules, or all if none is named
    add_modules: bool = False  # named modules become direct, and move only if they come with a constraint
    write_files: bool = False  # module folders that are in use follow the pins
    install_files: bool = False  # so do those that are not there yet, and --force restores edited ones
    accept_edits: bool = False  # an edited vendored module gets a new checksum


_PERMISSIONS = {
    "freeze": Permissions(accept_edits=True),
    "update": Permissions(move_pins=True, write_files=True),
    "install": Permissions(add_modules=True, write_files=True, install_files=True),
}


class SolveRequest(NamedTuple):
    command: Literal["freeze", "update", "install"] = "freeze"
    not_before: float = 0.0  # how old release lists may be

    # The modules named to `update` or `install`, each with its constraint or an empty string.
    named: Mapping[str, str] = MappingProxyType({})
    below: frozenset[str] = frozenset()  # those that --recursive frees too
    excluded: frozenset[str] = frozenset()  # those that stay, whatever else moves
    sha: str = ""  # the commit to which every vendored module that moves is to go
    at_sha: tuple[tuple[str, str], ...] = ()  # the modules that were named, each with the version that it gave them

    policy: Policy | None = None  # None leaves it to the project
    exclude_newer: str = ""
    nextflow_version: str = ""

    compatible: bool = False  # no call may break or be reshaped
    fix: bool = False  # edit the pipeline's own scripts and config to suit the new releases
    diff: bool = False  # give those edits as a diff too
    merge: bool = False  # the named modules move in spite of their patches, and get conflict markers
    override: bool = False  # the named versions outrank what other modules require
    allow_revoked: bool = False  # the named versions may be revoked ones
    accept_signer: tuple[str, ...] = ()  # WDL modules, as they were typed, whose signer may change

    no_freeze: bool = False  # a pipeline that has no frozen block gets none
    force: bool = False
    dry_run: bool = False
    checking: bool = False  # only the pins matter, and whether they would change
    with_at: bool = False  # the first module was named with `@`

    drifted: frozenset[str] = frozenset()  # vendored modules whose edits this freeze must not accept
    trial: bool = False  # of a fix, which is not worth a download for each module
    # Only for trying fixes that need an edit.
    dropped: frozenset[str] = frozenset()
    waived: frozenset[Requirement] = frozenset()
    banned: frozenset[ReleaseId] = frozenset()

    @property
    def may(self) -> Permissions:
        return _PERMISSIONS[self.command]

    @property
    def updates_everything(self) -> bool:
        return self.may.move_pins and not self.named

    @property
    def trusts_pins(self) -> bool:
        """Whether this only installs what is pinned, so that a module needs no release list if its bundle is right."""
        has_limits = self.exclude_newer or self.nextflow_version or self.policy
        return self.may.install_files and not (self.not_before or self.named or has_limits)

    @property
    def added(self) -> Mapping[str, str]:
        """The named modules that become direct, each with its constraint."""
        return self.named if self.may.add_modules else {}

    @property
    def overrides(self) -> dict[str, str]:
        """The versions that this command sets against what other modules require."""
        return {name: wanted for name, wanted in self.named.items() if self.override and is_exact(wanted)}

    @property
    def restores_edits(self) -> bool:
        return self.force and self.may.install_files

    @property
    def can_say_sha(self) -> bool:
        """A command cannot have both `--sha` and a version, so a fix that names another version does without."""
        given = dict(self.at_sha)
        return bool(self.sha) and all(wanted in ("", ANY, given.get(name)) for name, wanted in self.named.items())

    @property
    def raised(self) -> frozenset[str]:
        """`install MODULE` leaves an existing pin alone, unless it comes with a constraint."""
        return self.below.union(name for name, wanted in self.named.items() if wanted or self.may.move_pins)

    def frees(self, name: str) -> bool:
        if self.may.move_pins:
            return not self.named or name in self.named or name in self.below
        return bool(self.named.get(name))

    def marks(self, name: str) -> bool:
        return self.merge and name in self.named

    def why_excluded(self, release: Release, pinned: bool) -> str:
        """Why the flags rule this release out, if they do."""
        if release.name in self.excluded and not pinned:
            return "--exclude holds it"
        if self.exclude_newer and release.created > self.exclude_newer:
            return f"published after {self.exclude_newer[:10]}"
        if self.exclude_newer and not release.created and not pinned:
            return UNDATED
        if self.nextflow_version:
            from nfsolve.formats.nextflow_versions import runs_on

            if not runs_on(release.nextflow, self.nextflow_version):
                return f"needs Nextflow {release.nextflow}, not {self.nextflow_version}"
        return ""

    def arguments(self) -> list[str]:
        """The command line that asks this."""
        named = dict.fromkeys(self.named, "") if self.can_say_sha else self.named
        words = [self.command, *(f"{name}@{wanted}" if wanted else name for name, wanted in named.items())]
        words += sorted(self.below - self.named.keys())
        for name in sorted(self.excluded):
            words += ["--exclude", name]
        for name in self.accept_signer:
            words += ["--accept-signer", name]
        if self.can_say_sha:
            words += ["--sha", self.sha]
        if self.policy:
            words.append(f"--{self.policy.value}")
        if self.exclude_newer:
            words += ["--exclude-newer", self.exclude_newer.replace(".000000Z", "Z").removesuffix(_END_OF_DAY)]
        if self.nextflow_version:
            words += ["--nextflow-version", self.nextflow_version]
        flags = {"--compatible": self.compatible, "--fix": self.fix, "--merge": self.merge, "--override": self.override}
        flags |= {"--allow-revoked": self.allow_revoked, "--no-freeze": self.no_freeze, "--force": self.force}
        return words + [flag for flag, given in flags.items() if given]


def request_with(
    allow_duplicates: bool | None,
    exclude_newer: "str | date | None",
    nextflow_version: str | None,
    fewest_copies: bool = False,
) -> SolveRequest:
    """Checks the options that every solving operation has."""
    if nextflow_version:
        from nfsolve.formats.nextflow_versions import is_nextflow_version

        if not is_nextflow_version(nextflow_version):
            raise InputError(f"{nextflow_version[:80]!r} is not a Nextflow version: expected something like 25.10.0")
    if fewest_copies and allow_duplicates is not None:
        raise InputError("fewest_copies and allow_duplicates cannot be combined")
    policies = {None: None, True: Policy.ALLOW_DUPLICATES, False: Policy.SINGLE_VERSION}
    policy = Policy.FEWEST_COPIES if fewest_copies else policies[allow_duplicates]
    cut_off = _cut_off(exclude_newer) if exclude_newer else ""
    return SolveRequest(policy=policy, exclude_newer=cut_off, nextflow_version=nextflow_version or "")


def check_override(specs: Iterable[str]) -> None:
    """`--override` needs an exact version. Modules that are named beside it without one move as usual."""
    constraints = [wanted for _, wanted in map(split_constraint, specs) if wanted]
    if not constraints or not all(is_exact(wanted) or commit_in(wanted) for wanted in constraints):
        raise InputError("--override needs an exact version: expected MODULE@VERSION, like nf-core/fastqc@1.2.0")


def at_commit(specs: Sequence[str], sha: str | None) -> list[str]:
    """Gives each module the commit of `--sha`, if there is one."""
    if sha is None:
        return list(specs)
    if not commit_in(sha):
        raise InputError(f"{sha[:80]!r} is not a commit: expected 7 to 40 hex digits")
    for spec in specs:
        if split_spec(spec)[1]:
            raise InputError(f"{spec} has a version already; leave out --sha")
    return [f"{spec}@0.0.0-{commit_in(sha)}" for spec in specs]


def split_constraint(spec: str) -> tuple[str, str]:
    """`name[@constraint]` as the name, still as it was typed, and a checked constraint or nothing.

    A commit becomes a commit version, unless it is a number that could be a version too.
    """
    name, constraint = split_spec(spec)
    if commit_in(constraint) and not is_version(constraint):
        constraint = f"0.0.0-{commit_in(constraint)}"
    return "@" * spec.startswith("@") + name, constraint and checked(ANY if constraint == "latest" else constraint)


def _cut_off(moment: "str | date") -> str:
    """A date is inclusive, in UTC."""
    from nfsolve.formats.timestamps import parse_timestamp

    text = moment.strip() if isinstance(moment, str) else moment.isoformat()
    parsed = parse_timestamp(text)
    if not parsed:
        raise InputError(f"{text[:80]!r} is not a date: expected something like 2026-03-01 or 2026-03-01T12:00:00Z")
    return parsed[:10] + _END_OF_DAY if re.fullmatch(r"[0-9-]{8,10}", text) else parsed
