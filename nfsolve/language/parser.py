"""The parser of scripts and config, in the old syntax and the strict one.

It descends recursively and never goes back. Each of its files adds one layer to the class of the one before:
cursor, type_names, strings, operands, expressions, blocks, statements, declarations.
"""

from nfsolve.language.declarations import DeclarationReader
from nfsolve.language.nodes import Node
from nfsolve.language.tokens import tokens


def parse(content: str, where: str) -> tuple[Node, ...]:
    """The top-level statements. One that is not known, or would make the tree too deep, is Opaque.

    Raises InputError for a string, a comment or a bracket that is not closed, a merge marker, or input past a limit.
    """
    reader = DeclarationReader(content, where)
    reader.load(reader.take(tokens(content, where, whole_operators=True)))
    return reader.statements()
