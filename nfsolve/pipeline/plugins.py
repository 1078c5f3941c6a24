"""The plugins that a pipeline's config loads."""

from collections.abc import Iterator
from typing import NamedTuple

from nfsolve.language.tokens import tokens
from nfsolve.pipeline.config import Config
from nfsolve.text.files import line_at


class Plugin(NamedTuple):
    name: str
    version: str  # empty if it floats
    where: str


def configured_plugins(config: Config) -> Iterator[Plugin]:
    """Each constant string in a top-level `plugins { id '...' }` or `plugins = [...]`."""
    for path in sorted(config.included):
        content = config.file(path).text.content
        depth, statement = 0, ""
        for kind, text, start, _ in tokens(content, path) if "plugins" in content else ():
            depth += (kind in ("{", "[", "(")) - (kind in ("}", "]", ")"))
            if kind == "name" and depth == 0:
                statement = text
            elif kind == "string" and depth and statement == "plugins":
                name, _, version = text.partition("@")
                yield Plugin(name, version, f"{path}:{line_at(content, start)}")
