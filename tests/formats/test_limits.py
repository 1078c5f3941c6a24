"""Input past each stated limit is refused within a cap on memory, and a bad bundle before any write."""

import gzip
import os
import resource
import tarfile

import pytest

from nfsolve.base.errors import InputError
from nfsolve.pipeline.config import Config
from support.registry import tar_gz

MB = 1 << 20


def capped(folder, *arguments, code):
    """The error, from a run with 768 MB of address space and a minute of processor time."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (768 * MB, 768 * MB))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    folder.env["MALLOC_ARENA_MAX"] = "1"  # each arena reserves 64 MB of address space
    before = sorted(os.listdir(folder.folder))
    error = folder.run(*arguments, code=code, preexec_fn=cap).err
    assert sorted(os.listdir(folder.folder)) == before
    return error


def laughs():
    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)]
    return "a0: &a0 [x]\n" + "".join(levels)


TOO_MUCH = {
    "blocks": ("nextflow.config", lambda: "modules {" * 100_000, "limit of 100"),
    "lists": ("nextflow.config", lambda: "registry.url = " + "[" * 100_000, "limit of 100"),
    "strings": ("nextflow.config", lambda: "a = " + '"${' * 100_000, "limit of 100"),
    "symbols": ("nextflow.config", lambda: "a+" * (7 * MB), "limit of 1,000,000"),
    "slashes": ("nextflow.config", lambda: "= \\/ " * 200_000 + "{", "never closed"),
    "includes": ("main.nf", lambda: "include { A } from 'o/a'\n" * 100_000 + "include {", "main.nf:100001"),
    "name": ("main.nf", lambda: f"include {{ A }} from 'o/{'a' * 199}'", "limit of 200 characters"),
    "constraint": ("meta.yaml", lambda: f"requires: ['o/a@{'>=1 ' * 200}']", "limit of 500 characters"),
    "YAML depth": ("meta.yaml", lambda: "a: " + "[" * 100_000, "limit of 50"),
    "YAML aliases": ("meta.yaml", laughs, "limit of 200,000"),
    "YAML loop": ("meta.yaml", lambda: "a: &a [*a]", "unknown alias"),
    "JSON depth": ("modules.json", lambda: "[" * 100_000, "nested too deeply"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_a_file_past_a_limit(pipeline, case):
    path, content, message = TOO_MUCH[case]
    error = capped(pipeline.write(path, content()), "freeze", "--offline", code=2)
    assert path in error and message in error


@pytest.mark.parametrize("path", ["nextflow.config", "main.nf", "meta.yaml", "modules.json", "nextflow_spec.json"])
def test_a_huge_file_is_not_read(pipeline, path):
    os.truncate(pipeline.write(path, "") / path, 4096 * MB)
    assert f"{path}: larger than the limit of 16 MB" in capped(pipeline, "freeze", code=2)


def test_a_pipe_is_not_waited_for(pipeline):
    os.mkfifo(pipeline / "meta.yaml")
    assert "meta.yaml: not a regular file" in capped(pipeline, "freeze", code=2)


def test_a_chain_of_config_files(pipeline):
    for number in range(60):
        pipeline.write(f"{number}.config", f"includeConfig '{number + 1}.config'\n")
    pipeline.append("nextflow.config", "includeConfig '0.config'\n")
    assert "nested deeper than the limit of 50" in capped(pipeline, "freeze", code=2)


def test_an_answer_that_announces_too_much(pipeline, registry):
    registry.fault = lambda _: (200, {"Content-Length": 4096 * MB}, b"")
    assert "limit of 32 MB" in capped(pipeline.include("@o/a"), "freeze", code=3)


def test_many_answers_that_inflate_without_end(pipeline, registry):
    bomb = gzip.compress(b" " * (128 * MB), 1)
    registry.fault = lambda _: (200, {"Content-Encoding": "gzip"}, bomb)
    pipeline.include(*(f"@o/m{number}" for number in range(30)))
    assert "limit of 32 MB" in capped(pipeline, "freeze", code=3)


def test_a_graph_past_the_limit(workspace):
    needs = "".join(f"  - o/m{number}\n" for number in range(50_001))
    workspace("store").write("o/a/1.0.0/meta.yml", f"requires:\n{needs}")
    assert "limit of 50,000" in capped(workspace().use("../store").include("@o/a"), "freeze", code=2)


def member(kind, target=""):
    header = tarfile.TarInfo("odd")
    header.type, header.linkname = kind, target
    return header


BAD_BUNDLES = {
    "parent": (lambda _: tar_gz({"../../../escaped": "x"}), "outside the module's folder"),
    "absolute": (lambda folder: tar_gz({str(folder / "escaped"): "x"}), "outside the module's folder"),
    "backslash": (lambda _: tar_gz({"..\\escaped": "x"}), "outside the module's folder"),
    "git": (lambda _: tar_gz({".Git/config": "x"}), "not a path that a module may have"),
    "long name": (lambda _: tar_gz({"é" * 150: "x"}), "not a path that a module may have"),
    "symlink": (lambda _: tar_gz({"main.nf": ""}, member(tarfile.SYMTYPE, "..")), "a link or a device"),
    "hard link": (lambda _: tar_gz({"main.nf": ""}, member(tarfile.LNKTYPE, "main.nf")), "a link or a device"),
    "device": (lambda _: tar_gz({"main.nf": ""}, member(tarfile.CHRTYPE)), "a link or a device"),
    "pipe": (lambda _: tar_gz({"main.nf": ""}, member(tarfile.FIFOTYPE)), "a link or a device"),
    "clash": (lambda _: tar_gz({"a": "", "a/b": ""}), "both a file and a folder"),
    "many files": (lambda _: tar_gz(dict.fromkeys(map(str, range(5001)), "")), "limit of 5,000 files"),
    "bomb": (lambda _: gzip.compress(bytes(MB)) * 4096, "limit of 32 MB"),
    "cut short": (lambda _: tar_gz({"main.nf": "x"})[:-9], "not a valid tar.gz"),
    "no archive": (lambda _: b"PK\3\4", "not a valid tar.gz"),
}


@pytest.mark.parametrize("case", BAD_BUNDLES)
def test_a_bad_bundle_is_refused_before_any_write(pipeline, registry, tmp_path, case):
    bundle, message = BAD_BUNDLES[case]
    registry.add("o/fine", "1.0.0").add("o/bad", "1.0.0", bundle=bundle(tmp_path))
    before = pipeline.include("@o/fine", "@o/bad").files()
    error = capped(pipeline, "install", code=1)
    assert "@o/bad 1.0.0" in error and message in error
    assert pipeline.files() == before and not list(tmp_path.rglob("*escaped"))


@pytest.mark.parametrize(
    ("version", "requires"),
    [("1.0.0-a', x: '", {}), ("1.0.0", {"o/b'": "*"}), ("1.0.0\n", {})],
)
def test_a_registry_cannot_write_code_into_the_block(pipeline, registry, version, requires):
    registry.add("o/a", version, requires)
    before = pipeline.include("@o/a").files()
    assert "sent an invalid response" in pipeline.run("freeze", code=3).err
    assert pipeline.files() == before


def test_a_constraint_cannot_write_code_into_the_block(pipeline, registry):
    registry.add("o/a", "1.0.0", {"o/b": "^1'] + [x: '"})
    before = pipeline.include("@o/a").files()
    assert "cannot be read" in pipeline.run("freeze", code=1).err
    assert pipeline.files() == before


def test_too_many_config_includes_name_the_limit(tmp_path):
    for number in range(1000):
        (tmp_path / f"{number}.config").write_text(f"includeConfig '{number + 1}.config'\n" * (number < 60))
    with pytest.raises(InputError, match=r"50.config:1: .* the limit of 50"):
        Config(tmp_path, "0.config")
    (tmp_path / "all.config").write_text("".join(f"includeConfig '{n}.config'\n" for n in reversed(range(1000))))
    with pytest.raises(InputError, match=r"all.config:1000: .* the limit of 1,000"):
        Config(tmp_path, "all.config")
