"""The images that config gives to processes that name none themselves. A parameter stands for its default."""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property

from nfsolve.analysis.config_scan import scan_config
from nfsolve.analysis.possible_values import UNKNOWN, Evaluator, assignments, directive_of, dotted, flattened
from nfsolve.analysis.process_config import Assigned, ProcessConfig
from nfsolve.base.errors import InputError
from nfsolve.language import nodes
from nfsolve.language.nodes import Node
from nfsolve.language.parser import parse
from nfsolve.pipeline.config import MAIN_CONFIG, Config
from nfsolve.text.lines import Lines

_Variables = dict[str, list[Node]]


class ConfiguredImages:
    def __init__(self, config: Config) -> None:
        self._config = config

    def of_script(self, content: str, where: str) -> Iterator[tuple[int, list[str]]]:
        """The line of each `container` directive with its values, or 0 with those of a process's settings."""
        top, lines = list(flattened(parse(content, where))), Lines(content)
        shared = assignments(top)
        for process in (node for node in top if type(node) is nodes.Component and node.keyword == "process"):
            own = list(flattened(process.section("")))
            directives = [(node, *directive_of(node)) for node in own]
            plain = Evaluator(content, ChainMap(assignments(own), shared))
            labels = [text for _, name, value in directives if name == "label" for text in plain.values(value)]
            containers = [(lines.number(node.start), value) for node, name, value in directives if name == "container"]
            if containers and not any(UNKNOWN in text for _, value in containers for text in plain.values(value)):
                continue
            variables = ChainMap(assignments(own), self._ext(process.name, labels), shared, self._parameters)
            for line, value in containers:
                yield line, Evaluator(content, variables).values(value)
            settings = self._settings.in_force("container", [process.name], labels)
            yield 0, [text for s in settings if s.is_selected or not containers for text, _ in s.values]

    def _ext(self, name: str, labels: Sequence[str]) -> _Variables:
        found = {key: self._settings.in_force(key, [name], labels) for key in self._ext_keys}
        return {f"task.{key}": _constants([text for s in own for text, _ in s.values]) for key, own in found.items()}

    @cached_property
    def _ext_keys(self) -> set[str]:
        return {s.key for settings in self._settings.selectors.values() for s in settings if s.key.startswith("ext.")}

    @cached_property
    def _settings(self) -> ProcessConfig:
        return self._read(self._parameters)

    @cached_property
    def _parameters(self) -> _Variables:
        """Those that are set outside any profile. The last value counts, and the main file's is taken for the last."""
        found: _Variables = {}
        for path in dict.fromkeys([*(include.target for include in self._read({}).includes), MAIN_CONFIG]):
            with suppress(InputError):
                file = self._config.file(path)
                for name, value in _assigned(file.tree, ""):
                    if name.startswith("params."):
                        found[name] = _constants(Evaluator(file.text.content, found).values(value))
        return found

    def _read(self, variables: Mapping[str, list[Node]]) -> ProcessConfig:
        @cache
        def read(path: str) -> list[Assigned] | None:
            try:
                file = self._config.file(path)
                return scan_config(file.tree, file.text.content, variables)
            except InputError:
                return None

        return ProcessConfig(MAIN_CONFIG, read)


def _assigned(block: Sequence[Node], scope: str) -> Iterator[tuple[str, Node]]:
    for node in block:
        match node:
            case nodes.Call(target=None, arguments=(nodes.Closure() as body,)):
                yield from _assigned(body.body, f"{scope}{node.name}.")
            case nodes.Assignment(declares=False) if node.value:
                yield scope + dotted(node.target), node.value


def _constants(texts: Sequence[str]) -> list[Node]:
    """Nodes that need no file to be evaluated."""
    return [nodes.Constant(0, 0, text) for text in texts]
