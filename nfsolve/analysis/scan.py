"""Reads what a script defines, includes and calls. Where it is unsure it records that, and never a guess."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from nfsolve.analysis.call_sites import CallFinder
from nfsolve.analysis.declarations import Declarations
from nfsolve.analysis.flow import Body
from nfsolve.analysis.flow_builder import FlowBuilder
from nfsolve.analysis.need_finder import find_needs
from nfsolve.analysis.process_scan import facts_of_processes
from nfsolve.analysis.script import ENTRY, TOP, CallSite, IncludedName, Script
from nfsolve.analysis.signatures import Signature
from nfsolve.language import nodes
from nfsolve.language.includes import included_by
from nfsolve.language.nodes import Node
from nfsolve.language.parser import parse
from nfsolve.text.lines import Lines

_Definition: TypeAlias = nodes.Component | nodes.Function | nodes.TypeDefinition


def scan_script(content: str, where: str) -> Script:
    """Raises InputError if the script's strings or brackets do not close."""
    tree, lines = parse(content, where), Lines(content)
    declared = list(_declarations(tree, conditional=False))
    definitions = [(node, conditional) for node, conditional in declared if isinstance(node, _Definition)]
    signatures = _signatures(content, definitions)
    included, include_calls, ambiguous = _includes((node for node, _ in declared), content, lines)
    ambiguous |= included.keys() & signatures.keys()

    names = included.keys() | signatures.keys()
    functions = {name for name, signature in signatures.items() if signature.kind == "function"}
    components = {name for name, signature in signatures.items() if signature.kind in ("process", "workflow")}
    builder = FlowBuilder(names)
    bodies = {TOP: builder.top(tree)} | _bodies(builder, definitions, has_functions=bool(included or functions))
    finder = CallFinder(
        builder, bodies, functions, (included.keys() | components | functions) - ambiguous, lines.number
    )
    from_scripts = {name for name, (_, source) in included.items() if source.kind != "plugin"}
    calls = [*include_calls, *finder.find(from_scripts | components)]
    if not any(isinstance(node, nodes.Opaque | nodes.Import) for node in tree):  # either may bring a function
        calls += finder.undefined(names)
    calls = sorted(dict.fromkeys(calls), key=lambda call: call.line)
    needs = find_needs(tree, content, names, lines.number)
    processes = facts_of_processes(content, [node for node, _ in declared])
    line = next((lines.number(node.start) for node in tree if isinstance(node, nodes.Assignment) and node.declares), 0)
    return Script(signatures, included, tuple(calls), bodies, needs, processes, sorted(ambiguous), line, builder.flow)


def _declarations(statements: Sequence[Node], conditional: bool) -> Iterator[tuple[Node, bool]]:
    """Each statement at the top or in the branches of an `if` there, and whether it is in such a branch."""
    for node in statements:
        yield node, conditional
        if isinstance(node, nodes.If):
            for branch in filter(None, (node.then, node.otherwise)):
                yield from _declarations(branch.statements, conditional=True)


def _signatures(content: str, definitions: Sequence[tuple[_Definition, bool]]) -> dict[str, Signature]:
    records = {d.name: d for d, _ in definitions if isinstance(d, nodes.TypeDefinition) and d.keyword == "record"}
    declarations = Declarations(content, records)
    signatures: dict[str, Signature] = {}
    for node, conditional in definitions:
        if not node.name or (isinstance(node, nodes.TypeDefinition) and node.keyword == "params"):
            continue
        signature, earlier = declarations.signature(node), signatures.get(node.name)
        if earlier and earlier.kind == signature.kind == "function":  # only functions can be overloaded
            signature = earlier._replace(arities=tuple(dict.fromkeys(earlier.arities + signature.arities)))
        elif earlier or conditional:
            signature = Signature("other")
        signatures[node.name] = signature
    return signatures


def _includes(
    statements: Iterable[Node], content: str, lines: Lines
) -> tuple[dict[str, IncludedName], list[CallSite], set[str]]:
    """Also gives the names that are included from two places, as in the branches of an `if`."""
    included: dict[str, IncludedName] = {}
    calls, ambiguous = [], set()
    for node in statements:
        if not isinstance(node, nodes.Include):
            continue
        source = included_by(node, content, lines.number(node.start))
        for item in node.items:
            first = included.setdefault(item.alias, IncludedName(item.name, source))
            if (first.name, first.source.source) == (item.name, source.source):
                calls.append(CallSite(item.alias, lines.number(item.start), "include"))
            else:
                ambiguous.add(item.alias)
    return included, calls, ambiguous


def _bodies(
    builder: FlowBuilder, definitions: Sequence[tuple[_Definition, bool]], has_functions: bool
) -> dict[str, Body]:
    bodies: dict[str, Body] = {}
    for node, _ in definitions:
        # A second definition of a name gets a key of its own, which no call leads to.
        key = f"{node.name} at {node.start}" if node.name in bodies else node.name or ENTRY
        if isinstance(node, nodes.Function):
            bodies[key] = builder.function(node)
        elif isinstance(node, nodes.Component) and node.keyword == "workflow":
            bodies[key] = builder.workflow(node)
        elif isinstance(node, nodes.Component) and has_functions:
            bodies[key] = builder.process(node)
    return bodies
