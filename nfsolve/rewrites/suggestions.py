"""What helps a person with a call that no rule mends, so that they need not look it up."""

import re
from collections.abc import Iterator
from contextlib import suppress

from nfsolve.analysis.matching import matched_inputs
from nfsolve.analysis.script_set import Definition
from nfsolve.analysis.signatures import Signature, Slot
from nfsolve.analysis.stubs import deprecation
from nfsolve.base.errors import InputError
from nfsolve.base.phrases import some_of
from nfsolve.checks.calls import CallFault
from nfsolve.checks.proposal import Proposal
from nfsolve.language import nodes
from nfsolve.language.parser import parse
from nfsolve.rewrites.releases import code_of
from nfsolve.rewrites.rewrite import NotShown

_LINES_QUOTED = 2
_LONGEST_QUOTE = 110


def suggestion_for(proposal: Proposal, detail: CallFault, refusal: str) -> str:
    place, call, new = detail.call
    old = proposal.before.definition(place, call.name)
    lines = [refusal] if refusal else []
    files = (proposal.files(new.place.release) or {}) if new.place.release else {}
    if message := deprecation(files):
        lines.append(f"the module is deprecated: {message}")
    if call.kind == "arguments" and old and old.signature and new.signature:
        with suppress(NotShown):
            lines += _about_inputs(proposal, old, new)
    elif call.kind in ("output", "all outputs") and new.signature:
        lines += _about_outputs(old and old.signature, new.signature, call.output)
    elif call.kind == "include" and (script := proposal.after.source.script(new.place)):
        lines.append(f"the script now defines {some_of(list(script.definitions)) or 'nothing'}")
    return "\n".join(lines) or "compare the call with the new release, which `nfsolve info` shows"


def _about_inputs(proposal: Proposal, old: Definition, new: Definition) -> Iterator[str]:
    assert old.signature and new.signature
    was, now = old.signature.inputs or (), new.signature.inputs or ()
    old_names, new_names = ({name for slot in inputs for name in _names(slot)} for inputs in (was, now))
    matches = matched_inputs(was, now)
    for position, slot in enumerate(now):
        earlier = _names(was[matches[position]]) if position in matches else []
        added = [name for name in _names(slot) if name not in (earlier if name.startswith("meta") else old_names)]
        for name in added if len(_names(slot)) != len(earlier) or slot.name else ():
            yield from (f"{name} is used in: {line}" for line in _lines_with(proposal, new, name))
        if added and (value := _tested_with(proposal, new, position)):
            yield f"the module's tests give input {position + 1}, {slot.label}: {value}"
    for name in (name for slot in was for name in slot.names if name not in new_names):
        yield from (f"{name} was used in: {line}" for line in _lines_with(proposal, old, name))


def _names(slot: Slot) -> list[str]:
    return [slot.name] if slot.name else [item.name for item in slot.shapes[0].items]


def _lines_with(proposal: Proposal, definition: Definition, name: str) -> list[str]:
    code = code_of(proposal, definition)
    body = [node for label in ("when", "script", "shell", "exec", "main", "emit") for node in code.node.section(label)]
    uses = (node for node in nodes.walk(*body) if isinstance(node, nodes.Name) and node.name == name)
    starts = list(dict.fromkeys(code.source.lines.start(node.start) for node in uses))[:_LINES_QUOTED]
    return [_shortened(code.source.content[start : start + 1000].splitlines()[0].rstrip(" \\")) for start in starts]


def _tested_with(proposal: Proposal, definition: Definition, position: int) -> str:
    """The first `input[N] = ...` in the module's nf-test file."""
    assert definition.place.release
    test = (proposal.files(definition.place.release) or {}).get("tests/main.nf.test")
    text = test.content.decode(errors="replace") if test else ""
    # What comes before the first `when` sets up other processes.
    pattern = re.compile(rf'input\[{position}\]\s*=\s*(.*?)(?=\s*(?:input\[\d+\]\s*=|"""))', re.DOTALL)
    match = pattern.search(text, max(text.find("when {"), 0))
    code = match[1] if match else ""
    with suppress(InputError):
        for node in parse(code, "")[:1]:
            return _shortened(re.sub(r"(?<![:'\"])//.*", "", code[node.start : node.end]))
    return ""


def _about_outputs(old: Signature | None, new: Signature, used: str | int) -> Iterator[str]:
    if slot := new.output(used) if used != "" else None:
        given = slot.shape if slot.known_shapes else "another shape"
        yield f"it now gives {given}; map it back, or change what uses it"
        return
    outputs = [slot for slot in new.outputs or () if slot.name and not slot.topic]
    added = [slot for slot in outputs if not (old and old.output(slot.name))]
    described = [f"{slot.name} {slot.shape}" if slot.shape.form == "tuple" else slot.name for slot in added or outputs]
    if described:
        yield f"{'these outputs are new' if added else 'its outputs are'}: {some_of(described)}"


def _shortened(code: str) -> str:
    text = " ".join(code.split())
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
