"""`software --format cyclonedx`, held to the official schema."""

import json
import shutil

import pytest
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator

from support.workspace import Workspace

SAMTOOLS = "pkg:conda/samtools@1.21?channel=bioconda"


def bill(workspace, *arguments, code=0):
    """A valid one, in which every reference leads to one component, and all can be reached from the root."""
    text = workspace.run("software", "--format", "cyclonedx", *arguments, code=code).out
    assert JsonStrictValidator(SchemaVersion.V1_6).validate_str(text) is None
    document = json.loads(text)
    root = document["metadata"]["component"]
    graph = needs(document)
    reached = [root["bom-ref"]]
    for ref in reached:
        reached += [need for need in graph[ref] if need not in reached]
    assert sorted(reached) == sorted(graph) == sorted(each["bom-ref"] for each in [root, *document["components"]])
    return document


def needs(document):
    return {row["ref"]: row["dependsOn"] for row in document["dependencies"]}


def component(document, ref):
    return next(each for each in document["components"] if each["bom-ref"] == ref)


def add_local(pipeline, directives, **licences):
    tools = [{tool: {"licence": texts}} for tool, texts in licences.items()]
    pipeline.write("modules/local/step/main.nf", f"process STEP {{\n{directives}\n}}\n")
    pipeline.write("modules/local/step/meta.yml", {"name": "step", "tools": tools})
    return pipeline.include("./modules/local/step")


def test_the_graph_leads_from_the_pipeline_through_modules_to_packages_and_images(pipeline, registry):
    script = "process VIEW {\nconda 'bioconda::samtools=1.21'\ncontainer 'lab/samtools:1.21'\n}\n"
    registry.add("o/view", "1.0.0", files={"main.nf": script})
    registry.add("o/align", "2.0.0", {"o/view": "*"})
    pipeline.append(
        "nextflow.config", "manifest { name = 'lab/p'\nversion = '3.1' }\ndocker.registry = 'example.org'\n"
    )
    pinned = {module["name"]: module["checksum"] for module in pipeline.include("@o/align").json("freeze")["modules"]}
    pipeline.run("install")
    document = bill(pipeline)
    image = "pkg:docker/lab/samtools@1.21?repository_url=example.org"
    assert needs(document) == {
        "pipeline": ["module:o/align@2.0.0"],
        "module:o/align@2.0.0": ["module:o/view@1.0.0"],
        "module:o/view@1.0.0": [SAMTOOLS, image],
        SAMTOOLS: [],
        image: [],
    }
    root = document["metadata"]["component"]
    assert (root["name"], root["version"], component(document, image)["type"]) == ("lab/p", "3.1", "container")
    (checksum,) = component(document, "module:o/view@1.0.0")["hashes"]
    assert checksum["alg"] == "SHA-256" and f"sha256:{checksum['content']}" == pinned["o/view"]
    assert document["compositions"][1] == {"aggregate": "unknown", "dependencies": ["module:o/align@2.0.0"]}
    assert "declare" in document["metadata"]["properties"][0]["value"]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["MIT", "mit", "BSD-3-clause"], [("id", "BSD-3-Clause"), ("id", "MIT")]),
        (["GPL v3", "LicenseRef-own", "MIT"], [("name", "GPL v3"), ("name", "LicenseRef-own"), ("id", "MIT")]),
        (["MIT or Apache-2.0"], [("expression", "MIT OR Apache-2.0")]),
        (["MIT OR Apache-2.0", "ISC"], [("id", "ISC"), ("name", "MIT OR Apache-2.0")]),
        (["(", "GPL >=2"], [("name", "("), ("name", "GPL >=2")]),
    ],
)
def test_a_licence_is_spdx_only_where_it_is_valid(pipeline, texts, expected):
    document = bill(add_local(pipeline, "conda 'bioconda::samtools=1.21 pigz=2.8'", SAMtools=texts))
    for ref in (SAMTOOLS, "module:modules/local/step"):
        choices = [choice.get("license", choice) for choice in component(document, ref)["licenses"]]
        assert choices == [{key: text, "acknowledgement": "declared"} for key, text in expected]
    assert "licenses" not in component(document, "pkg:conda/pigz@2.8")


@pytest.mark.parametrize(
    ("remote", "urls"),
    [("https://me:secret@example.org/modules.git", ["https://example.org/modules.git"]), ("file:///modules", [])],
)
def test_a_vendored_module_says_where_it_came_from(pipeline, remote, urls):
    record = {"branch": "main", "git_sha": "ab" * 20, "installed_by": ["modules"]}
    pipeline.write("modules.json", {"repos": {remote: {"modules": {"o": {"view": record}}}}})
    pipeline.write("modules/o/view/main.nf", "process STEP {\nconda 'pigz=2.8'\n}\n").include("./modules/o/view")
    module = component(bill(pipeline), "module:o/view@0.0.0-abababa")
    assert [reference["url"] for reference in module.get("externalReferences", [])] == urls
    assert {"name": "nfsolve:commit", "value": "ab" * 20} in module["properties"] and module["hashes"]


def test_a_range_is_no_version(pipeline):
    document = bill(add_local(pipeline, "conda 'pigz>=2.6'"))
    assert component(document, "pkg:conda/pigz >=2.6") == {
        "bom-ref": "pkg:conda/pigz >=2.6",
        "type": "library",
        "name": "pigz",
        "purl": "pkg:conda/pigz",
        "properties": [{"name": "nfsolve:constraint", "value": ">=2.6"}],
    }


def test_an_image_is_given_without_its_login_or_token(pipeline):
    text = json.dumps(bill(add_local(pipeline, "container 'https://me:secret@example.org/star:2?token=secret'")))
    assert "https://example.org/star:2" in text and "secret" not in text


def test_pipelines_share_packages_but_not_modules(fleet):
    add_local(fleet.add("a"), "conda 'bioconda::samtools=1.21'")
    add_local(fleet.add("sub/b"), "conda 'bioconda::samtools=1.21 pigz=2.8'")
    fleet.add("c").append("nextflow.config", "modules {\n")
    document = bill(fleet, code=1)
    graph = needs(document)
    assert graph["pipelines"] == ["pipeline:a", "pipeline:c", "pipeline:sub/b"]
    assert graph["module:a:modules/local/step"] == [SAMTOOLS]
    assert graph["module:sub/b:modules/local/step"] == ["pkg:conda/pigz@2.8", SAMTOOLS]
    assert document["compositions"][1] == {"aggregate": "unknown", "dependencies": ["pipeline:c"]}


@pytest.mark.parametrize("paths", [["a"], ["a", "b"]])
def test_the_bytes_do_not_depend_on_the_folder_or_the_order(fleet, tmp_path_factory, paths):
    for path in paths:
        add_local(fleet.add(path), "conda 'samtools=1.21 pigz=2.8 star=2.7'", samtools=["MIT", "ISC", "other"])
    elsewhere = Workspace(tmp_path_factory.mktemp("elsewhere"))
    shutil.copytree(fleet.folder, elsewhere / "copy")
    here = fleet.run("software", "--format", "cyclonedx", *paths).out
    there = elsewhere.run("software", "--format", "cyclonedx", *(elsewhere / "copy" / p for p in reversed(paths))).out
    assert here == there and "pkg:conda/star@2.7" in here


@pytest.mark.parametrize("flag", ["--since", "--package"])
def test_a_bill_is_always_whole(pipeline, flag):
    assert flag in pipeline.include().run("software", "--format", "cyclonedx", flag, "x", code=2).err
