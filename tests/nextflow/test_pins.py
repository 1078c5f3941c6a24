"""Nextflow runs the releases that nfsolve pinned and installed, though the registry has later ones."""

import pytest

from support import nextflow


def leaf(version):
    return (
        "process LEAF {\n    input:\n    val word\n\n    output:\n    stdout\n\n"
        f'    script:\n    "echo $word leaf {version} | tee said.txt"\n}}\n'
    )


def outer(version):
    return (
        "include { LEAF } from 'o/leaf'\n\n"
        f"workflow OUTER {{\n    main:\n    said = LEAF('outer {version}')\n\n    emit:\n    said\n}}\n"
    )


def release(registry, version):
    registry.add("o/leaf", version, files={"main.nf": leaf(version)})
    registry.add("o/outer", version, {"o/leaf": version}, files={"main.nf": outer(version)})


@pytest.fixture(autouse=True)
def released(installed, registry):
    nextflow.require("26.04", "modules from a registry")
    release(registry, "1.0.0")


def test_the_installed_pins_are_what_runs(pipeline, registry):
    body = 'OUTER().view { said -> "seen releases: ${said.trim()}" }'
    pipeline.write("main.nf", f"include {{ OUTER }} from 'o/outer'\n\nworkflow {{\n    {body}\n}}\n").run("freeze")
    release(registry, "2.0.0")
    for command, version in [("install --locked", "1.0.0"), ("update", "2.0.0")]:
        pipeline.run(*command.split())
        registry.requests.clear()
        assert nextflow.seen_in(nextflow.run(pipeline)) == {"releases": [f"outer {version} leaf {version}"]}
        assert registry.requests == []


def test_run_starts_the_pinned_module_with_its_arguments(pipeline, registry):
    if "module" not in nextflow.start(pipeline.folder, "-h").text.split():
        pytest.skip("this Nextflow has no command `module`")
    pipeline.run("install", "o/leaf")
    release(registry, "2.0.0")
    pipeline.env |= nextflow.SETTINGS
    with pipeline.start("run", "o/leaf", "--word", "hello") as process:
        printed = process.communicate(timeout=nextflow.TIMEOUT)
    assert process.returncode == 0, printed
    assert [path.read_text() for path in pipeline.folder.glob("work/*/*/said.txt")] == ["hello leaf 1.0.0\n"]
