"""A new input is given an empty value only where that is shown to leave the process as it was."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

from nfsolve.analysis.evaluation import STOP, Action, Evaluation
from nfsolve.analysis.matching import INDEX_NAME
from nfsolve.analysis.signatures import Item
from nfsolve.analysis.terms import Term, Terms
from nfsolve.language import nodes
from nfsolve.language.parser import parse
from nfsolve.rewrites.releases import Code
from nfsolve.rewrites.rewrite import NotShown

RULE = "empty value"

_SEARCHES = re.compile(r"\b(?:find|ls) ")
_MAX_TRIES = 81


class _Behaviour(NamedTuple):
    command: Term
    outputs: Mapping[object, Term]  # by name, or else by position
    directives: Mapping[str, Term]
    stops: Mapping[tuple[int, int], Action]  # with an error, or with another command
    risks: Mapping[tuple[int, int], tuple[Term, ...]]


def is_required(item: Item) -> bool:
    return item.arity[:1] not in ("", "0")


def is_unnamed_index(code: Code, item: Item) -> bool:
    """Tools find such a file beside the one that it belongs to, and did without it before."""
    if item.qualifier != "path" or not INDEX_NAME.search(item.name) or is_required(item):
        return False
    return not (_names(code, item.name) or _is_staged_as_written(code, item.name))


def _is_staged_as_written(code: Code, name: str) -> bool:
    """The command can then name the file, or its folder, without the variable."""
    calls = (node for node in nodes.walk(*code.node.section("input")) if isinstance(node, nodes.Call))
    own = (call for call in calls if call.arguments and code.source.code(call.arguments[0]) == name)
    texts = (node for call in own for node in nodes.walk(call) if isinstance(node, nodes.Constant))
    command = "".join(map(code.source.code, _script(code)))
    words = (word for text in texts for word in re.findall(r"[A-Za-z_]\w+", str(text.value)))
    return any(word in command for word in words if word not in ("stageAs", "name", "arity"))


def _starts_searching(old: Code, new: Code) -> bool:
    """A command that looks for files may need an index that it does not name."""
    was, now = (len(_SEARCHES.findall("".join(map(code.source.code, _script(code))))) for code in (old, new))
    return now > was


def choose_values(old: Code, new: Code, same: Mapping[str, str], added: Sequence[Item]) -> dict[str, str]:
    """The literal for each added item. `same` has the old name of each new item that was there before."""
    values = {item.name: "[]" for item in added if is_unnamed_index(new, item) and not _starts_searching(old, new)}
    if rest := [item for item in added if item.name not in values]:
        for literals in islice(product(*(_choices(new, item) for item in rest)), _MAX_TRIES):
            chosen = values | {item.name: literal for item, literal in zip(rest, literals, strict=True)}
            if is_same(old, new, same, {}, chosen):
                return chosen
        names = " and ".join(item.name for item in rest)
        raise NotShown(f"no empty value for {names} is shown to leave the command as it was")
    return values


def is_same(
    old: Code, new: Code, same: Mapping[str, str], old_values: Mapping[str, str], new_values: Mapping[str, str]
) -> bool:
    """Whether the two do the same with these literals put in."""
    terms = Terms()
    kept = {name: terms.make("symbol", was) for name, was in same.items()}
    before = _behaviour(terms, old, _literals(terms, old, old_values))
    open_ended = _behaviour(terms, new, kept | {name: terms.make("symbol", (name, "new")) for name in new_values})
    after = _behaviour(terms, new, kept | _literals(terms, new, new_values))
    if terms.as_command(before.command) is not terms.as_command(after.command):
        return False
    if after.risks.keys() - open_ended.risks.keys():
        return False
    # A new output that may be missing is of no concern to the calls.
    outputs = _dependent(open_ended.outputs, after.outputs)
    outputs = (key for key in outputs if key in before.outputs or not _is_optional(new, key))
    directives = _dependent(open_ended.directives, after.directives)
    return (
        all(before.outputs.get(key) is after.outputs[key] for key in outputs)
        and all(before.directives.get(key) is after.directives[key] for key in directives)
        and all(after.stops[key] in before.stops.values() for key in _dependent(open_ended.stops, after.stops))
    )


def check_still_optional(code: Code, values: Mapping[str, str]) -> None:
    """Refuses an empty value that the command uses whatever it is, or that stops the process."""
    terms = Terms()
    literals = _literals(terms, code, values)
    behaviour = _behaviour(terms, code, literals)
    for name in values:
        marker = terms.make("symbol", (name, "new"))
        # Only its truth is known here, so a use that no condition guards is left in the command.
        marked = Evaluation(terms, code.source.content, literals | {name: _Falsy.of(marker)}).run(_script(code))
        if _contains(marked, marker.number):
            raise NotShown(f"the command needs {name}")
    risks = behaviour.risks.items() - _behaviour(terms, code, {}).risks.items()
    errors = [stop.conditions for stop in behaviour.stops.values() if stop.name == STOP]
    if () in (*errors, *(conditions for _, conditions in risks)):
        raise NotShown(f"the process stops if {' or '.join(values)} is empty")


class _Falsy(Term):
    """A value that is false, and is not worked out any further."""

    __slots__ = ()

    @classmethod
    def of(cls, symbol: Term) -> "_Falsy":
        return cls(symbol.kind, symbol.value, (), symbol.number)

    @property
    def truth(self) -> bool:
        return False


def _contains(command: Term, number: int) -> bool:
    """As a word of its own, or through a property, whichever way the conditions go."""
    if command.kind == "choice":
        return all(_contains(arm, number) for arm in command.parts[1:])
    is_property = command.kind == "operation" and str(command.value).startswith(".") and ")" not in str(command.value)
    parts = command.parts if command.kind == "text" or is_property else ()
    return command.number == number or any(_contains(part, number) for part in parts)


def _dependent(open_ended: Mapping[Any, object], filled: Mapping[Any, object]) -> Iterator[Any]:
    return (key for key in filled if filled[key] != open_ended.get(key))


def _is_optional(code: Code, key: object) -> bool:
    slot = code.signature.output(key) if isinstance(key, str | int) else None
    return bool(slot and slot.optional)


def _choices(code: Code, item: Item) -> Sequence[str]:
    if item.qualifier not in ("path", "val") or item.type or is_required(item):
        raise NotShown(f"{item.name} cannot be left empty")
    if re.search(rf"\b{re.escape(item.name)}\b", _not_evaluated(code)):
        raise NotShown(f"{item.name} is used in a template, which is not read")
    if item.qualifier == "val":
        return ("''", "false", "[]") if _is_written(code, item.name) else ("false", "''", "[]")
    if not _names(code, item.name):
        raise NotShown(f"the script never names {item.name}, so what the tool does without it is not known")
    return ("[]",)


def _is_written(code: Code, name: str) -> bool:
    """Into a string, or compared with one. A flag is only ever tested."""
    for node in nodes.walk(*_script(code)):
        parts = node.parts if isinstance(node, nodes.Template) else node[3:] if isinstance(node, nodes.Binary) else ()
        is_text = isinstance(node, nodes.Template) or any(isinstance(part, nodes.Constant) for part in parts)
        if is_text and any(isinstance(part, nodes.Name) and part.name == name for part in parts):
            return True
    return False


def _names(code: Code, name: str) -> bool:
    is_evaluated = name in code.names_in("", "when", "script", "shell", "exec", "output")
    return is_evaluated or bool(re.search(rf"[$!]\{{?{re.escape(name)}\b", _not_evaluated(code)))


def _not_evaluated(code: Code) -> str:
    return code.templates + "".join(map(code.source.code, code.node.section("shell") + code.node.section("exec")))


def _script(code: Code) -> Sequence[nodes.Node]:
    return code.node.section("script") or code.node.section("shell") or code.node.section("exec")


def _literals(terms: Terms, code: Code, values: Mapping[str, str]) -> dict[str, Term]:
    paths = {i.name for slot in code.signature.inputs or () for i in slot.shapes[0].items if i.qualifier == "path"}
    no_file = terms.make("no file")
    return {name: no_file if name in paths else literal_term(terms, text) for name, text in values.items()}


def literal_term(terms: Terms, text: str) -> Term:
    return Evaluation(terms, text, {}).value(parse(text, "a literal")[0])


def _behaviour(terms: Terms, code: Code, inputs: Mapping[str, Term]) -> _Behaviour:
    evaluation = Evaluation(terms, code.source.content, inputs)
    directives = {
        node.name if isinstance(node, nodes.Call) else "when": evaluation.value(node)
        for node in (*code.node.section(""), *code.node.section("when"))
        if not (isinstance(node, nodes.Call) and node.name == "tag")
    }
    command = evaluation.run(_script(code))
    stops = {key: action for key, action in evaluation.actions.items() if action.name in (STOP, "return")}
    slots = zip(code.signature.outputs or (), code.node.section("output"), strict=False)
    outputs: dict[object, Term] = {slot.name or n: evaluation.value(node) for n, (slot, node) in enumerate(slots)}
    return _Behaviour(command, outputs, directives, stops, evaluation.risks)
