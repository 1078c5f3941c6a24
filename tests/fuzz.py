"""Fuzzes the scanners and parsers with atheris. Whatever the input, each must answer or raise InputError.

    make fuzz                                      every target, for 20 s each
    make fuzz ARGS="config -max_total_time=300"    some targets; options with a dash go to libFuzzer

An input that fails is saved under build/fuzz/. Name it after the target to run it again.
"""

import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["nfsolve"]):
    from nfsolve.base.errors import InputError
    from nfsolve.formats import interface, yaml_data  # noqa: F401  (loaded late otherwise, and not instrumented)
    from nfsolve.formats.folders import File
    from nfsolve.formats.includes import find_includes
    from nfsolve.formats.manifest import merge_constraints, parse_manifest
    from nfsolve.formats.text import decode
    from nfsolve.pipeline.block import Entry
    from nfsolve.pipeline.config import Config
    from nfsolve.pipeline.patches import patched
    from nfsolve.pipeline.pins import Pins
    from nfsolve.solver.constraints import allows, checked
    from nfsolve.wdl.imports import find_imports

FINDINGS = Path(__file__).parent.parent / "build" / "fuzz"
SCRATCH = Path(tempfile.gettempdir())  # replaced by a folder of this run's own


def config(data):
    """A block that can be read can also be edited, and then holds what was asked for."""
    path = SCRATCH / "nextflow.config"
    if b"includeConfig" in data and b"/" in data.partition(b"includeConfig")[2]:
        return  # it could name any file on this machine
    path.write_bytes(data)
    before = Config(SCRATCH)
    before.registry()
    pins = Pins(before)
    if pins.side:
        return
    wanted = [*pins.entries[1:], Entry("fuzz/added", "1.0.0", requires=(("o/b", "^1"),))]
    wanted = list({entry.key: entry for entry in wanted}.values())
    for edit in pins.edits(wanted, False, path.name).values():
        path.write_bytes(edit.after)
    try:
        found = Pins(Config(SCRATCH)).entries
    except InputError as error:
        raise AssertionError(f"the edit broke the file: {error}") from None
    assert sorted(found) == sorted(wanted)


def includes(data):
    for include in find_includes(decode(data, "main.nf").content, "main.nf"):
        include.target("main.nf")
    for read in (interface.component_name, interface.deprecation, interface.component):
        read({"main.nf": File(data)})


def manifest(data):
    parsed = parse_manifest(data, "meta.yml", "o/a")
    merge_constraints(parsed.dependencies)
    for read in (interface.inputs, interface.outputs, interface.parameters):
        read(parsed)


def patch(data):
    patched({"main.nf": File(b"one\ntwo\n\nthree\n")}, data, "modules/o/a")


def wdl(data):
    list(find_imports(decode(data, "a.wdl").content, "a.wdl"))


def constraint(data):
    text = checked(data.decode(errors="replace"))
    assert text.isascii() and text.isprintable() and not set("'\"\\$") & set(text)
    for version in ("1.2.3", "0.0.0-6d1763b", "2.0.0-rc.1+build"):
        allows(text, version)


SEEDS = {
    config: [
        "registry { url = ['https://a', \"${projectDir}/b\"]; auth { 'a.b' = '${T}' } }\nx = /a/ + $/b/$ + '''c'''\n",
        "modules { // nfsolve format 1\n /* a */ '@o/a' = '1.0.0'; 'o/c' = '2.0.0' // b\n"
        " '@o/b@1.0.0' = [version: '1.0.0', // c\n transitive: true, requires: ['@o/a': '^1']]\n}\n",
    ],
    includes: [
        "include { A as B; C } from './a' // x\ninclude { D } from \"${projectDir}/d\"\n",
        "workflow W { take: a: Channel<Path>\n main: assert false: \"deprecated ${x}\"\n error('x') }\n",
    ],
    manifest: [
        "name: o/a\nversion: 1.10\nrequires: {nextflow: '>=24', modules: [o/b@^1], plugins: {a: 1}}\n"
        "input:\n- - meta: &m {type: map}\noutput: {x: [[{y: *m}]]}\nparams: [{name: n, type: integer}]\n",
        "components:\n- a/b\n- c: {git_remote: 'https://h/o/r.git'}\ndependencies: {}\n<<: {a: b}\n",
    ],
    patch: ["--- modules/o/a/main.nf\n+++ modules/o/a/main.nf\n@@ -1,3 +1,3 @@\n one\n-two\n+2\n\n\\ No newline\n"],
    wdl: ['version 1.3\nimport a/b as c\nimport { x } from d\nimport "e.wdl"\ntask t { command <<< # >>> }\n'],
    constraint: [">=1.0.0, <2", "^1.2", "~0.1.2-rc.1", "1.2.+", "!=1.0.0+b", ">=0.0.0-6d1763b", "*"],
}
TARGETS = {target.__name__: target for target in SEEDS}


def fuzz(name, arguments):
    def one(data):
        with suppress(InputError):
            TARGETS[name](data)

    corpus = FINDINGS / f"{name}-corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[TARGETS[name]]):
        (corpus / f"seed-{number}").write_text(seed)
    inputs = [] if any(not word.startswith("-") for word in arguments) else [str(corpus)]
    defaults = ["-max_total_time=20", "-timeout=10", "-verbosity=0", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], *defaults, f"-artifact_prefix={FINDINGS}/{name}-", *arguments, *inputs], one)
    atheris.Fuzz()


def main(words):
    """libFuzzer ends its process, so each target gets one of its own."""
    failed = []
    for name in [word for word in words if word in TARGETS] or TARGETS:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, __file__, "--one", name, scratch, *(w for w in words if w not in TARGETS)]
            if subprocess.run(command, check=False).returncode:
                failed.append(name)
    return f"failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        SCRATCH = Path(sys.argv[3])
        fuzz(sys.argv[2], sys.argv[4:])
    sys.exit(main(sys.argv[1:]))
