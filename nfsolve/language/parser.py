"""The parser of scripts and config, in the old syntax and the strict one.

It descends recursively and never goes back. Each of its files adds one layer to the class of the one before:
cursor, type_names, strings, operands, expressions, blocks, statements, declarations.
"""

from collections.abc import Collection

from nfsolve.language.declarations import DeclarationReader
from nfsolve.language.nodes import Node
from nfsolve.language.tokens import tokens


def parse(content: str, where: str) -> tuple[Node, ...]:
    """The top-level statements. One that is not known, or would make the tree too deep, is Opaque.

    Raises InputError for a string, a comment or a bracket that is not closed, a merge marker, or input past a limit.
    """
    return _reader(content, where).statements()


def parse_scopes(content: str, where: str, scopes: Collection[str]) -> list[Node]:
    """Like `parse`, and quicker: a top-level `name { ... }` is left out unless it is one of these."""
    reader = _reader(content, where)
    found = []
    while reader.has_statement():
        name = reader.word(reader.index)
        if name and name not in scopes and reader.kinds[reader.index + 1] == "{":
            reader.index = reader.after(reader.index + 1)
        else:
            found.append(reader.statement())
    return found


def _reader(content: str, where: str) -> DeclarationReader:
    reader = DeclarationReader(content, where)
    reader.load(reader.take(tokens(content, where)))
    return reader
