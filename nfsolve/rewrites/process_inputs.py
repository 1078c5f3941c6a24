"""Maps the inputs of a process from one release to another. Each change is judged where it was made."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce

from nfsolve.analysis.script_set import Definition
from nfsolve.analysis.signatures import Item, Shape, Signature
from nfsolve.checks.proposal import Proposal
from nfsolve.rewrites import empty_values, gained_meta, reordered_inputs
from nfsolve.rewrites.config_uses import check_not_in_config
from nfsolve.rewrites.input_map import InputMap, Origin, Position, positions, unchanged
from nfsolve.rewrites.recipes import multiqc, samtools_sort
from nfsolve.rewrites.releases import Code, code_of, remembered, steps
from nfsolve.rewrites.rewrite import NotShown


def process_map(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    """Raises NotShown if some change has no rule whose condition is shown."""

    def work() -> InputMap:
        found = _composed(proposal, old, new)
        check_not_in_config(proposal, old, _names_that_change(found))
        return found

    return remembered(proposal, (__name__, old.place, new.place, new.name), work)


def _names_that_change(found: InputMap) -> set[str]:
    """The old items that go, or are given to another name."""
    moves = ((_at(found.old, position).name, found.destination(position)) for position in positions(found.old))
    return {name for name, now in moves if now is None or _at(found.new, now).name != name}


def _composed(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    was, now = shapes_of(old.signature), shapes_of(new.signature)
    if was == now:
        return unchanged(was, now)
    if recipe := _by_recipe(new.name, was, now):
        return recipe
    try:
        found = reduce(InputMap.then, (_step(proposal, *step) for step in steps(proposal, old, new, _inputs)))
    except NotShown as refusal:
        # An input may have come in a commit that did more, or come and gone again.
        with suppress(NotShown):
            return _step(proposal, old, new)
        raise refusal
    filled = {_at(now, (slot, item)): found.origins[slot][item].literal for slot, item in positions(now)}
    if filled := {item: literal for item, literal in filled.items() if literal}:
        _check_newest(code_of(proposal, new), filled)
    return found


def _check_newest(code: Code, filled: Mapping[Item, str]) -> None:
    """A later release may have come to need an input that was optional when it came."""
    for item in filled:
        if item.is_meta:
            gained_meta.check_new_meta(code, item.name)
        elif empty_values.is_required(item):
            raise NotShown(f"{item.name} cannot be left empty")
    empty_values.check_still_optional(code, {item.name: literal for item, literal in filled.items()})


def _by_recipe(name: str, old: Sequence[Shape], new: Sequence[Shape]) -> InputMap | None:
    return multiqc.input_map(name, old, new) or samtools_sort.input_map(name, old, new)


def _inputs(signature: Signature) -> object:
    return signature.inputs


def shapes_of(signature: Signature | None) -> tuple[Shape, ...]:
    if signature is None or signature.inputs is None:
        raise NotShown("its inputs cannot be read")
    if any(slot.shape.form not in ("single", "tuple") for slot in signature.inputs):
        raise NotShown("it takes a record, or a type that is not known")
    return tuple(_with_each(slot.shape.items[0]) if slot.each else slot.shape for slot in signature.inputs)


def _with_each(item: Item) -> Shape:
    """So that an input with `each` matches only another one."""
    return Shape("single", (item._replace(qualifier=f"{item.qualifier} with each"),))


def _step(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    def work() -> InputMap:
        was, now = shapes_of(old.signature), shapes_of(new.signature)
        return _by_recipe(new.name, was, now) or map_inputs(code_of(proposal, old), code_of(proposal, new))

    return remembered(proposal, (__name__, "step", old.place, new.place, new.name), work)


def map_inputs(old: Code, new: Code) -> InputMap:
    was, now = shapes_of(old.signature), shapes_of(new.signature)
    matches = reordered_inputs.matched_by_name(was, now)
    renamed = reordered_inputs.renamed(was, now, matches)
    is_same_layout = [shape.outline for shape in was] == [shape.outline for shape in now]
    if renamed and not (is_same_layout and all(one == other for one, other in matches.items())):
        # Among other changes, only the command can show that an item with another name is the same one.
        with suppress(NotShown):
            return _completed(old, new, matches | renamed, must_be_same=True)
        renamed = {}
    return _completed(old, new, matches | renamed, must_be_same=False)


def _completed(old: Code, new: Code, matches: Mapping[Position, Position], must_be_same: bool) -> InputMap:
    was, now = shapes_of(old.signature), shapes_of(new.signature)
    matches = {**matches, **matched_metas(was, now, matches)}
    added = [_at(now, position) for position in positions(now) if position not in matches]
    gone = [position for position in positions(was) if position not in matches.values()]
    for item in (item for item in added if item.is_meta):
        gained_meta.check_new_meta(new, item.name)
    for position in gone:
        # The meta of an input that goes as a whole is judged with its argument.
        if _at(was, position).is_meta and any(slot == position[0] for slot, _ in matches.values()):
            gained_meta.check_dropped_meta(old, _at(was, position).name)
    same = {_at(now, position).name: _at(was, earlier).name for position, earlier in matches.items()}
    values = empty_values.choose_values(old, new, same, [item for item in added if not item.is_meta])
    if must_be_same and not empty_values.is_same(old, new, same, {}, values):
        raise NotShown("an input may have been renamed, but the command has changed too")
    _check_metas_keep_their_roles(old, new, same, values)
    gained_meta.check_outputs_keep_their_metas(old, new, same)

    def origin(position: Position) -> Origin:
        if position in matches:
            return Origin((matches[position],))
        return Origin(literal=values.get(_at(now, position).name, gained_meta.EMPTY_META))

    origins = tuple(tuple(origin((slot, n)) for n in range(len(shape.items))) for slot, shape in enumerate(now))
    flags = [position for position in gone if _at(was, position).qualifier == "val" and not _at(was, position).is_meta]
    may_be_false = (p for p in flags if empty_values.is_same(old, new, same, {_at(was, p).name: "false"}, values))
    return InputMap(was, now, origins, frozenset(may_be_false))


def matched_metas(
    old: Sequence[Shape], new: Sequence[Shape], matches: Mapping[Position, Position]
) -> dict[Position, Position]:
    """A tuple has the meta that came with the first of its items that had one."""
    found: dict[Position, Position] = {}
    for slot, shape in enumerate(new):
        sources = dict.fromkeys(was for (now, _), (was, _) in sorted(matches.items()) if now == slot)
        if not shape.names and slot < len(old) and not old[slot].names:
            sources = {slot: None}
        metas = [(was, n) for was in sources for n, item in enumerate(old[was].items) if item.is_meta]
        own = [(slot, n) for n, item in enumerate(shape.items) if item.is_meta]
        found.update(zip(own, (meta for meta in metas if meta not in found.values()), strict=False))
    return found


def _check_metas_keep_their_roles(old: Code, new: Code, same: Mapping[str, str], values: Mapping[str, str]) -> None:
    """If inputs change places and the metas keep their numbers, files would be named after another input."""
    used_before, used = (code.names_in("script", "output") for code in (old, new))
    for name, was in same.items():
        if not Item(name).is_meta or name == was or name not in used:
            continue
        if was not in used_before or (name in used_before and not empty_values.is_same(old, new, same, {}, values)):
            raise NotShown(f"{name} now comes with another input than it did")


def _at(shapes: Sequence[Shape], position: Position) -> Item:
    return shapes[position[0]].items[position[1]]
