"""Maps the `take`s of a workflow from one release to another, by where each of their items leads."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from nfsolve.analysis.changes import input_change
from nfsolve.analysis.flow import WHOLE, Value, keeps_items
from nfsolve.analysis.item_uses import ItemUse, item_uses
from nfsolve.analysis.script_set import Definition, ScriptSet
from nfsolve.analysis.signatures import Item, Shape, Slot
from nfsolve.analysis.workflows import with_inputs
from nfsolve.checks.proposal import Proposal
from nfsolve.rewrites.config_uses import check_not_in_config
from nfsolve.rewrites.empty_values import is_unnamed_index
from nfsolve.rewrites.gained_meta import EMPTY_META, check_dropped_meta, check_new_meta
from nfsolve.rewrites.input_map import InputMap, Origin, Position, positions
from nfsolve.rewrites.new_take import values_for_takes
from nfsolve.rewrites.process_inputs import matched_metas, process_map
from nfsolve.rewrites.recipes import nfschema
from nfsolve.rewrites.releases import code_of, counterpart
from nfsolve.rewrites.rewrite import NotShown


class _Side:
    """The workflow in one choice of releases."""

    def __init__(self, scripts: ScriptSet, definition: Definition) -> None:
        signature = with_inputs(scripts, definition)
        if signature is None or signature.inputs is None:
            raise NotShown("its inputs cannot be read")
        self.scripts = scripts
        self.definition = definition
        self.takes = signature.inputs
        self.shapes = [_shape(take) for take in self.takes]
        self._values = scripts.script(definition.place).bodies[definition.name].parameters

    def keep_whole(self, slot: int) -> None:
        self.shapes[slot] = Shape("single", (Item(self.takes[slot].name),))

    def item(self, position: Position) -> Item:
        return self.shapes[position[0]].items[position[1]]

    def uses(self, position: Position) -> list[ItemUse]:
        slot, item = position
        part = item if self.shapes[slot].form == "tuple" else WHOLE
        return list(item_uses(self.scripts, self.definition.place, self._values[slot], part))

    def needs_channel(self, slot: int) -> bool:
        methods = (user for user in self._users(slot) if user.kind == "method")
        return any(user.name in ("map", "combine", "join") or keeps_items(user, user.inputs[0]) for user in methods)

    def is_tested(self, slot: int) -> bool:
        """As in `if (fasta)`."""
        return any(user.kind == "unknown" or user.name in ("&&", "||") for user in self._users(slot))

    def _users(self, slot: int) -> list[Value]:
        flow = self.scripts.script(self.definition.place).flow
        values = flow.reach(self._values[slot], lambda user, source: user.kind == "either")
        return [flow[user] for value in values for user in flow.users[value]]


def workflow_map(proposal: Proposal, old: Definition, new: Definition) -> InputMap:
    """Raises NotShown if some change has no rule whose condition is shown."""
    before, after = _Side(proposal.before, old), _Side(proposal.after, new)
    matches: dict[Position, Position] = {}
    for was, now in _unchanged_takes(before.takes, after.takes):
        if _has_become_a_tuple(before, was, after, now):
            continue
        before.keep_whole(was)
        after.keep_whole(now)
        matches[now, 0] = was, 0
    for position in positions(before.shapes):
        if position not in matches.values() and not before.item(position).is_meta:
            matches |= dict.fromkeys(_taking_over(proposal, before, after, position, matches), position)
    matches |= matched_metas(before.shapes, after.shapes, matches)
    for position in positions(before.shapes):
        is_dropped = position not in matches.values() and any(slot == position[0] for slot, _ in matches.values())
        if is_dropped and any(_successor(proposal, use, strict=True) for use in before.uses(position)):
            item, take = before.item(position), before.takes[position[0]]
            raise NotShown(f"{item.name} of {take.name} has no place in its inputs")
    values = _for_new_takes(proposal, before, after, {slot for slot, _ in matches})
    origins = tuple(
        tuple(Origin(literal=literal) for literal in values[take.name])
        if take.name in values
        else tuple(_origins(proposal, after, slot, matches))
        for slot, take in enumerate(after.takes)
    )
    found = InputMap(tuple(before.shapes), tuple(after.shapes), origins)
    need_channels = [
        slot
        for slot in range(len(origins))
        if after.needs_channel(slot) and not any(map(before.needs_channel, found.sources(slot)))
    ]
    for slot in need_channels:
        if found.sources(slot) and after.is_tested(slot) and any(map(before.is_tested, found.sources(slot))):
            raise NotShown(f"{after.takes[slot].name} now needs a channel, which is true even if it holds nothing")
    return found._replace(need_channels=frozenset(need_channels))


def _shape(take: Slot) -> Shape:
    if len(take.known_shapes) > 1 or take.shape.form in ("unknown", "record"):
        return Shape("single", (Item(take.name),))
    return take.shape


def _unchanged_takes(old: Sequence[Slot], new: Sequence[Slot]) -> Iterator[tuple[int, int]]:
    """Those that keep their name, and lead to items that are alike and in the same order."""
    by_name = {take.name: position for position, take in enumerate(old)}
    for position, take in enumerate(new):
        if take.name in by_name and not input_change(old[by_name[take.name]], take):
            yield by_name[take.name], position


def _has_become_a_tuple(before: _Side, was: int, after: _Side, now: int) -> bool:
    """The old workflow put each value into a tuple itself, as with `ch.map { [[:], it] }`."""
    is_grown = before.takes[was].shape.form == "unknown" and after.shapes[now].form == "tuple"
    return is_grown and any(use.process for use in before.uses((was, 0)))


def _taking_over(
    proposal: Proposal, before: _Side, after: _Side, position: Position, taken: dict[Position, Position]
) -> list[Position]:
    """The new item that leads where this old one led."""
    led_to = [(_successor(proposal, use, strict=False), use.route) for use in before.uses(position)]
    called = after.scripts.script(after.definition.place).included

    def takes_over(use: ItemUse) -> bool:
        # A process may be called under several names. Another name counts only if the old one is gone.
        return any(key == _key(use) and (route == use.route or route[0] not in called) for key, route in led_to)

    others = (other for other in positions(after.shapes) if other not in taken and not after.item(other).is_meta)
    found = [other for other in others if any(takes_over(use) for use in after.uses(other) if use.process)]
    if found[1:]:
        raise NotShown(f"{before.takes[position[0]].name} has become several inputs")
    return found


def _key(use: ItemUse) -> tuple[str, str, Position]:
    assert use.process
    return use.process.place.path, use.process.name, (use.slot, use.item)


def _successor(proposal: Proposal, use: ItemUse, strict: bool) -> tuple[str, str, Position] | None:
    """Where an item of an old process's input is in the new one. If `strict`, a use that is not followed is refused."""
    if use.process is None:
        if strict:
            raise NotShown("the workflow uses an item that it no longer takes")
        return None
    new = counterpart(proposal.after, use.process)
    position = new and process_map(proposal, use.process, new).destination((use.slot, use.item))
    return position and (use.process.place.path, use.process.name, position)


