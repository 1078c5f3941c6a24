"""A modules repository with a history of any length, and a pipeline that vendors its first commit.

Each commit is a release of one workflow and of the five modules that it calls. The pipeline calls the workflow and two
of the modules. One of those holds it back halfway, and with it the workflow and the rest.
"""

import json
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path

from benchmarks.processes import BenchmarkError, Command
from benchmarks.sources import write_files

_TOOLS = range(5)
_RELEASES_ALIKE = 5  # then a module's signature changes, to one that it never had
_FIRST_DAY = 1_600_000_000

_PIPELINE = """\
include { STEPS } from './subworkflows/acme/steps/main'
include { TOOL0 } from './modules/acme/tool0/main'
include { TOOL1 } from './modules/acme/tool1/main'

workflow {
    samples = channel.fromPath(params.input).map { reads -> [[id: reads.name], reads] }
    STEPS(samples)
    TOOL0(samples)
    TOOL1(TOOL0.out.result)
}
"""


def write_long_history(folder: Path, releases: int, env: Mapping[str, str]) -> tuple[Path, Path]:
    """Gives the repository and the pipeline."""
    repository, pipeline = folder / "modules.git", folder / "pipeline"
    Command(["git", "init", "--quiet", "--bare", "--initial-branch=main", repository], env).run()
    stream = "".join(_commits(releases))
    done = subprocess.run(
        ["git", "-C", repository, "fast-import", "--quiet"], input=stream, env=env, text=True, capture_output=True
    )
    if done.returncode:
        raise BenchmarkError(f"git fast-import failed\n{done.stderr}")
    first = Command(["git", "-C", repository, "rev-list", "--max-parents=0", "main"], env).run().out.strip()

    def record(*installed_by: str) -> dict[str, object]:
        return {"branch": "main", "git_sha": first, "installed_by": installed_by}

    listing = {
        "modules": {"acme": {f"tool{tool}": record(*["modules"] * (tool < 2), "steps") for tool in _TOOLS}},
        "subworkflows": {"acme": {"steps": record("subworkflows")}},
    }
    modules_json = json.dumps({"name": "long", "homePage": "", "repos": {repository.as_uri(): listing}}, indent=4)
    own = {"main.nf": _PIPELINE, "nextflow.config": "", "modules.json": modules_json}
    return repository, write_files(pipeline, _files(0, releases) | own)


def _commits(releases: int) -> Iterator[str]:
    for number in range(releases):
        yield f"commit refs/heads/main\ncommitter bench <bench@example.org> {_FIRST_DAY + number * 86400} +0000\n"
        yield "data 7\nchange\n"
        for path, text in _files(number, releases).items():
            yield f"M 100644 inline {path}\ndata {len(text)}\n{text}\n"


def _files(number: int, releases: int) -> dict[str, str]:
    eras = [(number + tool) // _RELEASES_ALIKE for tool in _TOOLS]
    # The inputs of the modules that only the workflow calls come and go.
    extra_inputs = [int(number > releases // 2), 0, *(era % 3 for era in eras[2:])]
    scripts = {f"modules/acme/tool{t}": _process(t, number, eras[t], extra_inputs[t]) for t in _TOOLS}
    scripts["subworkflows/acme/steps"] = _workflow(number, extra_inputs)
    return {
        f"{folder}/{file}": text
        for folder, script in scripts.items()
        for file, text in (("main.nf", script), ("meta.yml", f"name: {folder.rpartition('/')[2]}\n"))
    }


def _process(tool: int, number: int, era: int, extra_inputs: int) -> str:
    inputs = "".join(f"    path reference{index}\n" for index in range(extra_inputs))
    return f"""\
process TOOL{tool} {{
    conda 'bioconda::tool{tool}=1.{number}'

    input:
    tuple val(meta), path(reads)
{inputs}
    output:
    tuple val(meta), path('*.out'), emit: result
    path '*.log', emit: log{era}

    script:
    "tool{tool} $reads > ${{meta.id}}.out"
}}
"""


def _workflow(number: int, extra_inputs: list[int]) -> str:
    includes = "".join(f"include {{ TOOL{tool} }} from '../../../modules/acme/tool{tool}/main'\n" for tool in _TOOLS)
    sources = ["samples", *(f"TOOL{tool}.out.result" for tool in _TOOLS)]
    calls = "".join(f"    TOOL{tool}({sources[tool]}{', []' * extra_inputs[tool]})\n" for tool in _TOOLS)
    body = f"    take:\n    samples\n\n    main:\n{calls}\n    emit:\n    result = {sources[-1]}\n"
    return f"// Release {number}\n{includes}\nworkflow STEPS {{\n{body}}}\n"


def write_many_calls(folder: Path, scripts: int, env: Mapping[str, str]) -> tuple[Path, Path]:
    """A short history, and a pipeline with this many scripts. Each has ten calls, with a selector for each."""
    repository, pipeline = write_long_history(folder, 10, env)
    files, selectors = {}, []
    for number in range(scripts):
        aliases = [(tool, f"TOOL{tool}_{number}_{copy}") for tool in (0, 1) for copy in range(5)]
        includes = (f"include {{ TOOL{t} as {alias} }} from '../modules/acme/tool{t}/main'\n" for t, alias in aliases)
        calls = "".join(f"    samples = {alias}(samples).result\n" for _, alias in aliases)
        body = f"workflow PART{number} {{\n    take:\n    samples\n\n    main:\n{calls}}}\n"
        files[f"parts/part{number}.nf"] = "".join(includes) + body
        selectors += [f"    withName: '.*:{alias}' {{ ext.args = '--quick' }}\n" for _, alias in aliases]
    includes = (f"include {{ PART{number} }} from './parts/part{number}'\n" for number in range(scripts))
    calls = "".join(f"    PART{number}(samples)\n" for number in range(scripts))
    files["main.nf"] = "".join(includes) + _PIPELINE.removesuffix("}\n") + calls + "}\n"
    files["nextflow.config"] = "process {\n" + "".join(selectors) + "}\n"
    return repository, write_files(pipeline, files)
