"""A pipeline with its modules in a folder registry, on which `update --compatible --fix` is tried."""

import re
from textwrap import indent

import nfsolve
from support.registry import module_files
from support.workspace import Workspace

READS = "tuple val(meta), path(reads)"
RESULT = "tuple val(meta), path('*.txt'), emit: result"
SAMPLES = "samples = channel.of([[id: 'a'], file('a.fq')], [[id: 'b'], file('b.fq')])"


def process(*inputs, run="", setup="", outputs=(RESULT,), head="", tail="", name="M"):
    """`run` has the words of its command. `head` stands before its inputs, and `tail` before its script."""
    lines = [
        head,
        *["input:"] * bool(inputs),
        *inputs,
        "output:",
        *outputs,
        tail,
        "script:",
        setup,
        f'"""tool {run}"""',
    ]
    return f"process {name} {{\n" + "".join(f"    {line}\n" for line in lines if line) + "}\n"


def workflow(takes, *lines, emits=(), name="W", top="include { M } from 'o/m'"):
    body = ["take:", *takes.split(), "main:", *lines, *["emit:"] * bool(emits), *emits]
    return f"{top}\nworkflow {name} {{\n" + "".join(f"    {line}\n" for line in body) + "}\n"


class Fixing:
    def __init__(self, folder):
        self.registry = Workspace(folder / "registry")
        self.pipeline = Workspace(folder / "pipeline").write("nextflow.config", "registry.url = '../registry'\n")
        self._latest = {}

    def publish(self, name, *scripts):
        """Each is a main.nf, or a module's files. A workflow needs the release of each module with its own number."""
        for number, script in enumerate(scripts):
            files = {"main.nf": script} if isinstance(script, str) else script
            needed = {other: last for other, last in self._latest.items() if f"'{other}'" in files["main.nf"]}
            requires = {other: f"{min(number, last) + 1}.0.0" for other, last in needed.items()}
            for path, text in (module_files(name, f"{number + 1}.0.0", requires) | files).items():
                self.registry.write(f"{name}/{number + 1}.0.0/{path}", text)
        self._latest[name] = len(scripts) - 1
        return self

    def write(self, body, top="", config=""):
        """`body` goes into the entry workflow, after `samples`. The modules that it names are included."""
        symbols = {name[2:].upper(): name for name in self._latest}
        used = (symbol for symbol in symbols if re.search(rf"\b{symbol}\b", f"{top}\n{body}"))
        includes = "".join(f"include {{ {symbol} }} from '{symbols[symbol]}'\n" for symbol in used)
        self._head = f"workflow {{\n    {SAMPLES}\n"
        self.pipeline.write("main.nf", f"{includes}{top}\n{self._head}{indent(body, '    ')}\n}}\n")
        self.pipeline.append("nextflow.config", f"{config}\n").pin(dict.fromkeys(self._latest, "1.0.0"))
        return self

    def update(self, *modules, **flags):
        return nfsolve.update(self.pipeline.folder, modules, **{"compatible": True, "fix": True} | flags)

    def fixed(self, body=None, **parts):
        """The body once every module is at its latest."""
        resolution = (self if body is None else self.write(body, **parts)).update()
        assert not (resolution.held_back or resolution.calls), [held.reason for held in resolution.held_back]
        after = self.pipeline.read("main.nf").partition(self._head)[2].rpartition("\n}")[0]
        return "\n".join(line.removeprefix("    ") for line in after.split("\n"))

    def refusal(self, body=None, **parts):
        """Why modules are held, with the script left as it was."""
        before = (self if body is None else self.write(body, **parts)).pipeline.read("main.nf")
        resolution = self.update()
        assert resolution.held_back and self.pipeline.read("main.nf") == before, resolution.edits
        return "\n".join(held.reason for held in resolution.held_back)
