"""The files of modules and pipelines, with enough ordinary code in them that reading them costs what it should."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from benchmarks.graphs import History, Problem, Release, reachable

_MODULES_IN_A_SCRIPT = 10


def metadata(name: str, release: Release) -> dict[str, Any]:
    channel = {"items": [{"name": "meta", "type": "map"}, {"name": "reads", "type": "file"}], "tuple": True}
    return {
        "kind": "Workflow" if release.requires else "Process",
        "description": f"Runs {name} on each sample, and reports the versions of its tools",
        "keywords": ["reads", "alignment", "quality"],
        "input": [channel],
        "output": {"results": channel, "log": channel},
        "requires": {"modules": [f"{needed}@{version}" for needed, version in release.requires.items()]},
    }


def module_files(name: str, release: Release, sources: Mapping[str, str] | None = None) -> dict[str, str]:
    """`sources` gives what to include each module from, if that is not its name."""
    manifest = {"name": name, "version": release.version} | metadata(name, release)
    digests = (hashlib.md5(f"{name}{release.version}{line}".encode()).hexdigest() for line in range(60))
    return {
        "main.nf": _workflow(name, sources or {needed: needed for needed in release.requires}),
        "meta.yml": yaml.dump(manifest, Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper)),
        "environment.yml": f"channels: [bioconda]\ndependencies: [{_symbol(name).lower()}=1.0]\n",
        "tests/main.nf.test": _step(name) * 4,
        "tests/main.nf.test.snap": json.dumps([f"sample.txt:md5,{digest}" for digest in digests], indent=4),
    }


def write_pipeline(folder: Path, problem: Problem, registry_url: str) -> Path:
    """An unfrozen pipeline for released Nextflow."""
    return write_files(folder, _pipeline_files({name: name for name in problem}, registry_url))


def write_vendored_pipeline(folder: Path, problem: Problem, registry_url: str, history: History) -> Path:
    """As nf-core tools leave it, with the newest release of each module."""
    newest = reachable({name: releases[-1:] for name, releases in history.items()}, problem)
    kinds = {name: "subworkflows" if release.requires else "modules" for name, (release,) in newest.items()}

    def relative(names: Iterable[str], script_folder: str) -> dict[str, str]:
        return {name: "../" * (script_folder.count("/") + 1) + f"{kinds[name]}/{name}" for name in names}

    files = _pipeline_files(relative(problem, "workflows"), registry_url)
    listing: dict[str, Any] = {}
    for name, (release,) in newest.items():
        path = f"{kinds[name]}/{name}"
        own = module_files(name, release, relative(release.requires, path))
        files |= {f"{path}/{file}": text for file, text in own.items()}
        users = [user.partition("/")[2] for user, (theirs,) in newest.items() if name in theirs.requires]
        organisation, _, short = name.partition("/")
        listing.setdefault(kinds[name], {}).setdefault(organisation, {})[short] = {
            "branch": "main",
            "git_sha": release.version.removeprefix("0.0.0-").ljust(40, "0"),
            "installed_by": [kinds[name]] * (name in problem) + users,
        }
    modules_json = {"name": folder.name, "homePage": "", "repos": {(folder / "remote.git").as_uri(): listing}}
    return write_files(folder, files | {"modules.json": json.dumps(modules_json, indent=4)})


def write_files(folder: Path, files: Mapping[str, str]) -> Path:
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    return folder


def _pipeline_files(sources: Mapping[str, str], registry_url: str) -> dict[str, str]:
    names = list(sources)
    parts = {
        f"part{start}": {name: sources[name] for name in names[start : start + _MODULES_IN_A_SCRIPT]}
        for start in range(0, len(names), _MODULES_IN_A_SCRIPT)
    }
    params = "".join(f"    skip_{_symbol(name).lower()} = false  // leaves out {name}\n" for name in names)
    return {
        "main.nf": _workflow("main", {part: f"./workflows/{part}" for part in parts}),
        **{f"workflows/{part}.nf": _workflow(part, included) for part, included in parts.items()},
        "nextflow.config": f"registry.url = '{registry_url}'\nparams {{\n{params}}}\nincludeConfig 'steps.config'\n",
        "steps.config": f"process {{\n{''.join(map(_settings, names))}}}\n",
    }


def _workflow(name: str, sources: Mapping[str, str]) -> str:
    includes = "".join(f"include {{ {_symbol(needed)} }} from '{source}'\n" for needed, source in sources.items())
    steps = "".join(map(_step, sources or [name]))
    body = f"    take:\n    samples\n    genome\n\n    main:{steps}\n    emit:\n    log = reports\n"
    return f"{includes}\nworkflow {_symbol(name)} {{\n{body}}}\n"


def _step(name: str) -> str:
    symbol = _symbol(name)
    return f"""
    // Run {name} on the samples that have reads.
    if (!params.skip_{symbol.lower()}) {{
        {symbol}(samples.filter {{ meta, reads -> reads.size() > 0 }}, file("${{params.reference}}/genome.fa"))
        reports = reports.mix({symbol}.out.log.map {{ meta, log -> [meta + [step: '{name}'], log] }})
    }}
"""


def _settings(name: str) -> str:
    return f"""    withName: '{_symbol(name)}' {{
        ext.args = {{ meta.single_end ? '--single' : '--paired' }}
        publishDir = [path: {{ "${{params.outdir}}/{name}" }}, mode: 'copy']
    }}
"""


def _symbol(name: str) -> str:
    return re.sub(r"\W", "_", name.split("/", 1)[-1]).upper()
