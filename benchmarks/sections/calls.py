"""Updates real pipelines, and asks Nextflow's own parser whether any call broke that nfsolve did not list."""

import json
import re
import shutil
import tarfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.lab import SCRIPTS, Lab
from benchmarks.processes import BenchmarkError, Command
from benchmarks.table import Row, count, figure, skipped

_CALL_ERROR = re.compile(r"Incorrect number of call arguments|Included name '\w+' is not defined")
_DEFINITION = re.compile(r"^(?:workflow|def) +(\w+)", re.MULTILINE)


class ParserError(NamedTuple):
    script: str
    code: str  # the text of its line, which stays the same when an update moves that line
    message: str


def measure(lab: Lab) -> Iterator[Row]:
    if not (lab.git and lab.jar and lab.pipelines and shutil.which("java")):
        yield skipped("Calls, against Nextflow's parser", "it needs Java, --git, --jar and --pipelines")
        return
    ages = {commit: age for age, commit in enumerate(_git(lab, lab.git, "rev-list", "--topo-order", "HEAD").split())}
    for clone in lab.pipelines:
        for row in _pipeline(lab, clone, ages):
            yield row._replace(work=f"{clone.resolve().name}: {row.work}")
    yield _subworkflows(lab, lab.git)


def _pipeline(lab: Lab, clone: Path, ages: dict[str, int]) -> Iterator[Row]:
    folder = _copy(lab, clone)
    pins, errors = _pins(folder), _parser_errors(lab, folder)
    latest = {
        row["name"]: row["latest"] for row in _json(lab, folder, "list", "--outdated")["modules"] if row["outdated"]
    }
    yield figure("broken calls as it stands", len(_broken(lab, folder)), count, target=0)
    yield Row("outdated modules", count(len(latest)))

    listed = _json(lab, folder, "update", "--dry-run")["calls"]
    _json(lab, folder, "update")
    steps = [ages[pins[name]] - ages[commit] for name, commit in _pins(folder).items() if name in pins]
    yield Row("moved forward by `update`", count(sum(step > 0 for step in steps)))
    yield figure("moved back", sum(step < 0 for step in steps), count, target=0)
    broken = [call["where"] for call in listed if call["kind"] == "broken"]
    yield Row("calls listed by `update --dry-run`", f"{len(broken)} broken, {len(listed) - len(broken)} reshaped")
    new = [where for where, error in _parser_errors(lab, folder).items() if error not in errors.values()]
    missed = figure("the parser's new errors that were not listed", len(set(new) - set(broken)), count, target=0)
    yield missed._replace(compared_with=f"all its new errors: {len(new)}")

    folder = _copy(lab, clone)
    changes = _json(lab, folder, "update", "--compatible")["changes"]
    moved = [change for change in changes if change["old"] and change["new"] and change["old"] != change["new"]]
    at_latest = sum(change["new"] == latest.get(change["name"]) for change in moved)
    yield Row("moved by `update --compatible`", f"{len(moved)}, of them {at_latest} to the latest")
    new = [where for where, error in _parser_errors(lab, folder).items() if error not in errors.values()]
    yield figure("the parser's new errors after that", len(new), count, target=0)


def _subworkflows(lab: Lab, repository: Path) -> Row:
    """Checked as the local scripts of a pipeline that includes them all."""
    folder = _copy(lab, repository, "*/main.nf")
    includes = [
        f"include {{ {name[1]} as W{number} }} from './{script.relative_to(folder)}'\n"
        for number, script in enumerate(sorted(folder.glob("subworkflows/*/*/main.nf")))
        if (name := _DEFINITION.search(script.read_text()))
    ]
    (folder / "main.nf").write_text("".join(includes))
    (folder / "nextflow.config").write_text("")
    work = f"Broken calls in the {len(includes)} subworkflows of the modules repository"
    return figure(work, len(_broken(lab, folder)), count, target=0)


def _git(lab: Lab, clone: Path, *words: str | Path) -> str:
    return Command(["git", "-C", clone, *words], lab.env).run().out


def _copy(lab: Lab, clone: Path, *patterns: str) -> Path:
    """Of its head."""
    archive, folder = lab.folder() / "head.tar", lab.folder().resolve()
    _git(lab, clone, "archive", "--output", archive, "HEAD", *patterns)
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="tar")
    return folder


def _pins(folder: Path) -> dict[str, str]:
    """The commit of each vendored folder, read without nfsolve."""
    return {
        f"{kind}/{organisation}/{name}": entry["git_sha"]
        for repository in json.loads((folder / "modules.json").read_text())["repos"].values()
        for kind, organisations in repository.items()
        for organisation, modules in organisations.items()
        for name, entry in modules.items()
    }


def _json(lab: Lab, folder: Path, *words: str) -> Any:
    assert lab.git
    return json.loads(lab.nfsolve(*words, "--json", "-C", folder, "--registry", lab.git.absolute()).run().out)


def _broken(lab: Lab, folder: Path) -> Sequence[Any]:
    assert lab.git
    command = lab.nfsolve("check", folder, "--json", "--registry", lab.git.absolute())
    outcome = command.attempt()
    if outcome.code not in (0, 1):
        raise command.failure(outcome)
    (pipeline,) = json.loads(outcome.out)["pipelines"]
    if reason := pipeline.get("error") or pipeline["unread_scripts"]:
        raise BenchmarkError(f"some calls were not checked: {reason}")
    return [finding for finding in pipeline["findings"] if finding["kind"] == "broken"]


def _parser_errors(lab: Lab, folder: Path) -> dict[str, ParserError]:
    """Those about calls, by `file:line`."""
    assert lab.jar
    scripts = [path for path in folder.rglob("*.nf") if "tests" not in path.relative_to(folder).parts]
    printed = Command(["java", "-cp", lab.jar, SCRIPTS / "CallErrors.java", *scripts], lab.env).run().out
    errors = {}
    for path, line, message in (row.split("\t") for row in printed.splitlines()):
        if _CALL_ERROR.match(message):
            script, code = str(Path(path).relative_to(folder)), Path(path).read_text().split("\n")[int(line) - 1]
            errors[f"{script}:{line}"] = ParserError(script, code.strip(), message)
    return errors
