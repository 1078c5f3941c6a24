"""Gets a module ready for `nextflow module run`: checks the values for its parameters, and installs it."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.base.names import label
from nfsolve.operations.info import describe_release, info
from nfsolve.operations.install import install
from nfsolve.projects.opening import module_meant, open_pipeline, project_folder, refuse_wdl
from nfsolve.resolving.request import split_constraint
from nfsolve.results.registry import Field, Info
from nfsolve.results.resolution import Resolution, UnresolvedError
from nfsolve.runtime.options import Options, StrPath
from nfsolve.runtime.session import Session
from nfsolve.solver.releases import Release, ReleaseId

_SHAPES = {
    "boolean": (r"true|false", "true or false"),
    "integer": (r"[+-]?[0-9]+", "an integer"),
    "float": (r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?", "a float"),
}


class Launch(NamedTuple):
    arguments: list[str]  # for the `nextflow` command
    installation: Resolution


def module_to_run(path: StrPath, module: str, options: Options) -> Info:
    """The release that `prepare` would put in place. Nothing is written."""
    name, module = _spelled_out(path, module, options)
    return _described(path, name, module, options)


def prepare(path: StrPath, module: str, arguments: Sequence[str], options: Options) -> Launch:
    name, module = _spelled_out(path, module, options)
    root, about = project_folder(path), _described(path, name, module, options)
    if faults := list(_faults(root, about, arguments)):
        raise InputError("\n".join([*faults, f"`nfsolve run {about.name} --help` lists the parameters"]))
    installation = _installed(path, module, options)
    installation = installation.replace(warnings=(*installation.warnings, *_undeclared(about, arguments)))
    return Launch(["module", "run", _target(root, about.name), *arguments], installation)


def _described(path: StrPath, name: str, module: str, options: Options) -> Info:
    chosen = _installed(path, module, options, dry_run=True)
    version = max((found for found in chosen.modules if found.name == name), key=lambda found: found.direct).version
    with Session(options) as session:
        project = open_pipeline(project_folder(path), session, "run", may_be_empty=True)
        if files := project.stores.of(name).files_of(ReleaseId(name, version)):
            return describe_release(Release(name, version), files, name)
    return info(f"{name}@{version}", path=path, options=options)


def _spelled_out(path: StrPath, module: str, options: Options) -> tuple[str, str]:
    """The module's full name, and the same with the `@` and the constraint that it was given with."""
    refuse_wdl(project_folder(path), "run")
    text, wanted = split_constraint(module)
    with Session(options) as session:
        name = module_meant(path, session, text)
    return name, "@" * text.startswith("@") + name + (f"@{wanted}" if wanted else "")


def _target(root: Path, name: str) -> str:
    """By name, Nextflow looks only in its own layout, and would fetch a copy of its own."""
    if (root / "modules" / name / ".module-info").exists():
        return name
    scripts = [f"./{place}/main.nf" for place in (f"modules/@{name}", f"subworkflows/{name}", f"modules/{name}")]
    return next((script for script in scripts if (root / script).exists()), scripts[-1])


def _installed(path: StrPath, module: str, options: Options, dry_run: bool = False) -> Resolution:
    """A module that has its own place is not named, so that an install with nothing to do needs no registry."""
    with Session(options) as session:
        project = open_pipeline(project_folder(path), session, "run", may_be_empty=True)
        graph = project.recorded()
    placed = {*project.pipeline.vendored, *(name for name, _ in (graph.roots if graph else ()))}
    resolution = install(path, [] if module.removeprefix("@") in placed else [module], dry_run=dry_run, options=options)
    if resolution.status != "ok":
        raise UnresolvedError(resolution)
    return resolution


def _values(arguments: Sequence[str]) -> Iterator[tuple[str, str | None]]:
    """Each `--name value`, `--name=value` or bare `--name`. Options with one dash are Nextflow's own."""
    for word, following in zip(arguments, [*arguments[1:], None], strict=False):
        if word.startswith("--") and word != "--":
            name, equals, value = word[2:].partition("=")
            is_option = following is None or re.fullmatch(r"--\S*|-[^0-9.]\S*|--?[\w.-]+=.*", following)
            yield name, value if equals else None if is_option else following


def _faults(root: Path, about: Info, arguments: Sequence[str]) -> Iterator[str]:
    declared = {parameter.name: parameter for parameter in about.parameters}
    for name, value in _values(arguments):
        if name in declared and (fault := _fault(root, declared[name], value)):
            yield f"--{name} {fault}"


def _fault(root: Path, parameter: Field, value: str | None) -> str:
    kind = parameter.type
    if value is None:
        return "" if kind in ("boolean", "") else f"needs a value of type {kind}"
    if kind in _SHAPES and not re.fullmatch(_SHAPES[kind][0], value, re.IGNORECASE):
        return f"must be {_SHAPES[kind][1]}, not {value!r}"
    if kind == "path" and not value:
        return "must be a path, not empty"
    # A path may be one to write to, and what is remote or in braces is Nextflow's to look up.
    if kind == "file" and "://" not in value and "{" not in value:
        local = root / os.path.expanduser(value)
        if local.is_dir():
            return f"must be a file, but {value!r} is a folder"
        if not (local.exists() or glob.glob(os.path.expanduser(value), root_dir=root, recursive=True)):
            return f"must be a file, but {value!r} does not exist"
    return ""


def _undeclared(about: Info, arguments: Sequence[str]) -> Iterator[str]:
    from difflib import get_close_matches

    known = [field.name for field in (*about.parameters, *(item for port in about.inputs for item in port.items))]
    for name, _ in _values(arguments) if known else ():
        if name.partition(".")[0] not in (*known, "outdir"):
            hint = "".join(f"; did you mean --{match}?" for match in get_close_matches(name, known, n=1))
            yield f"{label(about.name)} declares no parameter or input --{name}{hint}"
