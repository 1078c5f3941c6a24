"""`software`, and the table of tools that `update` shares with it."""

import asyncio
import shutil

import pytest

import nfsolve.aio
from support.git import vendor, version_of
from support.wdl import FILE, frozen, manifest
from support.workspace import Workspace


def process(*directives, name="STEP"):
    return f"process {name} {{\n" + "".join(f"    {line}\n" for line in directives) + "    script:\n    'true'\n}\n"


def files(*packages, folder="", licence="MIT"):
    contents = {
        "main.nf": process('conda "${moduleDir}/environment.yml"'),
        "environment.yml": "dependencies:\n" + "".join(f"  - {package}\n" for package in packages),
    }
    if folder:
        contents["meta.yml"] = f"name: step\ntools:\n  - tool:\n      licence: ['{licence}']\n"
    return {f"{folder}/{name}".lstrip("/"): content for name, content in contents.items()}


def with_local(workspace, **scripts):
    for name, script in scripts.items():
        workspace.write(f"modules/local/{name}.nf", script)
    return workspace.include(*(f"./modules/local/{name}" for name in scripts))


def report(workspace, *arguments, code=0):
    (pipeline,) = workspace.json("software", *arguments, code=code)["pipelines"]
    return pipeline


def packages(pipeline):
    return {f"{package['name']} {package['version']}": package["modules"] for package in pipeline["packages"]}


def rows(document):
    return [(row["name"], row["old"], row["new"], *row["modules"]) for row in document["software_changes"]]


@pytest.fixture
def own(git_repository):
    """A pipeline's repository, and its folder to run in."""
    repository = git_repository("pipeline")
    return repository, Workspace(repository.folder)


@pytest.fixture
def vendored(own, git_repository):
    """Committed as v1. Upstream, o/sort has since changed samtools and its licence, and swapped pigz for xz."""
    history, pipeline = own
    upstream = git_repository("modules")
    first = upstream.commit(
        files("bioconda::samtools=1.21", "pigz=2.8", folder="modules/o/sort")
        | files("samtools=1.21", folder="modules/o/view")
        | {"subworkflows/o/flow/main.nf": "include { STEP } from '../../../modules/o/view'\nworkflow FLOW {\n}\n"}
    )
    upstream.commit(files("bioconda::samtools=1.23.1", "xz=5.8", folder="modules/o/sort", licence="GPL-3.0"))
    for path in ("modules/o/sort", "modules/o/view", "subworkflows/o/flow"):
        vendor(pipeline, upstream, path, first)
    pipeline.include("./modules/o/sort", "./subworkflows/o/flow")
    history.commit({}, tag="v1")
    pipeline.version = version_of(first)
    return pipeline


def test_vendored_modules_have_what_a_bill_of_materials_needs(vendored):
    found = report(vendored)
    assert found["packages"][1] == {
        "name": "samtools",
        "version": "1.21",
        "channel": "bioconda",
        "modules": ["o/sort", "o/view"],
    }
    flow, sort, view = found["modules"]
    assert (flow["requires"], flow["direct"], view["direct"]) == ({"o/view": vendored.version}, True, False)
    assert (sort["licences"], found["unknown"], found["mixed"]) == ({"tool": ["MIT"]}, [], [])
    assert sort["checksum"] == next(m["checksum"] for m in vendored.json("freeze")["modules"] if m["name"] == "o/sort")


def test_update_and_since_give_the_same_table(vendored):
    expected = [
        ("pigz", "2.8", None, "o/sort"),
        ("samtools", "1.21", "1.23.1", "o/sort"),
        ("xz", None, "5.8", "o/sort"),
    ]
    preview = vendored.run("update", "--dry-run")
    assert "Tools:\n - pigz       2.8             o/sort\n ~ samtools   1.21 → 1.23.1   o/sort\n" in preview.out
    assert "the licence of tool changes from MIT to GPL-3.0, in @o/sort" in preview.err
    assert rows(vendored.json("software", "--since", "v1")) == []
    assert rows(vendored.json("update")) == rows(vendored.json("software", "--since", "v1")) == expected
    assert rows(vendored.json("software", "--since", "v1", "--package", "samtools")) == expected[1:2]
    table = vendored.run("software", "--since", "v1", "--format", "markdown").out
    assert "| `samtools` | 1.21 | 1.23.1 | `o/sort` |" in table


def test_another_spelling_of_a_licence_is_no_change(vendored):
    vendored.replace("modules/o/sort/meta.yml", "['MIT']", "\"['GPL v3']\"")
    assert "licence" not in vendored.run("update", "--dry-run", "--force").err


def test_a_second_update_says_the_same_until_a_file_changes(vendored):
    first = vendored.json("update", "--dry-run")
    assert "the licence of tool changes" in str(first) and vendored.json("update", "--dry-run") == first
    vendored.replace("modules/o/sort/environment.yml", "1.21", "1.22")
    assert ("samtools", "1.22", "1.23.1", "o/sort") in rows(vendored.json("update", "--dry-run", "--force"))


