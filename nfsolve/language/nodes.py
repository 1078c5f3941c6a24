"""The syntax tree of scripts and config. Every node begins with its span: offsets into the text, the end excluded."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias, dataclass_transform

if TYPE_CHECKING:
    # mypy compares named tuples field by field, which takes minutes for so many that contain each other.
    @dataclass_transform(frozen_default=True)
    class _Fields:
        def __getitem__(self, index: int | slice) -> Any: ...

        def _replace(self, **changes: Any) -> Self: ...
else:
    _Fields = NamedTuple

# Expressions


class Name(_Fields):
    start: int
    end: int
    name: str


class Constant(_Fields):
    """A number, `true`, `false`, `null`, or a string with no code in it."""

    start: int
    end: int
    value: str | int | float | bool | None


class Template(_Fields):
    """A string with `$name.property` or `${...}` in it. Its plain parts have their escapes resolved."""

    start: int
    end: int
    parts: "tuple[str | Node, ...]"


class ListLiteral(_Fields):
    start: int
    end: int
    items: "tuple[Node, ...]"


class Entry(_Fields):
    """`key: value`, in a map or as a named argument. A bare word as the key is a Constant."""

    start: int
    end: int
    key: "Node"
    value: "Node"


class MapLiteral(_Fields):
    start: int
    end: int
    entries: tuple[Entry, ...]


class Parameter(_Fields):
    """Also a `take`, a typed input or a record's field. The type is its text without spaces: `Path?`, `String...`."""

    start: int
    end: int
    name: str
    type: str = ""
    default: "Node | None" = None


class Closure(_Fields):
    start: int
    end: int
    parameters: tuple[Parameter, ...] | None  # None without an arrow
    body: "tuple[Node, ...]"


class Property(_Fields):
    """`target.name`. The name ends where the node does."""

    start: int
    end: int
    target: "Node"
    name: str
    operator: str = "."  # or `?.` or `*.`


class Index(_Fields):
    start: int
    end: int
    target: "Node"
    indexes: "tuple[Node, ...]"


class Call(_Fields):
    """`name(...)` or `target.name(...)`, with or without brackets. A closure after the brackets is the last argument.

    A block of config, such as `docker { ... }`, is a call with a closure. `f(x)(y)` has the name `call`.
    """

    start: int
    end: int
    target: "Node | None"
    name: str
    arguments: "tuple[Node, ...]"
    name_start: int
    brackets: tuple[int, int] | None  # the span from `(` to `)`, both included
    operator: str = "."


class New(_Fields):
    start: int
    end: int
    type: str
    arguments: "tuple[Node, ...]"


class Unary(_Fields):
    """`*` spreads a list. `++` and `--` are the same before and after."""

    start: int
    end: int
    operator: str
    operand: "Node"


class Binary(_Fields):
    """Also `?:`, `|`, `in` and ranges."""

    start: int
    end: int
    operator: str
    left: "Node"
    right: "Node"


class Ternary(_Fields):
    start: int
    end: int
    condition: "Node"
    then: "Node"
    otherwise: "Node"


class TypeOperation(_Fields):
    start: int
    end: int
    operator: str  # `as`, also for `(int) x`, `instanceof` or `!instanceof`
    operand: "Node"
    type: str


class Group(_Fields):
    """Round brackets."""

    start: int
    end: int
    inner: "Node"


# Statements. Any expression can be one too.


class Assignment(_Fields):
    """`a = b`, `a += b`, `def a`, `String a = b`, `a: Path = b` or `def (a, b) = c`, whose target is a ListLiteral."""

    start: int
    end: int
    target: "Node"
    operator: str
    value: "Node | None"
    declares: bool = False
    type: str = ""


class Block(_Fields):
    """The body of a branch or a loop. Without braces it has one statement, and the span of that."""

    start: int
    end: int
    statements: "tuple[Node, ...]"
    has_braces: bool = True


class If(_Fields):
    start: int
    end: int
    condition: "Node"
    then: Block
    otherwise: Block | None  # `else if` is a Block without braces


