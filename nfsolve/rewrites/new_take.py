"""A workflow's new `take` is given an empty value only where all that depends on it is then as it was."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from nfsolve.analysis.evaluation import Action, Evaluation
from nfsolve.analysis.script_set import Definition
from nfsolve.analysis.signatures import Shape
from nfsolve.analysis.terms import Term, Terms
from nfsolve.checks.proposal import Proposal
from nfsolve.rewrites.empty_values import literal_term
from nfsolve.rewrites.gained_meta import EMPTY_META
from nfsolve.rewrites.process_inputs import process_map
from nfsolve.rewrites.releases import Code, code_of, counterpart, steps
from nfsolve.rewrites.renamed_output import emitted
from nfsolve.rewrites.rewrite import NotShown

_Actions = Mapping[object, Action]


def value_for_take(proposal: Proposal, old: Definition, new: Definition, name: str, shape: Shape) -> Sequence[str]:
    """A literal for each of its items."""
    pairs = [
        (old, new),
        *steps(proposal, old, new, lambda signature: any(s.name == name for s in signature.inputs or ())),
    ]
    for literals in _choices(shape):
        literal = f"[{', '.join(literals)}]" if shape.form == "tuple" else literals[0]
        for was, now in dict.fromkeys(pairs[:1] + pairs[-1:]):
            if _is_neutral(proposal, new, code_of(proposal, was), code_of(proposal, now), name, literal):
                return literals
    raise NotShown(f"no empty value for {name} is shown to leave the workflow as it was")


def _choices(shape: Shape) -> list[list[str]]:
    if shape.form == "tuple":
        return [[EMPTY_META if item.is_meta else "[]" for item in shape.items]]
    if shape.items[0].qualifier:
        return [["[]"]] if shape.items[0].qualifier == "path" else [["false"], ["''"], ["[]"]]
    return [["false"], ["''"], ["[]"], ["null"]]  # null only where no process is given it


def _is_neutral(proposal: Proposal, workflow: Definition, old: Code, new: Code, name: str, literal: str) -> bool:
    terms = Terms()
    value = literal_term(terms, literal)
    before, open_ended, after = _actions(terms, old, {}), _actions(terms, new, {}), _actions(terms, new, {name: value})
    known = list(before.values())
    for key, action in open_ended.items():
        if key not in after:
            # What the value switches off must not have run before.
            if sum(a.name == action.name for a in known) > sum(a.name == action.name for a in after.values()):
                return False
            continue
        is_free = after[key] == action or _is_new_emit(action, known)
        if not (is_free or any(_is_as_before(proposal, workflow, a, action, after[key], terms) for a in known)):
            return False
    return True


def _is_new_emit(action: Action, known: Sequence[Action]) -> bool:
    """Or that of the versions, whose way to the report has a check of its own."""
    is_new = action.name.startswith("(emit ") and all(earlier.name != action.name for earlier in known)
    return is_new or action.name == "(emit versions)"


def _is_as_before(
    proposal: Proposal, workflow: Definition, earlier: Action, open_ended: Action, action: Action, terms: Terms
) -> bool:
    """Only the parts of an action that depend on the value are compared."""
    if action.name != earlier.name or (
        action.conditions != open_ended.conditions and action.conditions != earlier.conditions
    ):
        return False
    for position, argument in enumerate(action.arguments):
        depends = argument is not open_ended.arguments[position]
        if depends and argument not in _neutral_arguments(proposal, workflow, earlier, position, terms):
            return False
    return True


def _neutral_arguments(
    proposal: Proposal, workflow: Definition, earlier: Action, position: int, terms: Terms
) -> Iterator[Term]:
    """What the call had in that place or, for a new input of a process, its empty value."""
    callee = proposal.after.definition(workflow.place, earlier.name) if earlier.name else None
    old = callee and counterpart(proposal.before, callee)
    if not (callee and old and callee.signature and callee.signature.kind == "process"):
        yield from earlier.arguments[position : position + 1]
        return
    with suppress(NotShown):
        found = process_map(proposal, old, callee)
        if position >= len(found.origins) or len(earlier.arguments) != len(found.old):
            return
        literals = [origin.literal for origin in found.origins[position]]
        if found.is_unchanged(position):
            yield earlier.arguments[found.sources(position)[0]]
        elif all(literals):
            yield literal_term(terms, f"[{', '.join(literals)}]" if literals[1:] else literals[0])


def _actions(terms: Terms, code: Code, inputs: Mapping[str, Term]) -> _Actions:
    """An `emit` counts as an action."""
    evaluation = Evaluation(terms, code.source.content, inputs)
    emits = emitted(terms, code, evaluation)
    actions: dict[object, Action] = dict(evaluation.actions.items())
    return actions | {name: Action(f"(emit {name})", (), (value,)) for name, value in emits.items()}
