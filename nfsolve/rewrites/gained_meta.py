"""A meta that comes is given `[:]`, and one that goes is dropped, if nothing depends on it."""

import re
from collections.abc import Mapping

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


def check_outputs_keep_their_metas(old: Code, new: Code, same: Mapping[str, str]) -> None:
    """`same` has the old name of each new item that was there before."""
    for slot in new.signature.outputs or ():
        earlier = old.signature.output(slot.name) if slot.name else None
        was, now = ([item.name for item in s.shape.items if item.is_meta] if s else [] for s in (earlier, slot))
        # A meta that the script makes itself is not among the inputs.
        is_input = bool(now) and now[0] in new.names_in("input")
        if was and is_input and same.get(now[0]) != was[0]:
            raise NotShown(f"{slot.name} now has the meta of another input")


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
