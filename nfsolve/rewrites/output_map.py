"""Where an old output is to be found in a new release."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from nfsolve.analysis.flow import mixed_inputs
from nfsolve.analysis.script_set import Definition, ScriptSet
from nfsolve.analysis.signatures import Signature, Slot
from nfsolve.analysis.workflows import with_outputs
from nfsolve.checks.proposal import Proposal
from nfsolve.rewrites import merged_outputs, renamed_output
from nfsolve.rewrites.releases import code_of, counterpart, steps
from nfsolve.rewrites.rewrite import NotShown

_MAX_DEPTH = 30


class Successor(NamedTuple):
    name: str
    endings: tuple[str, ...] = ()  # if it has other files too: what those of the old output end with
    all_endings: tuple[str, ...] = ()


def shaped_output(proposal: Proposal, definition: Definition, name: str, is_new: bool) -> Slot | None:
    signature = with_outputs((proposal.proposed if is_new else proposal.standing).shapes, definition, name)
    return signature and signature.output(name)


def successor_of(proposal: Proposal, old: Definition, new: Definition, name: str) -> Successor:
    """Raises NotShown if no rule tells."""
    assert old.signature and new.signature
    if new.signature.output(name):
        return Successor(name)
    if {old.signature.kind, new.signature.kind} == {"workflow"}:
        if renamed := renamed_output.new_emit(code_of(proposal, old), code_of(proposal, new), name):
            return Successor(renamed)
        return _of_workflow(proposal, old, new, name)
    with suppress(NotShown):
        return _in_one_step(old.signature, new.signature, Successor(name))
    found = Successor(name)
    for one, other in steps(proposal, old, new, lambda signature: signature.outputs):
        assert one.signature and other.signature
        found = _in_one_step(one.signature, other.signature, found)
    return found


def _in_one_step(old: Signature, new: Signature, found: Successor) -> Successor:
    was = old.output(found.name)
    if was is None or new.output(found.name):
        return found
    added = [slot for slot in new.outputs or () if slot.name and slot != old.output(slot.name)]
    if name := renamed_output.new_name(was, [slot for slot in added if not old.output(slot.name)]):
        return found._replace(name=name)
    name, endings, all_endings = merged_outputs.covering(was, added)
    return Successor(name, found.endings or endings, all_endings)


def _of_workflow(proposal: Proposal, old: Definition, new: Definition, name: str) -> Successor:
    """The new `emit` that comes from where the old one came from."""
    assert old.signature and new.signature
    expected, filters = set(), set()
    for route, process, output in _origins(proposal.before, old, name):
        now = counterpart(proposal.after, process)
        if now is None:
            raise NotShown(f"{process.name}, which gave it, is gone")
        found = successor_of(proposal, process, now, output)
        expected.add((route, found.name))
        filters.add(found[1:])
    for slot in new.signature.outputs or () if len(filters) == 1 else ():
        with suppress(NotShown):
            if slot.name and expected == {(route, key) for route, _, key in _origins(proposal.after, new, slot.name)}:
                return Successor(slot.name, *filters.pop())
    raise NotShown("no new output is shown to have the same files")


def _origins(
    scripts: ScriptSet, workflow: Definition, name: str, depth: int = 0
) -> Iterator[tuple[tuple[str, ...], Definition, str]]:
    """The outputs of processes that an `emit` passes on unchanged, each with the names of the calls that lead there."""
    script, signature = scripts.script(workflow.place), workflow.signature
    slot = signature and signature.output(name)
    if not (signature and signature.outputs and slot) or depth > _MAX_DEPTH:
        raise NotShown(f"{workflow.name} has no output {name}")
    if signature.kind == "process":
        yield (), workflow, name
        return
    uses = {found.call.value: found for found in scripts.calls_in(workflow.place) if found.call.kind == "output"}
    for source in script.flow.sources(
        script.bodies[workflow.name].results[signature.outputs.index(slot)], mixed_inputs
    ):
        if source in uses:
            _, call, target = uses[source]
            for route, process, output in _origins(scripts, target, str(call.output), depth + 1):
                yield (call.name, *route), process, output
        elif script.flow.factory(script.flow[source]) != "empty":
            raise NotShown("no new output is shown to have the same files")
