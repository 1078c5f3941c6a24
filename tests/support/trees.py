"""Syntax trees in a form that a test can state, and what holds for every tree."""

from nfsolve.language.nodes import Call, Constant, Name, Property, children

_NOT_SHOWN = ("start", "end", "name_start", "brackets", "has_braces")


def shown(node):
    """`Kind(field field)`, without spans and empty fields. A name or a constant is written as itself."""
    if type(node) is tuple:
        return f"[{' '.join(map(shown, node))}]"
    if isinstance(node, Name | Constant):
        return node.name if isinstance(node, Name) else repr(node.value)
    if not isinstance(node, tuple):
        return str(node)
    fields = [value for name, value in node._asdict().items() if name not in _NOT_SHOWN]
    return f"{type(node).__name__}({' '.join(shown(value) for value in fields if value not in (None, '', '.', False))})"


def check_tree(nodes, content, start=0, end=None, level=1):
    """Children lie within their parent, in order, and no tree is deep."""
    end = len(content) if end is None else end
    for node in nodes:
        assert level <= 150
        assert start <= node.start <= node.end <= end, node
        if isinstance(node, Name):
            assert content[node.start : node.end] == node.name
        if isinstance(node, Property) and content[node.end - 1] not in "'\"/$":
            assert content.endswith(node.name, 0, node.end)
        if isinstance(node, Call) and node.brackets:
            assert content[node.brackets[0]] + content[node.brackets[1] - 1] == "()"
        check_tree(children(node), content, node.start, node.end, level + 1)
        start = node.end