def test_an_environment_outside_the_module_is_read_each_time(pipeline, git_repository):
    upstream, script = git_repository("modules"), "modules/o/sort/main.nf"
    first = upstream.commit({script: process('conda "${projectDir}/tools.yml"')})
    upstream.commit({script: process("conda 'samtools=2.0'")})
    vendor(pipeline.include("./modules/o/sort"), upstream, "modules/o/sort", first)
    for version in ("1.0", "1.1"):
        pipeline.write("tools.yml", f"dependencies:\n  - samtools={version}\n")
        assert rows(pipeline.json("update", "--dry-run")) == [("samtools", version, "2.0", "o/sort")]


@pytest.mark.parametrize("name", ["o/flow", "@o/flow"])
def test_modules_by_name_are_read_from_disk_or_the_cache(own, registry, name):
    history, pipeline = own
    registry.add("o/flow", "1.0.0", {"o/sort": "*"}, files={"main.nf": "workflow STEP {\n}\n"})
    registry.add("o/sort", "1.0.0", files=files("samtools=1.21"))
    pipeline.use(registry).include(name).write(".gitignore", "modules/\n")
    assert report(pipeline)["unknown"] == ["o/flow"] and not registry.requests
    pipeline.run("install")
    history.commit({}, tag="v1")
    registry.add("o/sort", "2.0.0", files=files("samtools=1.23.1"))
    assert rows(pipeline.json("update")) == [("samtools", "1.21", "1.23.1", "o/sort")]

    registry.requests.clear()
    assert rows(pipeline.json("software", "--since", "v1")) == [("samtools", "1.21", "1.23.1", "o/sort")]
    installed = report(pipeline)
    shutil.rmtree(pipeline / "modules")
    assert packages(report(pipeline)) == packages(installed) == {"samtools 1.23.1": ["o/sort"]}
    uncached = report(pipeline.with_empty_cache())
    assert uncached["unknown"] == ["o/flow", "o/sort"] and "nfsolve install" in uncached["warnings"][0]
    # A module that cannot be read has not lost its tools.
    compared = pipeline.json("software", "--since", "v1")
    assert rows(compared) == [] and "is not compared" in compared["pipelines"][0]["warnings"][-1]
    assert not registry.requests


def test_local_modules_of_every_form(workspace):
    pipeline = with_local(
        workspace(),
        two=process("conda 'samtools=1.9 bioconda::pigz'") + process("conda 'samtools=1.10'", name="OTHER"),
        shared=process('conda "$projectDir/envs/python.yml"'),
        image=process("container 'example.org/image:1'"),
        computed=process("container params.image"),
        functions="def STEP() {\n}\n",
    )
    pipeline.write("envs/python.yml", "dependencies:\n  - pip:\n    - pysam==0.22.1\n")
    found = report(pipeline)
    assert list(packages(found)) == ["pigz None", "pysam 0.22.1", "samtools 1.9", "samtools 1.10"]
    assert found["containers"] == [{"image": "example.org/image:1", "modules": ["modules/local/image"]}]
    assert (found["mixed"], found["unknown"]) == (["samtools"], ["modules/local/computed"])
    shown = pipeline.run("software")
    assert "At several versions:\n  samtools  1.9   modules/local/two\n" in shown.out.partition("Other packages")[0]
    assert "config can override" in shown.out and "modules/local/computed.nf:2" in shown.err
    assert "| `pysam` | 0.22.1 (pip) | pypi |" in pipeline.run("software", "--format", "markdown").out


def test_a_package_is_found_across_pipelines_despite_a_broken_one(workspace, tmp_path):
    for name, spec in {"a": "star=2.7.11b", "b": "star=2.7.11", "c": "star>=2.7", "d": "star>=3"}.items():
        with_local(workspace(f"all/{name}"), align=process(f"conda '{spec}'")).write("nextflow.config", "")
    workspace("all/e").write("main.nf", "").write("nextflow.config", "").write("modules.json", "{")
    found = workspace("all").json("software", "--package", "STAR@<2.7.11", code=1)["pipelines"]
    assert [list(packages(pipeline)) for pipeline in found] == [["star 2.7.11b"], [], ["star >=2.7"], [], []]
    assert "modules.json:1" in found[-1]["error"]
    assert "in 2 of 4 pipelines" in workspace("all").run("software", "--package", "star@<2.7.11", code=1).out
    result = asyncio.run(nfsolve.aio.software([tmp_path / "all/a"], package="star"))
    assert result.pipelines[0].packages == (nfsolve.Package("star", "2.7.11b", None, ("modules/local/align",)),)