def _for_new_takes(
    proposal: Proposal, before: _Side, after: _Side, kept: Collection[int]
) -> Mapping[str, Sequence[str]]:
    added = {take.name: after.shapes[slot] for slot, take in enumerate(after.takes) if slot not in kept}
    if not added:
        return {}
    by_recipe = nfschema.values_for(after.definition.name, *([take.name for take in s.takes] for s in (before, after)))
    known = {name: [literal] for name, literal in by_recipe.items()}
    return known or values_for_takes(proposal, before.definition, after.definition, added)


def _origins(proposal: Proposal, after: _Side, slot: int, matches: dict[Position, Position]) -> Iterator[Origin]:
    for position in ((slot, item) for item in range(len(after.shapes[slot].items))):
        if position in matches:
            yield Origin((matches[position],))
            continue
        item = after.item(position)
        unused = EMPTY_META if item.is_meta else "[]"
        literals = {_literal_for(proposal, use, item) for use in after.uses(position)} or {unused}
        if len(literals) > 1:
            raise NotShown(f"{item.name} leads to inputs that need different empty values")
        yield Origin(literal=literals.pop())


def _literal_for(proposal: Proposal, use: ItemUse, item: Item) -> str:
    """What leaves a process as it was, in the place that a new item leads to."""
    if use.process is None or use.process.signature is None or use.process.signature.inputs is None:
        raise NotShown(f"the workflow uses {item.name} in a way that is not followed")
    taken = use.process.signature.inputs[use.slot].shape.items[use.item]
    old = counterpart(proposal.before, use.process)
    if old and (literal := process_map(proposal, old, use.process).origins[use.slot][use.item].literal):
        return literal
    if taken.is_meta:
        code = code_of(proposal, use.process)
        check_new_meta(code, taken.name)
        if old:  # the workflow itself gave it a meta, which may not have been empty
            check_dropped_meta(code, taken.name)
            check_not_in_config(proposal, old, [taken.name])
        return EMPTY_META
    if not old and is_unnamed_index(code_of(proposal, use.process), taken):
        return "[]"
    raise NotShown(f"{item.name} leads to {taken.name} of {use.process.name}, which was given something else before")
