"""An included function that its module no longer has is copied into the caller, with the includes that it needs."""

import re
from collections.abc import Iterator, Sequence

from nfsolve.analysis.faults import accepts
from nfsolve.analysis.script import Script
from nfsolve.analysis.script_set import Definition, ResolvedCall
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.rewrites.layout import deletion
from nfsolve.rewrites.releases import history_of, module_source
from nfsolve.rewrites.rewrite import NotShown, Rewrite
from nfsolve.rewrites.source import Source
from nfsolve.text.edits import SpanEdit
from nfsolve.text.lines import LINE_END

RULE = "removed function"

_COMMENT_ABOVE = re.compile(r"(?:^[ \t]*//[^\r\n]*(?:\r\n?|\n))*\Z", re.MULTILINE)


def rewrites(proposal: Proposal, found: ResolvedCall, old: Definition, source: Source) -> list[Rewrite]:
    alias, caller = found.call.name, proposal.before.script(found.place)
    if not (old.signature and old.signature.kind == "function"):
        raise NotShown("what is gone is not a function")
    statement = _include_of(source, alias)
    uninclude = Rewrite(
        RULE, source.path, (statement.start, statement.end), [_without(proposal, found, source, statement)]
    )
    if not _is_needed(proposal, found, source, alias, []):
        return [uninclude]
    if alias != old.name:
        raise NotShown(f"it is included under another name, {alias}")
    origin = _last_with(proposal, old, found.target)
    module = module_source(proposal, origin.place)
    needs = list(_needs(proposal, found, origin, module, caller))
    newline, end = source.text.newline, len(source.content)
    text = newline.join(LINE_END.split(_text_of(module, old.name)))
    gap = newline * (1 if source.content.endswith(("\n", "\r")) else 2)
    copy = Rewrite(RULE, source.path, (end, end), [SpanEdit(end, end, f"{gap}{text}{newline}")])
    includes = [_including(source, name, plugin or source.code(statement.source)) for name, plugin in needs]
    return [uninclude, copy, *includes]


def _include_of(source: Source, alias: str) -> nodes.Include:
    found = [n for n in source.tree if isinstance(n, nodes.Include) and any(item.alias == alias for item in n.items)]
    if len(found) != 1:
        raise NotShown("it is included more than once, or under a condition")
    return found[0]


def _gone(proposal: Proposal, found: ResolvedCall) -> list[str]:
    """All that the script includes from the same module, and that is gone from it."""
    included = (use for use in proposal.after.calls_in(found.place) if use.call.kind == "include")
    return [call.name for _, call, target in included if target.place == found.target.place and not target.signature]


def _without(proposal: Proposal, found: ResolvedCall, source: Source, statement: nodes.Include) -> SpanEdit:
    if all(item.alias in _gone(proposal, found) for item in statement.items):
        return deletion(source, statement.start, statement.end)
    item = next(item for item in statement.items if item.alias == found.call.name)
    return deletion(source, item.start, item.end)


def _is_needed(proposal: Proposal, found: ResolvedCall, source: Source, name: str, seen: list[str]) -> bool:
    """The caller names it, or another function that it will have a copy of does."""
    code = [node for node in source.tree if not isinstance(node, nodes.Include)]
    if name in _words(code):
        return True
    others = (other for other in _gone(proposal, found) if other != name and other not in seen)
    for other in others:
        old = proposal.before.definition(found.place, other)
        if old and old.signature and _is_needed(proposal, found, source, other, [*seen, name]):
            module = module_source(proposal, _last_with(proposal, old, found.target).place)
            if name in _words(_definitions(module, other)):
                return True
    return False


def _last_with(proposal: Proposal, old: Definition, new: Definition) -> Definition:
    """The newest release that has the function as it is called. Its syntax suits the newest Nextflow best."""
    history = history_of(proposal, old, new._replace(name=old.name))[:-1]
    return next(definition for definition in reversed(history) if definition.signature == old.signature)


def _needs(
    proposal: Proposal, found: ResolvedCall, origin: Definition, module: Source, caller: Script
) -> Iterator[tuple[str, str]]:
    """Each name to be included for the copy, and its source if that is not the module."""
    script, now = proposal.after.script(origin.place), proposal.after.script(found.target.place)
    words = _words(_definitions(module, origin.name))
    outside = [node for node in module.tree if not isinstance(node, nodes.Function | nodes.Component | nodes.Include)]
    if unknown := words & {"moduleDir", *(_declared_name(node) for node in outside)}:
        raise NotShown(f"it needs {min(unknown)}, which only its module has")
    for name in sorted(words & (script.definitions.keys() | script.included.keys()) - {origin.name}):
        included = script.included.get(name)
        if included and included.source.kind != "plugin":
            raise NotShown(f"it needs {name} from another script")
        if name in caller.included or name in caller.definitions:
            there = proposal.after.definition(found.place, name)
            own = caller.included.get(name)
            is_same_plugin = included and own and own.source.source == included.source.source
            if not (is_same_plugin or (there and there.place == found.target.place and there.name == name)):
                raise NotShown(f"it needs {name}, which means something else in this script")
        elif included:
            yield name, f"'{included.source.source}'"
        elif name in now.definitions:
            yield name, ""
        else:
            raise NotShown(f"it needs {name}, which is gone too")
        counts = {c.given for c in script.calls if c.name == name and c.caller == origin.name and c.kind == "arguments"}
        if name in now.definitions and not all(accepts(now.definitions[name], count) for count in counts):
            raise NotShown(f"it needs {name}, which takes other arguments now")


def _declared_name(node: nodes.Node) -> str:
    if isinstance(node, nodes.Assignment) and isinstance(node.target, nodes.Name):
        return node.target.name
    return node.name.rpartition(".")[2] if isinstance(node, nodes.Import | nodes.TypeDefinition) else ""


def _including(source: Source, name: str, origin: str) -> Rewrite:
    """After the last include, with its brace in the same column as that one has."""
    last = [node for node in source.tree if isinstance(node, nodes.Include)][-1]
    width = source.content.index("}", last.items[0].end) - last.items[0].start - 1 if len(last.items) == 1 else 0
    line_end = LINE_END.search(source.content, last.end)
    at = line_end.end() if line_end else len(source.content)
    text = f"include {{ {name:{width}} }} from {origin}{source.text.newline}"
    return Rewrite(RULE, source.path, (at, at), [SpanEdit(at, at, text)])


def _definitions(module: Source, name: str) -> list[nodes.Node]:
    return [node for node in module.tree if isinstance(node, nodes.Function) and node.name == name]


def _text_of(module: Source, name: str) -> str:
    """With the comment above it."""
    texts = []
    for node in _definitions(module, name):
        above = _COMMENT_ABOVE.search(module.content, max(0, node.start - 2000), node.start)
        texts.append((above[0] if above else "") + module.code(node))
    return "\n\n".join(texts)


def _words(code: Sequence[nodes.Node]) -> set[str]:
    found: set[str] = set()
    for node in nodes.walk(*code):
        if isinstance(node, nodes.Name) or (isinstance(node, nodes.Call) and node.target is None):
            found.add(node.name)
        elif isinstance(node, nodes.New | nodes.Assignment | nodes.Parameter | nodes.TypeOperation):
            found.update(re.findall(r"\w+", node.type) if "." not in node.type else ())
        elif isinstance(node, nodes.Opaque):
            found.update(node.names)
    return found
