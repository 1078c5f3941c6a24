"""A meta that comes is given `[:]`, and one that goes is dropped, if nothing depends on it."""

import re

from nfsolve.language import nodes
from nfsolve.rewrites.releases import Code
from nfsolve.rewrites.rewrite import NotShown

RULE = "meta"
EMPTY_META = "[:]"


def check_new_meta(code: Code, name: str) -> None:
    """It may be unused, only a tag, or passed through to outputs that had no meta."""
    if name in _used(code):
        raise NotShown(f"the process uses {name}, so an empty one would change what it does")


def check_dropped_meta(code: Code, name: str) -> None:
    if name in _used(code) | code.names_in("output"):
        raise NotShown(f"the old release uses {name}, which has no place in the new inputs")


def _used(code: Code) -> set[str]:
    directives = [node for node in code.node.section("") if not (isinstance(node, nodes.Call) and node.name == "tag")]
    outputs = [
        node
        for node in nodes.walk(*code.node.section("output"))
        if isinstance(node, nodes.Template | nodes.Property | nodes.Closure)
    ]
    names = {node.name for node in nodes.walk(*directives, *outputs) if isinstance(node, nodes.Name)}
    shell = "".join(map(code.source.code, code.node.section("shell")))
    return names | code.names_in("when", "script", "exec") | set(re.findall(r"\w+", code.templates + shell))
