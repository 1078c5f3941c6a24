"""Names for the parameters and variables that an edit declares. The strict parser refuses one that is in scope."""

from collections.abc import Iterable, Sequence

from nfsolve.language import nodes
from nfsolve.language.nodes import Node

_KEYWORDS = """
    abstract as assert boolean break byte case catch char class const continue def default do double else enum extends
    false final finally float for goto if implements import in instanceof int interface it long native new null package
    private protected public return short static super switch this throw throws trait true try var void while
"""
_BUILT_IN = "params workflow channel nextflow log task file files tuple env error record process include output"
_RESERVED = frozenset(f"{_KEYWORDS} {_BUILT_IN}".split())


class Names:
    def __init__(self, tree: Sequence[Node], path: Sequence[Node]) -> None:
        """`path` leads from the place of the edit outwards."""
        outside = [node for node in tree if not isinstance(node, nodes.Component | nodes.Function)]
        self._taken = {*_RESERVED, *(node.name for node in tree if isinstance(node, nodes.Component | nodes.Function))}
        self._taken.update(_declared([*outside, path[-1]]))
        for closure in (node for node in path if isinstance(node, nodes.Closure)):
            self._taken.update(_declared(closure.body), (parameter.name for parameter in closure.parameters or ()))

    def free(self, wanted: Iterable[str]) -> list[str]:
        """One for each, all different."""
        taken, found = set(self._taken), []
        for name in wanted:
            stem = name if name.isidentifier() else "item"
            choices = (stem, f"{stem}_in", *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
            found.append(next(choice for choice in choices if choice not in taken))
            taken.add(found[-1])
        return found


def _declared(statements: Iterable[Node]) -> Iterable[str]:
    """What a closure declares is gone after it, and is left out."""
    waiting = list(statements)
    for node in waiting:
        match node:
            case nodes.Call(name="set" | "tap", arguments=(nodes.Closure(body=body),)):
                yield from (name.name for name in body if isinstance(name, nodes.Name))
            case nodes.Name() | nodes.Parameter():
                yield node.name
            case nodes.IncludeItem():
                yield node.alias
            case nodes.Opaque():
                yield from node.names
        if not isinstance(node, nodes.Closure):
            waiting += nodes.children(node)
