"""A workflow's new `take` is given an empty value only where all that depends on it is then as it was."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import TypeAlias

from nfsolve.analysis.evaluation import STOP, Action, Evaluation
from nfsolve.analysis.script_set import Definition
from nfsolve.analysis.signatures import Shape, Signature
from nfsolve.analysis.terms import Term, Terms
from nfsolve.checks.proposal import Proposal
from nfsolve.rewrites.changed_tuple import listed
from nfsolve.rewrites.empty_values import literal_term
from nfsolve.rewrites.gained_meta import EMPTY_META
from nfsolve.rewrites.process_inputs import process_map
from nfsolve.rewrites.releases import Code, code_of, counterpart, steps
from nfsolve.rewrites.renamed_output import emitted
from nfsolve.rewrites.rewrite import NotShown

_Actions: TypeAlias = Mapping[object, Action]
_Pair: TypeAlias = tuple[Code, Code]  # an old release and a new one

_MAX_TRIES = 64


def values_for_takes(
    proposal: Proposal, old: Definition, new: Definition, takes: Mapping[str, Shape]
) -> dict[str, Sequence[str]]:
    """For each of these new ones, a literal for each of its items."""
    ends = code_of(proposal, old), code_of(proposal, new)
    with suppress(NotShown):
        return _neutral_values(proposal, new, ends, ends, takes)
    found: dict[str, Sequence[str]] = {}
    for was, now in steps(proposal, old, new, lambda signature: _among(signature, takes)):
        assert was.signature and now.signature
        added = {name: takes[name] for name in _among(now.signature, takes) if name not in _among(was.signature, takes)}
        found |= _neutral_values(proposal, new, (code_of(proposal, was), code_of(proposal, now)), ends, added)
    if missing := [name for name in takes if name not in found]:
        raise NotShown(f"it is not known what has become of {missing[0]}")
    return found


def _among(signature: Signature, names: Collection[str]) -> list[str]:
    return [slot.name for slot in signature.inputs or () if slot.name in names]


def _neutral_values(
    proposal: Proposal, workflow: Definition, step: _Pair, ends: _Pair, takes: Mapping[str, Shape]
) -> dict[str, Sequence[str]]:
    """They must change nothing in the step where they came, and switch nothing off in the release that is taken."""
    for chosen in islice(product(*map(_choices, takes.values())), _MAX_TRIES):
        literals = {name: listed(items) for name, items in zip(takes, chosen, strict=True)}
        if not _does_harm(proposal, step, ends, literals) and _is_same(proposal, workflow, step, literals):
            return dict(zip(takes, chosen, strict=True))
    raise NotShown(f"no empty value for {' and '.join(takes)} is shown to leave the workflow as it was")


def _does_harm(proposal: Proposal, step: _Pair, ends: _Pair, literals: Mapping[str, str]) -> bool:
    """Many releases of a workflow have the same script, and many lead through the same step."""
    known: dict[object, bool] = proposal.memo.setdefault(__name__, {})
    for pair in (ends, step):
        key = pair is ends, *((code.node.name, code.source.content) for code in pair), *literals.items()
        if key not in known:
            known[key] = (pair is ends and _fails_with(pair[1], literals)) or _switches_off(pair, literals)
        if known[key]:
            return True
    return False


def _choices(shape: Shape) -> list[list[str]]:
    if shape.form == "tuple":
        return [[EMPTY_META if item.is_meta else "[]" for item in shape.items]]
    if shape.items[0].qualifier:
        return [["[]"]] if shape.items[0].qualifier == "path" else [["false"], ["''"], ["[]"]]
    return [["false"], ["''"], ["[]"], ["null"]]  # null only where no process is given it


def _runs(terms: Terms, pair: _Pair, literals: Mapping[str, str]) -> tuple[list[Action], _Actions, _Actions]:
    """What the old release does, and the new one without the values and with them."""
    values = {name: literal_term(terms, literal) for name, literal in literals.items()}
    return [*_actions(terms, pair[0], {}).values()], _actions(terms, pair[1], {}), _actions(terms, pair[1], values)


def _fails_with(code: Code, literals: Mapping[str, str]) -> bool:
    """Whether the workflow may call a method that a value lacks, such as an operator of channels."""
    terms = Terms()
    values = {name: literal_term(terms, literal) for name, literal in literals.items()}
    without, given = (Evaluation(terms, code.source.content, inputs) for inputs in ({}, values))
    for evaluation in (without, given):
        emitted(terms, code, evaluation)
    return bool(given.risks.keys() - without.risks.keys())


def _switches_off(pair: _Pair, literals: Mapping[str, str]) -> bool:
    """Whether the values keep something from running that could run before, or stop the workflow."""
    before, open_ended, after = _runs(Terms(), pair, literals)
    gone = {action.name for key, action in open_ended.items() if key not in after} - {"", STOP}
    stops = any(action.name == STOP and not action.conditions for action in after.values())
    fewer = Counter(action.name for action in before) - Counter(action.name for action in after.values())
    return stops or not gone.isdisjoint(fewer)


def _is_same(proposal: Proposal, workflow: Definition, pair: _Pair, literals: Mapping[str, str]) -> bool:
    terms = Terms()
    before, open_ended, after = _runs(terms, pair, literals)
    return all(
        any(_is_as_before(proposal, workflow, earlier, open_ended[key], action, terms) for earlier in before)
        for key, action in after.items()
        if action != open_ended[key] and not _is_new_emit(action, before)
    )


def _is_new_emit(action: Action, known: Sequence[Action]) -> bool:
    """Or that of the versions, whose way to the report has a check of its own."""
    is_new = action.name.startswith("(emit ") and all(earlier.name != action.name for earlier in known)
    return is_new or action.name == "(emit versions)"


def _is_as_before(
    proposal: Proposal, workflow: Definition, earlier: Action, open_ended: Action, action: Action, terms: Terms
) -> bool:
    """Only the parts of an action that depend on the value are compared."""
    if action.name != earlier.name or action.conditions not in (open_ended.conditions, earlier.conditions):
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
            yield literal_term(terms, listed(literals))


def _actions(terms: Terms, code: Code, inputs: Mapping[str, Term]) -> _Actions:
    """An `emit` counts as an action."""
    evaluation = Evaluation(terms, code.source.content, inputs)
    emits = emitted(terms, code, evaluation)
    actions: dict[object, Action] = dict(evaluation.actions.items())
    return actions | {name: Action(f"(emit {name})", (), (value,)) for name, value in emits.items()}