class Loop(_Fields):
    """`for` or `while`. The head holds whatever stands in the round brackets."""

    start: int
    end: int
    variables: tuple[Parameter, ...]
    head: "tuple[Node, ...]"
    body: Block


class Case(_Fields):
    start: int
    end: int
    value: "Node | None"  # None for `default`
    body: Block


class Switch(_Fields):
    start: int
    end: int
    subject: "Node"
    cases: tuple[Case, ...]


class Catch(_Fields):
    start: int
    end: int
    variable: Parameter | None  # None for `finally`
    body: Block


class Try(_Fields):
    start: int
    end: int
    body: Block
    catches: tuple[Catch, ...]


class Jump(_Fields):
    start: int
    end: int
    keyword: str  # return, throw, break or continue
    value: "Node | None"


class Assert(_Fields):
    start: int
    end: int
    condition: "Node"
    message: "Node | None"


class Labeled(_Fields):
    """`label: statement`, as in the closure of `branch` or `multiMap`."""

    start: int
    end: int
    label: str
    statement: "Node"


class Opaque(_Fields):
    """A statement that the parser does not know, or a number that it cannot read."""

    start: int
    end: int
    names: tuple[str, ...]  # each word in it, also those in its strings' code


# Declarations


class IncludeItem(_Fields):
    start: int
    end: int
    name: str
    alias: str  # the name again, if there is no `as`


class Include(_Fields):
    start: int
    end: int
    items: tuple[IncludeItem, ...]
    source: "Node"


class Import(_Fields):
    start: int
    end: int
    name: str


class TupleInput(_Fields):
    """A typed input with parts: `tuple(id: String)`, `record(id: String)` or `(id, reads): Tuple<String, Path>`."""

    start: int
    end: int
    keyword: str  # tuple or record
    parts: tuple[Parameter, ...]


class Section(_Fields):
    """The statements under a label such as `input:`. Those before the first label have an empty one.

    A script that follows the other sections of a process with no label of its own gets the label `script`.
    `take:` holds Parameters, and so does `input:` where it is typed.
    """

    start: int
    end: int
    label: str
    statements: "tuple[Node, ...]"


class Component(_Fields):
    start: int
    end: int
    keyword: str  # process, workflow or agent
    name: str  # empty for the entry workflow
    sections: tuple[Section, ...]

    def section(self, label: str) -> "tuple[Node, ...]":
        return tuple(node for section in self.sections if section.label == label for node in section.statements)


class Function(_Fields):
    start: int
    end: int
    name: str
    parameters: tuple[Parameter, ...]
    body: Block


class TypeDefinition(_Fields):
    """Only a record and the `params` block have fields. The body of an enum or a class is not read."""

    start: int
    end: int
    keyword: str  # record, enum, class or params
    name: str
    fields: tuple[Parameter, ...]


class Selector(_Fields):
    """`withName: PATTERN { ... }` or `withLabel: PATTERN { ... }`. A bare word as the pattern is a Constant."""

    start: int
    end: int
    keyword: str
    pattern: "Node"
    body: Block


Node: TypeAlias = (
    Name | Constant | Template | ListLiteral | Entry | MapLiteral | Parameter | Closure | Property | Index | Call | New
    | Unary | Binary | Ternary | TypeOperation | Group
    | Assignment | Block | If | Loop | Case | Switch | Catch | Try | Jump | Assert | Labeled | Opaque
    | IncludeItem | Include | Import | TupleInput | Section | Component | Function | TypeDefinition | Selector
)  # fmt: skip


def children(node: Node) -> list[Node]:
    """In the order of the text."""
    found: list[Any] = []
    for field in node[2:]:
        if type(field) is tuple:
            found += [item for item in field if isinstance(item, tuple)]
        elif isinstance(field, tuple):
            found.append(field)
    return found


def walk(*nodes: Node) -> Iterator[Node]:
    """These nodes and all below them, each before its children."""
    waiting = list(reversed(nodes))
    while waiting:
        node = waiting.pop()
        yield node
        if type(node) is not Name and type(node) is not Constant:
            waiting += reversed(children(node))