def test_a_broken_file_costs_only_its_module(vendored):
    vendored.write("modules/o/sort/environment.yml", "dependencies: [\n")
    found = report(vendored)
    assert (found["unknown"], packages(found)) == (["o/sort"], {"samtools 1.21": ["o/view"]})
    assert found["warnings"][0].startswith("modules/o/sort/environment.yml:")
    vendored.append("main.nf", "include { GONE } from './gone'\n")
    found = report(vendored, code=2)
    assert packages(found) == {"samtools 1.21": ["o/view"]} and "./gone does not exist" in found["error"]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ({"a": "t=1", "b": "t=2"}, {"a": "t=3", "b": "t=3"}, [("1", "3", "a"), ("2", "3", "b")]),
        ({"a": "t=1", "b": "t=1"}, {"a": "t=2", "b": "t=2", "c": "t=2"}, [("1", "2", "a", "b")]),
        ({"a": "t=1"}, {"b": "t=1"}, []),
        ({"a": "t=1"}, {"a": "t=1", "b": "t=1"}, []),
        ({"a": "t=1"}, {"a": "t=1", "b": "t=2"}, [(None, "2", "b")]),
        ({"a": "t=1", "c": "t=2"}, {"b": "t=2", "c": "t=2"}, [("1", "2", "a", "b")]),
        ({"a": "t=1", "b": "", "c": "t=2"}, {"a": "", "b": "t=3", "c": "t=2"}, [("1", None, "a"), (None, "3", "b")]),
        ({"a": "t"}, {"a": "t=1"}, [("*", "1", "a")]),
    ],
)
def test_a_tool_at_several_versions(own, before, after, expected):
    history, pipeline = own
    for state in (before, after):
        history.commit({})
        with_local(pipeline, **{name: process(f"conda '{spec}'") for name, spec in state.items()})
    changes = nfsolve.software(pipeline.folder, since="HEAD").software_changes
    assert [(c.old, c.new, *(name.rpartition("/")[2] for name in c.modules)) for c in changes] == expected


def test_since_reads_a_pipeline_in_a_subfolder_with_an_old_layout(own):
    history, top = own
    old = {
        "p/modules/nf-core/modules/sort/main.nf": process("conda (params.enable_conda ? 'samtools=1.9' : null)"),
        "p/modules/nf-core/modules/call/main.nf": process("container 'caller:1'"),
        "p/modules.json": {"repos": {"nf-core/modules": {"sort": {"git_sha": "a" * 40}}}},
    }
    history.commit(old | {"p/main.nf": ""}, tag="v1")
    upstream = {"modules/nf-core/call/main.nf": process("container 'caller:2'")}
    commit = history.commit(dict.fromkeys(old) | upstream | files("samtools=1.21", folder="modules/nf-core/sort"))
    for name in ("sort", "call"):
        vendor(Workspace(top / "p"), history, f"modules/nf-core/{name}", commit)
    found = report(top, "p", "--since", "v1")
    assert rows(found) == [("samtools", "1.9", "1.21", "nf-core/sort")]
    assert "the image caller:1 becomes caller:2" in found["warnings"][0]


def test_bad_arguments_are_explained(vendored, workspace):
    assert "no commit, tag or branch 'v9'" in vendored.run("software", "--since", "v9", code=2).err
    assert "is not a conda constraint" in vendored.run("software", "--package", "samtools@^1", code=2).err
    assert "NAME@CONSTRAINT" in vendored.run("software", "--package", "samtools<1", code=2).err
    assert "needs a git repository" in workspace("bare").include().run("software", "--since", "v1", code=2).err


def test_a_long_table_leaves_update_on_one_screen(pipeline, registry):
    registry.add("o/a", "1.0.0", files=files(*(f"tool{number}=1.0" for number in range(99))))
    pipeline.include("o/a").run("freeze")
    registry.add("o/a", "2.0.0", files=files(*(f"tool{number}=1.1" for number in range(98)), "tool98=2.0"))
    shown = pipeline.run("update", "--dry-run").out
    assert len(shown.splitlines()) <= 45 and "tool98" in shown
    assert pipeline.run("update", "--verbose").out.count("1.0 → 1.1") == 98


def test_wdl_packages_declare_tools_and_images(package, library):
    def release(version):
        task = f'task a {{\n  input {{ String image = "bwa:{version}" }}\n  runtime {{ docker: image }}\n}}'
        tools = [{"name": "bwa", "version": version, "license": "MIT"}]
        return {"module.json": manifest() | {"tools": tools}, "index.wdl": f"version 1.4\n{task}\n"}

    align = library("align").release("1.0.0", files=release("0.7.17"))
    assert report(package.write("module.json", manifest(align=align.at("^1"))))["unknown"] == ["align"]
    frozen(package, align=align.at("^1"))
    found = report(package)
    assert (packages(found), found["containers"][0]["image"]) == ({"bwa 0.7.17": ["align"]}, "bwa:0.7.17")
    align.release("1.1.0", files=release("0.7.19"))
    assert rows(package.json("update", *FILE)) == [("bwa", "0.7.17", "0.7.19", "align")]
    assert report(package.with_empty_cache())["unknown"] == ["align"]
