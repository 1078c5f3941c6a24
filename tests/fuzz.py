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
    from support.fuzz_targets import SEEDS, TARGETS

FINDINGS = Path(__file__).resolve().parent.parent / "build" / "fuzz"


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
    arguments = [word if word.startswith("-") else Path(word).resolve() for word in words if word not in TARGETS]
    for name in [word for word in words if word in TARGETS] or TARGETS:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, __file__, "--one", name, *arguments]
            if subprocess.run(command, cwd=scratch, check=False).returncode:
                failed.append(name)
    return f"failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        fuzz(sys.argv[2], sys.argv[3:])
    sys.exit(main(sys.argv[1:]))
