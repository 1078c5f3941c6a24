"""Compares the findings of a project with those that it had at one of its commits."""

import os
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import Error, InputError
from nfsolve.declared_software.history import checked_out, existed_at
from nfsolve.projects.nextflow import NextflowProject
from nfsolve.projects.opening import open_project
from nfsolve.projects.project import Project
from nfsolve.registry_client.registry import RegistryAccess
from nfsolve.results.findings import SCRIPT_KINDS, Finding
from nfsolve.text.files import read_text
from nfsolve.text.lines import LINE_END

# Their messages name the module's version, or the latest, which may change while the finding stays.
_ONE_FOR_A_MODULE = ("outdated", "deprecated", "unused", "unpinned")
_LINE_NUMBER = re.compile(r"(?<=\w):[0-9]+\b")


class _Identity(NamedTuple):
    """A finding without any number of a line."""

    problem: tuple[str, str]
    file: str
    line: str  # its text


def findings_since(
    project: Project, findings: Sequence[Finding], revision: str, findings_of: Callable[[Project], Sequence[Finding]]
) -> list[Finding]:
    """Each with whether it is `new`, and with the calls that were reshaped since and not edited."""
    findings, earlier = list(findings), []
    if existed_at(project.root, revision, project.session.access):
        try:
            with _project_at(project, revision) as then:
                earlier = _identities(then.root, findings_of(then))
                if isinstance(then, NextflowProject) and isinstance(project, NextflowProject):
                    findings += _reshaped(then, project)
        except Error as error:
            project.warnings.append(f"all findings count as new, since {revision} cannot be read: {error.headline}")
    return _marked(project.root, findings, earlier)


def folder_findings_since(
    root: Path,
    findings: Sequence[Finding],
    revision: str,
    access: RegistryAccess,
    findings_in: Callable[[Path], Sequence[Finding]],
) -> list[Finding]:
    """For a repository of modules, which is no project."""
    earlier = []
    if existed_at(root, revision, access):
        with checked_out(root, revision, access) as folder, suppress(InputError):
            earlier = _identities(folder, findings_in(folder))
    return _marked(root, findings, earlier)


def _marked(root: Path, findings: Sequence[Finding], earlier: Sequence[_Identity]) -> list[Finding]:
    old = _matched(_identities(root, findings), earlier)
    return [finding.replace(new=number not in old) for number, finding in enumerate(findings)]


@contextmanager
def _project_at(project: Project, revision: str) -> Iterator[Project]:
    root, session = project.root.resolve(), project.session
    with ExitStack() as stack:
        try:
            then = open_project(stack.enter_context(checked_out(root, revision, session.access, whole=True)), session)
        except InputError:  # it may include files from elsewhere in its repository
            top = next((folder for folder in (root, *root.parents) if (folder / ".git").exists()), root)
            if top == root:
                raise
            folder = stack.enter_context(checked_out(top, revision, session.access, whole=True))
            then = open_project(folder / os.path.relpath(root, top), session)
        yield then


def _reshaped(then: NextflowProject, now: NextflowProject) -> list[Finding]:
    from nfsolve.checks.reshaped_since import reshaped_since
    from nfsolve.checks.standing import analysis_of

    was, current = then.stores.in_use, now.stores.in_use
    if all(was[name] == current[name] for name in was.keys() & current.keys()):
        return []
    # The releases of a registry are seldom committed, so these may have to be fetched.
    before, after = (analysis_of(each.pipeline, each.stores.scripts, each.stores.in_use) for each in (then, now))
    return list(dict.fromkeys(reshaped_since(before, after)))


def _identities(root: Path, findings: Sequence[Finding]) -> list[_Identity]:
    lines: dict[str, list[str]] = {}
    found = []
    for finding in findings:
        file, _, number = (finding.where or "").rpartition(":")
        if finding.kind not in SCRIPT_KINDS:
            message = "" if finding.kind in _ONE_FOR_A_MODULE else _LINE_NUMBER.sub("", finding.message)
            found.append(_Identity((finding.kind, f"{finding.module} {message}"), "", ""))
            continue
        if file not in lines:
            lines[file] = []
            with suppress(InputError):
                lines[file] = LINE_END.split(read_text(root / file, file).content)
        text = "".join(lines[file][int(number) - 1 : int(number)]) if number.isdigit() else ""
        found.append(_Identity((finding.kind, _LINE_NUMBER.sub("", finding.message)), file, "".join(text.split())))
    return found


def _matched(now: Sequence[_Identity], earlier: Sequence[_Identity]) -> set[int]:
    """Each earlier finding excuses one: on the same line, on an edited line of its file, or in a file that moved."""
    keys: tuple[Callable[[_Identity], Hashable], ...] = (
        lambda each: each,
        lambda each: (each.problem, each.file),
        lambda each: (each.problem, each.line),
    )
    left, matched = Counter(earlier), set()
    for key in keys:
        alike: dict[Hashable, list[_Identity]] = {}
        for identity in left.elements():
            alike.setdefault(key(identity), []).append(identity)
        for number, identity in enumerate(now):
            if number not in matched and alike.get(key(identity)):
                left[alike[key(identity)].pop()] -= 1
                matched.add(number)
    return matched
