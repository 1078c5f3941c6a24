"""The plugins that a pipeline's config loads."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from nfsolve.base.errors import InputError
from nfsolve.language.nodes import Assignment, Call, Constant, Name, Node, walk
from nfsolve.pipeline.config import Config, ConfigFile


class Plugin(NamedTuple):
    name: str
    version: str  # empty if it floats
    where: str


def configured_plugins(config: Config) -> Iterator[Plugin]:
    """Each constant string in a top-level `plugins { id '...' }` or `plugins = [...]`."""
    for path in sorted(config.included):
        with suppress(InputError):  # only a warning depends on this, so a fault in the file is no reason to fail
            yield from _plugins_in(config.file(path))


def _plugins_in(file: ConfigFile) -> Iterator[Plugin]:
    if "plugins" not in file.text.content:
        return
    for name, version, node in plugin_specs(file.tree):
        yield Plugin(name, version, f"{file.path}:{file.lines.number(node.start)}")


def plugin_specs(tree: Iterable[Node]) -> Iterator[tuple[str, str, Constant]]:
    """The name and the version of each plugin in one config file, and the string that has them."""
    for node in walk(*filter(_sets_plugins, tree)):
        if type(node) is Constant and isinstance(node.value, str):
            name, _, version = node.value.partition("@")
            yield name, version, node


def _sets_plugins(node: Node) -> bool:
    if type(node) is Assignment:
        return type(node.target) is Name and node.target.name == "plugins"
    return type(node) is Call and node.target is None and node.name == "plugins"
